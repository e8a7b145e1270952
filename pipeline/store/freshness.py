"""Whether a view of a study, its report or its MLflow runs, still shows what is stored."""

import zlib
from pathlib import Path

from .disk import write_atomically
from .ids import identity
from .manifest import FILE_NAME


class Freshness:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        parts = sorted(path.name for path in (folder / "runs").glob("*.parquet"))
        self.state = [zlib.crc32((folder / FILE_NAME).read_bytes()), parts]

    def is_current(self, view: str, *circumstances: object) -> bool:
        path = self._folder / f".{view}.stamp"
        return path.exists() and path.read_bytes() == self._stamp(circumstances)

    def mark(self, view: str, *circumstances: object) -> None:
        write_atomically(self._folder / f".{view}.stamp", self._stamp(circumstances))

    def _stamp(self, circumstances: tuple[object, ...]) -> bytes:
        return identity(self.state, *map(str, circumstances)).encode()
