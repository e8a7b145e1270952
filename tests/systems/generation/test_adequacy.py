"""Loss-of-load indices of a fleet."""

import subprocess
import sys

import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.files.source import CASES, InputFile
from gridstudy.systems.generation.adequacy import adequacy
from support import DATA, public_data

ONE_UNIT = "capacity_mw,forced_outage_rate\n100,0.1"


def indices(load, units=ONE_UNIT, **options):
    load_file = InputFile("load.csv", f"hour,load_mw\n{load}".encode())
    return adequacy(InputFile("units.csv", units.encode()), load_file, **options)


def steady(rows, step_h):
    return "\n".join(f"{step_h * (row + 1):.2f},100" for row in range(rows))


def test_rts79_has_its_published_indices():
    found = adequacy(
        *(InputFile.read(CASES / "rts79" / name) for name in ("units.csv", "load.csv"))
    )
    assert found["lole_h"] == pytest.approx(9.394175, abs=5e-7)
    assert found["eens_mwh"] == pytest.approx(1176.298, abs=5e-4)
    assert found["lolp"] == pytest.approx(found["lole_h"] / 8736)


@pytest.mark.parametrize(
    ("rows", "step_h", "hours"),
    [(1, 1, 1), (8736, 1, 8736), (8784, 1, 8784), (17_520, 0.5, 8760), (144, 1 / 6, 24)],
)
def test_each_row_counts_for_its_own_time_and_a_tie_is_no_loss(rows, step_h, hours):
    expected = {"lolp": 0.1, "lole_h": 0.1 * hours, "eens_mwh": 10 * hours}
    assert indices(steady(rows, step_h)) == pytest.approx(expected)


def test_a_series_longer_than_a_year_is_pointed_out():
    with pytest.warns(InputWarning, match="spans 8,800 hours"):
        assert indices(steady(4400, 2))["lole_h"] == pytest.approx(880)


def test_a_row_may_stand_for_several_units_of_any_size():
    units = "count,capacity_mw,forced_outage_rate\n2,33.3333333333,0.5"
    assert indices("1,33.4", units)["lolp"] == pytest.approx(0.75)
    assert indices("1,33.3", units)["lolp"] == pytest.approx(0.25)


@pytest.mark.parametrize(
    ("third_line", "message"),
    [
        ("2,", "line 3, column load_mw"),
        ("2,inf", "line 3, column load_mw"),
        ("2,-9900", "line 3, column load_mw.*missing value"),
        ("2,9999", "line 3, column load_mw.*missing-value code"),
        ("", "column hour: 3 follows 1"),
        ("1,50", "line 3, column hour: 1 is already on line 2"),
    ],
)
def test_a_faulty_series_is_refused(third_line, message):
    with pytest.raises(InputError, match=f"load.csv.*{message}"):
        indices(f"1,50\n{third_line}\n3,50\n4,50\n5,50")


@pytest.mark.parametrize(
    ("units", "message"),
    [("", "no rows"), ("coal,100,7", "fraction"), ("wind,100,0", "not dispatchable")],
)
def test_a_faulty_fleet_is_refused(units, message):
    with pytest.raises(InputError, match=f"units.csv.*{message}"):
        indices("1,50", f"fuel,capacity_mw,forced_outage_rate\n{units}")


def test_neither_adequacy_nor_the_checker_needs_numba():
    modules = "gridstudy.systems.generation.adequacy, gridstudy.systems.generation.problem"
    script = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def files_in(folder, *names):
    return [InputFile.read(folder / f"{name}.csv") for name in names]


@pytest.mark.parametrize(("by", "elcc_mw"), [("eens", 25), ("lole", 20)])
def test_a_batterys_capacity_credit_is_worked_by_hand(by, elcc_mw):
    files = files_in(DATA / "generation" / "battery", "units", "load")
    found = adequacy(*files, elcc="battery", by=by)
    assert (found["lole_h"], found["eens_mwh"]) == (0, 0)
    assert found["elcc_mw"] == pytest.approx(elcc_mw, abs=1e-6)
    assert found["capacity_credit"] == pytest.approx(elcc_mw / 30)


@pytest.mark.parametrize(
    ("name", "elcc_mw"), [("Wind farms", 206.295), ("Solar farms", 506.756), ("Battery 50", 44.286)]
)
def test_rts_gmlc_has_its_known_indices_and_credits(name, elcc_mw):
    found = adequacy(*files_in(public_data("rts_gmlc/case"), "units", "load", "hydro"), elcc=name)
    assert (found["lole_h"], found["eens_mwh"]) == pytest.approx((0.000175605, 0.0210255), rel=5e-6)
    assert found["elcc_mw"] == pytest.approx(elcc_mw, abs=5e-4)


@pytest.mark.parametrize(("outage_rate", "credit"), [(0, 1), (1, 0)])
def test_a_unit_that_never_fails_has_full_credit_and_one_that_never_runs_none(outage_rate, credit):
    units = f"name,capacity_mw,forced_outage_rate\na,100,0.1\nb,30,{outage_rate}"
    assert indices("1,90\n2,120", units, elcc="b")["capacity_credit"] == credit


@pytest.mark.parametrize(
    ("name", "message"), [("gass", "did you mean 'gas'"), ("a", "lines 2 and 3"), ("gas", "of 0")]
)
def test_a_row_without_a_credit_is_refused(name, message):
    units = "name,count,capacity_mw,forced_outage_rate\na,1,100,0\na,1,50,0\ngas,0,50,0"
    with pytest.raises(InputError, match=f"--elcc.*{message}"):
        indices("1,50", units, elcc=name)


@pytest.mark.parametrize("column", ["fuel", "name"])
def test_a_farm_under_another_name_is_pointed_out(column):
    with pytest.warns(InputWarning, match="units.csv, line 2: .*'Solar PV' counts as firm"):
        indices("1,50", f"{column},capacity_mw,forced_outage_rate\nSolar PV,200,0")


def test_a_credit_that_the_fleet_had_anyway_is_named():
    units = "name,capacity_mw,forced_outage_rate\ngas,100,0\nbroken,40,1"
    with pytest.warns(InputWarning, match="carries 40 MW more"):
        indices("1,50\n2,55", units, elcc="broken")


def test_pumped_hydro_without_its_store_is_questioned():
    with pytest.warns(InputWarning, match="give its storage_mwh"):
        indices("1,50", "name,fuel,capacity_mw,forced_outage_rate\nPumped storage,hydro,40,0")
