"""The reference patterns of dishes: ITU-R S.465, F.699 and RA.1631."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.records import AntennaRecord

DISHES = {"s465": "S.465", "f699": "F.699", "ra1631": "RA.1631"}

_IDEAL_DBI = 20 * math.log10(math.pi)  # of an evenly lit dish, one wavelength across
_USUAL_DBI = 7.7
_FEWEST_WAVELENGTHS = 3.0  # below it, the main lobe would run into the back lobes
_LOWEST_F699_MHZ = 1000.0
_ROUNDING_DB = 0.5  # of a gain on a data sheet


def dish_name(given: object) -> str | None:
    """The key in `DISHES`, if this is one, written as s465, S.465 or ITU-R S.465."""
    word = "".join(filter(str.isalnum, given.lower())) if isinstance(given, str) else ""
    return word if (word := word.removeprefix("itur")) in DISHES else None


def off_axis_deg(aside_deg: Real, elevation_deg: Real, axis_elevation_deg: Real) -> Real:
    """The angle between an axis and a direction, whose azimuths are `aside_deg` apart."""
    aside, up, axis = map(np.radians, (aside_deg, elevation_deg, axis_elevation_deg))
    # The haversine, since the cosine loses the angles within a large telescope's beam.
    half = np.sin((up - axis) / 2) ** 2 + np.cos(up) * np.cos(axis) * np.sin(aside / 2) ** 2
    return np.degrees(2 * np.arcsin(np.sqrt(np.clip(half, 0, 1))))


@dataclass(frozen=True)
class Dish:
    pattern: str  # a key of `DISHES`
    diameter_m: float
    freq_mhz: float  # at which it has its `gain_dbi`
    stated_dbi: float | None = None

    @classmethod
    def checked(
        cls, pattern: str, diameter_m: float | None, freq_mhz: float, gain_dbi: float | None
    ) -> Self:
        """Its gain may stand for its diameter."""
        if diameter_m is None and gain_dbi is None:
            raise InputError(
                f"The pattern {pattern} depends on the size of the dish. Give "
                f"{named('rx_diameter_m')}.",
                param="rx_diameter_m",
            )
        if diameter_m is None:
            wavelengths = 10 ** (((gain_dbi or 0.0) - _aperture_dbi(pattern)) / 20)
            diameter_m = wavelengths * LIGHT_M_PER_US / freq_mhz
        dish = cls(pattern, diameter_m, freq_mhz, gain_dbi)
        dish._check()
        return dish

    @property
    def name(self) -> str:
        return f"{DISHES[self.pattern]} dish of {self.diameter_m:.4g} m"

    @cached_property
    def gain_dbi(self) -> float:
        return float(self._peak_dbi(self._wavelengths(self.freq_mhz)))

    def gain_at_dbi(self, off_deg: Real, freq_mhz: Real) -> Real:
        """At this angle off its axis."""
        size, angle = self._wavelengths(freq_mhz), np.maximum(off_deg, 1e-9)
        lobe = self._peak_dbi(size) - 0.0025 * (size * angle) ** 2
        edge_deg, edge_dbi = self._first_side_lobe(size)
        decades = np.log10(angle)
        if self.pattern == "ra1631":
            near = np.where(angle < 10, 29 - 25 * decades, 34 - 30 * decades)
            far = np.where((angle >= 80) & (angle < 120), -7.0, -12.0)
            sides = np.where(angle < 34.1, near, far)
        else:
            sides = np.where(angle < 48, 32 - 25 * decades, -10.0)
        if self.pattern == "f699":  # a small dish has higher side lobes
            sides = sides + np.maximum(20 - 10 * np.log10(size), 0)
        # A high gain takes the main lobe beyond the edge. S.465's own curve starts there anyway.
        in_lobe = (lobe > edge_dbi) & (self.pattern != "s465")
        return np.where((angle < edge_deg) | in_lobe, np.maximum(lobe, edge_dbi), sides)

    def to_dict(self) -> AntennaRecord:
        return {
            "name": self.name,
            "file": None,
            "gain_dbi": round(self.gain_dbi, 3),
            "listed_depressions_deg": None,
            "digest": self.pattern,
        }

    def _wavelengths(self, freq_mhz: Real) -> Real:
        return self.diameter_m * freq_mhz / LIGHT_M_PER_US

    def _peak_dbi(self, size: Real) -> Real:
        if self.stated_dbi is not None:
            return self.stated_dbi
        return _aperture_dbi(self.pattern) + 20 * np.log10(size)

    def _first_side_lobe(self, size: Real) -> tuple[Real, Real]:
        """The angle at which the envelope of the side lobes starts, and the gain up to there."""
        if self.pattern == "s465":
            angle = np.where(
                size >= 50, np.maximum(1, 100 / size), np.maximum(2, 114 * size**-1.09)
            )
            return angle, 32 - 25 * np.log10(angle)
        if self.pattern == "ra1631":
            return 15.85 * size**-0.6, 15 * np.log10(size) - 1
        return np.where(size > 100, 15.85 * size**-0.6, 100 / size), 15 * np.log10(size) + 2

    def _check(self) -> None:
        size = self._wavelengths(self.freq_mhz)
        what = f"The {self.name} at {self.freq_mhz:g} MHz"
        if self.pattern == "f699" and self.freq_mhz < _LOWEST_F699_MHZ:
            raise InputError(f"{what}: that pattern holds from 1 GHz. Give a pattern file.")
        if size < _FEWEST_WAVELENGTHS:
            raise InputError(
                f"{what} is {size:.2g} wavelengths across, and the pattern needs "
                f"{_FEWEST_WAVELENGTHS:g}. Check {named('rx_diameter_m')}, or give a pattern file."
            )
        least, most = self._first_side_lobe(size)[1], _IDEAL_DBI + 20 * math.log10(size)
        if not least < self.gain_dbi <= most + _ROUNDING_DB:
            raise InputError(
                f"{what} has a peak gain of {least:.1f} to {most:.1f} dBi, and not of "
                f"{self.gain_dbi:g}. Check {named('rx_gain_dbi')}, or leave it out.",
                param="rx_gain_dbi",
            )


def _aperture_dbi(pattern: str) -> float:
    return _IDEAL_DBI if pattern == "ra1631" else _USUAL_DBI
