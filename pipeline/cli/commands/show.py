"""A study's summary or runs, also while it is running."""

from argparse import ArgumentParser
from pathlib import Path

from ..arguments import add_folder


def add_arguments(parser: ArgumentParser) -> None:
    add_folder(parser)
    parser.add_argument("--runs", action="store_true", help="a row for each run")
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table")


def execute(folder: str, runs: bool, format: str) -> int:
    from ...analysis import views
    from ...analysis.findings import Analysis
    from ...analysis.study import Study
    from ...text import tables
    from .. import terminal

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
