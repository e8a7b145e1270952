"""The settings and table rows of a unit commitment case."""

from typing import Annotated, Literal

from pydantic import Field, ValidationInfo, field_validator

from ..files.fields import CaseSettings, Fraction, PositiveCount, Row

MOST_UNITS = 5000
MOST_HOURS = 8784

Megawatts = Annotated[float, Field(ge=0, le=1e8)]
Hours = Annotated[int, Field(ge=0, le=1_000_000)]
Charge = Annotated[float, Field(ge=0, le=1e13)]
Coefficient = Annotated[float, Field(ge=-1e13, le=1e13)]


class Unit(Row):
    name: str = Field(description="The unit's name.")
    min_mw: Megawatts = Field(description="The least output while it runs, MW.")
    max_mw: Megawatts = Field(gt=0, description="The greatest output, MW.")
    cost_fixed: Coefficient = Field(description="The cost of running, whatever the output, $/h.")
    cost_linear: Coefficient = Field(description="The cost per unit of output, $/MWh.")
    cost_quadratic: Coefficient = Field(description="The cost per squared output, $/(MW^2 h).")
    min_up_h: Hours = Field(description="How long it must run once started, h.")
    min_down_h: Hours = Field(description="How long it must rest once stopped, h.")
    hot_start_cost: Charge = Field(description="The cost of a hot start, $.")
    cold_start_cost: Charge = Field(description="The cost of a cold start, $.")
    cold_start_h: Hours = Field(description="How long it stays hot beyond min_down_h, h.")
    initial_h: int = Field(
        ge=-1_000_000,
        le=1_000_000,
        description="How long it has been on (positive) or off (negative) before hour 1, h.",
    )
    shutdown_cost: Charge = Field(0.0, description="The cost of a stop, $.")
    emission_fixed: Coefficient = Field(
        0.0, description="The emission of running, whatever the output, emission units/h."
    )
    emission_linear: Coefficient = Field(
        0.0, description="The emission per unit of output, emission units/MWh."
    )
    emission_quadratic: Coefficient = Field(
        0.0, description="The emission per squared output, emission units/(MW^2 h)."
    )

    @field_validator("max_mw")
    @classmethod
    def _reaches_minimum(cls, max_mw: float, info: ValidationInfo) -> float:
        if (min_mw := info.data.get("min_mw", 0.0)) > max_mw:
            raise ValueError(f"min_mw {min_mw:g} is above max_mw {max_mw:g}. Correct one of them")
        return max_mw

    @field_validator("cost_quadratic", "emission_quadratic")
    @classmethod
    def _is_convex(cls, value: float) -> float:
        if value < 0:
            raise ValueError(
                f"{value:g} makes the curve concave, and dispatch needs it convex. Write 0 or more"
            )
        return value

    @field_validator("initial_h")
    @classmethod
    def _has_sign(cls, value: int) -> int:
        if value == 0:
            raise ValueError(
                "0 says neither on nor off. Write hours on as 1, 2, ..., off as -1, ..."
            )
        return value


class Load(Row):
    hour: PositiveCount = Field(description="The hour, counted from 1.")
    load_mw: Megawatts = Field(description="The load in that hour, MW.")


class CommitmentSettings(CaseSettings):
    objective: Literal["cost", "emission", "front"] = Field(
        "cost", description="What to minimise: cost, emission, or both as a front."
    )
    reserve_min: Fraction = Field(
        0.0, description="Running capacity to hold beyond the net load, as a share of it."
    )
    copies: PositiveCount = Field(
        1, le=MOST_UNITS, description="Repeats each unit and multiplies the load, times."
    )
    wind_mw: Megawatts = Field(0.0, description="Installed wind capacity, MW.")
    solar_mw: Megawatts = Field(0.0, description="Installed solar capacity, MW.")
    runs: PositiveCount | None = Field(
        None,
        le=MOST_HOURS,
        description="Spells on or off that a heuristic allows a unit; by default 8 a day or more.",
    )
