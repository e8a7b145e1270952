"""The settings and table rows of a unit commitment case."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, ValidationInfo, field_validator

from ..files.fields import CaseSettings, Fraction, PositiveCount, Row

MOST_UNITS = 5000
MOST_HOURS = 8784

Megawatts = Annotated[float, Field(ge=0, le=1e8)]
Hours = Annotated[int, Field(ge=0, le=1_000_000)]
Charge = Annotated[float, Field(ge=0, le=1e13)]
Coefficient = Annotated[float, Field(ge=-1e13, le=1e13)]


def _not_below_minimum(max_mw: float, info: ValidationInfo) -> float:
    if (min_mw := info.data.get("min_mw", 0.0)) > max_mw:
        raise ValueError(f"min_mw {min_mw:g} is above max_mw {max_mw:g}. Correct one of them")
    return max_mw


class Unit(Row):
    name: str = Field(description="The unit's name.")
    min_mw: Megawatts = Field(description="The least output while it runs, MW.")
    max_mw: Megawatts = Field(gt=0, description="The greatest output, MW.")
    cost_fixed: Coefficient | None = Field(
        None, description="The cost of running, whatever the output; optional with a curve, $/h."
    )
    cost_linear: Coefficient | None = Field(
        None, description="The cost per unit of output; optional with a curve, $/MWh."
    )
    cost_quadratic: Coefficient | None = Field(
        None, description="The cost per squared output; optional with a curve, $/(MW^2 h)."
    )
    min_up_h: Hours = Field(description="How long it must run once started, h.")
    min_down_h: Hours = Field(description="How long it must rest once stopped, h.")
    hot_start_cost: Charge | None = Field(
        None, description="The cost of a hot start, unless start_costs lists the unit, $."
    )
    cold_start_cost: Charge | None = Field(
        None, description="The cost of a cold start, unless start_costs lists the unit, $."
    )
    cold_start_h: Hours | None = Field(
        None, description="How long it stays hot beyond min_down_h, likewise, h."
    )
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
    ramp_up_mw_per_h: Megawatts | None = Field(
        None, description="How fast its output may rise, MW/h."
    )
    ramp_down_mw_per_h: Megawatts | None = Field(
        None, description="How fast its output may fall, MW/h."
    )
    ramp_startup_mw: Megawatts | None = Field(
        None, description="The greatest output in the first hour of a run, MW."
    )
    ramp_shutdown_mw: Megawatts | None = Field(
        None, description="The greatest output in the last hour of a run, MW."
    )
    initial_mw: Megawatts | None = Field(
        None, description="Its output before hour 1, needed if it runs then and has ramps, MW."
    )
    must_run: bool = Field(False, description="Whether it must be on in every hour.")

    @field_validator("max_mw")
    @classmethod
    def _reaches_minimum(cls, max_mw: float, info: ValidationInfo) -> float:
        return _not_below_minimum(max_mw, info)

    @field_validator("cost_quadratic", "emission_quadratic")
    @classmethod
    def _is_convex(cls, value: float | None) -> float | None:
        if value is not None and value < 0:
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
    reserve_mw: Megawatts = Field(
        0.0, description="What the running units must be able to add within that hour, MW."
    )


class CurvePoint(Row):
    key_columns: ClassVar[tuple[str, ...]] = ("unit", "point")

    unit: str = Field(description="The unit's name.")
    point: PositiveCount = Field(description="The point's place on the curve, counted from 1.")
    mw: Megawatts = Field(description="The output; the points must span min_mw to max_mw, MW.")
    cost: Coefficient = Field(description="The whole cost of running at that output, $/h.")


class StartCost(Row):
    key_columns: ClassVar[tuple[str, ...]] = ("unit", "off_h")

    unit: str = Field(description="The unit's name.")
    off_h: Hours = Field(description="The shortest rest to which this cost applies, h.")
    cost: Charge = Field(description="The cost of a start, $.")


class RenewableLimit(Row):
    key_columns: ClassVar[tuple[str, ...]] = ("name", "hour")

    name: str = Field(description="The renewable plant's name.")
    hour: PositiveCount = Field(description="The hour, counted from 1.")
    min_mw: Megawatts = Field(0.0, description="The output that must be taken, MW.")
    max_mw: Megawatts = Field(description="The output on offer, MW.")

    @field_validator("max_mw")
    @classmethod
    def _reaches_minimum(cls, max_mw: float, info: ValidationInfo) -> float:
        return _not_below_minimum(max_mw, info)


class CommitmentSettings(CaseSettings):
    objective: Literal["cost", "emission", "front"] = Field(
        "cost", description="What to minimise: cost, emission, or both as a front."
    )
    reserve_min: Fraction = Field(
        0.0, description="Running capacity to hold beyond the net load, as a share of it."
    )
    copies: PositiveCount = Field(
        1, le=MOST_UNITS, description="Repeats each unit and multiplies the hourly tables, times."
    )
    wind_mw: Megawatts = Field(0.0, description="Installed wind capacity, MW.")
    solar_mw: Megawatts = Field(0.0, description="Installed solar capacity, MW.")
    runs: PositiveCount | None = Field(
        None,
        le=MOST_HOURS,
        description="Spells on or off that a heuristic allows a unit; by default 8 a day or more.",
    )
