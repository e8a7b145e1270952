"""The checker, against published figures and cases that can be worked on paper."""

import itertools
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

from gridstudy.systems.files.source import InputFile
from gridstudy.systems.generation.check import salvage_share
from gridstudy.systems.registry import load_problem
from support import DATA

from .fleets import candidate, hours, peaks, plan_of, small_case, unit

PARK_OPTIMUM = "2 3 1 2 0 / 1 1 3 0 0 / 1 0 0 1 0 / 2 2 0 1 0 / 1 0 2 0 0 / 0 0 2 0 0"
FLAT = {"base_load_share": 1}


def first_stage(folder, settings=(), **tables):
    return load_problem(small_case(folder, settings, **tables)).check([]).tables["stages"][0]


def test_the_optimum_of_park_has_its_known_figures():
    problem = pickle.loads(pickle.dumps(load_problem("park")))
    verdict = problem.check(plan_of(problem, PARK_OPTIMUM))
    stage = verdict.tables["stages"][0]
    assert verdict.feasible
    assert verdict.details["cost"] == pytest.approx(12_926.599, abs=5e-4)
    assert stage["lolp"] == pytest.approx(0.00222970, abs=5e-9)
    assert stage["eens_mwh"] == pytest.approx(7_262.89, abs=5e-3)
    assert 1e6 * stage["yearly_cost"] == pytest.approx(811_105_589, abs=1)
    assert "lolp_max" in verdict.binding
    assert "reserve_min" not in verdict.binding


@pytest.mark.parametrize(
    ("table", "end", "cost", "broken"),
    [
        (9, "low", 67_762.600, {"reserve_min": [1], "lolp_max": [1, 2, 3, 4, 6, 7]}),
        (10, "high", 64_074.899, {"lolp_max": [1]}),
    ],
)
def test_the_wind_papers_plans_are_priced_and_found_infeasible(table, end, cost, broken):
    problem = load_problem("park_wind", scenario={"alpha": 0, "end": end})
    file = InputFile.read(DATA / "generation" / f"park_wind_table{table}.csv")
    verdict = problem.check(problem.read_plan(file))
    parts = verdict.details
    spent = sum(parts[key] for key in ("investment", "operation", "environment", "outage"))
    assert verdict.scores[0] == pytest.approx(cost, abs=5e-4)
    assert spent - parts["salvage"] == pytest.approx(parts["cost"], rel=1e-12)
    assert {(violation.limit, violation.where) for violation in verdict.violations} == {
        (limit, f"stage {stage}") for limit, stages in broken.items() for stage in stages
    }


def test_salvage_is_straight_without_discounting_and_ends_with_the_life():
    assert salvage_share(0, 6, 25) == pytest.approx(0.76)
    assert salvage_share(1e-15, 6, 25) == pytest.approx(0.76)
    assert salvage_share(0.1, 1, 2) == pytest.approx(1 - 0.1 / 0.21)
    assert salvage_share(0.1, 30, 25) == 0


@pytest.mark.parametrize(("capacity_mw", "count"), [(100, 1), (0.1, 3), (100 / 3, 3)])
def test_a_tie_is_no_loss(tmp_path, capacity_mw, count):
    existing = [unit(capacity_mw=capacity_mw, count=count)]
    peak_mw = round(capacity_mw * count, 9)
    stage = first_stage(tmp_path, FLAT, existing=existing, peaks=peaks(peak_mw))
    assert stage["lolp"] == pytest.approx(1 - 0.9**count)
    assert stage["eens_mwh"] == pytest.approx(0.1 * peak_mw * 8760)


def with_wind(folder, wind_mw, peak_mw, output=1, settings=FLAT):
    existing = [unit(), unit("farm", "wind", wind_mw, 0)]
    states = f"probability,wind\n1,{output}"
    return first_stage(folder, settings, existing=existing, peaks=peaks(peak_mw), states=states)


def test_wind_is_counted_once(tmp_path):
    stage = with_wind(tmp_path, 20, 130)
    assert stage["lolp"] == pytest.approx(1)
    assert stage["eens_mwh"] == pytest.approx((0.9 * 10 + 0.1 * 110) * 8760)


def test_surplus_wind_is_spilled(tmp_path):
    calm, even, gale = (with_wind(tmp_path, 1300, 130, share, {}) for share in (0, 0.1, 1))
    assert calm["lolp"] > even["lolp"] == gale["lolp"] == 0
    assert even["farms_mwh"] == gale["farms_mwh"] == pytest.approx(0.75 * 130 * 8760)


def test_a_farm_that_gives_nothing_changes_no_energy(tmp_path):
    idle = with_wind(tmp_path / "idle", 50, 130, output=0, settings={})
    none = first_stage(tmp_path / "none", peaks=peaks(130))
    for key in ("lolp", "eens_mwh", "served_mwh", "yearly_cost"):
        assert idle[key] == pytest.approx(none[key], rel=1e-12)


def test_a_piecewise_curve_is_worked_by_hand(tmp_path):
    curve = "time_share,load_share\n0,1\n0.2,0.5\n1,0.25"
    existing = [unit(capacity_mw=75, forced_outage_rate=0)]
    stage = first_stage(tmp_path, existing=existing, load_curve=curve)
    assert stage["lolp"] == pytest.approx(0.1)
    assert stage["eens_mwh"] == pytest.approx(0.1 * 25 / 2 * 8760)
    assert stage["served_mwh"] + stage["eens_mwh"] == pytest.approx((15 + 30) * 8760)


def test_an_hourly_load_matches_dispatch_of_every_outage_in_every_hour(tmp_path):
    sizes_mw, rates, prices = [37.5, 12, 85, 100 / 7], [0.1, 0.05, 0.2, 0.3], [5, 10, 30, 60]
    existing = [
        unit("old", "coal", size, rate, variable_cost_per_mwh=price)
        for size, rate, price in zip(sizes_mw, rates, prices, strict=True)
    ]
    loads_mw = np.array([40, 49.5, 130, 97, 122.5, 85])
    lolp = hourly_cost = 0
    for running in itertools.product([0, 1], repeat=4):
        chance = np.where(running, np.subtract(1, rates), rates).prod()
        capacity_mw = np.cumsum([0, *np.multiply(running, sizes_mw)])
        left_mw = np.maximum(loads_mw[:, np.newaxis] - capacity_mw, 0).mean(axis=0)
        lolp += chance * (loads_mw > capacity_mw[-1]).mean()
        hourly_cost += chance * (-np.diff(left_mw) @ prices + 1000 * left_mw[-1])
    stage = first_stage(tmp_path, existing=existing[::-1], load=hours(loads_mw), peaks=peaks(130))
    assert stage["lolp"] == pytest.approx(lolp, rel=1e-12)
    assert stage["yearly_cost"] == pytest.approx(hourly_cost * 8760 / 1e6, rel=1e-12)


def test_credit_counts_for_reserve_and_nameplate_for_shares(tmp_path):
    folder = small_case(
        tmp_path,
        {"reserve_min": 0.25},
        candidates=[candidate("farm", fuel="Wind", capacity_credit=0.25, max_per_stage=1)],
        fuels="fuel,max_share\ncoal,1\nwind,0.5",
        states="probability,wind\n1,0.3",
    )
    problem = load_problem(folder)
    none, one, two = (problem.check(plan_of(problem, units)) for units in "012")
    assert [(fault.limit, fault.amount) for fault in none.violations] == [("reserve_min", 0.25)]
    assert one.feasible
    assert one.binding == ["max_per_stage:farm", "max_share:wind", "reserve_min"]
    assert [fault.limit for fault in two.violations] == ["max_per_stage", "max_share"]


def test_the_plot_shows_each_fuels_capacity():
    problem, figure = load_problem("park"), Figure()
    problem.plot(plan_of(problem, PARK_OPTIMUM), figure)
    heights_mw = {bars.get_label(): list(bars.datavalues) for bars in figure.axes[0].containers}
    assert heights_mw["nuclear"] == [2000, 4000, 4000, 5000, 6000, 6000, 6000]


def test_a_fuels_cost_factor_multiplies_its_variable_cost(tmp_path):
    folder = small_case(tmp_path, {"unserved_cost_per_mwh": 0}, fuels="fuel,cost_factor\ncoal,1.5")
    problem, values = load_problem(folder), np.zeros(1)
    kernel = problem.kernel()
    kernel.evaluate(kernel.data, kernel.lower, values)
    cost = 0.9 * 75 * 8760 * 30 / 1e6
    assert (problem.check([]).scores[0], values[0]) == pytest.approx((cost, cost))
