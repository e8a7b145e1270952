"""Finds a study's experiment, whatever it is called by now. None is ever restored."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..store.disk import write_atomically

STUDY = "gridstudy.study"
_KIND = {"mlflow.experimentKind": "custom_model_development"}  # Else the UI opens on traces.


def own_runs_filter(study_id: str | None) -> str:
    """In a folder's own store, which has no id here, all of gridstudy's runs are its own."""
    return f"tags.`{STUDY}` LIKE '{study_id or '%'}'"


def pages(search: Callable[..., Any]) -> Iterator[Any]:
    token = None
    while True:
        page = search(page_token=token)
        yield from page
        if not (token := page.token):
            return


def experiment_for(
    client: Any, name: str, study_id: str | None, location: str | None, say: Callable[[str], None]
) -> str:
    """Restoring a deleted experiment would revive every run in it, other people's too."""
    mark = f"{STUDY}.{study_id or 'own'}"
    active = list(pages(client.search_experiments))
    found = next((each.experiment_id for each in active if mark in each.tags), None)
    found = found or _holding_runs(client, active, study_id)
    for number in itertools.count(1):
        if found:
            break
        title = name if number == 1 else f"{name} ({number})"
        if (named := client.get_experiment_by_name(title)) is None:
            found = client.create_experiment(title, location, _KIND)
        elif named.lifecycle_stage == "active":
            found = named.experiment_id
        if found and number > 1:
            say(f"MLflow's experiment '{name}' was deleted, so this study is in '{title}'.")
    client.set_experiment_tag(found, mark, "true")
    return str(found)


def _holding_runs(client: Any, experiments: list[Any], study_id: str | None) -> str | None:
    """Release one marked only its runs."""
    from mlflow.entities import ViewType

    ids = [each.experiment_id for each in experiments]
    for start in range(0, len(ids), 100):
        for run in client.search_runs(
            ids[start : start + 100], own_runs_filter(study_id), ViewType.ALL, 1
        ):
            return str(run.info.experiment_id)
    return None


def note_experiment(folder: Path, is_shared: bool, experiment_id: str) -> None:
    """For `ui`, which does not log while the study's driver does."""
    write_atomically(_note(folder, is_shared), experiment_id.encode())


def noted_experiment(folder: Path, is_shared: bool) -> str:
    return note.read_text() if (note := _note(folder, is_shared)).exists() else ""


def _note(folder: Path, is_shared: bool) -> Path:
    return folder / (".mlflow.experiment" if is_shared else "mlflow/.experiment")
