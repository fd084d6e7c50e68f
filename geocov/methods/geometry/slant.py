"""The floor for methods that measure their free space along the ground."""

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import maximum, minimum, select

# Up to a slope of one in two, as in the reference programs' results, the published value is kept.
_KEPT_DB, _KEPT_FROM_KM, _FADE_KM = 1.0, 1.0, 0.25


@formula
def slant_excess_db(own_db: Real, slant_db: Real, distance_km: Real) -> Real:
    """The excess over the slant's free space, which is `slant_db` above the method's own.

    `own_db` is the method's excess over its own. The result is negative only by as much as that is,
    and away from the mast by `_KEPT_DB` more.
    """
    kept = minimum(maximum(1 + (distance_km - _KEPT_FROM_KM) / _FADE_KM, 0.0), 1.0)
    floor_db = minimum(own_db, 0.0) - _KEPT_DB * kept
    return select(own_db - slant_db < floor_db, floor_db, own_db - slant_db)
