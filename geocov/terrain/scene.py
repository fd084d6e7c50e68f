"""The terrain round one site, held in memory for its radials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geocov.arrays import Floats, Indices, Real
from geocov.errors import InputError
from geocov.paths import NO_CLUTTER, NO_ZONES, Paths
from geocov.terrain.excerpt import Excerpt, read_excerpt
from geocov.terrain.geodesy import Origin, format_position
from geocov.terrain.mosaic import Mosaic
from geocov.terrain.sampling import sample_radials
from geocov.terrain.warp import Box, Warp, tabulate

_AIM_CELLS, _WORST_CELLS = 0.02, 0.05  # interpolating along a radial can double the error


@dataclass(frozen=True)
class Scene:
    origin: Origin
    layers: list[tuple[Excerpt, Warp]]  # each with the map from the origin's plane to its cells

    def radials(self, azimuth_deg: Floats, step_m: float, points: int, first: Indices) -> Paths:
        """Profiles from the origin. Each stops where its terrain first is missing."""
        east, north = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
        heights, stop = np.full((len(east), points), np.nan), np.zeros(len(east), np.int64)
        for excerpt, warp in self.layers:
            if (stop < points).any():
                sample_radials(excerpt.heights, warp, east, north, step_m, heights, stop)
        distance_km = np.arange(points, dtype=np.float64) * (step_m / 1000)
        return Paths(
            distance_km, step_m / 1000, heights, NO_CLUTTER, NO_ZONES, first, stop, azimuth_deg
        )

    def warnings(self, radius_m: float) -> list[str]:
        """What the user should know about the terrain within `radius_m`."""
        lat, lon = np.concatenate([excerpt.void_positions for excerpt, _ in self.layers], axis=1)
        inside = np.flatnonzero(self.origin.towards(lat, lon)[1] <= radius_m)
        if not len(inside):
            return []
        return [
            f"Interpolated {len(inside)} small void{'s' * (len(inside) > 1)} in the DEM from the "
            f"terrain around, for example at {format_position(lat[inside[0]], lon[inside[0]])}."
        ]

    def gap_warning(self, azimuth_deg: Floats, distance_m: Floats, share: float) -> str:
        """Say where radials met missing terrain, which left `share` of a map without a value."""
        lat, lon = self.origin.destination(azimuth_deg, distance_m)
        nearest = int(np.argmin(distance_m))
        return (
            f"Terrain is missing, so {100 * share:.3g} % of the map has no value. The nearest gap "
            f"is {distance_m[nearest] / 1000:.1f} km away at azimuth {azimuth_deg[nearest]:.0f}; "
            f"the gaps begin between {format_position(lat.min(), lon.min())} and "
            f"{format_position(lat.max(), lon.max())}. Add terrain, or use a smaller radius."
        )


def read_scene(mosaics: Sequence[Mosaic], origin: Origin, box: Box) -> Scene:
    """Read what lies in `box`, given in metres east and north of the origin."""
    layers = []
    for mosaic in mosaics:
        near_x = mosaic.near_x(origin.lat, origin.lon)

        def cell(
            east_m: Real, north_m: Real, m: Mosaic = mosaic, x: float = near_x
        ) -> tuple[Real, Real]:
            return m.lattice.cell(*origin.from_plane(east_m, north_m), x)

        outline = np.meshgrid(np.linspace(box[0], box[2], 9), np.linspace(box[1], box[3], 9))
        columns, rows = cell(*outline)
        slack = np.nan_to_num([np.ptp(rows) / 8, np.ptp(columns) / 8], posinf=0).astype(int)
        if mosaic.span_round(columns, rows, tuple(slack)) is None:
            continue
        warp, error = tabulate(cell, box, _AIM_CELLS)
        if error > _WORST_CELLS:
            raise InputError(
                f"The coordinate system of {mosaic.placed[0][0].path} breaks or bends too sharply "
                f"round {format_position(origin.lat, origin.lon)}, as at a pole. Use a smaller "
                "radius, or reproject the DEM to a system made for that area."
            )
        others = [other for other in mosaics if other is not mosaic]
        if excerpt := read_excerpt(mosaic, warp.a, warp.b, others):
            layers.append((excerpt, warp._replace(a=warp.a - excerpt.left, b=warp.b - excerpt.top)))
    return Scene(origin, layers)
