"""What every general solver must do on any box of integers."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from gridstudy.solvers.registry import GENERAL

from ..toys import bowls, make_even, odd_genes, solve_toy, solver_module, traces_when_infeasible

FRONTS = [name for name in GENERAL if solver_module(name).FRONTS]
BOXES = {
    "plain": {"lower": [0, -3, 2], "upper": [5, 3, 9], "centres": [[1, 1, 1]]},
    "one variable": {"lower": [0], "upper": [1], "centres": [[1]]},
    "fixed variables": {"lower": [4, 0, -2], "upper": [4, 3, -2], "centres": [[0, 0, 0]]},
    "all fixed": {"lower": [4, 1], "upper": [4, 1], "centres": [[0, 0]]},
    "wide": {"lower": [-(10**12), 0], "upper": [10**12, 1], "centres": [[7, 0]]},
    "negative": {"lower": [0, 0], "upper": [5, 5], "centres": [[2, 2]], "slope": -1, "floor": -1e9},
    "flat": {"lower": [0, 0], "upper": [5, 5], "centres": [[2, 2]], "slope": 0},
    "infinite": {"lower": [0, 0], "upper": [5, 5], "centres": [[2, 2]], "floor": np.inf},
    "partly infinite": {
        "lower": [0, 0],
        "upper": [5, 5],
        "centres": [[2, 2]],
        "least_first": 4,
        "violation": np.inf,
    },
}
EXTREMES = {
    "population": [2, 3, 5000],
    "memeplexes": [1],
    "local_steps": [1, 10**6],
    "tournament": [1, 100],
    "crossover": ["uniform", "two_point"],
    "crossover_rate": [0, 1],
    "mutation": ["step", "reset", "swap", "fill", "polynomial", "broad"],
    "mutation_rate": [0, 1],
    "write_back_rate": [0, 1],
    "max_step": [1e-300, 1],
    "reach": [1.001, 100],
    "spread_rad": [0, np.pi / 2],
    "gravity": [1e-300, 1000],
    "decay": [0, 100],
    "top_share": [1e-300, 1],
    "limit": [1, 10**9],
    "inertia": [0, 1],
    "final_inertia": [0, 1],
    "own_pull": [0, 100],
    "swarm_pull": [0, 100],
    "similarity": [0, 1],
    "temperature": [1e-12, 1e6],
    "final_temperature": [1e-12, 1e6],
    "archive_size": [2, 5000],
    "form": ["rounded"],
    "prior_share": [0, 1],
    "own_draw": [False],
}


def assert_spends(name, box, budget, objectives=1, **settings):
    centres = [np.add(box["centres"][0], k) for k in range(objectives)]
    toy = bowls(**box | {"centres": centres})
    spent, _, _ = solve_toy(name, toy, budget, **settings)
    assert spent == toy.data.calls[0] == budget, settings


@pytest.mark.parametrize("box", BOXES.values(), ids=BOXES)
@pytest.mark.parametrize("name", GENERAL)
def test_the_budget_is_spent_exactly(name, box):
    for budget in (1, 2, 101, 1503):
        for objectives in (1, 3) if name in FRONTS else (1,):
            assert_spends(name, box, budget, objectives)


@pytest.mark.parametrize("name", GENERAL)
def test_settings_at_their_limits(name):
    fields = solver_module(name).Settings.model_fields
    for key, field in fields.items():
        assert field.description
        for value in EXTREMES[key]:
            small = {"memeplexes": 1} if key == "population" and "memeplexes" in fields else {}
            assert_spends(name, BOXES["plain"], 1503, **{key: value}, **small)


@pytest.mark.parametrize("name", GENERAL)
def test_every_setting_changes_the_search(name):
    def trace(**settings):
        toy = bowls([0] * 8, [40] * 8, [range(8), range(30, 38)][: 1 + (name in FRONTS)])
        offers = {"repair": make_even, "draw": odd_genes, "prior": np.full((8, 41), 1 / 41)}
        solve_toy(name, replace(toy, **offers), 8000, **settings)
        return toy.data.trace[0]

    fields, usual = solver_module(name).Settings.model_fields, trace()
    for key in fields:
        values = [2 * fields[key].default] if key == "population" else EXTREMES[key]
        assert any(trace(**{key: value}) != usual for value in values), key


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("ga", {"population": 1}),
        ("ga", {"mutation_rate": 20}),
        ("nsga2", {"mutation": "flip"}),
        ("sfl", {"population": 10, "memeplexes": 6}),
        ("sfl", {"max_step": 0}),
        ("msfl", {"reach": 1}),
        ("msfl", {"spread_rad": 2}),
        ("igsa", {"top_share": 0}),
        ("sa", {"temperature": 0}),
    ],
)
def test_settings_out_of_range_are_refused(name, settings):
    with pytest.raises(ValidationError):
        solver_module(name).Settings(**settings)


@pytest.mark.parametrize("corner", [[3, 1, 7], [0, -2, 5]], ids=["upper", "lower"])
@pytest.mark.parametrize("name", GENERAL)
def test_an_optimum_on_a_bound_is_found(name, corner):
    for seed in range(3):
        _, plans, _ = solve_toy(name, bowls([0, -2, 5], [3, 1, 7], [corner]), 2000, seed)
        assert plans.tolist() == [corner]


@pytest.mark.parametrize("name", [name for name in GENERAL if name != "random"])
def test_every_solver_beats_random_plans_by_far(name):
    toy = bowls([0] * 20, [9] * 20, [np.arange(20) % 10])
    floor = solve_toy("random", toy, 10_000)[2]
    assert solve_toy(name, toy, 10_000)[2] < floor / 3


@pytest.mark.parametrize("name", FRONTS)
def test_a_front_has_each_point_once(name):
    """The second variable mirrors the first, so most points have two plans."""
    _, _, values = solve_toy(name, bowls([0, 0], [2, 2], [[0, 0], [2, 2]]), 2000)
    assert sorted(values.tolist()) == [[0, 8], [1, 5], [2, 2], [5, 1], [8, 0]]
    for toy in bowls([0], [9], [[4], [4]]), bowls([0], [9], [[0], [9]], slope=0):
        assert solve_toy(name, toy, 2000)[2].tolist() == [[0, 0]]


def test_two_processes_agree_when_all_plans_are_equally_infeasible():
    code = f"from {traces_when_infeasible.__module__} import *; print(traces_when_infeasible(0))"
    other = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        check=True,
    )
    here, next_seed = traces_when_infeasible(0), traces_when_infeasible(1)
    assert other.stdout.strip() == str(here)
    assert all(here[name] != next_seed[name] for name in GENERAL)


@pytest.mark.parametrize("name", ["sfl", "msfl", "igsa", "mosfla"])
def test_a_default_gives_way_to_the_setting_that_is_given(name):
    settings = solver_module(name).Settings
    assert settings(population=3).memeplexes == 1
    assert settings(memeplexes=400).population == 800
