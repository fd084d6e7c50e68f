"""The transmitter that may stand in any cell, turned in the way that harms the receiver most."""

from dataclasses import dataclass

import numpy as np

from geocov.arrays import Floats
from geocov.display.amounts import power
from geocov.errors import InputError, named
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.numbers import readings
from geocov.inputs.units import WATTS
from geocov.stations.transmitter import Transmitter, check_antenna
from geocov.studies.exclusion.spec import PATTERN
from geocov.studies.request import Request

_ELEVATIONS_DEG = np.linspace(-90, 90, 1801)
_KINDS = {"erp_w": "e.r.p.", "eirp_w": "e.i.r.p."}


@dataclass(frozen=True)
class Interferer:
    transmitter: Transmitter  # at the receiver's position, for want of its own
    power_text: str  # as it was given
    pattern_db: Floats | None  # at each of the elevations, if it has a vertical pattern

    def attenuation_db(self, elevation_deg: Floats) -> Floats:
        assert self.pattern_db is not None
        return np.asarray(np.interp(elevation_deg, _ELEVATIONS_DEG, self.pattern_db))


def make_interferer(request: Request) -> Interferer:
    if not (given := [name for name in _KINDS if name in request.given]):
        raise InputError(f"No power is given. Give {named('erp_w')} or {named('eirp_w')}.")
    keywords = {param.name: request[param.name] for param in PATTERN}
    keywords |= {name: _watts(name, request[name]) for name in given}
    lat, lon = request["rx"]
    tx = Transmitter(
        lat, lon, request["tx_height_m"], request["freq_mhz"], azimuth_deg=0, **keywords
    )
    check_antenna(tx)
    request.notices += tx.notices
    [name] = given
    text = f"{_as_given(request[name])} {_KINDS[name]}"
    if tx.power and tx.power.asked_w:  # the pattern allows less
        text = f"{power(tx.erp_w)} e.r.p."
    return Interferer(tx, text, _least_db(tx))


def _least_db(tx: Transmitter) -> Floats | None:
    """A sector that leans down may be strongest to one side. An omnidirectional one faces ahead."""
    if tx.antenna is None:
        return None
    azimuths_deg = np.arange(360.0) if tx.antenna.varies_with_azimuth else np.zeros(1)
    directions = np.broadcast_arrays(azimuths_deg[:, None], _ELEVATIONS_DEG)
    return np.asarray(np.min(tx.attenuation_db(*directions), axis=0))


def _watts(name: str, given: float | str) -> float:
    return WATTS.parse(named(name), given) if isinstance(given, str) else given


def _as_given(given: float | str) -> str:
    if not isinstance(given, str):
        return power(given)
    found, typed = readings(plain(given).strip(), True)
    value = f"{next(iter(found.values())).value:.9g}".replace("-", "\N{MINUS SIGN}")
    return f"{value} {WATTS.unit(typed)}"
