"""Masses that pull each other, which `gsa` and `igsa` have in common (Rashedi et al., 2009)."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from ....systems.arrays import Floats, Ints
from ....systems.compiled import kernel
from ....systems.lanes import dot
from ....systems.records import pack
from ...search import Search, progress, running
from ..operators import move
from ..population import Population, assess, weigh

Gravity = Annotated[
    float, Field(gt=0, le=1000, description="G0, the first pull, in ranges of a variable.")
]
Decay = Annotated[
    float, Field(ge=0, le=100, description="Alpha in G = G0 exp(-alpha x progress), no unit.")
]


@dataclass
class Space:
    gravity: float
    decay: float
    scale: Floats  # Distance is the root mean square of the differences, as shares of the ranges.
    masses: Floats
    velocities: Floats
    positions: Floats  # The plans as real numbers, which vector instructions handle faster.
    way: Floats  # Room for the scaled difference of two positions.


def new_space(search: Search, population: int, gravity: float, decay: float) -> Space:
    spans = search.upper - search.lower
    scale = 1 / (np.maximum(spans, 1) * math.sqrt(np.count_nonzero(spans) or 1))
    velocities, positions = np.zeros((2, population, len(spans)))
    masses, way = np.zeros(population), np.zeros(len(spans))
    return pack(Space(gravity, decay, scale, masses, velocities, positions, way))


@kernel
def heaviest(search: Search, members: Ints) -> int:
    """How many members attract: all at first, and one at the end."""
    return max(1, math.ceil(len(members) * (1 - progress(search))))


@kernel
def attract(search: Search, bodies: Population, space: Space, members: Ints, count: int) -> None:
    """Move the members, which are sorted best first, by the pull of the first `count`."""
    weigh(bodies.fitness, members, space.masses)
    total = 0.0
    for member in members:
        total += space.masses[member]
        for i in range(len(space.scale)):
            space.positions[member, i] = bodies.plans[member, i]
    pull = space.gravity * math.exp(-space.decay * progress(search)) / total
    for member in members:
        if not running(search):
            return
        velocity, kept = space.velocities[member], search.rng.random()
        for i in range(len(velocity)):
            velocity[i] *= kept
        for other in members[:count]:
            _accelerate(space, member, other, pull * space.masses[other] * search.rng.random())
        move(search, bodies.plans[member], velocity, bodies.plans[member])
        bodies.fitness[member] = assess(search, bodies.plans[member])


@kernel
def _accelerate(space: Space, member: int, other: int, pull: float) -> None:
    here, there, scale = space.positions[member], space.positions[other], space.scale
    velocity, way = space.velocities[member], space.way
    for i in range(len(here)):
        way[i] = (there[i] - here[i]) * scale[i]
    squared = dot(way, way, len(way))
    if squared > 0:
        pull /= math.sqrt(squared)
        for i in range(len(here)):
            velocity[i] += pull * (there[i] - here[i])
