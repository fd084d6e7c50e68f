"""The receiving ends: the user's points, or the stations themselves."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.checks import as_position
from geocov.errors import InputError
from geocov.naming import named
from geocov.notices import Notice, abbreviate, major, minor
from geocov.stations.antenna import Antenna
from geocov.stations.points import PointTable, read_points
from geocov.stations.tilt import tilted
from geocov.stations.transmitter import Transmitter
from geocov.studies.common.rows import columns_of
from geocov.studies.common.site import Site
from geocov.tables.fields import key_of
from geocov.tables.frames import is_frame
from geocov.terrain.reader import TerrainReader
from geocov.units import DIPOLE_DBI

_OF_STATIONS = re.compile("sensitivity(dbm)?$|(feeder|cable|line)loss")
_TALL_M, _SAME_GROUND_M = 50.0, 20.0
_HEIGHTS_COMPARED = 100


@dataclass(frozen=True)
class Receivers:
    names: list[str]
    lat: Floats
    lon: Floats
    height_m: Floats  # NaN for a station that is off the terrain
    gain_dbi: Floats
    feeder_loss_db: Floats
    sensitivity_dbm: Floats  # NaN where the study's threshold applies
    environment: list[str | None]  # None where the study's applies
    extra: dict[str, Sequence[Any]]
    notices: list[Notice]


@dataclass(frozen=True)
class Dish:
    """The receiving antenna of every point."""

    antenna: Antenna
    azimuth_deg: float | None  # None where it is turned to the best server
    elevation_deg: float

    def attenuation_db(self, off_axis_deg: Floats, arrival_deg: Floats) -> Floats:
        direction = tilted(off_axis_deg, -arrival_deg, -self.elevation_deg)
        return np.asarray(self.antenna.unchecked_db(*direction))

    @property
    def notices(self) -> list[Notice]:
        if not self.elevation_deg or self.antenna.varies_with_depression:
            return [*self.antenna.notices]
        text = (
            f"The pattern {self.antenna.name} has no vertical cut, or a flat one, so "
            f"{named('rx_elevation_deg')} does not turn its beam away from the horizon. Use a "
            "pattern with a vertical cut."
        )
        return [*self.antenna.notices, major("elevation-unused", text)]


def _positions(given: Any) -> list[tuple[Any, Any]]:
    """Of one position, or of a list of positions, their texts or stations."""
    items = list(given)
    if not items:
        raise InputError(f"{named('points')} is empty. Give at least one point.")
    if len(items) == 2 and all(isinstance(item, Real) for item in items):
        items = [items]
    pairs = (
        (item.lat, item.lon)
        if isinstance(item, Transmitter)
        else as_position("points", item)
        if isinstance(item, str)
        else item
        for item in items
    )
    return [(lat, lon) for lat, lon in pairs]


def as_points(points: Any) -> PointTable:
    if isinstance(points, PointTable):
        return points
    if isinstance(points, str | os.PathLike) or is_frame(points):
        return read_points(points)
    from pandas import DataFrame

    if hasattr(points, "crs") and hasattr(points, "to_frame"):  # a GeoSeries
        return read_points(points.to_frame("geometry"))
    try:
        return read_points(DataFrame(_positions(points), columns=["lat", "lon"]))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"{named('points')} is {points!r:.60}, but must be the path of a table, a DataFrame, "
            "or a list of (latitude, longitude)."
        ) from None


def at_points(
    table: PointTable, height_m: float, gain_dbi: float | None, given: Iterable[str]
) -> Receivers:
    """`given` names those of the two defaults that the user set."""
    own = {"rx_height_m": table.height_m, "rx_gain_dbi": table.gain_dbi}
    unused = [name for name in given if not np.isnan(own[name]).any()]
    return Receivers(
        table.names,
        table.lat,
        table.lon,
        np.nan_to_num(table.height_m, nan=height_m),
        np.nan_to_num(table.gain_dbi, nan=gain_dbi or 0.0),
        np.zeros(len(table)),
        np.full(len(table), np.nan),
        [None] * len(table),
        dict(table.extra),
        [*table.notices, *(_unused(name, "point") for name in unused), *_not_read(table)],
    )


def _not_read(table: PointTable) -> Iterator[Notice]:
    """Columns that a station table may have, and that would change the verdicts."""
    if headers := [repr(h) for h in table.extra if _OF_STATIONS.search(key_of(str(h)))]:
        text = (
            f"{table.source}: {abbreviate(headers)} is not used, since a point has only a height "
            f"and a gain. Take a loss off its gain_dbi, and give a sensitivity as "
            f"{named('threshold_dbuv_m', '-100dBm')}."
        )
        yield major("table-column-unused", text, subject=table.source)


def height_doubts(table: PointTable, terrain: TerrainReader) -> list[Notice]:
    """Lists of places often give the elevation of the ground as their "height"."""
    tall = np.flatnonzero(table.height_m > _TALL_M)
    if len(tall) <= len(table) / 2:
        return []
    tall = tall[:_HEIGHTS_COMPARED]
    above_m = table.height_m[tall] - terrain.heights(table.lat[tall], table.lon[tall])
    if np.mean(abs(above_m) < _SAME_GROUND_M) <= 0.5:
        return []
    text = (
        f"{table.source}: the heights of the points are close to those of the ground above sea "
        "level, but are taken as antenna heights above the ground. If they are elevations, give "
        f"{named('points.columns', 'height_m=-')}."
    )
    return [major("heights-implausible", text, subject=table.source)]


def at_stations(
    stations: Sequence[Transmitter], sites: dict[int, Site], gain_dbi: float | None
) -> Receivers:
    """Each receives with the antenna and the feeder that it transmits with."""
    heights = {index: site.bound.inputs.tx_height_m for index, site in sites.items()}
    around = {n: site.bound.inputs.options.get("tx_environment") for n, site in sites.items()}
    gains = np.array([_own_gain_dbi(station) for station in stations], float)
    notices = [_unused("rx_gain_dbi", "station")] * (
        gain_dbi is not None and not np.isnan(gains).any()
    )
    for what, values in (
        ("frequencies", {round(station.freq_mhz, 3) for station in stations}),
        ("polarizations", {site.bound.inputs.options["polarization"] for site in sites.values()}),
    ):
        text = f"The stations have different {what}, but each is taken to receive all of them."
        notices += [major(f"{what}-differ", text)] * (len(values) > 1)
    return Receivers(
        [station.name for station in stations],
        np.array([station.lat for station in stations]),
        np.array([station.lon for station in stations]),
        np.array([heights.get(index) for index in range(len(stations))], float),
        np.nan_to_num(gains, nan=gain_dbi or 0.0),
        np.array([station.to_dict()["feeder_loss_db"] or 0.0 for station in stations]),
        np.array([station.sensitivity_dbm for station in stations], float),
        [around.get(index) for index in range(len(stations))],
        columns_of([station.extra for station in stations]),
        notices,
    )


def station_patterns_db(
    stations: Sequence[Transmitter], which: Indices, azimuth_deg: Floats, elevation_deg: Floats
) -> Floats:
    """The attenuation of each ray by the antenna of station `which`."""
    attenuation_db, order = np.zeros(len(which)), np.argsort(which, kind="stable")
    starts = np.searchsorted(which[order], np.arange(len(stations) + 1))
    for station, first, stop in zip(stations, starts, starts[1:], strict=False):
        if station.antenna and len(rays := order[first:stop]):
            attenuation_db[rays] = station.attenuation_db(azimuth_deg[rays], elevation_deg[rays])
    return attenuation_db


def stated_gain_dbi(antenna: Antenna | None) -> float | None:
    """Exporters write 0 dBi for an unknown gain."""
    return (antenna.gain_dbi or None) if antenna else None


def _own_gain_dbi(station: Transmitter) -> float | None:
    if station.rx_gain_dbi is not None:
        return station.rx_gain_dbi
    gain_dbd = station.to_dict()["gain_dbd"]
    return stated_gain_dbi(station.antenna) if gain_dbd is None else gain_dbd + DIPOLE_DBI


def _unused(name: str, what: str) -> Notice:
    return minor("input-unused", f"Every {what} has its own value, so {named(name)} has no effect.")
