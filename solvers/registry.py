"""Which solvers there are, behind one interface.

A general solver is a module with `solve(search, **settings)`, `Settings`, `REVISION` and `FRONTS`;
it may set `USES_PRIOR`, and `RANGES` for tuning. `exact` and `memetic` have a module for each
problem, with `REVISION` and `solve(problem, settings, watch)` or `neighbourhood(problem, kernel)`.
"""

import importlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

from ..systems.deadline import Watch
from ..systems.errors import InputError, suggest
from ..systems.files.fields import Settings
from ..systems.problem import Kernel, Objective, Problem
from . import exact, memetic
from .outcome import Outcome
from .search import Search, findings, new_search

_MODULES = (
    *("random", "genetic.ga", "annealing.sa", "frogs.sfl", "frogs.msfl", "gravity.gsa"),
    *("gravity.igsa", "bees.abc", "bees.mabc", "swarm.dpso", "swarm.idpso", "genetic.nsga2"),
    *("frogs.mosfla", "annealing.mosa"),
)
GENERAL = {path.rpartition(".")[2]: f"general.{path}" for path in _MODULES}
INTERRUPTED = "The proof was interrupted."
SOLVERS = ("memetic", "exact", *GENERAL)


@dataclass(frozen=True)
class Effort:
    """What a solver is given besides its own settings."""

    seed: int
    evaluations: int
    penalty: float
    watch: Watch | None = None  # Through which an exact solver can be followed and stopped.


class Solver(ABC):
    name: str
    is_exact = False
    finds_fronts = True
    ranges: object = None  # As its author wrote them; `tuning.ranges` checks them.

    @property
    @abstractmethod
    def settings_model(self) -> type[Settings]: ...

    def module_for(self, problem: str) -> ModuleType:
        return _module(f"{problem}.{self.name}")

    def revision(self, problem: str) -> str:
        """Changes whenever this solver's results on that kind of problem do."""
        return str(self.module_for(problem).REVISION)

    def revised(self, problem: str) -> str:
        """Why the revision was last raised."""
        return str(getattr(self.module_for(problem), "REVISED", "its results have changed"))

    @abstractmethod
    def solve(self, problem: Problem, settings: Any, effort: Effort) -> Outcome: ...


class General(Solver):
    def __init__(self, name: str, module: ModuleType) -> None:
        self.name, self._module = name, module
        self.finds_fronts = bool(getattr(module, "FRONTS", False))
        self.ranges = getattr(module, "RANGES", None)

    @property
    def settings_model(self) -> type[Settings]:
        model: type[Settings] = self._module.Settings
        return model

    def module_for(self, problem: str) -> ModuleType:
        return self._module

    def solve(self, problem: Problem, settings: Settings, effort: Effort) -> Outcome:
        kernel = problem.kernel()
        lacks_prior = getattr(self._module, "USES_PRIOR", False) and kernel.prior is None
        note = f"This problem has no prior, so {self.name} draws evenly, as its parent does."
        return _search(
            problem,
            kernel,
            effort,
            lambda search: self._module.solve(search, **settings.model_dump()),
            note if lacks_prior else "",
        )


class Memetic(Solver):
    name = "memetic"
    settings_model = Settings

    def solve(self, problem: Problem, settings: Settings, effort: Effort) -> Outcome:
        kernel = problem.kernel()
        moves = self.module_for(problem.name).neighbourhood(problem, kernel)
        return _search(problem, kernel, effort, lambda search: memetic.solve(search, moves))


class Exact(Solver):
    name = "exact"
    is_exact = True
    settings_model = exact.Settings

    def solve(self, problem: Problem, settings: exact.Settings, effort: Effort) -> Outcome:
        watch = effort.watch or Watch()
        watch.gap = settings.gap
        outcome: Outcome = self.module_for(problem.name).solve(problem, settings, watch)
        if outcome.proved:
            return outcome
        if watch.is_interrupted:
            return replace(outcome, note=INTERRUPTED)
        if watch.is_close_enough:
            return replace(outcome, note=f"The proof stopped within solver.gap={settings.gap:g}.")
        return outcome


def find_solver(name: str) -> Solver:
    if name not in SOLVERS:
        raise InputError(f"solver: unknown solver '{name}'; {suggest(name, SOLVERS)}")
    if name in GENERAL:
        return General(name, _module(GENERAL[name]))
    return Exact() if name == "exact" else Memetic()


def require_fit(solver: Solver, objectives: Sequence[Objective]) -> None:
    if len(objectives) > 1 and not solver.finds_fronts:
        able = ", ".join(name for name in SOLVERS if find_solver(name).finds_fronts)
        raise InputError(
            f"solver: {solver.name} handles one objective, and this case asks for a front. "
            f"Use one of {able}; or choose an objective with system.objective."
        )


def _module(name: str) -> ModuleType:
    return importlib.import_module(f".{name}", __package__)


def _search(
    problem: Problem, kernel: Kernel, effort: Effort, run: Callable[[Search], None], note: str = ""
) -> Outcome:
    # A case with nothing to decide has one plan, and nothing for an algorithm to vary.
    has_choice = bool((kernel.lower < kernel.upper).any())
    budget = effort.evaluations if has_choice else 1
    search = new_search(kernel, len(problem.objectives), budget, effort.penalty, effort.seed)
    (run if has_choice else _module(GENERAL["random"]).solve)(search)
    spent, vectors, scores, curve = findings(search)
    return Outcome(
        plans=[problem.decode(x) for x in vectors],
        scores=[tuple(row) for row in scores.tolist()],
        nearest=problem.decode(search.best) if spent and not len(vectors) else None,
        note=note,
        evaluations=math.ceil(spent),
        curve=[(evaluations, score) for evaluations, score in curve.tolist()],
    )
