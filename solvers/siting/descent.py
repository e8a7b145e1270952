"""Assigns demands to the open sites by shifts, swaps and ejections, priced incrementally.

Capacity is soft at first. The fine for a site's overload rises until it is gone, so the demands
that are cheapest to move for their load go first.
"""

from ...systems.compiled import below, inline, kernel
from ..search import Search, may_spend
from .state import State, link_price, move, overload, settle, site_price

LEAST_GAIN = 1e-11  # Of what a site and a link are worth: less is rounding.
ROUNDS = 14
EJECTING_SITES = 3  # How many full sites a demand tries to make room at.
EJECTED_DEMANDS = 20  # How many of such a site's demands it tries to send away.
FINAL_FINE = 1e4  # Times the first.
UNSERVED_FINE = 20.0  # Likewise. Going unserved is free, so at a low fine every demand would.


@kernel
def descend(state: State, search: Search, fine: float) -> None:
    """Reach a local optimum, starting with this fine for each unit of overload."""
    state.fine[:] = fine
    state.fine[-1] *= UNSERVED_FINE
    state.seen[:] = -1
    _sweep(state, search)
    for attempt in range(ROUNDS):
        overloaded = False
        for site in range(len(state.fine)):
            if overload(state, site, 0.0) > 0 and may_spend(search):
                overloaded = True
                state.fine[site] *= 1.3 + 0.3 * attempt
                _relieve(state, search, site)
        state.looks += len(state.fine)
        if not overloaded:
            break
    state.fine[:] = fine * FINAL_FINE
    while _sweep(state, search):
        pass


@kernel
def _relieve(state: State, search: Search, site: int) -> None:
    place = state.count[site] - 1
    while place >= 0 and overload(state, site, 0.0) > 0:
        _improve(state, search, state.members[site, place])
        place = min(place, state.count[site]) - 1
    settle(state, search)


@kernel
def _sweep(state: State, search: Search) -> bool:
    """Try each demand whose sites have changed since it was last tried. True if any moved."""
    before, demands = state.clock, len(state.site_of)
    demand = below(search.rng, demands)
    for _ in range(demands):
        demand = demand + 1 if demand + 1 < demands else 0
        if _may_gain(state, demand):
            settle(state, search)
            if not may_spend(search):
                return False
            _improve(state, search, demand)
    return state.clock > before


@inline
def _may_gain(state: State, demand: int) -> bool:
    home, seen, unserved = state.site_of[demand], state.seen[demand], len(state.used) - 1
    state.looks += 1
    stirred = state.changed[home] > seen
    if stirred and (overload(state, home, 0.0) > 0 or state.count[home] == 1):
        return True
    may_drop = home != unserved and state.data.load[demand] <= state.data.capacity[unserved]
    if may_drop and link_price(state, demand, unserved) < link_price(state, demand, home):
        return bool(stirred or state.changed[unserved] > seen) or seen < 0
    for rank in range(state.reach[demand]):
        site = state.ranked[state.mix, demand, rank]
        if site == home:
            break
        state.looks += 1
        if state.is_open[site] and (stirred or state.changed[site] > seen):
            return True
    return False


@kernel
def _improve(state: State, search: Search, demand: int) -> None:
    """Make the best move of one demand, if it has one that gains."""
    data, home, load = state.data, state.site_of[demand], state.data.load[demand]
    unserved, tries = data.encoding.sites, EJECTING_SITES
    relief = state.fine[home] * (overload(state, home, 0.0) - overload(state, home, -load))
    leaving = link_price(state, demand, home) + relief
    closing = site_price(state, home) if state.count[home] == 1 else 0.0
    state.best_gain, state.best_site = LEAST_GAIN * (leaving + closing), home
    for rank in range(-1 if load <= data.capacity[unserved] else 0, state.reach[demand]):
        site = state.ranked[state.mix, demand, rank] if rank >= 0 else unserved
        state.looks += 1
        if site == home or not state.is_open[site]:
            continue
        gain = leaving - link_price(state, demand, site)
        if gain + closing <= state.best_gain and rank >= 0:
            break
        excess = overload(state, site, load)
        shift = gain + closing - state.fine[site] * (excess - overload(state, site, 0.0))
        if shift > state.best_gain:
            state.best_gain, state.best_site, state.best_other = shift, site, -1
        if excess > 0 and tries > 0 and gain > state.best_gain:
            tries -= 1
            _try_ejections(state, search, demand, site, gain)
    state.seen[demand] = state.clock
    if state.best_site != home:
        move(state, demand, state.best_site)
        if state.best_other >= 0:
            move(state, state.best_other, state.best_other_site)
        # Its price was counted as saved, so it cannot be entered again for nothing.
        state.is_open[home] = state.count[home] > 0 or closing == 0


@kernel
def _try_ejections(state: State, search: Search, demand: int, site: int, gain: float) -> None:
    """Make room at a site by sending one of its demands on; to the newcomer's site is a swap."""
    data, home, load = state.data, state.site_of[demand], state.data.load[demand]
    unserved, count = data.encoding.sites, state.count[site]
    place = below(search.rng, count)
    for _ in range(min(count, EJECTED_DEMANDS)):
        place = place + 1 if place + 1 < count else 0
        other = state.members[site, place]
        size = data.load[other]
        excess = overload(state, site, load - size) - overload(state, site, 0.0)
        leaving = gain + link_price(state, other, site) - state.fine[site] * excess
        state.looks += 1
        if leaving <= state.best_gain:
            continue
        for rank in range(-1 if size <= data.capacity[unserved] else 0, state.reach[other]):
            target = state.ranked[state.mix, other, rank] if rank >= 0 else unserved
            state.looks += 1
            if target == site or not state.is_open[target]:
                continue
            total = leaving - link_price(state, other, target)
            if total <= state.best_gain and rank >= 0:
                break
            freed = -load if target == home else 0.0
            added = overload(state, target, freed + size) - overload(state, target, freed)
            total -= state.fine[target] * added
            if total > state.best_gain:
                state.best_gain, state.best_site = total, site
                state.best_other, state.best_other_site = other, target
