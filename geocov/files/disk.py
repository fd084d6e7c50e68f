"""Files on disk, in archives too: their bytes, and whether they have changed."""

import gzip
import hashlib
import os
import re
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from geocov.errors import InputError
from geocov.files.cache import cache_folder, writing_cache
from geocov.files.layer_names import split_layer
from geocov.files.replacing import replacing
from geocov.limits import MAX_UNPACKED_BYTES

_ARCHIVED = re.compile(r"/vsizip/(.*?\.zip)/.*|/vsigzip/(.*)", re.I | re.S)
_LAYER = re.compile(r'\w+:"(.+)":[^:]+')
_SETTLED_S = 10  # some file systems keep times only to 2 s, so a later change may not show
_versions: dict[str, list[object]] = {}  # of each archive, as this process has met them


def file_on_disk(path: str) -> str:
    """The archive or container that holds a raster, else the path itself."""
    path = split_layer(path)[0]
    match = _ARCHIVED.fullmatch(path) or _LAYER.fullmatch(path)
    return next(filter(None, match.groups())) if match else path


def stamp(path: str) -> tuple[int, int] | None:
    """Size and time of change; None for what is not on disk."""
    try:
        status = os.stat(file_on_disk(path))
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def content_digest(path: str) -> str:
    """A file that has long been as it is now is read only once."""
    status = os.stat(path)
    if time.time() - max(status.st_mtime, status.st_ctime) < _SETTLED_S:
        return _content_digest.__wrapped__(path)
    return _content_digest(path, status.st_ino, status.st_size, status.st_mtime, status.st_ctime)


@lru_cache(maxsize=4096)
def _content_digest(path: str, *version: float) -> str:
    with open(path, "rb", buffering=0) as file:
        return hashlib.sha256(file.read()).hexdigest()


def name_for_gdal(path: str) -> str:
    """GDAL remembers an archive by its name, so each version of one is spelled differently."""
    if not _ARCHIVED.fullmatch(path) or (version := stamp(path)) is None:
        return path
    file = file_on_disk(path)
    if version not in (known := _versions.setdefault(file, [])):
        known.append(version)
    folder, name = os.path.split(file)
    return path.replace(file, os.path.join(folder, *"." * known.index(version), name), 1)


@contextmanager
def open_bytes(path: str) -> Iterator[IO[bytes]]:
    """The bytes of a raster on disk, unpacked if it is in an archive."""
    file = file_on_disk(path)
    try:
        if path.startswith("/vsizip/"):
            member = path.removeprefix(f"/vsizip/{file}/")
            with zipfile.ZipFile(file) as archive, archive.open(member) as stream:
                yield stream
        else:
            opener: Any = gzip.open if path.startswith("/vsigzip/") else open
            with opener(file, "rb") as stream:
                yield stream
    except (OSError, EOFError, KeyError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise damaged(file, error) from None


def unpack_whole(path: str) -> None:
    """GDAL unpacks only as far as it reads, so it never reaches an archive's checksum."""
    with open_bytes(path) as stream:
        size = 0
        while chunk := stream.read(1 << 20):
            size += len(chunk)
            check_unpacked_size(file_on_disk(path), size)


def without_byte_order_mark(path: str) -> str | None:
    """For text that Windows marked, which GDAL refuses, a plain copy in the cache."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    import chardet

    with open_bytes(path) as stream:  # no more than a mark, as binary heights can look like text
        encoding = (chardet.detect(stream.read(4))["encoding"] or "").lower()
    if encoding not in ("utf-8-sig", "utf-16", "utf-32"):
        return None
    source = Path(path)
    sidecars = [p for p in map(source.with_suffix, (".prj", ".PRJ")) if p.is_file()]
    version = [(str(file), stamp(str(file))) for file in (source, *sidecars)]
    copy = cache_folder("text").absolute() / digest(repr(version)) / source.name
    if not copy.exists():
        with writing_cache(copy.parent):
            for sidecar in sidecars:
                shutil.copy(sidecar, copy.parent)
            with (
                replacing(copy) as draft,
                open(path, encoding=encoding, errors="replace") as text,
                draft.open("w", encoding="utf-8") as out,
            ):
                shutil.copyfileobj(text, out)
    return str(copy)


def check_unpacked_size(archive: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"A file in {archive} unpacks to more than the limit of "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Unpack it yourself, and name the raster."
        )


def damaged(archive: str, error: Exception) -> InputError:
    return InputError(f"Cannot read {archive}: {error}. Fetch it again, or remove it.")


def digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]
