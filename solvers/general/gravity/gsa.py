"""Gravitational search: fitter plans are heavier, and pull the others toward them."""

from ....systems.compiled import kernel
from ....systems.files import fields
from ...search import Search, running
from .. import options
from ..population import Population, deal, new_population, populate
from .masses import GRAVITY_RANGES, Decay, Form, Gravity, Space, attract, heaviest, new_space

REVISION = 2
REVISED = "it now has Rashedi's form, with real positions"
FRONTS = False
RANGES = {"population": (10, 200, "log")} | GRAVITY_RANGES


class Settings(fields.Settings):
    population: options.PopulationSize = 100
    gravity: Gravity = 4.0
    decay: Decay = 2.0
    form: Form = "rashedi"


def solve(
    search: Search, population: int, gravity: float, decay: float, form: str = "rashedi"
) -> None:
    space = new_space(search, population, gravity, decay, form)
    _evolve(search, new_population(search, population), space)


@kernel
def _evolve(search: Search, bodies: Population, space: Space) -> None:
    populate(search, bodies)
    while running(search):
        deal(bodies)
        attract(search, bodies, space, bodies.order, heaviest(search, bodies.order))
