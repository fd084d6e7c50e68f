"""Where a receiver puts its guard interval, and how much of each signal is then useful."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Codes, Floats, Indices, Singles
from geocov.compiled import kernel
from geocov.compiled.checked import unchecked
from geocov.errors import InputError, named
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.physics.networks import guard_interval_weight
from geocov.planning.criteria import Criteria
from geocov.planning.params import EQUALIZATION, SYMBOL_TIME

_ROUNDING_M = 2.0  # of single precision, so that a signal at the window's edge is inside


class GuardInterval(NamedTuple):
    guard_us: float
    symbol_us: float | None = None  # None for a step at each end
    equalization_us: float | None = None

    def describe(self) -> dict[str, Any]:
        return {
            "guard_weight": "step" if self.symbol_us is None else "gradual",
            "symbol_time_us": self.symbol_us,
            "equalization_us": self.equalization_us,
        }

    def useful_shares(self, powers: Singles, paths_m: Singles) -> Singles:
        """From 0 to 1, in a receiver that gathers most power.

        The arrays have a row for each station. A path includes its station's static delay.
        """
        members = len(powers)
        if self.symbol_us is None:
            inside = np.zeros(powers.shape, np.uint8)
            arrivals = _Arrivals(np.empty(members, np.int64), np.empty(members))
            place_window(powers, paths_m, self.guard_us * LIGHT_M_PER_US, arrivals, inside)
            return inside.astype(np.float32)
        delays_us, slack_us = paths_m / np.float32(LIGHT_M_PER_US), _ROUNDING_M / LIGHT_M_PER_US
        times = float(self.guard_us), float(self.symbol_us), float(self.equalization_us or 0)
        start_us = np.zeros(powers.shape[1], np.float32)
        place_gradual_window(powers, delays_us, times, np.empty((2, members)), start_us)
        guard_us, reach_us = times[0] + 2 * slack_us, times[2] and times[2] + 2 * slack_us
        from_start_us = delays_us - start_us + slack_us
        shares = unchecked(guard_interval_weight, from_start_us, guard_us, times[1], reach_us)
        return np.asarray(shares, np.float32)


def make_guard_interval(
    criteria: Criteria, weight: str | None, symbol_us: float | None, equalization_us: float | None
) -> GuardInterval:
    guard_us, service = criteria.guard_interval_us, criteria.service
    has_symbol = guard_us is not None and guard_us <= (service.symbol_time_us or -1)
    if weight == "step" or (weight is None and symbol_us is None and not has_symbol):
        for param, value in ((SYMBOL_TIME, symbol_us), (EQUALIZATION, equalization_us)):
            if value is not None:
                raise InputError(
                    f"{named(param.name)} is {value:g}, but only the gradual weight uses it. Give "
                    f"{named('guard_weight', 'gradual')}, or leave it out."
                )
        return GuardInterval(guard_us or 0.0)
    symbol_us = symbol_us or service.symbol_time_us
    if weight is None and equalization_us is None and guard_us != service.guard_interval_us:
        service = replace(service, equalization_us=None)  # it belongs to another mode
    equalization_us = equalization_us or service.equalization_us
    if guard_us is None or symbol_us is None:
        lacking = "guard_interval_us" if guard_us is None else SYMBOL_TIME.name
        raise InputError(
            f"The gradual weight needs {named(lacking)}. Give it, or a service that has it, such "
            "as dab-plus or dvb-t2."
        )
    if symbol_us < guard_us:
        raise InputError(
            f"{named(SYMBOL_TIME.name)} is {symbol_us:g}, which is shorter than the guard interval "
            f"of {guard_us:g} us. Give both in microseconds, such as 1000 and 246."
        )
    if equalization_us is not None and equalization_us < guard_us:
        raise InputError(
            f"The equalization interval is {equalization_us:g} us, which is shorter than the guard "
            f"interval of {guard_us:g} us. Give the {named(EQUALIZATION.name)} of your mode."
        )
    return GuardInterval(guard_us, symbol_us, equalization_us)


class _Arrivals(NamedTuple):
    """Scratch space: the signals at one cell, in order of arrival."""

    member: Indices
    path_m: Floats


@kernel
def place_window(
    powers: Singles, paths_m: Singles, guard_m: float, arrivals: _Arrivals, inside: Codes
) -> None:
    for cell in range(powers.shape[1]):
        count = 0
        for member in range(powers.shape[0]):
            if powers[member, cell] > 0:
                at = count
                while at > 0 and arrivals.path_m[at - 1] > paths_m[member, cell]:
                    arrivals.member[at] = arrivals.member[at - 1]
                    arrivals.path_m[at] = arrivals.path_m[at - 1]
                    at -= 1
                arrivals.member[at], arrivals.path_m[at] = member, paths_m[member, cell]
                count += 1
        best, best_first, best_stop, total, stop = 0.0, 0, 0, 0.0, 0
        for first in range(count):
            while stop < count and arrivals.path_m[stop] <= arrivals.path_m[first] + guard_m:
                total += powers[arrivals.member[stop], cell]
                stop += 1
            # A window that gains no signal can only be ahead by rounding.
            if total > best and stop > best_stop:
                best, best_first, best_stop = total, first, stop
            total -= powers[arrivals.member[first], cell]
        for at in range(best_first, best_stop):
            inside[arrivals.member[at], cell] = 1


@kernel
def place_gradual_window(
    powers: Singles,
    delays_us: Singles,
    times: tuple[float, float, float],
    heard: Floats,
    start_us: Singles,
) -> None:
    """Try each arrival at the start and at the end of the guard interval."""
    guard_us, symbol_us, equalization_us = times
    reach_us = equalization_us + 1e-6 * (equalization_us > 0)  # it may equal the guard interval
    for cell in range(powers.shape[1]):
        count, first_us, last_us = 0, np.inf, -np.inf
        for member in range(powers.shape[0]):
            if powers[member, cell] > 0:
                heard[0, count], heard[1, count] = powers[member, cell], delays_us[member, cell]
                first_us, last_us = min(first_us, heard[1, count]), max(last_us, heard[1, count])
                count += 1
        if count and last_us - first_us <= guard_us:
            start_us[cell] = first_us
            continue
        best = 0.0
        for trial in range(2 * count):
            at_us, total = heard[1, trial // 2] - guard_us * (trial % 2), 0.0
            for other in range(count):
                delay_us = heard[1, other] - at_us
                share = guard_interval_weight(delay_us, guard_us, symbol_us, reach_us)
                total += heard[0, other] * share
            if total > best:
                best, start_us[cell] = total, at_us
