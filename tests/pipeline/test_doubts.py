"""Commands whose answer would mislead, and what they say instead."""

from pathlib import Path

from gridstudy.pipeline import load_study
from studies import BARE


def test_metric_tons_are_not_taken_for_megatonnes(cli):
    cli("new", "transition", "own")
    path = Path("own/candidates.csv")
    path.write_text(path.read_text().replace("co2_t_per_mwh", "CO2 (MT/MWh)"))
    assert "megatonnes or metric tons" in cli("describe", "./own").err


def test_one_link_cannot_replace_those_from_coordinates(cli):
    Path("own").mkdir()
    for name, text in {
        "case.yaml": "problem: siting\nline_cost_per_km: 1\ndisruption_per_km: 1",
        "sites.csv": "site,capacity,fixed_cost,emissions,latitude,longitude\nS1,9,1,1,34,51",
        "demands.csv": "demand,load,latitude,longitude\nD1,1,34,51.1\nD2,1,34.1,51",
    }.items():
        Path("own", name).write_text(text)
    assert cli("describe", "./own").status == 0
    assert "from coordinates" in cli("describe", "./own", "system.links.D1-S1.distance_km=2").err


def test_a_sweep_of_the_proofs_own_settings_gives_the_optimum(cli):
    ended = cli("run", "quickstart", "system=garver", "solver=exact", "solver.gap=0,0.01", *BARE)
    assert "the proved optimum is 200" in ended.out


def test_a_sweep_tells_the_years_where_they_outrank_cost(cli):
    sweep = ("system.budget=30,60", "solver=memetic", "seeds=1", "reference=false")
    cli("run", "transmission", *sweep, "evaluations=3000", *BARE)
    assert "adequacy_years, which ranks first" in load_study("results/transmission").answer[0]


def test_a_plainly_infeasible_run_is_replayed(cli):
    cli("run", "quickstart", "solver=exact", "system.reserve_min=0.2,0.6", *BARE)
    run_id = load_study("results/quickstart").runs.filter(status="infeasible")["run_id"].item()
    assert cli("replay", "results/quickstart", run_id).status == 0
