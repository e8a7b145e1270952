import json
from dataclasses import dataclass

import pytest

from gridstudy.pipeline.cli import execute


@dataclass
class Ended:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    monkeypatch.delenv("GRIDSTUDY_COMMAND", raising=False)


@pytest.fixture
def cli(capsys):
    """The command line, in this process."""

    def call(*words):
        capsys.readouterr()
        status = execute([str(word) for word in words])
        return Ended(status, *capsys.readouterr())

    return call
