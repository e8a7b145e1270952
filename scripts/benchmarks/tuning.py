"""How the general solvers' defaults were chosen, and how the solvers compare at those defaults.

Every solver gets the same effort: two values for each of three settings, so eight candidates, on
the same cases and seeds. The candidate with the best mean rank wins. `SOLVERS=ga,sa` picks some.
"""

import functools
import itertools
import math
import os

import moocore
import numpy as np
from scipy.stats import rankdata

from gridstudy.solvers.registry import GENERAL, find_solver
from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem
from measure import main, report

SEEDS = int(os.environ.get("SEEDS", 3))
FIRST_TUNING_SEED, FIRST_TRIAL_SEED = 100, 200  # The bundled studies use 0 to 29.
REFERENCE = 1.1

CASES = {
    "park": {"horizon_years": 18},
    "ieee24": {},
    "kazarlis": {"objective": "cost", "copies": 2},
    "solar_random": {"objective": "cost", "demands": 80, "sites": 15},
}
FRONT_CASES = {
    "kazarlis": {"objective": "front"},
    "solar_random": {"objective": "front", "demands": 80, "sites": 15},
}

BREEDING = {"population": (50, 100), "mutation_rate": (0.5, 0.9), "crossover": ("uniform", "mixed")}
LEAPING = {"population": (60, 200), "local_steps": (5, 10)}
GRAVITY = {"population": (30, 100), "gravity": (1.0, 4.0), "decay": (2.0, 5.0)}
SWARM = {"population": (50, 200), "max_step": (0.1, 0.5)}
COOLING = {"temperature": (0.03, 0.3), "final_temperature": (1e-4, 3e-3)}
CANDIDATES = {
    "ga": BREEDING,
    "sa": COOLING | {"mutation": ("step", "mixed")},
    "sfl": LEAPING | {"max_step": (0.3, 1.0)},
    "msfl": LEAPING | {"reach": (1.5, 2.5)},
    "gsa": GRAVITY,
    "igsa": GRAVITY,
    "abc": {"population": (5, 10, 20, 40), "limit": (200, None)},  # None is 1,000 on these cases.
    "dpso": SWARM | {"inertia": (0.6, 0.9)},
    "idpso": SWARM | {"similarity": (0.8, 0.95)},
    "nsga2": BREEDING,
    "mosfla": LEAPING | {"reach": (1.5, 2.5)},
    "mosa": COOLING | {"mutation": ("step", "mixed")},
}
PARENTS = {"msfl": "sfl", "igsa": "gsa", "mabc": "abc", "idpso": "dpso"}


def tune():
    for name in os.environ.get("SOLVERS", ",".join(CANDIDATES)).split(","):
        grid, solver = CANDIDATES[name], find_solver(name)
        candidates = [
            dict(zip(grid, row, strict=True)) for row in itertools.product(*grid.values())
        ]
        ranks = [
            rankdata(contest(problem, [(name, c) for c in candidates], FIRST_TUNING_SEED))
            .reshape(len(candidates), SEEDS)
            .mean(axis=1)
            for problem in problems(fronts=solver.finds_fronts).values()
        ]
        best = candidates[np.mean(ranks, axis=0).argmin()]
        defaults = solver.settings_model().model_dump()
        chosen = ", ".join(f"{key}={value}" for key, value in best.items())
        report(
            f"`{name}`: best of {len(candidates)}",
            chosen,
            "its defaults",
            best.items() <= defaults.items(),
        )


def compare():
    """Median results on fresh seeds, against `random` and against a modified solver's parent."""
    for fronts in (False, True):
        names = [name for name in GENERAL if not fronts or find_solver(name).finds_fronts]
        for case, problem in problems(fronts).items():
            table = contest(problem, [(name, {}) for name in names], FIRST_TRIAL_SEED)
            medians = dict(zip(names, np.median(table, axis=1), strict=True))
            for name, median in medians.items():
                rivals = [
                    other for other in ("random", PARENTS.get(name)) if other not in (None, name)
                ]
                shown = f"hypervolume {-median:.4f}" if fronts else f"{median:,.2f}"
                verdicts = [f"{_verdict(median, medians[other])} `{other}`" for other in rivals]
                report(f"`{name}` on {case}", "; ".join([shown, *verdicts]))


@functools.cache
def problems(fronts):
    cases = FRONT_CASES if fronts else CASES
    return {case: load_problem(case, **settings) for case, settings in cases.items()}


def contest(problem, entrants, first_seed):
    """The losses of (solver, settings) pairs, as [entrant, seed]."""
    found = [
        [point.verdict.scores for point in run_named(problem, name, seed, **settings).points]
        for name, settings in entrants
        for seed in range(first_seed, first_seed + SEEDS)
    ]
    return losses_of(problem, found).reshape(len(entrants), SEEDS)


def losses_of(problem, found):
    """For each run's points: its score to ten digits, or minus its hypervolume."""
    if len(problem.objectives) > 1:
        return -np.array(hypervolumes(found))
    return np.array(
        [float(f"{points[0][0]:.10g}") if len(points) else math.inf for points in found]
    )


def hypervolumes(fronts):
    """On one scale: from the best to the worst value that any of the fronts has."""
    points = np.vstack([front for front in fronts if len(front)])
    ideal, span = points.min(axis=0), np.ptp(points, axis=0)
    span[span == 0] = 1
    return [
        moocore.hypervolume((front - ideal) / span, ref=REFERENCE) if len(front) else 0.0
        for front in fronts
    ]


def _verdict(loss, other):
    return "beats" if loss < other else "ties with" if loss == other else "loses to"


if __name__ == "__main__":
    main(tune, compare)
