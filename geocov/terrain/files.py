"""From what a user names (a file, folder, glob, archive or URL) to paths that GDAL opens."""

import codecs
import glob
import gzip
import hashlib
import os
import re
import shutil
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from geocov.cache import cache_folder
from geocov.errors import InputError
from geocov.limits import MAX_DEM_FILES, MAX_UNPACKED_BYTES
from geocov.terrain import fetch

_RASTER = re.compile(
    r"(\.(tiff?|hgt|dt[012]|asc|dem|bil|flt|img|nc4?|vrt|jp2|grd|sdat|bt|ers|rst)(\.gz)?"
    r"|(^|/)hdr\.adf)$",
    re.I,
)
# Masks and error maps that come with SRTM, ASTER, ALOS and Copernicus tiles.
_COMPANION = re.compile(r"_(num|msk|stk|edm|flm|hem|wbm|ql)\.\w+$", re.I)
_ARCHIVED = re.compile(r"/vsizip/(.*?\.zip)/.*|/vsigzip/(.*)", re.I | re.S)
_SIDECARS = {".asc": [".prj"], ".bil": [".hdr", ".prj"], ".flt": [".hdr", ".prj"]}
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_READ_IN_PLACE_BYTES = 200_000_000


class Found(NamedTuple):
    paths: list[str]  # absolute
    named: bool  # whether the user named the one file, which then cannot be a stray
    warnings: tuple[str, ...] = ()


def raster_paths(source: str, what: str = "DEM") -> Found:
    if re.match("https?://", source, re.I):
        return _from_url(source, what)
    path = os.path.expanduser(source)
    if os.path.isfile(path):
        paths = _unpacked(os.path.abspath(path))
        if not paths:
            raise InputError(f"The archive {source} holds no raster. Name another {what}.")
        return Found(paths, len(paths) == 1)
    if match := re.fullmatch(r'(NETCDF|HDF5|GPKG):"?(.+?)"?:([^:]+)', source, re.I):
        return Found([f'{match[1]}:"{os.path.abspath(match[2])}":{match[3]}'], True)
    if re.match("/vsi|(s3|gs|az)://", source):
        return Found([re.sub("^(s3|gs|az)://", r"/vsi\1/", source)], True)
    matches = [path] if os.path.isdir(path) else glob.glob(path, recursive=True)
    if not matches:
        raise InputError(
            f"The {what} {source} does not exist. Name a file, a folder, a glob or a URL"
            + (", or copernicus30 or copernicus90." if what == "DEM" else ".")
        )
    files = list(islice((file for match in matches for file in _walk(match)), MAX_DEM_FILES + 1))
    if len(files) > MAX_DEM_FILES:
        raise InputError(
            f"{source} holds more than the limit of {MAX_DEM_FILES:,} rasters. Name a subfolder "
            "or a narrower glob, or join the tiles in a VRT."
        )
    if not files:  # a glob such as *.xyz says itself what to take
        files = [match for match in matches if os.path.isfile(match)]
    paths = [
        inner for file in sorted(set(map(os.path.abspath, files))) for inner in _unpacked(file)
    ]
    if not paths:
        raise InputError(
            f"The {what} folder {source} holds no raster. Name a folder of tiles, or a glob such "
            "as 'tiles/*.xyz' for a rarer format."
        )
    return Found(paths, False)


def file_on_disk(path: str) -> str:
    """The archive or container that holds a raster, else the path itself."""
    match = _ARCHIVED.fullmatch(path) or re.fullmatch(r'\w+:"(.+)":[^:]+', path)
    return next(filter(None, match.groups())) if match else path


def stamp(path: str) -> tuple[int, int] | None:
    """Size and time of change; None for what is not on disk."""
    try:
        status = os.stat(file_on_disk(path))
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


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
        raise _damaged(file, error) from None


def unpack_whole(path: str) -> None:
    """GDAL unpacks only as far as it reads, so it never reaches an archive's checksum."""
    with open_bytes(path) as stream:
        size = 0
        while chunk := stream.read(1 << 20):
            size += len(chunk)
            _check_unpacked_size(file_on_disk(path), size)


def without_byte_order_mark(path: str) -> str | None:
    """For text that Windows marked, which GDAL refuses, a plain copy in the cache."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return None
    with open_bytes(path) as stream:
        start = stream.read(3)
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if encoding is None:
        return None
    source = Path(path)
    sidecars = [p for p in map(source.with_suffix, (".prj", ".PRJ")) if p.is_file()]
    version = [(str(file), stamp(str(file))) for file in (source, *sidecars)]
    copy = cache_folder("text").absolute() / _digest(repr(version)) / source.name
    if not copy.exists():
        with fetch.writing_cache(copy.parent):
            for sidecar in sidecars:
                shutil.copy(sidecar, copy.parent)
            partial = copy.with_name(f".{uuid.uuid4().hex}.part")
            with (
                open(path, encoding=encoding, errors="replace") as text,
                partial.open("w", encoding="utf-8") as out,
            ):
                shutil.copyfileobj(text, out)
            partial.replace(copy)
    return str(copy)


def _is_raster(path: str) -> bool:
    parts = PurePosixPath(path).parts
    hidden = "__MACOSX" in parts or parts[-1].startswith(".")
    return bool(_RASTER.search(path)) and not hidden and not _COMPANION.search(path)


def _walk(top: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot list {error.filename}: {error.strerror}. Check its permissions.")

    def wanted(name: str) -> bool:
        return _is_raster(name) or (name.lower().endswith(".zip") and not name.startswith("."))

    if not os.path.isdir(top):
        yield from [top] if wanted(os.path.basename(top)) else []
        return
    seen = set()
    for folder, folders, names in os.walk(top, onerror=refuse, followlinks=True):
        # A folder with a run.json holds maps that geocov made.
        if (real := os.path.realpath(folder)) in seen or (folder != top and "run.json" in names):
            folders.clear()
            continue
        seen.add(real)
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        yield from (os.path.join(folder, name) for name in names if wanted(name))


def _unpacked(path: str) -> list[str]:
    """The rasters in an archive; any other file stands for itself."""
    if path.lower().endswith(".gz"):
        return [f"/vsigzip/{path}"]
    if not path.lower().endswith(".zip"):
        return [path]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_raster(member.filename)]
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile) as error:
        raise _damaged(path, error) from None
    _check_unpacked_size(path, max((member.file_size for member in members), default=0))
    return sorted(f"/vsizip/{path}/{member.filename}" for member in members)


def _check_unpacked_size(archive: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"A file in {archive} unpacks to more than the limit of "
            f"{MAX_UNPACKED_BYTES / 1e9:g} GB. Unpack it yourself, and name the raster."
        )


def _damaged(archive: str, error: Exception) -> InputError:
    return InputError(f"Cannot read {archive}: {error}. Fetch it again, or remove it.")


def _from_url(url: str, what: str) -> Found:
    """A VRT or a large file is read in place, in parts. Any other is kept in the cache."""
    url, shown = quote(url, safe="%/:=&?~#+!$,;'@()*[]"), fetch.without_secrets(url)
    try:
        address = urlsplit(url)
        if not address.hostname or address.port == 0 or address.username:
            raise ValueError("it needs a host, and can carry no user name")
    except ValueError as error:
        raise InputError(f"The {what} {shown} is no valid URL: {error}. Correct it.") from None
    name = re.sub(r"[^\w.-]", "_", unquote(PurePosixPath(address.path).name)).strip(".") or "dem"
    folder = cache_folder("urls").absolute() / _digest(url)
    copies = sorted(folder.glob(f"*/{name}"), key=os.path.getmtime)
    try:
        remote = fetch.look_up(url, patient=not copies)
    except fetch.Refused as error:
        raise InputError(str(error)) from None
    except fetch.DownloadError:
        if not copies:
            raise
        message = f"Cannot reach {shown}, so the copy downloaded earlier is used."
        return raster_paths(str(copies[-1]), what)._replace(warnings=(message,))
    suffix = Path(name).suffix.lower()
    large = (remote.size or 0) > _READ_IN_PLACE_BYTES and suffix in (".tif", ".tiff")
    if suffix == ".vrt" or (large and remote.serves_parts):
        return Found([f"/vsicurl/{url}"], True)
    path = folder / _digest(remote.version) / name
    if not path.exists():
        for other in _SIDECARS.get(suffix, []):
            beside = address._replace(path=str(PurePosixPath(address.path).with_suffix(other)))
            with suppress(fetch.Refused):
                fetch.download(beside.geturl(), path.with_suffix(other))
    return raster_paths(str(fetch.download(url, path)), what)


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()[:16]
