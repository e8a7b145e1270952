"""How long a year of weather takes to become states."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from gridstudy.systems.files.source import open_source
from gridstudy.systems.weather.build import load_scenario
from gridstudy.systems.weather.settings import ScenarioSettings, read_scenario_files
from measure import main, peak_mb, report, timed

TARGET_S = 3
# Python's start and every import count, but not the solvers that this script loads.
COLD_START = """
import time
from gridstudy.systems.files.source import open_source
from gridstudy.systems.weather.build import load_scenario
from gridstudy.systems.weather.settings import ScenarioSettings, read_scenario_files
settings = ScenarioSettings(weather="sand_point", sources="both")
load_scenario(settings, read_scenario_files(settings), open_source("park_wind"))
print(time.process_time())
"""


def states(weather, **keys):
    settings = ScenarioSettings(weather=weather, sources="both", **keys)
    return load_scenario(settings, read_scenario_files(settings), open_source("park_wind"))


def speed():
    cold_s = float(subprocess.check_output([sys.executable, "-c", COLD_START]))
    what = "Sand Point year to joint states, K from 1 to 10"
    report(f"{what}, in a new process", f"{cold_s:.2f} s", f"{TARGET_S} s", cold_s < TARGET_S)
    states("greensboro")
    warm_s = timed(lambda: states("sand_point"))[1]
    report(f"{what}, libraries loaded", f"{warm_s:.2f} s", f"{TARGET_S} s", warm_s < TARGET_S)
    again_s = timed(lambda: states("sand_point", alpha=0.5, end="low"))[1]
    report("Another alpha cut of the same year", f"{again_s * 1e3:.0f} ms")


def growth():
    rng = np.random.default_rng(0)
    hours = np.arange(87_600)
    stamps = np.datetime64("2010-01-01T00:30") + hours.astype("timedelta64[h]")
    speeds = 8 * rng.weibull(2, len(hours))
    ghi = (900 * np.sin((hours % 24 - 6) / 12 * np.pi)).clip(0) * rng.random(len(hours))
    rows = map("{},{:.2f},{:.0f},15\n".format, stamps, speeds, ghi)
    site = {"latitude": 35, "longitude": 0, "utc_offset_h": 0}
    states("greensboro", clusters=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "decade.csv"
        path.write_text("time,wind_speed_80m_ms,ghi_wm2,air_temp_c\n" + "".join(rows))
        settings = ScenarioSettings(weather=str(path), sources="both", **site)
        inputs = settings, read_scenario_files(settings), open_source("park_wind")
    seconds = timed(lambda: load_scenario(*inputs))[1]
    taller = settings.model_copy(update={"hub_height_m": 90.0})  # So that nothing is remembered.
    memory_mb = peak_mb(lambda: load_scenario(taller, *inputs[1:]))
    report("Ten synthetic years to joint states", f"{seconds:.1f} s, {memory_mb:.0f} MB")


if __name__ == "__main__":
    main(speed, growth)
