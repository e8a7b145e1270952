"""Modified bee colony: sources, and a share of their neighbours, come from the problem's prior."""

from pydantic import Field

from ....systems.files import fields
from ...search import Search
from .colony import COLONY_RANGES, ColonySettings, forage

REVISION = 2
REVISED = "only a share of its neighbours now come from the prior"
FRONTS = False
USES_PRIOR = True
RANGES = COLONY_RANGES | {"prior_share": (0.0, 1.0)}


class Settings(ColonySettings):
    prior_share: fields.Fraction = Field(
        0.5, description="Neighbours from the prior, the rest by abc's rule, as a fraction."
    )


def solve(search: Search, population: int, limit: int | None, prior_share: float = 0.5) -> None:
    forage(search, population, limit, len(search.prior) > 0, prior_share)
