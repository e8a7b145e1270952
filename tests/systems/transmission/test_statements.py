"""What a MATPOWER file may say beside its tables, and the folder that `new` makes of it."""

import shutil
from pathlib import Path

import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.files.source import CASES
from gridstudy.systems.registry import load_problem
from support import DATA, public_data

TWO = (DATA / "inputs" / "matpower_code_ignored" / "right.m").read_text()


def loaded(text):
    Path("two.m").write_text(text)
    return load_problem("two.m").case


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(mpc.bus(:, 3) > 0, 3) = 9;",
        "mpc.bus(2, 3) += 9;",
        "mpc.branch = mpc.branch(1:0, :);",
        "x = 1, mpc.gen(1, 9) = 5;",
        "for k = 1:2, mpc.bus(k, 3) = 0; end",
        "if 0\nmpc.baseMVA = 10;\nend",
        "eval('mpc.baseMVA = 1');",
        "mpc.('bus')(2, 3) = 1;",
        "more_changes",
        "mpc.baseMVA = twice(mpc.baseMVA);",
    ],
)
def test_code_that_might_change_the_case_is_refused(code):
    with pytest.raises(InputError, match=rf"line {len(TWO.rstrip().splitlines()) + 1}\b"):
        loaded(f"{TWO.rstrip()}\n{code}")


@pytest.mark.parametrize(
    "code",
    [
        "define_constants;\n[PQ, PV] = idx_bus;\nVbase = mpc.bus(1, 10) * 1e3;\nend",
        "mpc.gencost = [2 0 0 2 1 0];\nmpc.gencost(:, 5) = 3;",
        "old.bus = [9 1 999 0 0 0 1 1 0 230 1 1.1 0.9];",
        "return;\nmpc.bus(2, 3) = 1;",
    ],
)
def test_harmless_statements_pass(code):
    assert loaded(f"{TWO}\n{code}").buses.load_mw.tolist() == [0, 150]


@pytest.mark.parametrize(
    "load", ["300/2", "100 + 50", "2*(S - 25)", "sqrt(150^2)", "1.5*mpc.baseMVA"]
)
def test_plain_arithmetic(load):
    text = TWO.replace("mpc.bus =", "S = 10^2;\nmpc.bus =").replace(" 2 1 150 ", f" 2 1 {load} ")
    assert loaded(text).buses.load_mw.tolist() == [0, 150]


@pytest.mark.parametrize(
    "name", ["case3_tnep", "case5_tnep", "pglib_opf_case300_ieee", "rate_a_zero"]
)
def test_a_converted_file_gives_the_same_flows(cli, name):
    file = (
        DATA / "transmission/rate_a_zero.m"
        if name == "rate_a_zero"
        else public_data(f"matpower/{name}.m")
    )
    assert cli("new", file, "own").status == 0
    for redispatch in (False, True):
        old, new = (load_problem(case, redispatch=redispatch).check([]) for case in (file, "own"))
        assert old.feasible == new.feasible
        assert new.details == pytest.approx(old.details, rel=1e-6)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [("buses.csv", "\n2,", "\n2,1"), ("case.yaml", "interest_rate: 0.", "interest_rate: 0.0")],
)
def test_an_edited_case_is_not_answered_from_its_old_baseline(file, old, new):
    case = shutil.copytree(CASES / "garver_adequacy", Path("own"))
    assert load_problem(case).case.baseline is not None
    assert old in (case / file).read_text()
    (case / file).write_text((case / file).read_text().replace(old, new, 1))
    assert load_problem(case).case.baseline is None


def test_a_users_own_baseline_can_be_tied_to_its_case():
    case = shutil.copytree(CASES / "garver_adequacy", Path("own"))
    (case / "baseline.csv").write_text("year_after_horizon,paid\n1,5\n")
    with pytest.warns(InputWarning, match="is used as given") as caught:
        load_problem(case, objective="adequacy_value")
    mark = str(caught[0].message).split()[-1].rstrip(".")
    (case / "baseline.csv").write_text(f"year_after_horizon,paid,made_for\n1,5,{mark}\n")
    assert load_problem(case).case.baseline.tolist() == [5]
    assert load_problem(case, interest_rate=0.5).case.baseline is None
