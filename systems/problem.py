"""The contract between a problem and everything else: solvers, pipeline and report."""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

from numpy.random import Generator

from .arrays import Floats, Ints
from .errors import InputError
from .files.fields import CaseSettings, Row
from .files.source import InputFile, Source
from .weather.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = list[dict[str, Any]]
Plan = Rows
"""The rows of a plan table, holding plain Python values only."""


@dataclass(frozen=True)
class Kernel:
    """All that a general solver knows: integer variables with bounds, and two compiled functions.

    `evaluate(data, x, values)` writes the objectives of any `x` within bounds, all to be minimised,
    and returns its violation: 0 when feasible, else positive and in the objective's units.
    `repair(data, x, rng)` moves `x` toward feasibility, in place and within bounds.
    """

    data: Any  # A record: see `records.pack`.
    lower: Ints
    upper: Ints
    evaluate: Callable[[Any, Ints, Floats], float]
    repair: Callable[[Any, Ints, Generator], None]
    prior: Floats | None = None  # [variable, value - lower]: the chance of drawing that value.
    draw: Callable[[Any, Ints, Generator], None] | None = None  # Its own way to fill `x` at random.


@dataclass(frozen=True)
class Objective:
    key: str  # Its name in `Verdict.details`.
    unit: str
    maximise: bool = False


@dataclass(frozen=True)
class Violation:
    limit: str  # The setting or column that states the limit, such as "lolp_max".
    where: str  # "stage 3", "unit G2, hour 7"
    amount: float  # By how much the limit is passed, in its own unit.
    message: str


@dataclass(frozen=True)
class Verdict:
    """What the checker says of a plan. All numbers are finite."""

    scores: tuple[float, ...]  # One for each objective, minimised: what `evaluate` must write.
    details: dict[str, float]
    violations: list[Violation]
    binding: list[str] = field(default_factory=list)  # Limits that hold with no room to spare.
    tables: dict[str, Rows] = field(default_factory=dict)  # Stages, flows: `check` prints them.
    notes: list[str] = field(default_factory=list)

    @property
    def feasible(self) -> bool:
        return not self.violations


class Problem(ABC):
    """A validated case. It is plain data, so that it can be sent to another machine."""

    name: ClassVar[str]
    revision: ClassVar[int]  # Raise it when results change: stored runs are then not reused,
    revised: ClassVar[str] = ""  # and users are given this as the reason.
    settings_model: ClassVar[type[CaseSettings]]
    table_models: ClassVar[Mapping[str, type[Row]]]
    derived_tables: ClassVar[tuple[str, ...]] = ()  # Computed when absent; an edit outdates them.
    plan_model: ClassVar[type[Row]]
    default_penalty: ClassVar[float]
    decision_unit: ClassVar[str] = ""
    case: Any

    @classmethod
    @abstractmethod
    def load(cls, source: Source, settings: Any, scenario: Scenario | None) -> Self:
        """Read and validate a case, quickly. Raises `InputError` with all its faults."""

    @classmethod
    def convert(cls, file: InputFile) -> dict[str, bytes]:
        """The files of a case folder with the same content as a MATPOWER or PGLib-UC file."""
        raise InputError(f"{file.label}: it cannot be turned into a {cls.name} case.")

    @property
    @abstractmethod
    def objectives(self) -> tuple[Objective, ...]:
        """One objective, or several for a front."""

    @abstractmethod
    def kernel(self) -> Kernel:
        """A new kernel with empty caches, so that no run depends on another."""

    def decode(self, x: Ints) -> Plan:
        return cast(Plan, self._room("plan").decode(self.case, x))

    def read_plan(self, file: InputFile) -> Plan:
        return cast(Plan, self._room("plan").read_plan(self.case, file))

    @abstractmethod
    def check(self, plan: Plan) -> Verdict:
        """Price a plan with code that the kernel does not share."""

    def plot(self, plan: Plan, figure: "Figure") -> None:
        self._room("plot").plot(self.case, plan, figure)

    def _room(self, name: str) -> Any:
        """A module of this problem's package, imported only once it is needed."""
        return importlib.import_module(f".{self.name}.{name}", __package__)

    @property
    def uses_states(self) -> bool:
        """False where it follows the weather hour by hour instead."""
        return True

    def pictures(self, plan: Plan) -> dict[str, Callable[["Figure"], None]]:
        """Further pictures of a plan, beside `plot`, by their titles."""
        return {}

    def plan_view(self, plan: Plan) -> Rows:
        """A plan as people read it, in few rows and columns."""
        return plan

    def decisions(self, plan: Plan) -> dict[str, float]:
        """How much a plan takes of each thing that it may choose, in `decision_unit`."""
        return {}

    def totals(self) -> dict[str, float]:
        """What `describe` shows of the case as a whole, such as `peak_mw`."""
        return {}

    def polish(self, plan: Plan) -> Plan | None:
        """A heuristic's last plan with its continuous decisions optimised, if they were not."""
        return None

    def prepare(self) -> None:  # noqa: B027
        """Do slow work that all runs share, and keep its result on the problem."""

    def carry_over(self, plan: Plan) -> Plan:
        """A plan made for another scenario, with its operating decisions made anew for this one."""
        return plan

    @property
    def ranked_first(self) -> str | None:
        """The detail that outranks the objective, where the score folds the two together."""
        return None

    def objective_of(self, score: float) -> float:
        """The objective as reported, for the minimised score of the first objective."""
        return -score if self.objectives[0].maximise else score
