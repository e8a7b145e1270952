"""Runs a study: whatever its folder does not hold yet."""

import math
import os
import pickle
import tempfile
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO

import polars as pl

from ..systems.errors import InfeasibleError, InputError, warn
from .cluster.pool import Pool
from .disk import sole_driver, write_atomically
from .dispatch import Dispatcher
from .manifest import FILE_NAME, DamagedManifestError, StoredFile, read_manifest
from .planning import PlannedStudy
from .progress import Progress
from .scheduler import Group
from .store import Store, Writer
from .tasks import Task

Pending = dict[str, list[int | None]]


def pending_seeds(study: PlannedStudy, store: Store) -> Pending:
    """For each configuration that has any, the seeds that are not finished. Failed ones are not."""
    finished = store.runs().filter(pl.col("status") != "failed")
    done = dict(finished.group_by("configuration_id").agg("seed").iter_rows())
    manifest, pending = study.manifest, {}
    for key in manifest.current:
        have = set(done.get(key, ()))
        if seeds := [s for s in manifest.seeds_of(manifest.configurations[key]) if s not in have]:
            pending[key] = seeds
    return pending


def count(pending: Pending) -> int:
    return sum(map(len, pending.values()))


@contextmanager
def open_study(study: PlannedStudy, folder: Path) -> Iterator[Writer]:
    """Take the study's folder, and record there what is to be run and from which inputs."""
    _require_own(folder)
    with sole_driver(folder):
        writer = Writer(folder)
        manifest = study.manifest
        manifest.study_id = uuid.uuid4().hex
        if (folder / FILE_NAME).exists():
            try:
                earlier = read_manifest(folder)
            except DamagedManifestError:
                warn(f"{folder / FILE_NAME} is damaged, so it is written anew. The runs are kept.")
            else:
                manifest.study_id = earlier.study_id
                manifest.configurations = earlier.configurations | manifest.configurations
                manifest.problems = earlier.problems | manifest.problems
        for file in study.input_files():
            path = StoredFile.of(file).path(folder)
            if not path.exists() or path.read_bytes() != file.data:
                write_atomically(path, file.data)
        manifest.write(folder)
        yield writer


def _require_own(folder: Path) -> None:
    """A study overwrites `report.html`, `figures/` and more, so it needs a folder to itself."""
    if os.path.isdir(folder) and not (folder / ".lock").exists():
        visible = [path.name for path in folder.iterdir() if not path.name.startswith(".")]
        if visible and not {FILE_NAME, "inputs"} <= set(visible):
            raise InputError(
                f"{folder}: it holds other files. Give a new or empty folder as --out."
            )


def run_pending(study: PlannedStudy, pending: Pending, writer: Writer, progress: Progress) -> None:
    with ExitStack() as stack:
        stack.callback(writer.flush)
        pool = stack.enter_context(closing(Pool(study.options.cluster, count(pending))))
        shelf = _Shelf(stack.enter_context(tempfile.TemporaryFile()))
        groups = []
        for keys in _alike(study, pending):
            configuration = study.manifest.configurations[keys[0]]
            tasks = _tasks(study, pending, keys)
            if reason := _prepare(study, configuration.problem_id, shelf):
                writer.add(task.without_result("infeasible", reason) for task in tasks)
            else:
                runs = sum(len(pending[key]) for key in keys)
                groups.append(Group(tasks, runs, configuration.budget or math.inf))
        limit_s = study.options.general.run_time_limit_s
        with progress.counting(sum(group.left for group in groups)):
            Dispatcher(pool, groups, shelf.take, writer, progress, limit_s).run()


def _alike(study: PlannedStudy, pending: Pending) -> list[list[str]]:
    keys = defaultdict(list)
    for key in pending:
        configuration = study.manifest.configurations[key]
        keys[configuration.problem_id, configuration.solver, configuration.budget].append(key)
    return list(keys.values())


def _tasks(study: PlannedStudy, pending: Pending, keys: list[str]) -> Iterator[Task]:
    for key in keys:
        for seed in pending[key]:
            yield study.task(key, seed)


class _Shelf:
    """Prepared problems wait in a file, so that the driver's memory does not grow with them."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.places: dict[str, tuple[int, int]] = {}

    def put(self, key: str, data: bytes) -> None:
        self.places[key] = self._file.seek(0, os.SEEK_END), len(data)
        self._file.write(data)

    def take(self, key: str) -> bytes:
        start, size = self.places[key]
        self._file.seek(start)
        return self._file.read(size)


def _prepare(study: PlannedStudy, problem_id: str, shelf: _Shelf) -> str | None:
    """Do a problem's shared work once. Returns the reason, if it is plainly infeasible."""
    planned = study.problems[problem_id]
    if not planned.infeasible and problem_id not in shelf.places:
        problem = planned.inputs.load()
        try:
            _interruptibly(problem.prepare)
        except InfeasibleError as error:
            planned.infeasible = error
        else:
            shelf.put(problem_id, pickle.dumps(problem))
    return planned.infeasible.faults[0] if planned.infeasible else None


def _interruptibly(work: Callable[[], None]) -> None:
    """Python hears Ctrl-C only between calls, and one call to HiGHS can take minutes."""
    outcome: Future[None] = Future()

    def attempt() -> None:
        try:
            work()
            outcome.set_result(None)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    outcome.result()
