"""What both Hata methods do: a formula for each class of area."""

from collections.abc import Callable

import numpy as np

from geocov.arrays import Floats
from geocov.compiled.checked import unchecked
from geocov.methods.method import MethodInputs, RawLosses, asked_points
from geocov.methods.options import SURROUNDINGS
from geocov.methods.surroundings import CLASSES, free_space_db
from geocov.physics import hata
from geocov.profile_batch import ProfileBatch

AREA = SURROUNDINGS.but(default="urban", allowed=(*hata.AREAS, "trees", "sea", "auto"), unset="")
_NEAREST_AREA = {"trees": "suburban", "sea": "rural", None: "urban"}


def by_area(
    paths: ProfileBatch, inputs: MethodInputs, loss_db: Callable[[str], Floats], least_db: float
) -> RawLosses:
    """The excess of each receiver's own class, held to at least `least_db`."""
    name, asked = inputs.options["environment"], asked_points(paths)
    areas = [_NEAREST_AREA.get(each, each) for each in (CLASSES if name == "auto" else [name])]
    codes = paths.environment if name == "auto" else np.zeros((1, 1), np.uint8)
    total_db = np.zeros(asked.shape)
    for code, area in enumerate(areas):
        if (here := codes == code).any():
            np.copyto(total_db, unchecked(loss_db, area), where=here)
    excess_db = np.maximum(total_db - free_space_db(paths, inputs), least_db)
    return RawLosses(
        np.where(asked, excess_db, np.nan),
        lambda: {"environment": areas[np.broadcast_to(codes, asked.shape)[-1, paths.first[-1]]]},
    )
