"""What release one stored and offered. These tests may grow, and are never loosened."""

import json
import lzma
import shutil
from pathlib import Path

import pvlib
import pytest

from support import DATA

RELEASE_ONE = DATA / "release_one"


@pytest.fixture
def stored():
    """A copy of the study that release one (db2e6cf) made of study.yaml, with its MLflow store."""
    shutil.copytree(RELEASE_ONE / "study", "study")
    shutil.copy(RELEASE_ONE / "study.yaml", ".")
    weather = Path(pvlib.__file__).parent / "data" / "703165TY.csv"  # Too large to keep twice.
    shutil.copy(weather, "study/inputs/f0333a68a116f5ae-sand_point")
    Path("study/mlflow").mkdir()
    database = lzma.decompress((RELEASE_ONE / "mlflow.db.xz").read_bytes())
    Path("study/mlflow/mlflow.db").write_bytes(database)
    return Path("study")


@pytest.fixture(scope="session")
def then():
    """What release one printed and returned."""
    return json.loads(lzma.decompress((RELEASE_ONE / "answers.json.xz").read_bytes()))
