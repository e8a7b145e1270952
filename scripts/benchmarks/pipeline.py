"""The commands as users run them: start-up, a second worker, and large studies. Wall time."""

import contextlib
import itertools
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from gridstudy.pipeline.execution.job import Job
from gridstudy.pipeline.store.parquet import Store
from measure import main, release_one_environment, report

GRIDSTUDY = shutil.which("gridstudy", path=Path(sys.executable).parent)
NO_VIEWS = ("report=false", "mlflow.enabled=false")
SHORT_RUNS = (
    "quickstart",
    "system.horizon_years=2",
    "system.discount_rate=range(0.01,0.11,0.01)",
    "system.reserve_min=range(0.1,0.2,0.02)",
    "solver=random,ga,sa,sfl",
    "evaluations=50",
)
BUSY = """
from gridstudy.solvers.run import run_named
from gridstudy.systems.registry import load_problem
run_named(load_problem("park"), "ga", evaluations=8_000_000)
"""


def command(*words, **environment):
    """Seconds, the command's own peak memory in MB, and the command lines of its children."""
    started, peak_mb, children = time.perf_counter(), 0.0, set()
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen(
            [GRIDSTUDY, *map(str, words)], stdout=log, stderr=log, env=os.environ | environment
        )
        while True:
            try:
                status = process.wait(0.2)
                break
            except psutil.TimeoutExpired:
                with contextlib.suppress(psutil.Error):
                    peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
                    children |= {" ".join(child.cmdline()) for child in process.children()}
        log.seek(0)
        assert status == 0, log.read().decode()
    return time.perf_counter() - started, peak_mb, children


def runs_per_s(folder, workers):
    """From when every worker can have finished a run, which leaves start-up out."""
    ends = Store(folder).runs()["finished_unix_s"].sort()[workers - 1 :]
    return (len(ends) - 1) / (ends[-1] - ends[0])


def start_up():
    for words, limit_s in (
        (["--help"], 0.5),
        (["solve", "park", "evaluations=1000", "reference=false"], 3),
    ):
        seconds = min(command(*words)[0] for _ in range(3))
        report(f"`{' '.join(words)}`", f"{seconds:.2f} s", f"{limit_s} s", seconds <= limit_s)


def waiting():
    """Each command in turn with release one: first with an empty compile cache, then warm."""
    with release_one_environment() as old, tempfile.TemporaryDirectory() as folder:
        outs = (f"{folder}/{number}" for number in itertools.count())

        def both(*words, cache):
            for name, own in (("now", {}), ("then", old)):
                out = ("--out", next(outs)) * (words[0] == "run")
                own = own | {"GRIDSTUDY_CACHE_DIR": f"{folder}/{name}-{cache}"}
                yield command(*words, *out, **own)[0]

        def side_by_side(what, most, now_s, then_s):
            measured = f"{now_s:.1f} s against {then_s:.1f} s: {now_s / then_s:.2f}"
            report(f"{what}, against release one", measured, most, now_s <= most * then_s)

        for words in (("solve", "garver"), ("solve", "kazarlis"), ("run", "quickstart")):
            side_by_side(f"`{' '.join(words)}`, empty cache", 0.5, *both(*words, cache=words[1]))
        warm = [list(both("run", "quickstart", cache="quickstart")) for _ in range(3)]
        side_by_side(
            "`run quickstart`, median of 3", 0.65, *map(statistics.median, zip(*warm, strict=True))
        )


def sampling():
    opened = Counter()
    sys.addaudithook(lambda event, about: event == "open" and opened.update([str(about[0])]))
    started = time.perf_counter()
    job = Job.plan("uncertainty", ["sampled.method=latin", "sampled.points=1000"], "nowhere")
    seconds = time.perf_counter() - started
    reads = max(count for path, count in opened.items() if Path(path).parent.name == "park")
    what = f"planning {len(job.study.problems):,} sampled problems of `park`"
    measured = f"{seconds:.1f} s, each file read {reads} time"
    report(what, measured, "10 s, once", seconds <= 10 and reads == 1)


def live():
    """From the end of a run to its place in MLflow, once the logging process is up."""
    study = ("quickstart", "solver=ga", "seeds=40", "evaluations=600000", "report=false")
    with tempfile.TemporaryDirectory() as folder:
        quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
        driver, seen = psutil.Popen([GRIDSTUDY, "run", *study, "--out", folder], **quiet), {}
        address = f"file:{folder}/mlflow/mlflow.db?mode=ro"
        while driver.poll() is None:
            time.sleep(0.2)
            with (
                contextlib.suppress(sqlite3.Error),
                contextlib.closing(sqlite3.connect(address, uri=True)) as store,
            ):
                ids = store.execute("select value from tags where key = 'run_id'").fetchall()
                seen = {key: time.time() for (key,) in ids} | seen
        ends = Store(Path(folder)).runs().drop_nulls("seed").select("run_id", "finished_unix_s")
    delays_s = [seen[key] - end for key, end in ends.rows()]
    measured = f"median {statistics.median(delays_s):.1f} s, most {max(delays_s):.1f} s"
    report("a finished run shows in MLflow after", measured, "5 s", max(delays_s) <= 5)


def machine_gain():
    """What a second busy process adds on this machine, with no pipeline at all."""

    def seconds(count):
        started = time.perf_counter()
        for process in [psutil.Popen([sys.executable, "-c", BUSY]) for _ in range(count)]:
            process.wait()
        return time.perf_counter() - started

    return 2 * seconds(1) / seconds(2)


def workers():
    study = ("run", "quickstart", "solver=ga", "reference=false", *NO_VIEWS)
    with tempfile.TemporaryDirectory() as folder:
        trial = ("seeds=2", "evaluations=500000", "cluster=serial", "--out", f"{folder}/0")
        command(*study, *trial)
        evaluations = round(500_000 / Store(Path(folder, "0")).runs()["seconds"].min(), -3)
        rates = []
        for count in (1, 2):
            out, sizes = Path(folder, str(count)), ("seeds=40", f"evaluations={evaluations}")
            command(*study, *sizes, f"cluster.workers={count}", "--out", out)
            rates.append(runs_per_s(out, count))
    gain, what = rates[1] / rates[0], f"two workers against one, 40 runs of {1 / rates[0]:.1f} s"
    report(what, f"{gain:.2f} times", "1.8", gain >= 1.8)
    report("two plain processes against one, the same solver", f"{machine_gain():.2f} times")


def round_trip():
    """Each budget is a configuration of its own, so no run shares a message with another."""
    study = ("quickstart", "system=kashan", "system.objective=cost", "solver=random", "seeds=1")
    with tempfile.TemporaryDirectory() as folder:
        sizes = ("evaluations=range(1,1001)", "reference=false", "cluster.workers=1")
        command("run", *study, *sizes, *NO_VIEWS, "--out", folder)
        each_ms = 1000 / runs_per_s(Path(folder), 1)
    report("one unbatched run, out to an actor and back, itself included", f"{each_ms:.1f} ms")


def bare_s(seeds):
    """The same runs, checked and turned into rows, in a plain loop."""
    job = Job.plan(SHORT_RUNS[0], [*SHORT_RUNS[1:], f"seeds={seeds}"], "nowhere")
    problems = {key: planned.inputs.load() for key, planned in job.study.problems.items()}
    tasks = [job.study.task(key, seed) for key, each in job.pending().items() for seed in each]
    for chosen in (tasks[: 4 * seeds + 1], tasks):  # The first few load the compiled code.
        started = time.perf_counter()
        for task in chosen:
            task.attempt(problems[task.configuration.problem_id], lambda _: None)
    return time.perf_counter() - started


def scale():
    with tempfile.TemporaryDirectory() as folder:
        small = ("run", *SHORT_RUNS, "seeds=50", "cluster.workers=1", "--out", f"{folder}/small")
        alone_s = bare_s(50)
        small_s = command(*small, *NO_VIEWS)[0]
        extra_ms = (small_s - alone_s) / 10
        measured = f"{extra_ms:.2f} ms ({small_s:.0f} s against {alone_s:.0f} s in a plain loop)"
        report(
            "pipeline's cost a run, 10,000 runs, start-up included", measured, "3 ms", extra_ms <= 3
        )
        seconds, peak_mb, _ = command("report", f"{folder}/small")
        met = seconds <= 30 and peak_mb <= 1000
        report(
            "summary and report of those, 200 configurations",
            f"{seconds:.0f} s, {peak_mb:.0f} MB",
            "30 s, 1 GB",
            met,
        )
        report("their report and MLflow runs together", f"{command(*small)[0]:.0f} s")
        seconds, _, children = command(*small)
        met = seconds < 10 and not children
        report(
            "resuming them when finished",
            f"{seconds:.1f} s, {len(children)} processes started",
            "10 s, no Ray",
            met,
        )
        large = Path(folder, "large")
        seconds, peak_mb, _ = command(
            "run", *SHORT_RUNS, "seeds=500", "cluster.workers=1", *NO_VIEWS, "--out", large
        )
        files = len(list(large.glob("*/*.parquet")))
        measured = (
            f"{seconds / small_s:.1f} times the time, {peak_mb:.0f} MB, {files} Parquet files"
        )
        report(
            "100,000 runs against 10,000",
            measured,
            "12 times, 1 GB",
            seconds <= 12 * small_s and peak_mb < 1000,
        )


if __name__ == "__main__":
    main(start_up, waiting, sampling, live, workers, round_trip, scale)
