"""A hill climber that starts again when stuck: `gridstudy solve park solver=hill_climb.py`."""

import numba
import numpy as np

from gridstudy.solvers.search import evaluate, repair, running, sample

RANGES = {"patience": (100, 10_000, "log")}  # What `gridstudy tune` may try.


@numba.njit  # Without this line it runs too, as plain Python.
def solve(search, patience=2000):  # Keywords are settings: solver.patience=500,5000
    rng, x = search.rng, np.empty_like(search.lower)
    while running(search):
        sample(search, x)
        repair(search, x)
        fitness, failures = evaluate(search, x), 0
        while running(search) and failures < patience:
            trial = x.copy()
            for _ in range(rng.integers(1, 4)):
                i = rng.integers(0, len(x))
                trial[i] = rng.integers(search.lower[i], search.upper[i] + 1)
            repair(search, trial)
            trial_fitness = evaluate(search, trial)  # The search remembers the best plan.
            failures = 0 if trial_fitness < fitness else failures + 1
            if trial_fitness <= fitness:
                x, fitness = trial, trial_fitness
