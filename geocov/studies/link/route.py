"""The path of a link: from the terrain, or from a profile that stands in for it."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from geocov.arrays import Floats
from geocov.engine.single_path import PathInputs, ground_along
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.methods.defaults import Defaults, Ground
from geocov.methods.options import POSITIONS
from geocov.notices import Notice, major
from geocov.planning.criteria import Criteria
from geocov.planning.site import (
    buried_notices,
    check_datum,
    ground_of,
    own_options,
    surface_notices,
)
from geocov.records import Options
from geocov.stations.power import in_unit
from geocov.stations.transmitter import Transmitter
from geocov.studies.link.receiver import Receiver, receiver_of
from geocov.studies.link.spec import STUDY
from geocov.studies.request import Request
from geocov.terrain.haat import average_terrain_m
from geocov.terrain.path_sampler import read_profile
from geocov.terrain.profile import Profile

_NOWHERE = (0.0, 0.0)  # for a Transmitter whose position is neither known nor used
_SAME_SITE_M = 100
_NO_AVERAGE = (None, "A profile does not show the terrain all around.")


@dataclass(frozen=True)
class Route:
    """The transmitter stands at the start of the profile, whatever its own position."""

    tx: Transmitter
    receiver: Receiver
    path: PathInputs
    defaults: Defaults
    options: Options  # of the method
    if_taken: Options  # those that apply only if the method has them
    average_terrain: tuple[float | None, str | None] = _NO_AVERAGE
    attribution: tuple[str, ...] = ()
    notices: list[Notice] = field(default_factory=list)


def find_route(request: Request) -> Route:
    terrain, tx = request["terrain"], request["tx"]
    if not isinstance(tx, Transmitter | None):
        raise InputError(
            f"{named('tx')} is a {type(tx).__name__}, but must be a geocov.Transmitter."
        )
    if tx is not None:
        request.refuse("but tx says that already", *(param.name for param in STUDY.python_only))
    if isinstance(terrain, Profile):
        request.refuse("but the profile is given", "rx", "step_m")
        return _along(terrain, request)
    if missing := [named(name) for name in ("terrain", "tx", "rx") if name not in request.given]:
        raise InputError(
            f"Missing {', '.join(missing)}. Give {named('terrain')}, {named('tx')} and "
            f"{named('rx')}, or {named('profile')}."
        )
    request.refuse("but the terrain's path has its own ends", *(each.name for each in POSITIONS))
    return _over_terrain(request["tx"], request)


def _options(request: Request, tx: Transmitter, receiver: Receiver) -> tuple[Options, Options]:
    options = request.criteria.options_for(tx)
    options.pop("rx_gain_dbi", None)
    return options, own_options(tx) | {"rx_gain_dbi": receiver.method_gain_dbi}


def _defaults(request: Request, ground: Ground) -> Defaults:
    criteria = request.criteria
    return Defaults(criteria.choice, criteria.role, ground, rx_altitude_m=criteria.rx_altitude_m)


def _heights_m(
    tx: Transmitter, criteria: Criteria, tx_ground_m: float, rx_ground_m: float
) -> tuple[float, float]:
    """Of both antennas, above this ground."""
    tx_height_m = tx.height_above(tx_ground_m)
    if (altitude_m := criteria.rx_altitude_m) is None:
        return tx_height_m, criteria.rx_height_m
    if altitude_m < rx_ground_m:
        raise InputError(
            f"{named('rx_height_amsl_m')} is {altitude_m:g}, but the ground at the receiver is at "
            f"{rx_ground_m:.0f} m. Check it, or give {named('rx_height_m')} above the ground."
        )
    return tx_height_m, altitude_m - rx_ground_m


def _path(profile: Profile, tx: Transmitter, criteria: Criteria) -> PathInputs:
    heights_m = _heights_m(tx, criteria, *profile.height_m[[0, -1]].tolist())
    return PathInputs(profile, tx.freq_mhz, *heights_m)


def _along(profile: Profile, request: Request) -> Route:
    tx, notices = request["tx"] or _unplaced_transmitter(request), []
    receiver, defaults = receiver_of(request, tx), _defaults(request, ground_along(profile))
    options, if_taken = _options(request, tx, receiver)
    if request["tx"] and (profile.lat is None or profile.lon is None):
        options = {"tx_lat": tx.lat, "tx_lon": tx.lon} | options
    elif request["tx"]:
        notices = _starts_elsewhere(profile, tx)
    path = _path(profile, tx, request.criteria)
    return Route(tx, receiver, path, defaults, options, if_taken, notices=notices)


def _unplaced_transmitter(request: Request) -> Transmitter:
    given: dict[str, Any] = {p.name: request.given.get(p.name) for p in STUDY.python_only}
    height_m = given.pop("tx_height_m")
    if given["freq_mhz"] is None or height_m is given["height_amsl_m"] is None:
        raise InputError(
            f"Give {named('freq_mhz')} and {named('tx_height_m')}. Without them a link needs a "
            "Transmitter."
        )
    tx = Transmitter(*_NOWHERE, height_m, **given)
    return replace(tx, power=in_unit(tx.power, request.power_units))


def _starts_elsewhere(profile: Profile, tx: Transmitter) -> list[Notice]:
    assert profile.lat is not None and profile.lon is not None
    _, apart_m = Origin(tx.lat, tx.lon).towards(profile.lat[0], profile.lon[0])
    text = (
        f"The profile starts {apart_m / 1000:.1f} km from the lat and lon of {tx.name}, "
        "which is taken to stand at its start."
    )
    return [major("profile-elsewhere", text)] if apart_m > _SAME_SITE_M else []


def _over_terrain(tx: Transmitter, request: Request) -> Route:
    terrain, criteria = request.terrain, request.criteria
    rx, earth = request["rx"], request["earth"]
    origin = Origin(tx.lat, tx.lon, earth)
    ground_m, notices = terrain.site_height(f"The site of {tx.name}", tx.lat, tx.lon)
    check_datum(terrain, tx, ground_m, criteria.rx_altitude_m)
    rx_ground_m, rx_notices = terrain.site_height("The receiver", *rx)
    notices += rx_notices
    receiver, defaults = receiver_of(request, tx), _defaults(request, ground_of(terrain, origin))
    options, if_taken = _options(request, tx, receiver)
    heights_m = _heights_m(tx, criteria, ground_m, rx_ground_m)
    notices += buried_notices(terrain, origin, heights_m[0])
    # The profile's step depends on the heights at which the method sees the antennas.
    with suppress(InputError):  # running the method reports it, and a comparison goes on
        at_site = options | {"tx_lat": tx.lat, "tx_lon": tx.lon}
        bound = defaults.bind(tx.freq_mhz, *heights_m, at_site, if_taken)
        heights_m = bound.swept_heights_m
        notices += [] if receiver.protected else surface_notices(bound, defaults.ground, options)
    profile = read_profile(terrain, (tx.lat, tx.lon), rx, request["step_m"], earth, min(heights_m))

    def ground_at(km: Floats) -> Floats:
        return terrain.heights(*origin.destination(origin.towards(*rx)[0], 1000 * km))

    path = _path(profile, tx, criteria)._replace(ground_at=ground_at)
    average, credits = average_terrain_m(terrain, origin), tuple(terrain.describe()["attribution"])
    return Route(tx, receiver, path, defaults, options, if_taken, average, credits, notices)
