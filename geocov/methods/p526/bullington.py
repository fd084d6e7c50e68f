"""Bullington's equivalent edge, with the tapered correction. Current P.526, section 4.5.1."""

from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.methods.geometry.edge_search import nu_of
from geocov.methods.geometry.passes import (
    Radio,
    Scratch,
    bullington_pass,
    lay_surface,
    new_scratch,
    no_answers,
    p526_radio,
)
from geocov.methods.method import Method, MethodInputs, RawLosses, no_gain
from geocov.physics.knife_edge import CLEAR_NU, bullington_loss_db
from geocov.profile_batch import ProfileBatch


@kernel
def bullington(
    paths: ProfileBatch, radio: Radio, scratch: Scratch, score: Floats, excess: Floats
) -> None:
    for row in range(len(paths.first)):
        lay_surface(paths, row, radio, True, scratch.surface)
        bullington_pass(paths, row, radio, scratch, score)
        distance = paths.distance_km[paths.first[row] : paths.stop[row]]
        out = excess[row, paths.first[row] :]
        for k in range(len(distance)):
            nu = nu_of(score[k], distance[k], radio.wavelength_m)
            out[k] = bullington_loss_db(nu, distance[k])


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    radio, score, excess = p526_radio(inputs), np.empty_like(paths.distance_km), no_answers(paths)
    bullington(paths, radio, new_scratch(paths), score, excess)

    def details() -> dict[str, Any]:
        nu = float(nu_of(score[0], paths.distance_km[paths.first[-1]], radio.wavelength_m))
        return {"nu": nu} if nu > CLEAR_NU else {}

    return RawLosses(excess, details)


METHOD = Method(
    "bullington",
    "One equivalent edge where the horizon rays cross",
    sweep,
    leaves_out="troposcatter",
    uses_clutter=True,
    most_gain_db=no_gain,
    takes_altitude=True,
)
