"""Every solver on every kind of problem. `run` puts each reported plan before the checker."""

import functools
from dataclasses import replace

import moocore
import numpy as np
import pytest

from gridstudy.solvers.registry import SOLVERS, find_solver
from gridstudy.solvers.run import run_named
from gridstudy.systems.errors import InputError
from gridstudy.systems.registry import load_problem

BUDGET = 1537
CASES = {
    "generation": ("park", {"horizon_years": 6}),
    "transmission": ("garver", {}),
    "commitment": ("kazarlis", {"objective": "cost"}),
    "siting": ("solar_example", {"objective": "cost"}),
    "commitment front": ("kazarlis", {"objective": "front"}),
    "siting front": ("solar_example", {"objective": "front"}),
}
SINGLE = [case for case in CASES if "front" not in case]
FRONTS = [case for case in CASES if "front" in case]
HEURISTICS = [name for name in SOLVERS if name != "exact"]


@functools.cache
def problem_of(case):
    system, settings = CASES[case]
    return load_problem(system, **settings)


@functools.cache
def optimum_of(case):
    result = run_named(problem_of(case), "exact")
    assert result.status == "optimal"
    return result.score


def repeatable_run(case, name):
    first, second = (run_named(problem_of(case), name, 3, BUDGET) for _ in range(2))
    assert replace(first, seconds=0) == replace(second, seconds=0)
    assert first.status == "feasible"
    assert first.evaluations == BUDGET or (name == "memetic" and first.evaluations < BUDGET)
    return first


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize("case", SINGLE)
def test_one_objective(case, name):
    result, optimum = repeatable_run(case, name), optimum_of(case)
    assert result.score >= optimum - 1e-9 * abs(optimum)
    evaluations, scores = np.transpose(result.curve)
    assert (np.diff(evaluations) > 0).all()
    assert (np.diff(scores) < 0).all()
    assert scores[-1] == pytest.approx(result.score, rel=1e-9)


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize("case", FRONTS)
def test_a_front(case, name):
    if not find_solver(name).finds_fronts:
        with pytest.raises(InputError, match="nsga2, mosfla, mosa"):
            run_named(problem_of(case), name)
        return
    scores = np.array([point.verdict.scores for point in repeatable_run(case, name).points])
    assert moocore.is_nondominated(scores, keep_weakly=False).all()
    assert scores[:, 0].min() >= optimum_of(case.removesuffix(" front")) * (1 - 1e-9)


@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize("case", SINGLE)
def test_a_budget_of_one(case, name):
    result = run_named(problem_of(case), name, evaluations=1)
    assert result.evaluations == 1
    assert result.status == ("feasible" if result.points else "no_plan_found")


def test_mabc_says_when_it_has_no_prior():
    assert "no prior" in run_named(problem_of("generation"), "mabc", evaluations=50).note
    assert "no prior" not in run_named(problem_of("transmission"), "mabc", evaluations=50).note
