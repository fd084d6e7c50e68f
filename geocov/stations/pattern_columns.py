"""What a register says of its antennas: a pattern in columns, its rotation, or only a flag."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.inputs import units
from geocov.stations.antenna import Antenna, from_pattern
from geocov.stations.patterns.plain_csv import LEVELS, as_pattern
from geocov.stations.transmitter import AZIMUTH_DEG
from geocov.tables.by_azimuth import azimuth_of, circles, goes_round
from geocov.tables.fields import Column, Field, combined, stems
from geocov.tables.table import Table

# The columns' name for --columns, the kind of their values, and the words beside each azimuth.
_LAYOUTS = {
    "pattern_field": ("field_ratio", "field fieldratio relativefield relfield fieldvalue rf ratio"),
    "pattern_attenuation_db": ("attenuation_db", "attenuation atten attn att reduction loss"),
    "pattern_relative_db": ("gain_db", "gain relativegain"),
    "pattern_erp_w": ("erp_w", "erp pwr power"),
    "pattern_values": (None, "azimuth azim azi az bearing deg angle a d h pattern pat hrp ant db"),
}
_QUANTITIES = {level.name: level.quantity for level in LEVELS}
_DIRECTIONAL = ("da", "d", "directional", "y", "yes", "true", "1")
_LIKELY_COLUMNS = 18
_LENGTHS = re.compile(r"(?i)haat|heff|height|hgt|elev|terrain|horizon(?!tal)|dist|radius|km")
_PEAK_DB = 0.5
_FULL_FIELD = (0.95, 1.05)

FIELDS = (
    *(
        Field(
            name,
            ("".join(name.split("_")[:2]),),
            _QUANTITIES[kind] if kind else units.NUMBER,
            may_group=kind == "erp_w",
            needs_unit=kind == "erp_w",
            yields_to=tuple(other for other in _LAYOUTS if other != name),
            serves=name,  # so that no other header is taken for a slip of it
            by_azimuth=True,
            circle_stems=combined("- pattern", words, "- h v az azimuth"),
        )
        for name, (kind, words) in _LAYOUTS.items()
    ),
    Field(
        "rotation_deg",
        ("rotationdeg",),
        units.DEGREES,
        AZIMUTH_DEG,
        may_group=False,
        loose_stems=(*combined("- pattern antenna ant da", "rotation rot"), "refaz"),
        is_harmless=True,
    ),
    Field("directional", stems("da directional directionalantenna dand ndda"), is_harmless=True),
)


def take_patterns(table: Table, mapped: Mapping[str, str]) -> frozenset[int]:
    """Turn the columns by azimuth into antennas. Returns the rows flagged as directional."""
    empty = [None] * len(table.rows)
    if not any(table.values.get("antenna", ())):
        _refuse_unread(table, mapped)
    for column in table.layout.columns_for(*_LAYOUTS):
        _make_antennas(table, column)
    rotations = table.listed("rotation_deg")
    for position, antenna in enumerate(table.listed("antenna")):
        if not antenna and rotations[position] == 0:  # it only fills the cell
            rotations[position] = None
    flags = zip(table.rows, table.values.pop("directional", empty), strict=True)
    return frozenset(row for (row, _), flag in flags if str(flag).lower() in _DIRECTIONAL)


def take_rotation(row: dict[str, Any]) -> None:
    """Make a row's rotation its azimuth. Lists write 0 in whichever of the two they do not use."""
    rotation_deg, azimuth_deg = row.pop("rotation_deg", None), row.get("azimuth_deg")
    has_beam = row.get("h_beamwidth_deg", 0) % 360 or row.get("v_beamwidth_deg")
    if rotation_deg is None or not (row.get("antenna") or has_beam):
        return
    if not (azimuth_deg or 0) % 360:
        row["azimuth_deg"] = rotation_deg
    elif rotation_deg % 360 and round(rotation_deg - row["azimuth_deg"], 6) % 360:
        raise InputError(
            f"It has an azimuth of {azimuth_deg:g} degrees and a rotation of {rotation_deg:g}, but "
            "only one can turn the pattern. Empty the other cell, or ignore its column with "
            f"{named('columns', 'azimuth_deg=-')} or {named('columns', 'rotation_deg=-')}."
        )


def _refuse_unread(table: Table, mapped: Mapping[str, str]) -> None:
    """Under words that are not known, so many columns by azimuth are likely to be a pattern."""
    if indices(table) or any(name.startswith("pattern_") for name in mapped):
        return
    for words, own in circles(table.layout.headers).items():
        headers = [table.header(index) for index in own]
        if len(own) >= _LIKELY_COLUMNS and goes_round(headers) and not _LENGTHS.search(words):
            raise InputError(
                f"{table.path}: the columns from {headers[0]!r} look like a pattern. If they are, "
                f"give {named('columns', f'pattern_values={headers[0]}')}; if not, "
                f"{named('columns', 'pattern_values=-')}."
            )


def indices(table: Table) -> set[int]:
    return {n for column in table.layout.columns_for(*_LAYOUTS) for n in column.indices}


def _make_antennas(table: Table, column: Column) -> None:
    """A pattern file wins over the columns."""
    rows, first = table.values.pop(column.field.name), table.header(column.indices[0])
    if column.field.needs_unit and not column.unit:
        raise InputError(
            f"{table.path}: the header {first!r} states no unit. Give "
            f"{named('columns', f'pattern_erp_dbw={first}')}, or pattern_erp_kw or pattern_erp_w."
        )
    antennas = table.values.setdefault("antenna", [None] * len(rows))
    open_rows = {n: row for n, row in enumerate(rows) if antennas[n] is None and np.any(row)}
    kind = _LAYOUTS[column.field.name][0] or _kind_of(table, first, [*open_rows.values()])
    listed_deg = [azimuth_of(table.header(n)) for n in column.indices if len(column.indices) > 1]

    @cache
    def antenna_of(values: tuple[float, ...]) -> Antenna:
        angles = np.array(listed_deg or np.linspace(0, 360, len(values), endpoint=False))
        pattern = as_pattern(kind, (angles, np.array(values)), column.unit, is_oriented=True)
        return from_pattern(pattern._replace(name="by azimuth"))

    for position, row in open_rows.items():
        try:
            antenna = antennas[position] = antenna_of(row if isinstance(row, tuple) else (row,))
            _check_turn(antenna, table.values.get("azimuth_deg", {position: None})[position])
        except InputError as error:
            table.complain(position, None, f"The pattern from column {first}: {error}")


def _check_turn(antenna: Antenna, azimuth_deg: float | None) -> None:
    if azimuth_deg:
        levels_db = np.asarray(antenna.attenuation_db(np.r_[azimuth_deg, 0:360]))
        if levels_db[0] <= levels_db.min() + _PEAK_DB < levels_db[1]:
            raise InputError(
                f"It peaks at the azimuth of {azimuth_deg:g} degrees already. If that is only its "
                f"description, give {named('columns', 'azimuth_deg=-')}; if it turns the pattern, "
                "call the column rotation."
            )


def _kind_of(table: Table, first: str, rows: list[Any]) -> str:
    """For headers that do not say it. Only ratios peak at 1, and only decibels at 0."""
    if not rows:
        return "field_ratio"
    least: Floats = np.array([np.min(row) for row in rows])
    most: Floats = np.array([np.max(row) for row in rows])
    if least.min() >= 0 and np.median(most) <= _FULL_FIELD[1]:
        if most.max() >= _FULL_FIELD[0] or least.min() > 0:
            return "field_ratio"
    elif abs(np.median(least)) <= _PEAK_DB and np.median(most) != 100:
        return "attenuation_db"
    elif most.max() <= 0:
        return "gain_db"
    names = ("pattern_field", "pattern_attenuation_db", "pattern_erp_dbw", "pattern_erp_kw")
    raise InputError(
        f"{table.path}: the columns from {first!r} hold a pattern with values from "
        f"{least.min():g} to {most.max():g}, which does not tell their unit. Give "
        f"{' or '.join(named('columns', f'{name}={first}') for name in names)}. To go on without "
        f"it, give {named('columns', 'pattern_values=-')}."
    )
