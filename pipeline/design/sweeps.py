"""A study's design: which combinations of settings its file and its overrides ask for."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...systems.errors import InputError, suggest
from ...systems.files.settings import Entry, read_yaml
from ...systems.files.source import InputFile, bundled_cases
from ...systems.weather.settings import BUNDLED_FILES, FILE_KEYS
from .grammar import CONF, MOST_RUNS, choices, values_of
from .options import STUDY_WIDE_KEYS, Budget, Options, read_options

GROUPS = ("system", "solver", "scenario")
SECTIONS = ("description", "grids", "paired", "one_at_a_time", "published")
PATH_KEYS = ("system", "solver", *(f"scenario.{key}" for key in FILE_KEYS))

Override = str | Mapping[str, Any]
Point = dict[str, Entry]
Axes = dict[str, list[Entry]]


@dataclass
class Grid:
    axes: Axes = field(default_factory=dict)
    paired: Axes = field(default_factory=dict)
    one_at_a_time: Axes = field(default_factory=dict)

    def factors(self) -> list[list[Point]]:
        """Lists of partial points, whose product is the grid. The later ones win."""
        pairs = zip(*self.paired.values(), strict=True)
        singles = [{key: e} for key, entries in self.one_at_a_time.items() for e in entries]
        return [
            *([{key: entry} for entry in entries] for key, entries in self.axes.items()),
            [dict(zip(self.paired, pair, strict=True)) for pair in pairs] or [{}],
            [{}, *singles],
        ]

    def replace(self, key: str, entries: list[Entry]) -> None:
        if key in self.one_at_a_time and len(entries) > 1:
            self.one_at_a_time[key] = entries
        elif key in self.paired and len(entries) == len(self.paired[key]):
            self.paired[key] = entries
        else:
            self.paired.pop(key, None)
            self.one_at_a_time.pop(key, None)
            self.axes[key] = entries


@dataclass(frozen=True)
class Design:
    name: str
    description: str
    options: Options
    grids: list[Grid]
    published: list[Point]

    def points(self) -> Iterator[Point]:
        for grid in self.grids:
            for parts in itertools.product(*grid.factors()):
                yield {key: entry for part in parts for key, entry in part.items()}


def study_design(study: str | Path, overrides: Sequence[Override]) -> Design:
    """The design of a bundled study or a YAML file."""
    path = CONF / "study" / f"{study}.yaml" if study in choices("study") else Path(study)
    if not os.path.isfile(path):
        remedy = suggest(str(study), choices("study"))
        raise InputError(f"'{study}' is neither a bundled study nor a file; {remedy}")
    file = InputFile.read(path, None if path == Path(study) else path.name)
    return _design(path.stem, read_yaml(file.data, file.label), path.parent, overrides)


def single_design(system: str | Path, overrides: Sequence[Override]) -> Design:
    """The design of one run, which nothing may sweep."""
    design = _design("", {}, Path(), [{"system": [system]}, *overrides])
    swept = [key for key, entries in design.grids[0].axes.items() if len(entries) > 1]
    if swept or len(design.options.seeds) > 1:
        key = swept[0] if swept else "seeds"
        raise InputError(f"{key}: give one value here. Sweeps belong to `gridstudy run`.")
    return design


def _design(name: str, file: Point, folder: Path, overrides: Sequence[Override]) -> Design:
    common = _grid({k: e for k, e in file.items() if k not in ("grids", "published")}, folder)
    wide = {key: common.axes.pop(key) for key in STUDY_WIDE_KEYS if key in common.axes}
    grids = [_grid(part, folder, common) for part in _mappings(file.get("grids"))] or [common]
    for grid in grids:
        _refuse_study_wide(grid)
    overridden = _read_overrides(overrides)
    for key, entries in overridden.items():
        if key in STUDY_WIDE_KEYS:
            wide.pop("seed" if key == "seeds" else key, None)
            wide[key] = entries
        else:
            for grid in grids:
                grid.replace(key, entries)
    options = read_options(wide)
    points = sum(math.prod(map(len, grid.factors())) for grid in grids)
    if (runs := points * len(options.seeds)) > MOST_RUNS:
        raise InputError(
            f"This sweep has {runs:,} runs ({points:,} configurations x {len(options.seeds):,} "
            f"seeds), beyond the limit of {MOST_RUNS:,}. Split it, or sweep fewer values."
        )
    description = str(file["description"].value) if "description" in file else ""
    if description and (changed := [key for key in overridden if key not in STUDY_WIDE_KEYS]):
        description += f" (overridden: {', '.join(changed)})"
    return Design(name, description, options, grids, _mappings(file.get("published")))


def _grid(entries: Point, folder: Path, common: Grid | None = None) -> Grid:
    common = common or Grid()
    plain = {key: entry for key, entry in entries.items() if key not in SECTIONS}
    grid = Grid(
        common.axes | _axes(plain, folder),
        common.paired | _axes(_mapping(entries.get("paired")), folder),
        common.one_at_a_time | _axes(_mapping(entries.get("one_at_a_time")), folder),
    )
    for section in ("grids", "published"):
        if section in entries:
            raise InputError(f"{entries[section].where}: move it to the top level of the file.")
    if len({len(values) for values in grid.paired.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(values)}" for key, values in grid.paired.items())
        raise InputError(f"{entries['paired'].where}: give each as many values; {lengths}.")
    return grid


def _refuse_study_wide(grid: Grid) -> None:
    for key, entries in (grid.axes | grid.paired | grid.one_at_a_time).items():
        if key in STUDY_WIDE_KEYS:
            raise InputError(
                f"{entries[0].where}: it holds for the whole study. Move it to the top."
            )


def _mapping(entry: Entry | None) -> Point:
    if entry and not isinstance(entry.value, dict):
        raise InputError(f"{entry.where}: expected indented lines of 'key: values' under it.")
    return entry.value if entry else {}


def _mappings(entry: Entry | None) -> list[Point]:
    if entry is None:
        return []
    if not isinstance(entry.value, list) or not entry.value:
        raise InputError(f"{entry.where}: expected a list, each item starting with '- key:'.")
    return [_mapping(Entry(item, entry.where)) for item in entry.value]


def _axes(entries: Point, folder: Path) -> Axes:
    """A file's axes. `system: {name: park, KEY: ...}` stands for `system` and `system.KEY`."""
    axes: Axes = {}
    for key, entry in entries.items():
        if isinstance(entry.value, dict):
            nested = {key if k == "name" else f"{key}.{k}": e for k, e in entry.value.items()}
            axes |= _axes(nested, folder)
        else:
            values = _values(key, entry.value, entry.where, folder)
            axes[key] = [Entry(_in_file(key, v, entry.where, folder), entry.where) for v in values]
    return axes


def _in_file(key: str, value: Any, where: str, folder: Path) -> Any:
    """Paths in a study file start from its folder, and never name code."""
    if key == "solver" and str(value).lower().endswith(".py"):
        raise InputError(
            f"{where}: a study file never runs code. Name your solver on the command line: "
            f"solver={value}"
        )
    if key == "solver" or key not in PATH_KEYS or not isinstance(value, str):
        return value
    bundled = bundled_cases() if key == "system" else BUNDLED_FILES[key.removeprefix("scenario.")]
    return value if value in bundled else str(folder / os.path.expanduser(value))


def _read_overrides(overrides: Sequence[Override]) -> Axes:
    axes: Axes = {}
    for override in overrides:
        if isinstance(override, str):
            key, equals, text = override.partition("=")
            if not equals:
                raise InputError(f"'{override}' is no override. Write KEY=VALUE, as in seeds=30.")
            override = {key.strip().lstrip("+"): text}
        for key, value in override.items():
            axes[key] = [Entry(item, key) for item in _values(key, value, key, Path())]
    if "seed" in axes and "seeds" in axes:
        raise InputError("seed, seeds: give one of them. seeds=30 means seeds 0 to 29.")
    return axes


def _values(key: str, value: Any, where: str, folder: Path) -> list[Any]:
    plain_keys = [*GROUPS, *Budget.model_fields, *STUDY_WIDE_KEYS]
    if key not in plain_keys and key.partition(".")[0] not in GROUPS:
        remedy = suggest(key, [*plain_keys, *(SECTIONS if where != key else ())])
        hint = f" A setting of the case is written system.{key}." if "." not in key else ""
        raise InputError(f"{where}: unknown key; {remedy}{hint}")
    if isinstance(value, str):
        is_path = key in PATH_KEYS and os.path.exists(folder / value)
        return [value] if is_path else values_of(key, value, where)
    values = list(value) if hasattr(value, "__iter__") else [value]
    if not values:
        raise InputError(f"{where}: the list is empty, so the sweep comes to nothing.")
    if any(isinstance(item, list | dict) for item in values):
        raise InputError(f"{where}: expected a value, or a flat list of values.")
    return values
