"""Figures that set the solvers of one problem side by side."""

import json
from collections import defaultdict

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...systems.arrays import Floats
from ...systems.palette import GREY, INK, colour
from ..analysis.study import Study
from ..text import wording

MOST_LINES = 8
MOST_BOXES = 24
MOST_CURVES = 100  # For each line.
MARKERS = "osD^vPX<"


def solver_colours(study: Study) -> dict[str, str]:
    """A solver has one colour throughout a report."""
    names = dict.fromkeys(c.solver for c in study.current.values() if not c.is_exact)
    return defaultdict(lambda: INK, {name: colour(index) for index, name in enumerate(names)})


def leading(study: Study, problem_id: str, most: int) -> dict[str, pl.DataFrame]:
    """The feasible runs of the problem's best heuristic configurations, in the study's order."""
    runs = study.runs.filter(problem_id=problem_id).drop_nulls(["budget", "value"])
    groups = runs.partition_by("configuration_id", maintain_order=True)
    best = sorted(range(len(groups)), key=lambda at: groups[at]["rank"].to_numpy().mean())[:most]
    return {
        study.solver_label(groups[at]["configuration_id"][0]): groups[at] for at in sorted(best)
    }


def _colours(study: Study, groups: dict[str, pl.DataFrame]) -> list[str]:
    """Where one solver appears under several settings, the settings get the colours."""
    solvers = [runs["solver"][0] for runs in groups.values()]
    if len(set(solvers)) < len(solvers):
        return [colour(index) for index in range(len(solvers))]
    return [solver_colours(study)[solver] for solver in solvers]


def axis_title(study: Study, problem_id: str) -> str:
    measure = study.measure(problem_id)
    return wording.with_unit(
        measure.key, measure.unit or ("scaled" if measure.key == "hypervolume" else "")
    )


def plain_numbers(axes: Axes, axis: str) -> None:
    ruler = getattr(axes, f"{axis}axis")
    ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ruler.set_major_locator(MaxNLocator(6))


def draw_convergence(study: Study, problem_id: str, figure: Figure) -> None:
    axes, best = figure.subplots(), study.best[problem_id]
    groups = leading(study, problem_id, MOST_LINES)
    mark_score = best["mark_score"] if best["gap_to"] else best["score"]
    size = abs(best["mark"]) or 100.0  # With a mark of zero the plain distance is shown.
    for (label, runs), shade in zip(groups.items(), _colours(study, groups), strict=True):
        everyone = study.runs.filter(
            pl.col("status") != "failed", configuration_id=runs["configuration_id"][0]
        )
        grid = np.geomspace(1, max(runs["budget"][0], 2), 200)
        gaps = (
            (_scores_at(study, everyone["run_id"].head(MOST_CURVES), grid) - mark_score)
            / size
            * 100
        )
        low, median, high = np.quantile(gaps.clip(0), [0.25, 0.5, 0.75], axis=0, method="lower")
        axes.plot(grid, median, color=shade, label=label)
        axes.fill_between(grid, low, high, color=shade, alpha=0.2, linewidth=0)
    axes.set_xscale("log")
    axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    axes.set_ylim(bottom=-0.001)
    for ruler in (axes.xaxis, axes.yaxis):
        ruler.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        ruler.set_minor_formatter(FuncFormatter(lambda value, _: ""))
    mark = (best["gap_to"] or "best_known").replace("_", " ")
    axes.set(xlabel="evaluations", ylabel=f"gap to the {mark}" + (" (%)" if best["mark"] else ""))
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper")


def _scores_at(study: Study, run_ids: pl.Series, grid: Floats) -> Floats:
    """Each run's best score so far; infinite until it has a feasible plan."""
    curves = study.store.table("curves", run_ids).partition_by("run_id")
    scores = np.full((len(run_ids), len(grid)), np.inf)
    for row, curve in enumerate(curves):
        known = np.searchsorted(curve["evaluations"].to_numpy(), grid * (1 + 1e-9), side="right")
        scores[row] = np.concatenate([[np.inf], curve["score"].to_numpy()])[known]
    return scores


def draw_distribution(study: Study, problem_id: str, figure: Figure) -> None:
    first, colours = study.problems[problem_id].ranked_first, solver_colours(study)
    samples: dict[tuple[str, str], list[float]] = defaultdict(list)
    for label, runs in leading(study, problem_id, MOST_BOXES).items():
        for run in runs.sort("rank").iter_rows(named=True):
            # Costs compare only between plans that are equal in what outranks cost.
            tier = f", {first} {wording.number(json.loads(run['details'])[first])}" if first else ""
            samples[label + tier, colours[run["solver"]]].append(run["value"])
    figure.set_figheight(1.3 + 0.38 * len(samples))
    axes, jitter = figure.subplots(), np.random.default_rng(0)
    lines = {"color": GREY}
    axes.boxplot(
        list(samples.values()),
        orientation="horizontal",
        tick_labels=[label for label, _ in samples],
        widths=0.6,
        showfliers=False,
        medianprops={"color": INK},
        boxprops=lines,
        whiskerprops=lines,
        capprops=lines,
    )
    for row, ((_, shade), values) in enumerate(samples.items(), start=1):
        shown = np.asarray(values)[
            np.linspace(0, len(values) - 1, min(len(values), 300)).astype(int)
        ]
        axes.scatter(
            shown, row + jitter.uniform(-0.2, 0.2, len(shown)), 16, shade, alpha=0.8, zorder=3
        )
    best = study.best[problem_id]
    if best["bound"] is not None:
        axes.axvline(
            best["bound"], color=INK, linestyle="--", linewidth=1, label=f"proved {best['gap_to']}"
        )
        figure.legend(loc="outside upper right")
    axes.invert_yaxis()
    axes.use_sticky_edges = False
    axes.set_xlabel(axis_title(study, problem_id))
    plain_numbers(axes, "x")


def draw_fronts(study: Study, problem_id: str, figure: Figure) -> None:
    first, *others = objectives = study.problems[problem_id].objectives
    signs = np.array([-1 if objective.maximise else 1 for objective in objectives])
    groups = leading(study, problem_id, MOST_LINES)
    exact = study.runs.filter(pl.col("budget").is_null(), problem_id=problem_id).drop_nulls("value")
    chosen = study.chosen_point(problem_id)
    assert chosen is not None
    for k, (axes, other) in enumerate(
        zip(figure.subplots(1, len(others), squeeze=False)[0], others, strict=True), 1
    ):
        for (label, runs), shade, marker in zip(
            groups.items(), _colours(study, groups), MARKERS, strict=False
        ):
            points = study.fronts[runs.sort("rank", "seed")["run_id"][len(runs) // 2]] * signs
            axes.scatter(
                points[:, 0],
                points[:, k],
                14,
                shade,
                marker=marker,
                alpha=0.7,
                linewidths=0,
                label=label,
            )
        for run_id in exact["run_id"].head(1):
            points = study.fronts[run_id] * signs
            axes.scatter(
                points[:, 0],
                points[:, k],
                60,
                "none",
                edgecolors=INK,
                linewidths=0.7,
                label="exact",
            )
        point = study.fronts[chosen[0]][chosen[1]] * signs
        axes.scatter(
            point[0], point[k], 170, INK, marker="*", edgecolors="white", label="compromise"
        )
        axes.set(
            xlabel=wording.with_unit(first.key, first.unit),
            ylabel=wording.with_unit(other.key, other.unit),
        )
        plain_numbers(axes, "x")
        plain_numbers(axes, "y")
        axes.xaxis.set_major_locator(MaxNLocator(6 if len(others) == 1 else 3))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
