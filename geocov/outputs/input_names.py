"""The names of input files in a record: relative in run.json, and absolute once it is read."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar, cast

from geocov.files.layer_names import split_layer
from geocov.masking import without_secrets
from geocov.records import FILE_KEYS

Record = TypeVar("Record", bound=Mapping[str, Any])

_RUNS = ("before", "after")  # the "folder" of a station is an output
_SUBDATASET = re.compile(r'(\w+:")(.+)(":[^:]+)')
_ARCHIVED = re.compile(r"(/vsi(?:zip|gzip|tar)/)(?!/?vsi)(.+)()")


def as_stored(inputs: Record, folder: str | os.PathLike[str]) -> Record:
    """As the run.json in this folder gives them."""
    return renamed(inputs, lambda name: with_path(name, partial(relative_to, folder)))


def relative_to(folder: str | os.PathLike[str], path: str) -> str:
    if not os.path.isabs(path) or path.startswith("/vsi"):
        return path
    with suppress(ValueError):  # on Windows, another drive has no relative path
        start, (head, tail) = os.path.realpath(folder), os.path.split(path)
        spellings = path, os.path.join(os.path.realpath(head), tail)
        path = min((os.path.relpath(each, start) for each in spellings), key=_steps_up)
        return path.replace(os.sep, "/") if _steps_up(path) else f"./{path}"
    return path


def as_opened(inputs: Record, folder: str | os.PathLike[str]) -> Record:
    """A name that leads nowhere stays, as release 0.1.0 stored them as they were typed."""
    start = os.path.realpath(folder)

    def resolved(path: str) -> str:
        if not path.startswith(("./", "../")):
            return path
        whole = os.path.normpath(os.path.join(start, path))
        is_there = os.path.exists(whole) or any(map(os.path.isfile, _archives(whole)))
        return whole if is_there or any(glob.iglob(whole, recursive=True)) else path

    return renamed(inputs, lambda name: without_secrets(with_path(name, resolved)))


def names_alone(inputs: Record) -> Record:
    """Without the folders and hosts, which may be private."""
    return renamed(inputs, lambda name: with_path(name, lambda path: last_name(path) or path))


def last_name(path: str) -> str:
    """Of a file, a folder or an address, as any system spells it."""
    return re.split(r"[/\\]", path.partition("?")[0].rstrip("/\\"))[-1]


def names_in(inputs: Mapping[str, Any]) -> list[str]:
    names: dict[str, None] = {}
    renamed(inputs, lambda name: names.setdefault(name) or name)
    return [*names]


def renamed(inputs: Record, rename: Callable[[str], str]) -> Record:
    """The inputs, with another name for each file."""

    def walk(value: Any, is_name: bool, within: str) -> Any:
        if isinstance(value, Mapping):
            keys = FILE_KEYS | {"folder"} if within in _RUNS else FILE_KEYS
            return {key: walk(each, key in keys, key) for key, each in value.items()}
        if isinstance(value, list):
            return [walk(each, is_name, within) for each in value]
        return rename(value) if is_name and isinstance(value, str) else value

    return cast(Record, walk(inputs, False, ""))


def with_path(name: str, change: Callable[[str], str]) -> str:
    """Change the path alone, and not the layer or GDAL's syntax around it."""
    path = split_layer(name)[0]
    if match := _SUBDATASET.fullmatch(path) or _ARCHIVED.fullmatch(path):
        return match[1] + change(match[2]) + match[3] + name[len(path) :]
    return change(path) + name[len(path) :]


def _archives(path: str) -> Iterator[str]:
    return (path[: match.end()] for match in re.finditer(r"\.(zip|tar)(?=/)", path, re.I))


def _steps_up(path: str) -> int:
    return path.split(os.sep).count(os.pardir)
