"""The flags that become a `geocov.Transmitter`."""

from typing import TYPE_CHECKING, Any

import geocov
from geocov import units
from geocov.cli.flags import Flag, position, section
from geocov.errors import InputError

if TYPE_CHECKING:
    from geocov.stations.transmitter import Transmitter

TRANSMITTER = section(
    "Transmitter",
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
    Flag("--power", "power_w", "W", "Or the transmitter's own power.", units.WATTS),
    Flag("--feeder-loss", "feeder_loss_db", "DB", "With --power. Default: 0.", units.DECIBELS),
    Flag(
        "--gain",
        "gain_dbd",
        "DBD",
        "With --power: the antenna's gain, such as 6 or 8.15dBi. Default: the pattern's, else 0.",
        units.DBD,
    ),
    Flag("--antenna", "antenna", "FILE", "Its pattern: MSI, .az, .ant, .adf, .pat or CSV."),
    Flag(
        "--azimuth",
        "azimuth_deg",
        "DEG",
        "Where the pattern points, clockwise from true north. Default: 0.",
        units.DEGREES,
    ),
    Flag("--tilt", "tilt_deg", "DEG", "Its mechanical tilt, downwards. Default: 0.", units.DEGREES),
    Flag("--name", "name", "TEXT", "The transmitter's name in the outputs."),
)


def make_transmitter(arguments: dict[str, Any]) -> "Transmitter":
    for flag, name in (("--azimuth", "azimuth_deg"), ("--tilt", "tilt_deg")):
        if arguments.get(name) and "antenna" not in arguments:
            raise InputError(
                f"{flag} is {arguments[name]:g}, but there is no pattern to turn. "
                "Give one with --antenna, or leave this out."
            )
    others = {name: value for name, value in arguments.items() if name != "position"}
    return geocov.Transmitter(*arguments["position"], **others)
