"""When an exact solver must stop, and what it has proved by then."""

import math
import time
from dataclasses import dataclass
from typing import Any


@dataclass
class Watch:
    """The state of a proof, which its solver keeps up to date and another thread may read."""

    gap: float = 0.0  # The solver may stop once its plan is this close to its bound.
    is_interrupted: bool = False
    bound: float = -math.inf
    score: float = math.inf  # Of the best feasible plan known,
    plan: list[dict[str, Any]] | None = None  # which is this, if it is the solver's own.

    def proved(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def found(self, score: float, plan: list[dict[str, Any]]) -> None:
        if score < self.score:
            self.score, self.plan = score, plan

    @property
    def is_close_enough(self) -> bool:
        is_known = self.gap > 0 and math.isfinite(self.bound)
        return is_known and self.score - self.bound <= self.gap * abs(self.bound)


class Deadline:
    """The time that is left of a limit. There is none once the watch says to stop."""

    def __init__(self, limit_s: float = math.inf, watch: Watch | None = None) -> None:
        self._end_s = time.monotonic() + limit_s
        self.watch = watch or Watch()

    @property
    def left_s(self) -> float:
        if self.watch.is_interrupted or self.watch.is_close_enough:
            return 0.0
        return max(self._end_s - time.monotonic(), 0.0)

    def within(self, limit_s: float) -> "Deadline":
        """An earlier deadline, for one part of the work."""
        return Deadline(min(limit_s, self.left_s), self.watch)
