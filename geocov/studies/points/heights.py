"""The height along routes, and heights that the study would pass over or take amiss."""

import re
from typing import TYPE_CHECKING

import numpy as np
import pandas

from geocov.arrays import Floats
from geocov.errors import InputError, named
from geocov.notices import Notice, major
from geocov.planning.point_receivers import PointReceivers
from geocov.stations.points import PointTable
from geocov.studies.points.spec import ROUTE_HEIGHT_M
from geocov.studies.request import Request
from geocov.tables.fields import key_of
from geocov.terrain.reader import TerrainReader

if TYPE_CHECKING:
    from geocov.stations.route_lines import RouteLines

_ALOFT_M = 200.0  # more than a logger and a DEM differ by on the ground
_ON_THE_ROOF_M = 0.1  # the heights of roofs are stored rounded
_MOST_COMPARED = 100
_M_PER_FT = 0.3048
_ALTITUDE = re.compile(r"(?:gps|baro|geo)?alt(?:itude)?(?:a?[ms]?sl)?(?:m|(ft|feet))?")
_OF_AN_ANTENNA = re.compile(r"(rx|antenna)height.*|height(agl|amsl)?m|heightamsl")
_HEIGHTS = {"rx_height_m", "rx_height_amsl_m"}


def route_height_m(request: Request) -> float | None:
    """That of a vehicle; None if something else tells the height."""
    if request.given.keys() & {*_HEIGHTS, "calibration"}:
        return None
    if request["service"]:
        from geocov.services.reading import read_service

        if read_service(request["service"]).rx_height_m is not None:
            return None
    return ROUTE_HEIGHT_M


def check_route_heights(request: Request, lines: "RouteLines") -> None:
    if request.given.keys() & _HEIGHTS:
        return
    remedy = f"Give {named('rx_height_m')} or {named('rx_height_amsl_m')}"
    for header in lines.extra:
        if _OF_AN_ANTENNA.fullmatch(key_of(header)):
            raise InputError(
                f"{lines.source} has the column {header!r}, but all routes of a study have one "
                f"height. {remedy}."
            )
    for source, vertices in lines.vertices.items():
        lon, lat, altitude_m = vertices.T
        if _is_aloft(request, lat, lon, altitude_m):
            raise InputError(
                f"{source} has lines high above the ground, but all routes of a study have one "
                f"height. {remedy}, or give the places as {named('points')} with a height_amsl_m."
            )


def check_altitudes(request: Request, table: PointTable) -> None:
    """An "altitude" is usually the ground's, but a list of aircraft must not be grounded."""
    if request.given.keys() & _HEIGHTS or table.columns_used.keys() & {"height_m", "height_amsl_m"}:
        return
    for header, cells in table.extra.items():
        if found := _ALTITUDE.fullmatch(key_of(str(header))):
            values = pandas.to_numeric(pandas.Series(cells), errors="coerce").to_numpy(float)
            if _is_aloft(request, table.lat, table.lon, values * (_M_PER_FT if found[1] else 1)):
                mapped = f"height_amsl_{'ft' if found[1] else 'm'}={header}"
                raise InputError(
                    f"{table.source}: column {header!r} puts the points high above the ground. If "
                    f"they are there, give {named('points.columns', mapped)}; "
                    f"if not, {named('rx_height_m')}."
                )


def below_tops_notices(terrain: TerrainReader, receivers: PointReceivers) -> list[Notice]:
    """The height of an antenna on a roof is easily given from that roof, or as the roof's own."""
    tops_m = terrain.obstacles_m(receivers.lat, receivers.lon)
    is_below = (receivers.height_m >= 0) & (receivers.height_m < tops_m + _ON_THE_ROOF_M)
    if not (count := int((is_below & (tops_m > 0)).sum())):
        return []
    text = (
        f"At {count:,} of the {len(tops_m):,} points, the antenna is no higher than the roof or "
        "the trees there. Heights count from the ground, so if it stands on them, give their "
        "height plus that of its mast."
    )
    return [major("antenna-below-tops", text)]


def _is_aloft(request: Request, lat: Floats, lon: Floats, altitude_m: Floats) -> bool:
    known = np.flatnonzero(np.isfinite(altitude_m))
    if not len(rows := known[:: len(known) // _MOST_COMPARED + 1]):
        return False
    above_m = altitude_m[rows] - request.terrain.heights(lat[rows], lon[rows])
    return bool(np.mean(above_m > _ALOFT_M) > 0.25)
