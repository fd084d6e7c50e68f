"""The files that a project names: where they are, and whether they have changed."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from geocov.engine.store import digest
from geocov.errors import InputError, unknown
from geocov.files.disk import content_digest, stamp
from geocov.inputs.params import Param
from geocov.outputs.input_files import files_read, is_word
from geocov.outputs.input_names import with_path
from geocov.outputs.ownership import RECORD

_REMOTE = re.compile(r"/vsi(?!(zip|gzip|tar)/(?!/?vsi))|[a-z][a-z\d+]+://|[A-Z]{2,}:(?!\")", re.I)
_WITH_PARTNERS = (".az", ".el", ".qth", ".lrp", ".tab")  # read with files of the same stem
_MOST_HASHED_BYTES, _MOST_HASHED_FILES = 8_000_000, 10


def located(param: Param, name: str, start: Path) -> str:
    """As it holds in any working folder. An address or a built-in name stays as it is."""
    if "***" in name:
        raise InputError(f"{param.key} is {name}, whose secret was left out. Put it back.")
    if re.search("[\b\t\n\f\r]", name):  # TOML's reading of data\new.csv
        raise InputError(
            f"{param.key} is {name!r}. Write a path with / in place of \\, or in single quotes."
        )
    if is_word(name) or name.lower() in (param.choices() or ()) or _REMOTE.match(name):
        return name
    whole = with_path(name, partial(_from, start))
    if any(map(os.path.exists, files_read([whole]))) or os.path.isdir(whole):
        return whole
    if "|" in str(param.metavar) and re.fullmatch(r"[\w-]+", name):
        if choices := param.choices():
            raise unknown(f"{param.key} or file", name, choices)
        return name  # which its study knows, or refuses
    raise InputError(
        f"{param.key} is {name}, but there is no {whole}. Give a path from the project's folder."
    )


def _from(start: Path, path: str) -> str:
    if not os.path.lexists(whole := start / os.path.expanduser(path)):
        path = path.replace("\\", "/")  # the project may come from Windows
        folder = glob.escape(str(start)) if glob.has_magic(path) else start
        whole = Path(folder, os.path.expanduser(path))
    # From a linked folder, the system's way up differs from that in the name.
    tidy = os.path.normpath(whole)
    return tidy if os.path.realpath(tidy) == os.path.realpath(whole) else os.fspath(whole)


def state_of_input(name: str) -> str:
    """Small files count by their content, and others by their size and time."""
    files = sorted(set(_files(name)))
    state = _content if len(files) <= _MOST_HASHED_FILES else stamp
    return digest([(os.path.basename(file), state(file)) for file in files])


def changed_since(name: str, time_ns: int) -> bool:
    return any(os.path.isfile(f) and os.stat(f).st_mtime_ns > time_ns for f in _files(name))


def _files(name: str) -> Iterator[str]:
    if os.path.isfile(record := os.path.join(name, RECORD)):  # which has the others' checksums
        yield record
        return
    yield from files_read([name])
    stem, ending = os.path.splitext(name)
    if os.path.isdir(name):
        yield from (f for f in glob.glob(f"{glob.escape(name)}/*") if os.path.isfile(f))
    elif ending.lower() in _WITH_PARTNERS:
        yield from glob.glob(f"{glob.escape(stem)}.*")


def _content(file: str) -> object:
    with suppress(OSError):
        if os.path.isfile(file) and os.path.getsize(file) <= _MOST_HASHED_BYTES:
            return content_digest(file)
    return stamp(file)
