"""Output hour by hour, and the choice of a typical day."""

import numpy as np

from ..arrays import Floats, floats
from .clusters import cluster
from .pairing import steps_after_midnight
from .scenario import Series

HOURS_A_DAY = 24
KINDS_OF_DAY = 3


def hourly_from_midnight(output: Floats, weather: Series) -> Floats:
    """Means over whole hours, turned to start at the local midnight nearest to the first row."""
    output = np.roll(output, steps_after_midnight(weather))
    if weather.step_h == 1:
        return output
    edges_h = np.arange(len(output) + 1) * weather.step_h
    hours = np.arange(int(edges_h[-1] + 1e-6) + 1)
    energy = np.interp(hours, edges_h, np.append(0.0, np.cumsum(output)) * weather.step_h)
    return floats(np.diff(energy).clip(0, 1))


def typical_day(hourly: list[Floats]) -> int:
    """The real day, from 0, that lies nearest to the centre of the kind of day with average output.

    The commonest kind will not do: at most wind sites it is a dead calm.
    """
    days = len(hourly[0]) // HOURS_A_DAY
    if days < 2:
        return 0
    profiles = np.hstack([output[: days * HOURS_A_DAY].reshape(days, -1) for output in hourly])
    kinds = cluster(profiles, min(KINDS_OF_DAY, len(np.unique(profiles, axis=0))))
    centre = kinds.centres[np.argmin(np.abs(kinds.centres.mean(axis=1) - profiles.mean()))]
    return int(np.argmin(((profiles - centre) ** 2).sum(axis=1)))


def from_day(hourly: Floats | None, day: int) -> Floats | None:
    """From the start of a day to the end of the series, and round again to that day."""
    return None if hourly is None or not len(hourly) else np.roll(hourly, -day * HOURS_A_DAY)
