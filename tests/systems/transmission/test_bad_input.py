import shutil

import pytest

from gridstudy.systems.errors import InfeasibleError, InputError
from gridstudy.systems.files.source import CASES, InputFile
from gridstudy.systems.registry import load_problem


def garver_with(folder, *edits):
    shutil.copytree(CASES / "garver", folder, dirs_exist_ok=True)
    for name, old, new in edits:
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new, 1))
    return folder


def test_faults_of_corridors_are_named_together(tmp_path):
    edits = [("1,3,0", "1,9,0"), ("1,5,0.6,", "1,5,0,"), ("2,3,1", "2,2,1")]
    with pytest.raises(InputError) as caught:
        load_problem(garver_with(tmp_path, *(("corridors.csv", *edit) for edit in edits)))
    message = str(caught.value)
    assert "corridors.csv, line 3, column to_bus: '9' is not in" in message
    assert "corridors.csv, line 4, column reactance_pu: a reactance of zero" in message
    assert "corridors.csv, line 7, column to_bus: both ends" in message


@pytest.mark.parametrize(
    ("edit", "redispatch", "message"),
    [
        (("6,0,545", "6,0,500"), False, "line 7: generation of 715 MW cannot meet the load of 760"),
        (("6,0,545", "6,0,600"), False, "line 7: generation of 815 MW exceeds"),
        (("545,600", "545,200"), True, "line 4: generation of 710 MW cannot meet"),
        (("545,600", "545,600\n7,5,0,0"), True, "line 8: no corridor joins bus 7"),
    ],
)
def test_generation_that_cannot_meet_load(tmp_path, edit, redispatch, message):
    with pytest.raises(InfeasibleError, match=f"buses.csv, {message}"):
        load_problem(garver_with(tmp_path, ("buses.csv", *edit)), redispatch=redispatch)


@pytest.mark.parametrize(
    ("system", "settings", "message"),
    [
        ("garver", {"slack_bus": 9}, "slack_bus: '9' is not in"),
        ("garver", {"objective": "total_cost"}, "loss_cost_per_mwh: total_cost needs it"),
        ("garver", {"objective": "total_cost", "loss_cost_per_mwh": 1}, "'resistance_pu'"),
        ("garver", {"maintenance_per_km_year": 1}, "'length_km'"),
        ("garver", {"maintenance_budget": 1}, "no maintenance to cap"),
        ("garver", {"spill": True}, "only redispatch"),
        ("garver", {"horizon_years": 2035}, "horizon_years"),
        ("garver", {"inflation_rate": 5}, "fraction"),
        ("garver_adequacy", {"objective": "total_cost", "redispatch": True}, "definite dispatch"),
        ("garver_adequacy", {"redispatch": True}, "line 2, column generation_max_mw"),
        ("garver_adequacy", {"horizon_years": 100, "adequacy_cap_years": 100}, "passes 1e"),
    ],
)
def test_settings_that_do_not_fit(system, settings, message):
    with pytest.raises(InputError, match=message):
        load_problem(system, **settings)


def read_plan(problem, rows):
    return problem.read_plan(InputFile("plan.csv", b"from_bus,to_bus,new,circuit\n" + rows))


def test_a_plan_may_be_empty_or_name_a_corridor_from_either_end():
    problem = load_problem("garver")
    assert read_plan(problem, b"") == []
    assert read_plan(problem, b"6,2,4\n1,2,0\n") == [{"from_bus": "2", "to_bus": "6", "new": 4}]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (b"1,7,1\n", "line 2, column to_bus"),
        (b"1,1,1\n", "line 2: no corridor joins"),
        (b"2,6,1\n6,2,1\n", "line 3: this corridor is already on line 2"),
        (b"2,6,-1\n", "line 2, column new"),
        (b"2,6,1,2\n", "line 2, column circuit: it must be at most 1"),
        (b"1,2,1\n", "line 2, column circuit: 2 candidates"),
    ],
)
def test_faulty_plans(tmp_path, rows, message):
    twin = ("corridors.csv", "1,3,0", "2,1,0,1,0.1,300,70\n1,3,0")
    with pytest.raises(InputError, match=message):
        read_plan(load_problem(garver_with(tmp_path, twin)), rows)
