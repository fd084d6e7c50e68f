"""From a batch of paths to losses: which are marched together, and what can be trusted."""

from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import named
from geocov.methods.cost import Cost, in_turn
from geocov.methods.geometry.passes import no_answers
from geocov.methods.method import MethodInputs, RawLosses, asked_points
from geocov.methods.parabolic.facets import (
    AVERAGED_HEIGHTS,
    USABLE_BAND,
    WIDEST_BAND,
    Facets,
    lay_facets,
)
from geocov.methods.parabolic.march import march
from geocov.methods.parabolic.stages import Stage, plan_stages, stages_cost
from geocov.notices import major
from geocov.profile_batch import NO_CLUTTER, NO_ZONES, ProfileBatch
from geocov.progress import progress, stop_if_asked

_FARTHEST_KM = 1000.0
MOST_LOSS_DB = 100.0  # beyond it, rounding in single precision shows
STEEPEST_DIRECT_RAY = 1.0
_DEEP_SHADOW_DB, _STEEP_SLOPE = 60.0, 0.6
_BELOW_TABLE_M = 10.0
_ROWS_PER_MARCH = 16
_SHOWN_FROM_S = 5.0

CAUTIONS = (
    major(
        "deep-shadow",
        f"The loss is over {_DEEP_SHADOW_DB:g} dB above free space, and pe holds it to "
        f"{MOST_LOSS_DB:g} dB. In so deep a shadow, real signals arrive by scatter and around the "
        "hills, so the field is too low. It is not a safe figure for interference.",
    ),
    major(
        "steep-slopes",
        f"The path crosses a slope steeper than {_STEEP_SLOPE:g} (31 degrees), after which pe can "
        "be wrong by several dB, and behind a cliff by over 10 dB.",
    ),
    major(
        "below-refractivity-table",
        f"The ground is below the lowest level of {named('refractivity')}, so a standard "
        "atmosphere is assumed there. Add lower levels to the table.",
    ),
    major(
        "duct-underground",
        f"Every duct of {named('refractivity')} lies below the ground along the path, and has no "
        "effect. The table's heights must be above sea level, not above the ground.",
    ),
)


class _March(NamedTuple):
    rows: Indices  # of the batch
    paths: ProfileBatch
    facets: Facets
    stages: list[Stage]

    @property
    def cost(self) -> Cost:
        return stages_cost(self.stages, len(self.rows))


def _plan(paths: ProfileBatch, inputs: MethodInputs) -> Iterator[_March]:
    """Neighbouring rows go together. None is marched beyond the last point that can be answered."""
    stop = np.minimum(paths.stop, np.searchsorted(paths.distance_km, _FARTHEST_KM + 1e-6))
    for row in np.flatnonzero(paths.first < stop):
        rise_m = paths.height_m[row, 1 : stop[row]] - paths.height_m[row, 0]
        rise_m += inputs.rx_height_m - inputs.tx_height_m
        gentle = _is_gentle(rise_m, 1000 * paths.distance_km[1 : stop[row]])
        stop[row] = np.flatnonzero(gentle).max(initial=-1) + 2
    wanted = np.flatnonzero(paths.first < stop)
    for start in range(0, len(wanted), _ROWS_PER_MARCH):
        rows = wanted[start : start + _ROWS_PER_MARCH]
        zone = paths.zone[rows] if len(paths.zone) else NO_ZONES
        ends = paths.first[rows], stop[rows], paths.azimuth_deg[rows]
        part = ProfileBatch(
            paths.distance_km, paths.step_km, paths.height_m[rows], NO_CLUTTER, zone, *ends
        )
        facets = lay_facets(part, inputs)
        yield _March(rows, part, facets, plan_stages(facets))


def _is_gentle(rise_m: Floats, run_m: Floats) -> Array:
    return abs(rise_m) <= STEEPEST_DIRECT_RAY * run_m


def cost(paths: ProfileBatch, inputs: MethodInputs) -> Cost:
    return in_turn(plan.cost for plan in _plan(paths, inputs))


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    excess_db, flags = no_answers(paths), np.zeros(paths.height_m.shape, np.uint8)
    details: dict[str, Any] = {}
    for plan in _plan(paths, inputs):
        facets, points = plan.facets, len(plan.facets.given)
        power = _marched_power(plan, inputs)[:, facets.given]
        loss_db = -10 * np.log10(np.maximum(power, 10 ** (-MOST_LOSS_DB / 10)))
        steepest = np.maximum.accumulate(abs(facets.slope), axis=1)[:, facets.given - 1]
        answered = _answered(plan, inputs)
        excess_db[plan.rows, :points] = np.where(answered, loss_db, np.nan)
        for bit, applies in enumerate(_doubts(facets, loss_db, steepest)):
            flags[plan.rows, :points] |= (applies & answered).astype(np.uint8) << bit
        details = {
            "steepest_slope": float(steepest[-1, plan.paths.first[-1]]),
            "range_steps": len(facets.x_m) - 1,
            "most_vertical_cells": max(stage.length for stage in plan.stages),
        }
    return RawLosses(excess_db, lambda: details, flags)


def _marched_power(plan: _March, inputs: MethodInputs) -> Floats:
    plan.cost.check_memory()
    shares = AVERAGED_HEIGHTS if inputs.options["averaging"] == "height" else np.ones(1)
    power = np.zeros_like(plan.facets.base_m)
    steps = march(plan.facets, plan.stages, inputs.tx_height_m, inputs.rx_height_m * shares, power)
    is_long = plan.cost.seconds > _SHOWN_FROM_S
    with progress("Marching", power.shape[1] - 1) if is_long else nullcontext() as advance:
        for _ in steps:
            stop_if_asked()
            if advance:
                advance(1)
    return power


def _answered(plan: _March, inputs: MethodInputs) -> Array:
    """The points that were asked for, except where the rays are too steep for the equation."""
    facets, points = plan.facets, len(plan.facets.given)
    ground_m, asked = plan.paths.height_m[:, :points], asked_points(plan.paths)[:, :points]
    rise_m = (
        np.where(asked, ground_m, 0) - ground_m[:, :1] + inputs.rx_height_m - inputs.tx_height_m
    )
    in_band = facets.arrival[:, facets.given - 1] <= USABLE_BAND * WIDEST_BAND
    return np.asarray(asked & in_band & _is_gentle(rise_m, facets.x_m[facets.given]))


def _doubts(facets: Facets, loss_db: Floats, steepest: Floats) -> Iterator[Array]:
    """Where each of `CAUTIONS` applies."""
    yield loss_db > _DEEP_SHADOW_DB
    yield steepest > _STEEP_SLOPE
    if air := facets.air:
        lowest_m = np.minimum.accumulate(facets.base_m, axis=1)[:, facets.given]
        yield lowest_m < air.height_m[0] - _BELOW_TABLE_M
        yield (lowest_m >= air.duct_top_m) & np.isfinite(air.duct_top_m)
