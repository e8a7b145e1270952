"""A plan as a map of the network, beside its most loaded corridors."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Ints
from ..palette import GREY, INK, colour
from ..problem import Plan
from .case import Case
from .check.flows import Flow, operate, powers_mw
from .plan import new_circuits

NEW, SOURCE, OVERLOADED = colour(0), colour(1), colour(5)
MOST_BARS = 18
MOST_LABELS = 50
LAYOUT_STEPS = 150


def plot(case: Case, plan: Plan, figure: Figure) -> None:
    new = new_circuits(case, plan)
    flow = operate(case, case.corridors.existing + new, case.settings.horizon_years)
    network, bars = figure.subplots(1, 2, width_ratios=(3, 2))
    position = _positions(case, network)
    _draw_corridors(network, case, new, position)
    _draw_buses(network, case, flow, position)
    network.legend(
        loc="upper center", bbox_to_anchor=(0.5, 1.08), ncols=4, frameon=False, fontsize=8
    )
    _draw_loadings(bars, case, new, flow)
    if case.settings.note:
        figure.supxlabel(textwrap.shorten(case.settings.note, 150), size=8)


def _positions(case: Case, axes: Axes) -> Floats:
    if (position := case.buses.position_deg) is not None:
        axes.set(xlabel="Longitude, degrees", ylabel="Latitude, degrees")
        return position
    axes.set_axis_off()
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


def _draw_corridors(axes: Axes, case: Case, new: Ints, position: Floats) -> None:
    corridors = case.corridors
    segments = np.stack([position[corridors.from_bus], position[corridors.to_bus]], axis=1)
    old = (corridors.existing > 0) & (new == 0)
    axes.add_collection(LineCollection(list(segments[old]), colors=GREY, lw=0.9, label="existing"))
    axes.add_collection(LineCollection(list(segments[new > 0]), colors=NEW, lw=2.4, label="new"))
    box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none"}
    has_room = (np.ptp(segments, axis=1) > 0.07 * np.ptp(position, axis=0)).any(axis=1)
    for index in np.flatnonzero((new > 0) & has_room)[:MOST_LABELS]:
        x, y = segments[index].mean(axis=0)
        axes.text(x, y, f"+{new[index]}", color=NEW, size=8, ha="center", va="center", bbox=box)


def _draw_buses(axes: Axes, case: Case, flow: Flow, position: Floats) -> None:
    exports = flow.generation_mw > powers_mw(case, case.settings.horizon_years)[0]
    is_small = len(position) <= MOST_LABELS
    for chosen, shade, label in ((exports, SOURCE, "exporting bus"), (~exports, INK, "other bus")):
        x, y = position[chosen].T
        axes.scatter(x, y, s=24 if is_small else 6, c=shade, label=label, zorder=4)
    extent, placed = np.ptp(position, axis=0) + 1e-9, list[Floats]()
    for name, point in zip(case.buses.names, position, strict=True) if is_small else ():
        room = extent * (0.012 * (len(name) + 1), 0.03)
        if not any((np.abs(point - other) < room).all() for other in placed):
            axes.annotate(name[:20], point, (3, 4), textcoords="offset points", size=7.5, zorder=5)
            placed.append(point)
    axes.margins(0.1)


def _draw_loadings(axes: Axes, case: Case, new: Ints, flow: Flow) -> None:
    corridors = case.corridors
    circuits = corridors.existing + new
    percent = 100 * np.abs(flow.flow_mw) / (np.maximum(circuits, 1) * corridors.capacity_mw)
    used = np.flatnonzero(circuits)
    shown = used[np.argsort(percent[used], kind="stable")][-MOST_BARS:]
    shades = [OVERLOADED if percent[c] > 100.001 else NEW if new[c] else GREY for c in shown]
    axes.barh(range(len(shown)), percent[shown], color=shades)
    axes.set_yticks(range(len(shown)), [corridors.labels[c][:30] for c in shown], size=8)
    axes.axvline(100, color=INK, lw=0.8, ls="--")
    axes.set_xlabel("Loading in the horizon year, % of rating")
    axes.set_title("Most loaded corridors", size=10)
    axes.spines[["top", "right"]].set_visible(False)
