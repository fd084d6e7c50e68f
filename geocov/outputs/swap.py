"""Exchanging a folder's results for new ones, in steps that can be undone after a kill.

A journal lists the renames before the first is made. The old files are moved aside, run.json
first, and the new ones moved in, run.json last. So the results are whole whenever run.json is
there, and nothing is deleted until the new one is.
"""

import json
import os
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from geocov import __version__
from geocov.errors import GeocovError
from geocov.outputs.ownership import JOURNAL, RECORD, derived_from, listing, stays_inside

STAGE_PREFIX = ".geocov-stage-"
_ASIDE = ".old"


def swap(
    stage: Path,
    outgoing: Sequence[str],
    incoming: Mapping[str, Path],
    renamed: Mapping[str, str],
    study: Any,
) -> None:
    """Remove the `outgoing` names from the stage's folder, and give it the `incoming` files.

    Those of the outgoing files that are `renamed` stay in the folder.
    """
    folder = stage.parent
    first_record = sorted(outgoing, key=lambda name: name != RECORD)
    moves = [
        *(
            [name, renamed.get(name, f"{stage.name}/{_ASIDE}/{n}")]
            for n, name in enumerate(first_record)
        ),
        *([path.relative_to(folder).as_posix(), name] for name, path in incoming.items()),
        [f"{stage.name}/{RECORD}", RECORD],
    ]
    (stage / _ASIDE).mkdir()
    if outgoing:  # or a power cut could leave empty files in place of the old ones
        for path in (*incoming.values(), stage / RECORD):
            _flush(path)
    journal = {"geocov_version": __version__, "study": study, "files": [*outgoing, *incoming]}
    _write_journal(stage, journal | {"moves": moves})
    try:
        for source, target in moves:
            (folder / target).parent.mkdir(parents=True, exist_ok=True)
            _move(folder, source, target)
    finally:
        settle(folder)


def is_unsettled(folder: Path) -> bool:
    """Whether an exchange is under way, or was cut short and can still be undone or finished."""
    if (journal := listing(folder / JOURNAL)) is None:
        return False
    return "moves" in journal or any(folder.glob(f"{STAGE_PREFIX}*/{RECORD}"))


def settle(folder: Path) -> None:
    """Undo an exchange that did not reach its last step. The folder must be locked."""
    if (journal := listing(folder / JOURNAL)) is None:
        return
    if "moves" not in journal:
        _finish_without_moves(folder, journal["files"])
    elif (moves := _checked(journal["moves"])) and (folder / moves[-1][0]).exists():
        for source, target in reversed(moves):
            if not os.path.lexists(folder / source) and os.path.lexists(folder / target):
                (folder / source).parent.mkdir(parents=True, exist_ok=True)
                _move(folder, target, source)
    remove_empty_folders(folder, journal["files"])
    left = [name for name in journal["files"] if os.path.lexists(folder / name)]
    if RECORD in left or (folder / RECORD).exists() or not left:
        (folder / JOURNAL).unlink()
    elif journal.pop("moves", None) is not None:
        # The stage was deleted by hand, or the old results were not whole: keep only the names.
        draft = folder / f"{STAGE_PREFIX}journal"
        draft.mkdir(exist_ok=True)
        _write_journal(draft, journal | {"files": left})


def clear_stages(folder: Path) -> None:
    for leftover in folder.glob(f"{STAGE_PREFIX}*"):
        shutil.rmtree(leftover, ignore_errors=True)


def remove_empty_folders(folder: Path, names: Iterable[str]) -> None:
    parents = {parent for name in names for parent in PurePosixPath(name).parents[:-1]}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def _finish_without_moves(folder: Path, listed: list[str]) -> None:
    """Release 0.1.0 deleted the old files first, so its exchange can only go forward."""
    if (folder / RECORD).exists():
        return
    for record in folder.glob(f"{STAGE_PREFIX}*/{RECORD}"):
        new = (listing(record) or {}).get("files", [])
        staged = [name for name in new if (record.parent / name).is_file()]
        if new and all(name in staged or (folder / name).is_file() for name in new):
            dropped = {*listed} - {*new}
            for name in [*derived_from(folder, [*dropped, *staged]), *dropped]:
                (folder / name).unlink(missing_ok=True)
            for name in (*staged, RECORD):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                _move(folder, f"{record.parent.name}/{name}", name)
            return


def _checked(moves: Any) -> list[tuple[str, str]]:
    """A folder may come from anyone, so its journal must not reach outside."""
    with suppress(TypeError, ValueError):
        if all(stays_inside(source) and stays_inside(target) for source, target in moves):
            return [(source, target) for source, target in moves]
    return []


def _move(folder: Path, source: str, target: str) -> None:
    try:
        (folder / source).replace(folder / target)
    except OSError as error:
        name = target if source.startswith(".") else source
        raise GeocovError(
            f"Cannot replace {folder / name}: {error.strerror}. Nothing is lost. Close any program "
            "that has the file open, such as QGIS, check the free space and the permissions, and "
            "try again."
        ) from None


def _write_journal(draft: Path, journal: dict[str, Any]) -> None:
    (draft / JOURNAL).write_text(json.dumps(journal), encoding="utf-8")
    (draft / JOURNAL).replace(draft.parent / JOURNAL)


def _flush(path: Path) -> None:
    with path.open("ab") as file, suppress(OSError):  # not every file system can
        os.fsync(file.fileno())
