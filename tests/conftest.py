import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import geocov
from geocov.cli.main import run
from geocov.files import copies, hosts

# No test, and no process that one starts, may download from the real hosts.
for product in ("COPERNICUS30", "COPERNICUS90", "WORLDCOVER", "GHS_POP"):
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
def own_cache(tmp_path, monkeypatch):
    """For downloads and copies of objects. Compiled kernels keep their usual place."""
    for module in (hosts, copies):
        monkeypatch.setattr(module, "cache_folder", lambda name: tmp_path / "cache" / name)
    return tmp_path / "cache"


@pytest.fixture
def cli(capsys):
    """Run a command in this process; give its status, stdout and stderr."""

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return SimpleNamespace(status=status, **capsys.readouterr()._asdict())

    return invoke
