"""The answer as a station table, with the pattern files that it names."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geocov.errors import InputError, named
from geocov.records import Row
from geocov.stations import pattern_columns
from geocov.stations.antenna import Antenna, main_lobe_db, needs_azimuth
from geocov.stations.beams import BEAM_NAMES
from geocov.stations.columns import SCHEMA
from geocov.stations.file_names import folder_names
from geocov.stations.station_table import StationTable
from geocov.stations.table import read_stations
from geocov.stations.transmitter import Transmitter, antenna_as_given
from geocov.tables.columns import columns_of, with_their_columns
from geocov.tables.fields import field_of
from geocov.tables.write import write_csv

PATTERNS, ANTENNAS = "patterns", "antennas"  # folders, of those designed and of those given

_PLACE = ("name", "lat", "lon", "height_m", "height_amsl_m", "freq_mhz")
_CHAIN = ("power_w", "feeder_loss_db", "gain_dbd")
_REST = (
    *("polarization", "radius_km", "network", "delay_us", "bandwidth_mhz", "environment"),
    *("effective_height_m", "sensitivity_dbm", "rx_gain_dbi", "rx_freq_mhz"),
)
_SPLAT = (".az", ".el")
_SAME_DB = 0.1


class StationFile(NamedTuple):
    rows: list[Row]
    files: dict[str, bytes]  # by their paths from the table

    def read_back(self, folder: Path) -> StationTable:
        folder.mkdir(exist_ok=True)
        write_files(folder, self.files)
        return read_stations(write_csv(folder / "stations.csv", columns_of(self.rows)))


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def station_file(
    stations: Sequence[Transmitter], patterns: Mapping[int, bytes] = {}
) -> StationFile:
    """The table goes with copies of its antennas' files, so the folder works wherever it is."""
    files, rows, kept = dict[str, bytes](), list[Row](), dict[tuple[Any, ...], str]()
    has_chain = all(tx.power and tx.power.power_w for tx in stations)
    for index, (tx, stem) in enumerate(zip(stations, folder_names(stations), strict=True)):
        aim = antenna_as_given(tx)
        if index in patterns:
            aim["antenna"] = f"{PATTERNS}/{stem}.csv"
            files[aim["antenna"]] = patterns[index]
        elif tx.antenna and not any(aim[name] for name in BEAM_NAMES):
            if (key := (aim["antenna"] or tx.antenna,)) not in kept:
                more = _antenna_files(tx.antenna, aim["antenna"], f"{ANTENNAS}/{stem}")
                kept[key] = next(iter(more))
                files |= more
            aim["antenna"] = kept[key]
        row = {name: getattr(tx, name) for name in _PLACE}
        row |= {name: getattr(tx.power, name) for name in (_CHAIN if has_chain else ["erp_w"])}
        rows.append(row | aim | {name: _cell(getattr(tx, name)) for name in _REST})
    used = [name for name in rows[0] if any(_says_something(name, row) for row in rows)]
    return StationFile(
        [
            with_their_columns({name: row[name] for name in used}, _own_columns(tx))
            for row, tx in zip(rows, stations, strict=True)
        ],
        files,
    )


def check_alike(stations: Sequence[Transmitter], read_back: Sequence[Transmitter]) -> None:
    """Before any work: the table must be able to say all that a station is."""
    directions = np.meshgrid(np.arange(0, 360, 5), np.arange(-10, 3))
    for tx, other in zip(stations, read_back, strict=True):
        own, theirs = (
            10 * np.log10(each.erp_w) - each.attenuation_db(*directions) for each in (tx, other)
        )
        if np.abs(own - theirs).max() > _SAME_DB or tx.network != other.network:
            raise InputError(
                f"{tx.name} cannot be written to a table as it is. Give its {named('antenna')} as "
                "a file, and take the columns that are not to be used out of its table."
            )


def _says_something(name: str, row: Row) -> bool:
    return row[name] is not None and bool(name != "delay_us" or row[name] or row["network"])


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


def _antenna_files(antenna: Antenna, file: str | None, stem: str) -> dict[str, bytes]:
    """The first is the one to name."""
    if file is None:
        return dict([_listed(antenna, stem)])
    path = Path(file).expanduser()
    paths = [path]
    if path.suffix.lower() in _SPLAT:
        spellings = (way(suffix) for suffix in _SPLAT for way in (str.lower, str.upper, str.title))
        paths += filter(os.path.isfile, map(path.with_suffix, spellings))
    try:
        return {stem + each.suffix.lower(): each.read_bytes() for each in paths}
    except OSError as error:
        raise InputError(f"Cannot read the pattern {file} again: {error.strerror}.") from None


def _listed(antenna: Antenna, stem: str) -> tuple[str, bytes]:
    """A pattern from a table's columns or from a program, at every degree."""
    turn_deg = np.arange(360)
    across_db = np.asarray(main_lobe_db(antenna, turn_deg))
    if not antenna.varies_with_depression:
        header = "azimuth_deg" if needs_azimuth(antenna) else "true_azimuth"
        lines = [f"{header},attenuation_db", *(f"{n},{db:.4f}" for n, db in enumerate(across_db))]
        return f"{stem}.csv", "\n".join(lines).encode()
    depression_deg = np.degrees(np.arcsin(np.sin(np.radians(turn_deg))))
    down_db = np.asarray(antenna.attenuation_db(turn_deg[across_db.argmin()], depression_deg))
    lines = [] if antenna.gain_dbi is None else [f"GAIN {antenna.gain_dbi} dBi"]
    for cut, values in ("HORIZONTAL", across_db), ("VERTICAL", down_db):
        lines += [f"{cut} 360", *(f"{n} {db:.4f}" for n, db in enumerate(values))]
    return f"{stem}.msi", "\n".join(lines).encode()
