"""One run, in this process."""

import os
import sys
from argparse import ArgumentParser
from contextlib import redirect_stdout
from pathlib import Path

from ....systems.errors import InputError
from ...text.progress import Progress
from ..arguments import SYSTEM, add_json, add_overrides


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("system", metavar="SYSTEM", help=SYSTEM)
    parser.add_argument(
        "--save-plan", metavar="FILE", help="write the plan as CSV; of a front, the compromise"
    )
    add_json(parser)
    add_overrides(parser)


def execute(system: str, overrides: list[str], json: bool, save_plan: str | None) -> int:
    from ...execution.single import plan_of, solve_once
    from ...store.disk import write_atomically
    from ...text import tables
    from .. import terminal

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
