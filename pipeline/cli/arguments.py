"""The arguments that several commands take, and a command line as the user would type it."""

import os
import shlex
from argparse import ArgumentParser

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


def add_overrides(parser: ArgumentParser) -> None:
    parser.epilog = OVERRIDES
    parser.add_argument("overrides", metavar="OVERRIDE", nargs="*", default=[], help="KEY=VALUE")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_folder(parser: ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the study's folder")


def command_line(*words: str) -> str:
    """`scripts/gridstudy` says how it was called, as `gridstudy` may not be on the path."""
    return shlex.join([os.environ.get("GRIDSTUDY_COMMAND", "gridstudy"), *words])
