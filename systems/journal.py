"""What the readers have to say of the input: doubts, assumptions, and how each table was read.

A doubt is given as a warning. The other entries are kept only for whoever listens, as `describe`
does.
"""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class InputWarning(UserWarning):
    """Input that was used, though perhaps not as the user meant."""


@dataclass(frozen=True)
class Doubt:
    text: str


@dataclass(frozen=True)
class Assumption:
    text: str


@dataclass(frozen=True)
class Correction:
    """Release one read this input otherwise, so the runs that it stored must not be reused."""

    what: str


@dataclass(frozen=True)
class Applied:
    """An override has reached its table."""

    key: str
    before: Any  # The value that it replaced, or the factor 1.


@dataclass(frozen=True)
class Reading:
    """A table or a weather file, as it was understood."""

    file: str
    rows: int
    used: dict[str, str]  # From each title to what it is read as.
    ignored: list[str]
    totals: dict[str, float] = field(default_factory=dict)
    step_h: float | None = None
    clock: str | None = None


Entry = Doubt | Assumption | Correction | Applied | Reading

_listener: ContextVar[list[Entry] | None] = ContextVar("listener", default=None)
_said: ContextVar[set[str] | None] = ContextVar("said", default=None)


def record(*entries: Entry) -> None:
    if (heard := _listener.get()) is not None:
        heard += entries
        return
    said = _said.get()
    for text in (entry.text for entry in entries if isinstance(entry, Doubt)):
        if said is None or text not in said:
            warnings.warn(text, InputWarning, stacklevel=2)
        if said is not None:
            said.add(text)


def warn(text: str) -> None:
    record(Doubt(text))


def assume(text: str) -> None:
    record(Assumption(text))


@contextmanager
def listening(pass_on: bool = True) -> Iterator[list[Entry]]:
    """Gather what is recorded within. At the end it is passed on, unless told otherwise."""
    heard: list[Entry] = []
    token = _listener.set(heard)
    try:
        yield heard
    finally:
        _listener.reset(token)
        if pass_on:
            record(*heard)


@contextmanager
def each_doubt_once() -> Iterator[None]:
    """A study reads one case many times."""
    token = _said.set(set())
    try:
        yield
    finally:
        _said.reset(token)


def remembered(size: int) -> Callable[[Function], Function]:
    """`functools.lru_cache`, but a remembered call records again what the first one did."""

    def decorate(function: Function) -> Function:
        @functools.lru_cache(maxsize=size)
        def first_call(*arguments: Any) -> tuple[Any, list[Entry]]:
            with listening() as heard:
                result = function(*arguments)
                entries, heard[:] = list(heard), []
            return result, entries

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            result, entries = first_call(*arguments)
            record(*entries)
            return result

        return cast(Function, call)

    return decorate
