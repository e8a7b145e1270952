"""From the points of a design to its distinct problems, each validated once."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...systems.errors import InfeasibleError, InputError, suggest, warn
from ...systems.files.settings import Entry, entries_of, validate
from ...systems.files.source import InputFile, Source
from ...systems.problem import Problem
from ...systems.registry import Inputs, case_settings, open_case
from ...systems.weather.settings import FILE_KEYS, ScenarioSettings, read_scenario_files
from ..store.manifest import ProblemRecord, StoredFile
from . import grammar
from .options import within
from .sweeps import Point

DEFAULT_SCENARIO = Entry("case", "scenario")


@dataclass
class PlannedProblem:
    id: str
    inputs: Inputs
    record: ProblemRecord
    default_penalty: float
    infeasible: InfeasibleError | None = None


class Labels:
    """Short names for files and folders; the path as typed where two would share a name."""

    def __init__(self) -> None:
        self._owners: dict[str, str] = {}

    def of(self, name: str, typed: str) -> str:
        return name if self._owners.setdefault(name, typed) == typed else typed


class ProblemFinder:
    def __init__(self) -> None:
        self._cases: dict[str | Path, tuple[type[Problem], Source, dict[str, Entry]]] = {}
        self._scenario_files: dict[tuple[Any, ...], Mapping[str, InputFile]] = {}
        self._found: dict[str, PlannedProblem] = {}
        self._labels = Labels()

    def kind_of(self, point: Point) -> type[Problem]:
        return self._case(point)[0]

    def find(self, point: Point, overrides: Mapping[str, Entry]) -> PlannedProblem:
        """The problem of a point, given those of its `system.KEY` entries that apply."""
        scenario = point.get("scenario", DEFAULT_SCENARIO)
        weather = within("scenario", point)
        given = [{key: e.value for key, e in layer.items()} for layer in (overrides, weather)]
        key = repr((point["system"].value, scenario.value, given))
        if key not in self._found:
            kind, source, own = self._case(point)
            settings = case_settings(kind, source, own, overrides)
            inputs = Inputs(source, settings, *self._scenario(scenario, weather))
            label = self._labels.of(source.name, str(point["system"].value))
            self._found[key] = _planned(kind, inputs, label, scenario.value)
        return self._found[key]

    def _case(self, point: Point) -> tuple[type[Problem], Source, dict[str, Entry]]:
        if "system" not in point:
            raise InputError("system: the study names no system. Add one, as in system=park.")
        system = point["system"].value
        system = system if isinstance(system, Path) else str(system)
        if system not in self._cases:
            if system in grammar.choices("system") and os.path.isfile(f"{system}/case.yaml"):
                warn(f"'{system}' means the bundled case. For your folder, write ./{system}")
            self._cases[system] = open_case(system)
        return self._cases[system]

    def _scenario(
        self, choice: Entry, overrides: Mapping[str, Entry]
    ) -> tuple[ScenarioSettings, Mapping[str, InputFile]]:
        if choice.value not in grammar.choices("scenario"):
            remedy = suggest(str(choice.value), grammar.choices("scenario"))
            raise InputError(
                f"{choice.where}: unknown scenario '{choice.value}'; {remedy} "
                "A weather file is given as scenario.weather=FILE."
            )
        own = entries_of(grammar.settings_of("scenario", choice.value), f"{choice.value}, ")
        settings = validate(ScenarioSettings, "scenario", own, overrides)
        names = tuple(getattr(settings, key) for key in FILE_KEYS)
        if names not in self._scenario_files:
            self._scenario_files[names] = read_scenario_files(settings)
        return settings, self._scenario_files[names]


def _planned(kind: type[Problem], inputs: Inputs, system: str, scenario: str) -> PlannedProblem:
    record = ProblemRecord(
        system=system,
        scenario=scenario,
        revision=kind.revision,
        settings=inputs.settings.model_dump(mode="json"),
        scenario_settings=inputs.scenario.model_dump(mode="json"),
        files={name: StoredFile.of(file) for name, file in inputs.source.files.items()},
        scenario_files={key: StoredFile.of(file) for key, file in inputs.scenario_files.items()},
    )
    key = record.identity(inputs.source.name, kind.revision)
    try:
        problem = inputs.load()
    except InfeasibleError as error:
        return PlannedProblem(key, inputs, record, kind.default_penalty, error)
    record.objectives, record.ranked_first = list(problem.objectives), problem.ranked_first
    return PlannedProblem(key, inputs, record, kind.default_penalty)
