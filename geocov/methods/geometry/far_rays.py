"""The ray at the far end of a path, for a receiver at every point of a radial."""

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.compiled.maths import unsigned
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    lay_surface,
    new_scratch,
    no_answers,
    receiver_at,
)
from geocov.methods.geometry.skyline import PAD, skyline_pass
from geocov.profile_batch import ProfileBatch


@kernel
def look_back(paths: ProfileBatch, radio: Radio, scratch: Scratch, rise_m: Floats) -> None:
    surface, hull, line = scratch
    for row in range(len(paths.first)):
        first, stop = max(paths.first[row], 1), paths.stop[row]
        lay_surface(paths, row, radio, False, surface)
        for point in range(stop):
            line.y[unsigned(PAD + point)] = surface.y[unsigned(point)]
        for k in range(stop - first):
            line.rx_y[k] = receiver_at(paths, row, first + k, radio)[1]
        skyline_pass(line, hull, first, stop, paths.step_km, False)
        rise_m[row, 0] = surface.y[0] - receiver_at(paths, row, 0, radio)[1]
        for k in range(stop - first):
            x = surface.x[first + k]
            # On the dropped surface, the receiver's own horizontal leans by x over the radius.
            slope = line.rx_slope[k] - 1000 * x / radio.radius_km
            rise_m[row, first + k] = surface.y[0] - line.rx_y[k] + slope * x


def rises_back_m(paths: ProfileBatch, radio: Radio) -> Floats:
    """How far the ray from each receiver to its horizon or the first antenna rises on the way."""
    rise_m = no_answers(paths)
    look_back(paths, radio, new_scratch(paths), rise_m)
    return rise_m
