"""The values of one service."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

SAME_FREQUENCY_KHZ = 1.0
CURVES = ("fcc", "p1546")


class Band(NamedTuple):
    """A threshold for some frequencies. With `reference_mhz`, it rises as 20 log f from there."""

    from_mhz: float
    to_mhz: float
    threshold_dbuv_m: float | None = None
    reference_mhz: float | None = None
    threshold_dbm: float | None = None  # in place of the field strength
    rx_front_to_back_db: float | None = None  # of the receiving antenna that the service plans with
    low_power_db: float = 0.0  # by which a low-power television station's contour is higher

    def threshold_at(self, freq_mhz: float) -> float:
        """In the band's own unit."""
        level = self.threshold_dbm if self.threshold_dbuv_m is None else self.threshold_dbuv_m
        assert level is not None
        return level + 20 * math.log10(freq_mhz / (self.reference_mhz or freq_mhz))

    def lowered(self, by_db: float) -> "Band":
        field, power = (
            None if level is None else level - by_db
            for level in (self.threshold_dbuv_m, self.threshold_dbm)
        )
        return self._replace(threshold_dbuv_m=field, threshold_dbm=power)


class Ratios(NamedTuple):
    """Protection ratios against an interferer at its own percentage of time, and at 50 %."""

    ratio_db: float
    steady_ratio_db: float | None = None

    def raised(self, by_db: float) -> "Ratios":
        steady_db = self.steady_ratio_db
        return Ratios(self.ratio_db + by_db, None if steady_db is None else steady_db + by_db)


@dataclass(frozen=True)
class Protection:
    """Ratios by the interferer's offset from the wanted station; mirrored if none is negative."""

    offset_khz: tuple[float, ...] = ()
    ratio_db: tuple[float, ...] = ()
    steady_ratio_db: tuple[float, ...] = ()

    @property
    def reach_mhz(self) -> float:
        """The largest offset that has a ratio."""
        return max(map(abs, self.offset_khz), default=0.0) / 1000

    def at(self, offset_khz: float) -> Ratios | None:
        """Linear between the offsets listed, and None beyond them."""
        offsets = self.offset_khz
        if not offsets:
            return None
        offset_khz = offset_khz if offsets[0] < 0 else abs(offset_khz)
        if not same_frequency(offset_khz - min(max(offset_khz, offsets[0]), offsets[-1])):
            return None
        columns = filter(None, (self.ratio_db, self.steady_ratio_db))
        return Ratios(*(float(np.interp(offset_khz, offsets, column)) for column in columns))


@dataclass(frozen=True)
class Service:
    """A preset. The defaults stand for no preset at all."""

    name: str | None = None
    title: str = ""
    source: str = ""
    confirm: tuple[str, ...] = ()
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    rx_height_m: float | None = None
    bands: tuple[Band, ...] = ()
    bandwidth_khz: float | None = None  # the widest signal that their thresholds hold for
    location_margin_db: float = 0.0  # how much of the threshold it is
    holds_height_loss: bool = False  # the threshold allows for receivers below `rx_height_m`
    contours: tuple[float, ...] = ()
    contours_dbm: tuple[float, ...] = ()
    interferer_time_pct: float | None = None
    guard_interval_us: float | None = None
    symbol_time_us: float | None = None
    equalization_us: float | None = None
    threshold_in_sum: bool = False
    takes_turns: bool = False  # its stations are not on the air all the time
    protection: Protection = Protection()
    curves: str | None = None  # the method of its licence contours
    class_thresholds: Mapping[str, float] = field(default_factory=dict)  # by the FCC's FM class
    class_thresholds_from_mhz: float = 0.0
    rx_cosine_power: float = 4.0  # the receiving antenna's relative field is this power of cos
    rx_antenna: tuple[tuple[float, ...], ...] = ()  # angles off its axis, and attenuations

    def band_for(self, freq_mhz: float) -> tuple[Band, float]:
        """The nearest band, and the nearest frequency in it."""
        nearest = [(b, min(max(freq_mhz, b.from_mhz), b.to_mhz)) for b in self.bands]
        return min(nearest, key=lambda pair: abs(pair[1] - freq_mhz))


def same_frequency(offset_khz: float) -> bool:
    return abs(offset_khz) <= SAME_FREQUENCY_KHZ + 1e-6
