"""Runs' best results so far, at common numbers of evaluations."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from ...systems.arrays import Floats
from .study import Study


def scores_at(study: Study, run_ids: pl.Series, grid: Floats) -> Floats:
    curves = study.store.table("curves", run_ids).partition_by("run_id")
    return on_grid(curves, len(run_ids), "score", grid)


def on_grid(curves: Iterable[pl.DataFrame], runs: int, column: str, grid: Floats) -> Floats:
    """[run, point]; infinite until a run has a feasible plan, and throughout if it has no curve."""
    values = np.full((runs, len(grid)), np.inf)
    for row, curve in enumerate(curves):
        known = np.searchsorted(curve["evaluations"].to_numpy(), grid * (1 + 1e-9), side="right")
        values[row] = np.concatenate([[np.inf], curve[column].to_numpy()])[known]
    return values
