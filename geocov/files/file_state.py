"""The files that an input depends on, to tell whether any of them has changed."""

import html
import os
import re
from contextlib import suppress
from functools import cache, lru_cache

from geocov.files.disk import file_on_disk, stamp

State = list[tuple[str, tuple[int, int] | None]]

# After the whole name or in place of its ending. "t.w" and the like are world files.
_SIDECAR = re.compile(
    r"(.+?)(\.(aux\.xml|aux|msk|ovr|prj|hdr|stx|tab|sgrd|rdc|ref|wld|\w{2,4}w)|-wal|-journal)"
)
_OF_SHAPEFILE = re.compile(r"(.+)\.(dbf|shx|cpg)")
_MEMBER = re.compile(r"<Source(?:Filename|Dataset)\b([^>]*)>([^<]+)<", re.I)
_RELATIVE = re.compile(r"""relativeToVRT\s*=\s*["']1""", re.I)
_LAYER_IN = re.compile(r'(\w+:")(.+)(":[^:]+)')
_LARGEST_VRT_BYTES = 200_000_000


def state_of(*paths: str) -> State:
    """The size and time of these files, their sidecars and the members of VRTs, however nested.

    Nothing is opened with GDAL. What is not on disk, such as a URL, has None.
    """
    found: dict[str, tuple[int, int] | None] = {}
    waiting, seen, sidecars_in = list(paths), set(), cache(_sidecars_in)
    while waiting:
        path = waiting.pop()
        file = file_on_disk(path)
        is_packed = path.startswith("/vsi")
        name = path if is_packed else file
        if name in seen:
            continue
        seen.add(name)
        found[name] = version = stamp(file)
        if version is None or is_packed:
            continue
        folder, base = os.path.split(file)
        stem, ending = os.path.splitext(base.lower())
        beside = sidecars_in(folder)
        others = [*beside.get(base.lower(), ()), *beside.get(stem, ())]
        others += beside.get(f"{stem}.shp", ()) if ending == ".shp" else ()
        if ending == ".ers":
            others.append(os.path.splitext(file)[0])
        elif ending == ".adf" or (not ending and os.path.isdir(file)):  # an ArcInfo grid
            grid = folder if ending else file
            others += [os.path.join(grid, each) for each in _names_in(grid)]
        elif ending in (".vrt", ".xml", ""):
            waiting += _members(file, version)
        # A program that only views a GeoPackage leaves an empty -wal file.
        found |= {other: state for other in others if (state := stamp(other)) and state[0]}
    return sorted(found.items())


def versions_of(*paths: str) -> list[object]:
    """Their state, and when each was last written or replaced, which no copy carries over."""
    return [(name, state, state and _written_ns(name)) for name, state in state_of(*paths)]


def _written_ns(name: str) -> int | None:
    with suppress(OSError):
        return os.stat(file_on_disk(name)).st_ctime_ns
    return None


def _names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder or ".")
    except OSError:
        return []


def _sidecars_in(folder: str) -> dict[str, list[str]]:
    """By the name of the file that they belong to, in lower case, with or without its ending."""
    sidecars: dict[str, list[str]] = {}
    for name in _names_in(folder):
        if owner := _owner(name):
            sidecars.setdefault(owner, []).append(os.path.join(folder, name))
    return sidecars


@lru_cache(maxsize=1 << 17)
def _owner(name: str) -> str | None:
    if match := _OF_SHAPEFILE.fullmatch(name.lower()):
        return f"{match[1]}.shp"
    return match[1] if (match := _SIDECAR.fullmatch(name.lower())) else None


@lru_cache(maxsize=1024)
def _members(vrt: str, version: tuple[int, int]) -> list[str]:
    with suppress(OSError), open(vrt, "rb") as stream:
        if b"<VRTDataset" in (start := stream.read(1024)):
            return members_in(os.fsdecode(start + stream.read(_LARGEST_VRT_BYTES)), vrt)
    return []


def members_in(xml: str, vrt: str) -> list[str]:
    """The rasters that a VRT's text names, as paths that GDAL opens."""

    def place(attributes: str, name: str) -> str:
        if not _RELATIVE.search(attributes) or name.startswith("/vsi"):
            return name
        if layer := _LAYER_IN.fullmatch(name):
            return layer[1] + place(attributes, layer[2]) + layer[3]
        if vrt.startswith("/vsi"):
            return f"{vrt.rpartition('/')[0]}/{name}"
        # GDAL follows links, so a linked VRT has its members beside its target.
        folder = os.path.dirname(os.path.realpath(vrt) if os.path.islink(vrt) else vrt)
        joined = os.path.join(folder, name)
        return os.path.realpath(joined) if ".." in name else os.path.normpath(joined)

    named = (place(tag, html.unescape(name).strip()) for tag, name in _MEMBER.findall(xml))
    return list(dict.fromkeys(named))
