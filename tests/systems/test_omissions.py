"""Input that would give a plausible but wrong number if it were taken as it stands."""

import shutil

import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.files.source import CASES
from gridstudy.systems.registry import load_problem


def edited(tmp_path, system, table, old, new):
    path = shutil.copytree(CASES / system, tmp_path / system) / table
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path.parent


def test_a_farm_under_another_fuels_name(tmp_path):
    case = edited(tmp_path, "park_wind", "candidates.csv", "wind,wind", "wind,offshore wind")
    (case / "fuels.csv").unlink()
    with pytest.warns(InputWarning, match="line 6: .* counts as firm capacity"):
        load_problem(case)


def test_a_unit_without_emissions_is_not_taken_for_a_clean_one(tmp_path):
    case = edited(tmp_path, "kazarlis", "units.csv", "360.0012,-3.9864,0.0470", ",,")
    load_problem(case)
    with pytest.raises(InputError, match="line 11: its emission cells are all blank"):
        load_problem(case, objective="emission")


def test_losses_are_not_priced_without_resistances():
    with pytest.raises(InputError, match="resistance_pu"):
        load_problem("garver", loss_cost_per_mwh=3e-5)
