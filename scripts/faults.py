"""Kills a study's driver or workers at random moments, and compares it with an undisturbed one.

Usage: .venv/bin/python scripts/faults.py [KILLS [SEED]]
"""

import contextlib
import random
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import polars as pl
import psutil

GRIDSTUDY = shutil.which("gridstudy", path=Path(sys.executable).parent)
STUDY = ("run", "quickstart", "system.horizon_years=6", "solver=ga,sfl", "evaluations=30000")
MORE_SEEDS = 25
LONGEST_CALM_S = 8.0
VICTIMS = {"worker": "ray::Actor", "Ray": "workers.ray_actors", "MLflow": "tracking.follower"}
VARYING = ("seconds", "node", "finished_unix_s")


def start(folder, seeds, *overrides):
    words = [GRIDSTUDY, *STUDY, f"seeds={seeds}", *overrides, "--out", folder]
    return psutil.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def strike(driver, rng, seen):
    """Kill the driver or one of its processes, and say which."""
    targets = [("driver", driver)]
    with contextlib.suppress(psutil.Error):
        for child in driver.children(recursive=True):
            seen.add(child)
            line = " ".join(child.cmdline())
            targets += [(kind, child) for kind, mark in VICTIMS.items() if mark in line]
    ((kind, victim),) = rng.choices(targets, [3 if kind == "worker" else 1 for kind, _ in targets])
    with contextlib.suppress(psutil.Error):
        victim.kill()
    return kind


def disturbed(folder, kills, rng):
    """Whenever the study finishes it is extended, so that kills fall in every phase."""
    seeds, struck, seen = MORE_SEEDS, Counter(), set()
    while struck.total() < kills:
        driver = start(folder, seeds)
        while struck.total() < kills:
            with contextlib.suppress(psutil.TimeoutExpired):
                seeds += MORE_SEEDS if driver.wait(rng.uniform(0, LONGEST_CALM_S)) == 0 else 0
                break
            struck[strike(driver, rng, seen)] += 1
        driver.wait()
    assert start(folder, seeds).wait() == 0
    time.sleep(3)
    left = [p for p in seen if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    assert not left, f"processes were left behind: {left}"
    print(f"Killed {dict(struck)}; the study grew to {seeds} seeds.")
    return seeds


def parquet(folder, name):
    rows = pl.read_parquet(folder / name).drop(VARYING, strict=False)
    return rows.sort(rows.columns[:2])


def mlflow(folder):
    """Each active run's name, state and metrics, with its whole curve."""
    query = """select name, status, key, step, value from runs join metrics using (run_uuid)
        where lifecycle_stage = 'active' and key = 'best_so_far' union all
        select name, status, key, step, value from runs left join latest_metrics using (run_uuid)
        where lifecycle_stage = 'active' and key is not 'seconds' order by 1, 3, 4"""
    with contextlib.closing(sqlite3.connect(folder / "mlflow" / "mlflow.db")) as connection:
        return connection.execute(query).fetchall()


def main(kills=50, seed=0):
    with tempfile.TemporaryDirectory() as parent:
        shaken, calm = Path(parent, "shaken"), Path(parent, "calm")
        seeds = disturbed(shaken, kills, random.Random(seed))
        assert start(calm, seeds, "cluster=serial").wait() == 0
        for name in ("runs", "curves", "plans"):
            assert parquet(shaken, name).equals(parquet(calm, name)), f"{name} differ"
        assert mlflow(shaken) == mlflow(calm), "MLflow differs"
        print(f"All {len(parquet(calm, 'runs'))} runs are equal, in Parquet and in MLflow.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
