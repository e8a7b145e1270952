"""Where a map puts buses that have no coordinates, and how its lines go round other buses."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, floats
from .case import Case

LAYOUT_STEPS = 150
BENDS = (0.0, *(side * bend for bend in (0.07, 0.14, 0.22, 0.32, 0.45) for side in (1, -1)))
CLEAR_PT = 7.0
ALONG = np.linspace(0, 1, 61)[:, np.newaxis]


def positions(case: Case) -> Floats:
    corridors, size = case.corridors, len(case.buses.labels)
    steps = np.where(corridors.existing > 0, 1.0, 1.6)
    graph = csr_array((steps, (corridors.from_bus, corridors.to_bus)), (size, size))
    graph.data = np.minimum(graph.data, 1.6)  # Parallel rows were added up.
    distance = dijkstra(graph, directed=False)
    return _stress_layout(np.minimum(distance, distance[np.isfinite(distance)].max() + 1))


def _stress_layout(distance: Floats) -> Floats:
    """Points that lie as far apart as the distances say, near pairs counting most."""
    size = len(distance)
    squares = distance**2
    centred = squares.mean(axis=0) + squares.mean(axis=1)[:, np.newaxis] - squares - squares.mean()
    jitter = np.random.default_rng(0).normal(size=(size, 2))
    axes = jitter
    for _ in range(30):  # The two main axes of classical scaling, by power iteration.
        axes = np.linalg.qr(centred @ axes + 1e-9 * jitter)[0]
    points: Floats = axes * distance.max() * size**0.5 / 4 + 0.05 * jitter
    weight = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    for _ in range(LAYOUT_STEPS if 1 < size <= 600 else 0):
        apart = np.hypot(*(points[:, np.newaxis] - points).T) + 1e-9
        push = weight * distance / apart
        pulled = (weight - push) @ points + push.sum(axis=1, keepdims=True) * points
        points = (points + pulled / weight.sum(axis=1, keepdims=True)) / 2
    return points


def routes(buses_pt: Floats, ends: list[tuple[int, int]]) -> list[Floats]:
    """Each line as the flattest arc that clears all other buses; failing that, the clearest."""
    taken, arcs = set[tuple[int, int, float]](), []
    for start, end in map(sorted, ends):
        others_pt, way = np.delete(buses_pt, [start, end], axis=0), buses_pt[end] - buses_pt[start]
        best, most_pt = (0.0, buses_pt[start] + ALONG * way), -1.0
        for bend in (bend for bend in BENDS if (start, end, bend) not in taken):
            bow = 4 * ALONG * (1 - ALONG) * bend * floats([-way[1], way[0]])
            arc = buses_pt[start] + ALONG * way + bow
            room_pt = np.hypot(*(arc[:, np.newaxis] - others_pt).T).min(initial=np.inf)
            if room_pt > most_pt + 1:
                best, most_pt = (bend, arc), room_pt
            if room_pt >= CLEAR_PT:
                break
        taken.add((start, end, best[0]))
        arcs.append(best[1])
    return arcs
