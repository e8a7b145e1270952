"""Generation expansion, proved: `proof` leads, and `memetic` lends it plans to measure against."""

import math
from dataclasses import replace

import numpy as np

from ...systems.deadline import Deadline, Watch
from ...systems.files import fields
from ...systems.generation.problem import Generation
from ..exact import Settings
from ..outcome import Outcome
from ..registry import Effort, Memetic
from .proof import LimitError, Proof

REVISION = 1
MANY_BOXES = 100_000  # From here on it pays to know a plan, and drop the boxes that cannot beat it,
FIRST_PLAN_S = 1.0  # or from about this much work on.
SEARCH_EVALUATIONS = (500, 50_000)  # The least and the most that finding that plan may take.
SEARCH_GROWTH = 6  # Each search has this many times the effort of the last.
RELAXATION_S = 2.0


def solve(problem: Generation, settings: Settings, watch: Watch) -> Outcome:
    proof, plans = Proof(problem), Plans(problem, watch)
    proof.deadline = Deadline(settings.time_limit_s, watch)  # Set now that everything is compiled.
    try:
        while not proof.is_finished:
            watch.proved(min(proof.bound, plans.cost))
            if proof.bytes_needed() > settings.memory_limit_gb * 1e9:
                raise LimitError(f"memory limit of {settings.memory_limit_gb:g} GB")
            if plans.is_due(proof.boxes_made):
                plans.search(proof.boxes_made)
            proof.refine(plans.cost)
    except LimitError as limit:
        from ...systems.generation.milp import relaxed_bound

        watch.proved(relaxed_bound(problem, Deadline(RELAXATION_S, watch)))
        if not plans.best.plans and not watch.is_close_enough:
            plans.search(0 if watch.is_interrupted else proof.boxes_made)
        note = f"Stopped at the {limit}, before the proof was complete."
        return replace(plans.best, bound=watch.bound, note=note)
    if (x := proof.plan()) is not None:
        watch.found(proof.bound, problem.decode(x))
        watch.proved(proof.bound)
        return Outcome([problem.decode(x)], [(proof.bound,)], proved=True)
    if plans.best.plans:
        return replace(
            plans.best, note="The proof lost this plan in rounding, so it proves nothing."
        )
    from .causes import why_infeasible

    stages = proof.stages_reached() + 1
    return Outcome(proved=True, note=why_infeasible(problem, stages, Deadline(watch=watch)))


class Plans:
    """The best plan from `memetic`, which gets a small part of the work that the proof took."""

    def __init__(self, problem: Generation, watch: Watch) -> None:
        self._problem, self._watch = problem, watch
        stages, candidates = problem.coefficients.max_per_stage.shape
        box_s = 1e-9 * problem.coefficients.grid.stage_ns * (candidates + 1)
        self._due = min(MANY_BOXES, FIRST_PLAN_S / box_s)
        self._evaluations_per_box = 0.4 * (candidates + 1) / stages
        self.best = Outcome()

    @property
    def cost(self) -> float:
        return self.best.scores[0][0] if self.best.plans else math.inf

    def is_due(self, boxes: int) -> bool:
        return boxes > self._due

    def search(self, boxes: int) -> None:
        evaluations = int(np.clip(boxes * self._evaluations_per_box, *SEARCH_EVALUATIONS))
        self._due = SEARCH_GROWTH * boxes if evaluations < SEARCH_EVALUATIONS[1] else math.inf
        effort = Effort(0, evaluations, self._problem.default_penalty)
        found = Memetic().solve(self._problem, fields.Settings(), effort)
        if not self.best.plans or (found.plans and found.scores[0][0] < self.cost):
            self.best = replace(found, evaluations=0, curve=[])
        if self.best.plans:
            self._watch.found(self.cost, self.best.plans[0])
