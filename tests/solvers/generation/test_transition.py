"""The bundled case `transition` does what it is there to show."""

import pytest

from gridstudy.solvers.registry import GENERAL
from gridstudy.solvers.run import run_named
from gridstudy.systems.errors import InputError
from gridstudy.systems.registry import load_problem

SCENARIOS = [
    {},
    {"weather": "greensboro"},
    *({"weather": "sand_point", "wind_speed_factor": factor} for factor in (0.8, 1, 1.3)),
]


def test_wind_solar_and_batteries_are_all_built():
    problem = load_problem("transition")
    result = run_named(problem, "exact")
    built_mw = problem.decisions(result.points[0].plan)
    assert result.score == pytest.approx(20_016.896, abs=5e-4)
    assert min(built_mw[name] for name in ("wind", "solar", "battery")) > 0
    assert run_named(problem, "memetic", evaluations=5000).score == pytest.approx(result.score)


def test_each_weather_has_a_plan_of_its_own():
    problems = [load_problem("transition", weather, horizon_years=12) for weather in SCENARIOS]
    plans = {str(run_named(problem, "exact").points[0].plan) for problem in problems}
    assert len(plans) == len(SCENARIOS)


@pytest.mark.parametrize("solver", GENERAL)
def test_every_general_solver_finds_a_plan(solver):
    problem = load_problem("transition", horizon_years=8)
    assert run_named(problem, solver, evaluations=200).status == "feasible"


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"states": "paper"}, "scenario.states: .*cannot use states"),
        ({"weather": "sand_point", "clusters": 2}, "scenario.clusters: .*row by row"),
        ({"weather": "sand_point", "alpha": 0.5, "end": "low"}, "scenario.alpha: .*row by row"),
    ],
)
def test_weather_as_states_is_refused(scenario, message):
    with pytest.raises(InputError, match=message):
        load_problem("transition", scenario)
