import statistics

import numpy as np
import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem
from support import public_data

ENCODINGS = ["site_per_demand", "permutation"]
PUBLIC_OPTIMA = {
    "holmberg_p1": 8848,
    "holmberg_p25": 11_630,
    "holmberg_p41": 6589,
    "holmberg_p56": 21_103,
    "orlib_cap63": 1_014_099.61,
    "orlib_cap124": 950_608.43,
}


def points_of(result):
    return {tuple(np.round(point.verdict.scores, 6)) for point in result.points}


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_fronts_of_the_example(encoding):
    problem = load_problem("solar_example", encoding=encoding)
    front = points_of(run_named(problem, "exact"))
    assert all(points_of(run_named(problem, "memetic", seed)) == front for seed in range(3))
    found = [len(points_of(run_named(problem, "nsga2", seed)) & front) for seed in range(3)]
    assert statistics.median(found) >= 36


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    "objective", ["cost", "served_load", "disruption", "emissions", "lp_metric"]
)
def test_every_objective_reaches_its_optimum(objective, encoding):
    problem = load_problem(
        "solar_random", demands=20, sites=7, objective=objective, encoding=encoding
    )
    assert run_named(problem, "memetic").score == pytest.approx(run_named(problem, "exact").score)


@pytest.mark.parametrize(("name", "cost"), PUBLIC_OPTIMA.items())
def test_public_cases_come_close(name, cost):
    problem = load_problem(public_data(f"facility_location/{name}"))
    assert cost - 0.01 < run_named(problem, "memetic", evaluations=200_000).score <= 1.002 * cost


@pytest.mark.parametrize("evaluations", [1, 2, 50, 3000])
def test_the_budget_holds_and_a_seed_repeats(evaluations):
    problem = load_problem("solar_random", objective="cost")
    first, again = (run_named(problem, "memetic", 5, evaluations) for _ in range(2))
    assert first.evaluations == evaluations
    assert (first.points, first.curve) == (again.points, again.curve)


@pytest.mark.parametrize("limit", [{"max_sites": 0}, {"budget": 30}])
def test_no_plan_is_claimed_where_there_is_none(limit):
    result = run_named(load_problem("solar_example", **limit), "memetic", evaluations=2000)
    assert result.status == "no_plan_found"
    assert "The nearest plan breaks" in result.note
