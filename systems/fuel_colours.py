"""A colour for each of some names, by the fuel that it suggests."""

from collections import Counter
from collections.abc import Iterable

from matplotlib.colors import to_hex, to_rgb

from .fuel_names import family_of
from .palette import COLOURS, FUEL_COLOURS, OTHER_FUEL_COLOURS

FADING = 0.6  # Each further name of a family keeps this much of the colour of the one before,
PALEST = 0.2  # or more, so that the last keeps this much.


def colours_of(names: Iterable[str]) -> list[str]:
    families = [family_of(name) for name in names]
    others = OTHER_FUEL_COLOURS if any(families) else COLOURS
    colours, seen = [], Counter[str | None]()
    for family in families:
        if family:
            fading = max(FADING, PALEST ** (1 / max(families.count(family) - 1, 1)))
            white = 1 - fading ** seen[family]
            red, green, blue = (c + white * (1 - c) for c in to_rgb(FUEL_COLOURS[family]))
            colours.append(to_hex((red, green, blue)))
        else:
            colours.append(others[seen[family] % len(others)])
        seen[family] += 1
    return colours
