"""Installed capacity by fuel against the peak, and each stage's loss-of-load probability."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..arrays import Ints
from ..palette import GREY, INK, colour
from ..problem import Plan
from .case import Case
from .check import capacity_by_fuel_mw, fleets, simulate_year
from .plan import units_built

MOST_FUELS_SHOWN = 12


def plot(case: Case, plan: Plan, figure: Figure) -> None:
    in_service = fleets(case, units_built(case, plan))
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    _capacity(case, in_service, above)
    _reliability(case, in_service, below)
    below.set_xlabel(f"Stage ({case.settings.stage_years}-year; 0 is the existing fleet)")
    below.xaxis.set_major_locator(MaxNLocator(nbins=16, integer=True))
    below.set_xlim(-0.6, len(in_service) + 0.6)
    for axes in (above, below):
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)
        axes.spines[["top", "right"]].set_visible(False)


def _capacity(case: Case, in_service: Ints, axes: Axes) -> None:
    existing = in_service[0] * (np.arange(len(case.plants)) < len(case.existing))
    by_stage = [capacity_by_fuel_mw(case, counts) for counts in (existing, *in_service)]
    largest = sorted(case.fuels, key=lambda key: -by_stage[-1][key])[:MOST_FUELS_SHOWN]
    stages, bottom_mw = np.arange(len(by_stage)), np.zeros(len(by_stage))
    for index, (key, fuel) in enumerate(case.fuels.items()):
        if key in largest and by_stage[-1][key]:
            height_mw = [capacity[key] for capacity in by_stage]
            # A legend leaves out any label that starts with an underscore.
            label = f" {fuel.fuel}" if fuel.fuel.startswith("_") else fuel.fuel
            axes.bar(stages, height_mw, bottom=bottom_mw, color=colour(index), label=label)
            bottom_mw = bottom_mw + height_mw
    rest_mw = [sum(mw for key, mw in row.items() if key not in largest) for row in by_stage]
    if any(rest_mw):
        axes.bar(stages, rest_mw, bottom=bottom_mw, color=GREY, label="other fuels")
    axes.plot(stages[1:], case.peaks_mw, "o-", color=INK, markersize=4, label="peak load")
    axes.set_ylabel("Installed capacity (MW)")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))


def _reliability(case: Case, in_service: Ints, axes: Axes) -> None:
    lolp = [100 * simulate_year(case, *fleet).lolp for fleet in enumerate(in_service)]
    axes.plot(np.arange(len(lolp)) + 1, lolp, "o-", color=INK, markersize=4, label="LOLP")
    limit = 100 * case.settings.lolp_max if case.settings.lolp_max < 1 else 0
    if limit:
        axes.axhline(limit, color=GREY, linestyle="--", label="limit")
    axes.set_ylabel("LOLP (%)")
    axes.set_ylim(0, 1.2 * max(*lolp, limit) or 1)
