"""What MLflow should hold: a parent run for each configuration, and a child for each seed."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ..analysis.fronts import compromise
from ..analysis.study import Study
from ..analysis.summary import summarise
from ..store.ids import identity
from ..text import wording
from ..text.tables import csv_file, csv_text, plan_csv

CURVE_POINTS = 30
_STATISTICS = (
    *("runs", "failed", "feasible_share", "best", "mean", "mean_low", "mean_high", "median"),
    *("spread", "worst", "ranked_first_mean", "bound", "best_gap", "mean_gap", "optimum_share"),
    *("target_share", "target_evaluations", "points", "igd_plus", "seconds"),
)
_RESULTS = (
    "objective",
    "bound",
    "gap",
    "evaluations",
    "seconds",
    "points",
    "hypervolume",
    "igd_plus",
)


@dataclass
class Entry:
    key: str  # The id of the configuration or of the run.
    name: str
    problem_id: str
    params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    shown_run: str | None  # The run whose plan is attached, and for a child its curve.
    figures: list[str] = field(default_factory=list)
    children: list["Entry"] = field(default_factory=list)
    solving_ms: int = 0  # Its duration; a parent has the sum of its seeds.
    started_ms: int | None = None

    def state(self, parent: str | None) -> str:
        """Equal states need no update."""
        return identity(
            self.name, self.params, self.metrics, self.tags, self.shown_run, self.figures, parent
        )


def entries_of(study: Study, with_seeds: bool) -> Iterator[Entry]:
    index = study.folder / "figures" / "index.json"
    figures: dict[str, list[str]] = json.loads(index.read_bytes()) if index.exists() else {}
    seeds = (
        study.runs.drop_nulls("seed").partition_by("configuration_id", as_dict=True)
        if with_seeds
        else {}
    )
    for row in summarise(study).filter(pl.col("runs") > 0).iter_rows(named=True):
        key, problem_id = row["configuration_id"], row["problem_id"]
        parent = Entry(
            key=key,
            name=f"{study.solver_label(key)} on {study.problem_label(problem_id)}",
            problem_id=problem_id,
            params=_params(study, key),
            metrics=_numbers(row, _STATISTICS),
            tags=_tags(study, row) | {"measure": wording.with_unit(row["measure"], row["unit"])},
            shown_run=row["best_run_id"],
            solving_ms=int(1000 * (row["seconds"] or 0) * (row["runs"] - row["failed"])),
            figures=[name for name, problems in figures.items() if problem_id in problems],
        )
        parent.children = [
            _child(study, parent, run) for run in seeds.get((key,), pl.DataFrame()).to_dicts()
        ]
        yield parent


def opening_view(study: Study) -> str:
    """The columns that the UI opens with; by itself it shows no parameter or metric."""
    params = [f"params.`{key}`" for key in ("solver", *study.manifest.axes)]
    is_front = any(record.is_front for record in study.problems.values())
    quality = (
        ("igd_plus", "hypervolume") if is_front else ("mean_gap", "optimum_share", "objective")
    )
    metrics = [f"metrics.`{key}`" for key in ("best", "mean", "spread", "feasible_share", *quality)]
    return json.dumps({"selectedColumns": params[:20] + metrics})


def _child(study: Study, parent: Entry, run: dict[str, Any]) -> Entry:
    details = {
        f"details.{name}": value for name, value in json.loads(run["details"] or "{}").items()
    }
    telling = {"system", "solver", "scenario", *study.axes}
    seconds = run["seconds"] or 0
    return Entry(
        key=run["run_id"],
        name=f"seed {run['seed']}: {parent.name}",
        problem_id=parent.problem_id,
        params={k: v for k, v in parent.params.items() if k in telling}
        | {"seed": str(run["seed"])},
        metrics=_numbers(run, _RESULTS) | _numbers(details, tuple(details)),
        tags=_tags(study, run) | {"run_id": run["run_id"]},
        shown_run=run["run_id"] if run["value"] is not None else None,
        solving_ms=int(1000 * seconds),
        started_ms=int(1000 * (run["finished_unix_s"] - seconds)),
    )


def _params(study: Study, key: str) -> dict[str, str]:
    configuration = study.current[key]
    record = study.problems[configuration.problem_id]
    values: dict[str, Any] = {
        "system": record.system,
        "solver": configuration.solver,
        "scenario": record.scenario,
    }
    values |= {"evaluations": configuration.budget, "penalty": configuration.penalty}
    for group, settings in (("system", record.settings), ("solver", configuration.settings)):
        values |= {f"{group}.{name}": value for name, value in settings.items() if name != "note"}
    return {
        k: wording.setting(v) for k, v in (values | configuration.swept).items() if v is not None
    }


def _tags(study: Study, row: dict[str, Any]) -> dict[str, str]:
    remarks = study.problems[row["problem_id"]].settings["note"], row["note"]
    note = " ".join(filter(None, remarks))[:2000]
    return {
        k: v
        for k, v in {"status": row["status"], "gap_to": row["gap_to"], "note": note}.items()
        if v
    }


def _numbers(row: dict[str, Any], keys: tuple[str, ...]) -> dict[str, float]:
    return {key: float(row[key]) for key in keys if row[key] is not None}


class Attachments:
    """The curves and files of some runs, read together."""

    def __init__(self, study: Study, entries: list[Entry]) -> None:
        self._study = study
        ids = {entry.shown_run for entry in entries if entry.shown_run}
        self._curves, self._plans, self._fronts = (
            study.store.table(name, ids).partition_by("run_id", as_dict=True)
            for name in ("curves", "plans", "fronts")
        )

    def curve(self, entry: Entry) -> dict[int, float]:
        """The best objective by evaluations, thinned, with its last point."""
        rows = self._curves.get((entry.key,))
        if rows is None:
            return {}
        kept = np.linspace(0, len(rows) - 1, CURVE_POINTS).round().astype(int).tolist()
        curve = {
            int(spent): value
            for spent, value in rows[kept].select("evaluations", "objective").rows()
        }
        return curve | {int(entry.metrics["evaluations"]): rows["objective"][-1]}

    def files(self, entry: Entry) -> dict[str, bytes]:
        paths = (self._study.folder / "figures" / Path(name).name for name in entry.figures)
        files = {path.name: path.read_bytes() for path in paths if path.exists()}
        if (plans := self._plans.get((entry.shown_run,))) is None:
            return files
        name, point = "plan.csv", 0
        if (front := self._fronts.get((entry.shown_run,))) is not None:
            rows = [
                {"point": at} | json.loads(text)
                for at, text in front.select("point", "details").rows()
            ]
            files["front.csv"] = csv_file(csv_text(rows, list(rows[0])))
            name, point = "compromise_plan.csv", compromise(np.array(front["scores"].to_list()))
        problem = self._study.problems[entry.problem_id].settings["problem"]
        return files | {name: csv_file(plan_csv(json.loads(plans["rows"][point]), problem))}
