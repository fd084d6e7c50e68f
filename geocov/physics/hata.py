"""Hata's fits to Okumura's measurements, and their extensions by COST 231 and the CEPT."""

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import POSITIVE, Range, as_choice
from geocov.physics._normal import PERCENTAGE, deviate
from geocov.physics._public import public, warn_where

AREAS = ("rural", "suburban", "urban", "dense-urban")
HATA_MHZ, EXTENDED_MHZ = Range(150, 2000, "MHz"), Range(30, 3000, "MHz")
BASE_M, MOBILE_M, EXTENDED_M = Range(30, 200, "m"), Range(1, 10, "m"), Range(1, 200, "m")
HATA_KM, EXTENDED_KM = Range(1, 20, "km"), Range(0, 100, "km")
COST_231_ABOVE_MHZ = 1500.0
_FREE_TO_KM, _HATA_FROM_KM = 0.04, 0.1


def _mobile_gain_db(freq_mhz: Real, height_m: Real) -> Real:
    log_f = np.log10(freq_mhz)
    return (1.1 * log_f - 0.7) * height_m - 1.56 * log_f + 0.8


def _large_city_gain_db(freq_mhz: Real, height_m: Real) -> Real:
    """Hata gives one form up to 200 MHz and one from 400 MHz."""
    low_db = 8.29 * np.log10(1.54 * height_m) ** 2 - 1.1
    return np.where(freq_mhz < 300, low_db, 3.2 * np.log10(11.75 * height_m) ** 2 - 4.97)


def _below_urban_db(freq_mhz: Real, area: str) -> Real:
    if area == "suburban":
        return 2 * np.log10(freq_mhz / 28) ** 2 + 5.4
    log_f = np.log10(freq_mhz)
    return 4.78 * log_f**2 - 18.33 * log_f + 40.94 if area == "rural" else 0.0


def _spreading_db(base_m: Real, decades: Real) -> Real:
    log_h = np.log10(base_m)
    return (44.9 - 6.55 * log_h) * decades - 13.82 * log_h


def unbounded_hata_db(
    distance_km: Real, freq_mhz: Real, base_m: Real, mobile_m: Real, area: str
) -> Real:
    """As `hata_loss_db`, with no word about its range."""
    log_f, gain_db = np.log10(freq_mhz), _mobile_gain_db(freq_mhz, mobile_m)
    is_dense, relief_db = area == "dense-urban", _below_urban_db(freq_mhz, area)
    hata_db = 69.55 + 26.16 * log_f - relief_db
    hata_db = hata_db - (_large_city_gain_db(freq_mhz, mobile_m) if is_dense else gain_db)
    cost_db = 46.3 + 33.9 * log_f - gain_db + 3 * is_dense - relief_db * (area == "rural")
    at_1_km_db = np.where(freq_mhz > COST_231_ABOVE_MHZ, cost_db, hata_db)
    return at_1_km_db + _spreading_db(base_m, np.log10(distance_km))


@public(distance_km=POSITIVE, freq_mhz=POSITIVE, base_height_m=POSITIVE, mobile_height_m=POSITIVE)
def hata_loss_db(
    distance_km: Real,
    freq_mhz: Real,
    base_height_m: Real,
    mobile_height_m: Real,
    environment: str = "urban",
) -> Real:
    """The median loss by Okumura-Hata, and above 1500 MHz by COST-231 Hata.

    It warns outside 1 to 20 km, 150 to 2000 MHz, a base of 30 to 200 m and a mobile of 1 to 10 m.
    COST 231 defines no open area, which here has Hata's correction, as in the extended model.

    base_height_m: Height of the base station's antenna, in m.
    mobile_height_m: Height of the mobile antenna above ground, in m.
    environment: "rural", "suburban", "urban" or "dense-urban".
    Returns: The basic transmission loss in dB. It is not held to free space.

    >>> print(hata_loss_db(2, 869, 30, 1).round(2))
    137.88
    """
    area = as_choice("environment", environment, AREAS)
    for name, values, fitted in (
        ("distance_km", distance_km, HATA_KM),
        ("freq_mhz", freq_mhz, HATA_MHZ),
        ("base_height_m", base_height_m, BASE_M),
        ("mobile_height_m", mobile_height_m, MOBILE_M),
    ):
        why = f"but Hata's formula is made for {fitted}."
        warn_where(np.logical_not(fitted.holds(values)), name, values, why)
    return unbounded_hata_db(distance_km, freq_mhz, base_height_m, mobile_height_m, area)


def _extended_db(distance_km: Real, freq_mhz: Real, high_m: Real, low_m: Real, area: str) -> Real:
    """From 100 m on."""
    held_mhz = np.clip(freq_mhz, HATA_MHZ.low, HATA_MHZ.high)
    log_f, beyond = np.log10(held_mhz), np.log10(freq_mhz / held_mhz)
    loss_db = np.where(
        freq_mhz > COST_231_ABOVE_MHZ,
        46.3 + 33.9 * log_f + 10 * beyond,
        69.6 + 26.2 * log_f + 20 * beyond,
    )
    loss_db = loss_db - _below_urban_db(held_mhz, area)
    loss_db = loss_db - _mobile_gain_db(freq_mhz, np.minimum(low_m, 10))
    loss_db = loss_db - 20 * np.log10(np.maximum(low_m / 10, 1) * np.minimum(high_m / 30, 1))
    far = np.log10(np.maximum(distance_km / 20, 1)) ** 0.8
    exponent = 1 + (0.14 + 1.87e-4 * freq_mhz + 1.07e-3 * high_m) * far
    return loss_db + _spreading_db(np.maximum(high_m, 30), np.log10(distance_km) ** exponent)


@public(
    distance_km=EXTENDED_KM,
    freq_mhz=EXTENDED_MHZ,
    tx_height_m=EXTENDED_M,
    rx_height_m=EXTENDED_M,
    location_pct=PERCENTAGE,
)
def extended_hata_loss_db(
    distance_km: Real,
    freq_mhz: Real,
    tx_height_m: Real,
    rx_height_m: Real,
    environment: str = "urban",
    location_pct: Real = 50.0,
    below_roofs: bool = False,
) -> Real:
    """The loss by the CEPT's extended Hata model, of Report ITU-R SM.2028.

    This is not the NTIA's model of the same name.

    environment: "rural", "suburban", "urban" or "dense-urban", which is the same as "urban".
    below_roofs: True for the wider spread over locations of propagation below the roofs.
    Returns: The basic transmission loss in dB. Its median is held to free space.

    >>> print(extended_hata_loss_db(2, 1800, 20, 1.5).round(2))
    150.32
    """
    area = as_choice("environment", environment, AREAS)
    high_m, low_m = np.maximum(tx_height_m, rx_height_m), np.minimum(tx_height_m, rx_height_m)

    def free_db(length_km: Real) -> Real:
        square_km2 = np.maximum(length_km**2 + 1e-6 * (high_m - low_m) ** 2, 1e-6)
        return 32.4 + 20 * np.log10(freq_mhz) + 10 * np.log10(square_km2)

    far_db = _extended_db(np.maximum(distance_km, _HATA_FROM_KM), freq_mhz, high_m, low_m, area)
    near_db = free_db(np.minimum(distance_km, _FREE_TO_KM))
    between = np.clip(distance_km, _FREE_TO_KM, _HATA_FROM_KM) / _FREE_TO_KM
    share = np.log(between) / np.log(_HATA_FROM_KM / _FREE_TO_KM)
    median_db = np.maximum(near_db + share * (far_db - near_db), free_db(distance_km))
    most_db = 17 if below_roofs else 12
    sigma_db = np.interp(distance_km, (0.04, 0.1, 0.2, 0.6), (3.5, most_db, most_db, 9))
    return median_db + deviate(location_pct) * sigma_db
