"""Checking a link and its options against what a method takes."""

from collections.abc import Mapping
from typing import Any

from geocov.errors import InputError, named, unknown
from geocov.inputs.checks import Range, as_number
from geocov.methods import surroundings
from geocov.methods.method import Method, MethodInputs
from geocov.methods.options import SURROUNDINGS, TRUE_EARTH_RADIUS_KM, TX_SURROUNDINGS
from geocov.methods.registry import METHODS, options_of


class OutOfRange(InputError):
    """A value that one method cannot take. `fault` says so without naming the others."""

    fault = ""


def checked_inputs(
    method: Method,
    freq_mhz: Any,
    tx_height_m: Any,
    rx_height_m: Any,
    given: Mapping[str, Any],
    in_study: bool,
) -> MethodInputs:
    """With the defaults of the options that are not `given`."""
    declared = options_of(method)
    options = {key: option.default for key, option in declared.items()}
    for key, value in given.items():
        if key not in declared:
            raise _unused_option(method, key, value)
        if isinstance(declared[key].allowed, Range):
            options[key] = _in_range(method, key, value)
        else:
            options[key] = declared[key].check(value)
    if "k_factor" in given:
        if "earth_radius_km" in given:
            raise InputError(
                f"Both {named('k_factor')} ({given['k_factor']}) and {named('earth_radius_km')} "
                f"({given['earth_radius_km']}) are given. They mean the same: leave one out."
            )
        options["earth_radius_km"] = options["k_factor"] * TRUE_EARTH_RADIUS_KM
    if SURROUNDINGS in method.options and TX_SURROUNDINGS.name not in given:
        options[TX_SURROUNDINGS.name] = options[SURROUNDINGS.name]
    inputs = MethodInputs(
        _in_range(method, "freq_mhz", freq_mhz),
        _in_range(method, "tx_height_m", tx_height_m),
        _in_range(method, "rx_height_m", rx_height_m),
        options,
        in_study=in_study,
    )
    surroundings.check_building(inputs)
    return inputs


def _ranges(method: Method) -> dict[str, Range]:
    ranges = {
        o.name: o.allowed for o in options_of(method).values() if isinstance(o.allowed, Range)
    }
    heights = dict.fromkeys(("tx_height_m", "rx_height_m"), method.height_m)
    return {**ranges, **heights, "freq_mhz": method.freq_mhz}


def _in_range(method: Method, name: str, value: Any) -> float:
    number, allowed = as_number(name, value), _ranges(method)[name]
    if allowed.holds(number):
        return number
    others = [
        other.name
        for other in METHODS.values()
        if name in _ranges(other) and _ranges(other)[name].holds(number)
    ]
    remedy = f"Methods that cover it: {', '.join(others)}." if others else "No method covers it."
    fault = f"{named(name)} is {number:g}, but {method.name} needs {allowed}."
    error = OutOfRange(f"{fault} {remedy}")
    error.fault = fault
    raise error


def _unused_option(method: Method, name: str, value: Any) -> InputError:
    users = [other for other in METHODS.values() if name in options_of(other)]
    if not users:
        return unknown(f"option of {method.name}", name, options_of(method))
    return InputError(
        f"{named(name)} is {value}, but {method.name} does not use it. "
        f"Leave it out, or choose one of: {', '.join(other.name for other in users)}."
    )
