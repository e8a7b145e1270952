"""Dates and times as weather files and spreadsheets write them."""

import re
from datetime import datetime, timedelta

import numpy as np

from ...errors import InputError
from ...files.text import name_key
from .formats import Sheet
from .stations import Times
from .titles import mentions

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_PART = r"(\d{1,4}|[a-z]{3,9})"
_STAMP = re.compile(
    rf"(?:[a-z]{{3,9}}, )?{_PART}[-/. ]+{_PART}[-/., ]+(\d{{1,4}})\.?"
    r"(?:[t, ]+(\d{1,2})[:.](\d\d)(?:[:.](\d\d))?(?:\.0+)? ?([ap]m)?)? ?(z|utc|gmt)?"
)


def read_stamps(sheet: Sheet) -> tuple[list[Times], float | None]:
    """The ways to read the rows' times (day or month first), and their UTC offset if they tell."""
    columns, cells = _time_cells(sheet)
    if not cells:
        return [], None
    readings: list[list[datetime | None]] = [[_parse(cell, True) for cell in cells]]
    if not re.match(r"\d{4}", cells[0]):
        readings.append([_parse(cell, False) for cell in cells])
    whole = [[time for time in times if time] for times in readings if None not in times]
    if not whole:
        best = min(readings, key=lambda times: times.count(None))
        flaw = "is not a date and time. Write it as 2023-01-31 14:00"
        flaws = {row: f"'{cells[row][:40]}' {flaw}" for row, time in enumerate(best) if not time}
        sheet.fault_cells(columns[0], flaws)
        raise InputError(*sheet.faults)
    offsets = [offset for time in whole[0] if (offset := time.utcoffset()) is not None]
    if offsets:  # Standard time, which summer time is ahead of.
        return [_on_clock(times, min(offsets)) for times in whole], min(offsets) / timedelta(
            hours=1
        )
    in_utc = mentions(sheet.titles[columns[0]], "utc|gmt")
    return [_on_clock(times, timedelta()) for times in whole], 0.0 if in_utc else None


def _time_cells(sheet: Sheet) -> tuple[list[int], list[str]]:
    """The columns that give the time, and each row's time as one text."""
    first = {
        kind: found[0]
        for kind in ("time", "date", "year", "month", "day", "hour", "minute")
        if (found := sheet.columns(kind))
    }
    if {"year", "month", "day", "hour"} <= first.keys():
        columns = [first[k] for k in ("year", "month", "day", "hour", "minute") if k in first]
        rows = zip(*map(sheet.cells, columns), strict=True)
        return columns, [f"{y}-{m}-{d} {h}:{''.join(rest):0>2}" for y, m, d, h, *rest in rows]
    stamp = sheet.cells(first["time"]) if "time" in first else []
    if "date" in first and (not stamp or not _parse(stamp[0], True)):
        dates = sheet.cells(first["date"])
        clock = stamp or (sheet.cells(first["hour"]) if "hour" in first else [""] * len(dates))
        return [first["date"]], list(map(_joined, dates, clock))
    is_count = bool(stamp) and re.fullmatch(r"\d{1,4}([.,]\d+)?|\d?\d:\d\d(:00)?", stamp[0])
    return ([], []) if is_count or not stamp else ([first["time"]], stamp)


def _joined(date: str, time: str) -> str:
    if not time:
        return date
    # A sheet gives a date as its midnight, and a time as a moment of day zero.
    date, time = date.removesuffix(" 00:00:00"), re.sub(r"^1899-12-3\d ", "", time)
    return f"{date} {time}:00" if time.isdigit() else f"{date} {time}"


def _parse(cell: str, day_first: bool) -> datetime | None:
    text = cell if cell.isascii() else name_key(cell)
    try:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            return SPREADSHEET_EPOCH + timedelta(
                minutes=round(float(text.replace(",", ".")) * 1440)
            )
        if re.fullmatch(r"\d{9,10}", text) and not text.startswith(("19", "20")):
            return datetime.fromisoformat("1970-01-01T00:00Z") + timedelta(seconds=int(text))
        return datetime.fromisoformat(re.sub(r"^(\d{8})(\d\d|\d{4})$", r"\1T\2", text))
    except ValueError:
        found = _STAMP.fullmatch(text.lower())
    try:
        return _assemble(found, day_first) if found else None
    except (ValueError, OverflowError):
        return None


def _assemble(found: re.Match[str], day_first: bool) -> datetime:
    one, two, three, hour, minute, second, half, utc = found.groups()
    if one.isdigit() and len(one) == 4:
        year, month, day = one, two, three
    elif two.isalpha() or (day_first and one.isdigit()):
        day, month, year = one, two, three
    else:
        month, day, year = one, two, three
    number = MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour or 0)
    if hours > 24 or int(minute or 0) > 59:
        raise ValueError(hour)
    full_year = int(year) if len(year) > 2 else datetime.strptime(year, "%y").year
    date = datetime.fromisoformat(f"{full_year:04}-{number:02}-{int(day):02}T00{'Z' * bool(utc)}")
    return date + timedelta(hours=hours, minutes=int(minute or 0), seconds=int(second or 0))


def _on_clock(times: list[datetime], offset: timedelta) -> Times:
    stamps = np.array([time.replace(tzinfo=None) for time in times], "datetime64[s]")
    own = [offset if (found := time.utcoffset()) is None else found for time in times]
    stamps += np.array([offset - found for found in own], "timedelta64[s]")
    return stamps
