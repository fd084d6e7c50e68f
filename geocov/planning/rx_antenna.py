"""The receiving antenna of a study: the user's pattern, or the one that the service plans with."""

import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from geocov.arrays import Floats, Real
from geocov.errors import InputError, named
from geocov.services.reading import read_service
from geocov.services.service import Service
from geocov.stations.antenna import Antenna

_AZIMUTHS_DEG = np.arange(0, 360, 0.5)
_LOWEST_ROOF_M = 3.0


Given = Antenna | str | os.PathLike[str] | None


def own_pattern(given: Given) -> Antenna | None:
    """None unless it is a pattern or names the file of one."""
    if given is None or (isinstance(given, str) and given.lower() in ("service", "none")):
        return None
    return given if isinstance(given, Antenna) else Antenna.read(given)


def is_off_roof(preset: Service, rx_height_m: Real) -> Real:
    """Too low for the antenna that a preset lists, unless the preset plans with that height."""
    return (rx_height_m < _LOWEST_ROOF_M) & (rx_height_m != preset.rx_height_m)


def receiving_antenna(
    given: Given,
    service: str | os.PathLike[str] | None,
    freqs_mhz: Iterable[float],
    rx_height_m: float | None = None,
) -> Antenna | None:
    """The word "service" stands for the preset's pattern at these wanted frequencies.

    One that the preset lists is the default too, except for a receiver that is on no roof.
    """
    if given is not None and str(given).lower() != "service":
        return own_pattern(given)
    preset = Service() if service is None else read_service(service)
    if preset.rx_antenna and (given or rx_height_m is None or not is_off_roof(preset, rx_height_m)):
        angles, levels = np.array(preset.rx_antenna)
        return _named(preset, np.interp(180 - abs(180 - _AZIMUTHS_DEG), angles, levels))
    if given is None:
        return None
    depths_db = {preset.band_for(mhz)[0].rx_front_to_back_db for mhz in freqs_mhz if preset.bands}
    if len(depths_db) != 1 or (depth_db := depths_db.pop()) is None:
        why = "differs between the stations' bands" if len(depths_db) > 1 else "is not known"
        raise InputError(
            f"{named('rx_antenna')} is service, but the service's receiving antenna {why}. Give a "
            f"pattern file, or stations of one band and a {named('service')} that has one, as atsc."
        )
    cosine = np.maximum(np.cos(np.radians(_AZIMUTHS_DEG)), 1e-9)
    return _named(preset, np.minimum(-20 * preset.rx_cosine_power * np.log10(cosine), depth_db))


def _named(preset: Service, pattern_db: Floats) -> Antenna:
    return Antenna(
        _AZIMUTHS_DEG,
        pattern_db,
        name=f"{Path(str(preset.name)).stem}, F/B {pattern_db.max():g} dB",
    )
