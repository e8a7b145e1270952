"""Hydra's grammar of values: lists, ranges, globs and intervals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...systems.errors import InputError

MOST_RUNS = 1_000_000
LONGEST_INNER_RANGE = 10_000

_FUNCTION = re.compile(r"(choice|range|glob|interval|sort|shuffle|tag|int|float|str|bool)\(.*\)")
_INNER_RANGE = re.compile(r"(?<=.)\brange\([^()]*\)")


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    is_log: bool = False
    is_whole: bool = False


def values_of(text: str, where: str, names: Sequence[str] = ()) -> list[Any]:
    """The values that an override stands for: one, or those of a list, range or glob of `names`."""
    from_hydra = bool(_FUNCTION.fullmatch(text := text.strip())) or text.startswith(("'", '"'))
    if not from_hydra and "," not in text and not text.startswith("["):
        return [text]
    # Hydra's arithmetic on a range of floats, as in sort(range(...)), misplaces its ends.
    text = _INNER_RANGE.sub(lambda found: _as_choice(found[0], where), text)
    try:
        values = _expand(_parse(text, where), where, names)
    except _UnreadableError:
        if from_hydra:
            raise
        values = [part.strip() for part in text.split(",")]  # Hydra takes only ASCII unquoted.
    if not values or "" in values:
        raise InputError(f"{where}: '{text}' gives no value where one is due. Check the list.")
    return values


class _UnreadableError(InputError):
    pass


def _parse(text: str, where: str) -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        return OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        reason = str(error).splitlines()[0]
        raise _UnreadableError(f"{where}: '{text}' cannot be read ({reason}).") from None


def _as_choice(text: str, where: str) -> str:
    values = values_of(text, where)
    if len(values) > LONGEST_INNER_RANGE:
        raise InputError(f"{where}: this range may have {LONGEST_INNER_RANGE:,} values.")
    return f"choice({','.join(map(repr, values))})"


def _expand(override: Any, where: str, names: Sequence[str]) -> list[Any]:
    from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep

    value = override._value
    if override.is_interval_sweep():
        is_whole = override.input_line.startswith("key=int(")
        return [Interval(float(value.start), float(value.end), "log" in value.tags, is_whole)]
    if isinstance(value, Glob):
        return list(value.filter(list(names)))
    if isinstance(value, RangeSweep):
        return _steps(value, where)
    found = value.list if override.is_sweep_override() else value
    items = found if isinstance(found, list) else [found]
    return [item.text if isinstance(item, QuotedString) else item for item in items]


def _steps(sweep: Any, where: str) -> list[Any]:
    """Counted, not accumulated, so that 0.7 is not 0.7000000000000001 and STOP is left out."""
    span = (sweep.stop - sweep.start) / sweep.step if sweep.step else math.nan
    if not math.isfinite(span):
        raise InputError(f"{where}: a range needs finite ends and a step that is not 0.")
    count = math.ceil(span - 1e-9)
    if count > MOST_RUNS:
        raise InputError(f"{where}: {count:,} values are beyond the limit of {MOST_RUNS:,} runs.")
    return [round(sweep.start + index * sweep.step, 12) for index in range(count)]
