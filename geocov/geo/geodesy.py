"""Geodesics from one site, on the WGS 84 ellipsoid or on TN101's sphere."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from geocov.arrays import Floats, Real
from geocov.compiled.checked import unchecked
from geocov.errors import InputError
from geocov.inputs.checks import LATITUDE, LONGITUDE
from geocov.inputs.shapes import has_shapes, is_instance, lat_lon
from geocov.physics.great_circle import (
    great_circle_azimuth_deg,
    great_circle_destination,
    great_circle_distance_km,
)

EARTHS = ("wgs84", "sphere")
DATUM_SPREAD_M = 30  # allowed between two readings of one system, whose datum shifts may differ
_WGS84 = Geod(ellps="WGS84")


@dataclass(frozen=True)
class Origin:
    """A site, and the plane around it in which distances and azimuths from the site are true."""

    lat: float
    lon: float
    earth: str = "wgs84"

    @property
    def position(self) -> tuple[float, float]:
        return self.lat, self.lon

    def destination(self, azimuth_deg: Real, distance_m: Real) -> tuple[Real, Real]:
        """Latitude and longitude. Longitudes stay within 180 degrees of the origin's."""
        arguments = np.broadcast_arrays(self.lat, self.lon, azimuth_deg, distance_m)
        lat, lon, azimuth_deg, distance_m = arguments
        if self.earth == "sphere":
            lat, lon = unchecked(great_circle_destination, lat, lon, azimuth_deg, distance_m / 1000)
        else:
            lon, lat, _ = _WGS84.fwd(lon, lat, azimuth_deg, distance_m)
        return lat, near(lon, self.lon)

    def towards(self, lat: Real, lon: Real) -> tuple[Real, Real]:
        """Azimuth from 0 to 360 degrees, and distance in metres."""
        lat1, lon1, lat2, lon2 = ends = np.broadcast_arrays(self.lat, self.lon, lat, lon)
        if self.earth == "sphere":
            distance_km = unchecked(great_circle_distance_km, *ends)
            return unchecked(great_circle_azimuth_deg, *ends), 1000 * distance_km
        azimuth_deg, _, distance_m = _WGS84.inv(lon1, lat1, lon2, lat2)
        return (azimuth_deg + 360) % 360, distance_m

    def from_plane(self, east_m: Real, north_m: Real) -> tuple[Real, Real]:
        return self.destination(np.degrees(np.arctan2(east_m, north_m)), np.hypot(east_m, north_m))

    def to_plane(self, lat: Real, lon: Real) -> tuple[Real, Real]:
        azimuth_deg, distance_m = self.towards(lat, lon)
        azimuth = np.radians(azimuth_deg)
        return distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)


def back_azimuths_deg(lat: Real, lon: Real, to_lat: Real, to_lon: Real, earth: str) -> Real:
    """The azimuths of the starts of paths, seen from their ends."""
    if earth == "sphere":
        return unchecked(great_circle_azimuth_deg, to_lat, to_lon, lat, lon)
    return _WGS84.inv(to_lon, to_lat, lon, lat)[0] % 360


def near(angle: Real, centre: Real, turn: float = 360.0) -> Real:
    """`angle`, moved by whole turns to within half a turn of `centre`."""
    return angle - turn * np.round((angle - centre) / turn)


def on_sphere(lat: Real, lon: Real) -> Floats:
    """A row of x, y and z for each position, on a sphere of radius 1."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def parse_crs(name: str, value: object) -> CRS:
    try:
        crs = CRS.from_user_input(value)
    except (CRSError, UnicodeError):
        raise InputError(
            f"{name} is {value!r}, which is no known coordinate system. Give one like EPSG:32634."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"{name} is {value!r}, but must be a geographic or projected system.")
    return crs


@lru_cache(maxsize=64)
def _transformer(crs: str) -> Transformer:
    try:
        return Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    except ProjError:
        raise InputError(
            f"The coordinate system {crs[:60]}... cannot be related to WGS 84. "
            "Give the file a system with a known datum."
        ) from None


def project(crs: str, lat: Real, lon: Real) -> tuple[Real, Real]:
    """WGS 84 positions as x and y of `crs`; infinite where it has none."""
    return (lon, lat) if crs == "EPSG:4326" else _transformer(crs).transform(lon, lat)


def unproject(crs: str, x: Real, y: Real) -> tuple[Real, Real]:
    """The WGS 84 latitude and longitude of x and y in `crs`."""
    lon, lat = (
        (x, y) if crs == "EPSG:4326" else _transformer(crs).transform(x, y, direction="INVERSE")
    )
    return lat, lon


@lru_cache(maxsize=64)
def full_turn(crs: str) -> float | None:
    """A turn of the earth in the units of x, if `crs` is geographic."""
    if crs == "EPSG:4326":
        return 360.0
    parsed = CRS(crs)
    return (
        round(2 * np.pi / parsed.axis_info[0].unit_conversion_factor, 6)
        if parsed.is_geographic
        else None
    )


@lru_cache(maxsize=64)
def x_period(crs: str) -> float | None:
    """A turn of the earth in the units of x, if `crs` is geographic or cylindrical."""
    if turn := full_turn(crs):
        return turn
    lon = np.arange(-175.0, 180, 10)
    x, _ = project(crs, np.repeat([0.0, 40.0], len(lon)), np.tile(lon, 2))
    if not np.isfinite(x).all():
        return None
    steps = np.diff(np.sort(x.reshape(2, -1)))
    return float(steps.mean() * len(lon)) if np.allclose(steps, steps[0, 0], rtol=1e-7) else None


def format_position(lat: float, lon: float) -> str:
    return f"{round(float(lat), 5):.10g},{round(float(near(lon, 0)), 5):.10g}"


def as_positions(lat: Any, lon: Real | None) -> tuple[Floats, Floats]:
    """`lat` may be geometries of points, without `lon`."""
    if lon is None:
        if not has_shapes(lat):
            raise InputError("No lon is given. Give lat and lon, or geometries of points.")
        is_one = is_instance(lat, "shapely", "Point")
        lat, lon = (each[0] if is_one else each for each in lat_lon("The position", lat))
    try:
        lat, lon = np.broadcast_arrays(np.asarray(lat, float), np.asarray(lon, float))
    except (TypeError, ValueError):
        raise InputError("lat and lon must be numbers, or arrays of them of one shape.") from None
    for name, values, allowed in (("lat", lat, LATITUDE), ("lon", lon, LONGITUDE)):
        if not allowed.holds(values).all():
            raise allowed.error(name, values[~allowed.holds(values)][0])
    return lat, lon
