"""Discrete particle swarm: whole-number velocities, clamped, with falling inertia."""

from ....systems.compiled import kernel
from ...search import Search, running
from ..population import Population, new_population
from .particles import SWARM_RANGES, Swarm, SwarmSettings, fly, land, launch, new_swarm

REVISION = 1
FRONTS = False
RANGES = SWARM_RANGES

Settings = SwarmSettings


def solve(search: Search, population: int, **flight: float) -> None:
    _evolve(search, new_population(search, population), new_swarm(search, population, **flight))


@kernel
def _evolve(search: Search, bests: Population, swarm: Swarm) -> None:
    launch(search, bests, swarm)
    particle = 0
    while running(search):
        fly(search, bests, swarm, particle)
        land(search, bests, swarm, particle)
        particle = (particle + 1) % len(bests.fitness)
