"""Where a study comes from: the command that ran it, and whether its folder is a copy."""

import getpass
import json
import platform
import subprocess
import uuid
from contextlib import suppress
from pathlib import Path

from .disk import write_atomically
from .manifest import Provenance

HOME_FILE = ".home"


def provenance_of(command: str, study_file: Path | None) -> Provenance:
    found = Provenance(command=command)
    with suppress(OSError, KeyError):
        found.user = getpass.getuser()
    if study_file and _git(study_file, "ls-files", "--", study_file.name):
        found.git_commit = _git(study_file, "rev-parse", "HEAD")
        changed = _git(study_file, "diff", "--name-only", "HEAD", "--", study_file.name)
        found.has_uncommitted_edits = bool(changed)
    return found


def _git(file: Path, *words: str) -> str:
    try:
        command = ["git", "--literal-pathspecs", "-c", "core.fsmonitor=false", *words]
        ended = subprocess.run(command, cwd=file.parent, capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return "" if ended.returncode else ended.stdout.decode(errors="replace").strip()


def own_study_id(folder: Path, stored_id: str) -> str:
    """A folder keeps its id when it moves. A copy gets a new one, so the two never share runs."""
    here = {"host": platform.node(), "path": str(folder.resolve()), "inode": folder.stat().st_ino}
    before = _home(folder)
    study_id = str(before.get("study_id") or stored_id)
    if not study_id or (before and _is_copy(before, here)):
        study_id = uuid.uuid4().hex
    if before != here | {"study_id": study_id}:
        write_atomically(folder / HOME_FILE, json.dumps(here | {"study_id": study_id}).encode())
    return study_id


def _is_copy(before: dict[str, object], here: dict[str, object]) -> bool:
    same = {key for key in here if before.get(key) == here[key]}
    if "inode" in same and len(same) > 1:
        return False  # It was renamed, or is seen from another node of a shared disk.
    if "host" not in same:
        return True  # The original may well live on there.
    is_elsewhere = "path" not in same
    return is_elsewhere and _home(Path(str(before["path"]))).get("study_id") == before["study_id"]


def _home(folder: Path) -> dict[str, object]:
    try:
        return dict(json.loads((folder / HOME_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
