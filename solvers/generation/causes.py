"""Names the limits that leave a generation case without a plan."""

from collections.abc import Collection

import numpy as np

from ...systems import highs
from ...systems.deadline import Deadline
from ...systems.generation.coefficients import Coefficients

TIME_LIMIT_S = 2.0


def why_infeasible(coefficients: Coefficients, stages: int) -> str:
    """For a case in which no plan gets through the first so many stages."""
    limits = list(range(len(coefficients.limits.names)))
    if not _rules_out(coefficients, stages, limits):
        return (
            f"The LOLP limit (lolp_max) cannot be met through stage {stages} with what reserve, "
            "fuel shares and max_per_stage allow."
        )
    while stages > 1 and _rules_out(coefficients, stages - 1, limits):
        stages -= 1
    for limit in limits[::-1]:
        if _rules_out(coefficients, stages, set(limits) - {limit}):
            limits.remove(limit)
    names = " and ".join(coefficients.limits.names[limit] for limit in limits)
    together = " together" if len(limits) > 1 else ""
    return f"No plan within max_per_stage meets {names}{together} through stage {stages}."


def _rules_out(coefficients: Coefficients, stages: int, limits: Collection[int]) -> bool:
    """Whether these reserve and fuel limits are proved to admit no plan, whatever its LOLP."""
    per_unit, spare_mw = coefficients.limits.per_unit, coefficients.limits.spare_mw
    if not coefficients.max_per_stage.any():
        return bool((spare_mw[:stages, list(limits)] < 0).any())
    program = highs.Model()
    built = program.add_variables(
        (stages, per_unit.shape[1]), 0, coefficients.max_per_stage, integer=True
    )
    for stage, limit in np.ndindex(stages, len(per_unit)):
        if limit in limits:
            least_mw = -float(spare_mw[stage, limit])
            program.add_row(built[: stage + 1], per_unit[limit], lower=least_mw)
    return program.solve(Deadline(TIME_LIMIT_S)).status == "infeasible"
