"""Keeping private folders out of the texts that are passed on with a result."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from geocov.notices import Notice

_REMARKS = {"summary": ["notes"], "failed": ["error"], "skipped": ["table", "reason"]}  # columns
_WORD_START = re.compile(r"(?<![^\s'\"(`=\x1f])(?=[^\s'\"(`])")
_NAME_END = re.compile(r"(?![\w/\\-])|(?=[/\\](?!\w))")
_SEPARATOR = re.compile(r"[/\\]")
_ARCHIVE = re.compile(r"/vsi(?:zip|gzip|tar)/")
_REMOTE_FOLDER = re.compile(r"(?:/vsi\w+/+)*\b[a-z]\w*://(?:[^\s/?]*/)+(?=[^\s/?]+\.\w)")
_ABSOLUTE_FOLDER = re.compile(
    r"(?<![^\s'\"(`=\x1f])(?:~?/|[A-Za-z]:[\\/]|\\\\)"
    # A folder's name does not run on past a file's ending, a sentence or a unit.
    r"(?:(?![\s,:;)]|\.\s)(?:(?!\.\w{2,}[,)]?\s|\w\w[.:;]\s|dB\()[^/\\\n])*[/\\])+"
    r"(?=[^/\\\s:]+(?: [^/\\\s:]+){0,3}\.[A-Za-z]|(?<=\w[/\\])\w)"
)


def without_folders(text: str) -> str:
    """What is passed on names files alone, since a folder may be private."""
    if not _SEPARATOR.search(text):
        return text
    text, kept, position = _ARCHIVE.sub("", text), [], 0
    # Only the disk can tell where a folder with blanks in its name starts and ends.
    for start in (match.start() for match in _WORD_START.finditer(text)):
        if start >= position and (length := _length_of_folder(text[start:])):
            kept.append(text[position:start])
            position = start + length
    return _ABSOLUTE_FOLDER.sub("", "".join([*kept, text[position:]]))


def _length_of_folder(text: str) -> int:
    """Of the folder of the existing file with which the text starts; 0 if there is none."""
    length = 0
    for separator in _SEPARATOR.finditer(text):
        if not os.path.isdir(os.path.expanduser(text[: separator.end()])):
            break
        folder, rest = os.path.expanduser(text[: separator.end()]), text[separator.end() :]
        names = (rest[: end.start()] for end in _NAME_END.finditer(rest[:255]))
        if any(name.strip("./\\ ") and os.path.lexists(folder + name) for name in names):
            length = separator.end()
    return length


def passed_on(notice: Notice) -> Notice:
    """For a report or a picture, which names a file on a server without its host."""

    def bare(text: str) -> str:
        return without_folders(_REMOTE_FOLDER.sub("", text))

    subject = notice.subject and bare(notice.subject)
    return replace(notice, wording=bare(notice.wording), subject=subject)


def notices_for_storing(record: Mapping[str, Any]) -> dict[str, Any]:
    """The warnings and notices of a record, and the remarks in its tables, without folders."""

    def stored(entry: Any) -> Any:
        if isinstance(entry, dict):
            return {key: stored(value) for key, value in entry.items()}
        return without_folders(entry) if isinstance(entry, str) else entry

    said = {key: [*map(stored, record[key])] for key in ("warnings", "notices") if key in record}
    return said | {
        table: [row | {name: stored(row[name]) for name in row.keys() & columns} for row in rows]
        for table, columns in _REMARKS.items()
        if (rows := record.get(table))
    }
