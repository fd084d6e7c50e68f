"""The report on one path: why a receiver gets the field that it gets."""

from functools import partial
from typing import Any

from geocov.engine.single_path import Evaluation, sea_along
from geocov.errors import InputError, named
from geocov.geo.geodesy import Origin
from geocov.methods.bound import BoundMethod
from geocov.methods.defaults import median_fit_error
from geocov.methods.geometry.passes import radio_of
from geocov.methods.geometry.sightlines import end_rays
from geocov.methods.options import POSITION_NAMES, POSITIONS
from geocov.notices import warn
from geocov.planning.levels import unit_of
from geocov.planning.site import as_used, replaced_heights
from geocov.records import Row
from geocov.stations.transmitter import Transmitter, check_antenna, has_power, power_unit
from geocov.studies.link.geometry import PathGeometry
from geocov.studies.link.methods import obstacles, run_methods
from geocov.studies.link.receiver import link_criteria
from geocov.studies.link.result import LinkReport
from geocov.studies.link.route import Route, find_route
from geocov.studies.link.spec import STUDY
from geocov.studies.request import Request, implements
from geocov.terrain.profile import Profile, as_batch


@implements(STUDY)
def link(request: Request) -> LinkReport:
    """Report on one path: its geometry, each part of its loss, and the level received.

    `terrain` may be the path's `Profile`, which also stands for `rx`. `freq_mhz`, `tx_height_m` and
    the other keywords of a `Transmitter` may then stand for `tx`.

    Returns
    -------
    LinkReport

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=98, erp_w=0.5)
    >>> report = geocov.link(geocov.sample_dem(), tx, (36.3, -84.33), service="fm-stereo")
    >>> print(report.method, f"{report.field_dbuv_m:.0f}", f"{report.margin_db:.0f}")
    p1812 20 -34
    """
    if request["compare"] and request["method"]:
        raise InputError(
            f"{named('method')} is {request['method']!r}, but {named('compare')} runs every "
            "method. Leave one of them out."
        )
    criteria, route = link_criteria(request), find_route(request)
    tx, receiver, profile = route.tx, route.receiver, route.path.profile
    criteria.check_station(tx)
    check_antenna(tx)
    main, compared, left_out, notes = run_methods(route, request["compare"])
    bound, loss, protected = main.bound, main.loss, receiver.protected
    if protected and criteria.is_median_fit:
        raise median_fit_error(criteria.choice)
    own_radius_km = loss.details.get("effective_radius_km") or loss.details.get("earth_radius_km")
    radius_km = own_radius_km or bound.earth_radius_km
    heights_m = route.path.tx_height_m, bound.inputs.rx_height_m
    geometry = PathGeometry(profile, tx.freq_mhz, *heights_m, radius_km)
    bearings = _bearings(main, request["earth"])
    takeoff_deg, arrival_deg = _elevations_deg(profile, main)
    ray = _leaving_ray(tx, takeoff_deg, bearings["azimuth_deg"])
    signal = receiver.arriving(bearings["back_azimuth_deg"], arrival_deg)
    levels = partial(receiver.levels, tx.freq_mhz, ray["erp_towards_rx_w"], signal)
    notes = [*route.notices, *tx.notices, *loss.notices, *notes, *request.notices]
    notes += receiver.notices
    notes += filter(None, [bound.method.interference_caution if protected else None])
    notes += replaced_heights(tx, bound)
    field = None if main.fallback else bound.method.vertical_field
    return LinkReport(
        method=bound.method.name,
        options=bound.settings,
        freq_mhz=tx.freq_mhz,
        distance_km=float(profile.distance_km[-1]),
        **bearings,
        **_ends(route, geometry, bound, request["rx_name"]),
        path_class=geometry.path_class,
        earth_radius_km=radius_km,
        worst_clearance=geometry.worst_clearance(),
        edges=loss.details["edges"] if "edges" in loss.details else obstacles(geometry),
        details={name: value for name, value in loss.details.items() if name != "edges"},
        **ray,
        **levels(loss),
        comparison=[
            {
                "method": other.bound.method.name,
                **levels(other.loss),
                "options": other.bound.settings,
                "warnings": list(other.loss.warnings),
            }
            for other in compared
        ],
        not_applicable=left_out,
        attribution=route.attribution,
        notices=warn(criteria.with_doubts(tx.freq_mhz, notes)),
        sea=sea_along(profile),
        service=criteria.service.name,
        threshold_dbuv_m=receiver.threshold_dbuv_m(tx.freq_mhz),
        limit=receiver.limit_record(request),
        level_unit=unit_of([protected.limit.level]) if protected else criteria.unit,
        arrival_deg=signal.elevation_deg,
        rx_pattern_db=float(receiver.antenna.attenuation_db(signal)),
        location_margin_db=criteria.location_margin_db,
        reference_power=not has_power(tx),
        _geometry=geometry,
        _field_up_to=partial(field, as_batch(profile, first=1), bound.inputs) if field else None,
    )


def _elevations_deg(profile: Profile, main: Evaluation) -> tuple[float, float]:
    """At which the ray leaves and arrives: that of the other antenna, or of the horizon."""
    radio = radio_of(main.bound.inputs, main.bound.earth_radius_km)
    takeoff_deg, arrival_deg, _ = end_rays(as_batch(profile, first=1), radio)
    return float(takeoff_deg[0]), float(arrival_deg[0])


def _bearings(main: Evaluation, earth: str) -> dict[str, Any]:
    ends = [main.bound.inputs.options[option.name] for option in POSITIONS]
    if None in ends or ends[:2] == ends[2:]:
        return {"azimuth_deg": None, "back_azimuth_deg": None}
    return {
        "azimuth_deg": float(Origin(ends[0], ends[1], earth).towards(*ends[2:])[0]),
        "back_azimuth_deg": float(Origin(ends[2], ends[3], earth).towards(*ends[:2])[0]),
    }


def _leaving_ray(tx: Transmitter, takeoff_deg: float, azimuth_deg: float | None) -> dict[str, Any]:
    """The ray that serves the receiver, and the power along it."""
    if azimuth_deg is None:
        if tx.antenna is not None and (tx.antenna.varies_with_azimuth or tx.tilt_deg):
            raise InputError(
                "The antenna is directional, but the path's azimuth is unknown. Give the profile "
                f"lat and lon columns, or {POSITION_NAMES}."
            )
        azimuth_deg = tx.boresight_deg
    pattern_db = float(tx.attenuation_db(azimuth_deg, takeoff_deg))
    return {
        "takeoff_deg": takeoff_deg,
        "pattern_attenuation_db": pattern_db,
        "erp_towards_rx_w": tx.erp_w * 10 ** (-pattern_db / 10),
    }


def _ends(route: Route, geometry: PathGeometry, bound: BoundMethod, rx_name: str) -> dict[str, Any]:
    options = bound.inputs.options

    def end(name: str, point: int, height_m: float) -> Row:
        ground_m = float(geometry.profile.height_m[point])
        return {
            "lat": options[f"{name}_lat"],
            "lon": options[f"{name}_lon"],
            "ground_amsl_m": ground_m,
            "height_m": height_m,
            "height_amsl_m": ground_m + height_m,
            "horizon": geometry.horizon(point),
        }

    transmitter = {**as_used(route.tx, bound), **end("tx", 0, geometry.tx_height_m)}
    average_m, why_not = route.average_terrain
    transmitter |= {
        "haat_m": None if average_m is None else transmitter["height_amsl_m"] - average_m,
        "haat_note": why_not,
        "power_unit": power_unit([route.tx]),
        "polarization": options["polarization"],
    }
    receiver = {"name": rx_name, **end("rx", -1, geometry.rx_height_m)}
    receiver |= route.receiver.antenna_record()
    return {"transmitter": transmitter, "receiver": receiver}
