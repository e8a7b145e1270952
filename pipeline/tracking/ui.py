"""Serves the MLflow UI of a study, on loopback."""

import http.client
import os
import socket
import subprocess
import sys
import webbrowser
from contextlib import closing
from pathlib import Path

from ...systems.errors import InputError
from ..children import Child, Exited, Parent, descendants, kill
from ..errors import StudyError
from ..store.manifest import read_manifest
from ..text.progress import Progress
from .tracker import DATABASE, OPENING_VIEW, QUIET_MLFLOW, STORE_FOLDER, Tracker

HOST = "127.0.0.1"
USUAL_PORTS = range(5000, 5100)


def serve(folder: Path, port: int | None, progress: Progress) -> None:
    """Until interrupted."""
    read_manifest(folder)
    port = _free_port(port)
    with closing(Tracker(folder, progress, use_server=False)) as tracker:
        logged = tracker.log()
    if logged.experiment_id is None:
        raise StudyError(
            f"{folder / STORE_FOLDER}: MLflow's store cannot be updated ({logged.remark})."
        )
    view = f"workflowType=machine_learning&viewStateShareKey={OPENING_VIEW}"
    link = f"http://{HOST}:{port}/#/experiments/{logged.experiment_id}/runs?{view}"
    log = folder / STORE_FOLDER / "ui.log"
    with log.open("wb") as errors:
        server = Child(
            __name__, QUIET_MLFLOW | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}, errors
        )
    try:
        server.send(((folder / STORE_FOLDER).resolve(), port))
        announced = False
        while not isinstance(ended := server.receive(0.2), Exited):
            if not announced and answers(port):
                announced = True
                print(link, flush=True)
                progress.say("Open that link. Ctrl-C stops the server.")
                if sys.stdout.isatty() and (sys.platform != "linux" or os.environ.get("DISPLAY")):
                    webbrowser.open(link)
        raise StudyError(f"The MLflow server ended with {ended}. See {log}.")
    finally:
        server.close(patience_s=2)


def _free_port(wanted: int | None) -> int:
    for port in USUAL_PORTS if wanted is None else [wanted]:
        try:
            with socket.create_server((HOST, port)) as probe:
                return int(probe.getsockname()[1])
        except (OSError, OverflowError):
            continue
    raise InputError(f"--port: {wanted or USUAL_PORTS[0]} is taken or not allowed. Give another.")


def answers(port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(HOST, port, timeout=2)) as connection:
            connection.request("GET", "/health")
            return connection.getresponse().status == http.HTTPStatus.OK
    except (OSError, http.client.HTTPException):
        return False


def main() -> None:
    """The child, which takes the server down with it however the command ends."""
    parent = Parent(lambda: kill(descendants(os.getpid())))
    store, port = parent.inbox.get()
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        "--host",
        HOST,
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    stores = [
        "--backend-store-uri",
        f"sqlite:///{DATABASE}",
        "--artifacts-destination",
        "artifacts",
    ]
    own = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    os._exit(subprocess.call([*command, *stores], cwd=store, env=own))


if __name__ == "__main__":
    main()
