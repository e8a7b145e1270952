"""Runs pymoo's GA, or its NSGA-II for a front: `gridstudy solve park solver=pymoo_adapter.py`.

It needs `pip install pymoo`. To try another of pymoo's algorithms, change `new_algorithm`.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from gridstudy.solvers.search import evaluate_all, repair, running

FRONTS = True


class Case(Problem):
    def __init__(self, search):
        lower, upper = search.lower, search.upper
        super().__init__(n_var=len(lower), n_obj=search.objectives, xl=lower, xu=upper, vtype=int)
        self.search = search

    def _evaluate(self, plans, out, *args, **kwargs):
        out["F"] = np.empty((len(plans), self.n_obj))
        for x, values in zip(np.array(plans, np.int64, order="C"), out["F"], strict=True):
            evaluate_all(self.search, x, values)


class CaseRepair(Repair):
    def _do(self, case, plans, **kwargs):
        plans = np.array(plans, np.int64, order="C")
        for x in plans:
            repair(case.search, x)
        return plans


def new_algorithm(objectives, population, eta):
    """The operators are those that pymoo's manual gives for integers; a low `eta` moves further."""
    return (GA if objectives == 1 else NSGA2)(
        pop_size=population,
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=1.0, eta=eta, vtype=float, repair=RoundingRepair()),
        mutation=PM(prob=1.0, eta=eta, vtype=float, repair=RoundingRepair()),
        repair=CaseRepair(),
    )


def solve(search, population=100, eta=3.0):
    algorithm = new_algorithm(search.objectives, population, eta)
    algorithm.setup(Case(search), termination=NoTermination(), seed=int(search.rng.integers(2**31)))
    # pymoo gives up when it can breed no new plan, as it may on a very small case.
    while running(search) and algorithm.has_next():
        algorithm.next()
