"""Discrete particle swarm: whole-number velocities, clamped, with a changing inertia."""

from ....systems.compiled import kernel
from ....systems.files import fields
from ...search import Search, running
from .. import options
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
RANGES = SWARM_RANGES


class Settings(fields.Settings):
    population: options.PopulationSize = 246
    inertia: options.Inertia = 0.364
    final_inertia: FinalInertia = 0.773
    own_pull: OwnPull = 1.15
    swarm_pull: SwarmPull = 0.534
    max_step: options.MaxStep = 0.841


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
