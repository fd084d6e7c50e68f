"""Lines of sight, their Fresnel zones, and the rays that leave both ends of a path."""

from typing import NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.compiled.maths import maximum
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    lay_surface,
    new_scratch,
    no_answers,
    receiver_at,
    rx_above_m,
    surface_skyline_pass,
)
from geocov.profile_batch import ProfileBatch


class Sightlines(NamedTuple):
    """Arrays shaped like the heights, on the surface with the earth's curvature taken out."""

    clearance_m: Floats  # of the receiving antenna above the shadow; negative in it
    ray_rise_m: Floats  # of the ray that serves the receiver, from the transmitter to its distance


@kernel
def sight(paths: ProfileBatch, radio: Radio, out: Sightlines) -> None:
    for row in range(len(paths.first)):
        tx_y, horizon_slope = paths.height_m[row, 0] + radio.tx_height_m, -np.inf
        top_slope = horizon_slope  # over the clutter too, which only the clearance heeds
        for point in range(paths.stop[row]):
            x, y = receiver_at(paths, row, point, radio)
            above_m = rx_above_m(radio, paths.height_m[row, point])
            shadow_m = horizon_slope * x if point > 1 else y - tx_y - above_m
            out.clearance_m[row, point] = y - tx_y - (top_slope * x if point > 1 else shadow_m)
            out.ray_rise_m[row, point] = maximum(y - tx_y, shadow_m)
            if point > 0:
                horizon_slope = maximum(horizon_slope, (y - above_m - tx_y) / x)
                clutter_m = paths.clutter_m[row, point] if len(paths.clutter_m) else 0.0
                top_slope = maximum(top_slope, (y - above_m + clutter_m - tx_y) / x)


def sightlines_of(paths: ProfileBatch, radio: Radio) -> Sightlines:
    out = Sightlines(no_answers(paths), no_answers(paths))
    sight(paths, radio, out)
    return out


@kernel
def end_slopes(paths: ProfileBatch, radio: Radio, out: Floats) -> None:
    """In m/km, to each end's horizon or to the other antenna, and the clearance at the first."""
    drop, x = 500 / radio.radius_km, paths.distance_km
    for row in range(len(paths.first)):
        last, ground = paths.stop[row] - 1, paths.height_m[row]
        tx_m, rx_m = ground[0] + radio.tx_height_m, ground[last] + rx_above_m(radio, ground[last])
        forward, backward = -np.inf, -np.inf
        for k in range(1, last):
            left = x[last] - x[k]
            forward = maximum(forward, (ground[k] - tx_m) / x[k] - drop * x[k])
            backward = maximum(backward, (ground[k] - rx_m) / left - drop * left)
        rise, bend = (rx_m - tx_m) / x[last], drop * x[last]
        out[0, row] = maximum(forward, rise - bend)
        out[1, row] = maximum(backward, -rise - bend)
        out[2, row] = rise - bend - forward


def _over_clutter(paths: ProfileBatch) -> ProfileBatch:
    """The tops of the clutter as the ground between each row's ends."""
    if not len(paths.clutter_m):
        return paths
    point = np.arange(len(paths.distance_km))
    is_between = (point > 0) & (point < paths.stop[:, None] - 1)
    return paths._replace(height_m=paths.height_m + paths.clutter_m * is_between)


def end_rays(paths: ProfileBatch, radio: Radio) -> tuple[Floats, Floats, Floats]:
    """For each row's last point: the elevations of take-off and arrival, and 1 if in sight.

    Clutter can hide the point, but the angles are those over the ground.
    """
    slopes = np.empty((3, len(paths.first)))
    end_slopes(paths, radio, slopes)
    takeoff_deg, arrival_deg = np.degrees(np.arctan(slopes[:2] / 1000))
    if len(paths.clutter_m):
        end_slopes(_over_clutter(paths), radio, slopes)
    return takeoff_deg, arrival_deg, np.heaviside(slopes[2], 1.0)


@kernel
def worst_intrusion(paths: ProfileBatch, radio: Radio, out: Floats) -> None:
    """The square, with its sign, of the ground's height above the ray in Fresnel radii."""
    drop, x = 500 / radio.radius_km, paths.distance_km
    for row in range(len(paths.first)):
        last, ground = paths.stop[row] - 1, paths.height_m[row]
        tx_m, rx_m = ground[0] + radio.tx_height_m, ground[last] + rx_above_m(radio, ground[last])
        rise, worst = (rx_m - tx_m) / x[last], -np.inf
        for k in range(1, last):
            both = x[k] * (x[last] - x[k])
            above_m = ground[k] + drop * both - tx_m - rise * x[k]
            worst = maximum(worst, above_m * abs(above_m) / both)
        out[row] = worst * x[last] / (1000 * radio.wavelength_m)


def fresnel_clearance(paths: ProfileBatch, radio: Radio) -> Floats:
    """To each row's last point, in radii: negative if blocked, and NaN with nothing between."""
    squares = np.empty(len(paths.first))
    worst_intrusion(_over_clutter(paths), radio, squares)
    return np.where(np.isinf(squares), np.nan, -np.sign(squares) * np.sqrt(abs(squares)))


@kernel
def look_back(paths: ProfileBatch, radio: Radio, scratch: Scratch, rise_m: Floats) -> None:
    surface, _, line = scratch
    for row in range(len(paths.first)):
        first, stop = paths.first[row], paths.stop[row]
        lay_surface(paths, row, radio, False, surface)
        surface_skyline_pass(paths, row, radio, scratch)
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
