"""Our `ga` and `nsga2` beside pymoo's and pygmo's: the same objective, repair and budget.

All go through one `Search`, which counts evaluations and keeps the best plan or the front, so a
rival is credited with every plan that it tried. All have a population of 100.
"""

import functools
import os
import statistics
import sys
from pathlib import Path

import numba
import numpy as np
import pygmo
from generation import numpy_objective
from pymoo.optimize import minimize
from tuning import FIRST_TUNING_SEED, losses_of

from gridstudy.solvers.general.genetic import ga, nsga2
from gridstudy.solvers.search import evaluate_all, findings, new_search, repair, running
from gridstudy.systems.registry import load_problem
from measure import main, report, timed

sys.path.append(str(Path(__file__).parents[2] / "examples"))
import pymoo_adapter

SEEDS = range(int(os.environ.get("SEEDS", 3)))
EVALUATIONS = 50_000
POPULATION = 100
PYMOO_ETA = 3.0
SPEED_UPS = {"pymoo": 10, "pygmo": 1.5}


def one_objective():
    compare("`ga`, 24-year `park`", load_problem("park", horizon_years=24))
    compare("`ga`, 20-unit `kazarlis`", load_problem("kazarlis", objective="cost", copies=2))


def fronts():
    siting = load_problem("solar_random", objective="front", demands=125, sites=25)
    compare("`nsga2`, 125 demands", siting)
    compare("`nsga2` with `write_back_rate=0.05`, 125 demands", siting, write_back_rate=0.05)
    compare("`nsga2`, `kazarlis`", load_problem("kazarlis", objective="front"))


def numpy_pymoo():
    """What a user writes today, though it still has our compiled repair. One seed: it is slow."""
    problem = load_problem("park", horizon_years=24)
    objective, kernel = numpy_objective(problem), problem.kernel()

    class NumpyCase(pymoo_adapter.Case):
        def _evaluate(self, plans, out, *args, **kwargs):
            out["F"] = np.array([objective(x) for x in plans]) @ [1, problem.default_penalty]

    case = NumpyCase(new_search(kernel, 1, EVALUATIONS, problem.default_penalty, 0))
    algorithm = pymoo_adapter.new_algorithm(1, POPULATION, PYMOO_ETA)
    _, theirs_s = timed(lambda: minimize(case, algorithm, ("n_eval", EVALUATIONS), seed=0))
    _, ours_s = runs_of(problem, with_ours)
    report_speed("`ga`, 24-year `park`", "pymoo with NumPy", ours_s, theirs_s, 100)


def compare(title, problem, **settings):
    ours = functools.partial(with_ours, **settings)
    solvers = {"ours": ours, "pymoo": with_pymoo, "pygmo": best_pygmo(problem)}
    runs = {name: runs_of(problem, solve) for name, solve in solvers.items()}
    losses = losses_of(problem, [values for found, _ in runs.values() for values in found])
    medians = dict(zip(runs, np.median(losses.reshape(len(runs), -1), axis=1), strict=True))
    is_front = len(problem.objectives) > 1
    shown = "hypervolume {:.4f} against {:.4f}" if is_front else "{:,.2f} against {:,.2f}"
    for rival, target in SPEED_UPS.items():
        report_speed(title, rival, runs["ours"][1], runs[rival][1], target)
        report(
            f"{title}: median result against {rival}",
            shown.format(abs(medians["ours"]), abs(medians[rival])),
            "at least as good",
            medians["ours"] <= medians[rival],
        )


def report_speed(title, rival, ours_s, theirs_s, target):
    measured = f"{theirs_s / ours_s:.1f} times ({ours_s:.2f} s against {theirs_s:.2f} s)"
    report(
        f"{title}: speed against {rival}", measured, f"{target} times", theirs_s >= target * ours_s
    )


def runs_of(problem, solve, seeds=SEEDS):
    """The objectives that each seed reaches, and the median time."""

    def run(seed, budget):
        kernel = problem.kernel()
        search = new_search(kernel, len(problem.objectives), budget, problem.default_penalty, seed)
        solve(search)
        assert not running(search), "the budget was not spent"
        return findings(search)[2]

    problem.prepare()
    run(0, 2 * POPULATION)
    runs = [timed(functools.partial(run, seed, EVALUATIONS)) for seed in seeds]
    return [found for found, _ in runs], statistics.median(seconds for _, seconds in runs)


def with_ours(search, **settings):
    module = ga if search.objectives == 1 else nsga2
    module.solve(search, **module.Settings(population=POPULATION, **settings).model_dump())


def with_pymoo(search):
    pymoo_adapter.solve(search, POPULATION, PYMOO_ETA)


def best_pygmo(problem):
    """pygmo's defaults are meant for real numbers, so it gets the best of several settings."""
    crossovers = [{"crossover": "exponential"}, {"crossover": "binomial"}]
    candidates = [
        functools.partial(with_pygmo, changes=changes, **crossover)
        for changes in (0.5, 1, 2.5)
        for crossover in (crossovers if len(problem.objectives) == 1 else [{}])
    ]
    found = [runs_of(problem, solve, [FIRST_TUNING_SEED])[0][0] for solve in candidates]
    return candidates[losses_of(problem, found).argmin()]


def with_pygmo(search, changes, **settings):
    """pygmo has no place for a repair, so a plan is repaired for its evaluation only."""
    free = np.flatnonzero(search.lower < search.upper)  # Its NSGA-II refuses fixed variables.
    x, values = search.lower.copy(), np.zeros(search.objectives)

    class Case:
        def fitness(self, genes):
            assess(search, free, genes, x, values)
            return values

        def get_bounds(self):
            return search.lower[free], search.upper[free]

        def get_nobj(self):
            return search.objectives

        def get_nix(self):
            return len(free)

    seed, generations = int(search.rng.integers(2**31)), search.budget // POPULATION - 1
    kind = pygmo.sga if search.objectives == 1 else pygmo.nsga2
    algorithm = kind(gen=generations, m=changes / len(free), seed=seed, **settings)
    pygmo.algorithm(algorithm).evolve(pygmo.population(Case(), POPULATION, seed=seed))


@numba.njit
def assess(search, free, genes, x, values):
    """All that pygmo asks for one plan, in a single compiled call."""
    for i in range(len(free)):
        x[free[i]] = genes[i]
    repair(search, x)
    evaluate_all(search, x, values)


if __name__ == "__main__":
    main(one_objective, fronts, numpy_pymoo)
