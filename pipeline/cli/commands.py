"""What each command does. Each imports its own needs, so that none pays for another's."""

import os
import shlex
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path

from ...systems.errors import InputError
from ..text.progress import Progress


def run_command(study: str, overrides: list[str], out: str | None, dry_run: bool) -> int:
    from ..execution.job import Job
    from . import terminal

    progress = Progress()
    try:
        job = Job.plan(study, overrides, out)
        if dry_run:
            terminal.print_dry_run(job)
            return 0
        analysis = job.run(progress)
    except KeyboardInterrupt:
        again = _command_line("run", study, *overrides, *(["--out", out] if out else []))
        progress.say(f"\nStopped. Finished runs are kept. To resume:\n  {again}")
        raise
    terminal.print_study(analysis, with_regret=job.study.options.general.report)
    print(f"\nResults: {job.folder}")
    if job.study.options.general.report:
        print(f"Report:  {job.folder / 'report.html'}")
    print(f"MLflow:  {_command_line('ui', str(job.folder))}")
    return 1 if analysis.summary["failed"].sum() else 0


def solve_command(system: str, overrides: list[str], json: bool, save_plan: str | None) -> int:
    from ..execution.single import plan_of, solve_once
    from ..store.disk import write_atomically
    from ..text import tables
    from . import terminal

    if save_plan and (os.path.isdir(save_plan) or not Path(save_plan).parent.is_dir()):
        raise InputError(f"--save-plan: {save_plan} must be a file in a folder that exists.")
    with redirect_stdout(sys.stderr):  # A user's solver may print.
        problem, solution = solve_once(system, overrides, Progress())
    plan = plan_of(problem, solution)
    if json:
        print(tables.json_text(solution), end="")
    else:
        terminal.print_solution(problem, solution, plan)
    if save_plan and plan is not None:
        write_atomically(Path(save_plan), tables.csv_file(tables.plan_csv(plan, problem.name)))
    return 1 if plan is None else 0


def check_command(system: str, plan: str, overrides: list[str], json: bool) -> int:
    from ...systems.files.source import InputFile
    from ..execution.single import check_plan
    from ..text import tables
    from . import terminal

    verdict = check_plan(system, InputFile.read(plan), overrides)
    if json:
        print(tables.json_text(verdict), end="")
    else:
        terminal.print_verdict(verdict)
    return 0 if verdict["feasible"] else 1


def show_command(folder: str, runs: bool, format: str) -> int:
    from ..analysis import views
    from ..analysis.findings import Analysis
    from ..analysis.study import Study
    from ..text import tables
    from . import terminal

    analysis = Analysis(Study(Path(folder)))
    if format == "json":
        rows = views.run_rows(analysis.study) if runs else analysis.summary.to_dicts()
        print(tables.json_text(rows), end="")
    elif format == "csv":
        print(
            tables.frame_csv(views.run_frame(analysis.study) if runs else analysis.summary), end=""
        )
    elif runs:
        terminal.print_runs(views.run_rows(analysis.study))
    else:
        terminal.print_study(analysis, with_regret=False)
    return 0


def report_command(folder: str) -> int:
    from ..api import load_study

    print(load_study(folder).write_report())
    return 0


def ui_command(folder: str, port: int | None) -> int:
    from ..tracking.ui import serve

    with suppress(KeyboardInterrupt):
        serve(Path(folder), port, Progress())
    return 0


def replay_command(folder: str, run_id: str, run_code: bool) -> int:
    from ..execution.replay import replay_run

    replay = replay_run(Path(folder), run_id, run_code, Progress())
    if not replay.differences:
        print(f"Run {run_id} matches: its status, objective and plan are as stored.")
        return 0
    print(f"Run {run_id} differs: {'; '.join(replay.differences)}.")
    if replay.changes:
        print(f"Possible causes: {'; '.join(replay.changes)}.")
    return 1


def adequacy_command(units: str, load: str, json: bool) -> int:
    from ..execution.single import fleet_adequacy
    from ..text.tables import json_text

    found = fleet_adequacy(units, load)
    if json:
        print(json_text(found), end="")
    else:
        print(f"LOLP  {found['lolp']:.6g}")
        print(f"LOLE  {found['lole_h']:,.6f} h")
        print(f"EENS  {found['eens_mwh']:,.3f} MWh")
    return 0


def new_command(system: str, folder: str) -> int:
    from .scaffold import new_case

    new_case(system, Path(folder))
    print(f"Copied {system} to {folder}. Edit it, then try:")
    is_case = Path(folder, "case.yaml").exists()
    fleet = [str(Path(folder, name)) for name in ("units.csv", "load.csv")]
    words = ["solve", os.path.join(".", folder)] if is_case else ["adequacy", *fleet]
    print(f"  {_command_line(*words)}")
    return 0


def list_command() -> int:
    from ..design import grammar
    from ..design.sweeps import study_design

    described = {
        "Studies": {name: study_design(name, []).description for name in grammar.choices("study")}
    }
    for group in ("system", "solver", "scenario"):
        names = grammar.choices(group)
        described[f"{group.title()}s"] = {
            n: grammar.compose(group, n)[group]["description"] for n in names
        }
    described["Systems"]["rts79"] = (
        "The IEEE Reliability Test System's fleet and load, for `adequacy`"
    )
    for title, entries in described.items():
        print(title, *(f"  {name:<25}{text}" for name, text in entries.items()), "", sep="\n")
    return 0


def _command_line(*words: str) -> str:
    """`scripts/gridstudy` says how it was called, as `gridstudy` may not be on the path."""
    return shlex.join([os.environ.get("GRIDSTUDY_COMMAND", "gridstudy"), *words])
