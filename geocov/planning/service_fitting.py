"""Fitting a service to the method, the height and the options that the user gave."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

from geocov.errors import InputError, named
from geocov.methods.calibration.fit import Fit
from geocov.methods.defaults import takes
from geocov.methods.method import Method
from geocov.methods.options import CLIMATE, DEFAULT_SIGMA_DB, LOCATION_SIGMA
from geocov.methods.registry import METHODS
from geocov.notices import Notice, major, minor
from geocov.planning.overlap import Emission
from geocov.planning.params import DEFAULT_RX_HEIGHT_M
from geocov.services.service import Service

_EARTH_OPTIONS = {"k_factor", "earth_radius_km"}

_WIDER = 1.25  # than a service's bandwidth, which lets in 1 dB more noise


def usual_height_m(service: Service, fit: Fit | None) -> float:
    """A calibration holds for the heights at which it was measured."""
    height_m = DEFAULT_RX_HEIGHT_M if service.rx_height_m is None else service.rx_height_m
    lowest_m, highest_m = fit.spans["rx_height_m"] if fit else (height_m, height_m)
    return min(max(height_m, lowest_m), highest_m)


def check_height(service: Service, rx_height_m: float) -> None:
    own_m = service.rx_height_m
    if not service.holds_height_loss or own_m is None:
        return
    if rx_height_m < own_m:
        raise InputError(
            f"{named('rx_height_m')} is {rx_height_m:g}, but the threshold of the service "
            f"{service.name} is for a field at {own_m:g} m, and holds the loss down to a low "
            f"receiver already. Give {named('rx_height_m', f'{own_m:g}')}, or give "
            f"{named('threshold_dbuv_m')} for {rx_height_m:g} m.",
            param="rx_height_m",
        )


def check_width(service: Service, signal: Emission) -> None:
    most_khz, width_khz = service.bandwidth_khz, 1000 * (signal.bandwidth_mhz or 0)
    if most_khz and width_khz > _WIDER * most_khz:
        raise InputError(
            f"The signal of {signal.name} is {width_khz:g} kHz wide, but the threshold of the "
            f"service {service.name} holds for {most_khz:g} kHz. Give "
            f"{named('threshold_dbuv_m')} for the wider signal.",
            param="threshold_dbuv_m",
        )


def fit_options(
    service: Service, methods: Sequence[Method], given: Mapping[str, Any], overridden: bool
) -> tuple[Service, list[Notice]]:
    replaced = set(given) | (_EARTH_OPTIONS if _EARTH_OPTIONS & set(given) else set())
    kept = {name: value for name, value in service.options.items() if name not in replaced}
    # An option that no method takes is a slip in the file, and stays to be refused.
    dropped = [
        name
        for name, value in kept.items()
        if overridden
        and not any(takes(method, name, value) for method in methods)
        and any(takes(other, name, value) for other in METHODS.values())
    ]
    values = {name: kept.pop(name) for name in dropped}
    # A method without such an option gives the median of a usual climate, with no surroundings.
    usual = 50, "none", CLIMATE.default
    lost = [f"{name} = {value}" for name, value in values.items() if value not in usual]
    text = (
        f"{methods[0].name} cannot take {', '.join(lost)} of the service {service.name}: dropped."
    )
    return replace(service, options=kept), [major("service-option-dropped", text)] if lost else []


def implied_share(service: Service, given: Mapping[str, Any]) -> dict[str, float]:
    """The share of locations that a service's margin stands for, if the spread is another one."""
    names = {*service.options, *given}
    is_indoors = names & {"building", "indoor_loss_db"} and "building_pct" not in names
    if not service.location_margin_db or not (is_indoors or LOCATION_SIGMA.name in given):
        return {}
    sigma_db = service.options.get(LOCATION_SIGMA.name) or DEFAULT_SIGMA_DB
    share = NormalDist(sigma=sigma_db).cdf(service.location_margin_db)
    return {"location_pct": min(round(100 * share, 0 if share < 0.995 else 2), 99.99)}


def count_margin_once(service: Service, given: Mapping[str, Any]) -> tuple[Service, list[Notice]]:
    """A percentage of locations given to the method takes the place of the threshold's margin."""
    margin_db = service.location_margin_db
    if not margin_db or "location_pct" not in given:
        return service, []
    bands = tuple(band.lowered(margin_db) for band in service.bands)
    notice = minor(
        "location-margin-replaced",
        f"The threshold of the service {service.name} holds a location margin of {margin_db:g} dB. "
        f"{named('location_pct')} sets that margin, so the threshold is lowered by as much.",
    )
    lowered = replace(service, bands=bands, contours=(), contours_dbm=(), location_margin_db=0.0)
    return lowered, [notice]
