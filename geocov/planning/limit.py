"""A limit as the field states it: a field strength, a power, a density, a flux, or I/N."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.inputs.notation.characters import plain
from geocov.inputs.units import MEGAHERTZ
from geocov.planning.levels import FIELD_STRENGTH, POWERS, Level, as_level
from geocov.planning.protection_params import I_N, LIMIT

_BOLTZMANN_DBM = 10 * math.log10(1.380649e-23) + 30  # per kelvin and hertz
_HERTZ_MHZ = 1e-6
_MOST_DBM, _MOST_DBM_M2 = 40.0, 60.0  # above what destroys a receiver, and any limit on exposure
_DBUV_M_AT_1_W_M2 = 120 + 10 * math.log10(376.730313)
# Both match a text without spaces and brackets, since dB(W/(m² · 4 kHz)) is written too.
_PER_BAND = re.compile(r"(?:[/·⋅*]|per|in|(?<=m2)\.?)(\d+(?:[.,]\d+)?)?([kmg]?hz)", re.IGNORECASE)
_PER_AREA = re.compile(r"(?:[/·⋅*.]|per)m\^?2", re.IGNORECASE)


class Limit(NamedTuple):
    level: Level  # a flux as its field strength; I/N as a density at a noise temperature of 1 K
    text: str  # as it was given
    per_mhz: float | None = None  # the bandwidth in its unit
    is_flux: bool = False  # so it holds at the site, whatever antenna is there
    follows_noise: bool = False

    @property
    def is_plain(self) -> bool:
        return self.per_mhz is None and not self.is_flux

    def window_mhz(self, band_mhz: Real) -> Real:
        """The width in which power is held against it. NaN is all of the protected band."""
        if self.per_mhz is None:
            return np.full(np.shape(band_mhz), np.nan)
        if self.follows_noise:
            return np.nan_to_num(band_mhz, nan=self.per_mhz)
        return np.fmin(band_mhz, self.per_mhz)

    def raised_db(self, band_mhz: Real, noise_temp_k: Real) -> Real:
        """What it allows in that window, above its `level`."""
        if self.per_mhz is None:
            return np.zeros(np.shape(band_mhz))
        kelvins = noise_temp_k if self.follows_noise else 1.0
        return 10 * np.log10(kelvins * self.window_mhz(band_mhz) / self.per_mhz)

    def needs_bandwidth(self, band_mhz: Real) -> Real:
        """Whether it is nothing without the signal's. The noise in a known band is a power."""
        return (self.per_mhz is not None) & (np.isnan(band_mhz) | (not self.follows_noise))


def given_limit(given: Mapping[str, Any]) -> Limit | None:
    """From a study's arguments."""
    ratio_db, kelvins = given.get(I_N.name), given.get("noise_temp_k")
    if ratio_db is None and kelvins is not None:
        raise InputError(
            f"{named('noise_temp_k')} is {kelvins:g}, but only a limit as I/N depends on it. Give "
            f"{I_N.mention}, or leave it out."
        )
    if ratio_db is None:
        return as_limit(given[LIMIT.name]) if LIMIT.name in given else None
    if LIMIT.name in given:
        raise InputError(f"Both {LIMIT.mention} and {I_N.mention} give the limit. Leave one out.")
    text = f"I/N {ratio_db:g} dB" + ("" if kelvins is None else f" at {kelvins:g} K")
    level = Level(I_N.name, _BOLTZMANN_DBM + ratio_db, "dBm")
    return Limit(level, text, _HERTZ_MHZ, follows_noise=True)


def as_limit(given: Any) -> Limit:
    rest, per_mhz, per = given, None, ""
    is_flux = False
    if isinstance(given, str):
        rest = re.sub(r"[\s()]", "", plain(given))
        if band := _PER_BAND.search(rest):
            rest, count = rest.replace(band[0], "", 1), band[1] or ""
            per_mhz = MEGAHERTZ.parse(f"The bandwidth in {LIMIT.mention}", (count or "1") + band[2])
            per = f"/{count.replace(',', '.')} {MEGAHERTZ.unit(band[2])}".replace("/ ", "/")
        rest, is_flux = _PER_AREA.sub("", rest, 1), bool(_PER_AREA.search(rest))
    if not (per or is_flux or "/" in str(given) or "hz" in str(given).lower()):
        level = as_level(LIMIT.name, given)
    else:
        level = _of_a_density(given, rest, is_flux, per_mhz)
    text = f"{level.value:g} {level.unit or FIELD_STRENGTH}{'/m2' if is_flux else ''}{per}"
    if level.dbm is not None and level.dbm > (_MOST_DBM_M2 if is_flux else _MOST_DBM):
        raise InputError(
            f"{LIMIT.mention} is {text}, which is more than any receiver can bear. Check its "
            "minus sign and its unit.",
            param=LIMIT.name,
        )
    if is_flux:
        dbw_m2 = level.value + POWERS[level.unit] - POWERS["dBW"]
        level = Level(LIMIT.name, dbw_m2 + _DBUV_M_AT_1_W_M2, FIELD_STRENGTH)
    return Limit(level, text, per_mhz, is_flux)


def _of_a_density(given: str, rest: str, is_flux: bool, per_mhz: float | None) -> Level:
    try:
        level = as_level(LIMIT.name, rest)
    except InputError:
        level = None
    if level and level.unit and per_mhz != 0 and not (is_flux and level.dbm is None):
        return level
    raise InputError(
        f"{LIMIT.mention} is {given!r}, but must be a field strength in dB(uV/m), a power, a "
        "density or a flux, such as -140dBm, -150dBW/MHz, -171dBW/m2 or -154dBW/m2/4kHz.",
        param=LIMIT.name,
    )
