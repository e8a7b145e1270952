"""The caller's side of logging to MLflow, which happens in a process of its own."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from ...systems.errors import warn
from ..children import Child, Exited
from ..store.freshness import Freshness
from ..text.progress import Progress

QUIET_MLFLOW = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # Else it is fetched from the internet.
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# MLflow's own defaults would try a dead server for minutes.
IMPATIENT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "20"}
STORE_FOLDER = "mlflow"
DATABASE = "mlflow.db"
OPENING_VIEW = "gridstudy"


@dataclass(frozen=True)
class Logged:
    experiment_id: str | None  # None if it failed.
    remark: str


class Tracker:
    def __init__(self, folder: Path, progress: Progress, use_server: bool = True) -> None:
        self._folder, self._progress = folder.resolve(), progress
        self._server = (os.environ.get("MLFLOW_TRACKING_URI") if use_server else None) or None
        self._child: Child | None = None

    def warm_up(self) -> Child:
        """Importing MLflow and making its store take seconds, which can pass while solvers run."""
        if self._child is None:
            patience = {key: value for key, value in IMPATIENT.items() if key not in os.environ}
            self._child = Child(
                f"{__package__}.export", QUIET_MLFLOW | patience, subprocess.DEVNULL
            )
            self._child.send((self._folder, self._server))
        return self._child

    def update(self) -> None:
        """Log what is new. A failure is only a warning, as Parquet holds the results."""
        freshness = Freshness(self._folder)
        if self._child or not freshness.is_current("mlflow", *self._circumstances()):
            logged = self.log()
            if logged.experiment_id is None:
                reason = _without_password(logged.remark)[:200]
                warn(
                    f"MLflow at {self._place()} could not be updated ({reason}). The results "
                    "are safe, and the same command logs them next time."
                )
            else:
                freshness.mark("mlflow", *self._circumstances())

    def log(self) -> Logged:
        self._progress.say(f"Logging to MLflow at {self._place()}.")
        child = self.warm_up()
        child.send("go")
        answer: Logged | Exited = child.inbox.get()
        if isinstance(answer, Exited):
            return Logged(None, f"its process ended with {answer}")
        if answer.experiment_id and answer.remark:
            self._progress.say(answer.remark)
        return answer

    def close(self) -> None:
        if self._child:
            self._child.close(patience_s=0)

    def _place(self) -> str:
        return _without_password(self._server or str(self._folder / STORE_FOLDER))

    def _circumstances(self) -> tuple[object, ...]:
        database = self._folder / STORE_FOLDER / DATABASE
        size = database.stat().st_size if database.exists() else 0
        return self._server, self._folder, size, (self._folder / "report.html").exists()


def _without_password(text: str) -> str:
    return re.sub(r"//[^/\s]*@", "//", text)
