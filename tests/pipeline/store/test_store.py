import shutil
from pathlib import Path

import pytest

from gridstudy.pipeline import InputWarning
from gridstudy.pipeline.execution.scheduler import Group, Scheduler
from gridstudy.pipeline.store import parquet
from gridstudy.pipeline.store.finished import FinishedRun
from gridstudy.pipeline.store.parquet import Store, Writer

HERE = Path("study")


def write(writer, *keys, status="feasible"):
    for key in keys:
        writer.add([FinishedRun({"run_id": key, "status": status}, [(1.0, 2.0, 2.0)], ["[]"])])
        writer.flush()


def test_parts_are_merged_and_the_latest_attempt_counts():
    writer = Writer(HERE)
    write(writer, "a", status="failed")
    write(writer, *map(str, range(70)), "a")
    assert len(list(HERE.glob("runs/*"))) <= parquet.MERGE_EVERY_PARTS
    writer.tidy()
    assert len(list(HERE.glob("*/*"))) == 4
    assert Store(HERE).runs()["status"].to_list() == ["feasible"] * 71
    assert len(Store(HERE).table("curves", ["a", "3"])) == 2


def test_a_merge_that_was_cut_short_leaves_no_duplicates():
    writer = Writer(HERE)
    write(writer, "a", "b")
    shutil.copytree(HERE, "before")
    writer.tidy()
    shutil.copytree("before", HERE, dirs_exist_ok=True)
    assert len(Store(HERE).runs()) == len(Store(HERE).table("plans", "ab")) == 2
    Writer(HERE).tidy()
    assert len(list(HERE.glob("*/*"))) == 4


def test_a_part_without_its_runs_was_never_written():
    write(Writer(HERE), "a", "b")
    max(HERE.glob("runs/*")).unlink()
    assert Store(HERE).table("plans", "ab")["run_id"].to_list() == ["a"]
    Writer(HERE)
    assert len(list(HERE.glob("*/*"))) == 4


def test_damage_costs_only_its_own_part():
    write(Writer(HERE), "a", "b")
    min(HERE.glob("curves/*")).write_bytes(b"")
    assert len(Store(HERE).runs()) == 2
    with pytest.warns(InputWarning, match="000001-.* is damaged"):
        Writer(HERE)
    assert Store(HERE).runs()["run_id"].to_list() == ["b"]


def test_long_runs_go_first_and_short_ones_in_batches():
    quick, slow, exact = (
        Group(iter(range(n)), n, size) for n, size in ((999, 5), (3, 1), (1, 1e99))
    )
    scheduler = Scheduler([quick, slow, exact])
    assert [scheduler.next().group for _ in range(3)] == [exact, quick, slow]
    scheduler.timed(quick, 0.005)
    scheduler.timed(slow, 9.0)
    taken = [scheduler.next() for _ in range(3)]
    assert [(each.group, len(each.tasks)) for each in taken] == [(slow, 1), (slow, 1), (quick, 50)]
