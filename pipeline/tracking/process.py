"""Starts the logging process. This imports little, so that a command can do so first of all."""

import os
import subprocess

from ..children import Child

QUIET_MLFLOW = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",  # Else it is fetched from the internet.
    "MLFLOW_DISABLE_AGENT_HINT": "1",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}
# MLflow's own defaults would try a dead server for minutes.
IMPATIENT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1", "MLFLOW_HTTP_REQUEST_TIMEOUT": "20"}


def logging_process() -> Child:
    """It only loads its libraries, until a `Tracker` tells it of a study."""
    patience = {key: value for key, value in IMPATIENT.items() if key not in os.environ}
    environment = QUIET_MLFLOW | patience | {"POLARS_MAX_THREADS": "1"}
    return Child(f"{__package__}.follower", environment, subprocess.DEVNULL)
