import numpy as np
import pytest

from gridstudy.systems.errors import InputError, InputWarning
from gridstudy.systems.weather.output import quadratic_coefficients, quadratic_output

pytestmark = pytest.mark.filterwarnings("ignore::gridstudy.systems.errors.InputWarning")


def test_the_papers_power_curve():
    assert quadratic_coefficients(4, 16) == pytest.approx((0.121528, -0.058811, 0.007107), abs=5e-7)
    speeds = np.array([0, 3.9, 4, 4.1, 10, 16, 25, 26])
    assert quadratic_output(speeds, 4, 16, 25) == pytest.approx([0, 0, 0, 0, 0.625**3, 1, 1, 0])


def test_height_and_factor_scale_the_speed(scenario, write):
    weather = write("wind_speed_20m_ms", 2.5)
    raised = scenario(weather=weather, shear_exponent=0.5, wind_speed_factor=2)
    assert raised.wind == pytest.approx([0.625**3])


def test_a_power_curve_table_in_kw(scenario, write):
    curve = write("Wind speed (m/s),output", "3,0", "13,2000", "20,2000")
    with pytest.warns(InputWarning, match="2000, is taken as the turbine's capacity"):
        found = scenario(weather=write("wind_speed_80m_ms", 2, 8, 20, 21), power_curve=curve)
    assert found.series.wind == pytest.approx([0, 0.5, 1, 0])
    with pytest.raises(InputError, match=r"line 3, column wind_speed_ms.*already on line 2"):
        scenario(weather="sand_point", power_curve=write("wind_speed_ms,output", "3,0.5", "3,1"))


def test_an_all_calm_year_is_one_state_with_a_warning(scenario, write):
    calm = write("wind_speed_80m_ms", *[0.5] * 8760)
    with pytest.warns(InputWarning, match="always calm"):
        found = scenario(weather=calm)
    assert (list(found.probability), list(found.wind)) == ([1], [0])
    with pytest.raises(InputError, match="only 1 different value"):
        scenario(weather=calm, clusters=3)


def test_pvwatts_by_hand(scenario, write):
    cell_c = 10 + 800 / (25 + 6.84)
    dc = 0.8 * (1 - 0.0037 * (cell_c - 25)) * (1 - 0.14)
    load = dc * 1.2 * 0.96
    efficiency = 0.96 / 0.9637 * (-0.0162 * load - 0.0059 / load + 0.9858)
    found = scenario(weather=write("poa_wm2,air_temp_c", "800,10", "0,10"))
    assert found.series.solar == pytest.approx([dc * efficiency, 0])


def test_panels_yield_most_facing_the_equator(scenario):
    def mean(**keys):
        return scenario(weather="greensboro", sources="solar", clusters=1, **keys).solar[0]

    assert mean() > mean(tilt_deg=0) > mean(azimuth_deg=0)
    assert 0.14 < mean() < 0.17


def test_a_wrong_clock_is_noticed(scenario):
    with pytest.raises(InputError, match=r"when the sun is down.*utc_offset_h"):
        scenario(weather="greensboro", utc_offset_h=0)


def test_days_start_at_midnight_and_wrap(scenario):
    third = scenario(weather="greensboro", day=3, clusters=1)
    assert np.array_equal(third.day_wind, np.roll(third.series.wind, -48))
    assert third.day_solar.reshape(-1, 24).mean(axis=0).argmax() in (11, 12)


def test_the_typical_day_is_of_the_kind_with_average_output(scenario, write):
    levels = [0.9, 0.0, 0.41, 0.4, 0.39, 0.9, 0.0, 0.0, 0.0]
    found = scenario(weather=write("wind_pu", *np.repeat(levels, 24)))
    assert list(found.day_wind[:48:24]) == [0.4, 0.39]


def test_a_makers_power_curve(scenario, write):
    points = "0,-3", "3,-3", "3,200", "13,2000", "25,0", "25,2000", "30,0"
    curve = write("Model X", "Wind speed [km/h],Power [kW]", *map(in_km_h, points))
    weather = write("wind_speed_80m_ms", 2, 3, 8, 25, 25.1)
    with pytest.warns(InputWarning, match="standby draw"):
        found = scenario(weather=weather, power_curve=curve)
    assert found.series.wind == pytest.approx([0, 0.1, 0.55, 1, 0])


def in_km_h(point):
    speed, power = point.split(",")
    return f"{int(speed) * 3.6:g},{power}"
