"""What a search may turn, and the values that it tries."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from geocov.errors import InputError, named
from geocov.notices import abbreviate
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.planning.servers import apart_km
from geocov.stations.antenna import needs_azimuth
from geocov.studies.optimize.plan import Design, Plan

DEEPEST_CUT_DB = 30

_DELAYS_PER_GUARD, _MOST_GUARDS, _FINER_DELAYS = 4, 3, 5
_AZIMUTH_STEPS_DEG = 10, 5, 2, 1
_TILTS_DEG = range(16)
_DECIMALS = 6


class Knob(NamedTuple):
    stations: tuple[int, ...]  # which all get one value
    name: str  # of a `Setting`
    values: Sequence[float]
    finer_steps: Sequence[float] = ()  # falling; they go on from the best of the values
    around: int | None = None  # the station to whose present value the values are added
    is_redundant: bool = False  # turning all the others gives the same

    def set(self, design: Design, value: float) -> Design:
        if self.around is not None:
            value = round(value + getattr(design[self.around], self.name), _DECIMALS)
        return self._with(design, value)

    def moved(self, design: Design, step: float) -> Design:
        value = getattr(design[self.stations[0]], self.name) + step
        value = value % 360 if self.name == "azimuth_deg" else value
        return self._with(design, round(value, _DECIMALS))

    def _with(self, design: Design, value: float) -> Design:
        settings = list(design)
        for index in self.stations:
            settings[index] = settings[index]._replace(**{self.name: float(value)})
        return tuple(settings)


def knobs_of(plan: Plan) -> list[Knob]:
    """For all that the plan varies, but for patterns."""
    knobs: list[Knob] = []
    for variable, (find, needed) in _KINDS.items():
        if variable in plan.vary:
            if not (found := list(find(plan))):
                names = abbreviate([plan.stations[index].name for index in plan.varied])
                raise InputError(
                    f"{named('vary')} has {variable}, but there is nothing to vary at {names}. "
                    f"{needed}"
                )
            knobs += found
    return knobs


def _frequencies(plan: Plan) -> Iterator[Knob]:
    for members, _ in plan.servers(plan.start):
        if not (fixed := [plan.stations[n].name for n in members if n not in plan.varied]):
            yield Knob(tuple(members), "freq_mhz", plan.channels_mhz)
        elif len(fixed) < len(members):
            raise InputError(
                f"The stations of {plan.stations[members[0]].network} share one frequency, but "
                f"{named('only')} lacks {abbreviate(fixed)}. Name them all, or none of them."
            )


def _delays(plan: Plan) -> Iterator[Knob]:
    """Two signals can meet only if their delays differ by little more than the way between."""
    guard_us = plan.rules.guard.guard_us
    for server in plan.servers(plan.start):
        if not (server.is_network and guard_us):
            continue
        steps_us = [_round(guard_us / _DELAYS_PER_GUARD / 2**n) for n in range(_FINER_DELAYS + 1)]
        members, sites = server.members, plan.sites
        km = {a: {b: apart_km(sites[a], sites[b]) for b in members if b != a} for a in members}
        fixed = [index for index in members if index not in plan.varied]
        anchor = min(fixed or members, key=lambda index: max(km[index].values()))
        for index in (n for n in members if n in plan.varied):
            around = min(km[index], key=km[index].__getitem__) if index == anchor else anchor
            span_us = min(1000 * km[index][around] / LIGHT_M_PER_US, _MOST_GUARDS * guard_us)
            count = math.ceil(span_us / steps_us[0])
            values = [n * steps_us[0] for n in range(-count, count + 1)]
            yield Knob((index,), "delay_us", values, steps_us[1:], around, index == anchor)


def _azimuths(plan: Plan) -> Iterator[Knob]:
    step_deg, *finer_deg = _AZIMUTH_STEPS_DEG
    for index in plan.varied:
        if (antenna := plan.stations[index].antenna) and needs_azimuth(antenna):
            yield Knob((index,), "azimuth_deg", range(0, 360, step_deg), finer_deg)


def _tilts(plan: Plan) -> Iterator[Knob]:
    for index in plan.varied:
        tx = plan.stations[index]
        if tx.antenna and tx.antenna.varies_with_depression and tx.azimuth_deg is not None:
            yield Knob((index,), "tilt_deg", sorted({tx.tilt_deg, *_TILTS_DEG}))


def _powers(plan: Plan) -> Iterator[Knob]:
    for index in plan.varied:
        own_w = plan.stations[index].erp_w
        less_w = (float(f"{own_w / 10 ** (db / 10):.3g}") for db in range(1, DEEPEST_CUT_DB + 1))
        yield Knob((index,), "erp_w", [own_w, *less_w])


def _round(value: float) -> float:
    return float(f"{value:.1g}")


# Power comes last, so that none is given up which another change could use.
_KINDS: dict[str, tuple[Callable[[Plan], Iterator[Knob]], str]] = {
    "frequency": (_frequencies, ""),
    "azimuth": (_azimuths, "That needs a directional antenna with an azimuth_deg."),
    "tilt": (_tilts, "That needs an antenna with a vertical pattern and an azimuth_deg."),
    "delay": (
        _delays,
        "That needs a single-frequency network: two stations or more with one frequency, and one "
        "name in the column network.",
    ),
    "power": (_powers, ""),
}
