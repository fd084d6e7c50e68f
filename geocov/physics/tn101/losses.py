"""Kinds of loss, antenna gains and polarization. TN101 section 2.

Free space and field strength are in `geocov.physics`.
"""

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, warn_where
from geocov.physics.free_space import free_space_loss_db, wavelength_m

_SEMI_BEAMWIDTH = Range(0, np.pi, "rad", exclusive=True)
_AXIAL_RATIO = Range(-1, 1)


@public(distance_km=POSITIVE, freq_mhz=POSITIVE)
def basic_loss_db(distance_km: Real, freq_mhz: Real, attenuation_db: Real) -> Real:
    """Lb, the loss between isotropic antennas: free space plus an attenuation. TN101 (2.20).

    attenuation_db: Loss relative to free space, in dB.
    Returns: The basic transmission loss in dB.

    >>> print(basic_loss_db(223.3, 751, 54.47).round(1))
    191.4
    """
    return free_space_loss_db(distance_km, freq_mhz) + attenuation_db


@public(coupling_db=NOT_NEGATIVE)
def path_gain_db(tx_gain_dbi: Real, rx_gain_dbi: Real, coupling_db: Real = 0.0) -> Real:
    """Gp, the gain that the two antennas achieve on a path. TN101 (2.21).

    coupling_db: Loss of gain on the path in dB, as from `coupling_loss_db`.
    Returns: The path antenna gain in dB.

    >>> print(path_gain_db(30, 30, 1.5))
    58.5
    """
    return tx_gain_dbi + rx_gain_dbi - coupling_db


@public()
def transmission_loss_db(basic_db: Real, gain_db: Real) -> Real:
    """L, from radiated to available power: the basic loss less the path gain. TN101 section 2.

    basic_db: Basic transmission loss in dB.
    gain_db: Path antenna gain in dB, from `path_gain_db`.
    Returns: The transmission loss in dB.

    >>> print(transmission_loss_db(190, 58.5))
    131.5
    """
    return basic_db - gain_db


@public(tx_circuit_db=NOT_NEGATIVE, rx_circuit_db=NOT_NEGATIVE)
def system_loss_db(transmission_db: Real, tx_circuit_db: Real, rx_circuit_db: Real) -> Real:
    """Ls, between the antennas' terminals: L plus their circuit losses. TN101 section 2.

    tx_circuit_db, rx_circuit_db: Loss in that antenna's circuit, in dB.
    Returns: The system loss in dB.

    >>> print(system_loss_db(131.5, 1, 2))
    134.5
    """
    return transmission_db + tx_circuit_db + rx_circuit_db


@public()
def path_loss_db(transmission_db: Real, tx_gain_dbi: Real, rx_gain_dbi: Real) -> Real:
    """Lo, what TN101 section 2 calls path loss: L plus the antennas' free-space gains.

    Returns: The path loss in dB.

    >>> print(path_loss_db(131.5, 30, 30))
    191.5
    """
    return transmission_db + tx_gain_dbi + rx_gain_dbi


@public(azimuth_rad=_SEMI_BEAMWIDTH, elevation_rad=_SEMI_BEAMWIDTH)
def beam_gain_dbi(azimuth_rad: Real, elevation_rad: Real) -> Real:
    """The gain of a beam with these half-power semi-beamwidths. TN101 (2.5).

    azimuth_rad, elevation_rad: Half of the 3 dB beamwidth in that plane, in radians.
    Returns: The gain in dBi.

    >>> print(beam_gain_dbi(0.1, 0.1).round(1))
    23.5
    """
    return 3.5 - 10 * np.log10(azimuth_rad * elevation_rad)


@public(diameter_m=POSITIVE, freq_mhz=POSITIVE)
def dish_gain_dbi(diameter_m: Real, freq_mhz: Real) -> Real:
    """The gain of a parabolic dish. TN101 (2.7).

    Returns: The gain in dBi.

    >>> print(dish_gain_dbi(3, 10_000).round(2))
    47.44
    """
    why = "but a dish must be larger than the wavelength."
    warn_where(diameter_m < wavelength_m(freq_mhz), "diameter_m", diameter_m, why)
    return 20 * np.log10(diameter_m * freq_mhz) - 42.10


@public(diameter_m=POSITIVE, freq_mhz=POSITIVE)
def dipole_fed_dish_gain_dbi(diameter_m: Real, freq_mhz: Real) -> Real:
    """The gain of a dipole-fed dish 10 to 25 wavelengths across. TN101 (2.8).

    Returns: The gain in dBi.

    >>> print(dipole_fed_dish_gain_dbi(4.3, 751).round(2))
    26.66
    """
    size = diameter_m / wavelength_m(freq_mhz)
    why = "but the formula holds for 10 to 25 wavelengths."
    warn_where((size < 10) | (size > 25), "diameter_m", diameter_m, why)
    return 23.3 * np.log10(diameter_m * freq_mhz) - 55.1


@public(wave_ratio=_AXIAL_RATIO, antenna_ratio=_AXIAL_RATIO)
def polarization_loss_db(wave_ratio: Real, antenna_ratio: Real, angle_rad: Real) -> Real:
    """The loss between two polarization ellipses; infinite if they are orthogonal. TN101 (2.11).

    An axial ratio is the minor axis over the major, signed by the sense of rotation: 0 is linear,
    and 1 or -1 circular.

    wave_ratio: Axial ratio of the wave.
    antenna_ratio: Axial ratio of the antenna.
    angle_rad: Angle between the two major axes, in radians.
    Returns: The loss in dB.

    >>> print(polarization_loss_db(1, 0, 0).round(2))  # a circular wave on a linear antenna
    3.01
    """
    u, v = wave_ratio, antenna_ratio
    coupled = (np.cos(angle_rad) * (u * v + 1)) ** 2 + (np.sin(angle_rad) * (u + v)) ** 2
    return 10 * np.log10((u**2 + 1) * (v**2 + 1) / coupled)
