"""Makes `.venv` when it is missing or stale, and prints the folder of its programs.

Usage: environment.py [EXTRA...], with extras named as in pyproject.toml.
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
STAMP = VENV / "gridstudy.stamp"
OLDEST_PYTHON = (3, 11)


def fingerprint():
    recipe = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    return hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()


def installed_extras():
    """The extras that the environment holds, or None if it is missing or stale."""
    words = (
        STAMP.read_text().split()
        if STAMP.exists() and shutil.which("python", path=PROGRAMS)
        else []
    )
    return set(words[1:]) if words[:1] == [fingerprint()] else None


def install(extras):
    print("Setting up .venv; this takes a few minutes, once.", file=sys.stderr)
    python = str(PROGRAMS / "python")
    project = f".[{','.join(sorted(extras))}]" if extras else "."
    if not shutil.which("python", path=PROGRAMS):
        run(sys.executable, "-m", "venv", "--clear", str(VENV))
    if shutil.which("uv"):
        installer = ["uv", "pip", "install", "--python", python, "--compile-bytecode"]
    else:
        installer = [python, "-m", "pip", "install", "--disable-pip-version-check"]
    run(*installer, "--quiet", "--constraint", "constraints.txt", "--editable", project)
    STAMP.write_text(" ".join([fingerprint(), *sorted(extras)]))


def run(*command):
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit("Setting up .venv failed. Mend the cause above, or delete .venv, and try again.")


@contextlib.contextmanager
def one_at_a_time():
    with open(__file__) as stream:
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX)
        yield


if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("gridstudy needs Python 3.11 or later.")
    with one_at_a_time():
        present, wanted = installed_extras(), set(sys.argv[1:])
        if present is None or not wanted <= present:
            install(wanted | (present or set()))
    print(PROGRAMS)
