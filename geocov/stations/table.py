"""Station tables."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from geocov.errors import InputError, named, naming
from geocov.inputs.checks import POLARIZATIONS
from geocov.inputs.shapes import as_frame
from geocov.notices import abbreviate, warn
from geocov.stations import pattern_columns
from geocov.stations.antenna import Antenna
from geocov.stations.beams import BEAM_NAMES
from geocov.stations.columns import NO_POWER, read_environments
from geocov.stations.defaults import Defaults
from geocov.stations.names import make_names_distinct
from geocov.stations.power import in_unit
from geocov.stations.power_columns import with_other_powers
from geocov.stations.sources import Source, apart, as_mapping, open_table
from geocov.stations.station_table import StationTable
from geocov.stations.transmitter import Transmitter
from geocov.tables.fields import IGNORED
from geocov.tables.frames import is_frame
from geocov.tables.skipping import NONE_LEFT, FrameIndex, Listing, skipped_notices
from geocov.tables.table import Schema, Table
from geocov.tables.write import uninert

_ADVICE = (
    f"\nTo go on without bad rows, give {named('skip_bad_rows', True)}. To fill empty cells, give "
    f"{named('defaults', '')}."
)
_SELDOM_USED = (
    "sensitivity_dbm",
    "rx_gain_dbi",
    "effective_height_m",
    "environment",
    "bandwidth_mhz",
    "rx_freq_mhz",
    "rotation_deg",
    "directional",
)
_NO_PATTERN = ("omni", "omnidirectional", "nd")
_PATTERN_SUFFIXES = (".msi", ".pln", ".prn", ".adf", ".pat", ".ant", ".az", ".el", ".csv")


def read_stations(
    path: Source,
    columns: Mapping[str, str | int] | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    defaults: Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
) -> StationTable:
    """Read the transmitters of a station table.

    Parameters
    ----------
    path : str, path, DataFrame, GeoDataFrame, geometries or list of paths
        Delimited text, a workbook or a point layer, with one row per station.
        "sites.gpkg|layername=fm" names a layer. Pattern files are found relative to the table,
        or for a DataFrame to the current folder. Several tables are joined, and the other
        arguments apply to each. SPLAT!'s .qth files may also be given as a folder or a glob.
    columns : dict, optional
        From geocov's names to the table's headers or column numbers, for those that are not
        recognised: `{"name": "Site", "erp_kw": "Power"}`.
    sheet : str, optional
        The sheet or layer, if several hold stations.
    encoding : str, optional
        The code page of text that is not Unicode, such as "cp1250".
    decimal : {"point", "comma"}, optional
        The decimal mark, if the table's numbers do not show it.
    delimiter : str, optional
        The sign between the cells of text, or its name, if the header does not show it.
    defaults : dict, optional
        Values for absent columns and empty cells: `{"height_m": 30, "erp_w": 100}`.
    skip_bad_rows : bool, default False
        Leave out bad rows, with a warning. A study then also leaves out the stations that it
        cannot place, such as those off the terrain, and lists them all in skipped.csv.

    Returns
    -------
    StationTable
        A list of Transmitter, in the order of the rows. Absent or repeated names are made distinct.

    Raises
    ------
    InputError
        One error lists all the bad rows.

    Examples
    --------
    >>> [station.name for station in geocov.read_stations("stations.csv")]
    ['Hilltop', 'Valley', 'Ridge']
    """
    saved_as = sheet, encoding, decimal, delimiter
    tables = [
        _read(source, as_mapping(columns), Defaults(defaults), saved_as, skip_bad_rows)
        for source in apart(path)
    ]
    _check_names_differ(tables)
    return StationTable(tx for stations in tables for tx in stations)


def _check_names_differ(tables: Iterable[list[Transmitter]]) -> None:
    """A station that two tables hold would interfere with itself."""
    seen: dict[str, str] = {}
    for stations in tables:
        for tx in stations:
            if tx.name in seen:
                raise InputError(
                    f"{seen[tx.name]} and {tx.listing.table} both have a station {tx.name!r}. "
                    "Rename one, or leave it out."
                )
            seen[tx.name] = tx.listing.table


def _read(
    path: Source,
    mapped: dict[str, str],
    fallback: Defaults,
    saved_as: tuple[str | None, str | None, str | None, str | None],
    skip_bad_rows: bool,
) -> list[Transmitter]:
    patterns: dict[str, Antenna | InputError | None] = {}
    given = as_frame(path, named("stations"))
    source = _naming_antennas(given, patterns) if is_frame(given) else given
    schema = fallback.schema()
    schema = schema._replace(fields=[*schema.fields, *pattern_columns.FIELDS])
    if mapped.get("antenna") == IGNORED:  # no patterns at all
        mapped = {"pattern_values": IGNORED} | mapped

    def opened(schema: Schema) -> tuple[Table, Path]:
        return open_table(source, "station table", schema, mapped, *saved_as, may_be_register=True)

    table, folder = opened(schema)
    table = with_other_powers(table, schema, mapped, lambda s: opened(s)[0], "power_w" in fallback)
    for name in table.values.keys() & {"name", "network"}:  # of a table that geocov wrote
        table.values[name] = [text and uninert(text) for text in table.values[name]]
    make_names_distinct(table)
    table.choose("polarization", POLARIZATIONS)
    read_environments(table)
    _resolve_antennas(table, folder, patterns)
    directional = pattern_columns.take_patterns(table, mapped)
    stations = _make_stations(table, fallback)
    skipped = table.skip_bad_rows() if skip_bad_rows else ()
    table.check(NONE_LEFT if skip_bad_rows else _ADVICE)
    _note_doubts(table, stations)
    used = fallback.report(table)
    notices = warn([*skipped_notices(skipped, "station"), *table.notices])
    listing = Listing(str(table.path), notices, used, skipped, bool(skip_bad_rows), table.unsuited)
    index = FrameIndex(given.index) if is_frame(given) else None
    listing = listing._replace(directional_rows=directional, frame=index)
    units = {column.field.name: column.unit for column in table.layout.columns}
    return [
        replace(station, listing=listing, row=row, power=in_unit(station.power, units))
        for station, (row, _) in zip(stations, table.rows, strict=True)
    ]


def _make_stations(table: Table, defaults: Defaults) -> list[Transmitter]:
    stations, carried = [], table.carried("position", *_SELDOM_USED)
    in_pattern = pattern_columns.indices(table)
    carried = {header: index for header, index in carried.items() if index not in in_pattern}
    erp_at = [column.indices[0] for column in table.layout.columns_for("erp_w")]
    for position, (_, cells) in enumerate(table.rows):
        if position in table.problems:
            continue
        given = {name: each[position] for name, each in table.values.items()}
        given = {name: value for name, value in given.items() if value is not None}
        taken = defaults.fill(given)
        if any(str(cells[index]).strip().lower() == NO_POWER for index in erp_at):
            given.pop("erp_w", None)
        extra = {header: cells[index] for header, index in carried.items()}
        try:
            pattern_columns.take_rotation(given)
            stations.append(Transmitter(**_arguments(given, taken), extra=extra))
            defaults.count(taken)
        except InputError as error:
            with naming(None):  # these are columns, whatever flags share their names
                table.complain(position, None, str(error))
    return stations


def _naming_antennas(frame: Any, patterns: dict[str, Antenna | InputError | None]) -> Any:
    """The frame with a name in place of each `Antenna`, which is entered in `patterns`."""
    names: dict[int, str] = {}

    def enter(value: Any) -> Any:
        if not isinstance(value, Antenna):
            return value
        name = names.setdefault(id(value), f"{value!r} {len(names) + 1}")
        patterns[name] = value
        return name

    frame = frame.copy(deep=False)
    for n, dtype in enumerate(frame.dtypes):
        if str(dtype) == "object" and any(isinstance(v, Antenna) for v in frame.iloc[:, n]):
            frame.isetitem(n, frame.iloc[:, n].map(enter))
    return frame


def _resolve_antennas(
    table: Table, folder: Path, patterns: dict[str, Antenna | InputError | None]
) -> None:
    entries = table.values.get("antenna", [])
    names = [name for name in dict.fromkeys(entries) if name is not None]
    has_any = any(
        name in patterns or _pattern_file(folder, name) or name.lower().endswith(_PATTERN_SUFFIXES)
        for name in names
    )
    is_omni = all(name.lower() in _NO_PATTERN for name in names)
    if not (has_any or (names and is_omni)) and table.drop_tentative("antenna"):  # models' names
        return
    for name in names:
        if name not in patterns:
            try:
                patterns[name] = _read_antenna(folder, name)
            except InputError as error:
                patterns[name] = error
    for position, name in enumerate(entries):
        # False stands for "omni", which no default replaces.
        entries[position] = None if name is None else patterns[name] or False
        if isinstance(entries[position], InputError):
            table.complain(position, "antenna", str(entries[position]))


def _pattern_file(folder: Path, name: str) -> Path | None:
    for spelling in (name, name.replace("\\", "/")):  # the table may come from Windows
        with suppress(ValueError):
            if os.path.isfile(file := folder / os.path.expanduser(spelling)):
                return file
    return None


def _read_antenna(folder: Path, name: str) -> Antenna | None:
    if file := _pattern_file(folder, name):
        return Antenna.read(file)
    if name.lower() in _NO_PATTERN:
        return None
    raise InputError(
        f"There is no file {folder / name}. Give a pattern's path, relative to the table; or if "
        f"this column holds no paths, ignore it with {named('columns', 'antenna=-')}."
    )


def _arguments(given: dict[str, Any], defaulted: list[str]) -> dict[str, Any]:
    is_omni = given.get("antenna") is False or (
        "antenna" not in given and given.get("h_beamwidth_deg") in (0, 360)
    )
    if is_omni:
        for name in ("antenna", "h_beamwidth_deg", "front_to_back_db"):
            given.pop(name, None)
        if not given.get("v_beamwidth_deg"):
            given.pop("azimuth_deg", None)
    is_by_pattern = "antenna" in given and given["antenna"].erp_w and "power_w" not in given
    if is_by_pattern or {"erp_w", "eirp_w"} & {*defaulted}:  # these include the feeder and the gain
        given.pop("gain_dbd", None)
        given.pop("feeder_loss_db", None)
    if "height_m" in given:
        given.pop("height_amsl_m", None)
    for name in ("bandwidth_mhz", "rx_freq_mhz"):
        if not given.get(name):  # lists write 0 where it is unknown
            given.pop(name, None)
    if "erp_w" in given:
        given.pop("eirp_w", None)
    # Lists repeat a pattern's figures beside its file, and write 0 for an omnidirectional beam.
    for name in BEAM_NAMES:
        if "antenna" in given or not given.get(name):
            given.pop(name, None)
    if given.keys().isdisjoint({"erp_w", "eirp_w", "power_w"}):
        for name in sorted(given.keys() & {"gain_dbd", "feeder_loss_db"}):
            raise InputError(f"It has {name} but no power. Add power_w.")
    if "power_w" in given and "gain_dbd" not in given and "antenna" not in given:
        raise InputError(
            "It has a power but no gain. Add gain_dbd; or if the power is the e.r.p., say so, as "
            f"in {named('columns', 'erp=Power')}."
        )
    return given


def _note_doubts(table: Table, stations: list[Transmitter]) -> None:
    alike: dict[tuple[Any, ...], list[str]] = {}
    for tx in stations:
        key = tx.lat, tx.lon, tx.height_m, tx.height_amsl_m, tx.freq_mhz, tx.erp_w, tx.azimuth_deg
        unnumbered = tx.name.rpartition(" (")[0] or tx.name
        alike.setdefault((*key, tx.polarization, unnumbered), []).append(tx.name)
    if twins := [name for names in alike.values() if len(names) > 1 for name in names]:
        table.note(
            "table-rows-repeated",
            f"{table.path}: {abbreviate(twins)} seem to be listed more than once. Each counts as "
            "a transmitter, and as an interferer to its twin. Remove the repeats.",
            "major",
        )
    if (models := table.unsuited.get("antenna")) and not any(tx.antenna for tx in stations):
        table.note(
            "antenna-models",
            f"{table.path}: column {models!r} names no pattern files, so every station radiates "
            "equally in all directions. Add pattern files or beamwidths; or if that is right, give "
            f"{named('columns', 'antenna=-')}.",
            "major",
        )
    heights = (table.values.get(name, ()) for name in ("height_m", "height_amsl_m"))
    if any(None not in both for both in zip(*heights, strict=False)):
        table.note(
            "table-two-heights",
            f"{table.path} gives heights above both ground and sea level, and the first are used. "
            f"For the second, give {named('columns', 'height_m=-')}.",
        )
