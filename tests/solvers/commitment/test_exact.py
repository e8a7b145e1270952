"""`exact` against the known answers. The slow proofs are in the benchmark script."""

import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem
from support import DATA, write_case

LEAST_COSTS = {
    "initial_min_up": 1900,
    "initial_min_down": 3500,
    "min_up_cut_by_end": 500,
    "min_up_longer_than_horizon": 700,
    "start_last_hot_hour": 600,
    "zero_quadratic": 1150,
    "identical_linear": 1500,
    "identical_quadratic": 1612.5,
    "load_below_minimum_sum_can_stop": 500,
}
HEADER = (
    "name,min_mw,max_mw,cost_fixed,cost_linear,cost_quadratic,min_up_h,min_down_h,"
    "hot_start_cost,cold_start_cost,cold_start_h,initial_h,emission_linear\n"
)


def front_of(folder, units, points):
    settings = {"problem": "commitment", "objective": "front"}
    problem = load_problem(
        write_case(folder, settings, units=HEADER + units, load="hour,load_mw\n1,50")
    )
    result = run_named(problem, "exact", front_points=points)
    assert result.status == "optimal"
    return [tuple(round(score, 4) for score in point.verdict.scores) for point in result.points]


@pytest.mark.parametrize("solver", ["exact", "memetic", "random"])
@pytest.mark.parametrize(("name", "cost"), LEAST_COSTS.items())
def test_small_cases_that_other_tools_got_wrong(name, cost, solver):
    result = run_named(load_problem(DATA / "commitment" / name), solver, evaluations=500)
    assert result.score == pytest.approx(cost, rel=1e-9)
    assert result.status == ("optimal" if solver == "exact" else "feasible")


def test_units_locked_above_the_load_are_infeasible():
    result = run_named(load_problem(DATA / "commitment/load_below_minimum_sum_locked"), "exact")
    assert result.status == "infeasible"
    assert "hour 1, min_up_h" in result.note


@pytest.mark.parametrize(
    ("objective", "cost", "emission"),
    [("cost", 563_937.69, 269_906.39), ("emission", 691_544.05, 128_605.81)],
)
def test_kazarlis(objective, cost, emission):
    result = run_named(load_problem("kazarlis", objective=objective), "exact")
    details = result.points[0].verdict.details
    assert (result.status, result.bound) == ("optimal", details[objective])
    assert (details["cost"], details["emission"]) == pytest.approx((cost, emission), abs=0.005)


def test_a_front_has_the_points_that_no_weight_finds(tmp_path):
    units = (
        "a,50,50,0,1,0,1,1,0,0,0,1,9\nb,50,50,0,8,0,1,1,0,0,0,1,8\nc,50,50,0,9,0,1,1,0,0,0,1,1\n"
    )
    equally_cheap = "d,50,50,0,1,0,1,1,0,0,0,1,10\n"
    assert front_of(tmp_path, units + equally_cheap, 16) == [(50, 450), (400, 400), (450, 50)]


def test_a_straight_front_is_divided(tmp_path):
    units = "a,0,50,0,1,0,1,1,0,0,0,1,3\nb,0,50,0,3,0,1,1,0,0,0,1,1\n"
    assert front_of(tmp_path, units, 3) == [(50, 150), (100, 100), (150, 50)]


def test_a_front_may_be_one_point(tmp_path):
    assert front_of(tmp_path, "a,0,50,0,1,0,1,1,0,0,0,1,3\n", 16) == [(50, 150)]


@pytest.mark.parametrize("objective", ["cost", "emission", "front"])
@pytest.mark.parametrize("time_limit_s", [1e-6, 0.5])
def test_a_time_limit_gives_a_plan_and_no_proof(objective, time_limit_s):
    problem = load_problem("kazarlis", copies=10, objective=objective)
    result = run_named(problem, "exact", time_limit_s=time_limit_s)
    assert result.points
    if objective != "emission":  # Least emission is easy, and may be proved in time.
        assert (result.status, "time_limit_s" in result.note) == ("feasible", True)
    if objective == "cost" and result.bound is not None:
        assert result.bound <= 5_597_770.35
