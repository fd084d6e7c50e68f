"""An interferer's losses for a small share of the time and for half of it, from one sweep."""

from collections import deque
from dataclasses import replace

from geocov.methods.bound import BoundMethod
from geocov.methods.method import Losses, MethodInputs, RawLosses
from geocov.profile_batch import ProfileBatch


def answers_with_median(
    bound: BoundMethod, paths: ProfileBatch, judged_stride: int, on_ellipsoid: bool
) -> list[Losses]:
    """`bound.answer`, and the same at 50 % of the time, for a method that `gives_median`.

    The surroundings ask for the same sweeps at both times, so the second takes them from the first.
    """
    medians: deque[RawLosses] = deque()

    def sweep(rows: ProfileBatch, inputs: MethodInputs) -> RawLosses:
        swept = bound.method.sweep(rows, replace(inputs, with_median=True))
        assert swept.median_db is not None
        medians.append(RawLosses(swept.median_db, flags=swept.flags))
        return swept

    at_median = replace(bound.inputs, options={**bound.inputs.options, "time_pct": 50.0})
    first = replace(bound, method=replace(bound.method, sweep=sweep))
    kept = replace(bound.method, sweep=lambda *_: medians.popleft())
    second = replace(bound, method=kept, inputs=at_median)
    return [each.answer(paths, judged_stride, on_ellipsoid) for each in (first, second)]
