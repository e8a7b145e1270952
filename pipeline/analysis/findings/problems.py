"""What is known of each problem's best plan."""

import json
from typing import Any

from ...text import wording
from ..study import Study


def about_problem(study: Study, problem_id: str) -> str:
    return f"{study.problem_label(problem_id)}: {_state(study, problem_id, study.best[problem_id])}"


def _state(study: Study, problem_id: str, best: dict[str, Any]) -> str:
    if best["value"] is None:
        opening = {
            "infeasible": "proved infeasible.",
            "no_plan_found": "no feasible plan was found.",
        }
        return f"{opening.get(best['status'], 'no run ended.')} {best['note']}".strip()
    if best["points"]:
        size = wording.counted(best["points"], "point")
        return f"the best front, by {best['solver']}, has {size}."
    measure, first = study.measure(problem_id), study.problems[problem_id].ranked_first
    amount = wording.amount(best["value"], measure.unit)
    if first:
        amount += f" with {first} {wording.number(json.loads(best['details'])[first])}"
    if best["status"] == "optimal":
        binding = f", where {wording.binds(best['binding'])}" if best["binding"] else ""
        return f"the proved optimum is {amount}{binding}."
    proof = {
        "bound": f"it is within {wording.percent(best['gap'])} of the proved bound",
        "best_known": "no bound is proved, so gaps are to this best known plan",
    }.get(best["gap_to"], "there is no exact result, so there are no gaps")
    return f"the best plan, by {best['solver']}, has {amount}; {proof}."
