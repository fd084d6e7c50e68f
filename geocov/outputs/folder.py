"""The output folder: results appear whole or not at all, and other files are never touched."""

import json
import os
import shutil
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from geocov import __version__
from geocov.errors import GeocovError, InputError, named
from geocov.files.gdal_text import as_utf8
from geocov.files.replacing import try_writing_in
from geocov.notices import Notice, abbreviate, as_notice, major, notices_record, ranked, warn
from geocov.outputs import edits
from geocov.outputs.input_names import as_stored
from geocov.outputs.ownership import JOURNAL, RECORD, SITES, derived_from, listing, our_files
from geocov.outputs.privacy import notices_for_storing
from geocov.outputs.swap import STAGE_PREFIX, clear_stages, is_unsettled, settle, swap

FORMAT_VERSION = 2
# Successors of listed files wait here, through any number of kills, until their run is whole.
WAITING = ".geocov-waiting"
_LOCK = ".geocov-lock"
_LONGEST_EXCHANGE_S = 10


class _FolderBusy(InputError):
    """Another run holds the lock."""


def check_folder(out: str | os.PathLike[str], overwrite: bool, names: Iterable[str] = ()) -> Path:
    """Refuse a folder that cannot take results with these file names."""
    folder = Path(out).expanduser()
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"Cannot write to {out}: {existing} is not a folder. Choose another.")
    try:
        try_writing_in(existing)
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another folder."
        ) from None
    recover(folder)
    _replaceable(folder, overwrite, [*names])
    return folder


def _replaceable(
    folder: Path, overwrite: bool, names: list[str], declared: Iterable[str] = ()
) -> set[str]:
    """The files of the earlier run, if nothing forbids their replacement."""
    ours = {
        name for name in our_files(folder, [*names, *declared]) if not os.path.isdir(folder / name)
    }
    # An empty run.json by itself holds no results.
    if not overwrite and any(name != RECORD or listing(folder / name) for name in ours):
        raise InputError(
            f"The output folder {folder} holds earlier results. Choose another, or replace them "
            f"with {named('overwrite', True)}."
        )
    for name in (RECORD, *names):
        if name not in ours and os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} is in the way, and geocov did not write it, so not even "
                f"{named('overwrite', True)} replaces it. Move it, or choose another output folder."
            )
    return ours


def can_resume(out: str | os.PathLike[str], study: str) -> bool:
    """Whether the folder holds results of this study, or only the maps of an unfinished run."""
    recover(folder := Path(out).expanduser())
    if record := listing(folder / RECORD) or listing(folder / JOURNAL):
        return record.get("study") == study
    return any(name.startswith(f"{SITES}/") for name in our_files(folder))


def recover(folder: Path) -> None:
    """Make whole again what a killed run left half exchanged. A whole folder is only read."""
    deadline = time.monotonic() + _LONGEST_EXCHANGE_S
    while is_unsettled(folder):
        try:
            with _settled(folder):
                return
        except (OSError, GeocovError) as error:
            if os.path.exists(folder / RECORD):
                return
            if isinstance(error, OSError):
                raise GeocovError(
                    f"A run was stopped while it replaced the results in {folder}, and they cannot "
                    f"be restored there: {error.strerror}. Copy the folder, with its hidden files, "
                    "to a place that you can write to."
                ) from None
            if not isinstance(error, _FolderBusy) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


class Stage:
    """A hidden folder in which results are written. `record` becomes run.json."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.record: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "geocov_version": __version__,
        }
        self.declared: list[str] = []  # all that its study can write
        self.kept: list[str] = []  # files of this run that are in the folder already, or WAITING
        self.notices: list[Notice] = []  # about the folder; issued once the results are safe
        self.spared: set[str] = set()  # the user's styles, which stay in place of geocov's
        self.written: list[Path] = []  # where the stage's files ended up

    def note(self, notice: Notice) -> None:
        """Add a notice about this saving of the result to its record."""
        self.notices.append(notice)
        self.record |= notices_record(ranked([notice, *map(as_notice, self.record["notices"])]))

    def write_style(self, name: str, text: str) -> None:
        """A style or project that the user made or edited is kept, and does not stop the study."""
        folder = self.path.parent
        if os.path.lexists(folder / name) and (
            name not in our_files(folder, [name]) or edits.edited_among(folder, [name])
        ):
            self.spared.add(name)
            self.notices.append(edits.style_notice(folder, name))
        else:
            (self.path / name).write_text(text, encoding="utf-8")


@contextmanager
def staged(out: str | os.PathLike[str], overwrite: bool) -> Iterator[Stage]:
    """Yield a stage, and move what it holds into `out` if the block ends well."""
    check_folder(out, overwrite)
    with locked(out) as folder, stage_in(folder, overwrite) as stage:
        yield stage


@contextmanager
def locked(out: str | os.PathLike[str]) -> Iterator[Path]:
    """Make the folder and keep other runs out of it. A failure to write becomes a clear error."""
    folder = Path(out).expanduser()
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _settled(folder):
            yield folder
    except OSError as error:
        raise GeocovError(
            f"Cannot write the results to {out}: {error.strerror or error}. "
            "Check the free space and the permissions."
        ) from None
    finally:
        for empty in created:
            with suppress(OSError):
                empty.rmdir()


@contextmanager
def _settled(folder: Path) -> Iterator[None]:
    with ExitStack() as stack:
        with _uninterrupted():
            stack.enter_context(_lock(folder))
            settle(folder)
            clear_stages(folder)
        yield


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """The system drops the lock of a killed run."""
    path = folder.resolve() / _LOCK
    try:
        held = filelock.FileLock(path).acquire(blocking=False)
    except filelock.Timeout:
        raise _FolderBusy(
            f"Another run is writing to {folder}. Wait for it, or choose another folder."
        ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):  # filelock does not accept a lock on a removed file
                path.unlink()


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


@contextmanager
def scratch(folder: Path) -> Iterator[Path]:
    """A hidden folder inside a locked one. It goes with the block, or else with the next run."""
    path = folder / f"{STAGE_PREFIX}{os.urandom(6).hex()}"
    try:
        path.mkdir()
        yield path
    finally:
        if "moves" not in (listing(folder / JOURNAL) or {}):  # or it still holds the old results
            shutil.rmtree(path, ignore_errors=True)


@contextmanager
def stage_in(folder: Path, overwrite: bool) -> Iterator[Stage]:
    """`staged`, for a folder that is locked already."""
    with scratch(folder) as path:
        stage = Stage(path)
        yield stage
        names = sorted(p.relative_to(path).as_posix() for p in path.rglob("*") if p.is_file())
        earlier = _replaceable(folder, overwrite, names, stage.declared)
        stage.record |= notices_for_storing(stage.record)
        if "inputs" in stage.record:
            stage.record["inputs"] = as_stored(stage.record["inputs"], folder)
        stage.record["files"] = [*names, *stage.kept]
        stage.record["checksums"] = {n: edits.checksum(path / n) for n in names if "/" not in n}
        write_json(path / RECORD, stage.record)
        incoming = {name: path / name for name in names}
        incoming |= {name: p for name in stage.kept if (p := folder / WAITING / name).is_file()}
        dropped = _dropped(folder, earlier - stage.spared, stage.record["files"])
        renamed: dict[str, str] = {}
        for name in edits.edited_among(folder, [*dropped, *incoming]):
            if name in incoming and edits.is_style(name):  # a station's, which fits any map of it
                del incoming[name]
            else:
                renamed |= edits.new_names(folder, name)
                stage.notices.append(edits.renamed_notice(folder, name, renamed[name]))
        replaced = [*dropped, *incoming]
        outgoing = dict.fromkeys([RECORD, *replaced, *derived_from(folder, replaced)])
        present = _distinct_files(folder, outgoing)
        with _uninterrupted():
            swap(path, present, incoming, renamed, stage.record.get("study"))
        shutil.rmtree(folder / WAITING, ignore_errors=True)
        stage.written = [folder / name for name in (*names, RECORD)]
    warn([*stage.notices, *removal_notices(folder, [n for n in dropped if n not in renamed])])


def _dropped(folder: Path, earlier: set[str], new: list[str]) -> list[str]:
    """The earlier files that have no successor."""
    spelled = {name.casefold(): name for name in new}

    def is_renamed(name: str) -> bool:  # on some systems, names that differ in case are one
        other = folder / spelled.get(name.casefold(), name)
        return other != folder / name and other.exists() and other.samefile(folder / name)

    left = sorted(earlier - {RECORD, *new})
    return [name for name in left if os.path.exists(folder / name) and not is_renamed(name)]


def _distinct_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Those that exist, and of two spellings of one file only one."""
    files = {}
    for name in names:
        with suppress(FileNotFoundError, NotADirectoryError):
            files[name.casefold(), (folder / name).lstat().st_ino] = name
    return list(files.values())


def removal_notices(folder: Path, names: list[str]) -> list[Notice]:
    """Say that these earlier files are gone. A station's files are named by their folder.

    A folder with brackets in its name is a survey's working map, and no result.
    """
    files = sorted(name for name in names if "/" not in name)
    folders = sorted({name.rpartition("/")[0] for name in names if "/" in name and "(" not in name})
    if not (files or folders):
        return []
    listed = ", ".join(filter(None, [", ".join(files), abbreviate(folders)]))
    text = f"Removed earlier results from {folder}, since this run did not make them: {listed}."
    return [major("results-removed", as_utf8(text), subject=str(folder))]


def write_json(path: Path, record: dict[str, Any]) -> None:
    path.write_text(json.dumps(record, indent=2, allow_nan=False) + "\n", encoding="utf-8")
