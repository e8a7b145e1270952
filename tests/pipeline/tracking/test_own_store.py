"""The store in a study's folder, and the UI on it."""

import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
import yaml

from gridstudy.pipeline.cli import execute
from studies import (
    AWKWARD_NAMES,
    GRIDSTUDY,
    SMALL,
    alive,
    assert_mlflow_agrees,
    awkward_case,
    browser_page,
    change,
    family,
    logged,
    started,
    wait_until,
    write_solver,
)

NAME = "<b>fleet & co"
OPTIONS = (*SMALL, "cluster=serial", "report=false")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A study whose file is in git."""
    folder = tmp_path_factory.mktemp("made")
    awkward_case(folder / NAME)
    (folder / "own.yaml").write_text(f"system: '{NAME}'\nsolver: [ga, sfl]\nseeds: 4\n")
    for words in ("init -q", "add own.yaml", "-c user.name=a -c user.email=a@b commit -qm first"):
        subprocess.run(["git", *words.split()], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        assert (
            execute(["run", str(folder / "own.yaml"), *OPTIONS, "--out", str(folder / "out")]) == 0
        )
    return folder


@pytest.fixture
def moved(made):
    return shutil.copytree(made / "out", Path("moved 100%?").resolve())


def store(folder):
    return Path(folder, "mlflow/mlflow.db")


def test_provenance_and_what_seeds_carry(made):
    runs = {run["name"]: run for run in logged(store(made / "out"))}
    parent, seed = runs["ga"], runs["seed 0: ga"]
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=made, text=True).strip()
    assert seed["mlflow.source.git.commit"] == commit
    assert "own.yaml system.horizon_years=4" in seed["mlflow.source.name"]
    assert seed["mlflow.user"] and seed["gridstudy.version"]  # noqa: PT018
    assert all(seed[key] == parent[key] for key in parent if key.startswith(("system", "solver")))
    objectives = sorted(runs[f"seed {n}: ga"]["objective"] for n in range(4))
    assert parent["best_so_far"] == pytest.approx(objectives[1])
    assert parent["gap_so_far"] == pytest.approx(parent["best_so_far"] / parent["bound"] - 1)
    datasets = dict(change(store(made / "out"), "select name, digest from datasets"))
    assert (made / "out/inputs" / f"{datasets[NAME + '/peaks.csv'][:16]}-peaks.csv").exists()
    files = made / "out/mlflow/artifacts" / parent["id"] / "artifacts"
    assert yaml.safe_load((files / "settings.yaml").read_bytes())["system"]["horizon_years"] == 4
    assert "'=1+1" in (files.parents[1] / runs["exact"]["id"] / "artifacts/plan.csv").read_text(
        "utf-8"
    )
    newest_first = [
        name
        for (name,) in change(store(made / "out"), "select name from runs order by start_time desc")
    ]
    assert newest_first[:6] == [*(f"seed {n}: ga" for n in range(4)), "ga", "seed 0: sfl"]


def test_extending_keeps_the_users_edits_and_never_duplicates(cli, made, moved):
    before = assert_mlflow_agrees(moved)
    change(
        store(moved),
        "update experiments set name = 'mine' where name = 'own'",
        "update runs set name = 'the good one' where name = 'ga'",
        "update runs set lifecycle_stage = 'deleted' where name = 'seed 1: sfl'",
    )
    study = ("run", made / "own.yaml", *OPTIONS, "--out", moved)
    assert "mlflow.max_runs=6" in cli(*study, "solver=ga", "seeds=5", "mlflow.max_runs=3").err
    seeds = [f"seed {n}: ga" for n in range(4)]  # Those that were logged stay; the fifth waits.
    assert sorted(run["name"] for run in logged(store(moved))) == ["exact", *seeds, "the good one"]
    cli(*study, "seeds=5")
    assert [run["name"] for run in logged(store(moved), "deleted")] == ["seed 1: sfl"]
    assert "Logging" not in cli(*study, "seeds=5").err
    change(store(moved), "update runs set lifecycle_stage = 'active'")
    after = assert_mlflow_agrees(moved)
    assert (before < after, len(after - before)) == (True, 2)
    assert change(store(moved), "select name from experiments where experiment_id > 0") == [
        ("mine",)
    ]
    points = "select count(*) n from metrics where key = 'gap_so_far' group by run_uuid, step"
    assert change(store(moved), f"select max(n) from ({points})") == [(1,)]


def test_a_store_of_another_mlflow_is_set_aside(cli, made, moved):
    change(store(moved), "update alembic_version set version_num = 'later'")
    ended = cli("run", made / "own.yaml", *OPTIONS, "--out", moved)
    assert "made by another version of MLflow" in ended.err
    assert_mlflow_agrees(moved)
    assert len(logged(moved / "mlflow/set-aside-1/mlflow.db")) == 11


def test_a_running_study_is_watched_killed_resumed_and_compared(made, moved):
    """Seed n waits for a file named n, and is too slow to be batched with the next."""
    waits = "time.sleep(0.3)\n    while not os.path.exists(str(seed)): time.sleep(0.05)"
    solver = write_solver("held.py", waits)
    study = ("run", "quickstart", *OPTIONS, f"solver={solver}", "seeds=4", "--out", "live")

    def parent():
        return next((run for run in logged(store("live")) if run["name"] == solver), {})

    Path("0").touch()
    with browser_page() as page, started(*GRIDSTUDY, *study) as driver:
        wait_until(lambda: parent().get("runs") == 1)
        assert parent()["state"] == "RUNNING"
        with started(*GRIDSTUDY, "ui", "live", str(moved), "--port", "0") as server:
            link = server.stdout.readline().strip()
            assert link.startswith("http://127.0.0.1:"), server.stderr.read()
            page.goto(link)
            for name in ("ga", "sfl", solver):
                page.get_by_role("link", name=name, exact=True).wait_for()
            shown = int(page.get_by_text("matching runs").inner_text().split()[0])
            Path("1").touch()
            wait_until(lambda: any(run.get("seed") == "1" for run in logged(store("live"))))
            wait_until(lambda: runs_after_reload(page) == shown + 1, 60)
            compare_and_annotate(page, link.split("/#")[0], moved)
            children = family(server)
            server.send_signal(signal.SIGTERM)
            assert server.wait(60) == 0
            wait_until(lambda: not alive(children), 10)
        driver.kill()
        wait_until(lambda: parent()["state"] == "KILLED")
    assert parent()["status"] == "interrupted"
    Path("2").touch()
    Path("3").touch()
    assert execute(list(study)) == 0
    assert len(assert_mlflow_agrees(Path("live"))) == 6


def runs_after_reload(page):
    page.reload()
    page.locator(".ag-row").first.wait_for()
    return int(page.get_by_text("matching runs").inner_text().split()[0])


def compare_and_annotate(page, root, other):
    own, theirs = (
        next(r for r in logged(store(f)) if r["name"] == "exact") for f in ("live", other)
    )
    ids = ["001" + own["id"], "002" + theirs["id"]]
    page.goto(f'{root}/#/compare-runs?runs={json.dumps(ids)}&experiments=["1","2"]')
    page.get_by_text("Comparing 2 Runs from 2 Experiments").wait_for()
    page.goto(f"{root}/#/experiments/2/runs/{ids[1]}/artifacts/plan.csv")
    page.get_by_text(AWKWARD_NAMES[0]).first.wait_for()
    note = {"run_id": ids[1], "key": "mlflow.note.content", "value": "keep this"}
    assert page.request.post(f"{root}/ajax-api/2.0/mlflow/runs/set-tag", data=note).ok
    wait_until(lambda: any(r.get(note["key"]) == "keep this" for r in logged(store(other))))
