"""One proof: solve the MILP, dispatch its commitment exactly, add tangents there, and repeat."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...systems.arrays import Bools, Floats
from ...systems.commitment.case import Case
from ...systems.commitment.kernel.dispatch import dispatch_counts, new_dispatch
from ...systems.commitment.milp import Program
from ...systems.deadline import Deadline

PROVED_GAP = 1e-9  # Relative, like the next.
ROUNDING_GAP = 1e-7  # What HiGHS's tolerances may leave when no tangent is missing.
SMALL_FLEET = 15  # Up to here, branching alone finds good plans at once.
TIE_BREAKING_WEIGHTS = (1e-3, 1e-5)
BISECTIONS = 50


@dataclass(frozen=True)
class Point:
    """A feasible plan."""

    on: Bools  # By unit and hour.
    counts: Floats  # By hour and kind, like the next.
    output_mw: Floats
    switching_cost: float
    cost: float
    emission: float


@dataclass(frozen=True)
class Attempt:
    point: Point | None
    bound: float
    proved: bool


class Prover:
    """Weights mean what they do in `set_weight`. Tangents are kept from one proof to the next."""

    def __init__(self, case: Case, deadline: Deadline) -> None:
        self._case = case
        self._program = Program(case, deadline)
        self._dispatch = new_dispatch(case)
        self.emission_price = self._dispatch.emission_price
        self.stopped = False  # Whether time ran out in some proof.

    def score(self, point: Point | None, weight: float) -> float:
        if point is None:
            return math.inf
        return (1 - weight) * point.cost + weight * self.emission_price * point.emission

    def minimise(self, weight: float, known: Point | None, cap: float = math.inf) -> Attempt:
        """The best plan within an emission cap. The search starts from a known one's commitment."""
        program, bound = self._program, -math.inf
        program.set_goal(1 - weight, weight * self.emission_price, cap)
        best = known and self._refine(known.on, known.counts, known.switching_cost, weight, cap)
        # Loose solves place the tangents, so that the slow one is seldom repeated.
        is_large = self._case.units > SMALL_FLEET
        for gap in itertools.chain((1e-3, 1e-4) if is_large else (1e-3,), itertools.repeat(0.0)):
            solution = program.solve(gap, is_large and gap > 0, best.counts if best else None)
            if solution.status == "infeasible":
                return Attempt(best, bound, proved=best is None)
            bound, tangents = max(bound, solution.bound), program.tangents
            if (values := solution.values) is not None:
                commitment = program.states_in(values), program.counts_in(values)
                found = self._refine(*commitment, program.switching_cost_in(values), weight, cap)
                best = min(best, found, key=lambda point: self.score(point, weight))
            settled = solution.status == "optimal" and gap == 0 and program.tangents == tangents
            score, allowed = self.score(best, weight), ROUNDING_GAP if settled else PROVED_GAP
            proved = best is not None and score - bound <= allowed * max(abs(score), 1.0)
            self.stopped |= solution.status == "stopped"
            if proved or self.stopped or (settled and not program.tighten()):
                break
        return Attempt(best, bound, proved)

    def break_tie(self, point: Point, end: float) -> Attempt:
        """Of the plans as good as `point` at weight 0 or 1, the best in the other objective.

        A small weight on that objective finds it, provided that the first is no worse for it.
        """
        score = self.score(point, end)
        for nudge in TIE_BREAKING_WEIGHTS:
            attempt = self.minimise(abs(end - nudge), point)
            if not (attempt.proved and (near := attempt.point)):
                return Attempt(point, score, proved=False)
            rival = self._refine(near.on, near.counts, near.switching_cost, end, math.inf)
            if self.score(rival, end) <= score + PROVED_GAP * abs(score):
                return Attempt(rival, score, proved=True)
        return Attempt(point, score, proved=False)

    def _refine(
        self, on: Bools, counts: Floats, switching_cost: float, weight: float, cap: float
    ) -> Point | None:
        """Dispatch a commitment, and make the model exact there. None if it is infeasible."""
        output_mw, feasible = dispatch_counts(self._dispatch, counts, weight)
        if self._total(self._case.emission, counts, output_mw) > cap:
            output_mw = self._dispatch_under(cap, counts, weight)
        self._program.add_tangents(output_mw, counts)
        cost = switching_cost + self._total(self._case.cost, counts, output_mw)
        emission = self._total(self._case.emission, counts, output_mw)
        if feasible and emission <= cap + PROVED_GAP * abs(cap):
            return Point(on, counts, output_mw, switching_cost, cost, emission)
        return None

    def _dispatch_under(self, cap: float, counts: Floats, weight: float) -> Floats:
        """Raise the weight until the cap is met; failing that, the cleanest dispatch."""

        def at(trial: float) -> tuple[Floats, float]:
            output_mw, _ = dispatch_counts(self._dispatch, counts, trial)
            return output_mw, self._total(self._case.emission, counts, output_mw)

        low, high = weight, 1.0
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if at(middle)[1] > cap else (low, middle)
        (dirty_mw, dirty), (clean_mw, clean) = at(low), at(high)
        if clean >= cap:
            return clean_mw
        # With linear curves the dispatch jumps at that weight, and the cap lies within the jump.
        return clean_mw + (cap - clean) / (dirty - clean) * (dirty_mw - clean_mw)

    def _total(self, curve: Floats, counts: Floats, output_mw: Floats) -> float:
        fixed, linear, quadratic = curve[:, self._case.first_of_kind]
        return float(np.sum(counts * (fixed + output_mw * (linear + output_mw * quadratic))))
