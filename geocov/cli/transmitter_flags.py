"""The flags that become a `geocov.Transmitter`."""

from typing import TYPE_CHECKING, Any

import geocov
from geocov import units
from geocov.cli.flags import Flag, position

if TYPE_CHECKING:
    from geocov.stations.transmitter import Transmitter

TRANSMITTER = (
    Flag(
        "--tx",
        "position",
        "LAT,LON",
        "The transmitter, in WGS 84 degrees.",
        position,
        required=True,
    ),
    Flag("--tx-height", "height_m", "M", "Its antenna's height above ground.", units.METRES),
    Flag("--tx-height-amsl", "height_amsl_m", "M", "Or that above sea level.", units.METRES),
    Flag("--freq", "freq_mhz", "MHZ", "Frequency.", units.MEGAHERTZ, required=True),
    Flag(
        "--erp",
        "erp_w",
        "W",
        "Effective radiated power, such as 500, 1kW or 30dBW. Default: 1000.",
        units.WATTS,
    ),
    Flag("--name", "name", "TEXT", "The transmitter's name in the outputs."),
)


def make_transmitter(arguments: dict[str, Any]) -> "Transmitter":
    others = {name: value for name, value in arguments.items() if name != "position"}
    return geocov.Transmitter(*arguments["position"], **others)
