"""Tables of receiving points, such as addresses."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from geocov.arrays import Floats
from geocov.errors import InputError, named, renamed, renaming
from geocov.inputs import units
from geocov.inputs.shapes import as_frame, has_shapes
from geocov.limits import MAX_POINTS
from geocov.notices import Notice, warn
from geocov.stations.antenna import VERTICAL_DEG, Antenna
from geocov.stations.columns import read_environments
from geocov.stations.dishes import DISHES, dish_name
from geocov.stations.names import fill_names
from geocov.stations.point_columns import PLACE, RECEIVER, WEIGHT
from geocov.stations.point_levels import OwnLevels, sort_levels
from geocov.stations.positions import POSITION_GROUPS
from geocov.stations.sources import Source, as_mapping, open_table
from geocov.tables.cells import ColumnReader, is_blank
from geocov.tables.fields import Column, Field, key_of, mapped_column
from geocov.tables.frames import is_frame
from geocov.tables.skipping import NONE_LEFT, SkippedRow, skipped_notices
from geocov.tables.table import Schema, Table

if TYPE_CHECKING:
    from geopandas import GeoSeries
    from pandas import DataFrame, Index

NO_ANTENNA = "none"

# Results have columns of their own for these, and carry all others.
_IN_RESULTS = ("name", "lat", "lon", "height_m", "gain_dbi")
_REMEDY = "Add what is lacking, or name the headers lat and lon."


@dataclass(frozen=True)
class PointTable:
    """The points, column by column. An array holds NaN where a value is not given."""

    names: list[str]
    lat: Floats
    lon: Floats
    height_m: Floats
    height_amsl_m: Floats
    gain_dbi: Floats
    feeder_loss_db: Floats
    threshold: OwnLevels
    limit: OwnLevels
    environment: list[str | None]
    antenna: list[Antenna | str | None]  # a text is the name of a dish, or says that it has none
    diameter_m: Floats
    azimuth_deg: Floats  # of the receiving antenna
    elevation_deg: Floats
    freq_mhz: Floats
    bandwidth_mhz: Floats
    noise_temp_k: Floats
    weight: Floats
    extra: dict[str, list[Any]]  # the columns that results carry
    source: str
    columns_used: dict[str, str]
    columns_chosen: frozenset[str]  # the values for which the user named the column
    notices: tuple[Notice, ...]
    skipped: tuple[SkippedRow, ...]
    index: "Index | None"  # of the points that are kept, if they come from a DataFrame
    shapes: "GeoSeries | None" = None  # likewise, from a GeoDataFrame
    read_from: dict[str, Any] = field(default_factory=dict)  # the arguments of `read_points`

    def __len__(self) -> int:
        return len(self.names)


def read_points(
    source: Source,
    *,
    columns: Mapping[str, str | int] | None = None,
    weight: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    skip_bad_rows: bool = False,
) -> PointTable:
    """Read a table of receiving points.

    Parameters
    ----------
    source : str, path, DataFrame, GeoDataFrame or geometries
        Delimited text, a workbook, JSON, Parquet, GPX, or a layer of points or footprints.
        It needs `lat` and `lon`, and may have `name`,
        `height_m` or `height_amsl_m`, `gain_dbi`, `feeder_loss_db`, `threshold`, `limit`,
        `environment`, `rx_antenna`, `diameter_m`, `azimuth_deg`, `elevation_deg`, `freq_mhz`,
        `bandwidth_mhz` and `noise_temp_k`.
    columns : dict, optional
        From those names to the table's headers, for any that are not recognised.
    weight : str, optional
        The header of a column that weights the points, such as "households".
    sheet, encoding, decimal, delimiter : str, optional
        As for `read_stations`.
    skip_bad_rows : bool, default False
        Leave out bad rows, with a warning. A study lists them in skipped.csv.

    Returns
    -------
    PointTable
        What a study takes as its `points`.

    Examples
    --------
    >>> len(geocov.read_points("stations.csv"))
    3
    """
    # A command that reads stations too has two of each of these.
    own = {
        name: f"points.{name}" for name in ("columns", "sheet", "encoding", "decimal", "delimiter")
    }
    source = as_frame(source, named("points"))
    try:
        with renaming(own):
            form = sheet, encoding, decimal, delimiter
            table = _read(source, columns, weight, form, skip_bad_rows)
    except InputError as error:
        raise InputError(renamed(error.wording, own), param=error.param) from None
    notices = (replace(n, wording=renamed(n.wording, own)) for n in table.notices)
    given: dict[str, Any] = dict(zip(own, (columns, *form), strict=True))
    given |= {"weight": weight, "skip_bad_rows": skip_bad_rows}
    read_from = {"source": _held(source)} | {name: each for name, each in given.items() if each}
    return replace(table, notices=warn(notices), read_from=read_from)


def _held(source: Any) -> Any:
    """As it stays, whatever becomes of the caller's frame or working folder."""
    if isinstance(source, str | os.PathLike):
        return os.path.abspath(os.path.expanduser(source))
    return source.copy() if is_frame(source) else [*map(_held, source)]


def bare_points(
    names: list[str],
    lat: Floats,
    lon: Floats,
    extra: dict[str, list[Any]],
    source: str,
    notices: Sequence[Notice],
) -> PointTable:
    """Points that have no values of their own."""
    unknown, nothing = np.full(len(names), np.nan), [None] * len(names)
    values: dict[str, Any] = dict.fromkeys(PointTable.__dataclass_fields__, unknown)
    values |= dict.fromkeys(("threshold", "limit"), OwnLevels(unknown, unknown))
    values |= {"names": names, "lat": lat, "lon": lon, "environment": nothing, "antenna": nothing}
    values |= {"extra": extra, "source": source, "notices": tuple(notices), "skipped": ()}
    values |= {"columns_used": {}, "columns_chosen": frozenset(), "read_from": {}}
    values |= {"index": None, "shapes": None}
    return PointTable(**values)


def _read(
    source: Source,
    columns: Mapping[str, str | int] | None,
    weight: str | None,
    form: tuple[str | None, str | None, str | None, str | None],
    skip_bad_rows: bool,
) -> PointTable:
    mapped, fields = as_mapping(columns), [*PLACE, *RECEIVER]
    if weight is not None:  # a column is a weight only if the user says so
        mapped["weight"] = str(weight)
        fields.append(WEIGHT)
    schema = Schema(fields, POSITION_GROUPS, MAX_POINTS, _REMEDY, may_map=True)
    table, folder = open_table(source, "table of points", schema, mapped, *form)
    chosen = frozenset(mapped_column(name, fields).field.name for name in mapped)
    fill_names(table)
    read_environments(table)
    _read_antennas(table, folder)
    sort_levels(table)
    if "azimuth_deg" in table.values and "elevation_deg" not in {*chosen, *table.values}:
        _check_elevation(table)
    skipped = table.skip_bad_rows() if skip_bad_rows else ()
    table.check(NONE_LEFT if skip_bad_rows else "")
    numbers = table.numbers
    lon, freq_mhz, stated_mhz = map(numbers, ("lon", "freq_mhz", "rx_bandwidth_mhz"))
    bandwidth_mhz = np.where(stated_mhz > 0, stated_mhz, numbers("bandwidth_mhz"))
    carried = table.carried(*(each.name for each in fields if each.name not in _IN_RESULTS))
    rows = [row for row, _ in table.rows]
    return PointTable(
        names=table.values["name"],
        lat=numbers("lat"),
        lon=np.where(lon > 180, lon - 360, lon),
        height_m=numbers("height_m"),
        height_amsl_m=numbers("height_amsl_m"),
        gain_dbi=numbers("gain_dbi"),
        feeder_loss_db=numbers("feeder_loss_db"),
        threshold=OwnLevels(numbers("threshold_dbuv_m"), numbers("threshold_dbm")),
        limit=OwnLevels(numbers("limit_dbuv_m"), numbers("limit_dbm")),
        environment=table.listed("environment"),
        antenna=table.listed("rx_antenna"),
        diameter_m=numbers("diameter_m"),
        azimuth_deg=numbers("azimuth_deg"),
        elevation_deg=numbers("elevation_deg"),
        # Lists write 0 where these are unknown.
        freq_mhz=np.where(freq_mhz > 0, freq_mhz, np.nan),
        bandwidth_mhz=np.where(bandwidth_mhz > 0, bandwidth_mhz, np.nan),
        noise_temp_k=numbers("noise_temp_k"),
        weight=numbers("weight"),
        extra={header: [cells[n] for _, cells in table.rows] for header, n in carried.items()},
        source=str(table.path),
        columns_used=table.columns_used(),
        columns_chosen=chosen,
        notices=(*table.notices, *skipped_notices(skipped, "point")),
        skipped=skipped,
        index=cast("DataFrame", source).index[rows] if is_frame(source) else None,
        shapes=_shapes(source, rows),
    )


def _read_antennas(table: Table, folder: Path) -> None:
    """Turn the cells into names of dishes, `Antenna`s and `NO_ANTENNA`. Files start at `folder`."""
    cells = table.values.get("rx_antenna", [])
    found: dict[str, Antenna | str] = {}
    for cell in {*cells} - {None}:
        if name := dish_name(cell) or (cell.lower() == NO_ANTENNA and NO_ANTENNA):
            found[cell] = name
        elif os.path.isfile(path := folder / os.path.expanduser(cell.replace("\\", "/"))):
            found[cell] = str(path)
    # A column that is only called "antenna" is more often the make of the customer's own.
    if cells and {*found.values()} <= {NO_ANTENNA} and table.drop_tentative("rx_antenna"):
        return
    faults = {}
    for cell, name in found.items():
        try:
            found[cell] = name if name in (*DISHES, NO_ANTENNA) else Antenna.read(str(name))
        except InputError as error:
            faults[cell] = str(error)
    for position, cell in enumerate(cells):
        if cell is not None and (cell in faults or cell not in found):
            text = (
                f"It is {cell[:60]!r}, which is neither a file nor one of {', '.join(DISHES)}. To "
                f"ignore the column, give {named('columns', 'rx_antenna=-')}."
            )
            table.complain(position, "rx_antenna", faults.get(cell, text))
        cells[position] = found.get(cell)


def _shapes(source: Any, rows: list[int]) -> "GeoSeries | None":
    is_placed = has_shapes(source) and source.active_geometry_name and source.geometry.notna().all()
    return source.geometry.iloc[rows] if is_placed else None


def _check_elevation(table: Table) -> None:
    """Beside an azimuth, a bare "elevation" may be the antenna's angle or the ground's height."""
    angle = Column(Field("", (), units.DEGREES, VERTICAL_DEG, may_group=False), (), None)
    reader = ColumnReader(angle)
    for header, index in table.carried().items():
        if key_of(header) in ("elevation", "elev", "el", "antennaelevation"):
            filled = [cells[index] for _, cells in table.rows if not is_blank(cells[index])]
            if filled and all(map(reader.suits, filled)):
                raise InputError(
                    f"{table.path}: column {header!r} may be the antenna's angle or the ground's "
                    f"height. Give {named('columns', f'elevation_deg={header}')} for the first, "
                    f"or {named('columns', 'elevation_deg=-')}."
                )


def read_places(source: str) -> tuple[Floats, Floats, list[str]]:
    """Only the latitudes, the longitudes and the names, which are empty if the table has none."""
    schema = Schema(PLACE, POSITION_GROUPS, MAX_POINTS, _REMEDY)
    table, _ = open_table(source, "table of points", schema)
    table.check()
    warn(table.notices)
    lat, lon = table.numbers("lat"), table.numbers("lon")
    names = [name or "" for name in table.listed("name")]
    return lat, np.where(lon > 180, lon - 360, lon), names
