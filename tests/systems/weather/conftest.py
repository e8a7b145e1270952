import itertools

import pytest

from gridstudy.systems.files.settings import entries_of, validate
from gridstudy.systems.files.source import open_source
from gridstudy.systems.weather.build import load_scenario
from gridstudy.systems.weather.settings import ScenarioSettings, read_scenario_files


@pytest.fixture
def scenario():
    """Loads a scenario; by default for a case that takes whatever sources there are."""

    def load(case="kazarlis", **keys):
        settings = validate(ScenarioSettings, "scenario", entries_of(keys, "scenario."))
        return load_scenario(settings, read_scenario_files(settings), open_source(case))

    return load


@pytest.fixture
def write(tmp_path):
    """Writes lines to a new file."""
    numbers = itertools.count()

    def write_lines(*lines, encoding="utf-8"):
        path = tmp_path / f"weather{next(numbers)}.csv"
        path.write_text("\n".join(map(str, lines)) + "\n", encoding=encoding)
        return path

    return write_lines
