"""What the report holds, section by section."""

import itertools
import warnings
from dataclasses import asdict, dataclass, field
from functools import partial

import polars as pl

from ...systems.errors import InputWarning
from ..analysis import sensitivity, surfaces, views
from ..analysis.findings import Analysis
from ..analysis.study import Study
from ..text import wording
from ..text.tables import TextTable
from . import setting_figures, solver_figures
from .files import Files, Listing, Picture, listing

MOST_PROBLEMS_PICTURED = 4
MOST_RESPONSES_PICTURED = 6
MOST_OF_A_KIND = 3


@dataclass
class Section:
    title: str
    text: str = ""
    parts: list[Picture | Listing] = field(default_factory=list)


def sections_of(analysis: Analysis, files: Files) -> list[Section]:
    sections = [
        _summary(analysis, files),
        _comparisons(analysis, files),
        _sensitivity(analysis, files),
        _scenarios(analysis, files),
        *_problems(analysis, files),
    ]
    return [section for section in sections if section.parts]


def _table(
    files: Files, name: str, caption: str, frame: pl.DataFrame, *left_out: str
) -> list[Listing]:
    if frame.is_empty():
        return []
    titles = {
        column: column.replace("_", " ") for column in frame.columns if column not in left_out
    }
    return [files.table(name, caption, frame, TextTable.of(frame.to_dicts(), titles))]


def _summary(analysis: Analysis, files: Files) -> Section:
    study = analysis.study
    pictured = _pictured(study)
    text = (
        "Statistics are over the runs that found a feasible plan, each priced by the checker. "
        "The spread is the standard deviation, and the interval is Student's, for the mean."
    )
    if len(pictured) < len(study.problems):
        text += (
            f" {len(pictured)} of the {len(study.problems):,} problems are pictured further down."
        )
    only = next(iter(study.problems)) if len(study.problems) == 1 else None
    caption = "Each configuration over its seeds" + (
        f": {solver_figures.axis_title(study, only)}" if only else ""
    )
    shown = views.summary_table(analysis, only, full=True)
    published = _table(
        files, "published", "Published figures, beside the best known here", analysis.published
    )
    return Section(
        "Summary", text, [files.table("summary", caption, analysis.summary, shown), *published]
    )


def _comparisons(analysis: Analysis, files: Files) -> Section:
    text = (
        "Solvers are compared within each problem by a two-sided Mann-Whitney test with Holm's "
        "correction, at 5%; across problems, by Friedman's test on their ranks. A run with no "
        "feasible plan ranks last, and values within one part in a billion are tied."
    )
    return Section(
        "Solvers compared",
        text,
        [
            *_table(
                files, "ranks", "Mean rank across problems; 1 is best", analysis.ranks, "verdict"
            ),
            *_table(
                files,
                "comparisons",
                "Pair by pair",
                analysis.comparisons,
                "problem_id",
                "first",
                "second",
                "outcome",
            ),
        ],
    )


def _sensitivity(analysis: Analysis, files: Files) -> Section:
    study = analysis.study
    section = Section("Sensitivity", "Each setting is varied with the others held.")
    bases = sensitivity.around_base(study, analysis.responses)
    for base, responses in bases[:MOST_OF_A_KIND]:
        ids = [step.problem_id for response in responses for step in response.steps]
        caption = f"How far each setting moves the best known result of {study.problem_label(base)}"
        draw = partial(setting_figures.draw_tornado, study, base, responses)
        section.parts.append(
            files.picture(f"tornado-{study.problems[base].system}", caption, ids, draw)
        )
    for surface in surfaces.surfaces_of(study, analysis.summary)[:MOST_OF_A_KIND]:
        name = f"heat-map-{wording.short_key(surface.x_axis)}-{wording.short_key(surface.y_axis)}"
        caption = f"The {surface.statistic} result by {surface.x_axis} and {surface.y_axis}"
        draw = partial(setting_figures.draw_heat_map, study, surface)
        section.parts.append(files.picture(name, caption, surface.problem_ids, draw))
    for response in _in_turns(analysis.responses)[:MOST_RESPONSES_PICTURED]:
        name = f"response-{wording.short_key(response.axis)}-{response.held}"
        caption = f"The response to {response.axis}: each solver's mean and standard deviation"
        draw = partial(setting_figures.draw_response, study, response)
        section.parts.append(
            files.picture(name, caption, (s.problem_id for s in response.steps), draw)
        )
    caption = "Value by value: the limits that bind the best plan, and how it has changed"
    section.parts += _table(files, "sensitivity", caption, analysis.sensitivity)
    return section


def _in_turns(responses: list[sensitivity.Response]) -> list[sensitivity.Response]:
    """Every setting gets one figure before any gets a second."""
    by_axis: dict[str, list[sensitivity.Response]] = {}
    for response in responses:
        by_axis.setdefault(response.axis, []).append(response)
    return [
        response
        for turn in itertools.zip_longest(*by_axis.values())
        for response in turn
        if response
    ]


def _scenarios(analysis: Analysis, files: Files) -> Section:
    study, section = analysis.study, Section("Wind and solar scenarios")
    costs = surfaces.fuzzy_costs(study)
    for fuzzy in costs[:MOST_OF_A_KIND]:
        caption = "The fuzzy total cost: the best known plan's cost at each end of each alpha cut"
        draw = partial(setting_figures.draw_fuzzy_cost, study, fuzzy)
        section.parts.append(
            files.picture(f"fuzzy-cost-{fuzzy.held}", caption, fuzzy.problem_ids, draw)
        )
    cuts = pl.DataFrame(
        [{"problem": fuzzy.held} | asdict(cut) for fuzzy in costs for cut in fuzzy.cuts]
    )
    section.parts += _table(
        files, "fuzzy-cost", "The cost with output at each end of each cut", cuts
    )
    caption = (
        "Regret: each scenario's best plan, priced under every scenario, less the best plan there"
    )
    section.parts += _table(files, "regret", caption, analysis.regret[0])
    if curves := _bic_curves(study):
        caption = "How the number of states was chosen: the knee of each curve is ringed"
        section.parts.append(
            files.picture("bic", caption, study.problems, partial(setting_figures.draw_bic, curves))
        )
    return section


def _bic_curves(study: Study) -> dict[str, tuple[dict[int, float], int]]:
    records = {}
    for key, record in study.problems.items():
        if record.scenario_settings["weather"]:
            own = {
                a: v
                for a, v in study.problem_values[key].items()
                if a.startswith("scenario.") and a not in surfaces.FUZZY_AXES
            }
            name = (
                record.scenario_files["weather"].name
                if record.scenario == "case"
                else record.scenario
            )
            records[wording.qualified(name, own)] = record
    curves = {}
    for name, record in list(records.items())[: solver_figures.MOST_LINES]:
        inputs = record.inputs(study.folder)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            scenario = inputs.load_scenario()
        if scenario and scenario.bic:
            curves[name] = scenario.bic, len(scenario.probability)
    return curves


def _pictured(study: Study) -> list[str]:
    """Evenly through the problems that have a plan, the first and last included."""
    solved = [key for key, best in study.best.items() if best["value"] is not None]
    if len(solved) <= MOST_PROBLEMS_PICTURED:
        return solved
    step = (len(solved) - 1) / (MOST_PROBLEMS_PICTURED - 1)
    return [solved[round(index * step)] for index in range(MOST_PROBLEMS_PICTURED)]


def _problems(analysis: Analysis, files: Files) -> list[Section]:
    study, sections = analysis.study, []
    for key, (title, plan) in views.chosen_plans(study, _pictured(study)).items():
        label, record = study.problem_label(key), study.problems[key]
        section = Section(label, record.settings["note"])
        figures = []
        if record.is_front:
            figures.append(
                ("fronts", "Each solver's median front, by hypervolume", solver_figures.draw_fronts)
            )
        if solver_figures.leading(study, key, 1):
            if not record.is_front:
                caption = "The leading solvers' median run, with a band between the quartiles"
                figures.append(("convergence", caption, solver_figures.draw_convergence))
            figures.append(
                ("distribution", "Where each feasible run ended", solver_figures.draw_distribution)
            )
        for name, caption, draw in figures:
            section.parts.append(
                files.picture(f"{name}-{label}", caption, [key], partial(draw, study, key))
            )
        section.parts.append(
            files.picture(
                f"plan-{label}", title, [key], partial(study.load_problem(key).plot, plan)
            )
        )
        section.parts += _table(
            files, f"plan-{label}", title, pl.DataFrame(plan, infer_schema_length=None)
        )
        if record.is_front:
            scale = study.scales.filter(problem_id=key).drop("problem_id").to_dicts()
            section.parts.append(
                listing(
                    "The scale of hypervolume and IGD+: ideal 0, nadir 1, reference point 1.1",
                    TextTable.of(scale),
                )
            )
        sections.append(section)
    return sections
