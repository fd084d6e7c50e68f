"""How many radials there are, how finely they are sampled, and where each is needed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.errors import InputError
from geocov.limits import MAX_RADIAL_POINTS
from geocov.terrain.step import FEWEST_STEPS, Steps

# Nearer the centre radials crowd, so only every 2nd, 4th or 8th carries losses there.
WIDEST_STRIDE = 8
STRIDES = 2, 4, WIDEST_STRIDE
# Near the mast a large map must show the shadows that a small one does. Both are in cells.
_NEAR_CELLS, _NEAR_SPACING_CELLS = 128, 0.5
_SAMPLES_PER_SECTOR = 130_000
_SAMPLES_JOINED = 1_050_000
_FEWEST_SECTORS, _FEWEST_JOINED, _MOST_JOINED = 24, 6, 4
# Samples that a map may spend on being finer than its cells ask for.
_SAMPLES_FOR_RIDGES = 100e6  # one sample for each DEM cell, so that no ridge is skipped
_SAMPLES_FOR_DETAIL = 10e6  # the step of a single profile, and one radial for each DEM cell
_SAMPLES_FOR_LOW_RECEIVERS = 40e6  # radials closer than a DEM cell
_SAMPLES_AT_LEAST = 0.8e6  # up to three radials for each DEM cell
_MOST_POINTS_UNASKED = 20_000
_FEWEST_POINTS = 4  # a radial with one receiver would be taken for a single path
_STEPS_BETWEEN_RADIALS = 4  # for low receivers, whose loss changes within a DEM cell
_DRAFT_STEPS_PER_CELL, _DRAFT_SECTORS = 3, 8
# Where a method chooses the number of radials, because each of them is slow.
_CHOSEN_PER_SECTOR = 15  # with the first of the next sector, they make whole vectors
_MOST_FINE_STEPS, _DRAFT_RADIALS = 2000, 72

_is_draft = ContextVar("is_draft", default=False)


@contextmanager
def drafting() -> Iterator[None]:
    """Maps sample the terrain by their own cells, and may skip ridges. It is for previews only."""
    token = _is_draft.set(True)
    try:
        yield
    finally:
        _is_draft.reset(token)


def is_drafting() -> bool:
    return _is_draft.get()


@dataclass(frozen=True)
class Fan:
    """Evenly spread radials. Nothing here depends on the number of workers."""

    radius_m: float
    step_m: float
    sectors: int
    radials_per_sector: int
    widest_stride: int = WIDEST_STRIDE  # 1 if every radial carries losses from the centre on
    least_m: float = 0.0  # radials are swept so far, wherever their cells end
    cell_m: float = math.inf  # of the map or the DEM, whichever is larger

    @property
    def points(self) -> int:
        return math.floor(self.radius_m / self.step_m) + 2

    @property
    def least_points(self) -> int:
        points = math.floor(min(self.least_m, self.radius_m) / self.step_m) + 2
        return min(max(points, _FEWEST_POINTS), self.points)

    @property
    def radials(self) -> int:
        return self.sectors * self.radials_per_sector

    @property
    def thinned_within_m(self) -> tuple[float, ...]:
        """For each of the STRIDES, how far out it leaves the radials close enough."""
        fine_m = min(_NEAR_SPACING_CELLS * self.cell_m * self.radials / math.tau, self.radius_m)
        return tuple(
            (fine_m if fine_m / stride < _NEAR_CELLS * self.cell_m else self.radius_m) / stride
            if stride <= self.widest_stride
            else -1.0
            for stride in STRIDES
        )

    @property
    def slack_m(self) -> float:
        """No receiver that a cell needs, or one of its neighbouring radials, is further from it."""
        return 3 * self.step_m + (self.widest_stride + 1) * math.tau * self.radius_m / self.radials

    def azimuth_of(self, sector: int) -> float:
        """Of its first radial, in degrees."""
        return sector * self.radials_per_sector % self.radials * (360 / self.radials)

    def azimuths_deg(self, sector: int, count: int = 1) -> Floats:
        """The radials of `count` sectors. The last is the first of the next sector, to the bit."""
        index = sector * self.radials_per_sector + np.arange(count * self.radials_per_sector + 1)
        return (index % self.radials * (360 / self.radials)).astype(np.float64)

    def joined(self, sectors: list[int], most: int = _MOST_JOINED) -> list[tuple[int, int]]:
        """Runs of neighbours among `sectors`, as the first and the count, to be swept as one.

        A map has small sectors so that many workers can share it, which few do not need.
        """
        most = min(most, _SAMPLES_JOINED // (self.points * self.radials_per_sector))
        most = 1 if self.widest_stride == 1 else min(most, self.sectors // _FEWEST_JOINED)
        runs: list[tuple[int, int]] = []
        for sector in sectors:
            if runs and sum(runs[-1]) == sector and runs[-1][1] < most:
                runs[-1] = runs[-1][0], runs[-1][1] + 1
            else:
                runs.append((sector, 1))
        return runs

    def first_points(self, count: int = 1) -> Indices:
        """For each radial of `count` sectors, the first point that any cell takes a value from."""
        needed_from_m = np.zeros(count * self.radials_per_sector + 1)
        for stride, within_m in zip(STRIDES, self.thinned_within_m, strict=True):
            needed_from_m[stride // 2 :: stride] = within_m
        return np.maximum(needed_from_m // self.step_m - 1, 1).astype(np.int64)


def make_fan(
    radius_m: float, cell_m: float, steps: Steps, centre_height_m: float, cell_height_m: float
) -> Fan:
    """Radials at most one cell apart at the rim, and sampled at least once a cell.

    The heights are those of the antennas at the centre and in the cells.
    """
    if _is_draft.get():
        strides = math.ceil(2 * math.pi * radius_m / cell_m / _DRAFT_SECTORS / WIDEST_STRIDE)
        step_m = min(cell_m / _DRAFT_STEPS_PER_CELL, radius_m / FEWEST_STEPS)
        return Fan(radius_m, step_m, _DRAFT_SECTORS, WIDEST_STRIDE * strides)
    dem_cell_m, usual_m = steps.cell_m, steps.default_m()

    def affordable(wanted_m: float, across_m: float, samples: float) -> float:
        return max(wanted_m, 2 * math.pi * radius_m**2 / across_m / samples)

    step_m = min(
        affordable(dem_cell_m, cell_m, _SAMPLES_FOR_RIDGES),
        affordable(usual_m, cell_m, _SAMPLES_FOR_DETAIL),
    )
    step_m = min(max(step_m, radius_m / _MOST_POINTS_UNASKED), cell_m, radius_m / FEWEST_STEPS)
    if radius_m / step_m > MAX_RADIAL_POINTS:
        raise InputError(
            f"A radial of {radius_m / 1000:g} km would have {radius_m / step_m:,.0f} points, and "
            f"the limit is {MAX_RADIAL_POINTS:,}. Use a coarser resolution or a smaller radius."
        )
    spacing_m = min(
        cell_m,
        affordable(dem_cell_m, step_m, _SAMPLES_FOR_DETAIL),
        affordable(dem_cell_m / 3, step_m, _SAMPLES_AT_LEAST),
    )
    if (fine_m := steps.default_m(min(centre_height_m, cell_height_m))) < usual_m:
        across_m = min(spacing_m, _STEPS_BETWEEN_RADIALS * steps.default_m(cell_height_m))
        fine_m = min(
            affordable(2 * fine_m, spacing_m, _SAMPLES_FOR_RIDGES),
            affordable(fine_m, across_m, _SAMPLES_FOR_DETAIL),
        )
        step_m = min(step_m, max(fine_m, radius_m / _MOST_POINTS_UNASKED))
        spacing_m = min(spacing_m, affordable(across_m, step_m, _SAMPLES_FOR_LOW_RECEIVERS))
    radials = 2 * math.pi * radius_m / spacing_m
    wanted = min(radials / _FEWEST_SECTORS, max(_SAMPLES_PER_SECTOR * step_m / radius_m, 64))
    per_sector = WIDEST_STRIDE * max(int(wanted / WIDEST_STRIDE), 1)
    sectors = max(math.ceil(radials / per_sector), _FEWEST_SECTORS)
    return Fan(radius_m, step_m, sectors, per_sector, cell_m=max(cell_m, dem_cell_m))


def with_radials(fan: Fan, radials: int, steps: Steps, lowest_antenna_m: float) -> Fan:
    """At least so many radials. Their step is no finer than a link's, whatever the cells are."""
    radius_m = fan.radius_m
    link_m = max(steps.default_m(lowest_antenna_m), radius_m / _MOST_FINE_STEPS)
    step_m = max(fan.step_m, min(link_m, steps.default_m(), radius_m / FEWEST_STEPS))
    radials = min(radials, _DRAFT_RADIALS) if _is_draft.get() else radials
    per_sector = min(radials // _FEWEST_SECTORS, _CHOSEN_PER_SECTOR)
    return Fan(radius_m, step_m, math.ceil(radials / per_sector), per_sector, widest_stride=1)
