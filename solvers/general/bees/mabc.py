"""Modified bee colony: sources and new values come from the problem's prior, if it has one."""

from ...search import Search
from .colony import ColonySettings, forage

REVISION = 1
FRONTS = False
USES_PRIOR = True

Settings = ColonySettings


def solve(search: Search, population: int, limit: int | None) -> None:
    forage(search, population, limit, guided=len(search.prior) > 0)
