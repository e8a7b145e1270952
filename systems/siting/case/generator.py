"""Random cases of any size. Every figure is assumed, on the scale of the paper's example."""

import math

import numpy as np

from ...arrays import Floats, floats
from .geography import Demands, Links, Sites, all_pairs, great_circle_km

SOUTH_WEST = (34.0, 51.0)
SIDE_DEG = (0.08, 0.1)  # The area for each site: a square of about 9 km.


def draw(demands: int, sites: int, seed: int) -> tuple[Sites, Demands, Links, dict[str, float]]:
    """A case, and limits that leave room around one plan, so that it is always feasible.

    That plan opens a random half of the sites, and serves each demand from the nearest of them.
    """
    rng = np.random.default_rng(seed)
    side_deg = math.sqrt(sites) * floats(SIDE_DEG)
    at_site, at_demand = (SOUTH_WEST + side_deg * rng.random((n, 2)) for n in (sites, demands))
    distance_km = great_circle_km(at_demand, at_site).round(1).clip(0.1)
    load = floats(rng.integers(3, 10, demands))
    opened = rng.permutation(sites)[: math.ceil(sites / 2)]
    nearest = opened[distance_km[:, opened].argmin(axis=1)]
    typical = max(load.sum() / len(opened), 10.0)
    needed = np.bincount(nearest, load, sites)
    capacity = np.ceil(np.maximum(1.1 * needed, typical * rng.uniform(1.3, 2.2, sites)))
    fixed_cost = np.ceil(typical * rng.uniform(0.4, 1.0, sites))
    emissions = np.ceil(typical * rng.uniform(0.15, 0.4, sites))
    line_cost = np.ceil(distance_km * rng.uniform(0.3, 1.5, distance_km.shape))
    disruption = distance_km * rng.integers(2, 9, distance_km.shape) / 100
    limits = {
        "max_sites": min(sites, len(opened) + math.ceil(sites / 6)),
        "budget": math.ceil(1.3 * fixed_cost[opened].sum()),
        "max_distance_km": max(12, math.ceil(distance_km[np.arange(demands), nearest].max())),
        "max_unserved": load.sum() // 10,
    }
    return (
        Sites(_names("S", capacity), capacity, fixed_cost, emissions, at_site),
        Demands(_names("D", load), load, at_demand),
        all_pairs(distance_km, line_cost, disruption),
        limits,
    )


def _names(prefix: str, values: Floats) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, len(values) + 1))
