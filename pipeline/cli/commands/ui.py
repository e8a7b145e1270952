"""Open one study or several in the MLflow UI."""

from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

from ...text.progress import Progress


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", metavar="DIR", nargs="+", help="studies, or a folder of them")
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: the first free one from 5000"
    )


def execute(folders: list[str], port: int | None) -> int:
    from ...tracking.ui import show

    with suppress(KeyboardInterrupt):
        show([Path(folder) for folder in folders], port, Progress())
    return 0
