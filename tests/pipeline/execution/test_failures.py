import signal
import subprocess
import sys
from pathlib import Path

import pytest

from gridstudy.pipeline import load_study
from studies import (
    BARE,
    GRIDSTUDY,
    SMALL,
    alive,
    family,
    results,
    started,
    stored_runs,
    wait_until,
    write_solver,
)

STUDY = ("run", "quickstart", *SMALL, *BARE, "--out", "out")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise KeyError('oops')", "KeyError: 'oops' (faulty.py, line 8)"),
        ("os._exit(3)", "status 3"),
        ("time.sleep(600)", "run_time_limit_s=0.5"),
        ("evaluate(search, search.upper + 1)", "whole numbers from search.lower"),
    ],
)
def test_a_failing_run_is_recorded_and_the_rest_go_on(cli, fault, reason):
    write_solver("faulty.py", f"if not os.path.exists('mended'): {fault}")
    limit = ["run_time_limit_s=0.5"] if "sleep" in fault else []
    study = (*STUDY, "solver=faulty.py,random", "seeds=1", "reference=false", *limit)
    ended = cli(*study)
    assert ended.status == 1
    failed, other = load_study("out").runs.to_dicts()
    assert (failed["status"], other["status"]) == ("failed", "feasible")
    assert reason in failed["note"]
    assert reason in ended.out
    if "raise" in fault:
        Path("mended").touch()
        ended = cli(*study)
        assert (ended.status, "1 already done, 1 to run" in ended.err) == (0, True)


def test_a_crash_costs_no_other_run_of_its_batch(cli):
    once = "os.path.exists('crashed') or open('crashed', 'w').close() or os._exit(1)"
    write_solver("once.py", f"if seed == 9: {once}")
    assert cli(*STUDY, "solver=once.py", "seeds=20", "reference=false").status == 0
    assert Path("crashed").exists()
    assert load_study("out").runs["status"].to_list() == ["feasible"] * 20


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_study_keeps_its_runs_and_resumes(cli, name):
    write_solver(
        "slow.py",
        "while seed > 2 and os.path.exists('hold'): time.sleep(0.1)",
    )
    Path("hold").touch()
    study = (*STUDY, "solver=slow.py", "solver.pause_s=0.3", "seeds=5", "reference=false")
    with started(*GRIDSTUDY, *study) as driver:
        wait_until(lambda: stored_runs("out") == 3)
        assert "another gridstudy" in cli(*study).err
        assert "Unfinished: 2 of 5" in cli("show", "out").out
        children = family(driver)
        driver.send_signal(getattr(signal, name))
        _, errors = driver.communicate(timeout=60)
        wait_until(lambda: not alive(children), 30)
    if name != "SIGKILL":
        assert driver.returncode == 128 + getattr(signal, name)
        assert "To resume:\n  gridstudy run quickstart" in errors
        assert "Traceback" not in errors
    Path("hold").unlink()
    assert "3 already done, 2 to run" in cli(*study).err
    assert [row[3] for row in results("out")] == ["feasible"] * 5


@posix_only
def test_a_disk_that_takes_no_more_is_named_and_harms_nothing(cli):
    import resource

    study = (*STUDY, "solver=random", "reference=false")
    cli(*study, "seeds=2")
    before = results("out")
    ended = subprocess.run(
        [*GRIDSTUDY, *study, "seeds=4"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 1
    assert "cannot be written" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert results("out") == before
    assert "2 already done, 2 to run" in cli(*study, "seeds=4").err
