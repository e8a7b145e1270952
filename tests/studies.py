"""Small studies, and the processes and browser that the pipeline's tests drive."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from gridstudy.pipeline import load_study
from gridstudy.pipeline.analysis.analyses import Analysis
from gridstudy.pipeline.analysis.study import Study
from gridstudy.pipeline.execution.job import Job, open_study

GRIDSTUDY = [sys.executable, "-P", "-c", "from gridstudy.pipeline.cli import main; main()"]
SMALL = ("system.horizon_years=4", "evaluations=200")
BARE = ("cluster=serial", "report=false", "mlflow.enabled=false")
RESULT = ["run_id", "solver", "seed", "status", "objective", "evaluations", "gap"]
AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "50%_a$b$", "نیروگاه یک", "[bold]x[/bold]"]

SOLVER = """
import os, time
from gridstudy.solvers.search import evaluate, repair, running, sample

def solve(search, pause_s=0.0):
    seed = search.rng.bit_generator.seed_seq.entropy
    time.sleep(pause_s)
    {first}
    x = search.lower.copy()
    while running(search):
        sample(search, x)
        repair(search, x)
        evaluate(search, x)
"""


def write_solver(name, first="pass"):
    """A random search in plain Python, which does `first` before it starts."""
    Path(name).write_text(SOLVER.format(first=first))
    return name


def results(folder):
    return load_study(folder).runs.select(RESULT).sort("run_id").rows()


def invented_study(outcomes, *overrides, study="quickstart"):
    """Store invented runs: `outcomes(configuration, seed)` gives a row's columns, or None."""
    job = Job.plan(study, overrides, "invented")
    with open_study(job.study, job.folder) as writer:
        for key, seeds in job.pending().items():
            for seed in seeds:
                task = job.study.task(key, seed)
                if (columns := outcomes(task.configuration, seed)) is not None:
                    record = task.without_result("feasible", "")
                    record.curve.extend(columns.pop("curve", []))
                    record.front.extend((point, "{}") for point in columns.pop("front", []))
                    record.run.update({"objective": columns.get("score")} | columns)
                    writer.add([record])
        writer.flush()
    return Analysis(Study(job.folder))


def wait_until(condition, patience_s=180):
    deadline = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)
    return found


def stored_runs(folder):
    return len(load_study(folder).runs) if Path(folder, "manifest.json").exists() else 0


@contextmanager
def started(*command, **environment):
    """A process, which is ended with its family whatever the test does."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with psutil.Popen(command, env=os.environ | environment, text=True, **pipes) as process:
        try:
            yield process
        finally:
            for member in [*family(process), process]:
                with suppress(psutil.Error):
                    member.kill()


def family(process):
    try:
        return process.children(recursive=True)
    except psutil.Error:
        return []


def alive(processes):
    living = []
    for process in processes:
        with suppress(psutil.Error):
            living += [process] if process.is_running() and process.status() != "zombie" else []
    return living


@contextmanager
def browser_page():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        pytest.skip("no Chromium is on the path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1500, "height": 950})
        page.set_default_timeout(90_000)
        yield page
        browser.close()
