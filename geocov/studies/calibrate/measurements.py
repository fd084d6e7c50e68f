"""Reading a table of measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named, renamed, renaming
from geocov.inputs import units
from geocov.inputs.checks import FINITE, NOT_NEGATIVE, POLARIZATIONS
from geocov.limits import MAX_MEASUREMENTS
from geocov.notices import Notice
from geocov.stations.positions import POSITION
from geocov.stations.sources import Source, as_mapping, open_table
from geocov.studies.calibrate.levels import (
    FIELD,
    LEVELS,
    LOSS,
    POWER,
    SNR,
    check_levels,
    snr_header,
    without_noise,
)
from geocov.studies.calibrate.loggers import check_last_line, headers_for, logger_of, relayed
from geocov.studies.calibrate.station_column import STATION, station_names
from geocov.studies.request import Request
from geocov.tables.cells import is_blank
from geocov.tables.fields import (
    IGNORED,
    LAT,
    LON,
    Field,
    combined,
    field_of,
    key_of,
    match_headers,
    stems,
)
from geocov.tables.skipping import SkippedRow, skipped_notices
from geocov.tables.table import Schema, Table

_OF_PROFILES = (
    Field("freq_mhz", stems("freq frequency"), units.MEGAHERTZ, NOT_NEGATIVE),
    Field("tx_height_m", stems("txheight height"), units.METRES, NOT_NEGATIVE),
    Field("distance_km", stems("distance dist"), units.KILOMETRES, NOT_NEGATIVE),
    Field("polarization", stems("polarization polarisation pol")),
)
_FIELDS = (
    STATION,
    LAT._replace(stems=(*LAT.stems, *headers_for("lat"), "rxlatitude")),
    LON._replace(stems=(*LON.stems, *headers_for("lon"), "rxlon", "rxlongitude")),
    POSITION,
    # Not a bare height, which in a log is the altitude.
    Field(
        "rx_height_m",
        combined("rx receiver receiving", "- antenna", "height"),
        units.METRES,
        NOT_NEGATIVE,
        loose_stems=stems("antennaheight heightagl agl"),
    ),
    # Their ranges are checked once the marks for no reading are known.
    *(field._replace(allowed=FINITE) for field in LEVELS),
    Field("profile", stems("profile profilefile")),
)
_REQUIRED = (
    ("lat", "position", "profile"),
    ("lon", "position", "profile"),
    (LOSS.name, FIELD.name, POWER.name),
)
_REMEDY = (
    "Add what is lacking, or say which column holds it, as in "
    f"{named('measurement_columns', 'received_power_dbm=Level')}."
)
_READING = ("sheet", "encoding", "decimal", "delimiter")
_OWN_NAMES = {name: f"measurement_{name}" for name in ("columns", *_READING)}


@dataclass(frozen=True)
class Measurements:
    """Column by column. An array holds NaN where a value is not given."""

    source: str
    rows: Indices  # as the user's program numbers them
    stations: list[str]
    quantity: Field  # that `level` holds
    level: Floats  # of the signal alone
    reason: Array  # why a row is no measurement of these stations, or None
    lat: Floats
    lon: Floats
    rx_height_m: Floats
    profiles: list[Path | None]
    freq_mhz: Floats  # this and the next three count only beside a profile
    tx_height_m: Floats
    distance_km: Floats
    polarization: list[str | None]
    extra: dict[str, list[Any]]
    columns_used: dict[str, str]
    notices: list[Notice]
    skipped: tuple[SkippedRow, ...]


def read_measurements(request: Request) -> Measurements:
    known = [tx.name for tx in request.stations]
    reading = [request[_OWN_NAMES[name]] for name in _READING]
    try:
        with renaming(_OWN_NAMES):
            mapped = as_mapping(request["measurement_columns"])
            table, folder = _open(request["measurements"], mapped, reading)
        chosen = {field.name for name in mapped if (field := field_of(name, (*_FIELDS, SNR)))}
        quantity = next(field for field in LEVELS if field.name in table.values)
        logger = logger_of(table.layout.headers)
        _check_profiles(table, quantity)
        check_levels(table, quantity, logger, quantity.name in chosen)
        check_last_line(table)
        table.values["name"] = station_names(table, known, logger, STATION.name in chosen)
        skipped = table.skip_bad_rows() if request["skip_bad_rows"] else ()
        table.check(_advice(table, quantity))
    except InputError as error:
        raise InputError(renamed(error.wording, _OWN_NAMES)) from None
    level, lon = table.numbers(quantity.name), table.numbers("lon")
    names, profiles = table.values["name"], table.listed("profile")
    reason, ours = np.full(len(level), None, object), set(known)
    reason[np.isnan(level)] = "It has the logger's mark for no reading."
    reason[relayed(table)] = "Its hop limit shows that another node relayed it."
    is_foreign = [not own and name not in ours for own, name in zip(profiles, names, strict=True)]
    reason[is_foreign] = "It is of a station that the station table does not have."
    if SNR.name in table.values and quantity is POWER:
        heard = np.where(is_foreign, np.nan, level)
        level = without_noise(table, heard, logger, SNR.name in chosen)
        reason[np.isnan(level) & ~np.isnan(heard)] = "It is near the noise, and has no SNR."
    notices = [replace(each, wording=renamed(each.wording, _OWN_NAMES)) for each in table.notices]
    carried = table.carried("position", "profile", quantity.name, SNR.name)
    return Measurements(
        str(table.path),
        np.array([number for number, _ in table.rows]),
        names,
        quantity,
        level,
        reason,
        table.numbers("lat"),
        np.where(lon > 180, lon - 360, lon),
        table.numbers("rx_height_m"),
        [name and folder / name.replace("\\", "/") for name in profiles],
        table.numbers("freq_mhz"),
        table.numbers("tx_height_m"),
        table.numbers("distance_km"),
        table.listed("polarization"),
        {header: [cells[index] for _, cells in table.rows] for header, index in carried.items()},
        table.columns_used(),
        [*notices, *skipped_notices(skipped, "measurement")],
        skipped,
    )


def _open(source: Source, mapped: Mapping[str, str], reading: Any) -> tuple[Table, Path]:
    """A log's own frequency, distance or SNR must not stop it, so they are read only if needed."""

    def read(more: Sequence[Field], mapped: Mapping[str, str]) -> tuple[Table, Path]:
        schema = Schema((*_FIELDS, *more), _REQUIRED, MAX_MEASUREMENTS, _REMEDY)
        return open_table(source, "table of measurements", schema, mapped, *reading)

    asked = [field_of(name, (*_OF_PROFILES, SNR)) for name in mapped]
    more = [field for field in (*_OF_PROFILES, SNR) if field in asked]
    table, folder = read(more, mapped)
    if instead := _for_empty_columns(table, mapped):
        mapped = {**instead, **mapped}
        table, folder = read(more, mapped)
    needed: Sequence[Field] = _OF_PROFILES if any(table.values.get("profile", ())) else ()
    is_rssi = "rssi" in key_of(table.columns_used().get(POWER.name, ""))
    if is_rssi and SNR not in asked and (header := snr_header(table)):
        mapped, needed = {**mapped, SNR.name: header}, (*needed, SNR)
    elif is_rssi and any(field_of(header, [SNR]) for header in _filled_headers(table)):
        needed = (*needed, SNR)
    if lacking := [field for field in needed if field not in more]:
        return read((*more, *lacking), mapped)
    return table, folder


def _filled_headers(table: Table) -> list[str]:
    return [
        "" if all(is_blank(cells[index]) for _, cells in table.rows) else header
        for index, header in enumerate(table.layout.headers)
    ]


def _for_empty_columns(table: Table, mapped: Mapping[str, str]) -> dict[str, str]:
    """A logger writes all of its headers, and fills only those that its radio gives."""
    headers, quantities = _filled_headers(table), [field.name for field in LEVELS]
    filled = {
        c.field.name: c for c in match_headers(headers, (*_FIELDS, *_OF_PROFILES, SNR), mapped)
    }
    instead = {}
    for column in table.layout.columns:
        name, stem = column.field.name, column.field.name.partition("_db")[0]
        if name in ("lat", "lon", *quantities) and not headers[column.indices[0]]:
            if name in filled and filled[name].indices != column.indices:
                instead[stem] = table.label(filled[name])
            elif name in quantities and name not in filled and filled.keys() & quantities:
                instead[stem] = IGNORED
    return instead


def _check_profiles(table: Table, quantity: Field) -> None:
    if not (rows := [n for n, name in enumerate(table.values.get("profile", ())) if name]):
        return
    if quantity is not LOSS:
        raise InputError(
            f"{table.path} has profiles and {quantity.name}, but without a station table the "
            "power is unknown. Give loss_db."
        )
    for column in table.layout.columns:
        if column.field.name == "distance_km" and not column.unit:
            raise InputError(
                f"{table.path}: column {table.label(column)} states no unit. Make it distance_km "
                "or distance_m."
            )
    for name in ("freq_mhz", "tx_height_m"):
        if name not in table.values:
            raise InputError(f"{table.path} has profiles, but no column for {name}. {_REMEDY}")
        for position in rows:
            if table.values[name][position] is None and position not in table.problems:
                table.complain(position, name, "It has no value, which a profile needs.")
    table.choose("polarization", POLARIZATIONS, {word[0]: word for word in POLARIZATIONS})


def _advice(table: Table, quantity: Field) -> str:
    """Where most rows fail in one column, the column is at fault and not the rows."""

    def mostly_fails(name: str) -> bool:
        return 2 * table.values.get(name, []).count(None) > len(table.rows)

    if mostly_fails("lat") and not mostly_fails("lon"):
        return "\nIf the latitudes and the longitudes are swapped, change their headers over."
    if mostly_fails(quantity.name):
        return (
            f"\nIf the unit is wrong, call the column {LOSS.name}, {FIELD.name} or {POWER.name}, "
            "whichever it holds."
        )
    return f"\nTo go on without them, give {named('skip_bad_rows', True)}."
