"""Opens, closes and exchanges sites, always within the limits on their number and cost."""

import numpy as np
from numpy.random import Generator

from ...systems.compiled import below, inline, kernel
from .state import State, link_price, move, nearest_open, site_price

NONE = -1
MOST_PROPOSALS = 12
SHORTFALL_PRICE = 10.0  # Of a site and a link, for each typical load that cannot be served.


@kernel
def may_open(state: State, opening: int, closing: int) -> bool:
    data, count, cost = state.data, 0, 0.0
    for site in range(data.encoding.sites):
        if site == opening or (state.is_open[site] and site != closing):
            count += 1
            cost += data.fixed_cost[site]
    state.looks += data.encoding.sites
    return count <= data.max_sites and cost <= data.budget


@kernel
def closed_site_near(state: State, rng: Generator, demand: int) -> int:
    """A closed site that a demand could use, the likelier the cheaper its link; or NONE."""
    chosen = NONE
    for rank in range(state.reach[demand]):
        site = state.ranked[state.mix, demand, rank]
        state.looks += 1
        if not state.is_open[site]:
            chosen = site
            if rng.random() < 0.5:
                break
    return int(chosen)


@kernel
def change_sites(state: State, rng: Generator) -> None:
    """Make the most promising of a few random changes."""
    least, best_opening, best_closing = np.inf, NONE, NONE
    proposals = 1 + below(rng, MOST_PROPOSALS)
    for _ in range(proposals):
        opening, closing = _propose(state, rng)
        if opening != closing and may_open(state, opening, closing):
            _switch(state, opening, closing)
            estimate = _estimate(state) if proposals > 1 else 0.0
            _switch(state, closing, opening)
            if estimate < least:
                least, best_opening, best_closing = estimate, opening, closing
    _switch(state, best_opening, best_closing)
    rehouse(state)


@kernel
def rehouse(state: State) -> None:
    """Send the demands of closed sites to their nearest open ones."""
    for site in range(len(state.count)):
        while state.count[site] and not state.is_open[site]:
            demand = state.members[site, 0]
            move(state, demand, nearest_open(state, demand))


@inline
def _propose(state: State, rng: Generator) -> tuple[int, int]:
    """A site to open and one to close, mostly near one demand. Either may be NONE."""
    demands, kind = len(state.site_of), rng.random()
    demand = below(rng, demands)
    opening = closed_site_near(state, rng, demand) if kind < 0.8 else NONE
    if kind < 0.2 and may_open(state, opening, NONE):
        return opening, NONE
    closing = state.site_of[demand if kind > 0.35 else below(rng, demands)]
    return opening, closing if closing < state.data.encoding.sites else NONE


@inline
def _switch(state: State, opening: int, closing: int) -> None:
    if opening != NONE:
        state.is_open[opening] = True
    if closing != NONE:
        state.is_open[closing] = False


@kernel
def _estimate(state: State) -> float:
    """The price of the open sites if each demand took its nearest, and of any shortfall."""
    data, unserved = state.data, state.data.encoding.sites
    price, short, cut_off = 0.0, 0.0, 0.0
    for demand in range(len(state.site_of)):
        site = nearest_open(state, demand)
        price += link_price(state, demand, site)
        short += data.load[demand]
        cut_off += data.load[demand] if site == unserved else 0.0
    for site in range(unserved):
        if state.is_open[site]:
            price += site_price(state, site)
            short -= data.capacity[site]
    state.looks += unserved
    price += state.weights[1] * max(short - cut_off, 0.0)
    excess = max(short, cut_off) - data.capacity[unserved]
    if excess > 0:
        price += SHORTFALL_PRICE * unit_price(state) * (1 + excess / data.typical_load)
    return float(price)


@kernel
def unit_price(state: State) -> float:
    """What a site and a link typically add to the weighted sum."""
    price = 0.0
    for k in range(4):
        price += state.weights[k] * state.data.worth[k]
    return price
