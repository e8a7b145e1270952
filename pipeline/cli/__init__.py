"""The `gridstudy` command. It imports next to nothing until the arguments are understood."""

import argparse
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ...systems.errors import InputError, InputWarning, suggest
from ..errors import StudyError
from ..text.progress import printable

# Each has a function NAME_command in `commands`.
COMMANDS = {
    "run": "run a study; the same command resumes or extends it",
    "solve": "one run, in this process",
    "check": "price any plan, and list the limits that it breaks",
    "show": "a study's summary or runs, also while it is running",
    "report": "write DIR/report.html",
    "ui": "serve a study's MLflow UI, on loopback",
    "replay": "repeat one stored run, and compare",
    "adequacy": "LOLP, LOLE and EENS of a fleet against an hourly load",
    "new": "copy a bundled case, to edit",
    "list": "the bundled studies, systems, solvers and scenarios",
}
OVERRIDES = """overrides (in a study, a list or range sweeps):
  system=park  system.KEY=VALUE     a bundled case or a path; any key of its case.yaml
  solver=ga,msfl  solver.KEY=VALUE  bundled solvers or your own .py file; their settings
  scenario=windy  scenario.KEY=...  wind and solar, such as scenario.weather=FILE
  seeds=30  seed=7                  seeds 0 to 29; that seed alone
  evaluations=50000  penalty=1,10   a run's budget; the factor on broken limits
  reference=false                   skip the exact solver that gives the gap
  cluster=local|serial|remote       with cluster.workers and cluster.address
"""
SYSTEM = "a bundled name, or the path of a case folder, workbook or MATPOWER file"


def _parser(command: str) -> argparse.ArgumentParser:
    takes_overrides = command in ("run", "solve", "check")
    parser = argparse.ArgumentParser(
        f"gridstudy {command}",
        description=COMMANDS[command],
        epilog=OVERRIDES if takes_overrides else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    if command == "run":
        add("study", metavar="STUDY", help="a bundled name, or a YAML file")
        add("--out", metavar="DIR", help="the study's folder (default: results/STUDY)")
        add("--dry-run", action="store_true", help="count configurations and runs; run nothing")
    elif command in ("solve", "check"):
        add("system", metavar="SYSTEM", help=SYSTEM)
    elif command == "new":
        add("system", metavar="SYSTEM", help="a bundled case")
        add("folder", metavar="DIR", help="a new folder")
    elif command == "adequacy":
        add("units", metavar="UNITS.csv", help="the fleet, such as the bundled rts79/units.csv")
        add("load", metavar="LOAD.csv", help="the load, such as the bundled rts79/load.csv")
    elif command != "list":
        add("folder", metavar="DIR", help="the study's folder")
    if command == "solve":
        add("--save-plan", metavar="FILE", help="write the plan as CSV; of a front, the compromise")
    elif command == "check":
        add("plan", metavar="PLAN.csv", help="the plan's table")
    elif command == "show":
        add("--runs", action="store_true", help="a row for each run")
        add("--format", choices=("table", "csv", "json"), default="table")
    elif command == "ui":
        add("--port", type=int, metavar="N", help="default: the first free one from 5000")
    elif command == "replay":
        add("run_id", metavar="RUN_ID", help="as `show --runs` prints it, or its start")
        add("--run-code", action="store_true", help="allow a stored solver file of a user's to run")
    if command in ("solve", "check", "adequacy"):
        add("--json", action="store_true", help="print one JSON object")
    if takes_overrides:
        add("overrides", metavar="OVERRIDE", nargs="*", default=[], help="KEY=VALUE")
    return parser


def _usage() -> str:
    commands = "".join(f"  {name:<10}{meaning}\n" for name, meaning in COMMANDS.items())
    return (
        "usage: gridstudy COMMAND [ARGUMENT...]\n\nParameter studies for power-system planning. "
        f"Start with: gridstudy run quickstart\n\ncommands (each has --help):\n{commands}\n"
        "exit status: 0 done, 1 a run failed or there is no feasible plan, 2 bad input"
    )


def _run_command(words: Sequence[str]) -> int:
    if not words or words[0] in ("-h", "--help"):
        print(_usage(), file=sys.stdout if words else sys.stderr)
        return 0 if words else 2
    if words[0] == "--version":
        print("gridstudy", importlib.import_module("importlib.metadata").version("gridstudy"))
        return 0
    if words[0] not in COMMANDS:
        raise InputError(f"unknown command '{words[0]}'; {suggest(words[0], COMMANDS)}")
    arguments = _parser(words[0]).parse_intermixed_args(words[1:])
    commands = importlib.import_module(".commands", __package__)
    status: int = getattr(commands, f"{words[0]}_command")(**vars(arguments))
    sys.stdout.flush()
    return status


def execute(words: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    said: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"Warning: {printable(str(message))}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show_warning
        try:
            return _run_command(words)
        except BrokenPipeError:  # The reader has had enough, as `head` does.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (InputError, StudyError, OSError) as error:
            print(f"Error: {printable(str(error))}", file=sys.stderr)
            return 2 if isinstance(error, InputError) else 1


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    received = [signal.SIGINT.value]

    def stop(number: int, _: object) -> None:
        received.append(number)
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, signal.SIG_IGN)  # Let the finished runs be written.
        raise KeyboardInterrupt

    # Compiled code would not hear a handler, and these commands have nothing to save.
    works_alone = sys.argv[1:2] in (["solve"], ["check"], ["replay"])
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL if works_alone else stop)
    try:
        sys.exit(execute(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.stderr.flush()
        os._exit(128 + received[-1])  # Without waiting for a thread that is deep in HiGHS.
