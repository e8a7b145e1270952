"""Places and the links between them, whether read from tables or drawn at random."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, floats

EARTH_RADIUS_KM = 6371.0088  # The mean radius.


@dataclass(frozen=True)
class Sites:
    names: tuple[str, ...]
    capacity: Floats
    fixed_cost: Floats
    emissions: Floats
    position: Floats | None  # Rows of (latitude, longitude).


@dataclass(frozen=True)
class Demands:
    names: tuple[str, ...]
    load: Floats
    position: Floats | None


@dataclass(frozen=True)
class Links:
    """Each array is [demand, site], and 0 where no link exists."""

    exists: Bools
    distance_km: Floats
    line_cost: Floats
    disruption: Floats
    own_limit_km: Floats  # NaN where the case's limit holds.


def great_circle_km(first: Floats, second: Floats) -> Floats:
    """From each of the first positions to each of the second, by the haversine formula."""
    north, east = np.radians(first).T[:, :, np.newaxis]
    to_north, to_east = np.radians(second).T
    across = np.cos(north) * np.cos(to_north) * np.sin((to_east - east) / 2) ** 2
    haversine = np.sin((to_north - north) / 2) ** 2 + across
    return floats(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine.clip(0, 1))))


def all_pairs(distance_km: Floats, line_cost: Floats, disruption: Floats) -> Links:
    shape = distance_km.shape
    return Links(
        np.ones(shape, np.bool_), distance_km, line_cost, disruption, np.full(shape, np.nan)
    )
