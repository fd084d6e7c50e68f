"""The general method of current P.526, section 4.5.2.

It is Bullington's loss over the real profile, plus whatever Bullington's method misses on the
smooth earth that is fitted to that profile.
"""

from typing import Any

import numpy as np

from geocov.arrays import Floats, Real
from geocov.compiled import formula, kernel
from geocov.inputs.checks import Range
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    bullington_pass,
    lay_surface,
    new_columns,
    new_scratch,
    no_answers,
    p526_radio,
)
from geocov.methods.geometry.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    edge_loss_db,
    fit_pass,
    make_grounds,
    missed_pass,
    sphere_pass,
)
from geocov.methods.method import Method, MethodInputs, RawLosses, no_gain
from geocov.methods.p526.spherical_earth import smooth_details
from geocov.profile_batch import ProfileBatch


@formula
def combined_db(
    score: Floats, smooth: SmoothLoss, k: int, distance_km: float, wavelength_m: float
) -> Real:
    """P.1812 (39), for entry `k` of the columns."""
    return edge_loss_db(score[k], distance_km, wavelength_m) + smooth.missed_db[k]


@kernel
def delta_bullington(
    paths: ProfileBatch,
    radio: Radio,
    grounds: Grounds,
    scratch: Scratch,
    score: Floats,
    fit: SmoothFit,
    smooth: SmoothLoss,
    excess: Floats,
) -> None:
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, scratch.surface)
        bullington_pass(paths, row, radio, scratch, score)
        fit_pass(paths, row, radio, scratch, fit)
        sphere_pass(paths, row, radio.radius_km, grounds, fit, smooth)
        missed_pass(paths, row, radio, fit, smooth)
        distance = paths.distance_km[paths.first[row] : paths.stop[row]]
        out = excess[row, paths.first[row] :]
        for k in range(len(distance)):
            out[k] = combined_db(score, smooth, k, distance[k], radio.wavelength_m)


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    grounds = make_grounds(inputs, inputs.options["permittivity"], inputs.options["conductivity"])
    radio, score, excess = p526_radio(inputs), np.empty_like(paths.distance_km), no_answers(paths)
    fit, smooth = new_columns(SmoothFit, paths), new_columns(SmoothLoss, paths)
    delta_bullington(paths, radio, grounds, new_scratch(paths), score, fit, smooth, excess)

    def details() -> dict[str, Any]:
        distance_km, wavelength_m = paths.distance_km[paths.first[-1]], radio.wavelength_m
        return {
            "bullington_db": float(edge_loss_db(score[0], distance_km, wavelength_m)),
            "smooth_bullington_db": float(edge_loss_db(smooth.score[0], distance_km, wavelength_m)),
            **smooth_details(fit, smooth),
        }

    return RawLosses(excess, details)


METHOD = Method(
    "delta-bullington",
    "The general method of current ITU-R P.526",
    sweep,
    leaves_out="troposcatter",
    freq_mhz=Range(10, 100_000, "MHz"),
    uses_clutter=True,
    uses_zones=True,
    most_gain_db=no_gain,
    takes_altitude=True,
)
