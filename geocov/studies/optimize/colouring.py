"""Promising frequency plans, from the harm that each station does to each other by itself.

The harm of several interferers is not the sum of their harms, so these are only offers. The
judge decides.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from geocov.arrays import Floats, Indices, Singles
from geocov.planning.networks import level, power
from geocov.planning.servers import Server
from geocov.progress import stop_if_cancelled
from geocov.services.service import Ratios
from geocov.studies.optimize.judge import Judge
from geocov.studies.optimize.knobs import Knob
from geocov.studies.optimize.plan import Design

_PLANS, _MOVES_PER_KNOB = 12, 30
_LIKELY_CHANNELS, _SWAPS_PER_KNOB = 6, 3


class Colouring:
    """A node is a server of the start, and has its frequency as a place in `_freqs_mhz`."""

    def __init__(self, judge: Judge, knobs: Sequence[Knob], start: Design) -> None:
        plan = judge.plan
        self._knobs, self._start = knobs, start
        fixed = [
            tuple(s.members) for s in plan.servers(plan.start) if s.members[0] not in plan.varied
        ]
        self._nodes = [*(knob.stations for knob in knobs), *fixed]
        self._channels = len(plan.channels_mhz)
        others_mhz = {start[node[0]].freq_mhz for node in fixed}.difference(plan.channels_mhz)
        self._freqs_mhz = [*plan.channels_mhz, *sorted(others_mhz)]
        # One station's bandwidth stands for all.
        first, kinds = knobs[0].stations[0], dict[Ratios | None, int]({None: 0})
        self._kind = np.zeros((len(self._freqs_mhz),) * 2, int)  # by wanted, and by interfering
        for a, b in np.ndindex(self._kind.shape):
            if plan.counts_interference and min(a, b) < self._channels:
                ratios = plan.ratios(first, self._freqs_mhz[a], first, self._freqs_mhz[b])
                self._kind[a, b] = kinds.setdefault(ratios, len(kinds))
        self._harm = self._harms(judge, list(filter(None, kinds)))

    def plans(self) -> Iterator[Design]:
        """The best of each of several tabu searches. The first sets out from the start."""
        random, count = np.random.default_rng(0), len(self._knobs)
        for number in range(_PLANS):
            stop_if_cancelled()
            colours = self._colours(self._start)
            if number:
                colours[:count] = random.integers(self._channels, size=count)
            design = self._start
            for knob, colour in zip(self._knobs, self._tabu(colours, random), strict=False):
                design = knob.set(design, self._freqs_mhz[colour])
            yield design

    def likely_channels(self, knob: Knob, design: Design) -> list[float]:
        costs = self._costs(self._colours(design), self._nodes.index(knob.stations))
        return [self._freqs_mhz[n] for n in np.argsort(costs, kind="stable")[:_LIKELY_CHANNELS]]

    def likely_swaps(self, design: Design) -> list[tuple[Knob, Knob]]:
        colours, count = self._colours(design), len(self._knobs)
        costs = np.array([self._costs(colours, node) for node in range(count)])

        def change(pair: tuple[int, int]) -> float:
            (u, v), (a, b) = pair, colours[list(pair)]
            with_a, with_b = self._between(u, v, a), self._between(u, v, b)
            shared = (with_b[a] - with_b[b]) + (with_a[b] - with_a[a])
            return float(costs[u, b] - costs[u, a] + costs[v, a] - costs[v, b] + shared)

        pairs = [(u, v) for u, v in combinations(range(count), 2) if colours[u] != colours[v]]
        best = sorted(pairs, key=change)[: _SWAPS_PER_KNOB * count]
        return [(self._knobs[u], self._knobs[v]) for u, v in best]

    def _harms(self, judge: Judge, kinds: Sequence[Ratios]) -> Singles:
        """By victim, interferer and ratio. A receiver's weight is shared by those who reach it."""
        design, nodes, count = self._start, self._nodes, len(self._knobs)
        harm = np.zeros((len(nodes), len(nodes), len(kinds) + 1), np.float32)
        receptions = [judge.reception(Server(members, {}), design) for members in nodes]
        places = [judge.receivers_of(members) for members in nodes]
        reached = [at[each.verdict().reached] for at, each in zip(places, receptions, strict=True)]
        servers = np.bincount(np.concatenate(reached), minlength=len(judge.weight))
        weight = judge.weight / np.maximum(servers, 1) ** 2
        for u, (reception, at) in enumerate(zip(receptions, places, strict=True)):
            stop_if_cancelled()
            for v in range(len(nodes) if u < count else count) if len(at) and kinds else ():
                if v != u:
                    powers = [
                        sum(power(reception.nuisance_of(index, ratios)) for index in nodes[v])
                        for ratios in kinds
                    ]
                    harm[u, v, 1:] = reception.lost_to_alone(level(np.array(powers))) @ weight[at]
        return harm

    def _colours(self, design: Design) -> Indices:
        return np.array([self._freqs_mhz.index(design[node[0]].freq_mhz) for node in self._nodes])

    def _between(self, node: int | slice, other: int, colour: int) -> Floats:
        """The harm both ways, for each channel of `node` while `other` has this colour."""
        suffered, done = self._kind[: self._channels, colour], self._kind[colour, : self._channels]
        return np.asarray(
            self._harm[node, other][..., suffered] + self._harm[other, node][..., done], float
        )

    def _costs(self, colours: Indices, node: int | slice) -> Floats:
        costs = [self._between(node, *other) for other in enumerate(colours.tolist())]
        return np.asarray(np.sum(costs, axis=0))

    def _tabu(self, colours: Indices, random: np.random.Generator) -> Indices:
        """Each step makes the best move, even a bad one, that does not undo a recent move."""
        count = len(self._knobs)
        free, rows = slice(count), np.arange(count)
        costs, barred_until = self._costs(colours, free), np.zeros((count, self._channels), int)
        best, total, least = colours.copy(), 0.0, 0.0
        for step in range(_MOVES_PER_KNOB * count):
            changes = costs - costs[rows, colours[free], None]
            changes[(barred_until > step) & (total + changes >= least)] = np.inf
            changes[rows, colours[free]] = np.inf
            node, colour = divmod(int(changes.argmin()), self._channels)
            if changes[node, colour] == np.inf:
                continue
            total += changes[node, colour]
            costs += self._between(free, node, colour) - self._between(free, node, colours[node])
            barred_until[node, colours[node]] = step + 2 + random.integers(count + self._channels)
            colours[node] = colour
            if total < least - 1:
                best, least = colours.copy(), total
        return best
