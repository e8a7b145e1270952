"""The connected parts of a network."""

import numpy as np

from ..arrays import Ints


def islands_of(buses: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """For each bus, the first bus of its island."""
    first = np.arange(buses)
    while (first[from_bus] != first[to_bus]).any():
        ends = first[from_bus], first[to_bus]
        np.minimum.at(first, np.maximum(*ends), np.minimum(*ends))
        while (first != first[first]).any():
            first = first[first]
    return first
