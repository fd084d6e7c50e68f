"""The search for the best design. It counts trials and never time, so its answer is repeatable."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from geocov.planning.servers import apart_km
from geocov.progress import progress
from geocov.studies.optimize.colouring import Colouring
from geocov.studies.optimize.judge import Judge
from geocov.studies.optimize.knobs import Knob
from geocov.studies.optimize.plan import Design

_MOST_COMBINATIONS, _MOST_VERDICTS = 5000, 20_000_000  # for trying them all
_MOST_ROUNDS = 6


class Found(NamedTuple):
    design: Design
    is_exhaustive: bool  # no combination of the knobs' values was left out


def search(judge: Judge, knobs: Sequence[Knob]) -> Found:
    free = [knob for knob in knobs if not knob.is_redundant]
    count = math.prod(len(knob.values) for knob in free)
    is_few = count <= min(_MOST_COMBINATIONS, _MOST_VERDICTS / len(judge.weight))
    best = _Best(judge, _on_the_channels(judge.plan.start, knobs))
    finest = max(len(knob.finer_steps) for knob in knobs)
    if is_few:
        with progress("Trying every design", count) as advance:
            for values in product(*(knob.values for knob in free)):
                design = best.start
                for knob, value in zip(free, values, strict=True):
                    design = knob.set(design, value)
                best.offer([design])
                advance(1)
    else:
        _descend(best, knobs)
    with progress("Refining", finest) as advance:
        for number in range(finest):
            _refine(best, [knob for knob in knobs if number < len(knob.finer_steps)], number)
            advance(1)
    return Found(_from_no_delay(judge, best.design), is_few and not finest)


class _Best:
    def __init__(self, judge: Judge, start: Design) -> None:
        self.judge, self.start, self.design, self.score = judge, start, start, judge.score(start)
        self._tried = {hash(start)}

    def offer(self, designs: Iterable[Design]) -> bool:
        """Whether any of them is better."""
        before = self.design
        for design in designs:
            if (key := hash(design)) not in self._tried:
                self._tried.add(key)
                if (score := self.judge.score(design)) > self.score:
                    self.design, self.score = design, score
        return self.design is not before


def _on_the_channels(design: Design, knobs: Sequence[Knob]) -> Design:
    """A station whose frequency is not among the channels starts from the nearest."""
    for knob in (each for each in knobs if each.name == "freq_mhz"):
        own_mhz = design[knob.stations[0]].freq_mhz
        design = knob.set(design, min(knob.values, key=lambda mhz: abs(mhz - own_mhz)))
    return design


def _descend(best: _Best, knobs: Sequence[Knob]) -> None:
    """One knob at a time goes to its best value, until none gains."""
    channels = [knob for knob in knobs if knob.name == "freq_mhz"]
    with progress("Searching", _MOST_ROUNDS * len(knobs)) as advance:
        colouring = Colouring(best.judge, channels, best.start) if len(channels) > 1 else None
        if colouring:
            best.offer(colouring.plans())
        for done in range(1, _MOST_ROUNDS + 1):
            before = best.design
            for knob in knobs:
                values = knob.values
                if colouring and knob.name == "freq_mhz" and best.score.protection_db == 0:
                    values = colouring.likely_channels(knob, best.design)
                best.offer(knob.set(best.design, value) for value in values)
                advance(1)
            for one, other in colouring.likely_swaps(best.design) if colouring else ():
                own, theirs = (best.design[knob.stations[0]].freq_mhz for knob in (one, other))
                best.offer([other.set(one.set(best.design, theirs), own)])
            if best.design is before:
                advance((_MOST_ROUNDS - done) * len(knobs))
                break


def _refine(best: _Best, knobs: Sequence[Knob], number: int) -> None:
    """By one of the finer steps, up and down."""
    groups = [*([knob] for knob in knobs), *_neighbours(best.judge, knobs)]
    for _ in range(_MOST_ROUNDS):
        before = best.design
        for group, sign in product(groups, (1, -1)):
            design = best.design
            for knob in group:
                design = knob.moved(design, sign * group[0].finer_steps[number])
            best.offer([design])
        if best.design is before:
            break


def _neighbours(judge: Judge, knobs: Sequence[Knob]) -> Iterator[Sequence[Knob]]:
    """Two near stations may gain by a change of both delays, which neither can make alone."""
    sites, delays = judge.plan.sites, [knob for knob in knobs if knob.name == "delay_us"]
    if len(delays) > 3:  # of three, the pair's move is that of the third
        pairs = sorted(
            combinations(delays, 2), key=lambda two: apart_km(*(sites[k.stations[0]] for k in two))
        )
        yield from pairs[: len(delays)]


def _from_no_delay(judge: Judge, design: Design) -> Design:
    """Only differences count, so a network whose delays are all free starts them from 0."""
    plan = judge.plan
    for members, _ in plan.servers(design):
        is_changed = any(design[n].delay_us != plan.start[n].delay_us for n in members)
        if is_changed and all(index in plan.varied for index in members):
            least_us = min(design[index].delay_us for index in members)
            for index in members:
                design = Knob((index,), "delay_us", ()).moved(design, -least_us)
    return design
