"""One task of a map: sample a sector's radials, sweep them, and give its cells their values."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.engine.cells import Cells, interpolate, total_loss
from geocov.engine.fan import Fan
from geocov.methods.bound import MUCH_SEA, BoundMethod, Losses
from geocov.methods.geometry.far_rays import rises_back_m
from geocov.methods.geometry.passes import Radio, radio_of
from geocov.methods.geometry.sightlines import Sightlines, sightlines_of
from geocov.profile_batch import COASTAL, SEA, ProfileBatch

_CELLS_AT_ONCE = 1024


class ZoneCount(NamedTuple):
    """Of the cells with a value."""

    cells: int
    sea: int = 0
    coastal: int = 0
    over_sea: int = 0  # much of their path is sea, which the method ignores


class SectorCounts(NamedTuple):
    """What the warnings of a map are made from."""

    cells: int
    missing: int
    gaps: Floats  # azimuth in degrees and distance in metres, where radials met missing terrain
    zones: ZoneCount
    declined: float  # an estimated number of cells
    flagged: Floats  # the same, by caution


class Patch(NamedTuple):
    flat: Indices  # into the flattened map
    layers: dict[str, Array]
    tally: SectorCounts


class Sector:
    """A swept sector. Each property has a value for every cell, and is computed when asked for."""

    def __init__(self, bound: BoundMethod, fan: Fan, cells: Cells, paths: ProfileBatch) -> None:
        self._bound, self._fan, self._cells, self._paths = bound, fan, cells, paths
        self._answer: Losses = bound.answer(paths, fan.widest_stride, on_ellipsoid=True)
        # At the foot of the mast, the loss in the surroundings is as at the first step.
        self._answer.excess_db[:, 0] = np.nan_to_num(self._answer.excess_db[:, 1])

    def _at_cells(self, values: Floats) -> Floats:
        out = np.empty(len(self._cells.flat))
        interpolate(self._cells, values.reshape(-1), out)
        return out

    @property
    def distance_m(self) -> Floats:
        return self._cells.distance_m

    @property
    def azimuth_deg(self) -> Floats:
        first_deg: float = self._paths.azimuth_deg[0]
        return first_deg + self._cells.radial * (360 / self._fan.radials)

    @cached_property
    def ground_m(self) -> Floats:
        return self._at_cells(self._paths.height_m)

    @cached_property
    def excess_db(self) -> Floats:
        return self._in_the_air(self._at_cells(self._answer.excess_db))

    @cached_property
    def loss_db(self) -> Singles:
        link, out = self._bound.inputs, np.empty(len(self._cells.flat), np.float32)
        ground_m = self._paths.height_m
        rise_m = link.rx_amsl_m(0.0) - link.tx_height_m - ground_m[0, 0]
        if link.rx_altitude_m is not None:  # the receiver does not rise with the ground
            ground_m = np.zeros_like(ground_m)
        samples = ground_m.reshape(-1), self._answer.excess_db.reshape(-1)
        total_loss(self._cells, *samples, rise_m, link.freq_mhz, np.empty((2, _CELLS_AT_ONCE)), out)
        return self._in_the_air(out)

    def _in_the_air(self, values: Array) -> Array:
        """Where the ground is above a receiver's altitude, there is no value."""
        link = self._bound.inputs
        if link.rx_altitude_m is not None and not link.skims_high_ground:
            values[self.ground_m > link.rx_altitude_m] = np.nan
        return values

    @property
    def _radio(self) -> Radio:
        return radio_of(self._bound.inputs, self._bound.earth_radius_km)

    @cached_property
    def _sightlines(self) -> Sightlines:
        return sightlines_of(self._bound.as_seen(self._paths), self._radio)

    @property
    def clearance_m(self) -> Floats:
        """How far the receiving antenna is above the shadow of all obstacles; negative in it."""
        return np.where(
            np.isnan(self.loss_db), np.nan, self._at_cells(self._sightlines.clearance_m)
        )

    @cached_property
    def takeoff_deg(self) -> Singles:
        """The elevation at which the ray leaves: to the receiver, or to the horizon before it."""
        rise_m = self._at_cells(self._sightlines.ray_rise_m)
        return np.degrees(np.arctan2(rise_m, self.distance_m)).astype(np.float32)

    @property
    def arrival_deg(self) -> Floats:
        """The elevation from which the ray arrives: the first antenna's, or the horizon's."""
        rise_m = self._at_cells(rises_back_m(self._paths, self._radio))
        return np.degrees(np.arctan2(rise_m, self.distance_m))

    def tally(self) -> SectorCounts:
        paths, answer = self._paths, self._answer
        cut = paths.stop < self._fan.points
        gaps = np.array([paths.azimuth_deg[cut], paths.stop[cut] * self._fan.step_m])
        missing = int(np.isnan(self._at_cells(answer.excess_db)).sum()) if cut.any() else 0
        cells = len(self._cells.flat)

        def count(where: Array) -> float:
            """The cells whose nearest sample on a whole radial is one of these."""
            if not where.any():
                return 0.0
            return float(where.reshape(-1)[self._nearest_whole].mean() * cells) if cells else 0.0

        whole = slice(None, None, self._fan.widest_stride)
        flagged = np.zeros(len(self._bound.cautions))
        if answer.flags is not None:
            flagged[:] = [count(answer.flags[whole] >> bit & 1) for bit in range(len(flagged))]
        return SectorCounts(
            cells,
            missing,
            gaps,
            self._count_zones() if len(paths.zone) else ZoneCount(cells - missing),
            0.0 if answer.declined is None else count(answer.declined[whole]),
            flagged,
        )

    @cached_property
    def _nearest_whole(self) -> Indices:
        """For each cell, that sample, among the flattened whole radials."""
        row = np.rint(self._cells.radial / self._fan.widest_stride)
        point = np.rint(self._cells.distance_m / self._fan.step_m)
        return np.asarray(row * self._fan.points + point, np.int64)

    def _count_zones(self) -> ZoneCount:
        cells, zone = self._cells, self._paths.zone
        nearest = cells.sample + (cells.along > 0.5) + cells.beside * (cells.across > 0.5)
        nearest = nearest[~np.isnan(self.loss_db)]
        at_cells, over_sea = zone.take(nearest), 0
        if self._bound.sea_notice():
            at_sea = np.cumsum(zone == SEA, axis=1, dtype=np.int32).take(nearest)
            over_sea = int(np.count_nonzero(at_sea >= MUCH_SEA * (nearest % zone.shape[1] + 1)))
        sea, coastal = (int(np.count_nonzero(at_cells == code)) for code in (SEA, COASTAL))
        return ZoneCount(len(nearest), sea, coastal, over_sea)
