"""Price any plan, and list the limits that it breaks."""

from argparse import ArgumentParser

from ..arguments import add_json, add_overrides, add_system


def add_arguments(parser: ArgumentParser) -> None:
    add_system(parser)
    parser.add_argument("plan", metavar="PLAN.csv", help="the plan's table")
    add_json(parser)
    add_overrides(parser)


def execute(system: str, plan: str, overrides: list[str], json: bool) -> int:
    from ....systems.files.source import InputFile
    from ...execution.single import check_plan
    from ...report.single import verdict_blocks
    from ...text import tables
    from ...text.blocks import as_text

    verdict = check_plan(system, InputFile.read(plan), overrides)
    if json:
        print(tables.json_text(verdict), end="")
    else:
        print(as_text(verdict_blocks(verdict)))
    return 0 if verdict["feasible"] else 1
