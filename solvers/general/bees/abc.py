"""Artificial bee colony: employed, onlooker and scout bees try neighbours of their sources."""

from ...search import Search
from .colony import COLONY_RANGES, ColonySettings, forage

REVISION = 1
FRONTS = False
RANGES = COLONY_RANGES

Settings = ColonySettings


def solve(search: Search, population: int, limit: int | None) -> None:
    forage(search, population, limit, guided=False)
