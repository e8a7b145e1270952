"""Which runs go out next: long ones first, short ones in batches, failed ones again."""

import heapq
import itertools
import math
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

from .tasks import Task

ATTEMPTS = 3
BATCH_S = 0.25
LARGEST_BATCH = 200


@dataclass(eq=False)
class Group:
    """Runs that should take about as long as each other: one problem, solver and budget."""

    tasks: Iterator[Task]
    left: int
    expected_evaluations: float  # Orders the groups until their times are known.
    seconds: float | None = None  # Of one run, as last measured.


@dataclass(frozen=True)
class Assignment:
    group: Group
    tasks: list[Task]


class Scheduler:
    def __init__(self, groups: list[Group]) -> None:
        self._untimed = deque(sorted(groups, key=lambda group: -group.expected_evaluations))
        self._being_timed: list[Group] = []
        self._timed: list[tuple[float, int, Group]] = []
        self._again: deque[Assignment] = deque()
        self._failures: Counter[tuple[str, int | None]] = Counter()
        self._tickets = itertools.count()

    def next(self) -> Assignment | None:
        """One run of each group goes out first, to learn which groups are long."""
        if self._again:
            return self._again.popleft()
        if self._untimed:
            self._being_timed.append(self._untimed.popleft())
            return self._take(self._being_timed[-1], 1)
        while self._timed and not self._timed[0][2].left:
            heapq.heappop(self._timed)
        if self._timed:
            group = self._timed[0][2]
            count = min(BATCH_S / max(group.seconds or 0.0, 1e-6), LARGEST_BATCH)
            return self._take(group, math.ceil(count))
        return next((self._take(group, 1) for group in self._being_timed if group.left), None)

    def timed(self, group: Group, seconds: float) -> None:
        group.seconds = seconds
        if group in self._being_timed:
            self._being_timed.remove(group)
            heapq.heappush(self._timed, (-seconds, next(self._tickets), group))

    def retry(self, group: Group, task: Task) -> bool:
        """Count a failure against a run, and queue it again unless it has had its attempts."""
        key = (task.configuration_id, task.seed)
        self._failures[key] += 1
        if self._failures[key] < ATTEMPTS:
            self._again.append(Assignment(group, [task]))
            return True
        del self._failures[key]
        return False

    def split(self, assignment: Assignment) -> None:
        """Nobody knows which run of a lost batch was at fault, so each goes out alone."""
        self._again += [Assignment(assignment.group, [task]) for task in assignment.tasks]

    @staticmethod
    def _take(group: Group, count: int) -> Assignment:
        tasks = list(itertools.islice(group.tasks, count))
        group.left -= len(tasks)
        return Assignment(group, tasks)
