"""The unit in which a result shows its levels: the one in which they were given."""

from collections.abc import Mapping
from typing import Any

from geocov.display.legends import Scale
from geocov.planning.levels import POWERS, to_dbm


def scale_of(inputs: Mapping[str, Any], freq_mhz: float) -> Scale:
    if (unit := inputs["level_unit"]) not in POWERS:
        return Scale()
    return Scale(unit, to_dbm(freq_mhz, inputs["rx_gain_dbi"]) - POWERS[unit])


def power_scale(inputs: Mapping[str, Any]) -> Scale:
    """For a raster that is in dBm already, of a result whose levels are powers."""
    unit = inputs["level_unit"]
    return Scale(unit, -POWERS[unit])
