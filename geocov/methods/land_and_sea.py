"""Mixed paths, for methods whose equations know only one ground and one climate.

The loss is that over land and that over sea, weighted by the path's share of sea. P.1812 (28) joins
its two smooth earths in the same way.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.methods import options
from geocov.methods.method import MethodInputs, RawLosses, narrowed
from geocov.physics.spherical_earth import SEA_CONDUCTIVITY, SEA_PERMITTIVITY
from geocov.profile_batch import SEA, ProfileBatch

_SALT_WATER_S_M = 1.0
_SEA_GROUND = {"permittivity": SEA_PERMITTIVITY, "conductivity": SEA_CONDUCTIVITY}
_SEA_CLIMATE = {"climate": "maritime-temperate-sea"}

PERMITTIVITY = options.PERMITTIVITY.but(
    default=15.0, help="Relative permittivity of the whole path. If not given, the sea has its own"
)
CONDUCTIVITY = options.CONDUCTIVITY.but(
    default=0.005, help="Conductivity of the whole path. If not given, the sea has its own"
)
CLIMATE = options.CLIMATE.but(
    help="Radio climate of the whole path. If not given, the sea is maritime-temperate-sea"
)


def prepare(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    """What the zones decide is recorded as not given, so that a calibration leaves it to them."""
    by_zone: dict[str, Any] = {}
    for group in (_SEA_GROUND, _SEA_CLIMATE):
        by_zone |= group if given.isdisjoint(group) else {}
    return replace(inputs, prepared={"at_sea": by_zone}, recorded=dict.fromkeys(by_zone))


def at_sea(inputs: MethodInputs) -> MethodInputs:
    return inputs.with_options(inputs.prepared["at_sea"])


def takes_sea_for_land(inputs: MethodInputs) -> bool:
    """Whether the user gave a land's ground for all of a path. Only vertical waves feel it."""
    if "at_sea" not in inputs.prepared or not inputs.vertical:
        return False
    return bool(at_sea(inputs).options["conductivity"] < _SALT_WATER_S_M)


def _sea_share(paths: ProfileBatch) -> Floats:
    """Of the path to each point. A point owns half of the step to either side."""
    is_sea, share = paths.zone == SEA, np.zeros(paths.zone.shape)
    halves_km = np.diff(paths.distance_km) / 2
    sea_km = np.cumsum(is_sea[:, 1:] * halves_km + is_sea[:, :-1] * halves_km, axis=1)
    share[:, 1:] = sea_km / paths.distance_km[1:]
    return share


def mixed_sweep(
    sweep: Callable[[ProfileBatch, MethodInputs], RawLosses],
    paths: ProfileBatch,
    inputs: MethodInputs,
) -> RawLosses:
    land = sweep(paths, inputs)
    if not inputs.prepared["at_sea"] or not (paths.zone == SEA).any():
        return land
    share = _sea_share(paths)
    wet = narrowed(paths, np.count_nonzero(share == 0, axis=1), paths.stop)
    sea = sweep(wet, at_sea(inputs))
    # The sea's ground has no answer behind a very near horizon, which is land in any case.
    share[np.isnan(sea.excess_db)] = 0.0
    excess_db = land.excess_db + share * np.nan_to_num(sea.excess_db - land.excess_db)

    def details() -> dict[str, Any]:
        weight, dry = float(share[-1, paths.first[-1]]), land.details()
        if not weight:
            return dry
        mixed = {
            name: dry[name] + weight * (value - dry[name])
            if isinstance(value, float)
            else (value if weight > 0.5 else dry[name])
            for name, value in sea.details().items()
        }
        return mixed | {"sea_share": weight}

    return RawLosses(excess_db, details, land.flags)
