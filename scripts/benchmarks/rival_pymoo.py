"""pymoo's GA or NSGA-II at its best, as a solver: it has every choice that ours have.

It may use our compiled mutations, and a generation is repaired and evaluated in one compiled call.
"""

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.mutation.pm import PM
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from gridstudy.solvers.general.operators import MUTATIONS, mutate
from gridstudy.solvers.search import evaluate_all, repair, running

FRONTS = True
RANGES = {
    "population": (20, 300, "log"),
    "crossover": ["sbx", "uniform", "two_point"],
    "crossover_rate": (0.3, 1.0),
    "mutation": ["polynomial", "mixed", "broad"],
    "mutation_rate": (0.1, 1.0),
    "eta": (0.5, 20.0, "log"),
    "write_back_rate": (0.0, 1.0),
    "drop_duplicates": [False, True],
}


def solve(
    search,
    population=100,
    crossover="uniform",
    crossover_rate=0.9,
    mutation="mixed",
    mutation_rate=0.9,
    eta=3.0,
    write_back_rate=0.5,
    drop_duplicates=False,
    **others,
):
    """`assess`, among the others, puts another objective in place of the compiled one."""
    crossovers = {"uniform": UniformCrossover, "two_point": TwoPointCrossover}
    algorithm = (GA if search.objectives == 1 else NSGA2)(
        pop_size=population,
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=crossover_rate, eta=eta, vtype=float)
        if crossover == "sbx"
        else crossovers[crossover](prob=crossover_rate),
        mutation=PM(prob=mutation_rate, eta=eta, vtype=float)
        if mutation == "polynomial"
        else Ours(search, mutation, mutation_rate),
        eliminate_duplicates=drop_duplicates,
    )
    case = Problem(len(search.lower), search.objectives, xl=search.lower, xu=search.upper)
    algorithm.setup(case, termination=NoTermination(), seed=int(search.rng.integers(2**31)))
    while running(search) and (children := algorithm.ask()) is not None:
        plans, values = whole(children.get("X")), np.empty((len(children), search.objectives))
        others.get("assess", assess)(search, plans, values, write_back_rate)
        algorithm.tell(children.set("X", plans, "F", values))


class Ours(Mutation):
    def __init__(self, search, name, rate):
        super().__init__(prob=rate)
        self.search, self.mutation = search, MUTATIONS.index(name)

    def _do(self, case, plans, **_):
        plans = whole(plans)
        mutate_each(self.search, plans, self.mutation)
        return plans


def whole(plans):
    return np.rint(plans).astype(np.int64, order="C")


@numba.njit
def mutate_each(search, plans, mutation):
    for row in range(len(plans)):
        mutate(search, plans[row], mutation)


@numba.njit
def assess(search, plans, values, write_back_rate):
    for row in range(len(plans)):
        x = plans[row] if search.rng.random() < write_back_rate else plans[row].copy()
        repair(search, x)
        evaluate_all(search, x, values[row])
