"""The keys of `scenario`, and the files that they name."""

from typing import Literal

from pydantic import Field

from ..files.fields import Fraction, PositiveCount, Settings
from ..files.source import InputFile

FILE_KEYS = ("weather", "states", "power_curve")


class ScenarioSettings(Settings):
    weather: str | None = Field(None, description="A weather file, or a bundled station year.")
    states: str | None = Field(None, description="A table of states, in place of weather.")
    power_curve: str | None = Field(None, description="A table of output by wind speed.")
    alpha: Fraction | None = Field(None, description="The alpha cut of the fuzzy states.")
    end: Literal["low", "high"] | None = Field(None, description="Which end of the cut.")
    state: PositiveCount | None = Field(None, description="The one state to plan for, from 1.")


def read_scenario_files(settings: ScenarioSettings) -> dict[str, InputFile]:
    """The files that the settings name, by key. A value is a bundled name or a path."""
    return {key: InputFile.read(name) for key in FILE_KEYS if (name := getattr(settings, key))}
