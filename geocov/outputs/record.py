"""Reading the run.json of a saved folder."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from geocov.errors import InputError
from geocov.limits import MAX_RECORD_BYTES
from geocov.outputs.folder import FORMAT_VERSION, recover
from geocov.outputs.input_names import as_opened
from geocov.outputs.ownership import RECORD, stays_inside


class SavedRecord(NamedTuple):
    folder: Path
    text: bytes
    record: dict[str, Any]

    def damaged(self, why: str) -> InputError:
        return InputError(
            f"The results in {self.folder} are damaged ({why}). Restore the folder, or run the "
            "study again."
        )

    def is_current(self) -> bool:
        """Whether the folder still holds the results that were read."""
        path = self.folder / RECORD
        return path.is_file() and path.read_bytes() == self.text


def read_record(given: str | os.PathLike[str]) -> SavedRecord:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"The folder is {given!r:.60}, but must be a path.")
    folder = Path(given).expanduser().absolute()
    folder = folder.parent if folder.name == RECORD and not folder.is_dir() else folder
    recover(folder)
    try:
        with (folder / RECORD).open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > MAX_RECORD_BYTES:
                raise InputError(
                    f"{folder / RECORD} has {size:,} bytes, and the limit is {MAX_RECORD_BYTES:,}. "
                    "Name a folder that geocov wrote."
                )
            saved = SavedRecord(folder, file.read(), {})
    except OSError as error:
        raise InputError(
            f"Cannot read {folder / RECORD}: {error.strerror}. Name a folder that geocov wrote."
        ) from None
    try:
        saved.record.update(json.loads(saved.text))
        is_newer = saved.record["format_version"] > FORMAT_VERSION
        saved.record["inputs"] = as_opened(saved.record.get("inputs", {}), folder)
        saved.record["files"] = list(filter(stays_inside, saved.record["files"]))
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise saved.damaged(f"{RECORD} cannot be read: {error}") from None
    if is_newer:
        raise InputError(
            f"{folder} has format version {saved.record['format_version']}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade geocov."
        )
    return saved
