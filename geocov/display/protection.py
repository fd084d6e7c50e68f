"""Words for a receiver's antenna and its protected band."""

from collections.abc import Mapping
from typing import Any

from geocov.display.legends import number

Values = Mapping[str, Any]


def antenna_words(inputs: Values) -> str:
    """Empty for a receiver without a pattern."""
    if not (antenna := inputs.get("rx_antenna")):
        return ""
    parts = [antenna["name"]]
    parts += [f"{gain_dbi:.1f} dBi"] if (gain_dbi := inputs.get("rx_gain_dbi")) else []
    return ", ".join([*parts, aim_words(inputs, "the transmitter")])


def aim_words(inputs: Values, followed: str) -> str:
    """`followed` is what an antenna without an azimuth is turned to."""
    azimuth_deg, elevation_deg = inputs.get("rx_azimuth_deg"), inputs.get("rx_elevation_deg")
    aim = f"towards {followed if azimuth_deg is None else f'{number(azimuth_deg)}°'}"
    if elevation_deg is not None and azimuth_deg is None and inputs.get("rx_diameter_m"):
        return f"{aim}, no lower than {number(elevation_deg)}°"
    return f"{aim} at {number(elevation_deg)}° elevation" if elevation_deg else aim


def band_words(inputs: Values) -> str:
    """Empty if nothing is said of the band."""
    band = {"rx_bandwidth_mhz": " of {:.9g} MHz", "rx_freq_mhz": " at {:.9g} MHz"}
    parts = [words.format(inputs[name]) for name, words in band.items() if inputs.get(name)]
    leak = "" if inputs.get("aclr_db") is None else f", ACLR {inputs['aclr_db']:g} dB"
    return f"protected band{''.join(parts)}{leak}" if parts else leak.removeprefix(", ")
