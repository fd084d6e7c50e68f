"""A run is killed at each file operation in turn, and the folder holds old results or new."""

import itertools
import json
import os
import random
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest

import geocov
from geocov.outputs.folder import can_resume, check_folder, locked
from tests.support.faults import FLAT

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

SMALL = {"radius_km": 0.5, "resolution_m": 250, "method": "free-space", "workers": 1}
CHANGES = {"os.rename", "os.remove", "os.mkdir", "os.rmdir", "sqlite3.connect"}


def station(name, erp_w):
    return geocov.Transmitter(49.9, 10.15, 30, 100, erp_w, name)


def killed_at(number, action):
    """Run `action` in a child that dies just before that file operation; say if it got so far."""
    if (child := os.fork()) == 0:
        counter = itertools.count()

        def watch(event, arguments):
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if (writes or event in CHANGES) and next(counter) == number:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(watch)
            action()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


def content(path):
    if path.suffix != ".gpkg":
        return path.read_bytes()
    with closing(sqlite3.connect(path)) as database:  # its bytes hold the time of writing
        return [line for line in database.iterdump() if "Z'" not in line]


def visible(folder):
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(n): content(folder / n) for n in names if not n.parts[0].startswith(".")}


def take_lock(folder):
    with locked(folder):
        pass


TOUCHES = [
    geocov.open,
    lambda folder: check_folder(folder, True),
    lambda folder: can_resume(folder, "survey"),
    take_lock,
]


def fresh_copy(source, target):
    shutil.rmtree(target, ignore_errors=True)
    return shutil.copytree(source, target)


def kill_everywhere(old, run):
    """Return how often the old results were found, and how often the new."""
    out, draw = old.with_name("out"), random.Random(23)
    (old / "notes.txt").write_text("mine")
    (old / "field.tif.ovr").write_text("pyramids of the old map")
    run(fresh_copy(old, out))
    before, after = visible(old), visible(out)
    assert before["field.tif"] != after["field.tif"] and before.keys() != after.keys()
    outcomes = []
    for number in itertools.count():
        fresh_copy(old, out)
        if not killed_at(number, lambda: run(out)):
            return outcomes.count(False), outcomes.count(True)
        if (out / "run.json").exists():  # whole even before geocov comes back
            assert visible(out) in (before, after), number
        else:
            killed_at(draw.randrange(24), lambda: geocov.open(out))
        draw.choice(TOUCHES)(out)
        assert visible(out) in (before, after), number
        outcomes.append(visible(out) == after)


@pytest.fixture(scope="module")
def maps():
    terrain = geocov.Terrain(FLAT)
    old = geocov.coverage(terrain, station("A", 1), also=["excess-loss"], **SMALL)
    return old, geocov.coverage(terrain, station("A", 100), **SMALL)


@pytest.mark.slow
def test_a_killed_save_leaves_the_old_results_or_the_new(maps, tmp_path):
    maps[0].save(tmp_path / "old")
    old, new = kill_everywhere(tmp_path / "old", lambda out: maps[1].save(out, overwrite=True))
    assert old >= 16 and new >= 1  # each of eight files moves out, and seven move in


def survey(out, *stations):
    return geocov.survey(geocov.Terrain(FLAT), stations, out, threshold_dbuv_m=70, **SMALL)


@pytest.mark.slow
def test_a_killed_survey_leaves_the_old_results_or_the_new(tmp_path):
    survey(tmp_path / "old", station("Same", 1), station("Changed", 1), station("Dropped", 1))
    stations = station("Same", 1), station("Changed", 100)
    old, new = kill_everywhere(tmp_path / "old", lambda out: survey(out, *stations))
    assert old >= 20 and new >= 1


def half_exchanged(old, out, run):
    """Kill `run` just before its run.json comes in."""
    for number in itertools.count(20):
        fresh_copy(old, out)
        assert killed_at(number, lambda: run(out))
        staged = [path.name for path in out.glob(".geocov-stage-*/*") if path.is_file()]
        if staged == ["run.json"] and not (out / "run.json").exists():
            return out


@pytest.fixture(scope="module")
def interrupted(maps, tmp_path_factory):
    base = tmp_path_factory.mktemp("interrupted")
    maps[0].save(base / "old")
    return half_exchanged(base / "old", base / "half", lambda o: maps[1].save(o, overwrite=True))


@pytest.mark.slow
def test_a_killed_recovery_is_taken_up_again(interrupted, tmp_path):
    out, before = tmp_path / "out", visible(interrupted.with_name("old"))
    for number in itertools.count():
        fresh_copy(interrupted, out)
        was_killed = killed_at(number, lambda: geocov.open(out))
        assert geocov.open(out / "run.json").inputs["transmitter"]["erp_w"] == 1
        assert visible(out) == before
        if not was_killed:
            break
    assert number >= 14 and not list(out.glob(".*"))


@pytest.mark.slow
def test_a_folder_whose_stage_was_deleted_can_be_overwritten(interrupted, maps, tmp_path):
    out = fresh_copy(interrupted, tmp_path / "out")
    shutil.rmtree(next(out.glob(".geocov-stage-*")))
    with pytest.raises(geocov.InputError, match=r"run\.json"):
        geocov.open(out)
    assert sorted(maps[1].save(out, overwrite=True)) == sorted(out.iterdir())


@pytest.mark.slow
def test_maps_that_waited_through_a_kill_are_not_computed_again(tmp_path, monkeypatch):
    survey(out := tmp_path / "out", station("A", 1))
    before = visible(out)
    with monkeypatch.context() as patch:
        patch.setattr("geocov.outputs.folder.swap", lambda *_: os.kill(os.getpid(), 9))
        assert killed_at(-1, lambda: survey(out, station("A", 100)))
    assert visible(out) == before
    assert survey(out, station("A", 100)).to_dict()["reused"] == 1
    survey(tmp_path / "unbroken", station("A", 100))
    for name in ("field.tif", "sites/A/field.tif"):
        assert visible(out)[name] == visible(tmp_path / "unbroken")[name]
    assert not list(out.glob(".*"))


@pytest.mark.parametrize("moved", [0, 3])
def test_what_the_first_release_left_half_moved_is_completed(maps, tmp_path, moved):
    """It listed both sets of names, deleted the old files, and moved the new in by name."""
    out, stage = tmp_path / "out", tmp_path / "out" / ".geocov-stage-0123456789ab"
    names = [path.name for path in maps[1].save(stage)]
    expected = visible(stage)
    listed = {"geocov_version": "0.1.0", "study": "coverage", "files": [*names, "excess_loss.tif"]}
    (out / ".geocov-moving.json").write_text(json.dumps(listed))
    (out / "excess_loss.tif").write_text("not deleted yet")
    for name in names[:moved]:
        (stage / name).rename(out / name)
    assert geocov.open(out).inputs["transmitter"]["erp_w"] == 100
    assert visible(out) == expected and not list(out.glob(".*"))


@pytest.mark.slow
def test_a_file_that_is_open_is_named_and_the_old_results_stay(maps, tmp_path, monkeypatch):
    names = [path.name for path in maps[0].save(tmp_path)]
    before, replace = visible(tmp_path), os.replace
    for name in names:

        def as_on_windows(source, target, name=name):
            if tmp_path / name in (Path(source), Path(target)):
                raise PermissionError(13, "The file is being used by another process")
            replace(source, target)

        monkeypatch.setattr(os, "replace", as_on_windows)
        with pytest.raises(geocov.GeocovError, match=rf"Cannot replace .*/{name}: .*QGIS"):
            maps[1].save(tmp_path, overwrite=True)
        assert visible(tmp_path) == before and not list(tmp_path.glob(".*"))


def test_a_whole_folder_is_opened_without_any_write(maps, tmp_path):
    maps[0].save(tmp_path)
    geocov.open(tmp_path)  # imports may write caches
    assert not killed_at(0, lambda: geocov.open(tmp_path).sample(49.9, 10.151))


def test_a_half_exchanged_folder_on_read_only_media_says_what_to_do(interrupted, monkeypatch):
    def read_only(folder):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr("geocov.outputs.folder._lock", read_only)
    with pytest.raises(geocov.GeocovError, match=r"Read-only file system\. Copy the folder"):
        geocov.open(interrupted)


def test_a_journal_cannot_move_files_from_outside(maps, tmp_path):
    maps[0].save(out := tmp_path / "out")
    (tmp_path / "precious").write_text("mine")
    moves = [["taken", "../precious"], ["field.tif", "run.json"]]
    journal = {"geocov_version": "0.1.0", "files": [], "moves": moves}
    (out / ".geocov-moving.json").write_text(json.dumps(journal))
    geocov.open(out)
    assert (tmp_path / "precious").exists() and not (out / "taken").exists()
