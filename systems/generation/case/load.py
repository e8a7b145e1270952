"""Load duration curves: straight, piecewise linear, or made from a series of hours."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Floats, floats
from ...files.tables import Table
from ...weather.scenario import Series
from ..schema import CurvePoint, Hour

TIE_SHARE = 1e-12  # A load within this share of the peak above capacity is a tie, and no loss.
MISSING_VALUE_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999)


@dataclass(frozen=True)
class Curve:
    """The corners of a line that falls from time 0 to time 1. Load is a share of the peak."""

    time_share: Floats
    load_share: Floats


@dataclass(frozen=True)
class LoadSeries:
    step_h: float
    load_mw: Floats

    @property
    def hours(self) -> float:
        return self.step_h * len(self.load_mw)


def straight_curve(base_load_share: float) -> Curve:
    return Curve(floats([0, 1]), floats([1, base_load_share]))


def stepped_curve(load_shares: Floats) -> Curve:
    """The staircase of loads that each last equally long."""
    levels, counts = np.unique(load_shares, return_counts=True)
    ends = np.concatenate([[0], np.cumsum(counts[::-1])]) / len(load_shares)
    return Curve(np.repeat(ends, 2)[1:-1], np.repeat(levels[::-1], 2))


def read_curve(table: Table[CurvePoint]) -> Curve:
    """Faults are left on the table."""
    rows = sorted(table, key=lambda row: (row.time_share, -row.load_share))
    if rows and table.complete:
        if (rows[0].time_share, rows[0].load_share) != (0, 1):
            table.fault(rows[0], None, "the curve starts at the peak: add the row 0,1")
        if rows[-1].time_share != 1:
            table.fault(rows[-1], "time_share", "the curve covers the year: end it at 1")
        for before, row in pairwise(rows):
            if row.load_share > before.load_share:
                flaw = f"it rises from {before.load_share:g}, but a duration curve only falls"
                table.fault(row, "load_share", f"{flaw}. Give loads in time order as load.csv")
    return Curve(floats([r.time_share for r in rows]), floats([r.load_share for r in rows]))


def read_series(table: Table[Hour]) -> LoadSeries:
    """Faults are left on the table."""
    rows = sorted(table, key=lambda row: row.hour)
    load_mw = floats([row.load_mw for row in rows])
    if not rows or not table.complete:
        return LoadSeries(1.0, load_mw)
    if not load_mw.any():
        table.fault(None, "load_mw", "every load is 0. Give the loads in MW")
    coded = np.isin(load_mw, MISSING_VALUE_CODES)
    if not coded.all():
        for at in np.flatnonzero(coded & (load_mw > 2 * load_mw[~coded].max())):
            flaw = f"{load_mw[at]:g} looks like a missing-value code"
            table.fault(rows[at], "load_mw", f"{flaw}. Fill in the load")
    return LoadSeries(_step_h(table, rows), load_mw)


def _step_h(table: Table[Hour], rows: list[Hour]) -> float:
    steps = np.diff([row.hour for row in rows])
    forward = np.sort(steps[steps > 0])
    usual = float(forward[(len(forward) - 1) // 2]) if len(forward) else 1.0
    # Ten minutes may be written 0.17, 0.33, 0.5.
    for at in np.flatnonzero(abs(steps - usual) > 0.15 * usual)[:100]:
        before, row = rows[at], rows[at + 1]
        if row.hour == before.hour:
            flaw = f"{row.hour:g} is already on line {before.line}"
            table.fault(row, "hour", f"{flaw}. Number the hours 1, 2, 3, or half-hours 0.5, 1, 1.5")
        else:
            flaw = f"{row.hour:g} follows {before.hour:g}, but the usual step is {usual:g} h"
            table.fault(row, "hour", f"{flaw}. Fill the gap, so that all steps are equal")
    return max(round(3600 * float(steps.mean())), 1) / 3600 if len(steps) else 1.0


def curves_by_state(load: LoadSeries, weather: Series, states: int) -> list[Curve] | None:
    """Each state's curve of its own hours; None unless load and weather span the same hours."""
    rows = max(len(load.load_mw), len(weather.state))
    same_span = math.isclose(load.hours, weather.step_h * len(weather.state), rel_tol=1e-9)
    if not same_span or rows % len(load.load_mw) or rows % len(weather.state):
        return None
    shares = np.repeat(load.load_mw / load.load_mw.max(), rows // len(load.load_mw))
    state = np.repeat(weather.state, rows // len(weather.state))
    # A state without hours has no probability, so any curve will do.
    return [stepped_curve(shares[state == s] if s in state else shares) for s in range(states)]
