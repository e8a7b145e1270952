"""Work without a study: one run with its gap, or the price of a user's plan."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...systems.arrays import floats
from ...systems.errors import InputError
from ...systems.files.source import InputFile
from ...systems.problem import Plan, Problem
from ..analysis.gaps import CONTRADICTION, gap
from ..design.options import within
from ..design.planning import plan_study
from ..design.problems import ProblemFinder
from ..design.sweeps import Override, single_design
from ..text.progress import Progress


def check_plan(
    system: str | Path, plan: InputFile, overrides: Sequence[Override]
) -> dict[str, Any]:
    """The object that `check --json` prints."""
    (point,) = single_design(system, overrides).points()
    for key in point:
        if key.partition(".")[0] not in ("system", "scenario"):
            raise InputError(
                f"{key}: `check` runs no solver. It takes system and scenario keys only."
            )
    planned = ProblemFinder().find(point, within("system", point))
    problem = planned.inputs.load()
    verdict = problem.check(problem.read_plan(plan))
    (first, *others) = problem.objectives
    return {
        "feasible": verdict.feasible,
        "objective": None if others else verdict.details[first.key],
        "details": verdict.details,
        "violations": [asdict(violation) for violation in verdict.violations],
        "binding": verdict.binding,
        "tables": verdict.tables,
        "note": " ".join(filter(None, [planned.inputs.settings.note, *verdict.notes])),
    }


def solve_once(
    system: str | Path, overrides: Sequence[Override], progress: Progress
) -> tuple[Problem, dict[str, Any]]:
    """The problem, and the object that `solve --json` prints."""
    study = plan_study(single_design(system, overrides))
    (planned,), (seed,) = study.problems.values(), study.manifest.seeds
    problem = planned.inputs.load()
    problem.prepare()
    key, *reference_keys = study.manifest.current
    task = study.task(key, None if study.manifest.configurations[key].is_exact else seed)
    record = task.attempt(problem, progress.compiling)
    run, reference = record.run, record.run
    if reference_keys and len(problem.objectives) == 1 and run["status"] != "failed":
        exact = study.task(reference_keys[0], None)
        limit_s = exact.configuration.settings["time_limit_s"]
        progress.say(f"Proving the optimum, for {limit_s:g} s at most; reference=false skips this.")
        reference = exact.attempt(problem, progress.compiling).run
    plans = [json.loads(plan) for plan in record.plans]
    is_front = len(problem.objectives) > 1
    return problem, {
        **{
            key: run.get(key)
            for key in ("system", "solver", "seed", "evaluations", "seconds", "status", "objective")
        },
        "details": json.loads(run.get("details", "{}")),
        **_distance(run, reference),
        "note": " ".join(
            filter(None, [planned.record.settings["note"], run["note"], _remark(run, reference)])
        ),
        "plan": plans[0] if plans and not is_front else None,
        "front": [
            {"details": json.loads(details), "plan": plan}
            for (_, details), plan in zip(record.front, plans, strict=True)
        ]
        if is_front
        else None,
    }


def _distance(run: dict[str, Any], reference: dict[str, Any]) -> dict[str, Any]:
    if "bound" not in reference or _contradicts(run, reference):
        return dict.fromkeys(("bound", "gap", "gap_to"))
    return {
        "bound": reference["bound"],
        "gap": _gap(run, reference),
        "gap_to": "optimum" if reference["status"] == "optimal" else "bound",
    }


def _gap(run: dict[str, Any], reference: dict[str, Any]) -> float | None:
    if "score" not in run or "bound" not in reference:
        return None
    return float(gap(run["score"], reference["bound_score"], reference["bound"]))


def _contradicts(run: dict[str, Any], reference: dict[str, Any]) -> bool:
    was_denied = "score" in run and reference["status"] == "infeasible"
    return was_denied or (_gap(run, reference) or 0) < CONTRADICTION


def _remark(run: dict[str, Any], reference: dict[str, Any]) -> str:
    if _contradicts(run, reference):
        return "This checked plan contradicts the exact solver's proof, so no gap is given."
    if reference is run or "bound" in reference:
        return ""
    is_proved = reference["status"] == "infeasible"
    found = "proves that no plan is feasible" if is_proved else "gives no bound"
    return f"The exact solver {found}. {reference['note']}".strip()


def plan_of(problem: Problem, solution: dict[str, Any]) -> Plan | None:
    """The plan; of a front, the suggested compromise."""
    plan: Plan | None = solution["plan"]
    if front := solution["front"]:
        from ..analysis.fronts import compromise

        signs = {o.key: -1 if o.maximise else 1 for o in problem.objectives}
        scores = floats(
            [[sign * point["details"][key] for key, sign in signs.items()] for point in front]
        )
        plan = front[compromise(scores)]["plan"]
    return plan
