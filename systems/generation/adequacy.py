"""Loss-of-load indices of a fleet against a series of loads."""

from pydantic import Field

from ..errors import InputError, warn
from ..files.fields import Fraction, Row
from ..files.source import InputFile
from ..files.tables import read_table
from ..files.text import name_key
from .case.load import read_series, stepped_curve
from .check.outages import TOO_MANY_LEVELS, Availability, load_above, time_above
from .schema import FARM_FUELS, Hour, Megawatts, Units

__all__ = ["Hour", "Unit", "adequacy"]

LEAP_YEAR_H = 8784
MOST_FLEET_UNITS = 100_000


class Unit(Row):
    name: str = Field("", description="The name of the unit.")
    fuel: str = Field("", description="Its fuel, which may not be wind or solar.")
    count: Units = Field(1, description="How many such units there are, units.")
    capacity_mw: Megawatts = Field(description="The capacity of one unit, MW.")
    forced_outage_rate: Fraction = Field(description="The chance that a unit is out, fraction.")


def adequacy(units: InputFile, load: InputFile) -> dict[str, float]:
    """LOLP, and LOLE (h) and EENS (MWh) over the whole series. A tie is no loss."""
    fleet, hours = read_table(units, Unit), read_table(load, Hour)
    series = read_series(hours)
    for table in (fleet, hours):
        if table.complete and not table.rows:
            table.fault(None, None, "there are no rows under the header. Add some")
    for unit in fleet:
        if name_key(unit.fuel) in FARM_FUELS:
            remedy = "Remove the row, and subtract the farm's output from the load"
            fleet.fault(unit, "fuel", f"a {unit.fuel} farm is not dispatchable. {remedy}")
    if sum(unit.count for unit in fleet) > MOST_FLEET_UNITS:
        fleet.fault(None, "count", f"keep to {MOST_FLEET_UNITS:,} units at most")
    if fleet.faults or hours.faults:
        raise InputError(*fleet.faults, *hours.faults)
    if series.hours > LEAP_YEAR_H:
        warn(
            f"{hours.label} spans {series.hours:,.0f} hours, and LOLE and EENS are totals over all "
            "of them. If its rows are half-hours, number them 0.5, 1, 1.5."
        )

    peak_mw = float(series.load_mw.max())
    available = Availability([unit.capacity_mw for unit in fleet], peak_mw)
    try:
        for unit in fleet:
            available.add(unit.capacity_mw, unit.forced_outage_rate, unit.count)
    except InputError:
        raise InputError(f"{fleet.label}, column capacity_mw: {TOO_MANY_LEVELS}") from None
    curve, levels = stepped_curve(series.load_mw / peak_mw), available.levels_mw / peak_mw
    lolp = min(float(available.chance @ time_above(curve, levels)), 1.0)
    unserved_mw = peak_mw * float(available.chance @ load_above(curve, levels))
    return {"lolp": lolp, "lole_h": lolp * series.hours, "eens_mwh": unserved_mw * series.hours}
