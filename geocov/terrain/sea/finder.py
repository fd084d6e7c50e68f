"""The search for the sea that one Terrain keeps, and the rules that it follows."""

import time
from typing import Any

from geocov.arrays import Array, Floats
from geocov.terrain.dem.sea_floor import DEEPEST_POLDER_M, LOWEST_GEOID_M, lowest_land_m
from geocov.terrain.dem.sources import Sources
from geocov.terrain.sea.patches import least_sea_km2
from geocov.terrain.sea.search import Rules, Search

_RETRY_AFTER_S = 300.0  # so that, without a network, not every path waits for a download


class SeaFinder:
    def __init__(self, sources: Sources, missing_is_sea: bool) -> None:
        self._sources = sources
        least_km2 = least_sea_km2([] if sources.downloads else sources.before_downloads)
        # Copernicus covers the earth, so its only gaps are tiles that are not yet downloaded.
        self.rules = Rules(missing_is_sea and not sources.downloads, sources.floor_m, least_km2)
        tiles = sources.tiles()
        # Surface models show the water, so what lies deep in them is a mine.
        self.may_hold_floor = sources.floor_m is None and any(
            tile.has_sea_floor or not tile.is_surface for tile in tiles
        )
        self._is_ellipsoidal = any(tile.is_ellipsoidal for tile in tiles)
        self._kept: dict[bool, tuple[Search, float]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": {}}

    def below_land(self, lat: Floats, lon: Floats, heights_m: Floats) -> Array:
        """Which points lie so deep that they may be sea floor."""
        deep: Array = (heights_m < DEEPEST_POLDER_M) & self.may_hold_floor
        if deep.any():
            deep[deep] = heights_m[deep] < lowest_land_m(lat[deep], lon[deep])
        if deep.any():
            lat, lon = lat[deep], lon[deep]
            sea_m = LOWEST_GEOID_M if self._is_ellipsoidal else self.search().lowest_sea_m(lat, lon)
            deep[deep] = heights_m[deep] < DEEPEST_POLDER_M + sea_m
        return deep

    def search(self, fetch: bool = True) -> Search:
        """The last one again, unless a file that it read has changed."""
        fetch &= self._sources.downloads
        failed, failed_at = None, time.monotonic()
        if kept := self._kept.get(fetch):
            search, started = kept
            if search.is_current():
                return search
            if search.failed and failed_at < started + _RETRY_AFTER_S:
                failed, failed_at = search.failed, started
        search = Search(self._sources, self.rules, fetch, failed)
        if fetch or not self._sources.downloads:  # else the next download would outdate it
            self._kept[fetch] = search, failed_at
        return search
