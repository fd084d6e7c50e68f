"""The user's values for the columns that a station table lacks, and for its empty cells."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, Literal

from geocov.errors import InputError, named, unknown
from geocov.inputs.checks import ENVIRONMENT_NAMES, POLARIZATIONS, as_choice, is_missing
from geocov.inputs.notation.characters import plain
from geocov.stations.antenna import Antenna, counts_from_north, has_electrical_tilt
from geocov.stations.beams import BEAM_NAMES
from geocov.stations.columns import SCHEMA
from geocov.stations.power import states_gain
from geocov.tables.cells import ColumnReader
from geocov.tables.fields import Column, column_named
from geocov.tables.sheets import as_cell
from geocov.tables.table import Schema, Table

_OWN = ("name", "lat", "lon", "position")
_POWERS = ("erp_w", "eirp_w", "power_w")
_CHAIN = ("feeder_loss_db", "gain_dbd")
_PATTERNS = ("antenna", *BEAM_NAMES[:2])
_MOUNTING = ("azimuth_deg", "tilt_deg", "electrical_tilt_deg", "front_to_back_db")
_CHOICES = {"polarization": POLARIZATIONS, "environment": ENVIRONMENT_NAMES}
_ALTERNATIVES = (("height_m", "height_amsl_m"), _POWERS, ("azimuth_deg", "rotation_deg"))
# A default must not hide a column that has the real values under an unknown header.
_HINTS = {
    "height_m": "^(?!site|ground|terrain).*(height|agl)",
    "freq_mhz": "freq|[mg]hz$",
    **dict.fromkeys(_POWERS, "ei?rp|power|pwr|(kw|dbw|dbm)$"),
}


class Defaults:
    def __init__(self, given: Mapping[str, Any] | None) -> None:
        if not isinstance(given, Mapping | None):
            raise InputError(
                f"{named('defaults')} is {given!r}, but must be a dict such as {{'height_m': 30}}."
            )
        self._values: dict[str, Any] = {}
        self._uses = Counter[str]()
        for name, value in (given or {}).items():
            if not is_missing(value):
                column = _column(str(name))
                if rivals := self._values.keys() & _alternatives(column.field.name):
                    raise InputError(
                        f"{named('defaults')} has both {rivals.pop()} and {name}. Keep one."
                    )
                self._values[column.field.name] = _value(str(name), column, value)

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def schema(self) -> Schema:
        needed, usual = (
            [group for group in groups if self._values.keys().isdisjoint(group)]
            for groups in (SCHEMA.required, SCHEMA.usual)
        )
        hints = {name: _HINTS[name] for name in self._values.keys() & _HINTS.keys()}
        fields = [each._replace(hint=hints.get(each.name, each.hint)) for each in SCHEMA.fields]
        return SCHEMA._replace(fields=fields, required=needed, usual=usual)

    def fill(self, row: dict[str, Any]) -> list[str]:
        """Complete a row, and return the names that it took. What a row gives always wins."""
        taken = [name for name in self._values if row.keys().isdisjoint(_alternatives(name))]
        if "antenna" in row:
            settled = _settled_by(row["antenna"])
            taken = [name for name in taken if name not in settled]
        elif any(row.get(name) for name in _PATTERNS):
            taken = [name for name in taken if name != "antenna"]
        whole = {name: self._values[name] for name in taken} | row
        if "power_w" not in (*row, *taken) or row.keys() & {"erp_w", "eirp_w"}:
            taken = [name for name in taken if name not in _CHAIN]
        if all(whole.get(name) in (None, 0, 360) for name in _PATTERNS):  # omnidirectional
            taken = [name for name in taken if name not in _MOUNTING]
        row.update({name: self._values[name] for name in taken})
        return taken

    def count(self, taken: list[str]) -> None:
        self._uses.update(taken)

    def report(self, table: Table) -> dict[str, str]:
        """Note what was filled in, and return the table's columns with the defaults among them."""
        columns, total = table.columns_used(), len(table.rows)
        shown = {name: _shown(value) for name, value in self._values.items()}
        if used := [f"{name}={shown[name]} to {n:,}" for name, n in self._uses.items()]:
            text = f"{table.path}: of {total:,} rows, {named('defaults')} gives {', '.join(used)}."
            table.note("table-defaults", text)
        if idle := [name for name in shown if name not in self._uses]:
            text = f"{table.path}: no row takes {' or '.join(idle)} from {named('defaults')}."
            table.note("table-defaults-unused", text)
        for name in self._uses:
            default = f"default {shown[name]}"
            columns[name] = f"{columns[name]} or {default}" if name in columns else default
        return columns


def _settled_by(antenna: Antenna | Literal[False]) -> list[str]:
    """What a row gives through its own pattern. False stands for "omni"."""
    names = [*BEAM_NAMES]
    if antenna:
        names += _POWERS if antenna.erp_w else ()
        names += ["gain_dbd"] if states_gain(antenna) else []
        names += ["azimuth_deg"] if counts_from_north(antenna) else []
        names += ["electrical_tilt_deg"] if has_electrical_tilt(antenna) else []
    return names


def _alternatives(name: str) -> tuple[str, ...]:
    return next((group for group in _ALTERNATIVES if name in group), (name,))


def _column(name: str) -> Column:
    column = column_named(name, SCHEMA.fields)
    if column is None:
        known = (field.name for field in SCHEMA.fields if field.name not in _OWN)
        raise InputError(f"{named('defaults')}: {unknown('column', name, known)}")
    if column.field.name in _OWN:
        raise InputError(
            f"{named('defaults')} has {name}, but each station needs its own. Leave it out."
        )
    return column


def _value(name: str, column: Column, given: Any) -> Any:
    field = column.field
    if field.name == "antenna":
        return given if isinstance(given, Antenna) else Antenna.read(given)
    if field.name in _CHOICES:
        return as_choice(f"{field.name} in {named('defaults')}", given, _CHOICES[field.name])
    cell = as_cell(plain(given) if isinstance(given, str) else given)
    try:
        if field.needs_unit and not column.unit and not str(cell)[-1:].isalpha():
            raise InputError(f"that has no clear unit. Add one, or give {field.name}")
        return ColumnReader(column).read(cell)
    except InputError as error:
        raise InputError(f"{name} in {named('defaults')} is {given!r}, but {error}.") from None


def _shown(value: Any) -> str:
    if isinstance(value, Antenna):
        return value.name
    return f"{value:.6g}" if isinstance(value, float) else str(value)
