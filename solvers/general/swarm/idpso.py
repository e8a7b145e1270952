"""Improved discrete particle swarm: a particle that grows too like the best is mutated."""

import numpy as np
from pydantic import Field

from ....systems.compiled import kernel
from ....systems.files import fields
from ...search import Search, running
from .. import options
from ..operators import MUTATIONS, differences, mutate
from ..population import Population, new_population
from .particles import (
    SWARM_RANGES,
    FinalInertia,
    OwnPull,
    Swarm,
    SwarmPull,
    fly,
    land,
    launch,
    new_swarm,
)

REVISION = 1
FRONTS = False
RANGES = SWARM_RANGES | {"similarity": (0.5, 1.0)}


class Settings(fields.Settings):
    population: options.PopulationSize = 27
    inertia: options.Inertia = 0.434
    final_inertia: FinalInertia = 0.0246
    own_pull: OwnPull = 2.27
    swarm_pull: SwarmPull = 0.859
    max_step: options.MaxStep = 0.48
    similarity: fields.Fraction = Field(
        0.963, description="A particle this like the best is mutated, as a fraction of variables."
    )
    mutation: options.Mutation = "mixed"


def solve(
    search: Search, population: int, similarity: float, mutation: str, **flight: float
) -> None:
    bests, swarm = new_population(search, population), new_swarm(search, population, **flight)
    free = int(np.count_nonzero(search.lower < search.upper))
    _evolve(search, bests, swarm, free - similarity * free, MUTATIONS.index(mutation))


@kernel
def _evolve(search: Search, bests: Population, swarm: Swarm, too_few: float, mutation: int) -> None:
    launch(search, bests, swarm)
    particle = 0
    while running(search):
        fly(search, bests, swarm, particle)
        if differences(swarm.positions[particle], bests.plans[swarm.leader]) <= too_few:
            mutate(search, swarm.positions[particle], mutation)
        land(search, bests, swarm, particle)
        particle = (particle + 1) % len(bests.fitness)
