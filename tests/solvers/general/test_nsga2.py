"""NSGA-II on fronts that are known."""

import statistics

import moocore

from gridstudy.solvers.archive import new_archive, offer, prune
from gridstudy.solvers.run import run_named
from gridstudy.systems.arrays import ints
from gridstudy.systems.registry import load_problem

from ..toys import solve_toy, zdt1

PYMOO_ON_ZDT1 = 0.8698  # The median hypervolume of its last population of 100.
TRUE_ZDT1 = 0.1 + 2 / 3 + 0.11


def test_it_matches_pymoo_on_zdt1():
    """Our front is cut to 100 points as well, since more points would give a larger volume."""
    volumes = []
    for seed in range(9):
        front = solve_toy("nsga2", zdt1(), 25_000, seed, population=100)[2]
        archive = new_archive(100, 0, 2)
        for point in front:
            offer(archive, ints([]), point)
        prune(archive)
        volumes.append(moocore.hypervolume(archive.values[:100], ref=1.1))
    assert PYMOO_ON_ZDT1 <= statistics.median(volumes) < TRUE_ZDT1


def test_it_finds_nearly_all_of_the_solar_example_front():
    def points_of(result):
        return {tuple(round(s, 6) for s in point.verdict.scores) for point in result.points}

    problem = load_problem("solar_example", objective="front")
    front = points_of(run_named(problem, "exact"))
    found = [len(front & points_of(run_named(problem, "nsga2", s, 50_000))) for s in range(9)]
    assert len(front) == 38
    assert statistics.median(found) >= 36
