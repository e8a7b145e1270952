"""Load as grid operators export it, and its pairing with the weather."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.files.source import InputFile
from gridstudy.systems.files.tables import read_table
from gridstudy.systems.generation.case.load import paired_output, read_series
from gridstudy.systems.generation.schema import Hour
from gridstudy.systems.registry import load_problem
from support import write_case

from ..weather.conftest import scenario, write  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::gridstudy.systems.errors.InputWarning")
HOUR = timedelta(hours=1)


def series(*lines):
    table = read_table(InputFile("load.csv", "\n".join(lines).encode()), Hour)
    found = read_series(table)
    table.raise_faults()
    return found


def year_in(zone):
    """The start of each hour of 2023, on the wall clock."""
    first = datetime(2023, 1, 1, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(first + n * HOUR).astimezone(ZoneInfo(zone)) for n in range(8760)]


def after(time):
    return (time.astimezone(UTC) + HOUR).astimezone(time.tzinfo)


def entsoe():
    yield '"Time (CET/CEST)","Day-ahead Total Load Forecast [MW]","Actual Total Load [MW] - BZN|X"'
    for n, time in enumerate(year_in("Europe/Berlin")):
        if time.hour == 3 and (time.month, time.day) == (3, 26):
            yield '"26.03.2023 02:00 - 26.03.2023 03:00","",""'
        yield f'"{time:%d.%m.%Y %H:%M} - {time + HOUR:%d.%m.%Y %H:%M}","7","{1000 + n}"'


def entsoe_with_zones():
    yield "MTU (CET/CEST),Area,Actual Total Load (MW)"
    for n, t in enumerate(year_in("Europe/Berlin")):
        yield f"{t:%d/%m/%Y %H:%M (%Z)} - {after(t):%d/%m/%Y %H:%M (%Z)},X,{1000 + n}"


def eia_balance():
    yield (
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,"
        "UTC Time at End of Hour,Demand Forecast (MW),Demand (MW),Demand (MW) (Adjusted)"
    )
    for n, time in enumerate(year_in("America/Chicago")):
        ends = [f"{t:%m/%d/%Y %I:%M:%S %p}" for t in (after(time), after(time).astimezone(UTC))]
        yield f'X,{time:%m/%d/%Y},{time.hour + 1},{",".join(ends)},7,"{1000 + n:,}",7'


def eia_monitor():
    yield "Region Code,Timestamp (Hour Ending),Demand (MWh)"
    for n, t in reversed(list(enumerate(map(after, year_in("America/Chicago"))))):
        half = "a.m." if t.hour < 12 else "p.m."
        yield f"X,{t.month}/{t.day}/{t.year} {(t.hour - 1) % 12 + 1} {half} {t:%Z},{1000 + n}"


def numbered_hours():
    """Days of 23 and 25 hours."""
    yield "Date,Hour,Load (GW)"
    day, number = None, 0
    for n, time in enumerate(year_in("America/Chicago")):
        day, number = time.date(), number + 1 if time.date() == day else 1
        yield f"{day},{number},{(1000 + n) / 1000}"


def wall_clock():
    yield "timestamp;load_mw"
    yield from (f"{t:%Y-%m-%d %H:%M};{1000 + n}" for n, t in enumerate(year_in("Europe/London")))


def rts_gmlc():
    yield "Year,Month,Day,Period,1,2,3"
    yield from (f"{t:%Y,%m,%d},{t.hour + 1},400,600,{n}" for n, t in enumerate(year_in("UTC")))


@pytest.mark.parametrize(
    "export",
    [entsoe, entsoe_with_zones, eia_balance, eia_monitor, numbered_hours, wall_clock, rts_gmlc],
)
def test_a_year_as_it_is_exported(export):
    load = series(*export())
    assert load.load_mw.tolist() == list(range(1000, 9760))
    assert load.step_h == 1
    assert (load.timeline.starts == np.datetime64("2023-01-01T00") + np.arange(8760)).all()


def test_a_missing_hour_is_not_taken_for_summer_time():
    lines = list(wall_clock())
    with pytest.raises(InputError, match=r"line 1731: the time is .* a gap"):
        series(*lines[:1730], *lines[1731:])


def test_energy_in_quarter_hours_is_power():
    times = (f"2023-06-01 00:{minute:02},25" for minute in (0, 15, 30, 45))
    load = series("time,Load (MWh)", *times)
    assert (load.step_h, load.load_mw.tolist()) == (0.25, [100] * 4)


def test_an_implausible_step_is_questioned():
    with pytest.raises(InputError, match="a step of 60 hours is not plausible"):
        series("hour,load_mw", "0,5", "60,5", "120,5")
    with pytest.warns(InputWarning, match="15 hours apart"):
        series("hour,load_mw", "0,5", "15,5", "30,5")


def noon_wind(times, spelling):
    return [f"{time:{spelling}},{int(time.astimezone(UTC).hour == 18)}" for time in times]


@pytest.mark.parametrize("export", [eia_balance, numbered_hours])
@pytest.mark.parametrize("year", [2023, 2019])
def test_weather_in_utc_meets_load_at_local_time(scenario, write, export, year):  # noqa: F811
    times = [time.replace(year=year) for time in year_in("UTC")]
    file = write("time,wind_pu", *noon_wind(times, "%Y-%m-%dT%H:%MZ"))
    weather = scenario(weather=file, latitude=40, longitude=-90)
    wind = paired_output(series(*export()), weather)["wind"]
    assert set(np.flatnonzero(wind) % 24) == {12}


def test_commitment_takes_the_weather_of_its_loads_dates(tmp_path, write):  # noqa: F811
    days = [f"{t:%Y-%m-%d %H:%M},{t.timetuple().tm_yday / 1000}" for t in year_in("UTC")]
    load = "time,load_mw\n" + "".join(f"2023-02-09 23:{m:02},{m}\n" for m in (0, 15, 30, 45))
    load += "".join(f"2023-02-10 00:{m:02},50\n" for m in (0, 15, 30, 45))
    units = "name,min_mw,max_mw,cost_fixed,cost_linear,cost_quadratic,min_up_h,min_down_h,"
    units += "hot_start_cost,cold_start_cost,cold_start_h,initial_h\ng,0,99,0,1,0,1,1,0,0,0,1"
    case = write_case(
        tmp_path / "c", {"problem": "commitment", "wind_mw": 100}, units=units, load=load
    )
    problem = load_problem(case, {"weather": write("time,wind_pu", *days)})
    plan = [{"hour": hour, "unit": "g", "on": 1} for hour in (1, 2)]
    assert problem.check(plan).details["cost"] == pytest.approx(22.5 - 4.0 + 50 - 4.1)
