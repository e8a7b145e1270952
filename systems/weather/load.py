"""From a scenario's settings and files to its states."""

from collections.abc import Mapping

from ..arrays import floats
from ..files.fields import Fraction, Row
from ..files.reader import CaseReader
from ..files.source import InputFile, Source
from .scenario import Scenario
from .settings import ScenarioSettings


class State(Row):
    probability: Fraction
    wind: Fraction = 0.0
    solar: Fraction = 0.0


def load_scenario(
    settings: ScenarioSettings, files: Mapping[str, InputFile], case: Source
) -> Scenario | None:
    """The scenario that the settings ask for; by default the case's own states, if it has any."""
    reader = CaseReader(case)
    table = reader.table("states", State, optional=True)
    reader.raise_faults()
    if not table.rows:
        return None
    return Scenario(
        False,
        floats([row.probability for row in table]),
        floats([row.wind for row in table]) if "wind" in table.columns else None,
        floats([row.solar for row in table]) if "solar" in table.columns else None,
    )
