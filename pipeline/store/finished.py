"""A finished run, as it comes back to be stored. Workers load it, so it needs no Polars."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class FinishedRun:
    run: dict[str, Any]  # A row of the runs table; an absent column is null.
    curve: list[tuple[float, float, float]] = field(default_factory=list)
    plans: list[str] = field(default_factory=list)
    front: list[tuple[list[float], str]] = field(default_factory=list)
