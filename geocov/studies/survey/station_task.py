"""A station of a survey: its window of the common grid, and the task that maps it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypedDict

import numpy as np

from geocov.arrays import Array
from geocov.engine.job import Job, plan_job
from geocov.engine.kept import kept
from geocov.engine.losses import MapLosses
from geocov.engine.sector import Sector
from geocov.engine.store import Station, active_store, digest
from geocov.geo.cell_areas import warp_cells
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.methods.cost import Cost
from geocov.notices import NoticeRecord
from geocov.outputs.geotiff import FIELD, Band, geotiff_bytes
from geocov.planning.link_budget import needs_takeoff
from geocov.planning.map_run import field_job, run_job
from geocov.planning.site import Site
from geocov.records import SeaRecord
from geocov.terrain.dem.held import holding_terrain

_AVERAGE_TERRAIN_M = 16_000  # what is stored depends on the terrain at least this far out
_RIM_SLACK = 1.001  # two maps find a cell's distance only so exactly


class StationNotes(TypedDict):
    """What site.json keeps beside a map."""

    haat_m: float | None
    haat_note: str | None
    notices: list[NoticeRecord]  # with their parameters still marked
    credits: list[str]
    sea: SeaRecord | None


class StationMap(NamedTuple):
    """What a worker sends back. It writes nothing, so it needs no access to the output folder."""

    geotiff: bytes
    losses: bytes
    has_takeoff: bool
    notes: StationNotes


class Circle(NamedTuple):
    """The area of a station."""

    lat: float
    lon: float
    radius_km: float
    window: Window

    @classmethod
    def of(cls, task: "StationTask") -> "Circle":
        return cls(task.site.origin.lat, task.site.origin.lon, task.radius_km, task.window)


class Keys(NamedTuple):
    """Each changes with anything that its map depends on, and with nothing else."""

    losses: str
    field: str
    terrain: dict[str, str]  # its fingerprint, under the digest of its quick one


@dataclass(frozen=True)
class StationTask:
    index: int  # in the table
    site: Site
    radius_km: float
    threshold_dbuv_m: float
    window: Window
    grid: Grid  # of the window
    folder: str
    needed: Sequence[Circle] = ()  # of a far map, whose field is minus infinity elsewhere

    @holding_terrain()
    def compute(self, keys: Keys | None = None) -> StationMap:
        site, needed = self.site, self._needed_cells()
        job = self._job(needed)
        if keys:
            _station_in_store(keys, lambda: job)
        if needed is None:
            arrays, notices = run_job(job, None, self.radius_km)
        else:
            assert job is not None
            arrays, notices = job.run(None)
            arrays["loss"][~needed] = np.inf
        described = site.describe()
        notes: StationNotes = {
            "haat_m": described["haat_m"],
            "haat_note": described["haat_note"],
            "notices": [{**notice.to_dict(), "text": notice.wording} for notice in notices],
            "credits": site.terrain.describe()["attribution"],
            "sea": job.sea if job else None,
        }
        losses = MapLosses(site.origin, self.grid, np.array([*arrays.values()]))
        return self.mapped(losses, losses.packed(), notes)

    def note(self, keys: Keys, is_swept: bool) -> None:
        """Tell a project of a map that is made without its store, which then keeps the losses."""
        if not (store := active_store()) or store.is_scratch:
            return

        def plan() -> Job | None:
            return self._job(self._needed_cells())

        if is_swept:
            if (job := plan()) and job.shelf:
                job.shelf.note(is_swept=True)
        elif station := _station_in_store(keys, plan):
            store.note(station)

    def _job(self, needed: Array | None) -> Job | None:
        site, layers = self.site, partial(_losses, needs_takeoff(self.site.transmitter))
        reach_m = 1000 * self.radius_km if needed is None else math.inf
        return plan_job(site.terrain, site.origin, site.bound, self.grid, reach_m, layers, needed)

    def mapped(self, losses: MapLosses, packed: bytes, notes: StationNotes) -> StationMap:
        field = self.site.field_dbuv_m(losses)
        geotiff = geotiff_bytes(field, self.grid, Band(*FIELD, credits=notes["credits"]))
        return StationMap(geotiff, packed, len(losses.layers) > 1, notes)

    def cost(self) -> Cost:
        job = field_job(self.site, self.grid, 1000 * self.radius_km, self._needed_cells())
        return job.cost() if job else Cost()

    def keys(self, earlier: Mapping[str, str]) -> Keys:
        """An `earlier` run's `Keys.terrain` spares the search for the sea, if no file differs."""
        site, tx, grid = self.site, self.site.transmitter, self.grid
        circle = site.origin, max(1000 * self.radius_km, _AVERAGE_TERRAIN_M)
        files = digest(vars(site.origin), circle[1], site.terrain.quick_fingerprint(*circle))
        terrain = earlier.get(files) or site.terrain.fingerprint(*circle)
        losses = digest(
            [terrain, *site.loss_key()],
            [self.radius_km, grid.crs, grid.shape, [each[:3] for each in self.needed]],
            [f"{value:.13g}" for value in grid.transform[:6]],
        )
        antenna = tx.antenna and [tx.antenna.digest, tx.azimuth_deg, tx.tilt_deg]
        return Keys(losses, digest(losses, tx.erp_w, antenna), {files: terrain})

    def _needed_cells(self) -> Array | None:
        if not self.needed:
            return None
        cells, earth = np.zeros(self.grid.shape, bool), self.site.origin.earth
        for lat, lon, radius_km, window in self.needed:
            rows, columns = window.within(self.window)
            grid = self.grid.part(rows.start, columns.start, *window.shape)
            east_m, north_m = warp_cells(grid.to_plane(Origin(lat, lon, earth)), grid.shape)
            cells[rows, columns] |= east_m**2 + north_m**2 <= (_RIM_SLACK * 1000 * radius_km) ** 2
        return cells


def _station_in_store(keys: Keys, plan: Callable[[], Job | None]) -> Station | None:
    """This keeps a map's shelf in use. Only its plan names the shelf, so that is remembered."""

    def find() -> Station | None:
        return job.shelf.station if (job := plan()) and job.shelf else None

    return kept(lambda: [keys.losses, keys.terrain], find)


def _losses(with_takeoff: bool, sector: Sector) -> dict[str, Array]:
    return {"loss": sector.loss_db} | ({"takeoff": sector.takeoff_deg} if with_takeoff else {})
