"""The general method of current P.526, section 4.5.2.

It is Bullington's loss over the real profile, plus whatever Bullington's method misses on the
smooth earth that is fitted to that profile.
"""

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel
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
    delta_bullington_details,
    delta_bullington_pass,
    fit_pass,
    make_grounds,
)
from geocov.methods.method import Method, MethodInputs, RawLosses, no_gain
from geocov.profile_batch import ProfileBatch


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
        out = excess[row, paths.first[row] :]
        delta_bullington_pass(paths, row, radio, grounds, score, fit, smooth, out)


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    grounds = make_grounds(inputs, inputs.options["permittivity"], inputs.options["conductivity"])
    radio, score, excess = p526_radio(inputs), np.empty_like(paths.distance_km), no_answers(paths)
    fit, smooth = new_columns(SmoothFit, paths), new_columns(SmoothLoss, paths)
    delta_bullington(paths, radio, grounds, new_scratch(paths), score, fit, smooth, excess)
    return RawLosses(excess, lambda: delta_bullington_details(paths, radio, score, fit, smooth))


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
