"""A solver's `RANGES`, checked and turned into Optuna's distributions."""

import math
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from ...solvers.registry import Solver
from ...systems.errors import InputError, suggest

EXAMPLE = 'RANGES = {"size": (10, 200, "log"), "rate": (0.0, 1.0), "kind": ["a", "b"]}'


def distributions_of(solver: Solver) -> dict[str, BaseDistribution]:
    declared, settings = solver.ranges or {}, solver.settings_model.model_fields
    if not isinstance(declared, dict):
        raise InputError(f"{solver.name}: RANGES must be a dict, as in {EXAMPLE}.")
    found = {}
    for name, span in declared.items():
        where = f"{solver.name}, RANGES['{name}']"
        if name not in settings:
            raise InputError(f"{where}: solve has no such setting; {suggest(str(name), settings)}")
        found[name] = _distribution(span, settings[name].annotation, where)
    return found


def _distribution(span: Any, kind: Any, where: str) -> BaseDistribution:
    """The setting's type says whether it is whole, so that (0, 1) suits a fraction too."""
    is_plain = isinstance(span, list | tuple) and all(
        isinstance(each, bool | int | float | str) for each in span
    )
    if is_plain and isinstance(span, list) and span:
        return CategoricalDistribution(span)
    if not is_plain or len(span) < 2 or span[2:] not in ((), ("log",)) or kind in (str, bool):
        raise InputError(f"{where}: give (low, high), or a list of choices, as in {EXAMPLE}.")
    low, high, is_log = span[0], span[1], len(span) == 3
    is_whole = kind in (int, int | None)
    if any(not isinstance(end, int if is_whole else int | float) for end in (low, high)):
        raise InputError(
            f"{where}: both ends must be {'whole ' * is_whole}numbers, as its default is."
        )
    if not (0 if is_log else -math.inf) < low < high < math.inf:
        raise InputError(f"{where}: put the lower end first{', and above 0' * is_log}.")
    return (IntDistribution if is_whole else FloatDistribution)(low, high, log=is_log)
