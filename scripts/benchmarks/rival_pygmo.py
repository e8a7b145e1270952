"""pygmo's GA or NSGA-II at its best, as a solver.

pygmo has no place for a repair, so a plan is repaired for its evaluation only. Its NSGA-II takes a
generation's values in one compiled call; its GA can only ask for one plan's at a time.
"""

import numba
import numpy as np
import pygmo

from gridstudy.solvers.search import evaluate_all, repair

FRONTS = True
RANGES = {
    "quartets": (5, 75, "log"),  # Its NSGA-II wants a population in fours.
    "crossover": ["exponential", "binomial", "single"],
    "crossover_rate": (0.3, 0.99),
    "mutation": ["uniform", "gaussian"],
    "changes": (0.2, 5.0, "log"),
    "tournament": (1, 6),
}


def solve(
    search,
    quartets=25,
    crossover="exponential",
    crossover_rate=0.9,
    mutation="uniform",
    changes=1.0,
    tournament=2,
):
    free = np.flatnonzero(search.lower < search.upper)  # Its NSGA-II refuses fixed variables.
    x, one = search.lower.copy(), np.zeros(search.objectives)

    class Case:
        def fitness(self, genes):
            assess(search, free, genes, x, one)
            return one

        def batch_fitness(self, genes):
            values = np.empty(len(genes) // len(free) * search.objectives)
            assess(search, free, genes, x, values)
            return values

        def get_bounds(self):
            return search.lower[free], search.upper[free]

        def get_nobj(self):
            return search.objectives

        def get_nix(self):
            return len(free)

    size, seed = 4 * quartets, int(search.rng.integers(2**31))
    common = {"gen": (search.budget - 1) // size, "cr": crossover_rate, "seed": seed}
    common["m"] = min(changes / len(free), 1.0)
    if search.objectives == 1:
        own = {"crossover": crossover, "mutation": mutation, "param_s": tournament, "param_m": 0.2}
        algorithm = pygmo.sga(**common, **own)
    else:
        algorithm = pygmo.nsga2(**common)
        algorithm.set_bfe(pygmo.bfe(pygmo.member_bfe()))
    pygmo.algorithm(algorithm).evolve(pygmo.population(Case(), size, seed=seed))


@numba.njit
def assess(search, free, genes, x, values):
    for plan in range(len(genes) // len(free)):
        for i in range(len(free)):
            x[free[i]] = genes[plan * len(free) + i]
        repair(search, x)
        evaluate_all(search, x, values[plan * search.objectives : (plan + 1) * search.objectives])
