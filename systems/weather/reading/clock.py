"""The time step of a weather file, with a check that no row is missing or repeated."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...arrays import Floats
from ...errors import InputError, warn
from ..settings import ScenarioSettings
from .formats import MOST_FAULTS_A_COLUMN, Sheet
from .stations import Station, Times, read_station
from .times import read_stamps

HOUR = np.timedelta64(3600, "s")
YEAR_LENGTHS_H = (8736, 8760, 8784)
LONGEST_STEP_H = 24


@dataclass(frozen=True)
class Clock:
    step_h: float
    times: Times | None = None  # The moment that each row stands for, on the file's clock.
    utc_offset_h: float | None = None
    latitude: float | None = None
    longitude: float | None = None

    @property
    def steps_after_midnight(self) -> int:
        """Where the first row lies from the nearest local midnight; negative if before it."""
        if self.times is None:
            return 0
        hour = float((self.times[0] - self.times[0].astype("datetime64[D]")) / HOUR)
        if self.utc_offset_h == 0 and self.longitude is not None:
            hour += round(self.longitude / 15)
        return math.floor(((hour + 12) % 24 - 12) / self.step_h + 1e-9)


def read_clock(sheet: Sheet, settings: ScenarioSettings) -> Clock:
    station = read_station(sheet)
    readings, zone_h = read_stamps(sheet) if station.stamps is None else ([station.stamps], None)
    zones = (settings.utc_offset_h, zone_h, station.utc_offset_h)
    zone_h = next((zone for zone in zones if zone is not None), None)
    latitude, longitude = _position(sheet, station, settings)
    if not readings:
        return Clock(_step_without_times(sheet, settings), None, zone_h, latitude, longitude)
    settings.refuse_idle(["step_h"], f"{sheet.label} gives its own times")
    stamps = min(readings, key=lambda times: np.count_nonzero(np.diff(times) != _step(times)))
    step = _step(stamps)
    _refuse_breaks(sheet, stamps, step)
    times = stamps + step * station.lag_steps
    return Clock(float(step / HOUR), times, zone_h, latitude, longitude)


def _position(
    sheet: Sheet, station: Station, settings: ScenarioSettings
) -> tuple[float | None, float | None]:
    if settings.latitude is not None:
        return settings.latitude, settings.longitude
    if not (abs(station.latitude or 0) <= 90 and abs(station.longitude or 0) <= 360):
        raise InputError(
            f"{sheet.label}: latitude {station.latitude}, longitude {station.longitude} is not on "
            "Earth. Mend the heading, or set scenario.latitude and scenario.longitude."
        )
    return station.latitude, station.longitude


def _step(stamps: Times) -> np.timedelta64:
    """The commonest distance between rows."""
    steps, counts = np.unique(np.diff(stamps), return_counts=True)
    step: np.timedelta64 = steps[np.argmax(counts)] if len(steps) else HOUR
    return step


def _refuse_breaks(sheet: Sheet, stamps: Times, step: np.timedelta64) -> None:
    if not 0 < step / HOUR <= LONGEST_STEP_H:
        raise InputError(
            f"{sheet.label}: most rows are {step / HOUR:g} hours after the row before. Sort them "
            f"from early to late, with one row for each time and at most {LONGEST_STEP_H} h apart."
        )
    for row in np.flatnonzero(np.diff(stamps) != step) + 1:
        due, found = (stamps[row - 1] + step).item(), stamps[row].item()
        if not _continues(due, found) and len(sheet.faults) < MOST_FAULTS_A_COLUMN:
            flaw = "a gap. Add the missing rows" if found > due else "a repeat, or out of order"
            summer = abs(found - due) == timedelta(hours=1) and due.hour <= 4
            hint = " If summer time is the cause, give standard time or UTC." if summer else ""
            where = f"{sheet.label}, line {sheet.rows[row][0]}"
            sheet.faults.append(f"{where}: the time is {found} where {due} is due: {flaw}.{hint}")
    sheet.raise_faults()


def _continues(due: datetime, found: datetime) -> bool:
    """Typical years join months of different years, and many files leave out 29 February."""
    days = {(due.month, due.day)} | ({(3, 1)} if (due.month, due.day) == (2, 29) else set())
    return found.day == 1 and (found.month, found.day) in days and found.time() == due.time()


def _step_without_times(sheet: Sheet, settings: ScenarioSettings) -> float:
    if counters := sheet.columns("hour") + sheet.columns("time"):
        counted_h = _counted_step(sheet, counters[0])
    else:
        counted_h = 1.0
        _refuse_blank_lines(sheet)
    rows = len(sheet.rows)
    if settings.step_h or counted_h != 1:
        return settings.step_h or counted_h
    # Twice a year's rows are half-hours far more often than two years; a count of hours tells.
    parts = [n for n in (2, 4, 6, 12, 60) if rows / n in YEAR_LENGTHS_H and not counters]
    step_h = 1 / parts[0] if parts else 1.0
    if not counters and rows not in YEAR_LENGTHS_H:
        warn(
            f"{sheet.label}: it gives no times, so its {rows:,} rows are taken to be "
            f"{60 * step_h:g} minutes apart. If they are not, set scenario.step_h."
        )
    return step_h


def _counted_step(sheet: Sheet, column: int) -> float:
    """The step of a column that counts hours, through the year or afresh each day."""
    hours = _hours(sheet, column)
    sheet.raise_faults()
    steps = np.diff(hours) % 24 if hours.max() <= 24 else np.diff(hours)
    step = float(np.median(steps)) if len(steps) else 1.0
    if not 1 / 61 < step <= LONGEST_STEP_H:
        raise InputError(f"{sheet.label}, column {sheet.titles[column]}: it must count hours up.")
    flaw = f"is not {step:g} after the row before: a gap or a repeat. Give each time once"
    broken = (np.flatnonzero(np.abs(steps - step) > step / 4) + 1).tolist()
    sheet.fault_cells(column, {row: f"{hours[row]:g} {flaw}" for row in broken})
    sheet.raise_faults()
    return round(float(steps.mean()) * 60) / 60 if len(steps) else 1.0


def _hours(sheet: Sheet, column: int) -> Floats:
    clock = [re.fullmatch(r"(\d?\d):(\d\d)(:00)?", cell) for cell in sheet.cells(column)]
    hours = [int(found[1]) + int(found[2]) / 60 for found in clock if found]
    return np.array(hours) if len(hours) == len(clock) else sheet.numbers(column)


def _refuse_blank_lines(sheet: Sheet) -> None:
    """With no times to tell, an empty line among the rows is a missing value."""
    filled = {line for line, _ in sheet.grid.rows}
    lines = [line for line, _ in sheet.rows]
    blank = [line for line in range(lines[0], lines[-1]) if line not in filled]
    if blank and len(set(np.diff(lines))) > 1:
        where = f"{sheet.label}, line {blank[0]}, column {sheet.titles[0]}"
        raise InputError(f"{where}: it is blank, which is a gap. Write the value.")
