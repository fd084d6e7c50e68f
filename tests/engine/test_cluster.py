"""A real scheduler and two worker processes, on loopback."""

import os
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import geocov
from geocov.engine.tasks import open_executor
from geocov.studies.survey.block import BlockTask
from tests.support.planning import hill_stations, write_table
from tests.support.rasters import HILLTOP, read, write_dem

SURVEY = {"threshold_dbuv_m": 50, "radius_km": 7}
RASTERS = ("field.tif", "best_server.tif", "servers.tif")


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.fixture
def nothing_here(monkeypatch):
    """From now on, this process cannot read the terrain for a map."""
    return lambda: monkeypatch.delattr("geocov.terrain.reader.TerrainReader.radial_sampler")


@pytest.mark.slow
def test_an_active_client_gives_the_same_maps_as_threads(cluster, sample, nothing_here):
    stations = hill_stations(3)
    link = {"rx_height_m": 5, "tx_height_m": 30, "freq_mhz": 600, "erp_w": 1, "limit_dbuv_m": 40}
    rules = {"threshold_dbuv_m": 50, "protection_ratio_db": 10}
    common = {"radius_km": 4, "method": "delta-bullington"}

    def maps():
        return [
            geocov.coverage(sample, stations[0], **common).loss_db,
            geocov.interference(sample, stations, "S1", **rules, **common).margin_db,
            geocov.exclusion(sample, HILLTOP, **link, **common).margin_db,
        ]

    on_threads = maps()
    nothing_here()
    with Client(cluster):
        for found, expected in zip(maps(), on_threads, strict=True):
            assert_array_equal(found, expected)


@pytest.mark.slow
def test_a_survey_outlives_a_worker_that_is_killed(cluster, cli, tmp_path, nothing_here):
    table, out = write_table(tmp_path / "s.csv", hill_stations(24)), tmp_path / "cluster"
    command = ["survey", "--dem", geocov.sample_dem(), "--stations", table, "--threshold", 50]
    command += ["--radius", 7]
    assert cli(*command, "--out", tmp_path / "threads").status == 0
    with Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))
    done_at_kill = []

    def kill_midway():
        deadline = time.monotonic() + 120
        while len(done := list(out.glob("sites/*"))) < 4 and time.monotonic() < deadline:
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        done_at_kill.append(len(done))

    nothing_here()
    killer = threading.Thread(target=kill_midway)
    killer.start()
    ran = cli(*command, "--out", out, "--scheduler", cluster.scheduler_address)
    killer.join()
    assert ran.status == 0 and 4 <= done_at_kill[0] < 20
    for name in RASTERS:
        assert_array_equal(read(out / name), read(tmp_path / "threads" / name))
    assert (out / "summary.csv").read_text() == (tmp_path / "threads" / "summary.csv").read_text()


@pytest.fixture
def client(cluster):
    def hide_folder():
        """On a worker, which otherwise shares this machine's files."""
        import pathlib

        from geocov.studies.survey.stored_map import StoredMap

        StoredMap.path = property(lambda _: pathlib.Path("/nowhere/field.tif"))

    with Client(cluster, set_as_default=False) as connected:
        connected.wait_for_workers(2)
        connected.run(hide_folder)
        yield connected


@pytest.mark.slow
def test_workers_combine_a_survey(client, sample, tmp_path, monkeypatch):
    people = write_dem(tmp_path / "people.tif", np.full((60, 60), 40.0), -84.6, 36.6, 0.01)
    stations = [replace(tx, network="A" if tx.name < "S2" else None) for tx in hill_stations(4)]
    given = SURVEY | {"population": people, "guard_interval_us": 20, "protection_ratio_db": 15}
    given |= {"resolution_m": 25, "radius_km": 6}  # more than one block
    geocov.survey(sample, stations, tmp_path / "threads", **given)
    monkeypatch.setattr(BlockTask, "__call__", lambda _: pytest.fail("combined on the client"))
    geocov.survey(
        sample, stations, tmp_path / "cluster", **given, scheduler=client.scheduler.address
    )
    for name in (*RASTERS, "self_interference.tif", "interference.tif"):
        assert_array_equal(*(read(tmp_path / run / name) for run in ("cluster", "threads")))
    one, other = ((tmp_path / run / "summary.csv").read_text() for run in ("cluster", "threads"))
    assert one == other and "best_population" in one


@pytest.mark.slow
def test_a_task_that_fails_on_a_worker_does_not_stop_the_others(cluster):
    results, errors = {}, {}
    tasks = [lambda divisor=divisor: 60 // divisor for divisor in range(20)]
    with open_executor(None, cluster.scheduler_address) as compute:
        compute.run(tasks, results.__setitem__, "Dividing", errors.__setitem__)
    assert results == {divisor: 60 // divisor for divisor in range(1, 20)}
    assert list(errors) == [0] and isinstance(errors[0], ZeroDivisionError)


def test_workers_with_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr("geocov.engine.cluster.__version__", "9.9")
    with (
        pytest.raises(geocov.GeocovError, match=r"Install geocov 9\.9"),
        open_executor(None, cluster.scheduler_address),
    ):
        pass
