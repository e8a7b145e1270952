"""The Python interface. Overrides are strings as on the command line, or dicts of values."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ..systems.errors import InputError
from ..systems.files.source import InputFile
from ..systems.problem import Plan
from .analysis import views
from .analysis.findings import Analysis
from .analysis.study import Study
from .design.axes import Override
from .environment import environment_kept
from .execution.single import check_plan
from .text.progress import Progress
from .text.tables import frame_csv, plan_columns


class Results:
    """A study's folder, as it was when loaded."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._study = analysis, analysis.study
        self.folder = analysis.study.folder

    @property
    def runs(self) -> pl.DataFrame:
        """A row for each current run, with a column `details.NAME` for each detail."""
        return views.run_frame(self._study)

    @property
    def summary(self) -> pl.DataFrame:
        """A row for each configuration, with its statistics over the seeds."""
        return self._analysis.summary

    @property
    def comparisons(self) -> pl.DataFrame:
        """A row for each pair of solvers on one problem, with the test of their difference."""
        return self._analysis.comparisons

    @property
    def ranks(self) -> pl.DataFrame:
        """The solvers' mean ranks across problems."""
        return self._analysis.ranks

    @property
    def sensitivity(self) -> pl.DataFrame:
        """The result at each value of each swept setting."""
        return self._analysis.sensitivity

    @property
    @environment_kept()
    def regret(self) -> pl.DataFrame:
        """What each scenario's best plan costs in the other scenarios."""
        return self._analysis.regret[0]

    @property
    def curves(self) -> pl.DataFrame:
        """Each run's best `objective` so far, against `evaluations`."""
        curves = self._study.store.table("curves", self._study.runs["run_id"])
        return curves.sort("run_id", "evaluations").drop("score")

    def front(self, run_id: str) -> pl.DataFrame:
        """The points of a run's front, each with its details.

        Args:
            run_id: As in `runs`.

        Example:
            >>> results.front(results.summary["best_run_id"][0])
        """
        points = self._study.store.table("fronts", [run_id]).sort("point")
        return _frame(
            [
                {"point": at} | json.loads(text)
                for at, text in points.select("point", "details").rows()
            ]
        )

    def plan(self, run_id: str, point: int = 0) -> pl.DataFrame:
        """The rows of a run's plan.

        Args:
            run_id: As in `runs`, or that of a superseded run.
            point: Which point of a front.

        Example:
            >>> results.plan(results.summary["best_run_id"][0])
        """
        plans = self._study.plans([(run_id, point)])
        if not plans:
            raise InputError(f"{self.folder}: run '{run_id}' has no plan at point {point}.")
        run = self._study.store.runs().filter(run_id=run_id).row(0, named=True)
        problem = self._study.manifest.problems[run["problem_id"]].settings["problem"]
        return _plan_frame(plans[run_id, point], problem)

    @environment_kept()
    def write_report(self) -> Path:
        """Write `report.html` with its figures and tables, and return its path."""
        from .report.page import write_report

        return write_report(self._analysis)


@dataclass(frozen=True)
class Solution:
    """The keys of `solve --json`, with tables as frames."""

    system: str
    solver: str
    seed: int | None
    evaluations: int | None
    seconds: float | None
    status: str
    objective: float | None
    details: dict[str, float]
    bound: float | None
    gap: float | None
    gap_to: str | None
    note: str
    plan: pl.DataFrame | None  # Of a front, the suggested compromise.
    front: pl.DataFrame | None  # A row for each point: its details, and its `plan` as a list.


@dataclass(frozen=True)
class Checked:
    """The keys of `check --json`, with tables as frames."""

    feasible: bool
    objective: float | None
    details: dict[str, float]
    violations: pl.DataFrame
    binding: list[str]
    tables: dict[str, pl.DataFrame]
    note: str


@environment_kept()
def run_study(
    study: str | Path, *overrides: Override, out: str | Path | None = None, quiet: bool = False
) -> Results:
    """Run, resume or extend a study, as `gridstudy run` does.

    Args:
        study: A bundled study's name, or the path of a study file.
        overrides: Strings as on the command line, or dicts in which a list makes an axis.
        out: The study's folder; by default `results/STUDY`.
        quiet: Print no progress.

    Example:
        >>> results = run_study("quickstart", "seeds=4", {"system.reserve_min": [0.2, 0.3]})
        >>> results.summary.select("solver", "system.reserve_min", "mean_gap")
    """
    from .execution.job import Job

    return Results(Job.plan(study, overrides, out).run(Progress(quiet)))


def load_study(folder: str | Path) -> Results:
    """Open a stored study, finished or not, and run nothing.

    Args:
        folder: The folder that `run_study` or `gridstudy run` wrote.

    Example:
        >>> load_study("results/quickstart").runs
    """
    return Results(Analysis(Study(Path(folder).expanduser())))


@environment_kept()
def solve(system: str | Path, *overrides: Override, quiet: bool = False) -> Solution:
    """One run in this process, and the exact solver for its gap, as `gridstudy solve` does.

    Args:
        system: A bundled case's name, or the path of a case.
        overrides: As for `run_study`, with one value for each key.
        quiet: Print no progress.

    Example:
        >>> solution = solve("park", "system.horizon_years=6", "solver=ga")
        >>> solution.objective, solution.gap, solution.plan
    """
    from .execution.single import SingleRun, plan_of

    run = SingleRun(system, overrides, Progress(quiet))
    problem, found = run.problem, run.solve()
    found = run.prove() if run.can_prove else found
    plan, points = plan_of(problem, found), found["front"]
    front = None if points is None else _frame([p["details"] | {"plan": p["plan"]} for p in points])
    found["plan"] = None if plan is None else _plan_frame(plan, problem.name)
    found["front"] = front
    return Solution(**found)


@environment_kept()
def check(system: str | Path, plan: str | Path | pl.DataFrame, *overrides: Override) -> Checked:
    """Price a plan and list the limits that it breaks, as `gridstudy check` does.

    Args:
        system: As for `solve`.
        plan: The plan's table, as a path or a frame.
        overrides: Settings of the system and the scenario.

    Example:
        >>> check("park", "plan.csv", "system.reserve_min=0.3").violations
    """
    if isinstance(plan, pl.DataFrame):
        file = InputFile("plan", frame_csv(plan).encode())
    else:
        file = InputFile.read(plan)
    found = check_plan(system, file, overrides)
    schema = {"limit": pl.String, "where": pl.String, "amount": pl.Float64, "message": pl.String}
    found["violations"] = pl.DataFrame(found["violations"], schema)
    found["tables"] = {name: _frame(rows) for name, rows in found["tables"].items()}
    return Checked(**found)


def _frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    return pl.DataFrame(rows, infer_schema_length=None)


def _plan_frame(plan: Plan, problem: str) -> pl.DataFrame:
    return _frame(plan) if plan else pl.DataFrame(schema=plan_columns(plan, problem))
