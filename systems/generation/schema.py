"""The settings and table rows of a generation expansion case."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from ..files.fields import CaseSettings, Fraction, PositiveCount, Row
from ..files.text import name_key

HOURS_PER_YEAR = 8760
TOLERANCE = 1e-9  # Of every limit, all of which are shares.
FARM_FUELS = ("wind", "solar")
MOST_UNITS = 10_000  # In one row of a table.

Megawatts = Annotated[float, Field(ge=1e-3, le=1e8)]
Money = Annotated[float, Field(ge=0, le=1e15)]
Units = Annotated[int, Field(ge=0, le=MOST_UNITS)]


class GenerationSettings(CaseSettings):
    horizon_years: PositiveCount = Field(
        le=1000, description="The length of the plan, a multiple of the stage, years."
    )
    stage_years: PositiveCount = Field(1, le=100, description="The length of a stage, years.")
    lead_years: float = Field(
        0.0, ge=0, le=100, description="From the date of all values to the first stage, years."
    )
    discount_rate: Fraction = Field(description="The yearly discount rate, fraction.")
    reserve_min: float = Field(
        0.0, ge=-1, description="The least capacity above the peak, fraction of the peak."
    )
    reserve_max: float | None = Field(
        None, ge=-1, description="The most capacity above the peak, if any, fraction of the peak."
    )
    lolp_max: Fraction = Field(
        1.0, description="The highest loss-of-load probability of any stage, fraction."
    )
    unserved_cost_per_mwh: Money = Field(description="The cost of energy not served, $/MWh.")
    base_load_share: Fraction = Field(
        0.5, description="Where the straight load curve ends, fraction of the peak."
    )

    @field_validator("reserve_min")
    @classmethod
    def _no_percentage(cls, value: float) -> float:
        if value >= 5:
            raise ValueError(f"this is a fraction of the peak: write {value / 100:g} or {value:g}%")
        return value


class Plant(Row):
    """What existing units and candidates have in common."""

    name: str = Field(description="The name of this kind of unit.")
    fuel: str = Field(description="Its fuel; 'wind' and 'solar' make it a farm.")
    capacity_mw: Megawatts = Field(description="The capacity of one unit, MW.")
    forced_outage_rate: Fraction = Field(description="The chance that a unit is out, fraction.")
    variable_cost_per_mwh: float = Field(
        ge=-1e15, le=1e15, description="The cost of fuel and running, $/MWh."
    )
    fixed_cost_per_kw_year: Money = Field(description="The cost of upkeep, $/kW a year.")
    capacity_credit: Fraction = Field(
        1.0, description="The share of its capacity that counts toward reserve, fraction."
    )

    @property
    def is_farm(self) -> bool:
        return name_key(self.fuel) in FARM_FUELS


class Existing(Plant):
    count: Units = Field(1, description="How many such units there are, units.")


class Candidate(Plant):
    max_per_stage: Units = Field(description="The most that can be built in one stage, units.")
    capital_cost_per_kw: Money = Field(description="The cost of building, $/kW.")
    life_years: float = Field(gt=0, le=1000, description="The life that sets its salvage, years.")


class Fuel(Row):
    fuel: str = Field(description="The name of the fuel.")
    min_share: Fraction = Field(0.0, description="Its least share of installed capacity, fraction.")
    max_share: Fraction = Field(1.0, description="Its most share of installed capacity, fraction.")
    environmental_cost_per_mwh: Money = Field(0.0, description="The cost of its emissions, $/MWh.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min_share > self.max_share:
            raise ValueError("min_share is above max_share. Lower the one or raise the other")
        return self


class Peak(Row):
    stage: PositiveCount = Field(description="The stage, counted from 1.")
    peak_mw: Megawatts = Field(description="The highest load of each year of the stage, MW.")


def _measured(load_mw: float) -> float:
    if load_mw < 0:
        raise ValueError(f"{load_mw:g} is negative. If it marks a missing value, fill in the load")
    return load_mw


class CurvePoint(Row):
    time_share: Fraction = Field(
        description="The share of the year in which load is at least this high, 0 to 1, fraction."
    )
    load_share: Fraction = Field(description="The load as a share of the peak, fraction.")


class Hour(Row):
    hour: float = Field(
        ge=0, le=1e7, description="The time in even steps: 1, 2, 3, or 0.5, 1, 1.5, h."
    )
    load_mw: Annotated[float, Field(le=1e9), AfterValidator(_measured)] = Field(
        description="The load during this step, MW."
    )


TABLES: dict[str, type[Row]] = {
    "existing": Existing,
    "candidates": Candidate,
    "fuels": Fuel,
    "peaks": Peak,
    "load_curve": CurvePoint,
    "load": Hour,
}
