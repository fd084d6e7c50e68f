"""What a swept map says of its method, and which ground its warnings about terrain are for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats, Indices
from geocov.engine.fan import Fan
from geocov.engine.marks import Counts
from geocov.errors import named
from geocov.geo.geodesy import Origin
from geocov.geo.grid import Grid
from geocov.methods import left_out
from geocov.methods.bound import BoundMethod
from geocov.notices import Notice, major, minor
from geocov.terrain.crossed import Crossed
from geocov.terrain.step import Steps

_RIM_POINTS = 720
# Most large maps have a few far cells where a mechanism is left out. Above these shares of the
# cells that is a minor warning, and a major one.
_USUAL_SHARES = 0.001, 0.01
_UNCALIBRATED_SHARE = 0.01  # every map has a few cells unlike any that were measured


class Ground(NamedTuple):
    """What the paths to a sector's cells cross."""

    first_radial: int
    points: Indices  # that are needed on each of its radials
    gaps: Floats  # azimuth in degrees and distance in metres, where radials met missing terrain


def crossed_by(fan: Fan, grounds: Sequence[Ground], least_m: float) -> Crossed | None:
    """None if no radial is needed."""
    last = np.zeros(fan.radials, np.int64)  # the last point that is needed on each radial
    for first, points, _ in grounds:
        np.maximum.at(last, (first + np.arange(len(points))) % fan.radials, points - 1)
    used = np.flatnonzero(last)
    reach_m = np.maximum(last[used] * fan.step_m, least_m)
    return Crossed(used.astype(np.float64) * (360 / fan.radials), reach_m) if len(used) else None


def holds_circle(grid: Grid, origin: Origin, radius_m: float) -> bool:
    columns, rows = grid.cell(*origin.destination(np.linspace(0, 360, _RIM_POINTS), radius_m))
    inside = (columns >= -1) & (columns <= grid.columns) & (rows >= -1) & (rows <= grid.rows)
    return bool(inside.all())


def method_notices(
    bound: BoundMethod, steps: Steps, step_m: float, counts: Counts
) -> Iterator[Notice]:
    method, lowest_m = bound.method, min(bound.swept_heights_m)
    if method.reads_terrain and steps.is_too_long(step_m, lowest_m):
        yield minor(
            "step-too-long",
            f"The map is so large that its profiles have a point only every {step_m:.0f} m. That "
            f"can miss the ground beside an antenna at {lowest_m:g} m, and understate the loss in "
            f"single cells by several dB. Use a smaller {named('radius_km')}, or check a place "
            "with `geocov link`.",
        )
    undefined = f"{method.name} is undefined, so the loss is {bound.stand_in}."
    notices = major("method-fallback", undefined), *bound.cautions
    for notice, cells in zip(notices, (counts.declined, *counts.flagged), strict=True):
        share = float(cells / max(counts.valued, 1))
        is_usual = method.few_doubts_are_usual or notice in left_out.NOTICES.values()
        least, severe = _USUAL_SHARES if is_usual else (0, 0)
        least = _UNCALIBRATED_SHARE if notice.code.startswith("calibration") else least
        if share > least:
            found = _for_cells(notice, share)
            yield found if share > severe else replace(found, severity="minor")
    if counts.over_sea and (sea_notice := bound.sea_notice()):
        yield _for_cells(sea_notice, counts.over_sea / counts.valued)


def _for_cells(notice: Notice, share: float) -> Notice:
    return notice.after(f"For {100 * share:.3g} % of the cells: ", share)
