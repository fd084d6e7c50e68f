"""Stations as a table that reads back to them, with the pattern files that it names."""

import os
import warnings
from collections.abc import Mapping, Sequence, Set
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geocov.errors import GeocovError, InputError, named
from geocov.records import Row
from geocov.stations import pattern_columns
from geocov.stations.antenna import Antenna, as_file
from geocov.stations.beams import BEAM_NAMES
from geocov.stations.columns import NO_POWER, SCHEMA
from geocov.stations.power_columns import CHAIN
from geocov.stations.station_table import StationTable
from geocov.stations.table import read_stations
from geocov.stations.transmitter import Transmitter, antenna_as_given, folder_names
from geocov.tables.columns import with_their_columns
from geocov.tables.fields import field_of
from geocov.tables.write import write_csv

PATTERNS, ANTENNAS = "patterns", "antennas"  # folders, of those designed and of those given

_PLACE = ("name", "lat", "lon", "height_m", "height_amsl_m", "freq_mhz")
_REST = (
    *("polarization", "radius_km", "network", "delay_us", "bandwidth_mhz", "environment"),
    *("effective_height_m", "sensitivity_dbm", "rx_gain_dbi", "rx_freq_mhz"),
)
_NO_PATTERN = dict.fromkeys(("antenna", *BEAM_NAMES, "electrical_tilt_deg"))
_OF_DIRECTION = ("antenna", *BEAM_NAMES)
_TILTS = ("tilt_deg", "electrical_tilt_deg")
_SPLAT = (".az", ".el")
_SAME_DB = 0.01


class StationFile(NamedTuple):
    stations: Sequence[Transmitter]
    rows: list[Row]
    files: dict[str, bytes]  # by their paths from the table

    def write(self, path: Path) -> StationTable:
        """Returns the stations as they are read back, and refuses if they radiate otherwise."""
        path.parent.mkdir(exist_ok=True)
        write_files(path.parent, self.files)
        with warnings.catch_warnings(action="ignore"):
            table = read_stations(write_csv(path, self.rows))
        for tx, other in zip(self.stations, table, strict=True):
            if tx.network != other.network or not _radiate_alike(tx, other):
                raise InputError(
                    f"{tx.name} cannot be written to a table as it is. Give its {named('antenna')} "
                    "as a file, and take the columns that are not to be used out of its table."
                )
        return table


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def station_file(
    stations: Sequence[Transmitter], designed: Mapping[int, bytes] = {}, folder: str = ANTENNAS
) -> StationFile:
    """The table goes with copies of its antennas' files in `folder`, so it works wherever it is."""
    files, rows, kept = dict[str, bytes](), list[Row](), dict[Antenna, dict[str, Any]]()
    used = set[str]()
    for index, (tx, stem) in enumerate(zip(stations, folder_names(stations), strict=True)):
        aim = antenna_as_given(tx)
        if index in designed:
            aim["antenna"] = f"{PATTERNS}/{stem}.csv"
            files[aim["antenna"]] = designed[index]
        elif tx.antenna:
            if tx.antenna not in kept:
                kept[tx.antenna], more = _pattern(tx.antenna, aim, f"{folder}/{stem}")
                files |= more
            aim |= kept[tx.antenna]
        row = {name: getattr(tx, name) for name in _PLACE} | _power(tx, bool(aim["antenna"]))
        row |= aim | {name: _cell(getattr(tx, name)) for name in _REST}
        stated = {*tx.table_columns, *(_TILTS if index in designed else ())}
        nothing = _against_defaults(row, stated)
        used |= {name for name in row if name in nothing or _says_something(name, row)}
        rows.append(row | nothing)
    if "power_w" in used:
        used |= {"gain_dbd"} if all(tx.power for tx in stations) else {"gain_dbd", "erp_w"}
    rows = [
        with_their_columns({name: row[name] for name in row if name in used}, _own_columns(tx))
        for row, tx in zip(rows, stations, strict=True)
    ]
    return StationFile(stations, rows, files)


def is_made_by(antenna: Antenna, given: Mapping[str, Any]) -> bool:
    """A pattern may have been changed since it was read, or come from no file."""
    keywords: dict[str, Any] = {name: given.get(name) for name in ("antenna", *antenna.figures)}
    try:
        with warnings.catch_warnings(action="ignore"):  # which were issued when it was read
            return Transmitter(0, 0, 1, 1, **keywords).antenna == antenna
    except GeocovError:
        return False


def _radiate_alike(tx: Transmitter, other: Transmitter) -> bool:
    if (tx.antenna, tx.erp_w, tx.azimuth_deg) == (other.antenna, other.erp_w, other.azimuth_deg):
        return True
    directions = np.meshgrid(np.arange(0, 360, 2.5), np.arange(-30, 10, 1.25))
    own, theirs = (
        10 * np.log10(each.erp_w) - each.attenuation_db(*directions) for each in (tx, other)
    )
    return bool(np.abs(own - theirs).max() <= _SAME_DB)


def _power(tx: Transmitter, has_file: bool) -> Row:
    row: Row = dict.fromkeys(("erp_w", *CHAIN))
    if not (power := tx.power):
        return row | {"erp_w": NO_POWER}
    if not power.power_w:
        return row | {"erp_w": power.asked_w or power.erp_w}
    row |= {name: getattr(power, name) for name in CHAIN}
    return row | {"gain_dbd": None} if has_file and not power.gain_is_given else row


def _against_defaults(row: Row, stated: Set[str]) -> Row:
    """Cells that say "none" of what the station's table `stated`: an empty one takes a default."""
    beam = () if row["antenna"] or not row["h_beamwidth_deg"] else BEAM_NAMES[1:]
    zeros = (*beam, *_TILTS, "delay_us", "bandwidth_mhz", "rx_freq_mhz")
    cells: Row = {name: 0 for name in zeros if name in stated and not row[name]}
    if not (row["antenna"] or row["h_beamwidth_deg"] or stated.isdisjoint(_OF_DIRECTION)):
        cells["antenna"] = "omni"
    if row["erp_w"] == NO_POWER and "erp_w" in stated:
        cells["erp_w"] = NO_POWER
    return cells


def _says_something(name: str, row: Row) -> bool:
    is_empty = row[name] is None or (name, row[name]) == ("erp_w", NO_POWER)
    return not is_empty and bool(name != "delay_us" or row[name] or row["network"])


def _cell(value: Any) -> Any:
    return ";".join(map(repr, value)) if isinstance(value, tuple) else value


def _own_columns(tx: Transmitter) -> dict[str, Any]:
    """A column that was passed over must not take effect in the new table."""
    read, fields, found = tx.table_columns, [*SCHEMA.fields, *pattern_columns.FIELDS], {}
    for header, cell in tx.extra.items():
        field = field_of(str(header), fields)
        if not any(read.get(name) == header for name in _REST):
            is_harmless = field is None or (field.name == "name" and header != "name")
            found[header if is_harmless else f"input_{header}"] = cell
    return found


def _pattern(
    antenna: Antenna, given: Mapping[str, Any], stem: str
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The cells that give this antenna, and the files that they need."""
    cells = {name: given[name] for name in _NO_PATTERN}
    if not is_made_by(antenna, given):
        ending, text = as_file(antenna)
        return _NO_PATTERN | {"antenna": stem + ending}, {stem + ending: text.encode()}
    if given["antenna"] is None:
        return cells, {}
    path = Path(given["antenna"]).expanduser()
    paths = [path]
    if path.suffix.lower() in _SPLAT:
        spellings = (way(suffix) for suffix in _SPLAT for way in (str.lower, str.upper, str.title))
        paths += filter(os.path.isfile, map(path.with_suffix, spellings))
    files = {stem + each.suffix.lower(): each.read_bytes() for each in paths}
    return cells | {"antenna": next(iter(files))}, files
