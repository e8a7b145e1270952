"""Small problems with known answers, as kernels, and a way to run a general solver on them."""

import importlib
from dataclasses import dataclass

import numpy as np

from gridstudy.solvers.registry import GENERAL
from gridstudy.solvers.search import findings, new_search
from gridstudy.systems.arrays import floats, ints
from gridstudy.systems.compiled import below, copy, kernel
from gridstudy.systems.problem import Kernel
from gridstudy.systems.records import pack

ZDT1_STEPS = 1000


@dataclass
class Bowls:
    centres: np.ndarray
    slope: float
    floor: float
    least_first: int
    violation: float
    calls: np.ndarray
    trace: np.ndarray
    first_plans: np.ndarray


@kernel
def _evaluate_bowls(bowls, x, values):
    if bowls.calls[0] < len(bowls.first_plans):
        copy(x, bowls.first_plans[bowls.calls[0]])
    bowls.calls[0] += 1
    for i in range(len(x)):
        bowls.trace[0] = (31 * bowls.trace[0] + x[i]) % 1_000_000_007
    for k in range(len(values)):
        values[k] = bowls.floor
        for i in range(len(x)):
            values[k] += bowls.slope * (x[i] - bowls.centres[k, i]) ** 2
    return bowls.violation if x[0] < bowls.least_first else 0.0


@kernel
def _evaluate_zdt1(_, x, values):
    rest = 0.0
    for i in range(1, len(x)):
        rest += x[i] / ZDT1_STEPS
    g = 1 + 9 * rest / (len(x) - 1)
    values[0] = x[0] / ZDT1_STEPS
    values[1] = g * (1 - np.sqrt(values[0] / g))
    return 0.0


@kernel
def _leave(bowls, x, rng):
    pass


@kernel
def make_even(bowls, x, rng):
    """A repair, for boxes whose lower bounds are even."""
    x[0] -= x[0] % 2


@kernel
def odd_genes(bowls, x, rng):
    """A draw, for boxes from 0 to 40."""
    for i in range(len(x)):
        x[i] = 1 + 2 * below(rng, 20)


def bowls(lower, upper, centres, slope=1.0, floor=0.0, least_first=-(10**15), violation=1.0):
    """Each objective is the squared distance to a centre; `x[0] < least_first` is infeasible.

    Its data counts the calls, and keeps the first plans that it was given, and a hash of all.
    """
    counters = ints([0]), ints([0]), np.zeros((40, len(lower)), np.int64)
    data = Bowls(floats(centres), float(slope), float(floor), least_first, violation, *counters)
    return Kernel(pack(data), ints(lower), ints(upper), _evaluate_bowls, _leave)


def zdt1():
    box = bowls([0] * 30, [ZDT1_STEPS] * 30, np.zeros((2, 30)))
    return Kernel(box.data, box.lower, box.upper, _evaluate_zdt1, _leave)


def search_of(toy, budget, seed=0, penalty=1000.0):
    return new_search(toy, len(toy.data.centres), budget, penalty, seed)


def solver_module(name):
    return importlib.import_module(f"gridstudy.solvers.{GENERAL[name]}")


def solve_toy(name, toy, budget, seed=0, **settings):
    """Evaluations spent, the plans found and their objectives."""
    module, search = solver_module(name), search_of(toy, budget, seed)
    module.solve(search, **module.Settings(**settings).model_dump())
    return findings(search)[:3]


def traces_when_infeasible(seed):
    """For each solver, a hash of the plans that it tries when nothing tells them apart."""
    traces = {}
    for name in GENERAL:
        toy = bowls([0] * 5, [9] * 5, [[0] * 5], slope=0, least_first=10)
        assert len(solve_toy(name, toy, 1000, seed)[1]) == 0
        traces[name] = int(toy.data.trace[0])
    return traces
