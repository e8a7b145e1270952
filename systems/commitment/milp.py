"""Unit commitment as a MILP whose quadratics are bounded from below by tangents.

Identical units are counted by one integer. Each start names the stop that it follows while that is
hot, or draws on a pool of cold units, so the counts always split into schedules of the same cost.
"""

import math
from collections import defaultdict, deque
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints, floats, ints
from ..deadline import Deadline
from ..highs import Model, Solution, typical_cost
from .case import Case

MOST_ENTRIES = 3_000_000
FIRST_TANGENTS = 8
TYPICAL_TERM = 1000.0  # HiGHS's tolerances are absolute, so sums are scaled to terms of this size.
HEURISTICS = ("rins", "rens", "root_reduced_cost")
SAME_TANGENT = 1e-7  # A share of max_mw.


@dataclass(frozen=True)
class _Switching:
    """The columns of one kind's starts and stops."""

    stops: Ints
    cold_starts: Ints
    hot_starts: list[dict[int, int]]  # By hour, and by the hour of the stop that they follow.


def count_entries(case: Case) -> int:
    """Roughly how many coefficients the MILP has."""
    hot_span_h = case.hot_h - case.min_down_h + 1
    reach_h = case.min_up_h.clip(0, case.hours) + 2 * hot_span_h.clip(0, case.hours)
    return int(case.hours * (20 + 3 * FIRST_TANGENTS + reach_h[case.first_of_kind]).sum())


def _scale_of(terms: Floats) -> float:
    sizes = np.abs(terms[terms != 0])
    return TYPICAL_TERM / typical_cost(float(np.median(sizes)), sizes) if len(sizes) else 1.0


class Program:
    """Columns run over hours and kinds. `squares` stands for count x (one unit's output)^2."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        """Raises TimeoutError if the deadline passes while the model is built."""
        self._case, self._first, self._deadline = case, case.first_of_kind, deadline
        self._model = model = Model(mip_heuristic_run_feasibility_jump=False)
        self._scale, self._is_tight, self.tangents = 1.0, False, 0
        members, shape = np.bincount(case.kind), (case.hours, len(self._first))
        self._max_mw = case.max_mw[self._first]
        self._counts = model.add_variables(shape, upper=members, integer=True)
        # In shares of max_mw, which keeps the rows well scaled.
        self._outputs = model.add_variables(shape, upper=members)
        self._squares = model.add_variables(shape, upper=members)
        self._switch_costs: dict[int, float] = {}
        self._switching = [self._add_switching(*kind) for kind in enumerate(members.tolist())]
        self._add_operation()
        self._touching: dict[tuple[int, int], list[float]] = defaultdict(list)
        for mw in np.linspace(case.min_mw[self._first], self._max_mw, FIRST_TANGENTS):
            self._require_time()
            self.add_tangents(np.broadcast_to(mw, shape), np.ones(shape))
        self._cap_row: int | None = None

    def set_goal(self, of_cost: float, of_emission: float, emission_cap: float) -> None:
        """Minimise a weighted sum of cost and emission, under a cap that may be infinite."""
        case, model = self._case, self._model
        columns = np.stack([self._counts, self._outputs, self._squares])
        terms = self._terms(of_cost * case.cost + of_emission * case.emission)
        self._scale = _scale_of(np.abs(terms).sum(axis=0))
        model.set_costs(columns, self._scale * terms)
        switch_costs = floats(list(self._switch_costs.values()))
        model.set_costs(list(self._switch_costs), self._scale * of_cost * switch_costs)
        emissions = self._terms(case.emission)
        cap_scale = _scale_of(np.abs(emissions).sum(axis=0))
        if self._cap_row is not None:
            model.set_row_bounds(self._cap_row, upper=cap_scale * emission_cap)
        elif emission_cap < math.inf:
            self._cap_row = model.add_row(
                columns, cap_scale * emissions, upper=cap_scale * emission_cap
            )

    def add_tangents(self, output_mw: Floats, counts: Floats) -> None:
        """Make the model exact at these outputs of one unit, wherever some run."""
        curved = ((self._case.cost[2] > 0) | (self._case.emission[2] > 0))[self._first]
        for hour, kind in np.argwhere((counts > 0) & curved).tolist():
            share, known = output_mw[hour, kind] / self._max_mw[kind], self._touching[hour, kind]
            if all(abs(share - other) > SAME_TANGENT for other in known):
                known.append(share)
                columns = [c[hour, kind] for c in (self._squares, self._outputs, self._counts)]
                self._model.add_row(columns, [1, -2 * share, share**2], lower=0)
                self.tangents += 1

    def solve(self, gap: float, explore: bool, start: Floats | None) -> Solution:
        """`explore` runs HiGHS's sub-MIP heuristics, which help to find plans but slow a proof."""
        heuristics = {f"mip_heuristic_run_{name}": explore for name in HEURISTICS}
        self._model.set_options(mip_rel_gap=gap, **heuristics)
        if start is not None:
            self._model.set_start(self._counts, start)
        found = self._model.solve(self._deadline)
        return replace(
            found, objective=found.objective / self._scale, bound=found.bound / self._scale
        )

    def tighten(self) -> bool:
        """Hold HiGHS to finer tolerances from now on, which is slower. False if it is already."""
        self._model.set_options(mip_feasibility_tolerance=1e-9, primal_feasibility_tolerance=1e-9)
        was_tight, self._is_tight = self._is_tight, True
        return not was_tight

    def counts_in(self, values: Floats) -> Floats:
        return floats(values[self._counts].round())

    def switching_cost_in(self, values: Floats) -> float:
        return float(values[list(self._switch_costs)].round() @ list(self._switch_costs.values()))

    def states_in(self, values: Floats) -> Bools:
        """Split the counts into schedules. Those that have run longest stop first."""
        case, whole = self._case, ints(values.round())
        on = np.zeros((case.units, case.hours), np.bool_)
        for kind, switching in enumerate(self._switching):
            units = np.flatnonzero(case.kind == kind).tolist()
            initial_h, hot_h = int(case.initial_h[units[0]]), self._hot_h(units[0])
            running = deque(units if initial_h > 0 else [])
            resting = {} if initial_h > 0 else {initial_h: units}
            for hour in range(case.hours):
                if stops := whole[switching.stops[hour]]:
                    resting[hour] = [running.popleft() for _ in range(stops)]
                for stopped, column in switching.hot_starts[hour].items():
                    running.extend(resting[stopped].pop() for _ in range(whole[column]))
                for _ in range(whole[switching.cold_starts[hour]]):
                    cold = (rest for at, rest in resting.items() if rest and hour - at > hot_h)
                    running.append(next(cold).pop())
                on[list(running), hour] = True
        return on

    def _require_time(self) -> None:
        if self._deadline.left_s == 0:
            raise TimeoutError

    def _terms(self, curve: Floats) -> Floats:
        powers = np.arange(3)[:, np.newaxis]
        return floats((curve[:, self._first] * self._max_mw**powers)[:, np.newaxis])

    def _hot_h(self, unit: int) -> int:
        """Where both starts cost the same, all count as cold, which takes fewer columns."""
        case = self._case
        alike = case.hot_start_cost[unit] == case.cold_start_cost[unit]
        return int(case.min_down_h[unit] - 1 if alike else case.hot_h[unit])

    def _add_switches(self, count: int, members: int, cost: float) -> Ints:
        columns = self._model.add_variables(count, upper=members, integer=members > 1)
        self._switch_costs |= dict.fromkeys(columns.tolist(), cost)
        return columns

    def _add_switching(self, kind: int, members: int) -> _Switching:
        case, model, unit = self._case, self._model, int(self._first[kind])
        initial_h, up_h = int(case.initial_h[unit]), int(case.min_up_h[unit])
        counts = self._counts[:, kind]
        self._require_time()
        starts = self._add_switches(case.hours, members, 0.0)
        stops = self._add_switches(case.hours, members, case.shutdown_cost[unit])
        for hour in range(case.hours):
            before = members if hour == 0 and initial_h > 0 else 0
            columns = [counts[hour], stops[hour], starts[hour], *counts[max(hour - 1, 0) : hour]]
            model.add_row(columns, [1, 1, -1, -1][: len(columns)], before, before)
            young = starts[max(hour - up_h + 1, 0) : hour + 1]
            held = members if 0 < initial_h < up_h - hour else 0
            model.add_row([counts[hour], *young], [1] + [-1] * len(young), lower=held)
        return self._add_rests(unit, members, starts, stops)

    def _add_rests(self, unit: int, members: int, starts: Ints, stops: Ints) -> _Switching:
        """Follow each stop to a hot start, or into the cold pool."""
        case, model = self._case, self._model
        initial_h, down_h = int(case.initial_h[unit]), int(case.min_down_h[unit])
        hot_h = self._hot_h(unit)
        stop_of = dict(enumerate(stops.tolist()))
        if initial_h < 0:
            stop_of[initial_h] = int(model.add_variables(1, members, members)[0])
        hot_starts: list[dict[int, int]] = [{} for _ in range(case.hours)]
        cooling: list[list[int]] = [[] for _ in range(case.hours)]
        for stopped, stop in stop_of.items():
            hours = range(max(stopped + down_h, 0), min(stopped + hot_h + 1, case.hours))
            restarts = self._add_switches(len(hours), members, case.hot_start_cost[unit])
            for hour, column in zip(hours, restarts.tolist(), strict=True):
                hot_starts[hour][stopped] = column
            left = int(model.add_variables(1, upper=members)[0])
            model.add_row([stop, left, *restarts], [-1] + [1] * (len(hours) + 1), 0, 0)
            if (cold_from := max(stopped + hot_h + 1, 0)) < case.hours:
                cooling[cold_from].append(left)
        cold_starts = self._add_switches(case.hours, members, case.cold_start_cost[unit])
        pool = model.add_variables(case.hours, upper=members)
        for hour in range(case.hours):
            joining = [*cooling[hour], *pool[max(hour - 1, 0) : hour]]
            model.add_row(
                [pool[hour], cold_starts[hour], *joining], [1, 1] + [-1] * len(joining), 0, 0
            )
            sorts = [cold_starts[hour], *hot_starts[hour].values()]
            model.add_row([starts[hour], *sorts], [1] + [-1] * len(sorts), 0, 0)
        return _Switching(stops, cold_starts, hot_starts)

    def _add_operation(self) -> None:
        case, model = self._case, self._model
        least_shares = case.min_mw[self._first] / self._max_mw
        for hour, (counts, outputs) in enumerate(zip(self._counts, self._outputs, strict=True)):
            model.add_row(outputs, self._max_mw, case.net_load_mw[hour], case.load_mw[hour])
            model.add_row(counts, self._max_mw, lower=case.needed_mw[hour])
            for count, output, least_share in zip(counts, outputs, least_shares, strict=True):
                model.add_row([output, count], [1, -1], upper=0)
                model.add_row([output, count], [1, -least_share], lower=0)
