"""Paths and text in a form that GDAL takes as they are."""

import atexit
import os
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

from geocov.errors import InputError

_SURROGATES = re.compile("[\ud800-\udfff]")
_URL_SYNTAX = re.compile("[!#?;\t\r\n]")  # rasterio and pyogrio parse a path as a URL
_ON_A_DRIVE = re.compile(r"[A-Za-z]:(?!.*\.zip!)")  # but not such a one


def as_utf8(text: str) -> str:
    """The text, with the replacement character for each byte that was not UTF-8."""
    return _SURROGATES.sub("\N{REPLACEMENT CHARACTER}", text)


def gdal_path(path: Path) -> Path:
    """The same file. A folder whose name GDAL would misread is reached through a link."""
    path = path.absolute()
    folder = str(path.parent)
    is_plain = _ON_A_DRIVE.match(folder) or not _URL_SYNTAX.search(folder)
    if is_plain and os.fsencode(folder) == as_utf8(folder).encode():
        return path
    return _link_to(path.parent) / path.name


def gdal_source(name: str) -> str:
    """`gdal_path`, for what the user named, which may be no file."""
    return str(gdal_path(Path(name))) if "!" in name and os.path.exists(name) else name


@cache
def _link_to(folder: Path) -> Path:
    link = _links() / os.urandom(8).hex()
    try:
        link.symlink_to(folder, target_is_directory=True)
        link.stat()  # Wine reports a link, and makes none
    except OSError:  # Windows may not allow links
        if sign := re.search("[!;]", str(folder)):  # pyogrio would write somewhere else
            raise InputError(
                f"GDAL cannot use {folder}, as it has a {sign[0]} in it. Rename it."
            ) from None
        return folder
    return link


@cache
def _links() -> Path:
    folder = tempfile.mkdtemp(prefix="geocov-links-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
