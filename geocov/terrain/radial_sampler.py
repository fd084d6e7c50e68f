"""The terrain around one site, held in memory for its radials."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.geo.area import Area
from geocov.geo.geodesy import Origin, format_position
from geocov.notices import Notice, minor
from geocov.profile_batch import (
    AHEAD_STEP_KM,
    NO_CLUTTER,
    NO_ZONES,
    SEA,
    ProfileBatch,
    ahead_points,
)
from geocov.terrain.cover.ground_cover import CoverWindow
from geocov.terrain.crossed import OF_WHAT, Crossed
from geocov.terrain.dem.mosaic import Mosaic
from geocov.terrain.dem.sea_floor import DEEPEST_POLDER_M, sea_floor_notices
from geocov.terrain.dem.warped_window import WarpedWindow, sample_windows
from geocov.terrain.gaps import apply_missing, lacking
from geocov.terrain.radial_zones import RadialZones, radial_zones
from geocov.terrain.sea.blocks import COASTAL_BELOW_M
from geocov.terrain.sea.finder import SeaFinder
from geocov.terrain.sea.search import Search

_WIDEST_VOID_M = 2000.0  # that is filled
_PROBE_SPACING_M = _WIDEST_VOID_M / 2
_ON_RADIAL_M = 0.001
_PROBE_POINTS = 100, 600  # fewest and most on a radial


@dataclass(frozen=True)
class RadialSampler:
    area: Area
    mosaics: list[Mosaic]
    windows: list[WarpedWindow]
    cover: CoverWindow
    missing: str
    notes: list[Notice]
    site_m: float | None  # the ground at the origin, where the layers give it only roughly
    sea: SeaFinder
    found: RadialZones | None = None  # where the sea is found from the terrain, and may be near

    @property
    def origin(self) -> Origin:
        return self.area.origin

    def is_high(self) -> bool:
        """Whether no point can be sea or coastal."""
        if self.missing == "sea" and not any(window.covers_all() for window in self.windows):
            return False
        return not any(window.dem.lowest_m < COASTAL_BELOW_M for window in self.windows)

    def clutter_notices(self, is_confirmed: bool) -> list[Notice]:
        """Compare the clutter with the ground, on a coarse fan."""
        azimuth_deg, points = np.arange(0, 360, 5.0), _PROBE_POINTS[0]
        rays = azimuth_deg, self.area.radius_m / points, points
        return self.cover.misfits(rays, self._sample(*rays)[0], is_confirmed)

    def with_sea(self, search: Search) -> "RadialSampler":
        lat, lon, heights, _ = self._probe(self.area.radius_m, COASTAL_BELOW_M, with_gaps=False)
        return replace(self, found=radial_zones(search, self.area, lat, lon, heights))

    def radials(
        self,
        azimuth_deg: Floats,
        step_m: float,
        points: int,
        first: Indices,
        ends: Indices | None = None,
    ) -> ProfileBatch:
        """Profiles from the origin. Each stops at its end, or where terrain first is missing."""
        ends = np.full(len(first), points) if ends is None else ends
        heights, stop = self._sample(azimuth_deg, step_m, points, ends)
        zones = self.found.along(azimuth_deg, step_m, heights) if self.found else NO_ZONES
        if self.missing == "sea" and (stop < ends).any():
            gaps = np.isnan(heights) & (np.arange(points) < ends[:, None])
            if self.found:
                zones[gaps] = SEA
            heights[gaps], stop[:] = 0.0, ends
        zones = zones if zones.any() else NO_ZONES
        distance_km = np.arange(points, dtype=np.float64) * (step_m / 1000)
        bare = ProfileBatch(
            distance_km, step_m / 1000, heights, NO_CLUTTER, zones, first, stop, azimuth_deg
        )
        return self.cover.lay_on(bare)

    def ahead_m(self, azimuth_deg: Floats, reach_km: float) -> Floats:
        """The bare ground, as `ProfileBatch.ahead_m` holds it."""
        heights, _ = self._sample(azimuth_deg, 1000 * AHEAD_STEP_KM, ahead_points(reach_km))
        return np.nan_to_num(heights) if self.missing == "sea" else heights

    def notices(self, radius_m: float, crossed: Crossed | None = None) -> list[Notice]:
        """What the user should know about the ground within `radius_m`, or the part `crossed`."""
        messages = [*self.notes, *(window.notice for window in self.windows if window.notice)]
        if self.found:
            messages += self.found.search.notices()
        if self.windows:
            messages += self._void_notices(radius_m, crossed)
        may_be_sea_floor = self.sea.may_hold_floor and any(
            (window.dem.heights[::4, ::4] < DEEPEST_POLDER_M).any() for window in self.windows
        )
        if may_be_sea_floor or self.missing == "sea":
            lat, lon, heights, points = self._probe(radius_m, DEEPEST_POLDER_M, crossed)
            if may_be_sea_floor:
                deep = self.sea.below_land(lat, lon, heights)
                messages += sea_floor_notices(heights[deep], points, has_antenna=False)
            if self.missing == "sea" and (gap := np.isnan(heights)).any():
                share, of_what = gap.sum() / points, OF_WHAT if crossed else "the map"
                fault = f"About {100 * share:.3g} % of {of_what} has no terrain"
                where = lacking(self.mosaics, lat[gap], lon[gap])
                messages.append(apply_missing(self.missing, fault, where, share))
        return messages + self.cover.notices(crossed)

    def gap_notice(
        self, azimuth_deg: Floats, distance_m: Floats, share: float, crossed: Crossed | None
    ) -> Notice:
        """Say where radials met missing terrain, which left `share` of a map without a value.

        Where missing terrain is to be an error, this raises it.
        """
        if crossed and (needed := crossed.holds(azimuth_deg, distance_m, _ON_RADIAL_M)).any():
            azimuth_deg, distance_m = azimuth_deg[needed], distance_m[needed]
        lat, lon = self.origin.destination(azimuth_deg, distance_m)
        more_lat, more_lon, _, _ = self._probe(max(map(abs, self.area.box)), -math.inf, crossed)
        nearest = int(np.argmin(distance_m))
        where = (
            f"The nearest gap is {distance_m[nearest] / 1000:.1f} km away at azimuth "
            f"{azimuth_deg[nearest]:.0f}. "
            f"{lacking(self.mosaics, np.append(lat, more_lat), np.append(lon, more_lon))}"
        )
        part = f"{100 * share:.3g} % of the map"
        warning = f"Terrain is missing, so {part} has no value"
        return apply_missing(self.missing, f"Terrain is missing for {part}", where, share, warning)

    def _sample(
        self, azimuth_deg: Floats, step_m: float, points: int, ends: Indices | None = None
    ) -> tuple[Floats, Indices]:
        heights, stop = sample_windows(self.windows, azimuth_deg, step_m, points, ends)
        if self.site_m is not None:
            heights[:, 0] = self.site_m
        return heights, stop

    def _probe(
        self,
        radius_m: float,
        below_m: float,
        crossed: Crossed | None = None,
        with_gaps: bool = True,
    ) -> tuple[Floats, Floats, Floats, int]:
        """Of samples spread evenly over the area: those missing or low, and the number of all."""
        points = int(np.clip(radius_m / _PROBE_SPACING_M, *_PROBE_POINTS))
        whole = np.linspace(0, 360, 6 * points, endpoint=False), np.full(6 * points, np.inf)
        azimuth_deg, reach_m = crossed.spread(6 * points) if crossed else whole
        step_m = min(radius_m, reach_m.max()) / points
        heights, _ = self._sample(azimuth_deg, step_m, points + 1)
        radial, point = np.meshgrid(np.arange(6 * points), np.arange(points + 1), indexing="ij")
        azimuth, distance_m = np.radians(azimuth_deg)[:, None], point * step_m
        # Towards the centre, where radials crowd, ever fewer of them count.
        counted = (radial + 1) * point // points > radial * point // points
        counted &= self.area.holds(distance_m * np.sin(azimuth), distance_m * np.cos(azimuth))
        counted &= distance_m <= reach_m[:, None]
        chosen = counted & (~(heights >= below_m) if with_gaps else heights < below_m)
        lat, lon = self.origin.destination(azimuth_deg[radial[chosen]], distance_m[chosen])
        return lat, lon, heights[chosen], int(counted.sum())

    def _void_notices(self, radius_m: float, crossed: Crossed | None) -> list[Notice]:
        lat, lon = np.concatenate([window.dem.void_positions for window in self.windows], axis=1)
        azimuth_deg, distance_m = self.origin.towards(lat, lon)
        inside = np.flatnonzero(distance_m <= radius_m)
        if crossed:  # a void is known by one of its cells only
            inside = inside[crossed.holds(azimuth_deg[inside], distance_m[inside], _WIDEST_VOID_M)]
        if not len(inside):
            return []
        voids = "void" if len(inside) == 1 else "voids"
        text = (
            f"Interpolated {len(inside)} small {voids} in the DEM from the "
            f"terrain around, for example at {format_position(lat[inside[0]], lon[inside[0]])}."
        )
        return [minor("voids-filled", text)]
