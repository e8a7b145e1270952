"""Planners forbid a choice by giving it a huge cost. That must not blind a MILP to the others."""

import itertools
import shutil

import numpy as np
import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.files.source import CASES
from gridstudy.systems.registry import load_problem
from support import write_case


@pytest.mark.parametrize("cost", ["1e9", "1e12"])
@pytest.mark.parametrize(("redispatch", "optimum"), [(False, 200), (True, 110)])
def test_a_prohibitive_corridor(tmp_path, cost, redispatch, optimum):
    corridors = shutil.copytree(CASES / "garver", tmp_path / "case") / "corridors.csv"
    corridors.write_text(corridors.read_text().replace("0.38,100,38", f"0.38,100,{cost}"))
    result = run_named(load_problem(corridors.parent, redispatch=redispatch), "exact")
    assert (result.status, result.score) == ("optimal", optimum)


@pytest.mark.parametrize("seed", range(8))
def test_prohibitive_links_equal_missing_ones(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sites = [
        {"site": s, "capacity": 40, "fixed_cost": rng.uniform(1, 5), "emissions": 1}
        for s in range(5)
    ]
    demands = [{"demand": d, "load": rng.integers(1, 9)} for d in range(12)]
    links = [
        {"demand": d, "site": s, "distance_km": 1, "disruption_per_km": 0}
        | {"line_cost": rng.uniform(0.01, 5) if s == d % 5 or rng.random() < 0.25 else 1e12}
        for d, s in itertools.product(range(12), range(5))
    ]
    results = []
    for kept in (links, [link for link in links if link["line_cost"] < 1e12]):
        settings = {"problem": "siting", "objective": "cost"}
        case = write_case(
            tmp_path / str(len(kept)), settings, sites=sites, demands=demands, links=kept
        )
        results.append(run_named(load_problem(case), "exact"))
    assert [result.status for result in results] == ["optimal"] * 2
    assert results[0].score == pytest.approx(results[1].score, rel=1e-9)
