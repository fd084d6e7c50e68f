"""Saying before the work starts that it will be long, or refusing it for lack of memory."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from geocov.engine.tasks import Executor
from geocov.errors import tolerating_errors
from geocov.methods.cost import Cost, in_turn

Part = TypeVar("Part")

_PARTS_SAMPLED = 12


def sampled_cost(parts: Sequence[Part], cost_of: Callable[[Part], Cost]) -> Cost:
    """Of all the parts, from an even choice of them."""
    count = min(len(parts), _PARTS_SAMPLED)
    chosen = [parts[(2 * n + 1) * len(parts) // (2 * count)] for n in range(count)]
    return in_turn(map(cost_of, chosen)).times(len(parts) / max(count, 1))


def forecast(parts: Sequence[Part], cost_of: Callable[[Part], Cost], executor: Executor) -> None:
    """The costs are worked out where the parts will run, because the terrain is there."""
    cost = executor.call(partial(sampled_cost, parts, partial(_unless_it_fails, cost_of)))
    threads = executor.threads()
    cost.check_memory(1 if executor.client else min(threads, len(parts)))
    cost.announce(threads)


def _unless_it_fails(cost_of: Callable[[Part], Cost], part: Part) -> Cost:
    """A fault in one station's terrain is reported when its turn comes, and stops no other."""
    with tolerating_errors():
        return cost_of(part)
    return Cost()
