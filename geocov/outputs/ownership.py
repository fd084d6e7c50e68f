"""Which files of an output folder geocov wrote, and which were derived from those."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any

from geocov.limits import MAX_RECORD_BYTES

RECORD = "run.json"
JOURNAL = ".geocov-moving.json"  # lists the files while run.json is away
PROJECT, PNG, KMZ, HTML = "map.qgs", "map.png", "map.kmz", "report.html"
SITES, SITE_RECORD = "sites", "site.json"
SITE_FILES = (SITE_RECORD, "field.qml", "field.tif")
SITE_LOSSES = "losses.bin"  # older folders lack it

_BLANK = b" \t\r\n\0"
# Pyramids, statistics, masks, indexes and logs. GDAL and SQLite find them by name alone.
_DERIVED = {
    ".tif": (
        *("{name}.ovr", "{name}.OVR", "{name}.ovr.ovr", "{name}.ovr.aux.xml", "{name}.aux.xml"),
        *("{name}.msk", "{name}.msk.ovr", "{name}.vat.dbf", "{name}.vat.cpg", "{name}.aux"),
        *("{stem}.aux", "{stem}.rrd"),
    ),
    ".png": ("{name}.ovr", "{name}.aux.xml"),
    ".gpkg": ("{name}-wal", "{name}-shm", "{name}-journal", "{name}.aux.xml"),
    ".shp": ("{stem}.qix", "{stem}.sbn", "{stem}.sbx"),
}


@lru_cache(maxsize=1 << 16)  # a survey lists thousands of files, and its record is read often
def stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return (
        bool(path.parts)
        and not path.is_absolute()
        and not {*"\\:\0"} & {*name}
        and ".." not in path.parts
    )


def own_record(path: Path) -> dict[str, Any] | None:
    """The content of a JSON file, if geocov wrote it and it can be read."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        if path.stat().st_size <= MAX_RECORD_BYTES:
            record: dict[str, Any] = json.loads(path.read_bytes())
            if record["geocov_version"]:
                return record
    return None


def listing(path: Path) -> dict[str, Any] | None:
    """`own_record`, for one that lists files."""
    with suppress(KeyError, TypeError):
        if (record := own_record(path)) and isinstance(record["files"], list):
            return record | {"files": [name for name in record["files"] if stays_inside(name)]}
    return None


def our_files(folder: Path, declared: Iterable[str] = ()) -> set[str]:
    """The names that the earlier run listed, or the `declared` ones if its run.json is damaged."""
    if listings := [found for name in (RECORD, JOURNAL) if (found := listing(folder / name))]:
        return {RECORD, *(name for found in listings for name in found["files"])}
    if not is_record(folder / RECORD):
        return set()
    sites = (record.parent for record in folder.glob(f"{SITES}/*/{SITE_RECORD}"))
    maps = (f"{SITES}/{site.name}/{name}" for site in sites for name in own_site_files(site))
    return {name for name in (RECORD, *declared, *maps) if os.path.lexists(folder / name)}


def own_site_files(site: Path) -> list[str]:
    return [*SITE_FILES, SITE_LOSSES] if is_record(site / SITE_RECORD) else []


def is_record(path: Path) -> bool:
    """Whether it is geocov's, or damaged. Other JSON, and other text, is someone else's."""
    if not path.is_file() or path.stat().st_size > MAX_RECORD_BYTES:
        return False
    try:
        text = path.read_bytes().strip(_BLANK).decode("utf-8-sig")
        content = json.loads(text)
    except (UnicodeError, RecursionError):
        return True
    except ValueError:
        return text[:1] in ("", "{")
    return content == {} or (isinstance(content, dict) and "geocov_version" in content)


def looks_ours(report: Path) -> bool:
    """For an HTML file that lies in no folder of results."""
    return b'<meta name="generator" content="geocov">' in start_of(report)


def start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


def derived_from(folder: Path, names: Iterable[str]) -> Iterator[str]:
    """The files that other programs made of these, and would apply to their successors."""
    for name in names:
        stem, suffix = os.path.splitext(name)
        for pattern in _DERIVED.get(suffix, ()):
            if os.path.isfile(path := folder / (other := pattern.format(name=name, stem=stem))):
                # Other programs use these two endings as well.
                is_pyramid = path.suffix in (".aux", ".rrd")
                if not is_pyramid or start_of(path).startswith(b"EHFA_HEADER_TAG"):
                    yield other
