"""Hydra: the grammar of overrides, and the configuration groups in `conf/`.

It uses a loader of its own in place of Hydra's global one, which the caller may have initialised.
"""

import functools
import math
import re
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf

from ...systems.errors import InputError

CONF = Path(__file__).parents[2] / "conf"
MOST_RUNS = 1_000_000

_FUNCTION = re.compile(r"(choice|range|glob|interval|sort|shuffle|tag|int|float|str|bool)\(.*\)")


@functools.cache
def choices(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


@functools.cache
def compose(group: str, choice: str | None) -> dict[str, Any]:
    """The whole default configuration, with one choice made or left as it is."""
    overrides = [f"{group}={choice}"] if choice else []
    config = _loader().load_configuration("config", overrides, RunMode.RUN)
    plain: Any = OmegaConf.to_container(config)
    return {key: value for key, value in plain.items() if key != "hydra"}


def settings_of(group: str, choice: str) -> dict[str, Any]:
    return {k: v for k, v in compose(group, choice)[group].items() if k != "description"}


@functools.cache
def _loader() -> ConfigLoaderImpl:
    Plugins.instance()  # Registers the sources that read files and packages.
    path = ConfigSearchPathImpl()
    path.append("hydra", "pkg://hydra.conf")
    path.append("main", f"file://{CONF}")
    path.append("schema", "structured://")
    return ConfigLoaderImpl(path)


def values_of(key: str, text: str, where: str) -> list[Any]:
    """The values that `key=text` stands for: one, or those of a list, range or glob."""
    text = text.strip()
    is_function = bool(_FUNCTION.fullmatch(text))
    if not is_function and "," not in text and not text.startswith(("'", '"', "[")):
        return [text]
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except (HydraException, RecursionError) as error:
        if is_function or text.startswith(("'", '"')):
            reason = str(error).splitlines()[0]
            raise InputError(f"{where}: '{text}' cannot be read ({reason}).") from None
        values = [part.strip() for part in text.split(",")]  # Hydra takes only ASCII unquoted.
    else:
        values = _expand(key, override, where)
    if not values or "" in values:
        raise InputError(f"{where}: '{text}' gives no value where one is due. Check the list.")
    return values


def _expand(key: str, override: Any, where: str) -> list[Any]:
    value = override._value
    if override.is_interval_sweep():
        raise InputError(f"{where}: an interval has no steps. Write range(START,STOP,STEP).")
    if isinstance(value, Glob):
        return list(value.filter(choices(key))) if key.isalpha() else []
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
