import csv
import math

import pytest

from gridstudy.solvers.run import run_named
from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.registry import load_problem
from support import DATA, assert_kernel_agrees_with_checker, public_data

FILES = DATA / "transmission"


def flows(problem):
    return [row["flow_mw"] for row in problem.check([]).tables["flows"]]


def edited(folder, name, *edits, encoding="utf-8"):
    text = (FILES / name).read_text().replace("\t", " ")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    (folder / name).write_text(text, encoding=encoding)
    return folder / name


@pytest.mark.parametrize("solver", ["exact", "memetic"])
@pytest.mark.parametrize(
    ("name", "cost"), [("big_m", 0), ("rate_a_zero", 0), ("tap", 0), ("island", 10)]
)
def test_least_cost(name, cost, solver):
    assert run_named(load_problem(FILES / f"{name}.m"), solver, evaluations=200).score == cost


@pytest.mark.parametrize(
    ("name", "expected"),
    [("rate_a_zero", [120]), ("bus_numbers", [60, 30, 30]), ("tap", [57.5, 62.5])],
)
def test_flows(name, expected):
    assert flows(load_problem(FILES / f"{name}.m")) == pytest.approx(expected)


def test_buses_keep_their_numbers():
    rows = load_problem(FILES / "bus_numbers.m").check([]).tables["flows"]
    assert (rows[0]["from_bus"], rows[0]["to_bus"]) == ("7", "400")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("0.92 0 1", "0 0 0"), [120]),
        (("2 1 120 0 0", "2 1 100 0 20"), [57.5, 62.5]),
        (("0.92 0 1", "0 2 1"), [60 + 500 * math.radians(2), 60 - 500 * math.radians(2)]),
        ((";\n 1 2 0 0.1", "; 1, 2, 0, ...\n 0.1"), [57.5, 62.5]),
        (
            ("mpc.branch", "%{\nmpc.bus = [];\n%}\nmpc.bus_name = {'a%]'};\nmpc.branch"),
            [57.5, 62.5],
        ),
    ],
)
def test_status_shunts_shifts_and_syntax(tmp_path, edit, expected):
    problem = load_problem(edited(tmp_path, "tap.m", edit, encoding="utf-16"), duplicate_cost=1)
    assert flows(problem) == pytest.approx(expected)
    assert assert_kernel_agrees_with_checker(problem, 8)


@pytest.mark.parametrize(
    ("limits", "base", "cost"), [("0 0", 100, 0), ("-5 5", 100, 10), ("-5 5", 200, 0)]
)
def test_angle_limits(tmp_path, limits, base, cost):
    edits = ("-360 360", limits), ("baseMVA = 100", f"baseMVA = {base}")
    problem = load_problem(edited(tmp_path, "rate_a_zero.m", *edits))
    assert run_named(problem, "exact").score == run_named(problem, "random", 0, 20).score == cost


def test_duplicates_are_offered_at_the_users_cost(tmp_path):
    path = edited(tmp_path, "tap.m", ("100 100 100", "50 0 0"))
    assert run_named(load_problem(path), "exact").status == "infeasible"
    result = run_named(load_problem(path, duplicate_cost=3.5), "exact")
    assert result.score == 3.5
    assert result.points[0].plan[0]["circuit"] in (1, 2)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("2 3 0 0.1", "2 9 0 0.1"), "line 19, column t_bus: bus 9 is not in"),
        (("1 2 0 0.1", "1 2 0 0"), "line 15, column br_x: a reactance of zero"),
        (("1 200 0", "1 60 0"), "line 6: generation of 60 MW cannot meet the load of 80"),
        (("1 200 0", "1 200 90"), "line 6: generation of 90 MW exceeds"),
        (("2 1 50", "2 1 NaN"), "line 7, column Pd"),
        (("2 1 50", "2 50"), "line 7: this row of bus needs 13 values"),
        (("4 1 0 0", "3 1 0 0"), "bus 4 is not in"),
        (("];\nmpc.gen", "mpc.gen"), "line 5: the table bus never ends"),
        (("mpc.gen", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gen"), "line 11: code changes"),
        (("mpc.baseMVA", "% "), "baseMVA is missing"),
        (("construction_cost", "price"), "missing columns construction_cost"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, edit, message):
    with pytest.raises(InputError, match=f"island.m.*{message}"):
        load_problem(edited(tmp_path, "island.m", edit))


@pytest.mark.parametrize("name", ["case24_ieee_rts", "case118_ieee", "case300_ieee"])
def test_public_flows(name):
    path = public_data(f"matpower/pglib_opf_{name}.m")
    with (path.parent / f"expected/{path.stem}_dc_flows.csv").open() as stream:
        expected = [float(row["flow_mw"]) for row in csv.DictReader(stream)]
    assert flows(load_problem(path, redispatch=False)) == pytest.approx(expected, abs=1e-5)
    assert assert_kernel_agrees_with_checker(load_problem(path, duplicate_cost=1), 3)


def test_public_expansion_cases():
    assert run_named(load_problem(public_data("matpower/case3_tnep.m")), "exact").score == 2
    with pytest.warns(InputWarning, match="dcline"):
        assert run_named(load_problem(public_data("matpower/case5_tnep.m")), "exact").score == 1
    with pytest.warns(InputWarning, match=r"branchdc_ne \(HVDC\)"):
        problem = load_problem(public_data("matpower/case6_acdc_tnep.m"))
    assert run_named(problem, "exact").status == "infeasible"
