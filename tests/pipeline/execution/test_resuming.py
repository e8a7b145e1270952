import shutil
from pathlib import Path

import polars as pl
import pytest

from gridstudy.pipeline import load_study
from gridstudy.pipeline.store.schema import TABLES
from studies import BARE, SMALL, invented_study, results, write_solver

STUDY = ("run", "quickstart", *SMALL, *BARE, "--out", "out [1]")
OUT = "out [1]"


def test_running_again_does_only_what_is_new(cli):
    assert "0 already done, 21 to run" in cli(*STUDY, "solver=ga,sfl").err
    first = load_study(OUT).runs
    assert "21 already done, 0 to run" in cli(*STUDY, "solver=ga,sfl").err
    assert "21 already done, 40 to run" in cli(*STUDY, "solver=ga,sfl", "seeds=30", "--dry-run").out
    assert "21 already done, 40 to run" in cli(*STUDY, "solver=ga,sfl", "seeds=30").err
    assert (
        load_study(OUT).runs.filter(pl.col("run_id").is_in(first["run_id"].implode())).equals(first)
    )
    for name, schema in TABLES.items():
        (file,) = Path(OUT, name).iterdir()
        assert pl.read_parquet(file, glob=False).schema == schema

    cli(*STUDY, "solver=sfl", "seed=7")
    runs = cli("show", OUT, "--runs", "--format", "json").json
    assert [(run["solver"], run["seed"]) for run in runs] == [("sfl", 7), ("exact", None)]
    alone = cli("solve", "park", *SMALL, "solver=sfl", "seed=7", "--json").json
    assert all(runs[0][key] == alone[key] for key in ("objective", "gap", "bound", "details"))
    assert "61 already done" in cli(*STUDY, "solver=ga,sfl", "seeds=30").err


def test_a_changed_input_or_setting_never_reuses_a_result(cli):
    cli("new", "park", "fleet")
    study = (*STUDY, "solver=ga", "seeds=2")
    cli(*study, "system=fleet")
    before = results(OUT)
    for change, reused in [
        ("solver.population=7", 1),
        ("penalty=3", 1),
        ("system.lolp_max=0.01", 0),
    ]:
        assert f"{reused} already done" in cli(*study, "system=fleet", change, "--dry-run").out
    shutil.move("fleet", "elsewhere/fleet")
    Path("elsewhere/fleet/saved_plan.csv").write_text("stage,candidate,units\n")
    assert "3 already done" in cli(*study, "system=elsewhere/fleet").err
    peaks = Path("elsewhere/fleet/peaks.csv")
    peaks.write_text(peaks.read_text().replace("9000", "9100"))
    assert "0 already done" in cli(*study, "system=elsewhere/fleet").err
    assert len(results(OUT)) == 3
    assert not set(results(OUT)) & set(before)

    shutil.rmtree("elsewhere")
    for run_id, *_ in [*before[:2], results(OUT)[0]]:
        replayed = cli("replay", OUT, run_id)
        assert (replayed.status, "matches" in replayed.out) == (0, True)
    assert cli("replay", OUT, "nothing").status == 2


def test_editing_a_solver_file_invalidates_its_runs_alone(cli):
    study = (*STUDY, "solver=ga,mine.py", "seeds=2", "solver.pause_s=0,0.01")
    write_solver("mine.py", "if os.path.exists('idle'): return")
    assert cli(*study).status == 0
    own = load_study(OUT).runs.filter(solver="mine.py")
    assert own["solver.pause_s"].to_list() == [0, 0, 0.01, 0.01]
    assert own["gap"].min() >= 0
    assert "--run-code" in cli("replay", OUT, own["run_id"][0]).err
    assert cli("replay", OUT, own["run_id"][0], "--run-code").status == 0
    Path("idle").touch()
    replayed = cli("replay", OUT, own["run_id"][0], "--run-code")
    assert (replayed.status, "differs" in replayed.out) == (1, True)
    write_solver("mine.py")
    assert "3 already done, 4 to run" in cli(*study, "--dry-run").out


def test_an_infeasible_configuration_is_reported_and_the_rest_go_on(cli):
    ended = cli(*STUDY, "solver=ga", "seeds=2", "system.reserve_max=0.3,0.5")
    assert ended.status == 0
    assert "reserve_max=0.3: proved infeasible" in ended.out
    assert "lolp_max" in ended.out
    rows = cli("show", OUT, "--runs", "--format", "json").json
    found = {(row["system.reserve_max"], row["status"]) for row in rows}
    assert found == {
        (0.3, "no_plan_found"),
        (0.3, "infeasible"),
        (0.5, "feasible"),
        (0.5, "optimal"),
    }


def test_a_plainly_infeasible_configuration_needs_no_search(cli):
    study = (
        "run",
        "commitment",
        *BARE,
        "solver=random",
        "evaluations=20",
        "seeds=1",
        "reference=false",
    )
    assert cli(*study, "system.reserve_min=0.5").status == 2
    assert cli(*study, "system.reserve_min=0.1,0.5").status == 0
    run = load_study("results/commitment").runs.row(-1, named=True)
    assert run["status"] == "infeasible"
    assert "hour" in run["note"]


@pytest.mark.parametrize("damaged", ["runs", "plans", "manifest.json"])
def test_a_damaged_file_is_named_and_mended(cli, damaged):
    study = (*STUDY, "solver=ga", "seeds=2")
    cli(*study)
    before, path = results(OUT), Path(OUT, damaged)
    path = next(path.iterdir()) if path.is_dir() else path
    data = bytearray(path.read_bytes())
    data[0 if damaged == "manifest.json" else len(data) // 2] ^= 1
    path.write_bytes(data)
    assert path.name in cli("show", OUT).err
    ended = cli(*study)
    assert (ended.status, path.name in ended.err) == (0, True)
    assert results(OUT) == before


def test_a_study_with_no_run_yet_can_be_shown_and_reported(cli):
    invented_study(lambda *_: None, "system.reserve_min=0.1,0.2", "penalty=1,2")
    assert "Unfinished: 162 of 162" in cli("show", "invented").out
    assert cli("show", "invented", "--runs", "--format", "json").json == []
    assert cli("report", "invented").status == 0


def test_a_folder_with_other_files_is_left_alone(cli):
    Path(OUT).mkdir()
    Path(OUT, "report.html").write_text("mine")
    assert "holds other files" in cli(*STUDY).err
    assert [path.name for path in Path(OUT).iterdir()] == ["report.html"]
