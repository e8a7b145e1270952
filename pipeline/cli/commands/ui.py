"""Serve a study's MLflow UI, on loopback."""

from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path

from ...text.progress import Progress
from ..arguments import add_folder


def add_arguments(parser: ArgumentParser) -> None:
    add_folder(parser)
    parser.add_argument(
        "--port", type=int, metavar="N", help="default: the first free one from 5000"
    )


def execute(folder: str, port: int | None) -> int:
    from ...tracking.ui import serve

    with suppress(KeyboardInterrupt):
        serve(Path(folder), port, Progress())
    return 0
