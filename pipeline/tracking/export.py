"""The child process that makes MLflow agree with a study's Parquet record.

Runs are found again by their tags and finished by a last one, so it can be killed at any moment.
"""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

from filelock import FileLock
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, RunTag, ViewType

from ..analysis.study import Study
from ..children import Parent
from .embedded import artifact_location, open_store
from .entries import Attachments, Entry, entries_of, opening_view
from .tracker import OPENING_VIEW, STORE_FOLDER, Logged

STUDY, KEY, STATE = "gridstudy.study", "gridstudy.key", "gridstudy.state"
CURVE = "best_so_far"
ENTRIES_AT_ONCE = 200


class Exporter:
    def __init__(self, client: Any, study: Study, location: str | None) -> None:
        self._client, self._study = client, study
        self.experiment_id = self._experiment(study.manifest.name, location)
        self._existing = self._find_runs(is_shared=location is None)

    def export(self, with_seeds: bool) -> None:
        view = f"mlflow.sharedViewState.{OPENING_VIEW}"
        self._client.set_experiment_tag(self.experiment_id, view, opening_view(self._study))
        waiting: list[Entry] = []
        for parent in entries_of(self._study, with_seeds):
            waiting.append(parent)
            if sum(1 + len(entry.children) for entry in waiting) >= ENTRIES_AT_ONCE:
                self._export_all(waiting)
                waiting = []
        self._export_all(waiting)
        for run in self._existing.values():  # Superseded. They can be restored, and are if wanted.
            if run.info.lifecycle_stage == "active":
                self._client.delete_run(run.info.run_id)

    def _export_all(self, parents: list[Entry]) -> None:
        attachments = Attachments(self._study, [e for p in parents for e in (p, *p.children)])
        for parent in parents:
            parent_id = self._export(parent, None, attachments)
            for child in parent.children:
                self._export(child, parent_id, attachments)

    def _export(self, entry: Entry, parent_id: str | None, attachments: Attachments) -> str:
        now_ms = int(1000 * time.time())
        run = self._reusable(entry)
        if run is None:
            tags = {STUDY: self._study.manifest.study_id, KEY: entry.key}
            run = self._client.create_run(
                self.experiment_id, entry.started_ms or now_ms, tags, entry.name
            )
        run_id: str = run.info.run_id
        if run.data.tags.get(STATE) == entry.state(parent_id):
            return run_id
        ended_ms = run.info.start_time + entry.solving_ms
        changed = {k: v for k, v in entry.metrics.items() if run.data.metrics.get(k) != v}
        metrics = [Metric(key, value, now_ms, 0) for key, value in changed.items()]
        if CURVE not in run.data.metrics:
            metrics += [
                Metric(CURVE, value, ended_ms, step)
                for step, value in attachments.curve(entry).items()
            ]
        tags = {key: "" for key in ("gap_to", "note") if key in run.data.tags} | entry.tags
        tags |= {"mlflow.runName": entry.name} | (
            {"mlflow.parentRunId": parent_id} if parent_id else {}
        )
        params = [Param(k, v) for k, v in entry.params.items() if k not in run.data.params]
        self._client.log_batch(run_id, metrics, params, [RunTag(*tag) for tag in tags.items()])
        self._attach(run_id, attachments.files(entry))
        self._client.set_terminated(
            run_id, "FAILED" if entry.tags["status"] == "failed" else "FINISHED", ended_ms
        )
        self._client.set_tag(run_id, STATE, entry.state(parent_id))
        return run_id

    def _reusable(self, entry: Entry) -> Any:
        """MLflow can neither change a parameter nor forget a metric; such a run is replaced."""
        run = self._existing.pop(entry.key, None)
        if run is None:
            return None
        if run.info.lifecycle_stage != "active":
            self._client.restore_run(run.info.run_id)
        params_fit = all(
            entry.params.get(key, value) == value for key, value in run.data.params.items()
        )
        if params_fit and set(run.data.metrics) <= {*entry.metrics, CURVE}:
            return run
        self._client.set_tag(run.info.run_id, KEY, f"replaced-{run.info.run_id}")
        self._client.delete_run(run.info.run_id)
        return None

    def _attach(self, run_id: str, files: dict[str, bytes]) -> None:
        if files:
            with tempfile.TemporaryDirectory() as folder:
                for name, data in files.items():
                    Path(folder, name).write_bytes(data)
                self._client.log_artifacts(run_id, folder)

    def _experiment(self, name: str, location: str | None) -> str:
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            kind = {
                "mlflow.experimentKind": "custom_model_development"
            }  # Else the UI opens on traces.
            return str(self._client.create_experiment(name, location, kind))
        if experiment.lifecycle_stage != "active":
            self._client.restore_experiment(experiment.experiment_id)
        return str(experiment.experiment_id)

    def _find_runs(self, is_shared: bool) -> dict[str, Any]:
        """On a team's server others may share the experiment, and their runs are left alone."""
        study_id = self._study.manifest.study_id if is_shared else "%"
        own = f"tags.`{STUDY}` LIKE '{study_id}'"
        found: dict[str, Any] = {}
        token = None
        while True:
            page = self._client.search_runs(
                [self.experiment_id], own, ViewType.ALL, 1000, page_token=token
            )
            found |= {run.data.tags[KEY]: run for run in page}
            if not (token := page.token):
                return found


def _log(parent: Parent, folder: Path, server: str | None) -> Logged:
    store = folder / STORE_FOLDER
    lock = FileLock(folder / ".mlflow.lock")
    if server:
        client = MlflowClient(server)
    else:
        store.mkdir(exist_ok=True)
        os.chdir(store)
        with lock:
            client = open_store(store)
    parent.inbox.get()
    with lock:
        study = Study(folder)
        limit, runs = study.manifest.mlflow_max_runs, study.manifest.planned_runs
        exporter = Exporter(client, study, None if server else artifact_location(store))
        exporter.export(with_seeds=runs <= limit)
    remark = (
        f"MLflow holds the configurations only, as the study has over {limit:,} runs. "
        f"For the seeds too, give the same command with mlflow.max_runs={runs}."
    )
    return Logged(exporter.experiment_id, remark if runs > limit else "")


def main() -> None:
    parent = Parent()
    parent.die_with_parent()
    try:
        parent.send(_log(parent, *parent.inbox.get()))
    except Exception as error:
        parent.send(Logged(None, f"{type(error).__name__}: {' '.join(str(error).split())}"))


if __name__ == "__main__":
    main()
