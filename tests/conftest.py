import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import geocov
from geocov.cli.main import run

# No test, and no process that one starts, may download from the real hosts.
for product in ("COPERNICUS30", "COPERNICUS90", "WORLDCOVER"):
    os.environ[f"GEOCOV_{product}_URL"] = "off"


@pytest.fixture(scope="session")
def reference_data():
    """Other people's files, which the project may not hold."""
    folder = os.environ.get("GEOCOV_REFERENCE_DATA")
    if not folder:
        pytest.skip("GEOCOV_REFERENCE_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def sample():
    return geocov.Terrain(geocov.sample_dem())


@pytest.fixture
def cli(capsys):
    """Run a command in this process; give its status, stdout and stderr."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return invoke
