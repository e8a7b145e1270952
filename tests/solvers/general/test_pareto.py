"""Dominance, crowding, the bounded archive and non-dominated sorting."""

import moocore
import numpy as np
import pytest

from gridstudy.solvers.archive import dominates, measure_crowding, new_archive, offer, prune
from gridstudy.solvers.general.pareto import new_ranking, rank
from gridstudy.systems.arrays import floats, ints
from gridstudy.systems.compiled import kernel


@kernel
def _size(archive):
    return archive.size


def archived(points, limit):
    """The rows that an archive keeps of the points, as their indices."""
    points = floats(points)
    archive = new_archive(limit, 1, points.shape[1])
    for index, point in enumerate(points):
        offer(archive, ints([index]), point)
    prune(archive)
    kept = archive.plans[: _size(archive), 0]
    assert (archive.values[: len(kept)] == points[kept]).all()
    return sorted(kept)


def crowding_of(points):
    crowding = np.full(len(points), np.nan)
    measure_crowding(floats(points), np.arange(len(points)), crowding)
    return crowding.tolist()


def ranked(points):
    ranking, order = new_ranking(*np.shape(points)), np.arange(len(points))
    rank(ranking, floats(points), order)
    return order, ranking


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([1, 2], [1, 3], True),
        ([1, 2], [1, 2], False),
        ([1, 3], [2, 2], False),
        ([-2, -2], [-1, -2], True),
        ([0.3, 1], [0.1 + 0.2, 1], False),
        ([1, 1], [np.inf, np.inf], True),
        ([np.inf, np.inf], [np.inf, np.inf], False),
    ],
)
def test_dominance(first, second, expected):
    assert dominates(floats(first), floats(second)) == expected


def test_crowding_by_hand():
    assert crowding_of([[1, 6], [0, 8], [4, 0], [3, 4]]) == [1.25, np.inf, np.inf, 1.5]


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([[1, 2]], [0]),
        ([[1, 2]] * 3, [0, 0, 0]),
        ([[0, 7, 4], [1, 7, 3], [4, 7, 0]], [np.inf, 2, np.inf]),
        ([[0, np.inf], [1, 3], [4, 0]], [np.inf, 1, np.inf]),
    ],
    ids=["one point", "repeated", "flat objective", "infinite value"],
)
def test_crowding_is_never_nan(points, expected):
    assert crowding_of(points) == expected


@pytest.mark.parametrize("objectives", [1, 2, 4])
def test_a_roomy_archive_is_the_front_without_repeats(objectives):
    points = np.random.default_rng(objectives).integers(-3, 4, (300, objectives))
    distinct = np.unique(points, axis=0)
    front = [p for p in distinct.tolist() if (distinct <= p).all(axis=1).sum() == 1]
    assert sorted(points[archived(points, limit=300)].tolist()) == front


def test_a_full_archive_keeps_the_extremes_and_an_even_spread():
    first = np.random.default_rng(0).permutation(1001)
    kept = np.sort(first[archived(np.c_[first, 1000 - first, np.ones(1001)], limit=20)])
    assert len(kept) == 20
    assert (kept[0], kept[-1]) == (0, 1000)
    assert np.diff(kept).max() < 3 * 1000 / 19


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_fronts_agree_with_moocore(objectives):
    rng = np.random.default_rng(objectives)
    points = rng.permutation(np.unique(rng.integers(0, 12, (150, objectives)), axis=0))
    order, ranking = ranked(points)
    expected = moocore.pareto_rank(points)
    assert ranking.front.tolist() == (expected - expected.min()).tolist()
    keys = [(ranking.front[row], -ranking.crowding[row]) for row in order]
    assert keys == sorted(keys)
    assert sorted(order) == list(range(len(points)))


def test_copies_of_a_point_do_not_push_out_the_extremes():
    order, _ = ranked([[2, 2], [2, 2], [2, 2], [0, 5], [2, 2], [5, 0]])
    assert set(order[:2]) == {3, 5}


def test_one_objective_is_ranked_by_its_value():
    assert ranked([[3], [-1], [np.inf], [2]])[0].tolist() == [1, 3, 0, 2]
