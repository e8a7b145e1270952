"""The keys of `scenario`, and the files that they name."""

import importlib.util
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from ..errors import InputError, suggest
from ..files.fields import Fraction, Positive, PositiveCount, Settings
from ..files.source import CASES, InputFile

MOST_CLUSTERS = 50

STATION_YEARS = {"sand_point": "703165TY.csv", "greensboro": "723170TYA.CSV"}  # Shipped by pvlib.
FILE_KEYS = ("weather", "states", "power_curve")
BUNDLED_FILES: Mapping[str, tuple[str, ...]] = {
    "weather": tuple(STATION_YEARS),
    "states": ("paper",),
    "power_curve": (),
}

STATE_KEYS = ("alpha", "end", "state")
RANGE_KEYS = ("clusters_min", "clusters_max")
TURBINE_KEYS = ("cut_in_ms", "rated_ms", "cut_out_ms")
HEIGHT_KEYS = ("hub_height_m", "measured_height_m", "shear_exponent")
SPEED_KEYS = ("wind_unit", "wind_speed_factor", "power_curve", *HEIGHT_KEYS, *TURBINE_KEYS)
PANEL_KEYS = ("tilt_deg", "azimuth_deg")
IRRADIANCE_KEYS = ("pv_losses", "pv_temperature_loss_per_k", "dc_ac_ratio", *PANEL_KEYS)


class ScenarioSettings(Settings):
    weather: str | None = Field(None, description="A weather file, sand_point or greensboro.")
    states: str | None = Field(None, description="A table of states, or paper; not with weather.")
    alpha: Fraction | None = Field(None, description="The alpha cut of the fuzzy states, 0 to 1.")
    end: Literal["low", "high"] | None = Field(None, description="That cut's end: low or high.")
    state: PositiveCount | None = Field(None, description="The one state to plan for, from 1.")
    day: PositiveCount | None = Field(
        None, description="The day of the weather to plan for, from 1; by default a typical one."
    )
    sources: Literal["wind", "solar", "both"] | None = Field(
        None, description="Take wind, solar or both from the weather; by default as the case needs."
    )
    clusters: int | None = Field(
        None, ge=1, le=MOST_CLUSTERS, description="How many states; by default the BIC knee."
    )
    clusters_min: int = Field(1, ge=1, description="The fewest states that the BIC tries.")
    clusters_max: int = Field(
        10, ge=1, le=MOST_CLUSTERS, description="The most states that the BIC tries."
    )
    step_h: float | None = Field(
        None, ge=1 / 60, le=24, description="The time between rows of a file with no times, h."
    )
    wind_column: str | None = Field(None, description="The title of the wind speed column.")
    wind_unit: Literal["m/s", "km/h", "mph", "knots"] | None = Field(
        None, description="The unit of that column: m/s, km/h, mph or knots."
    )
    wind_speed_factor: float = Field(
        1.0, ge=0, le=10, description="What every wind speed is multiplied by."
    )
    measured_height_m: float | None = Field(
        None, ge=0.5, le=1000, description="The height that the wind was measured at, m."
    )
    hub_height_m: float = Field(80.0, ge=1, le=1000, description="The turbines' hub height, m.")
    shear_exponent: Fraction = Field(1 / 7, description="The exponent of the height power law.")
    cut_in_ms: Positive = Field(4.0, description="The speed at which output starts, m/s.")
    rated_ms: Positive = Field(16.0, description="The speed at which output is full, m/s.")
    cut_out_ms: Positive = Field(25.0, description="The speed above which turbines stop, m/s.")
    power_curve: str | None = Field(
        None, description="A table of output by wind speed, in place of those three speeds."
    )
    solar_column: str | None = Field(
        None, description="The title of the column of global horizontal irradiance."
    )
    latitude: float | None = Field(
        None, ge=-90, le=90, description="The site's latitude, in place of the file's, degrees N."
    )
    longitude: float | None = Field(
        None, ge=-180, le=180, description="Its longitude, in place of the file's, degrees E."
    )
    utc_offset_h: float | None = Field(
        None, ge=-14, le=14, description="How far the file's clock is ahead of UTC, h."
    )
    tilt_deg: float | None = Field(
        None, ge=0, le=90, description="The panels' tilt, by default the latitude, degrees."
    )
    azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="Where they face, by default the equator, degrees E of N."
    )
    pv_losses: Fraction = Field(0.14, description="Losses before the inverter, as a fraction.")
    pv_temperature_loss_per_k: float = Field(
        0.0037, ge=0, le=0.01, description="The share of output lost as cells warm, per K."
    )
    dc_ac_ratio: float = Field(
        1.2, ge=0.5, le=3, description="The panels' capacity over the inverters'."
    )

    def changed(self, keys: Iterable[str]) -> list[str]:
        """Those of the keys that differ from their defaults."""
        return [key for key in keys if getattr(self, key) != type(self).model_fields[key].default]

    def refuse_idle(self, keys: Iterable[str], reason: str) -> None:
        """A key with nothing to act on would make a sweep of equal results, so it is refused."""
        if idle := self.changed(keys):
            raise InputError(*(f"scenario.{key}: nothing to act on: {reason}." for key in idle))

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        with_weather = set(type(self).model_fields) - {"weather", "states", *STATE_KEYS}
        idle = ", ".join(sorted(self.changed(with_weather)))
        flaws = {
            "give weather or states, not both": self.weather and self.states,
            f"there is no weather for {idle} to act on: add scenario=sand_point or "
            "scenario.weather=FILE": idle and not self.weather,
            "alpha and end (low or high) go together": (self.alpha is None) != (self.end is None),
            "latitude and longitude go together": (self.latitude is None)
            != (self.longitude is None),
            "give clusters or its range, not both": self.clusters and self.changed(RANGE_KEYS),
            "clusters_min is above clusters_max": self.clusters_min > self.clusters_max,
            "power_curve replaces cut_in_ms, rated_ms and cut_out_ms": self.power_curve
            and self.changed(TURBINE_KEYS),
            "speeds must rise from cut_in_ms to rated_ms to cut_out_ms": not (
                self.cut_in_ms < self.rated_ms <= self.cut_out_ms
            ),
        }
        if found := [flaw for flaw, holds in flaws.items() if holds]:
            raise ValueError("; ".join(found))
        return self


def read_scenario_files(settings: ScenarioSettings) -> dict[str, InputFile]:
    """The files that the settings name, by key. A value is a bundled name or a path."""
    return {key: _read(key, name) for key in FILE_KEYS if (name := getattr(settings, key))}


def _read(key: str, name: str) -> InputFile:
    if name in BUNDLED_FILES[key]:
        return InputFile.read(_bundled_path(name), name)
    try:
        return InputFile.read(name)
    except InputError as error:
        is_word = name.isidentifier() and BUNDLED_FILES[key]
        hint = f" For a bundled one: {suggest(name, BUNDLED_FILES[key])}" if is_word else ""
        raise InputError(f"scenario.{key}: {error}{hint}") from None


def _bundled_path(name: str) -> Path:
    if name not in STATION_YEARS:
        return CASES / "park_wind" / "states.csv"
    spec = importlib.util.find_spec("pvlib")  # Finds it without the seconds that importing takes.
    assert spec is not None
    return Path(str(spec.origin)).parent / "data" / STATION_YEARS[name]
