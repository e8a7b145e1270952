"""A scenario as the problems see it. Output is per unit of installed capacity."""

from dataclasses import dataclass

from ..arrays import Floats, Ints
from ..files.times.timeline import Timeline


@dataclass(frozen=True)
class Series:
    """Output through the year, a row for each time step. A source that is absent is None."""

    step_h: float
    wind: Floats | None
    solar: Floats | None
    state: Ints  # The state that each row belongs to, from 0.
    label: str = ""
    timeline: Timeline | None = None  # None where the file has no dates.
    longitude: float | None = None


@dataclass(frozen=True)
class Scenario:
    """States of wind and solar output. A source of which nothing is known is None."""

    chosen: bool  # False when these are just the case's own states, untouched by the user.
    probability: Floats
    wind: Floats | None  # In each state: its centre, or the asked end of its alpha cut.
    solar: Floats | None
    state: int | None = None  # The one state, from 0, that the user picked with `scenario.state`.
    day_wind: Floats | None = None  # Hour by hour from the start of the day `scenario.day`,
    day_solar: Floats | None = None  # to the end of the series and round again to that day.
    day: int | None = None  # That day, from 1,
    is_day_chosen: bool = False  # and whether the user named it.
    coarsened: tuple[str, ...] = ()  # Those of the keys that shape states which the user set.
    series: Series | None = None  # None when the states were given as a table.
    bic: dict[int, float] | None = None  # By number of states, where that number was not given.
