"""Gravitational search: fitter plans are heavier, and pull the others toward them."""

from ....systems.compiled import kernel
from ....systems.files import fields
from ...search import Search, running
from .. import options
from ..population import Population, deal, new_population, populate
from .masses import Decay, Gravity, Space, attract, heaviest, new_space

REVISION = 1
FRONTS = False


class Settings(fields.Settings):
    population: options.PopulationSize = 100
    gravity: Gravity = 4.0
    decay: Decay = 2.0


def solve(search: Search, population: int, gravity: float, decay: float) -> None:
    space = new_space(search, population, gravity, decay)
    _evolve(search, new_population(search, population), space)


@kernel
def _evolve(search: Search, bodies: Population, space: Space) -> None:
    populate(search, bodies)
    while running(search):
        deal(bodies)
        attract(search, bodies, space, bodies.order, heaviest(search, bodies.order))
