"""All the analyses of a study, each made when first asked for, and their gist in sentences."""

import itertools
import json
from functools import cached_property
from typing import Any

import polars as pl

from ..text import wording
from . import comparisons, regret, sensitivity
from .gaps import CONTRADICTION
from .study import Study
from .summary import FEWEST_SEEDS, summarise


class Analysis:
    def __init__(self, study: Study) -> None:
        self.study = study

    @cached_property
    def summary(self) -> pl.DataFrame:
        return summarise(self.study)

    @cached_property
    def contests(self) -> list[comparisons.Contest]:
        return comparisons.contests_of(self.study)

    @cached_property
    def comparisons(self) -> pl.DataFrame:
        return comparisons.compare(self.study, self.contests)

    @cached_property
    def ranks(self) -> pl.DataFrame:
        return comparisons.rank_across_problems(self.contests)

    @cached_property
    def responses(self) -> list[sensitivity.Response]:
        return sensitivity.responses_of(self.study, self.summary)

    @cached_property
    def plan_changes(self) -> dict[tuple[str, str], str]:
        return sensitivity.plan_changes(self.study, self.responses)

    @cached_property
    def sensitivity(self) -> pl.DataFrame:
        return sensitivity.tabulate(self.study, self.responses, self.plan_changes)

    @cached_property
    def regret(self) -> tuple[pl.DataFrame, list[str]]:
        return regret.price_across_scenarios(self.study)

    @cached_property
    def published(self) -> pl.DataFrame:
        """Figures from elsewhere, beside the best that this study knows."""
        rows = []
        for figure in self.study.manifest.published:
            best = self.study.best.get(figure.problem_id, {})
            ours = best.get("objective")
            difference = figure.objective / ours - 1 if ours else None
            label = self.study.problem_label(figure.problem_id)
            rows.append(
                (label, figure.source, figure.objective, ours, best.get("status"), difference)
            )
        kinds = (pl.String, pl.String, pl.Float64, pl.Float64, pl.String, pl.Float64)
        names = ("problem", "source", "published", "best_known", "status", "difference")
        return pl.DataFrame(rows, dict(zip(names, kinds, strict=True)), orient="row")


def cautions(analysis: Analysis) -> list[str]:
    """What a reader must know before trusting the rest."""
    study, runs = analysis.study, analysis.study.runs
    found = []
    if (missing := study.manifest.planned_runs - len(runs)) > 0:
        found.append(f"Unfinished: {missing:,} of {study.manifest.planned_runs:,} runs are to go.")
    failed = runs.filter(pl.col("status") == "failed")
    for solver, note, count in (
        failed.group_by("solver", "note", maintain_order=True).len().head(5).rows()
    ):
        found.append(f"{wording.counted(count, 'run')} of {solver} failed. {note}")
    solved = set(runs.drop_nulls("value")["problem_id"])
    contradicted = [
        *runs.filter(pl.col("gap") < CONTRADICTION)["problem_id"],
        *(
            key
            for key, best in study.best.items()
            if best["status"] == "infeasible" and key in solved
        ),
    ]
    for key in contradicted:
        found.append(
            f"{study.problem_label(key)}: a checked plan contradicts the proof. Trust neither."
        )
    found += [wording.outranks(r.ranked_first) for r in study.problems.values() if r.ranked_first]
    for system, usual in study.usual_values.items():
        if usual:
            values = wording.listing(wording.settings(usual), len(usual))
            found.append(f"Unless a label says otherwise, {system} has {values}.")
    for record in study.problems.values():
        if note := record.settings["note"]:
            found.append(note if record.system in note else f"{record.system}: {note}")
    remarks = analysis.summary.filter(
        pl.col("evaluations").is_not_null() & (pl.col("feasible") > 0)
    )
    for system, solver, note in remarks.select("system", "solver", "note").iter_rows():
        if note and not any(note == best["note"] for best in study.best.values()):
            found.append(f"{system}, {solver}: {note}")
    has_heuristics = analysis.summary["evaluations"].count() > 0
    if has_heuristics and len(study.manifest.seeds) < FEWEST_SEEDS:
        found.append(
            f"There are too few seeds for a spread or a test: run at least {FEWEST_SEEDS}."
        )
    return list(dict.fromkeys(found))


def about_problems(study: Study) -> list[str]:
    return [
        f"{study.problem_label(key)}: {_state(study, key, best)}"
        for key, best in study.best.items()
    ]


def _state(study: Study, problem_id: str, best: dict[str, Any]) -> str:
    if best["value"] is None:
        opening = {
            "infeasible": "proved infeasible.",
            "no_plan_found": "no feasible plan was found.",
        }
        return f"{opening.get(best['status'], 'no run ended.')} {best['note']}".strip()
    if best["points"]:
        size = wording.counted(best["points"], "point")
        return f"the best front, by {best['solver']}, has {size}. {best['note']}".strip()
    measure, first = study.measure(problem_id), study.problems[problem_id].ranked_first
    amount = f"{wording.number(best['value'])} {measure.unit}".strip()
    if first:
        amount += f" with {first} {wording.number(json.loads(best['details'])[first])}"
    if best["status"] == "optimal":
        return f"the proved optimum is {amount}. {best['note']}".strip()
    proof = {
        "bound": f"it is within {wording.percent(best['gap'])} of the proved bound",
        "best_known": "no bound is proved, so gaps are to this best known plan",
    }.get(best["gap_to"], "no exact solver has run, so there are no gaps")
    return f"the best plan, by {best['solver']}, has {amount}; {proof}. {best['note']}".strip()


def about_solvers(analysis: Analysis) -> list[str]:
    """The leader of each contest against the others, then the ranks across problems."""
    pairs = analysis.comparisons.partition_by("problem_id", "conditions", as_dict=True)
    found = []
    for contest in analysis.contests:
        leader = next(iter(contest.levels))
        rivals: dict[str, list[str]] = {}
        for row in pairs[contest.problem_id, contest.conditions].to_dicts():
            if row["first"] == leader:
                rivals.setdefault(row["outcome"], []).append(row["second"])
            elif row["second"] == leader:
                rivals.setdefault(row["outcome"].replace("better", "worse"), []).append(
                    row["first"]
                )
        if clauses := [
            f"{verb} {wording.listing(rivals[key])}"
            for key, verb in _VERBS.items()
            if key in rivals
        ]:
            where = ", ".join(
                filter(None, [analysis.study.problem_label(contest.problem_id), contest.conditions])
            )
            found.append(f"{where}: {leader} {'; it '.join(clauses)}.")
    return analysis.ranks["verdict"].unique(maintain_order=True).to_list() + found


_VERBS = {
    "better": "beats",
    "worse": "loses to",
    "identical": "is identical to",
    "no detectable difference": "shows no detectable difference from",
}


def about_settings(analysis: Analysis) -> list[str]:
    return [
        f"{response.held}: "
        + (
            _problem_response(analysis, response)
            if response.changes_problem
            else _search_response(response)
        )
        for response in analysis.responses
    ]


def _problem_response(analysis: Analysis, response: sensitivity.Response) -> str:
    study, name = analysis.study, wording.short_key(response.axis)
    bests = {
        wording.setting(step.value): study.best.get(step.problem_id, {}) for step in response.steps
    }
    solved = {value: best for value, best in bests.items() if best.get("value") is not None}
    clauses = []
    if solved:
        unit = study.measure(next(iter(solved.values()))["problem_id"]).unit
        what = (
            "optimum"
            if all(best["status"] == "optimal" for best in solved.values())
            else "best known"
        )
        span = _span(name, {value: best["value"] for value, best in solved.items()})
        in_unit = f", in {unit}," if unit else ""
        clauses.append(
            f"the {what}{in_unit} runs from {span}" if span else f"{name} does not move the {what}"
        )
    changed = [
        wording.setting(after.value)
        for before, after in itertools.pairwise(response.steps)
        if analysis.plan_changes.get((before.problem_id, after.problem_id), "unchanged")
        != "unchanged"
    ]
    if changed:
        clauses.append(f"the plan changes at {name}={wording.listing(changed)}")
    for status, words in (
        ("infeasible", "it is infeasible"),
        ("no_plan_found", "no plan was found"),
    ):
        if values := [value for value, best in bests.items() if best.get("status") == status]:
            clauses.append(f"{words} at {name}={wording.listing(values)}")
    return "; ".join(clauses or [f"there is no result for {name} yet"]) + "."


def _search_response(response: sensitivity.Response) -> str:
    name, clauses = wording.short_key(response.axis), []
    for solver in dict.fromkeys(solver for step in response.steps for solver in step.solvers):
        rows = {
            wording.setting(s.value): s.solvers[solver]
            for s in response.steps
            if solver in s.solvers
        }
        means = {value: row["mean"] for value, row in rows.items() if row["mean"] is not None}
        if len(rows) > 1 and means:
            span = _span(name, means)
            clause = f"the mean of {solver} " + (
                f"runs from {span}" if span else f"does not move with {name}"
            )
            if short := [value for value, row in rows.items() if row["feasible"] < row["runs"]]:
                clause += f", and some runs find no plan at {wording.listing(short)}"
            clauses.append(clause)
    return "; ".join(clauses[:4] or [f"no run found a plan at any {name}"]) + "."


def _span(name: str, results: dict[str, float]) -> str:
    """The least and the greatest result, with their settings; nothing if they read alike."""
    ends = [pick(results, key=results.__getitem__) for pick in (min, max)]
    low, high = (wording.number(results[value]) for value in ends)
    return "" if low == high else f"{low} ({name}={ends[0]}) to {high} ({name}={ends[1]})"
