"""The columns that users get of a study's runs and summary."""

import json
from typing import Any

import polars as pl

from ...systems.problem import Plan
from ..text import wording
from ..text.tables import TextTable
from .findings import Analysis
from .study import Study

_RESULT = (
    "seed",
    "evaluations",
    "seconds",
    "status",
    "objective",
    "details",
    "bound",
    "gap",
    "gap_to",
)
_FRONT = ("points", "hypervolume", "igd_plus")


def run_rows(study: Study) -> list[dict[str, Any]]:
    rows = _runs(study).to_dicts()
    return [row | {"details": json.loads(row["details"] or "{}")} for row in rows]


def run_frame(study: Study) -> pl.DataFrame:
    """As `run_rows`, with a column `details.NAME` for each detail."""
    runs = _runs(study)
    texts = runs["details"].fill_null("{}")
    names = {name: pl.Float64 for text in texts for name in json.loads(text)}
    if not names:
        return runs.drop("details")
    details = texts.str.json_decode(pl.Struct(names)).struct.unnest()
    return runs.drop("details").hstack(details.select(pl.all().name.prefix("details.")))


def _runs(study: Study) -> pl.DataFrame:
    axes = ["budget" if axis == "evaluations" else axis for axis in study.axes]
    fronts = _FRONT if any(record.is_front for record in study.problems.values()) else ()
    ids = ("configuration_id", "problem_id")
    return study.runs.select("run_id", "system", "solver", *axes, *_RESULT, *fronts, "note", *ids)


def summary_table(
    analysis: Analysis, problem_id: str | None = None, full: bool = False
) -> TextTable:
    """The summary of one problem or of all; `full` adds what a terminal has no room for."""
    study = analysis.study
    summary = analysis.summary.filter(problem_id=problem_id) if problem_id else analysis.summary
    rows = [_summary_row(study, row) for row in summary.to_dicts()]
    marks = set(summary["gap_to"].drop_nulls())
    firsts = {study.problems[key].ranked_first for key in summary["problem_id"]} - {None}
    titles = {
        **({} if problem_id else {"problem": "problem"}),
        "label": "solver",
        "state": "status",
        "count": "feasible",
        "ranked_first_mean": "mean " + "/".join(sorted(map(str, firsts))),
        **({} if problem_id else {"measure": "measure"}),
        "best": "best",
        "mean": "mean",
        **({"interval": "95% interval", "median": "median"} if full else {}),
        "spread": "spread",
        "worst": "worst",
        "mean_gap": f"gap to {marks.pop().replace('_', ' ')}" if len(marks) == 1 else "gap",
        **({"gap_to": "gap to"} if marks else {}),
        "optimum_share": "at optimum",
        **(
            {"target_evaluations": f"evaluations to {wording.percent(study.manifest.target_gap)}"}
            if full
            else {}
        ),
        "points": "points",
        "igd_plus": "IGD+",
        "seconds": "seconds",
    }
    return TextTable.of(rows, titles)


def _summary_row(study: Study, row: dict[str, Any]) -> dict[str, Any]:
    interval = " to ".join(wording.number(row[end]) for end in ("mean_low", "mean_high"))
    state = "" if row["status"] == "feasible" else row["status"]
    failed = f"{row['failed']} failed" if row["failed"] and state != "failed" else ""
    return row | {
        "problem": study.problem_label(row["problem_id"]),
        "measure": wording.with_unit(row["measure"], row["unit"]),
        "label": study.solver_label(row["configuration_id"]),
        "interval": interval if row["spread"] is not None else None,
        "count": f"{row['feasible']}/{row['runs']}",
        "state": ", ".join(filter(None, [state, failed])),
    }


def chosen_plans(study: Study, problem_ids: list[str]) -> dict[str, tuple[str, Plan]]:
    """For each problem that has one: a title, and its best plan or suggested compromise."""
    points = {key: point for key in problem_ids if (point := study.chosen_point(key))}
    plans = study.plans(list(points.values()))
    return {
        key: (_title(study, key, *point), plans[point])
        for key, point in points.items()
        if point in plans
    }


def _title(study: Study, problem_id: str, run_id: str, point: int) -> str:
    record = study.problems[problem_id]
    if not record.is_front:
        return (
            "Optimal plan" if study.best[problem_id]["status"] == "optimal" else "Best plan found"
        )
    values = (
        f"{objective.key} {wording.number(-score if objective.maximise else score)}"
        for objective, score in zip(
            record.objectives, study.fronts[run_id][point].tolist(), strict=True
        )
    )
    return f"Suggested compromise ({', '.join(values)})"
