import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem


@pytest.mark.parametrize(
    ("system", "settings", "optimum"),
    [
        ("garver", {}, 200),
        ("garver", {"redispatch": True}, 110),
        ("garver", {"n_minus_1": True}, 298),
        ("garver", {"n_minus_1": True, "redispatch": True}, 180),
        ("ieee24", {}, 390),
        ("ieee24", {"redispatch": True}, 152),
        ("brazil46", {}, 154_420),
        ("brazil46", {"redispatch": True}, 72_870),
        ("garver_adequacy", {}, 48.5235),
        ("garver_adequacy", {"objective": "total_cost"}, 33.709),
        ("garver_adequacy", {"objective": "adequacy_value"}, -68.285),
    ],
)
def test_the_default_budget_reaches_the_optimum(system, settings, optimum):
    problem = load_problem(system, **settings)
    result = run_named(problem, "memetic", seed=100)
    assert problem.objective_of(result.score) == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("evaluations", [1, 2, 37, 2000])
@pytest.mark.parametrize("system", ["garver_adequacy", "azerbaijan"])
def test_a_run_keeps_its_budget_and_repeats(system, evaluations):
    problem = load_problem(system)
    first, second = (run_named(problem, "memetic", 5, evaluations) for _ in range(2))
    assert first.evaluations == evaluations
    assert (first.score, first.curve) == (second.score, second.curve)


def test_no_plan_is_reported_where_there_is_none():
    result = run_named(load_problem("garver", budget=199), "memetic", evaluations=2000)
    assert result.status == "no_plan_found"
    assert "budget" in result.note
