"""geocov exclusion"""

from dataclasses import replace

import geocov
from geocov import units
from geocov.cli import shared, study_flags
from geocov.cli.flags import Flag, command, position
from geocov.cli.study_flags import Arguments
from geocov.cli.terrain_flags import TERRAIN

_REQUIRED = (
    ("--rx", "rx", "LAT,LON", "The protected receiver, in WGS 84 degrees.", position),
    ("--rx-height", "rx_height_m", "M", "Its antenna's height above ground.", units.METRES),
    ("--limit", "limit_dbuv_m", "DBUVM", "The most field strength that it bears.", units.DBUV_M),
    ("--tx-height", "tx_height_m", "M", "The transmitter's height above ground.", units.METRES),
    ("--freq", "freq_mhz", "MHZ", "Frequency.", units.MEGAHERTZ),
    ("--erp", "erp_w", "W", "Its e.r.p. towards the receiver, such as 1kW or 30dBW.", units.WATTS),
)
_SCREEN = (
    Flag(
        "--screen-azimuth",
        "screen_azimuth_deg",
        "DEG",
        "A screen: the direction of its middle from the receiver.",
        units.DEGREES,
    ),
    Flag("--screen-distance", "screen_distance_m", "M", "Its distance.", units.METRES),
    Flag("--screen-width", "screen_width_m", "M", "Its width.", units.METRES),
    Flag("--screen-height", "screen_height_m", "M", "Its height above ground.", units.METRES),
)
_STUDY = (
    *(replace(Flag(*declared), required=True) for declared in _REQUIRED),
    *_SCREEN,
    *shared.GRID,
    *study_flags.method_flags("p452"),
    *shared.WORKERS,
)


@command(terrain=TERRAIN, study=_STUDY, saving=study_flags.SAVING, report=shared.REPORT)
def exclusion(terrain: Arguments, study: Arguments, saving: Arguments, report: Arguments) -> None:
    """Map where a transmitter would exceed the limit at a protected receiver."""
    study_flags.check_saving(saving, ["margin.tif", "zones.gpkg"])
    files = geocov.exclusion(geocov.Terrain(**terrain), **study).save(**saving)
    record = shared.read_record(files)
    if report.get("json"):
        shared.print_json(record)
        return
    inputs, [zone] = record["inputs"], record["zones"]
    print(f"Receiver: {study_flags.settings(inputs)}, {inputs['radius_km']:g} km")
    print(f"  excluded, above {inputs['limit_dbuv_m']:g} dB(uV/m): {study_flags.amount(zone)}")
    shared.print_files(files)
