"""A time limit, for the exact solvers and their programs."""

import time


class Deadline:
    """The time that is left of a limit."""

    def __init__(self, limit_s: float) -> None:
        self._end_s = time.monotonic() + limit_s

    @property
    def left_s(self) -> float:
        return max(self._end_s - time.monotonic(), 0.0)
