"""The keywords with which any result is made ready to hand on."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from geocov.errors import InputError, named
from geocov.inputs.shapes import has_shapes
from geocov.limits import MAX_TITLE_LETTERS

Source = str | os.PathLike[str]


class ReportOptions(TypedDict, total=False):
    html: bool
    title: str | None
    overlay: Source | Sequence[Source] | None


class SaveOptions(ReportOptions, total=False):
    png: bool
    kmz: bool
    min_area_km2: float
    contours: Iterable[float | str] | None
    contour_format: str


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
