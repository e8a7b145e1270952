"""From wind speed to output per unit of capacity."""

import itertools

import numpy as np
from pydantic import Field

from ..arrays import Floats, floats
from ..errors import warn
from ..files.fields import NonNegative, Row
from ..files.source import InputFile
from ..files.tables import read_table
from .settings import ScenarioSettings


class PowerCurvePoint(Row):
    wind_speed_ms: NonNegative = Field(le=100, description="The wind speed at the hub, m/s.")
    output: NonNegative = Field(description="The turbine's output, per unit, or in kW or MW.")


def wind_output(
    speed_ms: Floats, height_m: float, settings: ScenarioSettings, power_curve: InputFile | None
) -> Floats:
    """Output for speeds measured at a height, which the power law takes to the hub."""
    to_hub = (settings.hub_height_m / height_m) ** settings.shear_exponent
    at_hub = speed_ms * settings.wind_speed_factor * to_hub
    if power_curve:
        return floats(np.interp(at_hub, *read_power_curve(power_curve), left=0.0, right=0.0))
    return quadratic_output(at_hub, settings.cut_in_ms, settings.rated_ms, settings.cut_out_ms)


def quadratic_coefficients(cut_in_ms: float, rated_ms: float) -> tuple[float, float, float]:
    """A, B and C of `A + Bv + Cv²`: 0 at cut-in, 1 at rated speed, the cube law half-way."""
    both = cut_in_ms + rated_ms
    cube, span = (both / (2 * rated_ms)) ** 3, (cut_in_ms - rated_ms) ** 2
    return (
        (cut_in_ms * both - 4 * cut_in_ms * rated_ms * cube) / span,
        (4 * both * cube - (3 * cut_in_ms + rated_ms)) / span,
        (2 - 4 * cube) / span,
    )


def quadratic_output(
    speed_ms: Floats, cut_in_ms: float, rated_ms: float, cut_out_ms: float
) -> Floats:
    a, b, c = quadratic_coefficients(cut_in_ms, rated_ms)
    rising = (a + b * speed_ms + c * speed_ms**2).clip(0, 1)  # It dips just above cut-in.
    stopped = (speed_ms <= cut_in_ms) | (speed_ms > cut_out_ms)
    return floats(np.select([stopped, speed_ms >= rated_ms], [0.0, 1.0], rising))


def read_power_curve(file: InputFile) -> tuple[Floats, Floats]:
    """Speeds and per-unit outputs. Output in kW or MW is divided by its largest value."""
    table = read_table(file, PowerCurvePoint)
    points = sorted(table, key=lambda point: point.wind_speed_ms)
    for before, point in itertools.pairwise(points):
        if point.wind_speed_ms == before.wind_speed_ms:
            table.fault(point, "wind_speed_ms", f"this is already on line {before.line}. Keep one")
    largest = max((point.output for point in points), default=0.0)
    if table.complete and (len(points) < 2 or largest == 0):
        table.fault(None, None, "a power curve needs two rows or more, and some output above 0")
    table.raise_faults()
    if largest > 1:
        warn(f"{file.label}: the largest output, {largest:g}, is taken as the turbine's capacity.")
    if (last_ms := points[-1].wind_speed_ms) < 20 and points[-1].output > 0:
        warn(f"{file.label}: output is 0 above the last speed, {last_ms:g} m/s. Is that cut-out?")
    speeds = floats([point.wind_speed_ms for point in points])
    return speeds, floats([point.output for point in points]) / max(largest, 1.0)
