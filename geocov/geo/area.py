"""The ground that a job needs, and the squares of one degree that it touches."""

import math
from dataclasses import dataclass

import numpy as np

from geocov.arrays import Floats, Real
from geocov.geo.geodesy import Origin
from geocov.geo.warp import Box

Square = tuple[int, int]  # latitude and longitude of the south-west corner

_RIM_POINTS = 1440


@dataclass(frozen=True)
class Area:
    """A box, in metres east and north of an origin, that radials from the origin cross."""

    origin: Origin
    box: Box

    @property
    def radius_m(self) -> float:
        """How long the radials may be. A box centred on the origin is that of a whole circle."""
        west, south, east, north = sides = [abs(side) for side in self.box]
        if min(sides) > 0.999 * max(sides):
            return max(sides)
        return math.hypot(max(west, east), max(south, north))

    def holds(self, east_m: Real, north_m: Real) -> Real:
        west, south, east, north = self.box
        return (east_m >= west) & (east_m <= east) & (north_m >= south) & (north_m <= north)

    def outline(self, points: int = _RIM_POINTS) -> tuple[Floats, Floats]:
        """Latitudes and longitudes round the edge; then from there to a pole that lies inside."""
        azimuth = np.linspace(0, 2 * np.pi, points + 1)
        lat, lon = self.origin.from_plane(
            np.clip(self.radius_m * np.sin(azimuth), self.box[0], self.box[2]),
            np.clip(self.radius_m * np.cos(azimuth), self.box[1], self.box[3]),
        )
        pole = math.copysign(90, self.origin.lat)
        to_pole = self.origin.to_plane(pole, self.origin.lon)
        if self.holds(*to_pole) and math.hypot(*to_pole) <= self.radius_m:
            inner = np.meshgrid(np.linspace(lat[np.argmin(abs(lat))], pole, 64), lon[::8])
            lat, lon = np.append(lat, inner[0].T), np.append(lon, inner[1].T)
        return lat, lon

    def mesh(self, points: int) -> tuple[Floats, Floats]:
        """Latitudes and longitudes all over the box, so many each way."""
        west, south, east, north = self.box
        plane = np.meshgrid(np.linspace(west, east, points), np.linspace(south, north, points))
        return self.origin.from_plane(*plane)

    def squares(self, margin_deg: float) -> set[Square]:
        lat, lon = self.outline()
        south, north = np.minimum(lat[1:], lat[:-1]), np.maximum(lat[1:], lat[:-1])
        west, east = np.minimum(lon[1:], lon[:-1]), np.maximum(lon[1:], lon[:-1])
        found = set()
        for row in range(
            math.floor(lat.min() - margin_deg), math.floor(lat.max() + margin_deg) + 1
        ):
            crossing = (north + margin_deg >= row) & (south - margin_deg < row + 1)
            wide = _lon_margin(row, margin_deg)
            first, last = west[crossing].min() - wide, east[crossing].max() + wide
            found |= {_square(row, n) for n in range(math.floor(first), math.floor(last) + 1)}
        return found


def squares_at(lat: Floats, lon: Floats, margin_deg: float = 0.0) -> set[Square]:
    """The squares within a margin of these points."""
    wide = _lon_margin(lat, margin_deg)
    codes = [
        np.unique(np.floor(lat + up) * 360 + np.floor(lon + across) % 360)
        for up in {-margin_deg, margin_deg}
        for across in (-wide, wide)
    ]
    return {_square(*divmod(int(code), 360)) for code in np.concatenate(codes)}


def square_name(square: Square) -> str:
    """As in N45E006."""
    lat, lon = square
    return f"{'S' if lat < 0 else 'N'}{abs(lat):02}{'W' if lon < 0 else 'E'}{abs(lon):03}"


def _square(lat: int, lon: int) -> Square:
    return min(max(lat, -90), 89), (lon + 180) % 360 - 180


def _lon_margin(lat: Real, margin_deg: float) -> Real:
    return margin_deg / np.maximum(np.cos(np.radians(lat)), 0.1)
