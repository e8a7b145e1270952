import numpy as np
import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.errors import InfeasibleError, InputError
from gridstudy.systems.registry import load_problem
from support import write_case, write_table

SITES = "site,capacity,fixed_cost,emissions\nA,10,5,1\nB,10,7,2\n"
DEMANDS = "demand,load\nx,4\ny,5\n"
HEADER = "demand,site,distance_km,line_cost,disruption_per_km\n"
LINKS = HEADER + "x,A,2,1,0.1\ny,A,9,1,0.1\ny,B,3,1,0.1\n"
PLACED = {
    "sites": "site,capacity,fixed_cost,emissions,latitude,longitude\nA,10,5,1,0,179.5\n",
    "demands": "demand,load,latitude,longitude\nx,4,0,-179.5\n",
    "links": None,
}


def load(folder, tables=(), **settings):
    tables = {"sites": SITES, "demands": DEMANDS, "links": LINKS} | dict(tables)
    given = {name: text for name, text in tables.items() if text}
    return load_problem(write_case(folder, {"problem": "siting", **settings}, **given))


def test_links_from_coordinates_follow_the_great_circle(tmp_path):
    problem = load(tmp_path, PLACED, line_cost_per_km=2, disruption_per_km=0.01)
    details = problem.check([{"demand": "x", "site": "A"}]).details
    assert [details["line_cost"], details["disruption"]] == pytest.approx([222.39, 1.11195], 1e-5)


def test_a_missing_pair_cannot_be_linked(tmp_path):
    plan = [{"demand": "x", "site": "B"}, {"demand": "y", "site": "B"}]
    assert [v.limit for v in load(tmp_path).check(plan).violations] == ["links"]


def test_a_links_own_limit_replaces_the_cases(tmp_path):
    links = "demand,site,distance_km,max_distance_km\nx,A,2,\nx,B,2,1\ny,A,9,9\ny,B,6,\n"
    rates = {"line_cost_per_km": 3, "disruption_per_km": 0}
    case = load(tmp_path, {"links": links}, max_distance_km=5, **rates).case
    assert case.reachable.tolist() == [[True, False], [True, False]]
    assert case.links.line_cost[1, 0] == 27


@pytest.mark.parametrize(
    ("tables", "settings", "message"),
    [
        ({"links": LINKS + "x,C,1,1,1\n"}, {}, "line 5, column site: 'C' is not in"),
        ({"links": LINKS + "x,a,1,1,1\n"}, {}, "line 5: this link is already on line 2"),
        ({"links": LINKS + "x,B,1,,1\n"}, {}, "line 5, column line_cost"),
        ({"sites": SITES + "A,1,1,1\n"}, {}, "line 4, column site: 'A' is already on line 2"),
        ({"demands": DEMANDS + "z,-1\n"}, {}, "line 4, column load"),
        ({"links": None}, {}, "latitude and longitude, or a table of links"),
        (PLACED, {"line_cost_per_km": 1}, "disruption_per_km: links come from coordinates"),
        ({}, {"line_cost_per_km": 1}, "acts on nothing"),
        ({}, {"demands": 5}, "this one has tables"),
    ],
)
def test_bad_input_is_named(tmp_path, tables, settings, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, tables, **settings)


def test_demand_out_of_reach_is_named_if_it_cannot_go_unserved(tmp_path):
    with pytest.raises(InfeasibleError, match=r"to y\. That is a load of 5, and max_unserved is 4"):
        load(tmp_path, max_distance_km=2, max_unserved=4)
    problem = load(tmp_path, max_distance_km=2, max_unserved=5)
    assert problem.check([{"demand": "x", "site": "A"}]).feasible


def test_lp_metric_needs_a_proved_ideal_point_without_zeros(tmp_path):
    clean = {"sites": SITES.replace("5,1", "5,0")}
    with pytest.raises(InputError, match=r"undefined.*best emissions"):
        load(tmp_path, clean, objective="lp_metric").prepare()
    with pytest.raises(InputError, match="was not proved"):
        load_problem("solar_example", objective="lp_metric", ideal_time_limit_s=1e-9).prepare()


@pytest.mark.parametrize(("demands", "sites"), [(1, 1), (1, 6), (9, 1), (8, 3), (24, 11), (40, 4)])
def test_random_cases_are_feasible_and_follow_their_seed(demands, sites):
    problems = [
        load_problem("solar_random", demands=demands, sites=sites, seed=seed, objective="cost")
        for seed in (0, 1, 2, 3, 0)
    ]
    assert all(run_named(p, "memetic", evaluations=2000).status == "feasible" for p in problems)
    first, second, *_, again = (problem.case.demands.position for problem in problems)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, second)


def test_a_random_case_may_not_be_too_large():
    with pytest.raises(InputError, match="too many"):
        load_problem("solar_random", demands=100_000, sites=2000)


def test_a_solar_scenario_scales_capacity(tmp_path):
    states = {"states": write_table(tmp_path / "sun.csv", "probability,solar\n0.5,0\n0.5,0.6\n")}
    plain = load_problem("solar_example").case.sites.capacity
    assumed = load_problem("solar_example", states)
    assert assumed.case.sites.capacity == pytest.approx(2 * plain)
    assert "assumed" in assumed.check([]).notes[0]
    one_state = load_problem("solar_example", states | {"state": 2}, solar_yield=0.2)
    assert one_state.case.sites.capacity == pytest.approx(3 * plain)
    with pytest.raises(InputError, match="no solar output"):
        load_problem("solar_example", {"states": "paper"})
