"""Repaired random plans: the floor that every other solver must beat."""

import numpy as np

from ...systems.compiled import compiled
from ...systems.files import fields
from ..search import Search, evaluate, repair, running, sample

REVISION = 1
FRONTS = True


class Settings(fields.Settings):
    pass


@compiled
def solve(search: Search) -> None:
    x = np.empty(len(search.lower), np.int64)
    while running(search):
        sample(search, x)
        repair(search, x)
        evaluate(search, x)
