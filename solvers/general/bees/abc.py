"""Artificial bee colony: employed, onlooker and scout bees try neighbours of their sources."""

from ...search import Search
from .colony import ColonySettings, forage

REVISION = 1
FRONTS = False

Settings = ColonySettings


def solve(search: Search, population: int, limit: int | None) -> None:
    forage(search, population, limit, guided=False)
