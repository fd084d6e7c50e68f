"""Free space, and the conversions between loss, field strength and power."""

import math

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import log10, maximum, minimum, select
from geocov.inputs.checks import POSITIVE
from geocov.physics._public import public

LIGHT_M_PER_US = 299.792458
DIPOLE_GAIN_DBI = 2.15
_LOSS_AT_1_KM_1_MHZ_DB = 20 * math.log10(4000 * math.pi / LIGHT_M_PER_US)
_SHORTEST_PATH_KM = 0.001
# Up to a slope of one in two, as in the reference programs' results, the published value is kept.
_KEPT_DB, _KEPT_FROM_KM, _FADE_KM = 1.0, 1.0, 0.25


@public(freq_mhz=POSITIVE)
def wavelength_m(freq_mhz: Real) -> Real:
    """The wavelength in free space.

    Returns: The wavelength in m.

    >>> print(wavelength_m(100).round(3))
    2.998
    """
    return LIGHT_M_PER_US / freq_mhz


@public(distance_km=POSITIVE, freq_mhz=POSITIVE)
def free_space_loss_db(distance_km: Real, freq_mhz: Real) -> Real:
    """Basic transmission loss in free space, 20 log(4 pi r/lambda). TN101 (2.16).

    Returns: The loss between isotropic antennas, in dB.

    >>> print(free_space_loss_db(1, 100).round(2))
    72.45
    """
    return _LOSS_AT_1_KM_1_MHZ_DB + 20 * log10(distance_km * freq_mhz)


@formula
def slant_free_space_db(distance_km: Real, rise_m: Real, freq_mhz: Real) -> Real:
    """Free-space loss between antennas `rise_m` apart in height, taken as at least 1 m apart."""
    square_km2 = maximum(distance_km**2 + 1e-6 * rise_m**2, _SHORTEST_PATH_KM**2)
    return _LOSS_AT_1_KM_1_MHZ_DB + 10 * log10(square_km2 * freq_mhz**2)


@formula
def slant_excess_db(own_db: Real, slant_db: Real, distance_km: Real) -> Real:
    """The excess over the slant's free space, which is `slant_db` above the method's own.

    It is for methods that measure their free space along the ground, and `own_db` is the excess
    over that. The result is negative only by as much as `own_db` is, and away from the mast by
    `_KEPT_DB` more.
    """
    kept = minimum(maximum(1 + (distance_km - _KEPT_FROM_KM) / _FADE_KM, 0.0), 1.0)
    floor_db = minimum(own_db, 0.0) - _KEPT_DB * kept
    return select(own_db - slant_db < floor_db, floor_db, own_db - slant_db)


@public(freq_mhz=POSITIVE, erp_w=POSITIVE)
def field_strength_dbuv_m(loss_db: Real, freq_mhz: Real, erp_w: Real) -> Real:
    """Field strength for a basic transmission loss and an e.r.p. ITU-R P.1812 (70).

    loss_db: Basic transmission loss in dB.
    erp_w: Effective radiated power in W, relative to a half-wave dipole.
    Returns: The field strength in dB(µV/m).

    >>> print(field_strength_dbuv_m(72.45, 100, 1000).round(1))
    106.9
    """
    return 139.36 + 20 * log10(freq_mhz) + 10 * log10(erp_w / 1000) - loss_db


@public(freq_mhz=POSITIVE)
def received_power_dbm(field_dbuv_m: Real, freq_mhz: Real, rx_gain_dbi: Real = 0.0) -> Real:
    """Power at a matched antenna: the e.i.r.p. behind the field, less the loss, plus the gain.

    field_dbuv_m: Field strength in dB(µV/m).
    Returns: The power in dBm.

    >>> print(received_power_dbm(54, 100).round(1))
    -63.2
    """
    eirp_of_1_kw_dbm = 60 + DIPOLE_GAIN_DBI
    loss_for_1_kw_db = field_strength_dbuv_m(0.0, freq_mhz, 1000.0) - field_dbuv_m
    return eirp_of_1_kw_dbm - loss_for_1_kw_db + rx_gain_dbi
