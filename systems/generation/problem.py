"""Generation expansion: how many units of each candidate to build in each stage."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from ..arrays import Ints
from ..files.source import InputFile, Source
from ..problem import Kernel, Objective, Plan, Problem, Verdict
from ..weather.scenario import Scenario
from .case import TABLES, Case, GenerationSettings, read_case
from .check import check
from .model import Model, build_model
from .plan import Build, decode, read_plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Generation(Problem):
    name = "generation"
    revision = 1
    settings_model = GenerationSettings
    table_models = TABLES
    plan_model = Build
    default_penalty = 1000.0

    case: Case
    model: Model

    @classmethod
    def load(cls, source: Source, settings: Any, scenario: Scenario | None) -> Self:
        case = read_case(source, settings, scenario)
        return cls(case, build_model(case, source.name))

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective("cost", "M$"),)

    def kernel(self) -> Kernel:
        from .kernel import build_kernel

        return build_kernel(self.model)

    def decode(self, x: Ints) -> Plan:
        return decode(self.case, x)

    def read_plan(self, file: InputFile) -> Plan:
        return read_plan(self.case, file)

    def check(self, plan: Plan) -> Verdict:
        return check(self.case, plan)

    def plot(self, plan: Plan, figure: "Figure") -> None:
        from .plot import plot

        plot(self.case, plan, figure)
