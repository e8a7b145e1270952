"""Unit commitment behind the problem contract."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

from ..files.fields import Row
from ..files.source import Source
from ..problem import Kernel, Objective, Plan, Problem, Verdict
from ..weather.scenario import Scenario
from .case import Case, read_case
from .check import check, dispatch
from .plan import PlanRow, arrays_of, rows_of
from .schema import CommitmentSettings, Load, Unit

COST, EMISSION = Objective("cost", "$"), Objective("emission", "emission units")
OBJECTIVES = {"cost": (COST,), "emission": (EMISSION,), "front": (COST, EMISSION)}


@dataclass(frozen=True)
class Commitment(Problem):
    case: Case

    name = "commitment"
    revision = 1
    settings_model = CommitmentSettings
    table_models: ClassVar[Mapping[str, type[Row]]] = {"units": Unit, "load": Load}
    plan_model = PlanRow
    default_penalty = 10.0

    @classmethod
    def load(cls, source: Source, settings: CommitmentSettings, scenario: Scenario | None) -> Self:
        return cls(read_case(source, settings, scenario))

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return OBJECTIVES[self.case.settings.objective]

    def kernel(self) -> Kernel:
        from .kernel import build_kernel

        return build_kernel(self.case)

    def check(self, plan: Plan) -> Verdict:
        return check(self.case, plan)

    def carry_over(self, plan: Plan) -> Plan:
        on, _ = arrays_of(self.case, plan)
        return rows_of(self.case, on, dispatch(self.case, on))
