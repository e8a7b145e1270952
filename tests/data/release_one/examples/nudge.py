# nudge.py
from gridstudy.solvers.search import evaluate, repair, running, sample


def solve(search, step=1):
    x = search.lower.copy()
    sample(search, x)
    fitness = float("inf")
    while running(search):
        trial = x.copy()
        at = search.rng.integers(len(x))
        trial[at] += search.rng.integers(-step, step + 1)
        trial = trial.clip(search.lower, search.upper)
        repair(search, trial)
        if (value := evaluate(search, trial)) <= fitness:
            x, fitness = trial, value
