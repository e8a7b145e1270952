"""A siting plan under local search, which follows each move of a demand in constant time.

As in the kernel, one more site stands for being unserved.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...systems.arrays import Bools, Floats, Ints
from ...systems.compiled import inline, kernel
from ...systems.records import pack
from ...systems.siting.kernel import FRONT, Data
from ..search import Search, spend

FRONT_COST_SHARES = (0.999, 0.85, 0.65, 0.5, 0.35, 0.15, 0.001)  # Of a link's price.


@dataclass
class State:
    data: Data
    cost_shares: Floats
    ranked: NDArray[np.int16]  # [mix, demand, rank]: its usable sites, the cheapest link first.
    reach: Ints  # How many of those each demand has.
    mix: int  # Which of the rankings fits the weights.
    weights: Floats
    site_of: Ints
    is_open: Bools  # Whether a site may take demands. It costs nothing while it has none.
    used: Floats
    count: Ints
    members: Ints  # [site, place]
    place: Ints  # Each demand's place among its site's members.
    fine: Floats  # What each unit of a site's overload costs.
    changed: Ints  # When each site last changed,
    seen: Ints  # and each demand was last found to have no good move.
    clock: int
    looks: int  # Links and sites looked at, and not yet counted as evaluations.
    best_gain: float  # The best move of the demand at hand:
    best_site: int  # where it goes,
    best_other: int  # which demand makes way, or -1,
    best_other_site: int  # and where that one goes.
    roots: Ints  # Work space for groups of sites.
    gains: Floats


def new_state(data: Data) -> State:
    demands, sites = data.usable.shape
    shares = np.array(FRONT_COST_SHARES if data.goal == FRONT else (0.5,))
    ranked = np.zeros((len(shares), demands, sites - 1), np.int16)
    for mix, share in enumerate(shares):
        prices = share * data.weights[0] * data.line_cost
        prices += (1 - share) * data.weights[2] * data.disruption
        keys = data.line_cost[:, :-1], np.where(data.usable, prices, np.inf)[:, :-1]
        ranked[mix] = np.lexsort(keys)
    state = State(
        data=data,
        cost_shares=shares,
        ranked=ranked,
        reach=data.usable[:, :-1].sum(axis=1),
        mix=0,
        weights=data.weights.copy(),
        site_of=np.zeros(demands, np.int64),
        is_open=np.zeros(sites, np.bool_),
        used=np.zeros(sites),
        count=np.zeros(sites, np.int64),
        members=np.zeros((sites, demands), np.int64),
        place=np.zeros(demands, np.int64),
        fine=np.zeros(sites),
        changed=np.zeros(sites, np.int64),
        seen=np.zeros(demands, np.int64),
        clock=0,
        looks=ranked.size,
        best_gain=0.0,
        best_site=0,
        best_other=0,
        best_other_site=0,
        roots=np.zeros(sites, np.int64),
        gains=np.zeros(sites),
    )
    return pack(state)


@inline
def link_price(state: State, demand: int, site: int) -> float:
    data, weights = state.data, state.weights
    if site == data.encoding.sites:
        return float(weights[1] * data.load[demand])
    price = weights[0] * data.line_cost[demand, site] + weights[2] * data.disruption[demand, site]
    return float(price)


@inline
def site_price(state: State, site: int) -> float:
    data, weights = state.data, state.weights
    return float(weights[0] * data.fixed_cost[site] + weights[3] * data.emissions[site])


@inline
def overload(state: State, site: int, change: float) -> float:
    """What a site would serve beyond its capacity, if its load changed by so much."""
    return float(max(state.used[site] + change - state.data.capacity[site], 0.0))


@inline
def settle(state: State, search: Search) -> None:
    """Count the work so far. An evaluation looks once at each demand's link and at each site."""
    spend(search, state.looks / (len(state.site_of) + len(state.used) - 1))
    state.looks = 0


@kernel
def take(state: State, site_of: Ints) -> None:
    """Start from a plan, with its sites open."""
    state.used[:] = 0.0
    state.count[:] = 0
    for demand, site in enumerate(site_of):
        _join(state, demand, site)
    for site in range(len(state.count)):
        state.is_open[site] = state.count[site] > 0
    state.is_open[-1] = True
    state.looks += len(site_of)


@kernel
def move(state: State, demand: int, site: int) -> None:
    old = state.site_of[demand]
    state.count[old] -= 1
    last = state.members[old, state.count[old]]
    state.members[old, state.place[demand]], state.place[last] = last, state.place[demand]
    state.used[old] = state.used[old] - state.data.load[demand] if state.count[old] else 0.0
    _join(state, demand, site)
    state.clock += 1
    state.changed[old] = state.changed[site] = state.clock


@inline
def _join(state: State, demand: int, site: int) -> None:
    state.site_of[demand], state.place[demand] = site, state.count[site]
    state.members[site, state.count[site]] = demand
    state.count[site] += 1
    state.used[site] += state.data.load[demand]


@inline
def nearest_open(state: State, demand: int) -> int:
    """The open site with the cheapest link to a demand, whatever its load; else unserved."""
    for rank in range(state.reach[demand]):
        state.looks += 1
        site = state.ranked[state.mix, demand, rank]
        if state.is_open[site]:
            return int(site)
    return state.data.encoding.sites
