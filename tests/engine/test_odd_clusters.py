"""Real clusters on loopback, whose machines are not set up alike."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import geocov
from geocov.engine.tasks import open_executor
from geocov.files.fetch import download
from tests.support.planning import hill_stations, write_table
from tests.support.server import serve

pytestmark = pytest.mark.slow

NO_GEOCOV = "import sys; sys.modules['geocov'] = None"
OTHER_VERSION = "import geocov; geocov.__version__ = '0.0.1'"
OLD_GEOCOV = f"{OTHER_VERSION}; import geocov.engine.cluster as old; del old._run_as"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def start():
    with ExitStack() as running:

        def process(*words, **options):
            child = running.enter_context(subprocess.Popen([sys.executable, *words], **options))
            running.callback(child.kill)
            return child

        yield process


@pytest.fixture
def dask(start, tmp_path):
    """Start a part of a cluster, after a line that spoils its geocov."""

    def part(name, spoil=""):
        code = f"{spoil}\nfrom distributed.cli.dask_{name} import main; main()"
        own = ["--no-nanny", "--nthreads", "1"] if name == "worker" else ["--port", "0"]
        start("-c", code, "--scheduler-file", tmp_path / "scheduler.json", *LOOPBACK, *own)
        if name == "scheduler":
            with Client(scheduler_file=tmp_path / "scheduler.json", timeout=60) as client:
                return client.scheduler.address

    return part


@pytest.fixture
def survey(start, tmp_path):
    table = write_table(tmp_path / "stations.csv", hill_stations(3))
    words = ["-m", "geocov", "survey", "--dem", geocov.sample_dem(), "--stations", table]
    words += ["--threshold", "50", "--radius", "3", "--out", tmp_path / "out", "--scheduler"]
    return partial(start, *words, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [(NO_GEOCOV, "cannot import geocov"), (OTHER_VERSION, "has geocov 0.0.1")],
    ids=["none", "another"],
)
def test_a_wrong_worker_that_joins_late_stops_the_study(dask, survey, tmp_path, spoil, fault):
    command = survey(dask("scheduler"))
    assert any("no workers yet" in line for line in command.stderr)
    dask("worker", spoil)
    said = command.communicate(timeout=120)[1]
    assert command.returncode == 1 and "Traceback" not in said
    assert f"{fault}. Install geocov {geocov.__version__}" in said
    assert not list(tmp_path.glob("out/**/*.tif"))


def test_ordered_tasks_refuse_a_late_worker_too(dask):
    with open_executor(None, dask("scheduler")) as compute:
        dask("worker", OLD_GEOCOV)
        with pytest.raises(geocov.GeocovError, match=r"has geocov 0\.0\.1"):
            list(compute.map([os.getpid]))


def test_the_scheduler_needs_no_geocov(dask, sample, tmp_path):
    address = dask("scheduler", NO_GEOCOV)
    dask("worker")
    study = partial(geocov.survey, sample, hill_stations(2), threshold_dbuv_m=50, radius_km=3)
    there, here = study(tmp_path / "there", scheduler=address), study(tmp_path / "here")
    assert_array_equal(there.field_dbuv_m, here.field_dbuv_m)
    with open_executor(None, address) as compute, pytest.raises(geocov.InputError, match="absent"):
        compute.call(partial(geocov.read_stations, tmp_path / "absent.csv"))


@pytest.mark.parametrize("ca_file", [None, "absent.pem", "stations.csv"])
def test_tls_without_a_certificate_names_the_settings(survey, tmp_path, monkeypatch, ca_file):
    if ca_file:
        for part in "CA_FILE", "CLIENT__CERT":
            monkeypatch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{part}", str(tmp_path / ca_file))
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        command = survey(cluster.scheduler_address.replace("tcp", "tls"))
        said = command.communicate(timeout=120)[1]
    assert command.returncode == 2 and "Traceback" not in said
    assert "DASK_DISTRIBUTED__COMM__TLS__CA_FILE" in said


def test_worker_processes_download_a_tile_once(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "tile.tif").write_bytes(b"heights")
    copy = tmp_path / "cache" / "tile.tif"
    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with serve(tmp_path) as server, Client(n_workers=3, threads_per_worker=1, **place) as client:
        # The slow check keeps the first download open until all have asked.
        paths = client.run(download, f"{server.url}/tile.tif", copy, lambda _: time.sleep(1))
    assert [*paths.values()] == [copy] * 3 and server.requests == ["/tile.tif"]
    assert copy.read_bytes() == b"heights" and [*copy.parent.iterdir()] == [copy]
