"""The commands as users run them: start-up, a second worker, and large studies. Wall time."""

import contextlib
import shutil
import sys
import tempfile
import time
from pathlib import Path

import psutil

from gridstudy.pipeline.execution.job import Job
from gridstudy.pipeline.store.parquet import Store
from measure import main, report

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


def command(*words):
    """Seconds, the command's own peak memory in MB, and the command lines of its children."""
    started, peak_mb, children = time.perf_counter(), 0.0, set()
    with tempfile.TemporaryFile() as log:
        process = psutil.Popen([GRIDSTUDY, *map(str, words)], stdout=log, stderr=log)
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
    with tempfile.TemporaryDirectory() as folder:
        command(
            "run", "quickstart", "seeds=1", "cluster=serial", *NO_VIEWS, "--out", f"{folder}/warm"
        )
        seconds = command("run", "quickstart", "--out", f"{folder}/new")[0]
    report("`run quickstart`, with report and MLflow", f"{seconds:.0f} s", "40 s", seconds <= 40)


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
    main(start_up, workers, round_trip, scale)
