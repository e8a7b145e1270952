"""A real MLflow server on loopback, which other people use too."""

import json
import shutil
import socket
import sys
from pathlib import Path
from urllib.request import Request, urlopen

from gridstudy.pipeline.store.origin import own_study_id
from gridstudy.pipeline.tracking.process import QUIET_MLFLOW
from gridstudy.pipeline.tracking.ui import answers
from studies import SMALL, assert_mlflow_agrees, logged, started, wait_until

STUDY = ("run", "quickstart", *SMALL, "cluster=serial", "report=false", "solver=ga", "seeds=2")


def test_good_manners(cli, monkeypatch):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    def call(path, **body):
        address = f"http://127.0.0.1:{port}/api/2.0/mlflow/{path}"
        request = Request(address, json.dumps(body).encode(), {"Content-Type": "application/json"})
        with urlopen(request) as reply:
            return json.load(reply)

    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://me:secret@127.0.0.1:{port}")
    command = f"-m mlflow server --backend-store-uri sqlite:///team.db --workers 1 --port {port}"
    ended = cli(*STUDY, "--out", "first")
    assert (ended.status, "The results are safe" in ended.err) == (0, True)
    assert "secret" not in ended.err + ended.out

    with started(
        sys.executable, *command.split(), **QUIET_MLFLOW, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false"
    ):
        wait_until(lambda: answers(port))
        theirs = call("experiments/create", name="quickstart")["experiment_id"]
        call("runs/create", experiment_id=theirs, run_name="a colleague's")
        call("experiments/delete", experiment_id=theirs)
        Path("file").touch()
        call(
            "experiments/create",
            name="quickstart (2)",
            artifact_location=str(Path("file/x").resolve()),
        )

        shown = cli("ui", "first")
        assert shown.out.startswith(f"http://127.0.0.1:{port}/#/experiments/2/runs")
        assert shown.err.count("artifacts cannot be written") == 1
        first = assert_mlflow_agrees(Path("first"), "team.db")

        shutil.copytree("first", "copy")
        cli(*STUDY, "solver=sa", "--out", "copy")
        assert not first & assert_mlflow_agrees(Path("copy"), "team.db")
        Path("first").rename("moved")
        cli(*STUDY, "seeds=3", "--out", "moved")
        assert first < assert_mlflow_agrees(Path("moved"), "team.db")
    assert [run["name"] for run in logged("team.db", "deleted")] == ["a colleague's"]


def test_a_folder_that_moved_to_another_disk_keeps_its_id():
    Path("old").mkdir()
    study_id = own_study_id(Path("old"), "")
    shutil.copytree("old", "new")
    shutil.rmtree("old")
    assert own_study_id(Path("new"), study_id) == study_id
