import subprocess
import sys

import numpy as np
import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.weather.clusters import cluster, cluster_at_knee
from gridstudy.systems.weather.states import alpha_cut
from support import write_case


def test_sand_point_gives_the_known_states(scenario):
    three = scenario("park_wind", weather="sand_point", clusters=3)
    assert three.wind == pytest.approx([0.031, 0.359, 0.869], abs=1e-3)
    assert three.probability @ three.wind == pytest.approx(0.16332, abs=5e-6)
    assert three.solar is None
    assert three.bic is None
    at_knee = scenario("park_wind", weather="sand_point")
    assert len(at_knee.wind) == 8
    assert list(at_knee.bic) == list(range(1, 11))


def test_joint_states_are_the_means_of_their_hours(scenario):
    joint = scenario(weather="sand_point")
    series = joint.series
    assert len(joint.probability) > 2
    for state, probability in enumerate(joint.probability):
        hours = series.state == state
        assert probability == hours.mean()
        assert joint.wind[state] == pytest.approx(series.wind[hours].mean())
        assert joint.solar[state] == pytest.approx(series.solar[hours].mean())


def test_a_case_takes_only_the_sources_that_it_has(scenario, tmp_path):
    network = write_case(tmp_path, {"problem": "transmission"}, buses="bus,solar_mw\n1,50\n")
    assert scenario(network, weather="greensboro", clusters=2).wind is None
    assert scenario(network, weather="greensboro", clusters=2, sources="both").wind is not None


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_the_knee_finds_well_separated_clusters(count, dimensions):
    rng = np.random.default_rng(count)
    centres = np.column_stack(
        [rng.permutation(np.linspace(0.1, 0.9, count)) for _ in range(dimensions)]
    )
    points = centres[rng.integers(count, size=900)] + rng.normal(0, 0.015, (900, dimensions))
    found, _ = cluster_at_knee(points, range(1, 11))
    assert np.sort(found.centres, axis=0) == pytest.approx(np.sort(centres, axis=0), abs=0.01)


def test_clustering_repeats_itself():
    points = np.random.default_rng(0).random((2000, 2))
    assert np.array_equal(cluster(points, 7).centres, cluster(points, 7).centres)


@pytest.mark.parametrize(
    ("alpha", "low_mw", "high_mw"),
    [
        (1, [0, 73, 189], [9, 73, 200]),
        (0.5, [0, 41, 131], [41, 131, 200]),
        (0, [0, 9, 73], [73, 189, 200]),
    ],
)
def test_alpha_cuts_of_the_papers_farm(scenario, alpha, low_mw, high_mw):
    assert 200 * scenario("park_wind", alpha=alpha, end="low").wind == pytest.approx(low_mw)
    assert 200 * scenario(states="paper", alpha=alpha, end="high").wind == pytest.approx(high_mw)


def test_cuts_follow_the_order_of_the_centres_and_share_ties():
    assert alpha_cut(np.array([0.6, 0.2, 0.6, 0.4]), 0, "low") == pytest.approx([0.4, 0, 0.4, 0.2])


def test_cuts_share_one_clustering(scenario):
    low, high = (
        scenario("park_wind", weather="sand_point", alpha=0.5, end=end) for end in ("low", "high")
    )
    assert low.series is high.series
    assert (low.wind < high.wind).all()


def test_own_states_are_chosen_only_once_touched(scenario):
    assert scenario("park") is None
    assert not scenario("park_wind").chosen
    picked = scenario("park_wind", state=3)
    assert (picked.chosen, picked.state) == (True, 2)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["probability,wind", "0.5,0.1", "0.3,0.9"], "add up to 0.8"),
        (["probability,wind", "1,73"], "line 2, column wind.*fraction"),
        (["probability,wind", "0.5,0.1", "0.5,"], "line 3, column wind"),
        (["probability", "1"], "add a column 'wind' or 'solar'"),
        (["probability,wind"], "0 states"),
    ],
)
def test_faulty_states_are_refused(scenario, write, lines, message):
    with pytest.raises(InputError, match=message):
        scenario(states=write(*lines))


def test_rounded_probabilities_are_scaled_with_a_warning(scenario, write):
    with pytest.warns(InputWarning, match="scaled to 1"):
        thirds = scenario(states=write("probability,solar", "0.333,0", "0.333,0.2", "0.333,0.7"))
    assert thirds.probability == pytest.approx([1 / 3] * 3)
    assert thirds.wind is None


@pytest.mark.parametrize(
    ("case", "keys", "message"),
    [
        ("park", {"alpha": 0, "end": "low"}, "no states of its own"),
        ("park_wind", {"alpha": 0}, "go together"),
        ("park_wind", {"state": 4}, "there are 3 states"),
        ("park_wind", {"clusters": 4}, "no weather for clusters"),
        ("park_wind", {"weather": "sand_point", "states": "paper"}, "not both"),
        ("park_wind", {"weather": "sandpoint"}, "did you mean 'sand_point'"),
        ("park_wind", {"weather": "sand_point", "day": 3}, "scenario.day: nothing to act on"),
        ("park_wind", {"weather": "sand_point", "tilt_deg": 3}, "only wind is taken"),
        ("park_wind", {"weather": "sand_point", "cut_in_ms": 20}, "speeds must rise"),
        ("kazarlis", {"weather": "sand_point", "alpha": 0, "end": "low"}, "scenario.state"),
        ("kazarlis", {"weather": "sand_point", "day": 366}, "365 whole days"),
    ],
)
def test_keys_that_cannot_act_are_refused(scenario, case, keys, message):
    with pytest.raises(InputError, match=message):
        scenario(case, **keys)


def test_a_case_without_weather_loads_no_weather_library():
    code = (
        "import sys; from gridstudy.systems.registry import load_problem;"
        "load_problem('park_wind', {'states': 'paper'});"
        "print({'pvlib', 'pandas', 'scipy.cluster'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
