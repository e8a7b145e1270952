"""The Python interface: `run_study`, `load_study`, `solve`, `check` and `read_case`."""

from typing import TYPE_CHECKING, Any

from ..systems.errors import InputError, InputWarning
from .environment import environment_kept
from .errors import StudyError

if TYPE_CHECKING:
    from .api import Case, check, load_study, read_case, run_study, solve

__all__ = [
    "Case",
    "InputError",
    "InputWarning",
    "StudyError",
    "check",
    "load_study",
    "read_case",
    "run_study",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Loaded on first use, since the command line and the workers need none of it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with environment_kept():
        from . import api

    return getattr(api, name)
