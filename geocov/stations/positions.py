"""Positions that a table gives in one cell: a latitude and a longitude, or a locator."""

import math
import re
from typing import NamedTuple

from geocov.errors import InputError
from geocov.inputs.checks import as_position
from geocov.inputs.notation.characters import plain
from geocov.tables.fields import Field, key_of, stems
from geocov.tables.table import Table

_LON_FIRST = stems("lonlat longlat lnglat longitudelatitude")
_LOCATOR = re.compile(r"[A-R]{2}[0-9]{2}(?:[A-X]{2}(?:[0-9]{2}(?:[A-X]{2})?)?)?")
_DIVISIONS = (18, 10, 24, 10, 24)
_KM_PER_DEG = 111.2
_NOTABLE_KM = 0.1

POSITION = Field(
    "position",
    stems("latlon latlong latlng latitudelongitude"),
    loose_stems=(
        *stems("coordinates coords coordinate gps gpscoordinates geopoint position"),
        *_LON_FIRST,
        *stems("locator qthlocator maidenhead maidenheadlocator gridlocator gridsquare wwl"),
        *stems("grid loc qth location"),
    ),
)
POSITION_GROUPS = (("lat", "position"), ("lon", "position"))


class Square(NamedTuple):
    lat: float  # of its centre
    lon: float
    height_deg: float  # it spans twice as many degrees of longitude


def parse_locator(text: str) -> Square | None:
    """The square of a Maidenhead locator of 4, 6, 8 or 10 characters, such as JO90xb."""
    if not _LOCATOR.fullmatch(text := text.upper().replace(" ", "")):
        return None
    south, west, height_deg = -90.0, -180.0, 180.0
    for across, up, divisions in zip(text[::2], text[1::2], _DIVISIONS, strict=False):
        zero = ord("0" if divisions == 10 else "A")
        height_deg /= divisions
        south += (ord(up) - zero) * height_deg
        west += (ord(across) - zero) * 2 * height_deg
    return Square(south + height_deg / 2, west + height_deg, height_deg)


def fill_positions(table: Table) -> None:
    """Give `lat` and `lon` to the rows that have neither, from the column `position`."""
    if (texts := table.values.pop("position", None)) is None:
        return
    has_axes = {"lat", "lon"} <= table.values.keys()
    lats, lons = (table.values.setdefault(axis, [None] * len(texts)) for axis in ("lat", "lon"))
    lon_first = key_of(table.columns_used()["position"]) in _LON_FIRST
    squares, faults = {}, {}
    lacking = [n for n in range(len(texts)) if lats[n] is None or lons[n] is None]
    for n in lacking:
        if texts[n] and lats[n] is None and lons[n] is None:
            try:
                squares[n] = _read(texts[n], lon_first)
                lats[n], lons[n], _ = squares[n]
            except InputError as error:
                faults[n] = str(error)
    if not (has_axes or squares) and faults:
        first = min(faults)
        raise InputError(
            f"{table.path} has no column for lat and lon, and {table.columns_used()['position']} "
            f"holds no positions. In {table.row_name(first)}: {faults[first]} If other columns "
            "hold them, call those lat and lon."
        )
    if has_axes and not squares:  # such as a column of towns, which is only carried
        table.forget("position")
        faults.clear()
    for n in lacking:
        if n in faults:
            table.complain(n, "position", faults[n])
        elif n not in squares and n not in table.problems:
            axis = "lat" if lats[n] is None else "lon"
            table.complain(n, None, f"It has no value for {axis}. Fill it, or drop the row.")
    _note_locators(table, [square for square in squares.values() if square.height_deg])


def _read(text: str, lon_first: bool) -> Square:
    if square := parse_locator(text):
        return square
    if lon_first and not re.search("(?i)[nsew]", text):
        parts = re.split(r"\s*;\s*|,\s+", text.strip("()[] "))
        parts = parts if len(parts) == 2 else re.split(r"[,/\s]+", parts[0])
        if len(parts) != 2:
            raise InputError(f"It is {text[:60]!r}, but must be LON,LAT, as its header says.")
        return Square(*as_position("Its", parts[::-1]), 0)
    return Square(*as_position("The position", plain(text)), 0)


def _note_locators(table: Table, squares: list[Square]) -> None:
    if not squares:
        return
    worst_km = max(
        _KM_PER_DEG * height_deg * math.hypot(0.5, math.cos(math.radians(lat)))
        for lat, _, height_deg in squares
    )
    table.note(
        "table-locators",
        f"{table.path}: {len(squares):,} of {len(table.rows):,} positions are the centres of "
        f"Maidenhead squares, and may be up to {float(f'{worst_km:.2g}'):g} km from the true "
        "place. In hills, that changes the result: give lat and lon where they are known.",
        "major" if worst_km > _NOTABLE_KM else "minor",
    )
