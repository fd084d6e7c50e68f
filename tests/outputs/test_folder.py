import errno
import json
import subprocess
import sys

import pytest

from geocov import GeocovError, InputError
from geocov.outputs.folder import staged


def write(out, names, overwrite=False, failure=None):
    with staged(out, overwrite) as stage:
        for name in names:
            (stage.path / name).write_text(" ".join(names))
        if failure:
            raise failure


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != "run.json"}


def test_overwriting_replaces_our_files_and_no_others(tmp_path):
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, ["a", "b"])
    with pytest.raises(InputError, match="overwrite=True"):
        write(tmp_path, ["a"])
    write(tmp_path, ["a"], overwrite=True)
    assert contents(tmp_path) == {"notes": "mine", "a": "a"}
    with pytest.raises(InputError, match="geocov did not write it"):
        write(tmp_path, ["notes"], overwrite=True)
    assert contents(tmp_path) == {"notes": "mine", "a": "a"}


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt, KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), GeocovError)],
)
def test_a_failure_leaves_things_as_they_were(tmp_path, failure, seen):
    with pytest.raises(seen):
        write(tmp_path / "new" / "deep", ["a"], failure=failure)
    assert not list(tmp_path.iterdir())
    write(tmp_path, ["a"])
    with pytest.raises(seen):
        write(tmp_path, ["a", "b"], overwrite=True, failure=failure)
    assert contents(tmp_path) == {"a": "a"}


def test_a_record_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    write(tmp_path / "out", ["a"])
    record = {"geocov_version": "0.1.0", "files": ["a", "../precious", str(tmp_path / "precious")]}
    (tmp_path / "out" / "run.json").write_text(json.dumps(record))
    write(tmp_path / "out", ["b"], overwrite=True)
    assert (tmp_path / "precious").read_text() == "mine"


def test_what_a_killed_run_left_is_cleared_by_the_next(tmp_path):
    program = (
        "import os, sys\n"
        "from geocov.outputs.folder import staged\n"
        "with staged(sys.argv[1], False) as stage:\n"
        "    (stage.path / 'a').write_text('half')\n"
        "    os._exit(9)\n"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path])
    assert list(tmp_path.glob(".geocov-stage-*/a"))
    write(tmp_path, ["b"])
    assert contents(tmp_path) == {"b": "b"}


def test_the_stage_of_a_live_run_is_left_alone(tmp_path):
    with staged(tmp_path, False) as stage:
        (stage.path / "a").write_text("a")
        with pytest.raises(InputError, match="Another run"):
            write(tmp_path, ["b"])
    assert contents(tmp_path) == {"a": "a"}
