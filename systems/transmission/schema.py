"""The settings and table rows of a transmission case."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from ..files.fields import (
    CaseSettings,
    Fraction,
    MoneyUnit,
    NonNegative,
    Positive,
    PositiveCount,
    Row,
)

BASE_MVA = 100.0
TOLERANCE_MW = 1e-6  # A circuit may pass its limit, and an island miss its balance, by this much.
BUDGET_TOLERANCE = 1e-9  # Relative.
LEAST_REACTANCE_PU = 1e-6
MOST_REACTANCE_PU = 1e4
MOST_CIRCUITS = 100
MOST_YEARS = 100
NO_LIMIT_MW = 1e9


def usable_reactance(value: float) -> float:
    if not LEAST_REACTANCE_PU <= abs(value) <= MOST_REACTANCE_PU:
        remedy = "Give the true one, or merge the two buses" if abs(value) < 1 else "Check its unit"
        raise ValueError(
            f"a reactance of {'zero' if value == 0 else f'{value:g}'} cannot be used: its size "
            f"must be from {LEAST_REACTANCE_PU:g} to {MOST_REACTANCE_PU:g} per unit. {remedy}"
        )
    return value


def _rate(value: float) -> float:
    if not -0.5 <= value <= 1:
        raise ValueError(
            f"{value:g} is not from -0.5 to 1, but this is a fraction: write 8% as 0.08 or as 8%"
        )
    return value


Rate = Annotated[float, AfterValidator(_rate)]
Circuits = Annotated[int, Field(ge=0, le=MOST_CIRCUITS)]
Years = Annotated[int, Field(ge=0, le=MOST_YEARS)]


class TransmissionSettings(CaseSettings):
    money_unit: MoneyUnit = "money units"
    objective: Literal["construction", "max_adequacy", "total_cost", "adequacy_value"] = Field(
        "construction",
        description="What to seek: construction, max_adequacy, total_cost or adequacy_value.",
    )
    redispatch: bool | None = Field(
        None,
        description="Whether generation may move within its limits; by default only in MATPOWER.",
    )
    n_minus_1: bool = Field(
        False, description="Whether the horizon year must survive the loss of any one circuit."
    )
    slack_bus: str | None = Field(
        None, description="The bus that balances fixed generation; in MATPOWER the reference bus."
    )
    spill: bool = Field(False, description="Whether redispatch may curtail wind and solar.")
    horizon_years: Years = Field(0, description="The year that the plan is made for, from year 0.")
    data_year: Years = Field(0, description="The year of the listed load and generation, from 0.")
    adequacy_cap_years: Years = Field(
        20, description="How far past the horizon adequacy is counted, years."
    )
    budget: NonNegative | None = Field(None, description="The cap on construction, money.")
    maintenance_budget: NonNegative | None = Field(
        None, description="The cap on discounted maintenance up to the horizon, money."
    )
    interest_rate: Fraction = Field(0.0, description="Interest, fraction a year.")
    inflation_rate: Rate = Field(0.0, description="Inflation, fraction a year.")
    loss_cost_per_mwh: NonNegative | None = Field(
        None, description="The price of losses, which total cost needs, money/MWh."
    )
    loss_factor: Fraction = Field(1.0, description="Mean losses over those at peak, fraction.")
    maintenance_per_km_year: NonNegative = Field(
        0.0, description="Upkeep of a corridor in use, money/km a year."
    )
    discount_adequacy: bool = Field(
        False, description="Whether the value of each year of adequacy is discounted."
    )
    duplicate_cost: NonNegative | None = Field(
        None, description="Offers copies of each existing line with no max_new, at this much money."
    )
    max_duplicates: Circuits = Field(2, description="Copies offered of each such line, circuits.")

    @property
    def prices_losses(self) -> bool:
        return self.objective in ("total_cost", "adequacy_value")

    @property
    def counts_years(self) -> bool:
        return self.objective in ("max_adequacy", "adequacy_value")


class Bus(Row):
    bus: str = Field(description="The number or label that other tables use.")
    name: str = Field("", description="A name to show in the plot.")
    load_mw: NonNegative = Field(description="Peak load in the data year, MW.")
    generation_mw: NonNegative | None = Field(
        None, description="Generation when it is fixed; none if blank, MW."
    )
    generation_max_mw: NonNegative | None = Field(
        None, description="The most that redispatch may generate here, MW."
    )
    generation_min_mw: float = Field(0.0, description="The least that redispatch may generate, MW.")
    growth_rate: Rate = Field(0.0, description="Growth of load and generation, fraction a year.")
    wind_mw: NonNegative = Field(0.0, description="Installed wind, which does not grow, MW.")
    solar_mw: NonNegative = Field(0.0, description="Installed solar, which does not grow, MW.")
    latitude: float | None = Field(None, ge=-90, le=90, description="For the plot, degrees.")
    longitude: float | None = Field(None, ge=-180, le=360, description="For the plot, degrees.")


class Corridor(Row):
    key_columns = ("from_bus", "to_bus")

    from_bus: str = Field(description="The bus at one end; flows count from it.")
    to_bus: str = Field(description="The bus at the other end.")
    existing: Circuits = Field(description="What stands already, circuits.")
    max_new: Circuits = Field(description="The most that may be added, circuits.")
    reactance_pu: Annotated[float, AfterValidator(usable_reactance)] = Field(
        description="Of one circuit, per unit on 100 MVA."
    )
    capacity_mw: Positive = Field(description="The rating of one circuit; 1e9 for no limit, MW.")
    cost: NonNegative = Field(description="Of one new circuit, money.")
    length_km: NonNegative | None = Field(None, description="Needed for maintenance, km.")
    resistance_pu: NonNegative | None = Field(
        None, description="Of one circuit, needed for losses, per unit on 100 MVA."
    )
    value: NonNegative = Field(0.0, description="Of the row's existing circuits together, money.")
    life_years: PositiveCount | None = Field(None, description="Their remaining life, years.")
    salvage_share: Fraction = Field(0.0, description="What is left of their value then, fraction.")
    shift_deg: float = Field(0.0, description="The phase shift from from_bus, degrees.")
    angle_min_deg: float | None = Field(None, description="The least angle across it, degrees.")
    angle_max_deg: float | None = Field(None, description="The greatest angle across it, degrees.")


class BaselineYear(Row):
    year_after_horizon: PositiveCount = Field(description="1, 2, 3 and so on, years.")
    paid: NonNegative = Field(
        description="Construction and losses in that year when expanding year by year, money."
    )
    circuits: str = Field("", description="What is built in that year, as text for the report.")
    made_for: str = Field("", description="The mark of the tables and settings that it is for.")
