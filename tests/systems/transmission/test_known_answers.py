import csv
import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

from gridstudy.systems.errors import InputError
from gridstudy.systems.registry import load_problem
from gridstudy.systems.transmission.baseline import with_baseline
from support import DATA, assert_kernel_agrees_with_checker, write_case

PAPERS_PLAN = "1-5x1 2-6x4 4-6x2 5-6x3"
CORRIDORS = "from_bus,to_bus,existing,max_new,reactance_pu,capacity_mw,cost"


def plan(text):
    rows = [part.replace("x", "-").split("-") for part in text.split()]
    return [{"from_bus": start, "to_bus": end, "new": int(new)} for start, end, new in rows]


def flows(verdict):
    return {f"{r['from_bus']}-{r['to_bus']}": r["flow_mw"] for r in verdict.tables["flows"]}


def two_buses(folder, buses, corridor="a,b,1,2,0.1,100,7", columns="", tables=None, **settings):
    settings = {"problem": "transmission"} | settings
    corridors = f"{CORRIDORS}{columns}\n{corridor}\n"
    return write_case(folder, settings, buses=buses, corridors=corridors, **(tables or {}))


@pytest.mark.parametrize(
    ("system", "settings", "text", "cost"),
    [
        ("garver", {}, "2-6x4 3-5x1 4-6x2", 200),
        ("garver", {"redispatch": True}, "3-5x1 4-6x3", 110),
        ("garver", {"n_minus_1": True}, "2-6x4 3-5x2 3-6x1 4-6x3", 298),
        ("ieee24", {"redispatch": True}, "6-10x1 7-8x2 10-12x1 14-16x1", 152),
        (
            "brazil46",
            {"redispatch": True},
            "2-5x1 13-20x1 20-23x1 20-21x2 42-43x1 46-6x1 5-6x2",
            72_870,
        ),
    ],
)
def test_an_optimum_holds_and_can_spare_no_circuit(system, settings, text, cost):
    problem, rows = load_problem(system, **settings), plan(text)
    verdict = problem.check(rows)
    assert verdict.feasible
    assert verdict.scores == (cost,)
    for row in rows:
        row["new"] -= 1
        assert not problem.check(rows).feasible
        row["new"] += 1


@pytest.mark.parametrize(
    ("text", "construction", "years", "total_cost", "adequacy_value"),
    [
        (PAPERS_PLAN, 51.824, 14, 61.855, -50.928),
        ("2-6x4 4-6x2 5-6x3", 48.5235, 14, 58.601, -53.648),
        ("2-6x3", 11.967, 3, 38.091, 50.812),
    ],
)
def test_adequacy_figures(text, construction, years, total_cost, adequacy_value):
    verdict = load_problem("garver_adequacy", objective="adequacy_value").check(plan(text))
    details = verdict.details
    assert (details["adequacy_years"], details["expand_again_year"]) == (years, 5 + years + 1)
    found = details["construction"], details["total_cost"], details["adequacy_value"]
    assert found == pytest.approx((construction, total_cost, adequacy_value), abs=6e-4)
    assert [row["year"] for row in verdict.tables["adequacy"]] == list(range(6, 6 + years))


def test_the_papers_flows():
    with (DATA / "transmission/garver_adequacy_flows.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 18
    table = load_problem("garver_adequacy").check(plan(PAPERS_PLAN)).tables["end_of_adequacy"]
    by_corridor = {f"{row['from_bus']}-{row['to_bus']}": row for row in table}
    assert max(row["last_loading"] for row in table) < 1 < max(row["next_loading"] for row in table)
    for row in rows:
        column = {"14": "last_flow_mw", "15": "next_flow_mw"}[row["adequacy_year"]]
        found = by_corridor[row["corridor"]][column]
        assert found == pytest.approx(float(row["flow_mw"]), abs=0.05)


def test_years_outrank_cost_and_the_cost_can_be_read_back():
    problem = load_problem("garver_adequacy")
    long, short = (problem.check(plan(text)).scores[0] for text in (PAPERS_PLAN, "2-6x3"))
    assert long < short
    assert (problem.objective_of(long), problem.objective_of(short)) == (51.824, 11.967)
    assert problem.objective_of(3 * problem.case.year_weight - 1e-11) == 0


def test_a_plan_at_the_cap_is_pointed_out():
    verdict = load_problem("garver_adequacy", adequacy_cap_years=10).check(plan(PAPERS_PLAN))
    assert "cap of 10 years" in verdict.notes[0]
    assert "adequacy_cap_years" in verdict.binding
    assert not load_problem("garver_adequacy").check(plan(PAPERS_PLAN)).notes


def test_the_computed_baseline_is_the_enumerated_one():
    case = load_problem("garver_adequacy", objective="adequacy_value", adequacy_cap_years=7).case
    computed = with_baseline(case)
    assert computed.baseline == pytest.approx(case.baseline[:7], abs=1e-4)
    assert computed.baseline_circuits == case.baseline_circuits[:7]


@pytest.mark.parametrize(
    ("settings", "kept"),
    [
        ({"budget": 30, "n_minus_1": True, "discount_adequacy": True, "interest_rate": 0.1}, True),
        ({"loss_factor": 0.5}, False),
        ({"horizon_years": 4}, False),
    ],
)
def test_a_cases_baseline_is_dropped_when_loads_or_costs_change(settings, kept):
    case = load_problem("garver_adequacy", objective="adequacy_value", **settings).case
    assert (case.baseline is not None) == kept


def test_total_cost_by_hand(tmp_path):
    folder = two_buses(
        tmp_path,
        "bus,load_mw,growth_rate\na,0,0\nb,50,0.2\n",
        "a,b,1,2,0.1,100,7,10,0.02,30,3,0.2",
        ",length_km,resistance_pu,value,life_years,salvage_share",
        objective="total_cost",
        slack_bus="a",
        horizon_years=2,
        interest_rate=0.25,
        loss_cost_per_mwh=0.001,
        maintenance_per_km_year=0.5,
    )
    problem = load_problem(folder)
    losses = 8.76 * 0.01 / 100 * (0.8 * 60**2 + 0.64 * 72**2)
    expected = 7 + 5 * (0.8 + 0.64) + losses - 30 * 0.8 * (3 + 2) / 6
    assert problem.check(plan("a-bx1")).scores == pytest.approx((expected,))
    assert assert_kernel_agrees_with_checker(problem, 6)


@pytest.mark.parametrize("redispatch", [False, True])
@pytest.mark.parametrize(("load", "holds"), [(100, True), (100.0001, False)])
def test_a_full_line_is_no_overload(tmp_path, redispatch, load, holds):
    buses = f"bus,load_mw,generation_mw,generation_max_mw\na,0,{load},200\nb,{load},0,0\n"
    problem = load_problem(two_buses(tmp_path, buses, redispatch=redispatch))
    kernel = problem.kernel()
    assert problem.check([]).feasible == holds
    assert (kernel.evaluate(kernel.data, kernel.lower, np.zeros(1)) == 0) == holds


def test_violations_say_where_and_by_how_much():
    violations = load_problem("garver", budget=100).check(plan("1-2x6")).violations
    found = {(v.limit, v.where): v.amount for v in violations}
    assert found[("max_new", "corridor 1-2")] == 1
    assert found[("balance", "the island of bus 6")] == 545
    assert found[("budget", "the plan")] == 140


def test_wind_takes_the_windiest_state_unless_one_is_picked(tmp_path):
    tables = {"states": "probability,wind\n0.7,0.1\n0.3,0.9\n"}
    buses = "bus,load_mw,wind_mw\na,300,0\nb,0,200\n"
    folder = two_buses(tmp_path, buses, tables=tables, slack_bus="a")
    verdict = load_problem(folder).check([])
    assert flows(verdict) == pytest.approx({"a-b": -180})
    assert "state 2 of 2" in verdict.notes[0]
    assert flows(load_problem(folder, {"state": 1}).check([])) == pytest.approx({"a-b": -20})


@pytest.mark.parametrize("spill", [False, True])
def test_wind_is_curtailed_only_if_allowed(tmp_path, spill):
    buses = "bus,load_mw,generation_max_mw,wind_mw\na,300,300,0\nb,0,0,200\n"
    tables = {"states": "probability,wind\n1,0.9\n"}
    problem = load_problem(two_buses(tmp_path, buses, tables=tables, redispatch=True, spill=spill))
    assert problem.check([]).feasible == spill
    assert assert_kernel_agrees_with_checker(problem, 8)


def test_wind_and_its_scenario_need_each_other(tmp_path):
    with pytest.raises(InputError, match="no bus has wind or solar"):
        load_problem("garver", {"states": "paper"})
    folder = two_buses(tmp_path, "bus,load_mw,solar_mw\na,9,0\nb,0,5\n", slack_bus="a")
    with pytest.raises(InputError, match=r"line 3, column solar_mw.*scenario="):
        load_problem(folder, {"states": "paper"})


@pytest.mark.parametrize("system", ["garver", "azerbaijan"])
def test_a_pickled_problem_plots_its_new_circuits(system):
    problem, figure = pickle.loads(pickle.dumps(load_problem(system))), Figure()
    problem.plot(plan("1-3x2"), figure)
    assert "+2" in [text.get_text() for text in figure.axes[0].texts]
