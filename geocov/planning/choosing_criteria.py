"""A study's criteria, from a service's values and the arguments that win over them."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geocov.errors import InputError, named
from geocov.inputs.checks import Range
from geocov.methods.calibrated import with_fit
from geocov.methods.defaults import Defaults, Role, is_median_by_fit, method_name, takes
from geocov.methods.method import Method
from geocov.methods.options import AUTO, CALIBRATION, TIME_PCT, TX_SURROUNDINGS
from geocov.methods.registry import METHODS, options_of
from geocov.notices import Notice, major
from geocov.planning.criteria import Criteria, thresholds_of
from geocov.planning.cut_short import note_unless
from geocov.planning.levels import FIELD_STRENGTH, as_level, unit_of
from geocov.planning.link_budget import stated_gain_dbi
from geocov.planning.params import (
    DEFAULT_INTERFERER_TIME_PCT,
    DEFAULT_RX_HEIGHT_M,
    RX_ALTITUDE,
    THRESHOLD,
)
from geocov.planning.service_fitting import (
    check_height,
    count_margin_once,
    fit_options,
    implied_share,
    usual_height_m,
)
from geocov.planning.way_back import make_way_back
from geocov.services.service import Service
from geocov.stations.antenna import Antenna

_NOTABLE_DB = 1.0
_LOW_ANGLES_DEG = np.arange(-5.0, 6)  # from which most signals arrive


def make_criteria(
    service: str | os.PathLike[str] | None,
    method: str | None,
    rx_height_m: float | None,
    options: Mapping[str, Any],
    *,
    threshold_dbuv_m: float | str | None = None,
    rx_gain_dbi: float | None = None,
    needs_gain: bool = False,
    protection_ratio_db: float | None = None,
    guard_interval_us: float | None = None,
    bandwidth_mhz: float | None = None,
    role: Role = "wanted",
    rx_height_amsl_m: float | None = None,
    return_erp_w: float | None = None,
    return_threshold_dbuv_m: float | str | None = None,
    return_gain_dbi: float | None = None,
) -> Criteria:
    """The numbers have been checked by their parameters."""
    if (altitude_m := rx_height_amsl_m) is not None:
        rx_height_m = _nominal_height_m(altitude_m, rx_height_m)
    at_tx = options.get(TX_SURROUNDINGS.name)  # a station's own wins over a calibration's
    asked = method and method_name(method)
    preset, (method, options) = Service(), with_fit(asked, options)
    options[TX_SURROUNDINGS.name] = at_tx
    if service is not None:
        from geocov.services.reading import read_service

        preset = read_service(service)
    choice = method_name(preset.method if method is None else method)
    candidates = Defaults(choice, role, rx_altitude_m=altitude_m).candidates
    given = {name: value for name, value in options.items() if value is not None}
    preset, messages = fit_options(preset, candidates, given, overridden=method is not None)
    if threshold_dbuv_m is None:
        given = implied_share(preset, given) | given
        preset, more = count_margin_once(preset, given)
        messages += more
    if rx_height_m is None:
        rx_height_m = usual_height_m(preset, given.get(CALIBRATION.name))
    if threshold_dbuv_m is None:
        check_height(preset, rx_height_m)
    threshold = None if threshold_dbuv_m is None else as_level(THRESHOLD.name, threshold_dbuv_m)
    needs_gain |= unit_of(thresholds_of(threshold, preset)) != FIELD_STRENGTH or bool(
        preset.contours_dbm
    )
    criteria = Criteria(
        preset,
        choice,
        role,
        float(rx_height_m),
        given | gain_option(candidates[0], rx_gain_dbi, needs_gain),
        threshold,
        rx_gain_dbi,
        protection_ratio_db,
        preset.guard_interval_us if guard_interval_us is None else guard_interval_us,
        tuple(messages),
        bandwidth_mhz,
        is_median_by_fit(asked, method),
        altitude_m,
    )
    outward = criteria.threshold_level if criteria.has_threshold else None
    asked_back = return_erp_w, return_threshold_dbuv_m, return_gain_dbi
    way_back = make_way_back(*asked_back, criteria.location_margin_db, outward)
    return replace(criteria, way_back=way_back)


def receiving_with(criteria: Criteria, pattern: Antenna) -> Criteria:
    """For the cells of a map, from which the pattern's boresight points at the wanted station."""
    lost_db = round(float(pattern.attenuation_db(0.0, 0.0)), 2)
    peak_dbi = stated_gain_dbi(pattern) if criteria.rx_gain_dbi is None else criteria.rx_gain_dbi
    way_back, notices = criteria.way_back, criteria.notices
    if lost_db:
        text = (
            f"The receiving pattern {pattern.name} is {lost_db:g} dB below its peak at 0° on the "
            "horizon, where a map reads it for the wanted station. So the field must be higher by "
            "as much."
        )
        notices += (note_unless(lost_db >= _NOTABLE_DB, major("rx-pattern-off-peak", text)),)
    if np.ptp(pattern.attenuation_db(0.0, _LOW_ANGLES_DEG)) >= _NOTABLE_DB:
        text = (
            f"The receiving pattern {pattern.name} is narrow or tilted in elevation, but a map "
            "reads it on the horizon. Where signals arrive from above or below, as near a high "
            "mast, use `geocov points`."
        )
        notices += (major("rx-pattern-elevation", text),)
    return replace(
        criteria,
        options={**criteria.options, **gain_option(criteria.method, peak_dbi, True)},
        rx_gain_dbi=(peak_dbi or 0.0) - lost_db if lost_db else peak_dbi,
        notices=notices,
        way_back=way_back and replace(way_back, erp_w=way_back.erp_w * 10 ** (-lost_db / 10)),
        boresight_loss_db=lost_db,
        without_antenna=criteria,
    )


def _nominal_height_m(altitude_m: float, rx_height_m: float | None) -> float:
    """The height that stands for an altitude where the ground is not known: that over the sea."""
    if rx_height_m is not None:
        raise InputError(
            f"Both {named('rx_height_m')} ({rx_height_m:g}) and {named(RX_ALTITUDE.name)} "
            f"({altitude_m:g}) are given. Leave one out."
        )
    return max(altitude_m, DEFAULT_RX_HEIGHT_M)


def interferer_time(criteria: Criteria, given: float | None) -> tuple[float | None, list[Notice]]:
    method, preset = criteria.method, criteria.service.interferer_time_pct
    option = TIME_PCT if criteria.choice == AUTO else options_of(method).get("time_pct")
    if option is None and given is not None:
        users = [name for name, other in METHODS.items() if "time_pct" in options_of(other)]
        raise InputError(
            f"{named('interferer_time_pct')} is {given}, but {method.name} has no "
            f"time variability. Leave it out, or choose one of: {', '.join(users)}."
        )
    notices = [*filter(None, [method.interference_caution])]
    if (
        given is None
        and preset
        and not any(takes(m, "time_pct", preset) for m in criteria.candidates)
    ):
        text = (
            f"{method.name} cannot take interferer_time_pct = {preset:g} of the service "
            f"{criteria.service.name}: dropped."
        )
        notices.append(major("service-option-dropped", text))
        preset = None
    if option is None:
        return None, notices
    rarest = option.allowed.low if isinstance(option.allowed, Range) else 0.0
    default = max(DEFAULT_INTERFERER_TIME_PCT, rarest)
    time_pct = next(value for value in (given, preset, default) if value is not None)
    return option.but(name="interferer_time_pct").check(time_pct), notices


def gain_option(method: Method, rx_gain_dbi: float | None, is_used: bool) -> dict[str, float]:
    """The gain as the method's option. Unless something else `is_used` with it, it must be one."""
    if rx_gain_dbi is not None and "rx_gain_dbi" in options_of(method):
        return {"rx_gain_dbi": rx_gain_dbi}
    if rx_gain_dbi is not None and not is_used:
        raise InputError(
            f"{named('rx_gain_dbi')} is {rx_gain_dbi:g}, but with {method.name} only received "
            f"power depends on it. Give a level in dBm or, for a coverage map, "
            f"{named('also', 'received-power')}; or leave the gain out."
        )
    return {}
