"""The compiled objective and repair. A vector holds the units built, stage by stage."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ...arrays import Floats, Ints
from ...compiled import below, inline, kernel
from ...problem import Kernel
from ...records import pack
from ..coefficients import Coefficients
from .simulation import Simulation, new_simulation, simulate

CACHE_BYTES = 2**24
LEAST_VIOLATION = 1e-12
LOLP, UNSERVED_MW, REBATE, COST, VIOLATION, STAGE, COUNTS = range(7)  # The columns of the cache.


@dataclass
class Expansion:
    simulation: Simulation
    max_per_stage: Ints  # These are as in `Coefficients` and `Limits`.
    weight: Floats
    holding_cost: Floats
    existing_upkeep: Floats
    per_unit: Floats
    spare_mw: Floats
    lolp_max: float
    outage_penalty: float
    breach_penalty: float
    repair_tries: int  # In one stage.
    cache: Floats  # A row for each hash of a stage and its counts, holding the latest such.
    counts: Ints
    room_mw: Floats  # By limit.
    choices: Ints


def build_kernel(coefficients: Coefficients, cached: bool = True) -> Kernel:
    """Without caches, only the stage priced last is remembered."""
    candidates, limits = len(coefficients.max_per_stage), coefficients.limits
    states = len(coefficients.peaks_mw) * math.prod(
        (coefficients.max_per_stage * len(coefficients.peaks_mw) + 1).tolist()
    )
    rows = min(CACHE_BYTES // (8 * (COUNTS + candidates)), 4 * states) if cached else 1
    data = Expansion(
        simulation=new_simulation(coefficients, cached),
        max_per_stage=coefficients.max_per_stage,
        weight=coefficients.weight,
        holding_cost=coefficients.holding_cost,
        existing_upkeep=coefficients.existing_upkeep,
        per_unit=limits.per_unit,
        spare_mw=limits.spare_mw,
        lolp_max=coefficients.lolp_max,
        outage_penalty=coefficients.outage_penalty,
        breach_penalty=coefficients.breach_penalty,
        repair_tries=20 + 2 * int(coefficients.max_per_stage.sum()),
        cache=np.zeros((1 << (rows.bit_length() - 1), COUNTS + candidates)),
        counts=np.zeros(candidates, np.int64),
        room_mw=np.zeros(len(limits.names)),
        choices=np.zeros(candidates, np.int64),
    )
    upper = np.tile(coefficients.max_per_stage, len(coefficients.peaks_mw))
    return Kernel(pack(data), np.zeros_like(upper), upper, evaluate, repair)


@kernel
def evaluate(data: Expansion, x: Ints, values: Floats) -> float:
    counts = data.counts
    counts[:] = 0
    cost = violation = 0.0
    for stage in range(len(data.weight)):
        for k in range(len(counts)):
            counts[k] += x[stage * len(counts) + k]
        row = price_stage(data, stage, counts)
        cost += data.cache[row, COST]
        violation += data.cache[row, VIOLATION]
    values[0] = cost
    return violation


@kernel
def price_stage(data: Expansion, stage: int, counts: Ints) -> int:
    """The row of the cache that holds a stage's results, given the units built so far.

    The row is good until the next call. Its cost is the stage's share of the objective.
    """
    code = stage + 1
    for count in counts:
        code = (code * 0x2545_F491 + count) & 0xFFFF_FFFF
    at = ((code * 0x2545_F491) >> 20) & (len(data.cache) - 1)
    row = data.cache[at]
    known = row[STAGE] == stage + 1
    for k in range(len(counts)):
        known &= row[COUNTS + k] == counts[k]
    if not known:
        _fill(data, stage, counts, row)
    return int(at)


@inline
def _fill(data: Expansion, stage: int, counts: Ints, row: Floats) -> None:
    sim, weight = data.simulation, data.weight[stage]
    row[STAGE] = stage + 1
    row[COST] = data.existing_upkeep[stage] + weight * simulate(sim, stage, counts)
    for k in range(len(counts)):
        row[COUNTS + k] = counts[k]
        row[COST] += data.holding_cost[stage, k] * counts[k]
    row[LOLP], row[UNSERVED_MW], row[REBATE] = sim.lolp, sim.unserved_mw, weight * sim.rebate
    row[VIOLATION] = data.breach_penalty * breach_mw(data, stage, counts)
    if sim.lolp > data.lolp_max:
        row[VIOLATION] += max(weight * data.outage_penalty * sim.unserved_mw, LEAST_VIOLATION)


@kernel
def breach_mw(data: Expansion, stage: int, counts: Ints) -> float:
    """How far a stage is beyond its reserve and fuel limits; sets `data.room_mw`."""
    per_unit, total = data.per_unit, 0.0
    for limit in range(len(per_unit)):
        room = data.spare_mw[stage, limit]
        for k in range(len(counts)):
            room += per_unit[limit, k] * counts[k]
        data.room_mw[limit] = room
        total += max(-room, 0.0)
    return total


@kernel
def repair(data: Expansion, x: Ints, rng: Generator) -> None:
    """In each stage that breaks reserve or a fuel share, add or drop random units that help."""
    counts = data.counts
    counts[:] = 0
    for stage in range(len(data.weight)):
        built = x[stage * len(counts) : (stage + 1) * len(counts)]
        for k in range(len(counts)):
            counts[k] += built[k]
        if breach_mw(data, stage, counts) > 0:
            for _ in range(data.repair_tries):
                if not _mend(data, built, rng):
                    break


@inline
def _mend(data: Expansion, built: Ints, rng: Generator) -> bool:
    """Move one unit against the worst breach. False if there is none, or no such move."""
    room_mw, per_unit, choices = data.room_mw, data.per_unit, data.choices
    worst = 0
    for limit in range(1, len(room_mw)):
        worst = limit if room_mw[limit] < room_mw[worst] else worst
    if room_mw[worst] >= 0:
        return False
    found = 0
    for k in range(len(built)):
        choices[found] = k
        gain = per_unit[worst, k]
        found += ((gain > 0) & (built[k] < data.max_per_stage[k])) | ((gain < 0) & (built[k] > 0))
    if found == 0:
        return False
    k = choices[below(rng, found)]
    change = 1 if per_unit[worst, k] > 0 else -1
    built[k] += change
    data.counts[k] += change
    for limit in range(len(room_mw)):
        room_mw[limit] += change * per_unit[limit, k]
    return True
