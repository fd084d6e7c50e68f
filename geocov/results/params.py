"""The parameters with which any result is saved, and their checks."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from geocov.errors import InputError, named, unknown
from geocov.inputs.checks import Range
from geocov.inputs.params import FOLDER, Kind, Param, group
from geocov.inputs.shapes import has_shapes
from geocov.limits import MAX_TITLE_LETTERS

LOOK = group(
    Param(
        "html",
        "Write report.html, one file with a map, the figures and the inputs",
        False,
        bool,
        label="HTML report",
    ),
    Param(
        "title",
        "Title of the pictures, the report and the QGIS project",
        dialog="advanced",
        label="Title",
    ),
    Param(
        "overlay",
        "Boundaries, roads or named places to draw on the pictures and in the report",
        allowed=Kind("file", "VECTOR", python="path"),
        label="Boundaries or places to draw",
        repeats=True,
        dialog="advanced",
    ),
    heading="Output",
    target="save",
)
OUT, OVERWRITE, MIN_AREA, PNG, KMZ = _FILES = group(
    Param("out", "Output folder", allowed=FOLDER, required=True, dialog=None),
    Param(
        "overwrite",
        "Replace earlier results in the output folder",
        False,
        bool,
        dialog="advanced",
        label="Replace earlier results",
    ),
    Param(
        "min_area_km2",
        "Drop polygons smaller than this area",
        0.0,
        Range(0, unit="km2"),
        "--min-area",
        dialog=None,
        label="Smallest polygon",
    ),
    Param(
        "png",
        "Draw map.png, a picture with shaded relief, a legend and a caption",
        False,
        bool,
        label="Finished map",
    ),
    Param("kmz", "Write a Google Earth file, map.kmz", False, bool, label="Google Earth file"),
    heading="Output",
    target="save",
)
SAVING = (*_FILES, *LOOK)


Source = str | os.PathLike[str]


class SaveOptions(TypedDict, total=False):
    html: bool
    title: str | None
    overlay: Source | Sequence[Source] | None
    png: bool
    kmz: bool
    min_area_km2: float
    contours: Iterable[float | str] | None
    contour_format: str


def checked_options(
    options: Mapping[str, Any], params: Iterable[Param], inputs: Mapping[str, Any]
) -> dict[str, Any]:
    """The options of `save`, as they replace those in the inputs of a study with these `params`."""
    declared = {p.name: p for p in params if p.name in SaveOptions.__annotations__}
    for name in options.keys() - declared:
        raise unknown("option", name, ["overwrite", *declared])
    settings = {"html": False} if "html" in inputs else {}  # made only on request
    for name in ("min_area_km2", "contour_format"):
        if name in declared:
            settings[name] = declared[name].check(options.get(name, declared[name].default))
    return settings | checked_look(options) | {n: bool(options.get(n)) for n in ("png", "kmz")}


def checked_look(look: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, as run.json records them. A bad overlay is refused now."""
    record: dict[str, Any] = {"html": True} if look.get("html") else {}
    if title := str(look.get("title") or "").strip():
        if len(title) > MAX_TITLE_LETTERS:
            raise InputError(
                f"{named('title')} has {len(title):,} characters, and the limit is "
                f"{MAX_TITLE_LETTERS}. Shorten it."
            )
        record["title"] = title
    if has_shapes(given := look.get("overlay")) or given:
        from geocov.display.landmarks import read_landmarks
        from geocov.geo.in_memory import file_names
        from geocov.outputs.input_files import absolute

        record["overlay"] = [*map(absolute, file_names("overlay", given, takes_shapes=True))]
        for source in record["overlay"]:
            read_landmarks(source)
    return record
