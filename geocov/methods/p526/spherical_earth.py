"""A smooth earth at any distance, with the antennas' heights above the fitted smooth surface."""

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.inputs.checks import Range
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    new_columns,
    new_scratch,
    no_answers,
    p526_radio,
)
from geocov.methods.geometry.smooth_surface import (
    Grounds,
    SmoothFit,
    SmoothLoss,
    fit_pass,
    make_grounds,
    smooth_details,
    sphere_pass,
)
from geocov.methods.method import Method, MethodInputs, RawLosses
from geocov.profile_batch import ProfileBatch


@kernel
def spherical_earth(
    paths: ProfileBatch,
    radio: Radio,
    grounds: Grounds,
    scratch: Scratch,
    fit: SmoothFit,
    smooth: SmoothLoss,
    excess: Floats,
) -> None:
    for row in range(len(paths.first)):
        fit_pass(paths, row, radio, scratch, fit)
        sphere_pass(paths, row, radio.radius_km, grounds, fit, smooth)
        out = excess[row, paths.first[row] : paths.stop[row]]
        for k in range(len(out)):
            out[k] = smooth.sphere_db[k]


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    grounds = make_grounds(inputs, inputs.options["permittivity"], inputs.options["conductivity"])
    fit, smooth = new_columns(SmoothFit, paths), new_columns(SmoothLoss, paths)
    scratch, excess = new_scratch(paths), no_answers(paths)
    spherical_earth(paths, p526_radio(inputs), grounds, scratch, fit, smooth, excess)
    return RawLosses(excess, lambda: smooth_details(fit, smooth))


METHOD = Method(
    "spherical-earth",
    "A smooth earth fitted to the terrain",
    sweep,
    leaves_out="troposcatter",
    freq_mhz=Range(10, 100_000, "MHz"),
    uses_zones=True,
    needs_inner_point=False,
    takes_altitude=True,
)
