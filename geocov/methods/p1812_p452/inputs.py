"""The options of both methods, and the refractivity and latitude that follow from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.arrays import Array, Floats, Real
from geocov.compiled.checked import unchecked
from geocov.errors import InputError, named
from geocov.inputs.checks import Range
from geocov.inputs.params import PATH, Param
from geocov.methods.method import MethodInputs
from geocov.methods.options import N0, POSITION_NAMES, RECEIVER_OPTIONS, TRUE_EARTH_RADIUS_KM
from geocov.methods.p1812_p452.maps import LAPSE, WorldMap, read_map
from geocov.notices import Notice, minor
from geocov.physics.great_circle import great_circle_azimuth_deg, great_circle_destination
from geocov.profile_batch import ProfileBatch

DELTA_N = Param(
    "delta_n",
    "Fall of refractivity over the lowest kilometre",
    45.0,
    LAPSE,
    unset="by latitude in a study, or else 45",
    label="Fall of refractivity",
)
ITU_MAPS = Param(
    "itu_maps",
    "Folder with the ITU's DN50.TXT and N050.TXT, for delta-n and n0",
    None,
    PATH,
    label="Folder of the ITU's maps",
)
_TO_COAST = "Distance over land from the {} to the coast, along the path. Default: from the zones"
SHARED_OPTIONS = (
    DELTA_N,
    N0.but(unset="by latitude in a study, or else 325"),
    ITU_MAPS,
    Param(
        "tx_coast_km",
        _TO_COAST.format("transmitter"),
        None,
        Range(0, unit="km"),
        label="Transmitter to the coast",
    ),
    Param(
        "rx_coast_km",
        _TO_COAST.format("receiver"),
        None,
        Range(0, unit="km"),
        label="Receiver to the coast",
    ),
    *RECEIVER_OPTIONS,
)

_ASSUMED_LAT = 45.0
# Those of the reference atmospheres of ITU-R P.835, whose yearly means stand in for the maps.
_LATITUDES_DEG = (15, 45, 60)
_KNOTS_KM = 10.0  # the maps' cells are 167 km high, so they are all but straight over this
_LAPSE_DRIFT = 2.0  # N-units/km; it changes the earth's radius by about 2 %

DRIFT_CAUTION = minor(
    "delta-n-drift",
    f"{named('delta_n')} at the centre of the path differs by over {_LAPSE_DRIFT:g} from the value "
    "used, which is read half way along the whole radial. A shorter radial comes closer.",
)


def n0_at(lat: Real) -> Real:
    """The refractivity at sea level, in N-units."""
    return np.interp(np.abs(lat), _LATITUDES_DEG, (374, 331, 320))


def _delta_n_at(lat: Real) -> Real:
    """The fall over the lowest kilometre, in N-units."""
    return np.interp(np.abs(lat), _LATITUDES_DEG, (52, 44, 39))


_BY_LATITUDE = {"delta_n": _delta_n_at, "n0": n0_at}


def median_radius_km(delta_n: Real) -> Real:
    """(6), (7a)."""
    return TRUE_EARTH_RADIUS_KM * 157 / (157 - delta_n)


def lapse_for(k_factor: float) -> float:
    """(6), turned round."""
    return 157 * (1 - 1 / k_factor)


def _by_latitude(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    """At the centre of a path. Without its far end, `by_receiver` finds each path's own."""
    ends = [lat for name in ("tx_lat", "rx_lat") if (lat := inputs.options[name]) is not None]
    found = {name: at for name, at in _BY_LATITUDE.items() if ends and name not in given}
    values = {name: float(at(sum(ends) / len(ends))) for name, at in found.items()}
    varying = {f"{name}_by_latitude": True for name in found if inputs.options["rx_lat"] is None}
    return replace(inputs, options={**inputs.options, **values}, prepared=varying)


def read_maps(inputs: MethodInputs, given: frozenset[str]) -> MethodInputs:
    """The link with a map in `prepared` for each of delta_n and n0 that is to come from one."""
    folder, maps = inputs.options["itu_maps"], {}
    if folder is None and inputs.in_study:
        inputs = _by_latitude(inputs, given)
    at_site = {name: inputs.options[name] for name in ("delta_n", "n0")}
    recorded: dict[str, Any] = {}
    if folder is not None:
        lat, lon = inputs.options["tx_lat"], inputs.options["tx_lon"]
        if lat is None or lon is None:
            raise InputError(
                f"{named('itu_maps')} is {folder!r}, but the path has no position to read them at. "
                f"Give {POSITION_NAMES}, or a profile with lat and lon."
            )
        maps = {name: read_map(folder, name) for name in at_site if name not in given}
        if not maps:
            raise InputError(
                f"{named('itu_maps')} is {folder!r}, but {named('delta_n')} and {named('n0')} are "
                "given too, so the maps would not be read. Leave out the maps or the numbers."
            )
        for name, world in maps.items():
            at_site[name] = float(world.at(lat, lon))
            recorded |= {f"{name}_at_site": at_site[name], f"{name}_map_digest": world.digest()}
    recorded["earth_radius_km"] = median_radius_km(at_site["delta_n"])
    options = {**inputs.options, **dict.fromkeys(maps)}
    return replace(inputs, options=options, prepared={**inputs.prepared, **maps}, recorded=recorded)


def known_latitude(inputs: MethodInputs) -> float:
    ends = (inputs.options["tx_lat"], inputs.options["rx_lat"], _ASSUMED_LAT)
    return float(next(lat for lat in ends if lat is not None))


def position_advice(inputs: MethodInputs) -> Sequence[Notice]:
    if inputs.options["tx_lat"] is not None or inputs.options["rx_lat"] is not None:
        return ()
    return [
        minor(
            "latitude-assumed",
            f"The path has no position, so its latitude is taken as {_ASSUMED_LAT:g} degrees. Give "
            f"{POSITION_NAMES}, or a profile with lat and lon.",
        )
    ]


def bearings_deg(paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    """The direction of each row from the transmitter; NaN where it is not known."""
    ends = [inputs.options[name] for name in ("tx_lat", "tx_lon", "rx_lat", "rx_lon")]
    if None not in ends:
        return np.full(len(paths.first), unchecked(great_circle_azimuth_deg, *ends))
    return paths.azimuth_deg if ends[0] is not None else np.full(len(paths.first), np.nan)


def _at_centres(
    world: WorldMap, paths: ProfileBatch, inputs: MethodInputs, length_km: Floats
) -> Floats:
    """A map at the centres of paths of these lengths, along each row."""
    bearing = bearings_deg(paths, inputs)[:, None]
    site = inputs.options["tx_lat"], inputs.options["tx_lon"]
    half_km = np.where(np.isnan(bearing), 0.0, length_km / 2)
    centre = unchecked(
        great_circle_destination, *site, np.nan_to_num(bearing), half_km, TRUE_EARTH_RADIUS_KM
    )
    values: Floats = world.at(*centre)
    return values


def _without_map(name: str, paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    """One value for all rows, or one for each.

    Single paths take their centres, so that the loss is the same both ways. Radials take the site.
    """
    is_single = (paths.stop - paths.first <= 1).all()
    if not (is_single and f"{name}_by_latitude" in inputs.prepared):
        return np.array([inputs.options[name]], float)
    north_km = paths.distance_km[paths.stop - 1] * np.cos(np.radians(paths.azimuth_deg))
    turn_deg = np.degrees(np.nan_to_num(north_km) / 2 / TRUE_EARTH_RADIUS_KM)
    return np.asarray(_BY_LATITUDE[name](inputs.options["tx_lat"] + turn_deg))


def lapse_by_row(paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    """Delta-N. A sweep needs one earth radius, so this is for the whole length of each row."""
    if "delta_n" not in inputs.prepared:
        return np.full(len(paths.first), _without_map("delta_n", paths, inputs))
    return _at_centres(inputs.prepared["delta_n"], paths, inputs, paths.distance_km[-1:])[:, 0]


def by_receiver(name: str, paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    """Delta-N or N0 at the centre of each receiver's path. One row serves all if it is given."""
    distance = paths.distance_km
    if name not in inputs.prepared:
        return np.repeat(_without_map(name, paths, inputs)[:, None], len(distance), axis=1)
    knots = distance
    if len(paths.first) > 1:
        knots = np.linspace(0, distance[-1], int(distance[-1] / _KNOTS_KM) + 2)
    at_knots = _at_centres(inputs.prepared[name], paths, inputs, knots)
    return np.array([np.interp(distance, knots, row) for row in at_knots])


def has_drifted(paths: ProfileBatch, inputs: MethodInputs) -> Array | bool:
    """Where `DRIFT_CAUTION` applies."""
    if "delta_n" not in inputs.prepared:
        return False
    drift = by_receiver("delta_n", paths, inputs) - lapse_by_row(paths, inputs)[:, None]
    return abs(drift) > _LAPSE_DRIFT
