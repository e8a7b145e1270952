"""The report and MLflow, on one study whose candidates have awkward names."""

import csv
import json
import shutil
import signal
import socket
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import polars as pl
import pytest

from gridstudy.pipeline import check, load_study, run_study
from gridstudy.pipeline.cli.scaffold import new_case
from gridstudy.pipeline.text.tables import TextTable
from gridstudy.pipeline.tracking.tracker import QUIET_MLFLOW
from gridstudy.pipeline.tracking.ui import answers
from studies import (
    AWKWARD_NAMES,
    GRIDSTUDY,
    SMALL,
    alive,
    browser_page,
    family,
    started,
    wait_until,
)

NAME = "<b>fleet & co"


def overrides(folder):
    return [f"system={folder / NAME}", *SMALL, "cluster=serial", "solver=ga,sfl", "seeds=4"]


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    new_case("park", folder / NAME)
    candidates = pl.read_csv(folder / NAME / "candidates.csv")
    candidates.with_columns(name=pl.Series(AWKWARD_NAMES)).write_csv(
        folder / NAME / "candidates.csv"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        run_study("quickstart", *overrides(folder), out=folder / "out", quiet=True)
    return folder


@pytest.fixture
def moved(made):
    return shutil.copytree(made / "out", Path("moved 100%?").resolve())


def logged(database):
    """The active runs in an MLflow store, each with its tags, parameters and latest metrics."""
    with closing(sqlite3.connect(database)) as connection:
        runs = connection.execute(
            "select run_uuid, name from runs where lifecycle_stage = 'active'"
        )
        found = {key: {"id": key, "name": name} for key, name in runs}
        for table in ("tags", "params", "latest_metrics"):
            for run, key, value in connection.execute(f"select run_uuid, key, value from {table}"):
                found.get(run, {})[key] = value
    return list(found.values())


def assert_mlflow_agrees(folder, database=None):
    runs, results = logged(database or folder / "mlflow/mlflow.db"), load_study(folder)
    parents = {run["id"]: run for run in runs if "mlflow.parentRunId" not in run}
    children = [run for run in runs if "mlflow.parentRunId" in run]
    assert sorted((p["solver"], p["mean"]) for p in parents.values()) == sorted(
        results.summary.select("solver", "mean").rows()
    )
    expected = results.runs.drop_nulls("seed").select("solver", "seed", "objective").rows()
    found = [
        (parents[c["mlflow.parentRunId"]]["solver"], int(c["seed"]), c["objective"])
        for c in children
    ]
    assert sorted(found) == sorted(expected)
    assert all(child["best_so_far"] == pytest.approx(child["objective"]) for child in children)
    return {run["id"] for run in runs}


def test_names_stay_text_in_the_terminal_csv_and_latex(cli, made):
    out = made / "out"
    built = set(load_study(out).plan(load_study(out).summary["best_run_id"][-1])["candidate"])
    assert built == set(AWKWARD_NAMES[:4])
    assert all(name in cli("show", out).out for name in built)
    (plan,) = out.glob("tables/plan-*.csv")
    assert "'=1+1" in {
        row["candidate"] for row in csv.DictReader(plan.read_text("utf-8-sig").splitlines())
    }
    assert check(made / NAME, plan, SMALL[0]).feasible
    latex = plan.with_suffix(".tex").read_text("utf-8")
    assert r"50\%\_a\$b\$" in latex
    assert r"\textless{}script" in latex
    assert "{[}bold]" in TextTable(["a"], [[AWKWARD_NAMES[4]]]).latex()
    attached = [
        path.read_text("utf-8-sig") for path in out.glob("mlflow/artifacts/*/artifacts/plan.csv")
    ]
    assert any("'=1+1" in text and AWKWARD_NAMES[3] in text for text in attached)


def test_the_report_renders_without_errors_or_requests(made):
    report = Path(shutil.copy(made / "out/report.html", "alone.html")).resolve()
    with browser_page() as page:
        events = []
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or events.append(r.url))
        page.goto(report.as_uri())
        assert page.locator("h2").first.inner_text() == "Findings"
        assert page.locator("script, b").count() == 0
        assert all(name in page.inner_text("body") for name in [NAME, *AWKWARD_NAMES[:4]])
        assert (
            page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
        )
        assert events == []
    assert {path.suffix for path in (made / "out/figures").glob("plan-*")} == {".png", ".pdf"}


def test_extending_updates_mlflow_and_never_duplicates(cli, made, moved):
    before = assert_mlflow_agrees(moved)
    study = ("run", "quickstart", *overrides(made), "report=false", "--out", moved)
    cli(*study, "seeds=5")
    after = assert_mlflow_agrees(moved)
    assert (before < after, len(after - before)) == (True, 2)
    assert "Logging" not in cli(*study, "seeds=5").err
    ended = cli(*study, "solver=ga", "seeds=5", "mlflow.max_runs=3")
    assert "mlflow.max_runs=6" in ended.err
    assert sorted(run["solver"] for run in logged(moved / "mlflow/mlflow.db")) == ["exact", "ga"]


def test_the_ui_of_a_moved_study_lists_compares_and_shows_artifacts(cli, made, moved):
    with browser_page() as page, started(*GRIDSTUDY, "ui", str(moved), "--port", "0") as server:
        link = server.stdout.readline().strip()
        assert link.startswith("http://127.0.0.1:"), server.stderr.read()
        root, experiment = link.split("/#")[0], link.split("/")[5]
        parents = {r["solver"]: r for r in logged(moved / "mlflow/mlflow.db") if "seed" not in r}
        page.goto(link)
        for solver in ("ga", "sfl", "exact"):
            page.get_by_text(f"{solver} on {NAME}", exact=True).wait_for()
        page.get_by_role("columnheader", name="best", exact=True).first.wait_for()
        pair = json.dumps([parents["ga"]["id"], parents["sfl"]["id"]])
        page.goto(f'{root}/#/compare-runs?runs={pair}&experiments=["{experiment}"]')
        page.get_by_text("Comparing 2 Runs").wait_for()
        page.get_by_role("link", name="best_gap").wait_for()
        page.goto(
            f"{root}/#/experiments/{experiment}/runs/{parents['exact']['id']}/artifacts/plan.csv"
        )
        page.get_by_text(AWKWARD_NAMES[0]).first.wait_for()
        children = family(server)
        assert len(children) <= 4
        server.send_signal(signal.SIGTERM)
        assert server.wait(60) == 0
        wait_until(lambda: not alive(children), 10)


def test_a_teams_server_that_was_down_is_caught_up(cli, made, moved, monkeypatch):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{port}")
    study = ("run", "quickstart", *overrides(made), "report=false", "--out", moved)
    ended = cli(*study)
    assert ended.status == 0
    assert "The results are safe" in ended.err
    assert "secret" not in ended.err + ended.out

    shutil.copy(moved / "mlflow/mlflow.db", "team.db")
    with closing(sqlite3.connect("team.db")) as connection, connection:
        connection.execute("update experiments set name = 'other ' || name")
        connection.execute("update runs set lifecycle_stage = 'deleted'")
    command = f"-m mlflow server --backend-store-uri sqlite:///team.db --workers 1 --port {port}"
    with started(
        sys.executable, *command.split(), **QUIET_MLFLOW, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false"
    ):
        wait_until(lambda: answers(port))
        assert "Warning" not in cli(*study).err
    assert_mlflow_agrees(moved, "team.db")
