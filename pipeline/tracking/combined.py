"""Several studies' stores as one, for the UI. It is a copy, which is kept in step both ways."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from .tracker import DATABASE, STORE_FOLDER
from .view import OPENING, VIEW_TAG, merged_view

_TABLES = (
    *("experiments", "experiment_tags", "runs", "tags", "params", "metrics", "latest_metrics"),
    *("datasets", "inputs"),
)
_IDS = ("run_uuid", "dataset_uuid", "input_uuid", "source_id", "destination_id")
# What a user can edit in the UI: for each table, the columns that name a row, and the others.
_EDITABLE = {
    "runs": (("run_uuid",), ("name", "lifecycle_stage", "deleted_time")),
    "tags": (("run_uuid", "key"), ("value",)),
    "experiments": (("experiment_id",), ("name",)),
    "experiment_tags": (("experiment_id", "key"), ("value",)),
}
Rows = dict[tuple[Any, ...], tuple[Any, ...]]


class Combined:
    """Study n is experiment n. Copies of a folder share run ids, so each id starts with its n."""

    def __init__(self, folder: Path, studies: Sequence[tuple[Path, str]]) -> None:
        self._database = folder / DATABASE
        self._sources = [(path / STORE_FOLDER / DATABASE, int(key)) for path, key in studies]
        self._folders = [path for path, _ in studies]
        self._copied: dict[int, tuple[int, dict[str, Rows]]] = {}
        self.experiment_ids = [str(number + 1) for number in range(len(studies))]
        first = sqlite3.connect(self._sources[0][0], timeout=30)
        with closing(first), closing(self._connect()) as own, own:
            first.backup(own)
            for table in _TABLES:
                kept = " where experiment_id != 0" * (table == "experiments")  # MLflow's default.
                own.execute(f"delete from {table}{kept}")
        self.synchronise()

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(self._database, timeout=30)

    def synchronise(self) -> None:
        for number, (source, _) in enumerate(self._sources, start=1):
            with closing(self._connect()) as connection:
                connection.execute("attach ? as study", [str(source)])
                with connection:
                    connection.execute("begin immediate")
                    self._synchronise(connection, number)

    def _synchronise(self, connection: sqlite3.Connection, number: int) -> None:
        source, experiment = self._sources[number - 1]
        copied_at, before = self._copied.get(number, (0, {}))
        now = self._editable(connection, number)
        for table in before:
            _write_back(connection, table, before[table], now[table], experiment)
        if (changed_at := source.stat().st_mtime_ns) != copied_at:
            self._copy(connection, number, experiment)
            now = self._editable(connection, number)
        self._copied[number] = changed_at, now

    def _editable(self, connection: sqlite3.Connection, number: int) -> dict[str, Rows]:
        found = {}
        for table, (keys, values) in _EDITABLE.items():
            columns = ", ".join(keys + values)
            query = f"select {columns} from main.{table} where {_owned(keys[0], number)}"
            found[table] = {row[: len(keys)]: row[len(keys) :] for row in connection.execute(query)}
        return found

    def _copy(self, connection: sqlite3.Connection, number: int, experiment: int) -> None:
        prefix = f"'{number:03}'"
        for table in _TABLES:
            columns = [row[1] for row in connection.execute(f"pragma main.table_info({table})")]
            owner = next(name for name in (*_IDS, "experiment_id") if name in columns)
            values = {
                name: f"{prefix} || {name}" if name in _IDS else f'"{name}"' for name in columns
            }
            if table == "tags":
                values["value"] = f"iif(key = 'mlflow.parentRunId', {prefix} || value, value)"
            if table == "experiments":
                values["name"] = ":name"
            values |= {"experiment_id": str(number)} if "experiment_id" in columns else {}
            only = f" where experiment_id = {experiment}" * ("experiment_id" in columns)
            connection.execute(f"delete from main.{table} where {_owned(owner, number)}")
            copied = ", ".join(values.values())
            connection.execute(
                f"insert into main.{table} select {copied} from study.{table}{only}",
                {"name": self._name(connection, number, experiment)}
                if table == "experiments"
                else {},
            )
        self._merge_views(connection)

    def _name(self, connection: sqlite3.Connection, number: int, experiment: int) -> str:
        """Its own, unless the folder's says more."""
        query = "select name from study.experiments where experiment_id = ?"
        (name,), folder = (
            connection.execute(query, [experiment]).fetchone(),
            self._folders[number - 1],
        )
        is_unique = [path.name for path in self._folders].count(folder.name) == 1
        place = folder.name if is_unique else str(folder)
        return str(name) if name == place else f"{place} ({name})"

    def _merge_views(self, connection: sqlite3.Connection) -> None:
        key = [VIEW_TAG + OPENING]
        views = [
            view
            for (view,) in connection.execute(
                "select value from main.experiment_tags where key = ?", key
            )
        ]
        connection.execute(
            "update main.experiment_tags set value = ? where key = ?", [merged_view(views), *key]
        )


def _owned(column: str, number: int) -> str:
    return (
        f"experiment_id = {number}"
        if column == "experiment_id"
        else f"{column} like '{number:03}%'"
    )


def _write_back(
    connection: sqlite3.Connection, table: str, before: Rows, now: Rows, experiment: int
) -> None:
    keys, values = _EDITABLE[table]
    where = " and ".join(f"{key} = ?" for key in keys)
    for key in before.keys() | now.keys():
        if before.get(key) == now.get(key) or key[-1] == VIEW_TAG + OPENING:
            continue
        own = (experiment if keys[0] == "experiment_id" else key[0][3:], *key[1:])
        if key not in now:
            connection.execute(f"delete from study.{table} where {where}", own)
        elif len(keys) > 1:
            columns = ", ".join(keys + values)
            query = f"insert or replace into study.{table} ({columns}) values (?, ?, ?)"
            connection.execute(query, (*own, *now[key]))
        elif key in before:
            assigned = ", ".join(f"{name} = ?" for name in values)
            connection.execute(
                f"update study.{table} set {assigned} where {where}", (*now[key], *own)
            )
