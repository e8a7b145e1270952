"""Writes the load of the bundled case `transition`: an invented shape, beside measured weather."""

import numpy as np

from gridstudy.systems.files.source import CASES, open_source
from gridstudy.systems.weather.build import load_scenario
from gridstudy.systems.weather.settings import ScenarioSettings, read_scenario_files

PEAK_MW = 4800
TURBINE = {"hub_height_m": 100, "cut_in_ms": 3, "rated_ms": 13}


def output_pu(site, source, **plant):
    settings = ScenarioSettings(weather=site, sources=source, clusters=1, **plant)
    scenario = load_scenario(settings, read_scenario_files(settings), open_source("park_solar"))
    return getattr(scenario.series, source)


def load_mw():
    """Summer afternoons and winter evenings, lower weekends, and spells of a few days."""
    day, hour = np.divmod(np.arange(8760), 24)
    summer = np.cos(2 * np.pi * (day - 200) / 365)
    spells = np.convolve(np.random.RandomState(0).normal(size=8760 + 119), np.hanning(120), "valid")

    def around(middle, width):
        return np.exp(-(((hour - middle) / width) ** 2))

    daily = 0.2 * around(14, 6.5) + 0.07 * around(19, 2.2)
    cooling = np.maximum(summer, 0) ** 2 * (0.05 + 0.17 * around(15.5, 4.5))
    heating = np.maximum(-summer, 0) ** 2 * (0.08 + 0.07 * around(7.5, 2) + 0.07 * around(18, 2.5))
    weather = 1 + 0.25 * spells / spells.std()
    shape = (0.5 + daily + weather * (cooling + heating)) * np.where(day % 7 < 5, 1, 0.92)
    return PEAK_MW * shape / shape.max()


if __name__ == "__main__":
    columns = (
        load_mw(),
        output_pu("sand_point", "wind", **TURBINE),
        output_pu("greensboro", "solar"),
    )
    rows = (
        f"{hour},{mw:.0f},{round(wind, 3):g},{round(solar, 3):g}\n"
        for hour, (mw, wind, solar) in enumerate(zip(*columns, strict=True), start=1)
    )
    text = "hour,load_mw,wind_pu,solar_pu\n" + "".join(rows)
    (CASES / "transition" / "load.csv").write_text(text, encoding="utf-8")
