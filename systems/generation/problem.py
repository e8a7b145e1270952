"""Generation expansion: how many units of each candidate to build in each stage."""

from dataclasses import dataclass
from typing import Any, Self

from ..files.source import Source
from ..problem import Kernel, Objective, Plan, Problem, Verdict
from ..weather.scenario import Scenario
from .case import Case, read_case
from .check import check
from .coefficients import Coefficients, coefficients_of
from .plan import Build
from .schema import TABLES, GenerationSettings


@dataclass(frozen=True)
class Generation(Problem):
    name = "generation"
    revision = 1
    settings_model = GenerationSettings
    table_models = TABLES
    plan_model = Build
    default_penalty = 1000.0

    case: Case
    coefficients: Coefficients

    @classmethod
    def load(cls, source: Source, settings: Any, scenario: Scenario | None) -> Self:
        case = read_case(source, settings, scenario)
        return cls(case, coefficients_of(case, source.name))

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return (Objective("cost", "M$"),)

    def kernel(self) -> Kernel:
        from .kernel import build_kernel

        return build_kernel(self.coefficients)

    def check(self, plan: Plan) -> Verdict:
        return check(self.case, plan)
