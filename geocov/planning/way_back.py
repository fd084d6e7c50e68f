"""The way back, from the receiver to the station.

Both ways share the loss and the patterns. So the way back works wherever the station's own field
reaches one level, which depends only on the powers, the station's gain and its sensitivity.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geocov.arrays import Array, Codes
from geocov.errors import InputError, named
from geocov.methods.bound import BoundMethod
from geocov.methods.registry import METHODS
from geocov.notices import Notice, major
from geocov.outputs.geotiff import as_stored
from geocov.planning.levels import Level, as_level, to_dbm
from geocov.planning.link_budget import receiving_gain_dbi
from geocov.planning.params import RETURN_ERP, RETURN_GAIN, RETURN_THRESHOLD
from geocov.planning.reversal import is_reciprocal
from geocov.stations.transmitter import Transmitter

# The values of directions.tif. 0 is a place without a value.
OUTWARD_WEAKER, RETURN_WEAKER, RETURN_FAILS, OUTWARD_FAILS, BOTH_FAIL = range(1, 6)

_WIDEST_DUPLEX = 1.25  # as a ratio of frequencies, at which one edge costs 1 dB more
_RANK_DB = np.float32(4096)  # more than margins can differ by


@dataclass(frozen=True)
class WayBack:
    erp_w: float  # of the receiver, when it answers
    threshold: Level | None  # of the stations that have no sensitivity of their own
    gain_dbi: float | None  # of the stations that state none
    margin_db: float  # for locations, which a service holds in the threshold of the way out
    outward: Callable[[float], Level] | None  # the threshold of the way out, by frequency

    def sensitivity(self, tx: Transmitter) -> Level:
        """A field strength that suits the receiver says nothing of the station, but a power may."""
        if tx.sensitivity_dbm is not None:
            return Level(RETURN_THRESHOLD.name, tx.sensitivity_dbm + self.margin_db, "dBm")
        if self.threshold:
            return self.threshold._replace(value=self.threshold.value + self.margin_db)
        if self.outward and (shared := self.outward(tx.freq_mhz)).dbm is not None:
            return shared
        raise InputError(
            f"The way back needs the weakest signal that {tx.name} can receive. Give "
            f"{named(RETURN_THRESHOLD.name)}, such as -110dBm, or a column sensitivity_dbm.",
            param=RETURN_THRESHOLD.name,
        )

    def level_dbuv_m(self, tx: Transmitter) -> float:
        """The station's own field at a receiver whose answer it can just hear.

        It is rounded as a file rounds fields, so that a stored margin gives the same verdict.
        """
        sensitivity = self.sensitivity(tx)
        needed_dbuv_m = sensitivity.value
        if sensitivity.dbm is not None:
            gain_db = to_dbm(tx.rx_freq_mhz or tx.freq_mhz, self._gain_dbi(tx))
            needed_dbuv_m = sensitivity.dbm - gain_db
        level_dbuv_m = needed_dbuv_m + 10 * math.log10(tx.erp_w / self.erp_w)
        return float(as_stored(np.array([level_dbuv_m]))[0])

    def check(self, tx: Transmitter, bound: BoundMethod) -> list[Notice]:
        """Refuse a station whose losses do not hold both ways, and say what is assumed of it."""
        if not is_reciprocal(bound):
            others = ", ".join(name for name, method in METHODS.items() if method.reciprocal)
            raise InputError(
                f"{named(RETURN_ERP.name)} is {self.erp_w:g}, but {bound.method.name} is not "
                f"reciprocal as set, so its loss does not hold for the way back. Choose one of: "
                f"{others}.",
                param="method",
            )
        input_mhz = tx.rx_freq_mhz or tx.freq_mhz
        if not 1 / _WIDEST_DUPLEX <= input_mhz / tx.freq_mhz <= _WIDEST_DUPLEX:
            raise InputError(
                f"{tx.name} transmits on {tx.freq_mhz:g} MHz and receives on {input_mhz:g} MHz, "
                "which is too far apart for one loss to hold both ways. Study each frequency by "
                "itself."
            )
        sensitivity = self.sensitivity(tx)
        if sensitivity.dbm is None and self.gain_dbi is not None:
            raise InputError(
                f"{named(RETURN_GAIN.name)} is {self.gain_dbi:g}, but only a received power "
                f"depends on it. Give {named(RETURN_THRESHOLD.name)} in dBm, or leave the gain out."
            )
        if sensitivity.dbm is None or self._gain_dbi(tx) is not None:
            return sensitivity.doubts(input_mhz)
        text = (
            "The e.r.p. does not tell the antenna's gain, so the way back is received with 0 dBi. "
            f"Give {named(RETURN_GAIN.name)}."
        )
        return [major("return-gain-assumed", text)]

    def _gain_dbi(self, tx: Transmitter) -> float | None:
        return self.gain_dbi if (own_dbi := net_gain_dbi(tx)) is None else own_dbi


def net_gain_dbi(tx: Transmitter) -> float | None:
    """The gain with which a station says that it receives, less its feeder's loss."""
    gain_dbi, feeder_db = receiving_gain_dbi(tx), (tx.power and tx.power.feeder_loss_db) or 0.0
    return None if gain_dbi is None else gain_dbi - feeder_db


def make_way_back(
    erp_w: float | None,
    threshold: float | str | None,
    gain_dbi: float | None,
    margin_db: float,
    outward: Callable[[float], Level] | None,
) -> WayBack | None:
    if erp_w is not None:
        level = None if threshold is None else as_level(RETURN_THRESHOLD.name, threshold)
        return WayBack(erp_w, level, gain_dbi, margin_db, outward)
    for param, value in (RETURN_THRESHOLD, threshold), (RETURN_GAIN, gain_dbi):
        if value is not None:
            raise InputError(
                f"{named(param.name)} is {value}, but the way back has no power. Give "
                f"{named(RETURN_ERP.name)} too.",
                param=RETURN_ERP.name,
            )
    return None


class BestOfBothWays:
    """The two margins of the server that comes nearest to serving, taken one at a time.

    One whose way out works comes first, then one that hears, and of equals the one whose weaker
    way is the strongest. So "the way back fails" is just what a survey of one way would add.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._outward_db, self._return_db, self._merit = np.full((3, *shape), np.nan, np.float32)

    def add(self, cells: tuple[slice, slice], outward_db: Array, return_db: Array) -> None:
        rank = 2 * (outward_db >= 0).view(np.uint8) + (return_db >= 0)
        merit = np.minimum(outward_db, return_db) + rank * _RANK_DB
        is_better = ~(merit <= self._merit[cells]) & ~np.isnan(merit)
        np.copyto(self._merit[cells], merit, where=is_better)
        np.copyto(self._outward_db[cells], outward_db, where=is_better)
        np.copyto(self._return_db[cells], return_db, where=is_better)

    def rasters(self) -> dict[str, Array]:
        codes = directions(self._outward_db, self._return_db)
        return {"return_margin": self._return_db, "directions": codes}


def directions(outward_db: Array, return_db: Array) -> Codes:
    """Which way limits each place, from the margins as the files hold them."""
    codes = (return_db < outward_db).view(np.uint8) + np.uint8(OUTWARD_WEAKER)
    out_fails, return_fails = outward_db < 0, return_db < 0
    np.copyto(codes, RETURN_FAILS, where=return_fails)
    np.copyto(codes, OUTWARD_FAILS, where=out_fails)
    np.copyto(codes, BOTH_FAIL, where=out_fails & return_fails)
    np.copyto(codes, 0, where=np.isnan(outward_db) | np.isnan(return_db))
    return codes
