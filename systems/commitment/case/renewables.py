"""What a scenario's wind and sun offer in each hour of the horizon."""

import numpy as np

from ...arrays import Floats
from ...files.reader import CaseReader
from ...weather.scenario import Scenario


def renewable_output(
    reader: CaseReader, wind_mw: float, solar_mw: float, scenario: Scenario | None, hours: int
) -> tuple[Floats, list[str]]:
    """The output in MW, and notes on where it comes from. Faults are left with the reader."""
    output_mw, notes = np.zeros(hours), []
    if scenario and scenario.chosen and not (wind_mw or solar_mw):
        reader.fault(
            "wind_mw",
            "the case has no wind or solar for the scenario to act on. "
            "Set system.wind_mw or system.solar_mw, or leave the scenario out",
        )
    for source, capacity_mw in (("wind", wind_mw), ("solar", solar_mw)):
        if capacity_mw == 0:
            continue
        if scenario is None or getattr(scenario, source) is None:
            remedy = f"Choose one that has {source} with scenario=..., or set {source}_mw to 0"
            reader.fault(f"{source}_mw", f"no scenario gives the {source} output. {remedy}")
            continue
        share, note = _hourly_share(scenario, source, hours)
        if len(share) < hours:
            reader.fault(
                f"{source}_mw",
                f"the weather covers {len(share):,} hours and the load {hours:,}. "
                "Give a longer series, or a shorter load",
            )
            continue
        output_mw += capacity_mw * share
        notes += [note] if note else []
    return output_mw, notes


def _hourly_share(scenario: Scenario, source: str, hours: int) -> tuple[Floats, str]:
    states, series = getattr(scenario, source), getattr(scenario, f"day_{source}")
    if scenario.state is not None:
        share, origin = states[scenario.state], f"that of state {scenario.state + 1}"
    elif series is None:
        share, origin = scenario.probability @ states, "the mean of the scenario's states"
    else:
        return series[:hours], ""
    note = f"In every hour, {source} output is {share:.1%} of capacity: {origin}."
    return np.full(hours, share), note
