"""Pareto dominance, crowding, and a bounded archive of plans that no other dominates."""

from dataclasses import dataclass

import numpy as np

from ..systems.arrays import Floats, Ints
from ..systems.compiled import copy, inline, kernel, sort_by
from ..systems.records import pack

TOLERANCE = 1e-10  # Relative: sums taken in another order must not make a new point.


@dataclass
class Archive:
    limit: int  # It grows to twice this before it is pruned back, since pruning is slow.
    size: int
    plans: Ints
    values: Floats
    crowding: Floats
    order: Ints


def new_archive(limit: int, variables: int, objectives: int) -> Archive:
    room = 2 * limit
    plans, values = np.zeros((room, variables), np.int64), np.zeros((room, objectives))
    return pack(Archive(limit, 0, plans, values, np.zeros(room), np.zeros(room, np.int64)))


@inline
def covers(first: Floats, second: Floats) -> bool:
    """Whether `first` is at least as good in every objective."""
    for k in range(len(first)):  # noqa: SIM110 (Numba compiles no generators)
        if first[k] > second[k] + TOLERANCE * abs(second[k]):
            return False
    return True


@inline
def dominates(first: Floats, second: Floats) -> bool:
    return covers(first, second) and not covers(second, first)


@kernel
def offer(archive: Archive, x: Ints, values: Floats) -> bool:
    """Keep a plan unless a member is as good, and drop the members that it dominates."""
    kept = archive.values
    for member in range(archive.size - 1, -1, -1):
        if covers(kept[member], values):
            return False
    for member in range(archive.size - 1, -1, -1):
        if covers(values, kept[member]):
            _remove(archive, member)
    if archive.size == len(kept):
        prune(archive)
    copy(x, archive.plans[archive.size])
    copy(values, kept[archive.size])
    archive.size += 1
    return True


@kernel
def prune(archive: Archive) -> None:
    """Drop the most crowded members until the limit holds. Extremes stay."""
    while archive.size > archive.limit:
        order = archive.order[: archive.size]
        for member in range(archive.size):
            order[member] = member
        measure_crowding(archive.values, order, archive.crowding)
        sort_by(order, archive.crowding)
        # A few at a time: dropping all at once would empty the dense stretches of the front.
        for member in order[: 1 + (archive.size - archive.limit) // 5]:
            archive.crowding[member] = -1.0
        for member in range(archive.size - 1, -1, -1):
            if archive.crowding[member] < 0:
                _remove(archive, member)


@kernel
def measure_crowding(values: Floats, members: Ints, crowding: Floats) -> None:
    """Write the crowding distance of each member of one front, reordering `members`."""
    for member in members:
        crowding[member] = 0.0
    for k in range(values.shape[1]):
        keys = values[:, k]
        sort_by(members, keys)
        span = keys[members[-1]] - keys[members[0]]
        if 0 < span < np.inf:
            crowding[members[0]] = crowding[members[-1]] = np.inf
            for at in range(1, len(members) - 1):
                crowding[members[at]] += (keys[members[at + 1]] - keys[members[at - 1]]) / span


@inline
def _remove(archive: Archive, member: int) -> None:
    archive.size -= 1
    copy(archive.plans[archive.size], archive.plans[member])
    copy(archive.values[archive.size], archive.values[member])
