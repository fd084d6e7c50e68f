"""Where a mechanism that a method leaves out would carry a much stronger signal."""

import math

import numpy as np

from geocov.arrays import Array, Floats
from geocov.compiled import kernel
from geocov.compiled.maths import arctan, unsigned
from geocov.errors import named
from geocov.methods.geometry import hull as hulls
from geocov.methods.geometry.hull import Hull, new_hull
from geocov.methods.geometry.passes import Radio, no_answers, radio_of, receiver_at, rx_above_m
from geocov.methods.method import MethodInputs
from geocov.methods.options import N0
from geocov.notices import major
from geocov.profile_batch import SEA, ProfileBatch

MUCH_STRONGER_DB = 10.0
DUCTING_TIME_PCT = 10.0  # ducts are looked for at this percentage of time and below
_LEAST_SEA_KM = 10.0
_DB_PER_MRAD = 0.573
_LOWEST_MHZ = 30.0  # of P.1812's formula

NOTICES = {
    "troposcatter": major(
        "troposcatter-left-out",
        f"Troposcatter would be over {MUCH_STRONGER_DB:g} dB stronger than diffraction, and this "
        f"method leaves it out, so the field is too low. Use a {named('method')} that includes it: "
        "p1812, p452, itm or tn101.",
    ),
    "ducting": major(
        "ducting-left-out",
        f"Ducting over the sea would be over {MUCH_STRONGER_DB:g} dB stronger at this "
        f"{named('time_pct')}, and this method leaves it out, so the field is too low. Use a "
        f"{named('method')} that includes it: p1812 or p452.",
    ),
}


@kernel
def scatter_angles(paths: ProfileBatch, radio: Radio, hull: Hull, angle_mrad: Floats) -> None:
    """The angle between the horizon rays of bare terrain, P.1812 (82). Not set in line of sight."""
    for row in range(len(paths.first)):
        tx_y = paths.height_m[row, 0] + radio.tx_height_m
        size, vertex = hulls.start(hull, tx_y), 0
        for point in range(1, paths.stop[row]):
            x, y = receiver_at(paths, row, point, radio)
            vertex = hulls.horizon(hull, size, vertex, x, y)
            if vertex > 0:
                bend_mrad, at = 1000 * x / radio.radius_km, unsigned(vertex)
                tx_slope = (hull.y[1] - tx_y) / hull.x[1]
                rx_slope = (hull.y[at] - y) / (x - hull.x[at]) - bend_mrad
                angles = arctan(0.001 * tx_slope) + arctan(0.001 * rx_slope)
                angle_mrad[row, point] = bend_mrad + 1000 * angles
            ground_y = y - rx_above_m(radio, paths.height_m[row, point])
            size = hulls.push(hull, size, point, x, ground_y)


def scatter_dominates(
    paths: ProfileBatch, inputs: MethodInputs, radius_km: float, excess_db: Floats
) -> Array | None:
    """Where P.1812's median scatter, (44) less free space (8), beats `excess_db` by far."""
    freq_ghz = max(inputs.freq_mhz, _LOWEST_MHZ) / 1000
    grazing_db = 190.1 - 92.4 - 0.15 * N0.default
    grazing_db += 5 * math.log10(freq_ghz) - 2.5 * math.log10(freq_ghz / 2) ** 2
    room_db = excess_db - (grazing_db + MUCH_STRONGER_DB)
    if not (room_db > 0).any():
        return None
    radio = radio_of(inputs, radius_km)
    angle_mrad = no_answers(paths)
    scatter_angles(paths, radio, new_hull(len(paths.distance_km)), angle_mrad)
    return np.asarray(room_db > _DB_PER_MRAD * angle_mrad)


def over_sea(paths: ProfileBatch) -> Array | None:
    """The receivers whose paths cross enough sea for a duct to matter."""
    if not len(paths.zone):
        return None
    sea_km = np.cumsum((paths.zone == SEA) * np.diff(paths.distance_km, prepend=0), axis=1)
    crossing: Array = sea_km >= _LEAST_SEA_KM
    return crossing if crossing.any() else None
