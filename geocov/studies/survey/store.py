"""The folder sites/ of a survey: each station's map, kept for the next run."""

import os
import shutil
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from geocov import __version__
from geocov.display import legends
from geocov.display.styles.markup import document
from geocov.display.styles.qml import raster_style
from geocov.engine.code_digest import sources_digest
from geocov.engine.losses import MapLosses
from geocov.engine.store import active_store
from geocov.errors import InputError
from geocov.notices import as_notice, warn
from geocov.outputs import edits
from geocov.outputs.folder import FORMAT_VERSION, WAITING, removal_notices, scratch, write_json
from geocov.outputs.ownership import (
    SITE_FILES,
    SITE_LOSSES,
    SITES,
    derived_from,
    our_files,
    own_record,
    own_site_files,
)
from geocov.outputs.privacy import notices_for_storing
from geocov.planning.link_budget import needs_takeoff
from geocov.studies.survey.station_task import Keys, StationMap, StationNotes, StationTask
from geocov.studies.survey.stored_map import StoredMap

# The record comes first and goes last, so that a folder is known to be ours at every moment.
_RECORD, _STYLE, _FIELD = SITE_FILES
_FILES = (_RECORD, _STYLE, SITE_LOSSES, _FIELD)


class Store:
    """Used only while the output folder is locked.

    A map that would replace one of the earlier results waits in a hidden folder, and moves in
    with the survey's other files.
    """

    def __init__(self, folder: Path, afresh: bool) -> None:
        self._folder, self._sites = folder, folder / SITES
        self._afresh = afresh and not active_store()  # a project replaces results, and reuses maps
        self._listed = our_files(folder)
        self._fingerprints: dict[str, str] = {}  # of the finished maps, by their folders

    def stored(self, task: StationTask) -> StoredMap:
        waiting = self._waiting(task) / _FIELD
        path = waiting if waiting.is_file() else self._sites / task.folder / _FIELD
        return StoredMap(task.window, path, self._fingerprints[task.folder])

    def files(self, task: StationTask) -> list[str]:
        return _names(task.folder)

    def check(self, task: StationTask) -> None:
        folder = self._sites / task.folder
        blocking = [p for p in (self._sites, folder) if os.path.lexists(p) and not p.is_dir()]
        if blocking := blocking or self._foreign(task.folder):
            raise InputError(
                f"{blocking[0]} is in the way, and geocov cannot tell that it wrote it. "
                "Move it, or choose another output folder."
            )

    def has(self, task: StationTask) -> bool:
        """Whether anything is stored for the station that may be reused."""
        folders = self._waiting(task), self._sites / task.folder
        return not self._afresh and any(folder.exists() for folder in folders)

    def keys(self, task: StationTask) -> Keys:
        earlier: dict[str, str] = {}
        for _, record, notes in self._sound(task) if self.has(task) else ():
            codes = {as_notice(notice).code for notice in notes["notices"]}
            if "sea-search-incomplete" not in codes and isinstance(record.get("terrain"), dict):
                earlier |= record["terrain"]
        return task.keys(earlier)

    def finished(self, task: StationTask, keys: Keys) -> StationNotes | None:
        """The notes on a station's map, if that is whole and has the same inputs and code."""
        for folder, record, notes in self._sound(task):
            if record.get("fingerprint") == keys.field and _is_whole(folder, record):
                if folder != self._waiting(task):
                    self._drop_waiting(task)
                self._note_finished(task, record)
                return notes
        return None

    def from_losses(self, task: StationTask, keys: Keys) -> StationMap | None:
        """A new map without a sweep, where only the power or the antenna has changed."""
        for folder, record, notes in self._sound(task):
            is_enough = record.get("has_takeoff") or not needs_takeoff(task.site.transmitter)
            if is_enough and record.get("loss_key") == keys.losses:
                with suppress(OSError, ValueError):
                    content = (folder / SITE_LOSSES).read_bytes()
                    if zlib.crc32(content) == record.get("losses_crc32"):
                        losses = MapLosses.unpacked(task.site.origin, task.grid, content)
                        return task.mapped(losses, content, notes)
        return None

    def put(self, task: StationTask, keys: Keys, mapped: StationMap) -> None:
        record = {
            "format_version": FORMAT_VERSION,
            "geocov_version": __version__,
            "name": task.site.transmitter.name,
            "fingerprint": keys.field,
            "loss_key": keys.losses,
            "terrain": keys.terrain,
            "has_takeoff": mapped.has_takeoff,
            "code": self._code,
            "crc32": zlib.crc32(mapped.geotiff),
            "losses_crc32": zlib.crc32(mapped.losses),
            "style_crc32": zlib.crc32(self._style),
            "notes": {**mapped.notes, **notices_for_storing(mapped.notes)},
        }
        self._drop_waiting(task)
        self._note_finished(task, record)
        folder = self._sites / task.folder
        if own_record(folder / _RECORD) == record and _is_whole(folder, record):
            return
        if self._listed.intersection(self.files(task)):
            folder = self._waiting(task)
        else:
            self._remove(derived_from(self._folder, self.files(task)))
        with scratch(self._folder) as draft:
            write_json(draft / _RECORD, record)
            (draft / _FIELD).write_bytes(mapped.geotiff)
            (draft / SITE_LOSSES).write_bytes(mapped.losses)
            (draft / _STYLE).write_bytes(self._style)
            folder.mkdir(parents=True, exist_ok=True)
            is_edited = edits.is_edited_site_style(folder / _STYLE)
            for name in _FILES:
                if not (name == _STYLE and is_edited):
                    (draft / name).replace(folder / name)

    def keep_only(self, tasks: Collection[StationTask]) -> None:
        """Drop the maps that unfinished runs made of other stations. Other files stay."""
        # On some systems, folders that differ in case are one.
        kept = {(self._sites / task.folder).stat().st_ino for task in tasks}
        folders, removed = {task.folder for task in tasks}, []
        for folder in self._sites.iterdir():
            if folder.name in folders or not own_record(folder / _RECORD):
                continue
            names = _names(folder.name)
            with suppress(OSError):  # the results are in place, and do not list these
                if folder.stat().st_ino not in kept:
                    self._keep_if_edited(f"{SITES}/{folder.name}/{_STYLE}")
                    self._remove([*derived_from(self._folder, names), *reversed(names)])
                    removed += names
                    folder.rmdir()
        warn(removal_notices(self._folder, removed))

    def _note_finished(self, task: StationTask, record: dict[str, Any]) -> None:
        self._fingerprints[task.folder] = f"{record['fingerprint']} {record['crc32']}"

    def _keep_if_edited(self, name: str) -> None:
        if edits.is_edited_site_style(self._folder / name):
            new_name = edits.new_names(self._folder, name)[name]
            (self._folder / name).rename(self._folder / new_name)
            warn([edits.renamed_notice(self._folder, name, new_name)])

    def _waiting(self, task: StationTask) -> Path:
        return self._folder / WAITING / SITES / task.folder

    def _drop_waiting(self, task: StationTask) -> None:
        with suppress(FileNotFoundError):
            shutil.rmtree(self._waiting(task))

    def _remove(self, names: Iterable[str]) -> None:
        for name in names:
            (self._folder / name).unlink(missing_ok=True)

    def _foreign(self, station: str) -> list[Path]:
        """The files that have the names of a station's, but that geocov did not write."""
        folder = self._sites / station
        ours = own_site_files(folder)
        return [
            folder / file
            for file, name in zip(_FILES, _names(station), strict=True)
            if file not in ours and name not in self._listed and os.path.lexists(folder / file)
        ]

    @cached_property
    def _style(self) -> bytes:
        return document(raster_style(legends.field("Field strength"))).encode()

    @cached_property
    def _code(self) -> str:
        return store.code if (store := active_store()) else sources_digest()

    def _sound(self, task: StationTask) -> Iterator[tuple[Path, dict[str, Any], StationNotes]]:
        """The folders that this code made for the station, the newer first."""
        for folder in self._waiting(task), self._sites / task.folder:
            record = own_record(folder / _RECORD) or {}
            if record.get("code") == self._code and (notes := _sound_notes(record.get("notes"))):
                yield folder, record, notes


def _names(station: str) -> list[str]:
    return [f"{SITES}/{station}/{name}" for name in _FILES]


def _is_whole(folder: Path, record: dict[str, Any]) -> bool:
    with suppress(OSError):
        same = record.get("crc32") == zlib.crc32((folder / _FIELD).read_bytes())
        return same and all((folder / name).stat().st_size for name in (_STYLE, SITE_LOSSES))
    return False


def _sound_notes(notes: Any) -> StationNotes | None:
    with suppress(KeyError, TypeError, AttributeError):
        credits, sea = notes["credits"], notes["sea"]
        texts = [as_notice(notice).wording for notice in notes["notices"]]
        if (
            (sea is None or all(0 <= sea[name] <= 1 for name in ("sea_share", "coastal_share")))
            and isinstance(notes["haat_m"], int | float | None)
            and isinstance(notes["haat_note"], str | None)
            and isinstance(credits, list)
            and all(isinstance(text, str) for text in (*credits, *texts))
        ):
            return cast(StationNotes, notes)
    return None
