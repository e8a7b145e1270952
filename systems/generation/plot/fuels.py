"""Each fuel's colour, and stacks of fuels as every figure of a case draws them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ...arrays import Floats
from ...palette import FUEL_COLOURS, GREY, OTHER_FUEL_COLOURS
from ..case import Case
from ..fuel_names import family_of

MOST_FUELS_SHOWN = 12
FADING = 0.6  # Each further fuel of a family keeps this much of the colour of the one before.


@dataclass(frozen=True)
class Layer:
    label: str
    colour: str
    values: Floats


def fuel_colours(case: Case) -> dict[str, str]:
    colours, seen = {}, Counter[str | None]()
    for key, fuel in case.fuels.items():
        family = family_of(fuel.fuel)
        if family:
            white = 1 - FADING ** seen[family]
            red, green, blue = (c + white * (1 - c) for c in to_rgb(FUEL_COLOURS[family]))
            colours[key] = to_hex((red, green, blue))
        else:
            colours[key] = OTHER_FUEL_COLOURS[seen[family] % len(OTHER_FUEL_COLOURS)]
        seen[family] += 1
    return colours


def layers(case: Case, by_row: Floats) -> list[Layer]:
    """Sum [time, row of `Case.plants`] by fuel, from the bottom of a stack to its top."""
    by_fuel = {
        key: by_row[:, [plant.fuel == key for plant in case.plants]].sum(axis=1)
        for key in case.fuels
    }
    ranks: Mapping[str | None, int] = {family: rank for rank, family in enumerate(FUEL_COLOURS)}
    used = sorted((key for key in by_fuel if by_fuel[key].any()), key=lambda k: -by_fuel[k].max())
    shown, rest = used[:MOST_FUELS_SHOWN], used[MOST_FUELS_SHOWN:]
    shown.sort(key=lambda key: (ranks.get(family_of(case.fuels[key].fuel), ranks["oil"]), key))
    colours = fuel_colours(case)
    # A legend leaves out any label that starts with an underscore.
    labels = {key: " " * fuel.fuel.startswith("_") + fuel.fuel for key, fuel in case.fuels.items()}
    stack = [Layer(labels[key], colours[key], by_fuel[key]) for key in shown]
    if rest:
        stack.append(Layer("other fuels", GREY, np.sum([by_fuel[key] for key in rest], axis=0)))
    return stack


def stack_bars(axes: Axes, first_stage: int, stack: list[Layer]) -> None:
    bottom: Floats | float = 0.0
    for layer in stack:
        stages = first_stage + np.arange(len(layer.values))
        bars = axes.bar(stages, layer.values, bottom=bottom, color=layer.colour, label=layer.label)
        for bar in bars:
            bar.sticky_edges.y[:] = [0]  # A bar of no height at the top would take the margin away.
        bottom = bottom + layer.values


def finish(axes: Axes, label: str) -> None:
    axes.set_ylabel(label)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, reverse=True)


def label_stages(axes: Axes, case: Case, first_stage: int = 1) -> None:
    remark = "; 0 is the existing fleet" if first_stage == 0 else ""
    axes.set_xlabel(f"Stage ({case.settings.stage_years}-year{remark})")
    axes.xaxis.set_major_locator(MaxNLocator(nbins=16, integer=True, min_n_ticks=1))
    axes.set_xlim(first_stage - 0.6, len(case.peaks_mw) + 0.6)
