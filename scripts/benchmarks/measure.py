"""Timing and reporting that the benchmarks share. Times are this process's CPU time."""

import contextlib
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

from gridstudy.solvers.run import run_named

RELEASE_ONE = "db2e6cf"


def seconds_of(work, repeats=5):
    """The least time of several calls, after one that compiles."""
    work()
    return min(timed(work)[1] for _ in range(repeats))


def timed(work):
    started = time.process_time()
    value = work()
    return value, time.process_time() - started


def peak_mb(work):
    """The most memory that Python, NumPy and Numba hold at once during a call."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(what, measured, target="", met=None):
    """Print one row of a Markdown table."""
    verdict = {None: "", True: "met", False: "MISSED"}[None if met is None else bool(met)]
    print(f"| {what} | {measured} | {target} | {verdict} |", flush=True)


def over_seeds(problem, solver, evaluations, seeds=30):
    """The results of seeds 0, 1, ... and their median time."""
    run_named(problem, solver, evaluations=10)
    runs = [timed(lambda s=s: run_named(problem, solver, s, evaluations)) for s in range(seeds)]
    return [result for result, _ in runs], statistics.median(seconds for _, seconds in runs)


@contextlib.contextmanager
def release_one_environment():
    """The variables under which Python imports the first release, taken from git."""
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", "--prefix=gridstudy/", f"--output={folder}/old.tar"]
        subprocess.run([*archive, RELEASE_ONE], cwd=Path(__file__).parents[2], check=True)
        shutil.unpack_archive(f"{folder}/old.tar", folder)
        yield {"PYTHONPATH": folder, "GRIDSTUDY_CACHE_DIR": f"{folder}/cache"}


def main(*sections):
    """Run the sections named on the command line, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"No section {', '.join(sorted(unknown))}; choose from {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
