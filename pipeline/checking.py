"""Prices a user's plan, with no solver and no compiled code."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..systems.errors import InputError
from ..systems.files.source import CASES, InputFile
from .design import Override, single_design
from .options import within
from .problems import ProblemFinder


def check_plan(
    system: str | Path, plan: InputFile, overrides: Sequence[Override]
) -> dict[str, Any]:
    """The object that `check --json` prints."""
    (point,) = single_design(system, overrides).points()
    for key in point:
        if key.partition(".")[0] not in ("system", "scenario"):
            raise InputError(
                f"{key}: `check` runs no solver. It takes system and scenario keys only."
            )
    planned = ProblemFinder().find(point, within("system", point))
    problem = planned.inputs.load()
    verdict = problem.check(problem.read_plan(plan))
    (first, *others) = problem.objectives
    return {
        "feasible": verdict.feasible,
        "objective": None if others else verdict.details[first.key],
        "details": verdict.details,
        "violations": [asdict(violation) for violation in verdict.violations],
        "binding": verdict.binding,
        "tables": verdict.tables,
        "note": " ".join(filter(None, [planned.inputs.settings.note, *verdict.notes])),
    }


def fleet_adequacy(units: str | Path, load: str | Path) -> dict[str, float]:
    """A path such as `rts79/units.csv` that does not exist here names a bundled file."""
    from ..systems.generation.adequacy import adequacy

    def read(path: str | Path) -> InputFile:
        is_bundled = not os.path.exists(path) and os.path.isfile(CASES / path)
        return InputFile.read(CASES / path if is_bundled else path, str(path))

    return adequacy(read(units), read(load))
