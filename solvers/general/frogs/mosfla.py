"""Multi-objective frog leaping: frogs are ordered by front and crowding, and an archive leads."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ....systems.arrays import Floats, Ints
from ....systems.compiled import below, copy, kernel
from ....systems.records import pack
from ...archive import Archive, dominates, new_archive, offer, prune
from ...search import Search, evaluate_all, repair, running, sample, sample_own
from .. import options
from ..operators import capped, differences, move
from ..pareto import Ranking, new_ranking, rank
from ..population import GROUP_RANGES, GroupSettings

REVISION = 2
REVISED = "it now draws new frogs as its paper does"
FRONTS = True
RANGES = GROUP_RANGES | {"max_step": (0.1, 1.0), "reach": (1.1, 4.0), "inertia": (0.0, 0.9)}


class Settings(GroupSettings):
    population: options.PopulationSize = 167
    memeplexes: options.Memeplexes = 2
    local_steps: options.LocalSteps = 4
    max_step: options.MaxStep = 0.888
    reach: options.Reach = 2.51
    inertia: options.Inertia = 0.181
    archive_size: options.ArchiveSize = 100
    own_draw: bool = Field(
        True, description="Whether new frogs come from the problem's own draw, true or false."
    )


@dataclass
class Pond:
    plans: Ints
    values: Floats  # With the penalty.
    leaps: Floats  # The one that brought each frog to its place.
    order: Ints
    members: Ints
    trial: Ints
    trial_values: Floats
    step: Floats
    archive: Archive
    ranking: Ranking
    memeplexes: int
    local_steps: int
    max_step: float
    reach: float
    inertia: float
    own_draw: bool


def solve(
    search: Search,
    population: int,
    memeplexes: int,
    local_steps: int,
    archive_size: int,
    own_draw: bool = True,
    **leap: float,
) -> None:
    variables = len(search.lower)
    pond = Pond(
        plans=np.zeros((population, variables), np.int64),
        values=np.zeros((population, search.objectives)),
        leaps=np.zeros((population, variables)),
        order=np.arange(population, dtype=np.int64),
        members=np.zeros(population, np.int64),
        trial=np.zeros(variables, np.int64),
        trial_values=np.zeros(search.objectives),
        step=np.zeros(variables),
        archive=new_archive(archive_size, variables, search.objectives),
        ranking=new_ranking(population, search.objectives),
        memeplexes=memeplexes,
        local_steps=local_steps,
        own_draw=own_draw,
        **leap,
    )
    _evolve(search, pack(pond))


@kernel
def _evolve(search: Search, pond: Pond) -> None:
    for frog in pond.order:
        if running(search):
            _replace(search, pond, frog)
    while running(search):
        prune(pond.archive)
        rank(pond.ranking, pond.values, pond.order)
        for memeplex in range(pond.memeplexes):
            dealt = pond.order[memeplex :: pond.memeplexes]
            copy(dealt, pond.members)
            _improve(search, pond, pond.members[: len(dealt)])


@kernel
def _improve(search: Search, pond: Pond, members: Ints) -> None:
    archive = pond.archive
    for _ in range(pond.local_steps):
        if not running(search):
            return
        rank(pond.ranking, pond.values, members)
        worst = members[-1]
        if not (
            _leap(search, pond, worst, pond.plans[members[0]])
            or _leap(search, pond, worst, archive.plans[below(search.rng, archive.size)])
        ):
            _replace(search, pond, worst)


@kernel
def _leap(search: Search, pond: Pond, frog: int, target: Ints) -> bool:
    """Leap by `D = w D_before + c r (target - frog)`, and stay if the new place dominates."""
    x, step, share = pond.plans[frog], pond.step, pond.reach * search.rng.random()
    for i in range(len(x)):
        way = pond.inertia * pond.leaps[frog, i] + share * (target[i] - x[i])
        step[i] = capped(search, i, way, pond.max_step)
    move(search, x, step, pond.trial)
    if differences(x, pond.trial) == 0:
        return False
    _assess(search, pond, pond.trial, pond.trial_values)
    if not dominates(pond.trial_values, pond.values[frog]):
        return False
    copy(pond.trial, x)
    copy(pond.trial_values, pond.values[frog])
    copy(step, pond.leaps[frog])
    return True


@kernel
def _replace(search: Search, pond: Pond, frog: int) -> None:
    if pond.own_draw:
        sample_own(search, pond.plans[frog])
    else:
        sample(search, pond.plans[frog])
    _assess(search, pond, pond.plans[frog], pond.values[frog])
    pond.leaps[frog] = 0.0


@kernel
def _assess(search: Search, pond: Pond, x: Ints, values: Floats) -> None:
    repair(search, x)
    evaluate_all(search, x, values)
    offer(pond.archive, x, values)
