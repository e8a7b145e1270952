"""Reading a case: bad input, limits that the model lacks, and wind and solar."""

import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest
import xlsxwriter

from gridstudy.systems.commitment.problem import Commitment
from gridstudy.systems.errors import InfeasibleError, InputError
from gridstudy.systems.files.source import CASES, open_source
from gridstudy.systems.registry import load_problem
from gridstudy.systems.weather.scenario import Scenario
from support import public_data, write_case

UNITS = list(csv.DictReader((CASES / "kazarlis/units.csv").read_text().splitlines()))
LOAD = (CASES / "kazarlis/load.csv").read_text()
STATES = Scenario(True, np.array([0.75, 0.25]), np.array([0.2, 0.6]), None)


def edited(folder, changes, load=LOAD, **settings):
    units = [UNITS[0] | changes, *({**dict.fromkeys(changes, 0), **unit} for unit in UNITS[1:])]
    return write_case(folder, {"problem": "commitment", **settings}, units=units, load=load)


def with_scenario(scenario, **settings):
    valid = Commitment.settings_model(problem="commitment", reserve_min=0.1, **settings)
    return Commitment.load(open_source("kazarlis"), valid, scenario)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"min_mw": 500}, "line 2, column max_mw: min_mw 500 is above max_mw 455"),
        ({"cost_quadratic": -0.1}, "line 2, column cost_quadratic: .* concave"),
        ({"emission_quadratic": -0.1}, "line 2, column emission_quadratic: .* concave"),
        ({"initial_h": 0}, "line 2, column initial_h: 0 says neither"),
        ({"min_up_h": 2.5}, "column min_up_h: 2.5 must be a whole number"),
        ({"hot_start_cost": -1}, "column hot_start_cost"),
        ({"cost_linear": 1e300}, "column cost_linear"),
        ({"name": "g2"}, "line 3, column name: 'G2' is already on line 2"),
        ({"Ramp up (MW/h)": 50}, r"column Ramp up \(MW/h\): ramp limits are outside"),
        ({"must_run": 1}, "must-run units are outside"),
    ],
)
def test_a_faulty_unit_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_problem(edited(tmp_path, changes))


def test_all_faults_come_at_once(tmp_path):
    folder = edited(tmp_path, {"min_mw": 500, "cost_quadratic": -1}, "hour,load_mw\n1,5\n3,5\n")
    with pytest.raises(InputError, match="2 is missing") as raised:
        load_problem(folder)
    assert len(raised.value.faults) == 3


def test_a_ramp_column_in_a_workbook_is_refused(tmp_path):
    sheets = {
        "case": [("key", "value"), ("problem", "commitment")],
        "Units": [(*UNITS[0], "ramp_mw"), (*UNITS[0].values(), 9)],
        "load": [("hour", "load_mw"), (1, 200)],
    }
    with xlsxwriter.Workbook(tmp_path / "case.xlsx") as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
    with pytest.raises(InputError, match="ramp_mw: ramp limits"):
        load_problem(tmp_path / "case.xlsx")


def test_an_hour_beyond_the_fleet_is_named():
    load_problem("kazarlis", reserve_min=0.108)  # 1,662 MW exactly.
    with pytest.raises(InfeasibleError, match=r"line 13, .*hour 12 needs 1,665 MW.* has 1,662 MW"):
        load_problem("kazarlis", reserve_min=0.11)


@pytest.mark.parametrize("settings", [{"copies": 501}, {"copies": 100, "objective": "front"}])
def test_too_large_a_case_is_refused(settings):
    with pytest.raises(InputError, match=r"setting copies: .* too many"):
        load_problem("kazarlis", **settings)


def test_emission_needs_its_columns(tmp_path):
    units = [{key: unit[key] for key in unit if "emission" not in key} for unit in UNITS]
    folder = write_case(tmp_path, {"problem": "commitment"}, units=units, load=LOAD)
    assert not load_problem(folder).case.emission.any()
    with pytest.raises(InputError, match="'front' needs emission curves"):
        load_problem(folder, objective="front")


@pytest.mark.parametrize("name", ["rts_gmlc_2020-03-05.json", "rts_gmlc_2020-07-06.json"])
def test_a_pglib_file_is_refused_by_its_limits(name):
    with pytest.raises(InputError, match=r"ramp limits \(.*ramp_up_limit.*piecewise"):
        load_problem(public_data(f"pglib_uc/{name}"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"thermal_generators": {"a": {"ramp_up_limit": 5}}}', "ramp_up_limit"),
        ('{"thermal_generators": [1]}', "not read as a case"),
        ("[1, 2]", "not read as a case"),
        ("{", "not valid JSON"),
    ],
)
def test_any_json_is_refused(tmp_path, text, message):
    (tmp_path / "case.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_problem(tmp_path / "case.json")


def test_copies_repeat_the_units_and_multiply_the_load():
    case = pickle.loads(pickle.dumps(load_problem("kazarlis", copies=3))).case
    assert case.names[:4] == ("G1_1", "G1_2", "G1_3", "G2_1")
    assert (case.load_mw[11], case.max_mw.sum(), case.kind.max()) == (4500, 3 * 1662, 9)


def test_a_series_is_taken_hour_by_hour():
    wind, solar = np.linspace(0, 1, 48), np.linspace(1, 0, 48)
    scenario = replace(STATES, solar=np.zeros(2), day_wind=wind, day_solar=solar)
    case = with_scenario(scenario, wind_mw=100, solar_mw=730).case
    assert case.renewable_mw == pytest.approx(100 * wind[:24] + 730 * solar[:24])
    assert case.net_load_mw[0] == 0
    assert case.needed_mw[11] == pytest.approx(1.1 * (1500 - case.renewable_mw[11]))


@pytest.mark.parametrize(
    ("changes", "output_mw", "note"),
    [({}, 30, "mean"), ({"state": 1, "day_wind": np.zeros(24)}, 60, "state 2")],
)
def test_states_give_a_steady_output(changes, output_mw, note):
    problem = with_scenario(replace(STATES, **changes), wind_mw=100)
    assert problem.case.renewable_mw == pytest.approx([output_mw] * 24)
    assert note in problem.check([]).notes[0]


@pytest.mark.parametrize(
    ("scenario", "settings", "message"),
    [
        (STATES, {}, "no wind or solar for the scenario to act on"),
        (None, {"wind_mw": 5}, "wind_mw: .*scenario="),
        (STATES, {"solar_mw": 5}, "solar_mw: .*scenario="),
        (replace(STATES, day_wind=np.zeros(12)), {"wind_mw": 5}, "covers 12 hours"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused(scenario, settings, message):
    with pytest.raises(InputError, match=message):
        with_scenario(scenario, **settings)
