import shutil
import sys

import polars as pl
import pytest

from gridstudy.pipeline import InputError, check, load_study, run_study, solve
from gridstudy.pipeline.execution.workers.machine import short_temp_folder
from gridstudy.pipeline.execution.workers.pool import local_ray_environment
from studies import BARE, SMALL, started

CALLER = """
import logging, os, signal, warnings
import hydra, ray
from hydra.core.global_hydra import GlobalHydra

ray.init(address="local", num_cpus=1, num_gpus=0, resources={"TPU": 0}, include_dashboard=False,
         object_store_memory=100 * 2**20, _node_ip_address="127.0.0.1")
hydra.initialize(version_base="1.3")

def state():
    root = logging.getLogger()
    return (dict(os.environ), os.getcwd(), root.level, list(root.handlers), warnings.showwarning,
            signal.getsignal(signal.SIGTERM), GlobalHydra.instance().hydra, ray.is_initialized())

before = state()
from gridstudy.pipeline import run_study
results = run_study("quickstart", "system=park_wind", "scenario=windy", "system.horizon_years=2",
                    "solver=ga", "evaluations=50", "seeds=2", "mlflow.enabled=false")
assert len(results.runs) == 3
assert state() == before, set(state()[0].items()) ^ set(before[0].items())
assert ray.get(ray.remote(lambda: 7).remote()) == 7
"""


def test_solve_and_check_trade_frames():
    solution = solve("park", *SMALL, {"solver": "ga", "seed": 3}, quiet=True)
    assert solution.plan.columns == ["stage", "candidate", "units"]
    assert check("park", solution.plan, SMALL[0]).objective == solution.objective
    checked = check("park", solution.plan.with_columns(units=0), SMALL[0])
    assert not checked.feasible
    assert "reserve_min" in checked.violations["limit"]
    with pytest.raises(InputError, match="did you mean 'park'"):
        solve("prak")


def test_a_front_study_gives_its_points_and_plans():
    study = (
        "quickstart",
        {"system": "solar_example", "solver": "nsga2"},
        "seeds=4",
        "evaluations=500",
    )
    results = run_study(*study, *BARE, "report=true", quiet=True)
    assert load_study(results.folder).summary.equals(results.summary)
    heuristic, exact = (results.runs.row(at, named=True) for at in (0, -1))
    assert (exact["points"], exact["igd_plus"]) == (38, pytest.approx(0, abs=1e-9))
    assert heuristic["hypervolume"] < exact["hypervolume"]
    front = results.front(heuristic["run_id"])
    last = check("solar_example", results.plan(heuristic["run_id"], len(front) - 1))
    assert last.details["cost"] == front["cost"][-1]
    assert (
        results.curves.group_by("run_id").agg(pl.col("objective").diff().max())["objective"].max()
        < 0
    )
    assert "Suggested compromise" in (results.folder / "report.html").read_text("utf-8")


def test_the_callers_ray_hydra_environment_and_logging_are_left_alone():
    home = short_temp_folder()
    with started(sys.executable, "-c", CALLER, **local_ray_environment(home)) as caller:
        _, errors = caller.communicate(timeout=400)
    shutil.rmtree(home, ignore_errors=True)
    assert caller.returncode == 0, errors
