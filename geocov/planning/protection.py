"""One protected receiver: its antenna, its band and its limit, against one transmitter."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.notices import Notice, minor
from geocov.physics.free_space import received_power_dbm
from geocov.planning.aiming import AimedAntenna, Direction, check_gain_stated
from geocov.planning.in_band import Band, check_bands, check_width, in_band_db
from geocov.planning.levels import unit_of
from geocov.planning.limit import Limit, given_limit
from geocov.planning.overlap import Emission
from geocov.stations.antenna import Antenna


@dataclass(frozen=True)
class ProtectedReceiver:
    limit: Limit
    antenna: AimedAntenna
    limit_dbuv_m: float  # the field of the whole signal, arriving on the axis, that just meets it
    in_band_db: float  # the share of the signal's power that counts
    notices: list[Notice]

    @property
    def needs_elevation(self) -> bool:
        return self.antenna.needs_elevation and not self.limit.is_flux

    @property
    def method_gain_dbi(self) -> float | None:
        """A method asks for the gain towards the horizon, which a beam's peak would overstate."""
        return None if self.antenna.pattern else self.antenna.gain_dbi

    def discrimination_db(self, azimuth_deg: Real, elevation_deg: Real) -> Real:
        """What the margin gains, for a signal that arrives from this direction."""
        if self.limit.is_flux:
            return np.zeros(np.shape(azimuth_deg))
        return self.antenna.attenuation_db(Direction(azimuth_deg, elevation_deg))

    def record(self) -> dict[str, Any]:
        """For the inputs of run.json."""
        return {
            **self.antenna.record(),
            **limit_record(self.limit),
            "limit_dbuv_m": self.limit_dbuv_m,
            "level_unit": unit_of([self.limit.level]),
            "in_band_db": round(self.in_band_db, 3),
        }


def limit_record(limit: Limit | None) -> dict[str, Any]:
    """For the inputs of run.json. Only a plain field strength or power has a number there."""
    level = limit.level if limit and limit.is_plain else None
    return {
        "limit_dbuv_m": level.value if level and level.dbm is None else None,
        "limit_dbm": level.dbm if level else None,
        "limit_text": limit.text if limit else None,
    }


def protected_receiver(given: Mapping[str, Any], signal: Emission) -> ProtectedReceiver:
    """From a study's arguments."""
    if (limit := given_limit(given)) is None:
        raise InputError(
            f"No limit is given. Give {named('limit_dbuv_m')}, or {named('i_n_db')} and "
            f"{named('noise_temp_k')}.",
            param="limit_dbuv_m",
        )
    band = Band(given.get("rx_freq_mhz", np.nan), given.get("rx_bandwidth_mhz", np.nan))
    aclr_db, kelvins = given.get("aclr_db"), given.get("noise_temp_k", np.nan)
    check_noise(limit, kelvins)
    check_bands(limit, None if signal.bandwidth_mhz else signal.name, band, aclr_db)
    sent = Band(signal.freq_mhz, signal.bandwidth_mhz or np.nan)
    check_width(sent, "The signal")
    share_db = float(in_band_db(sent, band, aclr_db, limit.window_mhz(band.width_mhz)))
    if share_db == -np.inf:
        raise InputError(
            f"{named('rx_freq_mhz')} is {band.freq_mhz:g}, and nothing of the signal on "
            f"{signal.freq_mhz:g} MHz is in that band. Give {named('aclr_db')} for what leaks "
            "into it.",
            param="aclr_db",
        )
    antenna, level = AimedAntenna.of(given, signal.freq_mhz), limit.level
    pattern = antenna.pattern
    if level.dbm is not None and antenna.gain_dbi is None:
        check_gain_stated(pattern)
    on_axis = level.value
    if level.dbm is not None:
        on_axis = level.dbm - float(received_power_dbm(0.0, signal.freq_mhz, antenna.gain_dbi or 0))
    on_axis += float(limit.raised_db(band.width_mhz, kelvins)) - share_db
    notices = level.doubts(signal.freq_mhz, is_limit=True)
    notices += pattern.notices if isinstance(pattern, Antenna) else ()
    notices += flux_notices(limit, given)
    # A power is rounded as levels are, so that it comes back as it was given.
    on_axis = on_axis if on_axis == level.value else round(on_axis, 2)
    return ProtectedReceiver(limit, antenna, on_axis, share_db, notices)


def check_noise(limit: Limit, noise_temp_k: Real) -> None:
    if limit.follows_noise and np.isnan(noise_temp_k).any():
        raise InputError(
            f"The limit of {limit.text} depends on the receiver's noise. Give "
            f"{named('noise_temp_k')}.",
            param="noise_temp_k",
        )


def flux_notices(limit: Limit, given: Mapping[str, Any]) -> list[Notice]:
    if not (limit.is_flux and given.keys() & {"rx_antenna", "rx_gain_dbi"}):
        return []
    text = (
        f"The limit of {limit.text} is a flux density, which holds at the site, so the receiving "
        "antenna has no effect on the margin."
    )
    return [minor("input-unused", text)]
