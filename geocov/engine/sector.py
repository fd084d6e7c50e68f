"""One task of a map: sample a sector's radials, sweep them, and give its cells their values."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from geocov.arrays import Array, Floats, Indices, Singles
from geocov.engine.cells import Cells, interpolate, total_loss
from geocov.engine.fan import Fan
from geocov.engine.marks import (
    AT_SEA,
    DECLINED,
    FIRST_CAUTION,
    MISSING,
    NO_GAPS,
    NO_MARKS,
    NO_VALUE,
    ON_COAST,
    OVER_SEA,
)
from geocov.methods.bound import MUCH_SEA, BoundMethod, Losses
from geocov.methods.geometry.passes import Radio, radio_of
from geocov.methods.geometry.sightlines import Sightlines, rises_back_m, sightlines_of
from geocov.profile_batch import COASTAL, SEA, ProfileBatch

_CELLS_AT_ONCE = 1024


class Sector:
    """A swept sector. Each property has a value for every cell, and is computed when asked for."""

    def __init__(
        self,
        bound: BoundMethod,
        fan: Fan,
        cells: Cells,
        paths: ProfileBatch,
        gaps: Floats = NO_GAPS,
        with_median: bool = False,
    ) -> None:
        """`gaps` are the azimuths and the distances in metres where radials met missing terrain."""
        self._bound, self._fan, self._cells, self._paths = bound, fan, cells, paths
        self.gaps, given = gaps, (paths, fan.widest_stride, True)
        self._answers: Sequence[Losses] = (
            bound.answers_with_median(*given) if with_median else [bound.answer(*given)]
        )
        self._answer = self._answers[0]
        # At the foot of the mast, the loss in the surroundings is as at the first step.
        for answer in self._answers:
            answer.excess_db[:, 0] = np.nan_to_num(answer.excess_db[:, 1])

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
        return self._total_db(self._answer)

    @property
    def median_loss_db(self) -> Singles:
        """At 50 % of the time, if the sector was swept `with_median`."""
        return self._total_db(self._answers[1])

    def _total_db(self, answer: Losses) -> Singles:
        link, out = self._bound.inputs, np.empty(len(self._cells.flat), np.float32)
        ground_m = self._paths.height_m
        rise_m = link.rx_amsl_m(0.0) - link.tx_height_m - ground_m[0, 0]
        if link.rx_altitude_m is not None:  # the receiver does not rise with the ground
            ground_m = np.zeros_like(ground_m)
        samples = ground_m.reshape(-1), answer.excess_db.reshape(-1)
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

    @cached_property
    def marks(self) -> Array:
        """The bits of `engine/marks.py` for each cell. It is empty if no cell has any."""
        paths, answer, stride = self._paths, self._answer, self._fan.widest_stride
        found = self._zone_marks() if len(paths.zone) else []
        if self.gaps.size:
            found.append(np.isnan(self._at_cells(answer.excess_db)) * MISSING)
        # The method's doubts are looked for only on the radials that are whole.
        for doubts, bit in (answer.declined, DECLINED), (answer.flags, FIRST_CAUTION):
            if doubts is not None and doubts[::stride].any():
                found.append(doubts[::stride].reshape(-1)[self._nearest_whole] * bit)
        return reduce(np.bitwise_or, found) if found else NO_MARKS

    @cached_property
    def _nearest_whole(self) -> Indices:
        """For each cell, the nearest sample among the flattened whole radials."""
        points = len(self._paths.distance_km)
        row = np.rint(self._cells.radial / self._fan.widest_stride)
        point = np.rint(self._cells.distance_m / self._fan.step_m)
        return np.asarray(row * points + point, np.int64)

    def _zone_marks(self) -> list[Array]:
        cells, zone = self._cells, self._paths.zone
        nearest = cells.sample + (cells.along > 0.5) + cells.beside * (cells.across > 0.5)
        at_cells = zone.take(nearest)
        marks = (at_cells == SEA) * AT_SEA | (at_cells == COASTAL) * ON_COAST
        if self._bound.sea_notice():
            at_sea = np.cumsum(zone == SEA, axis=1, dtype=np.int32).take(nearest)
            marks |= (at_sea >= MUCH_SEA * (nearest % zone.shape[1] + 1)) * OVER_SEA
        return [np.where(np.isnan(self.loss_db), NO_VALUE, marks)]
