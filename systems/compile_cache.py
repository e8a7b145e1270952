"""A disk cache for compiled code that is never stale, and that processes can share.

Numba looks only at a function's own file, so an edit to a function that it calls would go
unseen. Here the cache folder is named by the sources of the file and of all that it imports.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba import config
from numba.core.caching import FunctionCache

_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _LockedCache(FunctionCache):  # type: ignore[misc]
    """Unlocked, two processes can file different signatures under one data file."""

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            with FileLock(Path(self.cache_path) / "lock"):
                super().save_overload(signature, compiled)
        except OSError:
            pass  # A full disk costs the next process a compilation, nothing more.


def cache_for(function: Callable[..., Any]) -> Any:
    """The cache of one function, or None where nothing can be written."""
    root = cache_root()
    if root is None:
        return None
    callers_folder = config.CACHE_DIR
    config.CACHE_DIR = str(root / source_hash(Path(function.__code__.co_filename)))
    try:
        return _LockedCache(function)
    except RuntimeError:  # Numba finds no source file, or no folder to write in.
        return None
    finally:
        config.CACHE_DIR = callers_folder


def _usual_folder() -> Path:
    if chosen := os.environ.get("GRIDSTUDY_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "gridstudy"


@functools.cache
def cache_root() -> Path | None:
    user = os.getuid() if hasattr(os, "getuid") else None
    spare = Path(tempfile.gettempdir()) / f"gridstudy-cache-{user}"
    for folder in (_usual_folder(), spare):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds machine code, so a folder that someone else planted will not do.
        if user in (None, folder.stat().st_uid) and os.access(folder, os.W_OK):
            return folder
    return None


@functools.cache
def source_hash(file: Path) -> str:
    seen, waiting = set(), [file]
    while waiting:
        if (current := waiting.pop()) not in seen:
            seen.add(current)
            waiting += _imported_files(current)
    sources = "\0".join(_source(path) for path in sorted(seen))
    return hashlib.sha256(sources.encode()).hexdigest()[:20]


@functools.cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8") if file.is_file() else ""


@functools.cache
def _imported_files(file: Path) -> tuple[Path, ...]:
    files = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_source(file)):
        target = file.parents[len(dots) - 1].joinpath(*module.split("."))
        if target.is_dir():
            files += [target / f"{name}.py" for name in re.findall(r"\w+", f"{names} __init__")]
        else:
            files.append(target.with_suffix(".py"))
    return tuple(path for path in files if path.is_file())
