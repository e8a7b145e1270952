"""From a design to its configurations. All bad input is found here, before any run starts."""

from dataclasses import dataclass
from typing import Any

from ...solvers.plugin import Plugin
from ...solvers.registry import Solver, find_solver, require_fit
from ...systems.errors import InputError, suggest
from ...systems.files.fields import Settings
from ...systems.files.settings import Entry, entries_of, validate
from ...systems.files.source import InputFile
from ...systems.files.text import column_key
from ..execution.tasks import Task
from ..store.ids import counted, identity
from ..store.manifest import Configuration, Manifest, Published, StoredFile, package_versions
from . import grammar
from .options import Budget, Options, within
from .problems import Labels, PlannedProblem, ProblemFinder
from .sweeps import Design, Point

DEFAULT_SOLVER = Entry("memetic", "solver")
REFERENCE_SOLVER = Entry("exact", "reference")


class _Figure(Settings):
    source: str
    objective: float


@dataclass(frozen=True)
class PlannedStudy:
    manifest: Manifest
    options: Options
    problems: dict[str, PlannedProblem]
    solver_files: dict[str, InputFile]  # The user's own solvers, by their SHA-256.

    def task(self, configuration_id: str, seed: int | None) -> Task:
        configuration = self.manifest.configurations[configuration_id]
        system = self.manifest.problems[configuration.problem_id].system
        stored = configuration.solver_file
        file = self.solver_files[stored.sha256] if stored else None
        return Task(configuration_id, configuration, system, seed, file)

    def input_files(self) -> list[InputFile]:
        files = list(self.solver_files.values())
        for problem in self.problems.values():
            files += [
                *problem.inputs.source.files.values(),
                *problem.inputs.scenario_files.values(),
            ]
        return list(dict.fromkeys(files))


def plan_study(design: Design) -> PlannedStudy:
    planner = _Planner()
    for point in design.points():
        planner.add(point, point.get("solver", DEFAULT_SOLVER))
        if design.options.general.reference:
            planner.add(point, REFERENCE_SOLVER)
    planner.refuse_unused_keys()
    if all(problem.infeasible for problem in planner.problems.values()):
        raise next(p.infeasible for p in planner.problems.values() if p.infeasible)
    axes = planner.mark_axes()
    manifest = Manifest(
        name=design.name,
        description=design.description,
        versions=package_versions(),
        seeds=list(design.options.seeds),
        target_gap=design.options.general.target_gap,
        mlflow_max_runs=design.options.tracking.max_runs,
        axes=axes,
        current=planner.in_order(),
        configurations=planner.configurations,
        problems={key: problem.record for key, problem in planner.problems.items()},
        published=[figure for point in design.published if (figure := planner.published(point))],
    )
    return PlannedStudy(manifest, design.options, planner.problems, planner.solver_files)


class _Planner:
    def __init__(self) -> None:
        self.configurations: dict[str, Configuration] = {}
        self.problems: dict[str, PlannedProblem] = {}
        self.solver_files: dict[str, InputFile] = {}
        self._finder = ProblemFinder()
        self._solvers: dict[str, tuple[Solver, str, StoredFile | None]] = {}
        self._labels = Labels()
        self._references: set[str] = set()
        self._given: dict[str, None] = {"system": None, "scenario": None}
        self._unused: dict[str, Entry] = {}
        self._names: dict[str, dict[str, str]] = {"system": {}, "solver": {}, "scenario": {}}

    def add(self, point: Point, choice: Entry) -> None:
        overrides = self._applying("system", self._finder.kind_of(point).settings_model, point)
        problem = self._finder.find(point, overrides)
        self.problems.setdefault(problem.id, problem)
        self._applying("scenario", type(problem.inputs.scenario), point)
        solver, label, file = self._solver(choice)
        require_fit(solver, problem.record.objectives)
        own = self._applying("solver", solver.settings_model, point)
        budget = self._budget(point)
        penalty = problem.default_penalty if budget.penalty is None else budget.penalty
        configuration = Configuration(
            problem_id=problem.id,
            solver=label,
            solver_file=file,
            revision=solver.revision(problem.inputs.settings.problem),
            settings=validate(solver.settings_model, label, own).model_dump(mode="json"),
            budget=None if solver.is_exact else budget.evaluations,
            penalty=None if solver.is_exact else penalty,
        )
        hashed = configuration.model_dump(exclude={"solver", "swept"})
        if not file:
            hashed["settings"] = counted(solver.name, solver.settings_model, hashed["settings"])
        key = identity(hashed, solver.name)
        if choice is not REFERENCE_SOLVER:
            self._references.discard(key)
        elif key not in self.configurations:
            self._references.add(key)
        self.configurations.setdefault(key, configuration)

    def in_order(self) -> list[str]:
        """Problem by problem, each with its reference last."""
        position = {key: index for index, key in enumerate(self.problems)}
        return sorted(
            self.configurations,
            key=lambda key: (
                position[self.configurations[key].problem_id],
                key in self._references,
            ),
        )

    def refuse_unused_keys(self) -> None:
        """A key may apply to only some systems or solvers, but it must apply to one."""
        faults = []
        for key, entry in self._unused.items():
            group, _, name = key.partition(".")
            if column_key(name) not in self._names[group]:
                remedy = suggest(name, self._names[group].values())
                faults.append(f"{entry.where}: no {group} of this study has that key; {remedy}")
        if faults:
            raise InputError(*faults)

    def mark_axes(self) -> list[str]:
        """The given keys on which configurations differ. Each notes its own values."""
        seen: dict[str, set[Any]] = {key: set() for key in self._given}
        for configuration in self.configurations.values():
            configuration.swept = self._values(configuration)
            for key, value in configuration.swept.items():
                seen[key].add(value)
        axes = [key for key, values in seen.items() if len(values) > 1]
        for configuration in self.configurations.values():
            configuration.swept = {k: v for k, v in configuration.swept.items() if k in axes}
        return axes

    def published(self, point: Point) -> Published | None:
        """A figure counts only for the very problem that it names."""
        own = {key: entry for key, entry in point.items() if key in _Figure.model_fields}
        figure = validate(_Figure, "published", own)
        problem = self._finder.find(point, within("system", point))
        if problem.id not in self.problems:
            return None
        return Published(problem_id=problem.id, source=figure.source, objective=figure.objective)

    def _values(self, configuration: Configuration) -> dict[str, Any]:
        record = self.problems[configuration.problem_id].record
        groups = {
            "system": record.settings,
            "scenario": record.scenario_settings,
            "solver": configuration.settings,
        }
        values: dict[str, Any] = {"system": record.system, "scenario": record.scenario}
        if not configuration.is_exact:
            values |= {"evaluations": configuration.budget, "penalty": configuration.penalty}
        for key in self._given:
            group, _, name = key.partition(".")
            if name in groups.get(group, ()):
                values[key] = groups[group][name]
        return {key: values[key] for key in self._given if key in values}

    def _applying(self, group: str, model: type[Settings], point: Point) -> dict[str, Entry]:
        names = {column_key(name): name for name in model.model_fields}
        self._names[group] |= names
        applying = {}
        for key, entry in within(group, point).items():
            if name := names.get(column_key(key)):
                applying[name] = entry
                self._given[f"{group}.{name}"] = None
            else:
                self._unused[f"{group}.{key}"] = entry
        return applying

    def _budget(self, point: Point) -> Budget:
        system = point["system"].value
        is_bundled = system in grammar.choices("system")
        defaults = grammar.compose("system", system if is_bundled else None)
        given = {key: point[key] for key in Budget.model_fields if key in point}
        self._given |= dict.fromkeys(given)
        own = entries_of({key: defaults[key] for key in Budget.model_fields}, "")
        return validate(Budget, "study", own, given)

    def _solver(self, choice: Entry) -> tuple[Solver, str, StoredFile | None]:
        typed = str(choice.value)
        if typed not in self._solvers:
            if typed.lower().endswith(".py"):
                file = InputFile.read(typed)
                self.solver_files[file.digest] = file
                plugin = Plugin(file)
                label = self._labels.of(plugin.name, typed)
                self._solvers[typed] = plugin, label, StoredFile.of(file)
            else:
                self._solvers[typed] = find_solver(typed), typed, None
        return self._solvers[typed]
