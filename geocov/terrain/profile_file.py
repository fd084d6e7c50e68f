"""Reading the columns of a profile from a table."""

import os
from itertools import pairwise
from typing import Any

import numpy as np

from geocov.inputs import units
from geocov.inputs.checks import Range
from geocov.limits import MAX_PROFILE_POINTS
from geocov.notices import warn
from geocov.profile_batch import ENVIRONMENTS, ZONES, environment_named
from geocov.tables.fields import LAT, LON, Field, stems
from geocov.tables.opening import open_sheets
from geocov.tables.table import Schema, Table, read_table
from geocov.terrain.cover.classes import not_an_environment
from geocov.terrain.dem.heights import VOID_REMEDY, impossible_heights, void_codes

_HEIGHTS = (
    "height heightamsl heightasl elevation elevationamsl elev altitude alt groundheight "
    "groundelevation ground terrainheight terrain h z"
)
_NO_GROUND = (
    "No ground has that height. If the heights are in feet, name the column height_ft. If it marks "
    "no data, drop the point."
)


def _schema(height_m: Range, clutter_m: Range) -> Schema:
    return Schema(
        (
            Field("distance_km", stems("distance dist range d"), units.KILOMETRES, needs_unit=True),
            Field("height_m", stems(_HEIGHTS), units.METRES, height_m),
            Field("clutter_m", stems("clutter clutterheight"), units.METRES, clutter_m),
            Field("zone", stems("zone")),
            Field("environment", stems("environment")),
            # In a profile, x and y are as likely to be the axes of a plot.
            *(axis._replace(stems=axis.stems[:-1]) for axis in (LAT, LON)),
        ),
        (("distance_km",), ("height_m",)),
        MAX_PROFILE_POINTS,
        "A profile starts with a header such as distance_km,height_m.",
    )


def read_columns(path: str | os.PathLike[str], height_m: Range, clutter_m: Range) -> dict[str, Any]:
    """The arguments of `Profile`, with heights and clutter within these ranges."""
    table = read_table(path, open_sheets(path, "profile", None), _schema(height_m, clutter_m))
    _name_environments(table)
    columns = {
        name: values for name, values in table.values.items() if values.count(None) < len(values)
    }
    sound = [position for position in range(len(table.rows)) if position not in table.problems]
    for name, values in columns.items():
        for position in sound:
            if values[position] is None:
                table.complain(position, name, "It has no value, but other rows do. Fill it.")
    table.choose("zone", ZONES)
    heights_m = table.numbers("height_m")
    is_void = void_codes(heights_m)
    for position in np.flatnonzero(is_void | impossible_heights(heights_m)).tolist():
        table.complain(position, "height_m", VOID_REMEDY if is_void[position] else _NO_GROUND)
    distance_km = table.values["distance_km"]
    for before, position in pairwise(sound):
        if distance_km[position] <= distance_km[before]:
            table.complain(
                position,
                "distance_km",
                f"It is {distance_km[position]:g} km, after {distance_km[before]:g} km, but "
                "distances must rise. Sort the rows and drop repeats.",
            )
    table.check()
    return {**columns, "notices": warn(table.notices)}


def _name_environments(table: Table) -> None:
    words = table.values.pop("environment", [])
    meant = [environment_named(word) if word else ENVIRONMENTS[0] for word in words]
    for position, word in enumerate(words):
        if meant[position] is None:
            table.complain(position, "environment", not_an_environment(word))
    if any(words) and None not in meant:
        table.values["environment"] = meant
