"""The local search inside memeplexes, which `sfl` and `msfl` have in common."""

import math
from dataclasses import dataclass

from ....systems.arrays import Floats, Ints
from ....systems.compiled import inline, kernel
from ...search import Search, running
from ..operators import capped, move
from ..population import Population, adopt, assess, draw, fittest


@dataclass
class Leaps:
    """With a reach of 1 and no spread, this is the plain leap `r (Xb - Xw)`."""

    memeplexes: int
    local_steps: int
    max_step: float
    reach: float  # Cmax.
    spread_rad: float  # g.


@kernel
def improve_memeplexes(search: Search, frogs: Population, leaps: Leaps) -> None:
    for memeplex in range(leaps.memeplexes):
        for _ in range(leaps.local_steps):
            if not running(search):
                return
            best, worst = _ends(frogs.fitness, frogs.order[memeplex :: leaps.memeplexes])
            if not (
                _leap(search, frogs, leaps, worst, best)
                or _leap(search, frogs, leaps, worst, fittest(frogs.fitness))
            ):
                frogs.fitness[worst] = draw(search, frogs.plans[worst])


@kernel
def aim(search: Search, leaps: Leaps, frog: Ints, target: Ints, step: Floats) -> bool:
    """Write the leap `r norm cos(theta)`. False if the frog sits on its target."""
    rng, norm_squared = search.rng, 0.0
    for i in range(len(step)):
        step[i] = target[i] - frog[i]
        norm_squared += step[i] ** 2
    if norm_squared == 0:
        return False
    share = leaps.reach * rng.random()
    for i in range(len(step)):
        way = step[i]
        if leaps.spread_rad > 0:
            # This is norm cos(acos(way / norm) + turn), expanded.
            turn = leaps.spread_rad * (2 * rng.random() - 1)
            way = way * math.cos(turn) - math.sqrt(norm_squared - way**2) * math.sin(turn)
        step[i] = capped(search, i, share * way, leaps.max_step)
    return True


@kernel
def _leap(search: Search, frogs: Population, leaps: Leaps, frog: int, target: int) -> bool:
    """Leap toward a target, and stay there if it is better."""
    if not aim(search, leaps, frogs.plans[frog], frogs.plans[target], frogs.step):
        return False
    move(search, frogs.plans[frog], frogs.step, frogs.trial)
    fitness = assess(search, frogs.trial)
    if fitness >= frogs.fitness[frog]:
        return False
    adopt(frogs, frog, fitness)
    return True


@inline
def _ends(fitness: Floats, members: Ints) -> tuple[int, int]:
    best = worst = members[0]
    for member in members:
        if fitness[member] < fitness[best]:
            best = member
        if fitness[member] >= fitness[worst]:
            worst = member
    return best, worst
