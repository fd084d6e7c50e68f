"""The output folder: results appear whole or not at all, and other files are never touched."""

import json
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from geocov import __version__
from geocov.errors import GeocovError, InputError

FORMAT_VERSION = 1
RECORD = "run.json"
_MOVING = ".geocov-moving.json"  # lists our files while they are moved in, in case of a crash
_STAGE_PREFIX = ".geocov-stage-"


def check_folder(out: str | os.PathLike[str], overwrite: bool, names: Iterable[str] = ()) -> Path:
    """Refuse a folder that cannot take results with these file names. Changes nothing."""
    folder = Path(out).expanduser()
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"Cannot write to {out}: {existing} is not a folder. Choose another.")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder."
        ) from None
    ours = _our_files(folder)
    if ours and not overwrite:
        raise InputError(
            f"The output folder {out} holds earlier results. Choose another, or replace them "
            "with --overwrite (overwrite=True)."
        )
    for name in (RECORD, *names):
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is in the way, and geocov did not write it, so not even "
                "--overwrite replaces it. Move it, or choose another output folder."
            )
    return folder


def _our_files(folder: Path) -> set[str]:
    names: set[str] = set()
    for listing in (RECORD, _MOVING):
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / listing).read_bytes())
            if record["geocov_version"]:
                names |= {RECORD, *(name for name in record["files"] if _stays_inside(name))}
    return names


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return (
        bool(path.parts)
        and not path.is_absolute()
        and not {*"\\:"} & {*name}
        and ".." not in path.parts
    )


class Stage:
    """A hidden folder in which results are written. `record` becomes run.json."""

    def __init__(self, path: Path, record: dict[str, Any]) -> None:
        self.path = path
        self.record = {"format_version": FORMAT_VERSION, "geocov_version": __version__, **record}
        self.written: list[Path] = []  # where the files ended up


@contextmanager
def staged(out: str | os.PathLike[str], overwrite: bool, record: dict[str, Any]) -> Iterator[Stage]:
    """Yield a stage, and move what it holds into `out` if the block ends well."""
    folder = check_folder(out, overwrite)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    path = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path = Path(tempfile.mkdtemp(prefix=_STAGE_PREFIX, dir=folder))
        stage = Stage(path, record)
        yield stage
        names = sorted(p.relative_to(path).as_posix() for p in path.rglob("*") if p.is_file())
        check_folder(out, overwrite, names)
        _write_json(path / RECORD, {**stage.record, "files": names})
        with _uninterrupted():
            _move_in(path, folder, names)
        stage.written = [folder / name for name in (*names, RECORD)]
    except OSError as error:
        raise GeocovError(
            f"Cannot write the results to {out}: {error.strerror or error}. "
            "Check the free space and the permissions."
        ) from None
    finally:
        if path:
            shutil.rmtree(path, ignore_errors=True)
        for empty in created:
            with suppress(OSError):
                empty.rmdir()


def _move_in(stage: Path, folder: Path, names: list[str]) -> None:
    earlier = _our_files(folder)
    _write_json(stage / _MOVING, {"geocov_version": __version__, "files": [*earlier, *names]})
    (stage / _MOVING).replace(folder / _MOVING)
    # run.json goes first and comes back last: while it is there, the results are whole.
    for name in (RECORD, *earlier):
        (folder / name).unlink(missing_ok=True)
    for name in (*names, RECORD):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (stage / name).replace(folder / name)
    (folder / _MOVING).unlink()


def _write_json(path: Path, record: dict[str, Any]) -> None:
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is done."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, frame: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for received in caught:
            signal.raise_signal(received)
