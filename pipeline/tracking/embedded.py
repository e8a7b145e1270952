"""The SQLite store inside a study's folder."""

import contextlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from mlflow import MlflowClient

from .tracker import DATABASE


def open_store(folder: Path) -> Any:
    """A client of the store in this folder, which must be the current one.

    The address is relative, since SQLite's would misread a `?` or `%` in a path.
    """
    if not _is_sound(folder / DATABASE):
        for stale in folder.glob("*.db*"):
            stale.unlink()
        shutil.rmtree(folder / "artifacts", ignore_errors=True)
        # Under another name until it is whole, as a store killed while being made never opens.
        MlflowClient("sqlite:///draft.db").search_experiments()
        shutil.copyfile(folder / "draft.db", folder / "copy.db")
        (folder / "copy.db").replace(folder / DATABASE)
        with contextlib.suppress(OSError):  # Windows will not, while MLflow holds it open.
            (folder / "draft.db").unlink()
    _follow_move(folder)
    return MlflowClient(f"sqlite:///{DATABASE}")


def artifact_location(folder: Path) -> str:
    return (folder / "artifacts").as_uri()


def _is_sound(database: Path) -> bool:
    if not database.exists():
        return False
    try:
        with closing(sqlite3.connect(database, timeout=30)) as connection:
            connection.execute("select count(*) from experiments")
            return bool(connection.execute("pragma quick_check").fetchone()[0] == "ok")
    except sqlite3.DatabaseError as error:
        if "locked" in str(error):
            raise
        return False


def _follow_move(folder: Path) -> None:
    """MLflow keeps absolute paths, and would show no artifacts after the study has moved."""
    here = {"here": artifact_location(folder)}
    with closing(sqlite3.connect(folder / DATABASE, timeout=30)) as connection, connection:
        connection.execute(
            "update experiments set artifact_location = :here where artifact_location != :here",
            here,
        )
        own = ":here || '/' || run_uuid || '/artifacts'"
        connection.execute(
            f"update runs set artifact_uri = {own} where artifact_uri != {own}", here
        )
