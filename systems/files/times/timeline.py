"""Stamps as even steps on standard time, with a check that no row is missing or repeated."""

import itertools
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...errors import InputError, warn
from .stamps import MOST_FAULTS, Stamps, Times

HOUR = np.timedelta64(3600, "s")
LONGEST_STEP_H = 24
SEASON_DAYS = (100, 260)  # The least and the most from one change of the clocks to the next.


@dataclass(frozen=True, eq=False)
class Timeline:
    starts: Times  # Of each row's step, without summer time.
    step_h: float
    utc_offset_h: float | None

    def __str__(self) -> str:
        zone = "local time" if self.utc_offset_h is None else f"UTC{self.utc_offset_h:+g}"
        first, last = (f"{self.starts[at].item():%Y-%m-%d %H:%M}" for at in (0, -1))
        if len(np.unique(np.diff(self.starts))) > 1:
            return f"a typical year, its steps starting from {first[5:]} to {last[5:]}, {zone}"
        return f"steps start from {first} to {last}, {zone}"


def even_steps(label: str, stamps: Stamps, lines: list[int]) -> tuple[Times, np.timedelta64]:
    """The stamps without summer time, and the step between them."""
    times = min(stamps.readings, key=lambda each: np.count_nonzero(np.diff(each) != step_of(each)))
    step = step_of(times)
    if not 0 < step / HOUR <= LONGEST_STEP_H:
        raise InputError(
            f"{label}: most rows are {step / HOUR:g} hours after the row before. Sort them "
            f"from early to late, with one row for each time and at most {LONGEST_STEP_H} h apart."
        )
    if len(stamps.readings) > 1 and np.ptp(times) < 24 * HOUR and times[0] != stamps.readings[1][0]:
        first = f"{times[0].item():%d %B %Y}"
        warn(f"{label}: its first date is read as {first}. If it is not, write it as 2023-01-31.")
    times = _on_standard_time(label, times, step, lines, stamps)
    _refuse_breaks(label, times, step, lines)
    return times, step


def step_of(times: Times) -> np.timedelta64:
    """The commonest distance between rows."""
    steps, counts = np.unique(np.diff(times), return_counts=True)
    step: np.timedelta64 = steps[np.argmax(counts)] if len(steps) else HOUR
    return step


def may_change_clocks(moment: datetime) -> bool:
    """In the night to a Sunday of spring or autumn, or at its end; in Iran, at an equinox."""
    day = (moment - timedelta(hours=5)).date() + timedelta(days=moment.hour < 5)
    is_sunday = day.weekday() == 6 or (moment.hour <= 2 and day.weekday() == 0)
    is_equinox = day.month in (3, 9) and day.day in (21, 22) and moment.hour in (23, 0)
    is_night = moment.hour < 5 or moment.hour == 23
    return is_night and day.month in (3, 4, 9, 10, 11) and (is_sunday or is_equinox)


def _on_standard_time(
    label: str, times: Times, step: np.timedelta64, lines: list[int], stamps: Stamps
) -> Times:
    """An hour that is skipped or repeated when clocks change, by turns, is summer time."""
    jumps = np.diff(times, prepend=times[0] - step) - step
    rows = [
        row
        for row in np.flatnonzero(np.abs(jumps) == HOUR).tolist()
        if step <= HOUR and may_change_clocks((times[row - 1] + step).item())
    ]
    if not rows:
        return times - HOUR * (stamps.in_european_time and _is_european_summer(times[0].item()))
    days = np.diff([times[0], *times[rows], times[-1]]) / (24 * HOUR)
    by_turns = all(jumps[one] != jumps[other] for one, other in itertools.pairwise(rows))
    if not by_turns or days.max() > SEASON_DAYS[1] or (days[1:-1] < SEASON_DAYS[0]).any():
        return times
    where = " and ".join(str(lines[row]) for row in rows[:4])
    warn(f"{label}, line {where}: the clocks change for summer time. Standard time is used.")
    shifts = np.cumsum(np.where(np.isin(np.arange(len(times)), rows), jumps, 0 * HOUR))
    standard: Times = times - (shifts - shifts.min())
    return standard


def _is_european_summer(moment: datetime) -> bool:
    """From the last Sunday of March to the last of October."""
    start, end = (datetime(moment.year, month, 31, 2) for month in (3, 10))
    start, end = (last - timedelta(days=(last.weekday() + 1) % 7) for last in (start, end))
    return start <= moment < end


def _refuse_breaks(label: str, times: Times, step: np.timedelta64, lines: list[int]) -> None:
    faults: list[str] = []
    for row in np.flatnonzero(np.diff(times) != step) + 1:
        due, found = (times[row - 1] + step).item(), times[row].item()
        if not _continues(due, found) and len(faults) < MOST_FAULTS:
            flaw = "a gap. Add the missing rows" if found > due else "a repeat, or out of order"
            summer = abs(found - due) == timedelta(hours=1) and due.hour <= 4
            hint = " If summer time is the cause, give standard time or UTC." if summer else ""
            where = f"{label}, line {lines[row]}"
            faults.append(f"{where}: the time is {found} where {due} is due: {flaw}.{hint}")
    if faults:
        raise InputError(*faults)


def _continues(due: datetime, found: datetime) -> bool:
    """Typical years join months of different years, and many files leave out 29 February.

    Where the months were cut in UTC, a join lies some hours off local midnight.
    """
    if found.time() != due.time():
        return False
    days = (due.month, due.day), (found.month, found.day)
    is_at_join = found.day == 1 or (found + timedelta(hours=14)).day == 1 or days[1] == (2, 28)
    skips_leap_day = days in (((2, 29), (3, 1)), ((2, 28), (2, 29)), ((2, 29), (2, 28)))
    is_other_year = found.year != due.year
    if skips_leap_day:
        return is_other_year or days[1] == (3, 1)
    return is_at_join and is_other_year and days[0] == days[1]
