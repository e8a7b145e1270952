"""Siting's neighbourhoods: change the open sites or a few links, then assign the demands anew."""

from numpy.random import Generator

from ...systems.arrays import Ints
from ...systems.compiled import below, inline, kernel
from ...systems.problem import Kernel
from ...systems.siting.kernel import FRONT
from ...systems.siting.kernel.encoding import read_sites, write_sites
from ...systems.siting.problem import Siting
from ..memetic import Neighbourhood
from ..search import Search, evaluate, repair
from .descent import descend
from .sites import NONE, change_sites, closed_site_near, may_open, unit_price
from .state import State, link_price, move, nearest_open, new_state, settle, site_price, take

REVISION = 1

POPULATION = 4
PATIENCE_A_SITE = 10
FRONT_PATIENCE = 2000
SITE_CHANGES = 0.6  # The share of children that get other sites; the rest get other links.
PLAIN_STEPS = 0.9  # On a front, the share of children that are neighbours, with no descent.


def neighbourhood(problem: Siting, kernel: Kernel) -> Neighbourhood:
    sites = len(problem.case.sites.names)
    patience = FRONT_PATIENCE if len(problem.objectives) > 1 else PATIENCE_A_SITE * sites
    return Neighbourhood(new_state(kernel.data), start, breed, POPULATION, patience)


@kernel
def start(state: State, search: Search, x: Ints) -> float:
    """Open sites near demands that have none, and then until there is capacity to spare."""
    data, rng, demands = state.data, search.rng, len(state.site_of)
    _draw_weights(state, rng)
    data.site_of[:] = data.encoding.sites
    take(state, data.site_of)
    short, first = state.used[-1] * (1 + 0.5 * rng.random()), below(rng, demands)
    for step in range(2 * demands):
        demand = (first + step) % demands if step < demands else below(rng, demands)
        if nearest_open(state, demand) == data.encoding.sites or (step >= demands and short > 0):
            site = closed_site_near(state, rng, demand)
            if site != NONE and may_open(state, site, NONE):
                state.is_open[site] = True
                short -= data.capacity[site]
    for demand in range(demands):
        move(state, demand, nearest_open(state, demand))
    _descend(state, search)
    return _hand_in(state, search, x)


@kernel
def breed(state: State, search: Search, first: Ints, second: Ints, child: Ints) -> float:
    data, rng = state.data, search.rng
    read_sites(data.encoding, first, data.site_of)
    take(state, data.site_of)
    _draw_weights(state, rng)
    if data.goal == FRONT and rng.random() < PLAIN_STEPS:
        return _step(state, search, child)
    if rng.random() < SITE_CHANGES:
        change_sites(state, rng)
        while rng.random() < 0.3:
            change_sites(state, rng)
    else:
        _kick(state, rng)
    _descend(state, search)
    if data.goal != FRONT:
        read_sites(data.encoding, second if rng.random() < 0.2 else first, data.site_of)
        _recombine(state, data.site_of)
    return _hand_in(state, search, child)


@inline
def _step(state: State, search: Search, child: Ints) -> float:
    """A random neighbour. Most of a front is best for no weighted sum, and is found this way."""
    if search.rng.random() < 0.1:
        change_sites(state, search.rng)
    else:
        _kick(state, search.rng)
    settle(state, search)
    write_sites(state.data.encoding, state.site_of, child)
    repair(search, child)
    return evaluate(search, child)


@kernel
def _hand_in(state: State, search: Search, x: Ints) -> float:
    settle(state, search)
    write_sites(state.data.encoding, state.site_of, x)
    return evaluate(search, x)


@kernel
def _draw_weights(state: State, rng: Generator) -> None:
    """On a front, each child descends along its own weighted sum."""
    if state.data.goal == FRONT:
        state.mix = below(rng, len(state.cost_shares))
        share, weights, scale = state.cost_shares[state.mix], state.weights, state.data.weights
        weights[0], weights[2] = share * scale[0], (1 - share) * scale[2]
        weights[1] = scale[1] * 100.0 ** (rng.random() - 0.75)
        weights[3] = scale[3] * 1000.0 ** (rng.random() - 0.6)


@kernel
def _descend(state: State, search: Search) -> None:
    """The first fine is a random share of what the plan pays for each unit of load."""
    price = 0.0
    for site in range(len(state.count)):
        if state.count[site]:
            price += site_price(state, site)
            price += state.count[site] * link_price(state, state.members[site, 0], site)
    state.looks += len(state.count)
    load = state.data.typical_load * len(state.site_of)
    descend(state, search, (price + unit_price(state)) / load * 0.05 * 20.0 ** search.rng.random())


@kernel
def _kick(state: State, rng: Generator) -> None:
    """Move a random demand to another open site, then perhaps one of that site's, and so on."""
    data, unserved = state.data, state.data.encoding.sites
    demand = below(rng, len(state.site_of))
    while True:
        home, target = state.site_of[demand], unserved
        if data.load[demand] > data.capacity[unserved] or home == unserved or rng.random() < 0.8:
            target = home
            for site in state.ranked[state.mix, demand, : state.reach[demand]]:
                state.looks += 1
                if state.is_open[site] and site != home:
                    target = site
                    if rng.random() < 0.6:
                        break
        other = state.members[target, below(rng, state.count[target])]
        is_empty = state.count[target] == 0
        move(state, demand, target)
        if rng.random() < 0.4:
            return
        demand = below(rng, len(state.site_of)) if is_empty or rng.random() < 0.3 else other


@kernel
def _recombine(state: State, parent: Ints) -> None:
    """Go back to a parent's links wherever they are better.

    Sites that the two plans trade demands between form groups. A group has the same demands in
    both, so it can be taken from either without overloading a site.
    """
    data, roots, gains = state.data, state.roots, state.gains
    used, members = data.used, data.members
    used[:], members[:], gains[:] = 0.0, 0, 0.0
    for site in range(len(roots)):
        roots[site] = site
    for demand, site in enumerate(parent):
        used[site] += data.load[demand]
        members[site] += 1
        own = state.site_of[demand]
        if own != site:
            roots[_root(roots, own)] = _root(roots, site)
            gains[site] += link_price(state, demand, own) - link_price(state, demand, site)
    for site in range(len(roots)):
        opened = int(state.count[site] > 0) - int(members[site] > 0)
        excess = max(state.used[site], data.capacity[site]) - max(used[site], data.capacity[site])
        gains[site] += opened * site_price(state, site) + excess * state.fine[site]
    for site in range(len(roots)):
        if roots[site] != site:
            gains[_root(roots, site)] += gains[site]
    for demand, site in enumerate(parent):
        if state.site_of[demand] != site and gains[_root(roots, site)] > 0:
            move(state, demand, site)
    state.looks += 2 * (len(parent) + len(roots))


@inline
def _root(roots: Ints, site: int) -> int:
    while roots[site] != site:
        roots[site] = roots[roots[site]]
        site = roots[site]
    return site
