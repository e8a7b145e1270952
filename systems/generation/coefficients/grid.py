"""Chooses the step in which capacity is tabulated. Every step gives the same, exact, result."""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints, ints
from ...errors import InputError, warn
from ..case import Case
from ..check.outages import MOST_LEVELS, TOO_MANY_LEVELS, whole_watts
from .merit import Merit

ALL_TABLES_BYTES = 2**28  # Every table of net load is kept if that takes no more than this,
SOME_TABLES_BYTES = 2**24  # and else this much of them.
SIMULATIONS_PER_RUN = 30_000
CONVOLVE_NS, TABULATE_NS, SPREAD_NS = 0.1, 1.5, 8.0  # For a level, a level, and a piece of load.
SLOW_STAGE_NS = 1e6


@dataclass(frozen=True)
class Grid:
    """The levels of capacity that are tabulated. Units that do not fit them lower the load."""

    step_mw: float
    steps: Ints  # Of one unit of each group; 0 if it is off the grid.
    offset_step_mw: float  # The common step of the units off the grid, or 0 if they have none,
    most_offsets: int  # and how many levels they can add up to.
    tables_kept: int
    stage_ns: float  # A rough time for simulating a stage.


def choose_grid(case: Case, name: str, merit: Merit, pieces: int) -> Grid:
    peak_w = 1e6 * max(case.peaks_mw)
    watts = whole_watts(merit.capacity_mw) * ~merit.is_farm
    steps_w = {math.ceil(peak_w)}
    for size in set(watts.tolist()) - {0}:
        shared = {size, *(math.gcd(size, step) for step in steps_w)}
        steps_w |= {step for step in shared if step * MOST_LEVELS > peak_w}
    grids = [_grid(case, merit, pieces, watts, step_w) for step_w in sorted(steps_w)]
    # The fleet's levels lie on its common step, or else they are those of a grid times its offsets.
    on_common_step = any(grid.steps[~merit.is_farm].all() for grid in grids)
    levels = min(peak_w / (1e6 * grid.step_mw) * grid.most_offsets for grid in grids)
    if not on_common_step and levels > MOST_LEVELS:
        raise InputError(f"{name}, column capacity_mw: {TOO_MANY_LEVELS}")
    best = min((g for g in grids if g.most_offsets <= MOST_LEVELS), key=lambda g: g.stage_ns)
    if best.stage_ns > SLOW_STAGE_NS:
        warn(
            f"{name}: solving will be slow, as the capacities have no coarse step in common. "
            "They are never rounded for you; if whole MW are close enough, give those."
        )
    return best


def _grid(case: Case, merit: Merit, pieces: int, watts: Ints, step_w: int) -> Grid:
    peak_mw, stages = max(case.peaks_mw), len(case.peaks_mw)
    is_candidate, on_grid = merit.candidate >= 0, (watts > 0) & (watts % step_w == 0)
    apart = ~on_grid & ~merit.is_farm
    most = ints([row.max_per_stage * stages for row in case.candidates] + [0])[merit.candidate]
    count = np.minimum(most + merit.count, np.ceil(peak_mw / merit.capacity_mw))
    usual = np.where(is_candidate, count / 3, count)

    offset_step_mw = float(np.gcd.reduce(watts[apart])) / 1e6 if watts[apart].all() else 0.0
    on_step = peak_mw // offset_step_mw + 2 if offset_step_mw else math.inf
    most_offsets = min(math.prod((count[apart] + 1).tolist()), on_step, 2 * MOST_LEVELS)
    offsets = np.exp(np.minimum(np.log1p(usual[apart]).cumsum(), math.log(most_offsets)))

    levels, tables = peak_mw * 1e6 / step_w + 16, 1 + np.count_nonzero(~on_grid)
    variants = stages * math.prod((most[~on_grid] + 1.0).tolist())
    keeps_all = 16 * levels * tables * variants <= ALL_TABLES_BYTES
    tables_kept = tables * variants if keeps_all else max(SOME_TABLES_BYTES / (16 * levels), 1)
    is_reused = keeps_all and not (apart & is_candidate).any()
    missed = min(variants / SIMULATIONS_PER_RUN, 1) if is_reused else 1
    tables_ns = TABULATE_NS * levels * tables + SPREAD_NS * pieces * (1 + offsets.sum())
    return Grid(
        step_mw=step_w / 1e6,
        steps=ints(on_grid * watts // step_w),
        offset_step_mw=offset_step_mw,
        most_offsets=int(most_offsets),
        tables_kept=int(tables_kept),
        stage_ns=missed * tables_ns + CONVOLVE_NS * levels * (usual[on_grid].sum() + tables),
    )
