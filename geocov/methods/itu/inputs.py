"""The options of both methods, and the refractivity and latitude that follow from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.arrays import Floats, Real
from geocov.checks import Range
from geocov.errors import InputError
from geocov.methods.itu.maps import LAPSE, WorldMap, read_map
from geocov.methods.method import Link
from geocov.methods.options import N0, TRUE_EARTH_RADIUS_KM, Option
from geocov.paths import Paths
from geocov.physics._public import unchecked
from geocov.physics.great_circle import great_circle_azimuth_deg, great_circle_destination

DELTA_N = Option("delta_n", "Fall of refractivity over the lowest kilometre", 45.0, LAPSE)
ITU_MAPS = Option(
    "itu_maps", "Folder with the ITU's DN50.TXT and N050.TXT, for delta-n and n0", None, str
)
_TO_COAST = "Distance over land from the {} to the coast, along the path. Default: from the zones"
SHARED_OPTIONS = (
    DELTA_N,
    N0,
    ITU_MAPS,
    Option("tx_coast_km", _TO_COAST.format("transmitter"), None, Range(0, unit="km")),
    Option("rx_coast_km", _TO_COAST.format("receiver"), None, Range(0, unit="km")),
)

_ASSUMED_LAT = 45.0
_KNOTS_KM = 10.0  # the maps' cells are 167 km high, so they are all but straight over this


def median_radius_km(delta_n: Real) -> Real:
    """(6), (7a)."""
    return TRUE_EARTH_RADIUS_KM * 157 / (157 - delta_n)


def read_maps(link: Link, given: frozenset[str]) -> Link:
    """The link with a map in `prepared` for each of delta_n and n0 that is to come from one."""
    folder, maps = link.options["itu_maps"], {}
    at_site = {name: link.options[name] for name in ("delta_n", "n0")}
    recorded: dict[str, Any] = {}
    if folder is not None:
        lat, lon = link.options["tx_lat"], link.options["tx_lon"]
        if lat is None or lon is None:
            raise InputError(
                f"itu_maps is {folder!r}, but the path has no position to read them at. "
                "Give tx_lat, tx_lon, rx_lat and rx_lon, or a profile with lat and lon."
            )
        maps = {name: read_map(folder, name) for name in at_site if name not in given}
        if not maps:
            raise InputError(
                f"itu_maps (--itu-maps) is {folder!r}, but delta_n and n0 are given too, so the "
                "maps would not be read. Leave out the maps or the numbers."
            )
        for name, world in maps.items():
            at_site[name] = float(world.at(lat, lon))
            recorded |= {f"{name}_at_site": at_site[name], f"{name}_map_digest": world.digest()}
    recorded["earth_radius_km"] = median_radius_km(at_site["delta_n"])
    options = {**link.options, **dict.fromkeys(maps)}
    return replace(link, options=options, prepared=maps, recorded=recorded)


def known_latitude(link: Link) -> float:
    ends = (link.options["tx_lat"], link.options["rx_lat"], _ASSUMED_LAT)
    return float(next(lat for lat in ends if lat is not None))


def position_advice(link: Link) -> Sequence[str]:
    if link.options["tx_lat"] is not None or link.options["rx_lat"] is not None:
        return ()
    return [
        f"The path has no position, so its latitude is taken as {_ASSUMED_LAT:g} degrees. Give "
        "tx_lat, tx_lon, rx_lat and rx_lon, or a profile with lat and lon."
    ]


def bearings_deg(paths: Paths, link: Link) -> Floats:
    """The direction of each row from the transmitter; NaN where it is not known."""
    ends = [link.options[name] for name in ("tx_lat", "tx_lon", "rx_lat", "rx_lon")]
    if None not in ends:
        return np.full(len(paths.first), unchecked(great_circle_azimuth_deg, *ends))
    return paths.azimuth_deg if ends[0] is not None else np.full(len(paths.first), np.nan)


def _at_centres(world: WorldMap, paths: Paths, link: Link, length_km: Floats) -> Floats:
    """A map at the centres of paths of these lengths, along each row."""
    bearing = bearings_deg(paths, link)[:, None]
    site = link.options["tx_lat"], link.options["tx_lon"]
    half_km = np.where(np.isnan(bearing), 0.0, length_km / 2)
    centre = unchecked(
        great_circle_destination, *site, np.nan_to_num(bearing), half_km, TRUE_EARTH_RADIUS_KM
    )
    values: Floats = world.at(*centre)
    return values


def lapse_by_row(paths: Paths, link: Link) -> Floats:
    """Delta-N. A sweep needs one earth radius, so this is for the whole length of each row."""
    if "delta_n" not in link.prepared:
        return np.full(len(paths.first), link.options["delta_n"])
    return _at_centres(link.prepared["delta_n"], paths, link, paths.distance_km[-1:])[:, 0]


def by_receiver(name: str, paths: Paths, link: Link) -> Floats:
    """Delta-N or N0 at the centre of each receiver's path. One row serves all if it is given."""
    distance = paths.distance_km
    if name not in link.prepared:
        return np.full((1, len(distance)), link.options[name])
    knots = distance
    if len(paths.first) > 1:
        knots = np.linspace(0, distance[-1], int(distance[-1] / _KNOTS_KM) + 2)
    at_knots = _at_centres(link.prepared[name], paths, link, knots)
    return np.array([np.interp(distance, knots, row) for row in at_knots])
