"""Write DIR/report.html."""

from argparse import ArgumentParser

from ..arguments import add_folder


def add_arguments(parser: ArgumentParser) -> None:
    add_folder(parser)


def execute(folder: str) -> int:
    from ...api import load_study

    print(load_study(folder).write_report())
    return 0
