"""The receiving ends: the user's points, or the stations themselves."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.errors import InputError, named
from geocov.inputs.checks import as_position
from geocov.inputs.shapes import as_frame
from geocov.notices import Notice, abbreviate, major, minor
from geocov.physics.free_space import received_power_dbm
from geocov.planning.aiming import refuse_aim
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level
from geocov.planning.link_budget import receiving_gain_dbi
from geocov.planning.point_antennas import OnRoofs, RxAntenna, filled, with_antennas
from geocov.planning.point_heights import heights_of, own_heights_m
from geocov.planning.site import Site
from geocov.planning.tuning import Tuning
from geocov.services.service import Service
from geocov.stations.antenna import Antenna
from geocov.stations.point_levels import OwnLevels
from geocov.stations.points import PointTable, read_points
from geocov.stations.transmitter import Transmitter
from geocov.tables.columns import columns_of
from geocov.tables.fields import key_of
from geocov.tables.frames import is_frame
from geocov.terrain.reader import TerrainReader

# By header, the cells that say that a point is indoors.
_INDOOR_CELLS = {
    "building": "traditional|thermally.efficient",
    **dict.fromkeys(("indoor", "indoors"), r"y|yes|true|x|1(\.0)?|indoors?"),
    **dict.fromkeys(("indoorloss", "buildingloss", "entryloss"), r"[1-9].*"),
}


@dataclass(frozen=True)
class PointReceivers:
    names: list[str]
    lat: Floats
    lon: Floats
    height_m: Floats  # NaN for a station that is off the terrain
    altitude_m: Floats  # of those that are in the open; NaN for the others
    gain_dbi: Floats
    feeder_loss_db: Floats
    levels: OwnLevels  # its threshold or its limit; NaN where the study's applies
    environment: list[str | None]  # None where the study's applies
    tuning: Tuning
    noise_temp_k: Floats
    extra: dict[str, Sequence[Any]]
    notices: list[Notice]
    weight: Floats | None = None  # if the user names a column; NaN where it is empty
    antenna: RxAntenna | None = None  # if any has a pattern
    on_roofs: OnRoofs | None = None  # from which it follows at any height

    def at_heights(self, at: Indices, height_m: Floats) -> Self:
        """Some of them, at other heights above the ground, with only what a verdict needs."""
        return replace(
            self,
            names=[],
            lat=self.lat[at],
            lon=self.lon[at],
            height_m=height_m,
            altitude_m=np.full(len(at), np.nan),
            gain_dbi=self.gain_dbi[at],
            feeder_loss_db=self.feeder_loss_db[at],
            levels=OwnLevels(*(each[at] for each in self.levels)),
            environment=[self.environment[n] for n in at.tolist()],
            tuning=Tuning(*(each[at] for each in self.tuning)),
            noise_temp_k=self.noise_temp_k[at],
            extra={},
            weight=None,
            antenna=self.on_roofs.at(at, height_m) if self.on_roofs else None,
            on_roofs=None,
        )

    def protected(self, given: Mapping[str, Any]) -> Self:
        """With a study's band and noise temperature, for those that have none of their own."""
        tuning = self.tuning._replace(
            freq_mhz=filled(self.tuning.freq_mhz, given.get("rx_freq_mhz")),
            bandwidth_mhz=filled(self.tuning.bandwidth_mhz, given.get("rx_bandwidth_mhz")),
        )
        kelvins = filled(self.noise_temp_k, given.get("noise_temp_k"))
        return replace(self, tuning=tuning, noise_temp_k=kelvins)

    def to_dbm(self, at: Indices, freq_mhz: float) -> Floats:
        """What a field strength gains, as the power that these receive."""
        isotropic_db = float(received_power_dbm(0.0, freq_mhz, 0.0))
        return isotropic_db + self.gain_dbi[at] - self.feeder_loss_db[at]

    def thresholds_dbuv_m(self, at: Indices, otherwise: Level | None, freq_mhz: float) -> Floats:
        """The field strengths that these need."""
        dbuv_m, dbm = (each[at] for each in self.levels)
        if otherwise and otherwise.dbm is not None:
            dbm = np.where(np.isnan(dbuv_m) & np.isnan(dbm), otherwise.dbm, dbm)
        elif otherwise:
            dbuv_m = np.nan_to_num(dbuv_m, nan=otherwise.value)
        return np.where(np.isnan(dbm), dbuv_m, dbm - self.to_dbm(at, freq_mhz))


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
    points = as_frame(points, named("points"))
    if isinstance(points, str | os.PathLike) or is_frame(points):
        return read_points(points)
    from pandas import DataFrame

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
    table: PointTable,
    terrain: TerrainReader,
    criteria: Criteria,
    given: Mapping[str, Any],
    sent_mhz: Sequence[float],
) -> PointReceivers:
    """`given` are the study's arguments, and `sent_mhz` the frequencies of its stations."""
    criteria = criteria.of_points
    table, on_roofs = with_antennas(table, criteria.service, given, sent_mhz)
    height_m, is_limit = own_heights_m(table, terrain), criteria.role == "limit"
    heights = heights_of(table, height_m, terrain, criteria)
    if not (antenna := on_roofs.at(np.arange(len(table)), heights.height_m) if on_roofs else None):
        refuse_aim(given)
    own = {"rx_height_m": height_m, "rx_height_amsl_m": height_m, "rx_gain_dbi": table.gain_dbi}
    patterns = antenna.patterns if antenna else ()
    notices = [notice for each in patterns if isinstance(each, Antenna) for notice in each.notices]
    notices += table.notices
    notices += [_unused(n, "point") for n in own if n in given and not np.isnan(own[n]).any()]
    idle = ["threshold", "sensitivity_dbm"] if is_limit else ["limit"]
    idle += [] if antenna else ["azimuth_deg", "elevation_deg", "rx_antenna", "diameter_m"]
    idle += [] if "i_n_db" in given else ["noise_temp_k"]
    for header in filter(None, map(table.columns_used.get, idle)):
        text = f"{table.source}: column {header!r} has no effect on this study."
        notices.append(minor("table-column-unused", text, subject=table.source))
    weighs = table.columns_used.get("weight")
    if weighs and (count := np.count_nonzero(np.isnan(table.weight))):
        text = f"The weight is empty for {count:,} of the points, which count for nothing."
        notices.append(major("weights-missing", text))
    levels = table.limit if is_limit else table.threshold
    _check_outdoors(table, criteria)
    if criteria.threshold is None:
        _check_heights(
            table, criteria.service, np.where(levels.given | (height_m < 0), np.nan, height_m)
        )
    return PointReceivers(
        table.names,
        table.lat,
        table.lon,
        *heights,
        np.nan_to_num(table.gain_dbi, nan=criteria.rx_gain_dbi or 0.0),
        np.nan_to_num(table.feeder_loss_db),
        levels,
        table.environment,
        Tuning(table.freq_mhz, table.bandwidth_mhz, np.zeros(len(table), bool)),
        table.noise_temp_k,
        dict(table.extra),
        notices,
        table.weight if weighs else None,
        antenna,
        on_roofs,
    )


def _check_outdoors(table: PointTable, criteria: Criteria) -> None:
    """A study has one building for all points, so a column must not promise each its own."""
    if criteria.options.keys() & {"building", "indoor_loss_db"}:
        return
    for header, cells in table.extra.items():
        indoors = _INDOOR_CELLS.get(key_of(str(header)).removesuffix("db"))
        if indoors and any(re.fullmatch(indoors, str(cell).strip(), re.I) for cell in cells):
            raise InputError(
                f"{table.source}: column {header!r} puts points indoors, but all are computed "
                f"outdoors. Run the indoor points by themselves with {named('building')}, or "
                "rename the column."
            )


def _check_heights(table: PointTable, service: Service, height_m: Floats) -> None:
    """Of the points that the service's threshold judges."""
    if not service.holds_height_loss or service.rx_height_m is None:
        return
    if low := [table.names[row] for row in np.flatnonzero(height_m < service.rx_height_m)]:
        raise InputError(
            f"{table.source}: the height of {abbreviate(low)} is below {service.rx_height_m:g} m, "
            f"but the threshold of the service {service.name} holds the loss down to a low "
            f"receiver already. Give {named('points.columns', 'height_m=-')}, or "
            f"{named('threshold_dbuv_m')} for their height."
        )


def at_stations(
    stations: Sequence[Transmitter],
    sites: dict[int, Site],
    gain_dbi: float | None,
    is_limit: bool = False,
) -> PointReceivers:
    """Each receives with the antenna and the feeder that it transmits with."""
    heights = {index: site.bound.inputs.tx_height_m for index, site in sites.items()}
    around = {n: site.bound.inputs.options.get("tx_environment") for n, site in sites.items()}
    gains = np.array([receiving_gain_dbi(station) for station in stations], float)
    is_unused = gain_dbi is not None and not np.isnan(gains).any()
    sensitivity_dbm = [None if is_limit else tx.sensitivity_dbm for tx in stations]
    return PointReceivers(
        [station.name for station in stations],
        np.array([station.lat for station in stations]),
        np.array([station.lon for station in stations]),
        np.array([heights.get(index) for index in range(len(stations))], float),
        np.full(len(stations), np.nan),
        np.nan_to_num(gains, nan=gain_dbi or 0.0),
        np.array([station.to_dict()["feeder_loss_db"] or 0.0 for station in stations]),
        OwnLevels.of_powers(np.array(sensitivity_dbm, float)),
        [around.get(index) for index in range(len(stations))],
        Tuning.of_stations(stations, as_links=not is_limit),
        np.full(len(stations), np.nan),
        columns_of([station.extra for station in stations]),
        [_unused("rx_gain_dbi", "station")] if is_unused else [],
    )


def _unused(name: str, what: str) -> Notice:
    return minor("input-unused", f"Every {what} has its own value, so {named(name)} has no effect.")
