"""The two searches: among the cells of the grid, and among the user's masts."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import named
from geocov.methods.options import CALIBRATION
from geocov.notices import Notice, major, minor
from geocov.planning.reversal import is_reciprocal
from geocov.planning.site import Site
from geocov.studies.siting.choice import SiteSelection
from geocov.studies.siting.pool import Candidates
from geocov.studies.siting.scores import Scores
from geocov.studies.siting.scout import CandidateSearch

_FINALISTS, _FEWEST_FINALISTS = 40, 8  # shared among the sites, and for each
_TOLERATED_PCT = 5.0  # between the score and real maps


class Found(NamedTuple):
    chosen: list[int]  # numbers in the pool
    rasters: dict[str, Array]
    record: dict[str, Any]
    notices: list[Notice]


def among_masts(
    chooser: SiteSelection, masts: Sequence[Site], costs: Sequence[float] | None
) -> Found:
    pool, grid, cell_of = chooser.pool, chooser.pool.mapper.grid, {}
    for number, mast in zip(pool.add(masts, costs), masts, strict=True):
        column, row = np.rint(np.array(grid.cell(mast.origin.lat, mast.origin.lon)))
        if 0 <= row < grid.rows and 0 <= column < grid.columns:
            cell_of[number] = int(row * grid.columns + column)
    chosen, is_proven = chooser.prove(chooser.search())
    text = "There are too many choices of masts to rule out all others, so a better one may exist."
    record = {"sweeps": 0, "maps": len(masts), "proven_best": is_proven, "score_error_pct": None}
    notices = [] if is_proven else [minor("not-proven-best", text)]
    return Found(chooser.in_order(chosen), _mapped(pool, cell_of), record, notices)


def among_cells(
    chooser: SiteSelection,
    buildable: Array,
    model: Site,
    site_at: Callable[[float, float], Site],
    samples: int,
    expected_sites: int,
) -> Found:
    pool, demand = chooser.pool, chooser.pool.demand
    turns_round = is_reciprocal(model.bound) and not model.options.get(CALIBRATION.name)
    scores = Scores(model, demand, pool.mapper) if turns_round else None
    finalists = max(_FINALISTS // expected_sites, _FEWEST_FINALISTS)
    height_m = model.bound.inputs.tx_height_m
    chooser.scout = scout = CandidateSearch(
        pool, buildable, site_at, height_m, scores, samples, finalists, chooser.links
    )
    record: dict[str, Any] = {"sweeps": 0, "proven_best": False, "score_error_pct": None}
    if scores is None:
        scout.map_high_ground()
        chosen = chooser.in_order(chooser.search())
        text = (
            f"{model.bound.method.name} is not reciprocal as set, so only {len(pool.new):,} cells "
            "on high ground were scored, each with a map of its own. For more, raise "
            f"{named('samples')}. For every cell, use a reciprocal method, uncalibrated."
        )
        notices = [major("scored-forwards", text)]
        return Found(
            chosen, _mapped(pool, scout.cell_of), record | {"maps": len(pool.new)}, notices
        )

    before = pool.served(())
    scores.top_up(~before, samples)
    if pool.existing:
        scores.top_up(before, samples if demand.receivers else samples // 2)
    added = scores.estimate(~before)
    score = added + scores.estimate(before)
    chosen = chooser.in_order(chooser.search())
    record |= {"sweeps": len(scores.samples), "maps": len(pool.new)}
    notices = []
    if errors := [abs(score[cell] - pool.alone(number)) for number, cell in scout.cell_of.items()]:
        record["score_error_pct"] = error_pct = demand.pct(float(np.median(errors)))
        text = (
            f"The score differs from real maps by about {error_pct:.0f} % of the demand, so better "
            f"sites may have been missed. Raise {named('samples')}, or use a finer resolution."
        )
        if error_pct > _TOLERATED_PCT:
            notices.append(major("score-inexact", text))
    weights = {"score": score, **({"added": added} if pool.existing else {})}
    is_void = np.isnan(pool.mapper.layout.ground_m)
    rasters = {n: _as_raster(pool, np.where(is_void, np.nan, each)) for n, each in weights.items()}
    return Found(chosen, rasters, record, notices)


def _mapped(pool: Candidates, cell_of: Mapping[int, int]) -> dict[str, Array]:
    """Scores only for the cells whose sites were mapped."""
    weights = {"score": [pool.alone(number) for number in cell_of]}
    if pool.existing:
        weights["added"] = pool.gains((), cell_of).tolist()
    rasters, cells = {}, np.array([*cell_of.values()], np.int64)
    for name, each in weights.items():
        weight = np.full(pool.mapper.grid.rows * pool.mapper.grid.columns, np.nan)
        np.fmax.at(weight, cells, np.array(each, float))
        rasters[name] = _as_raster(pool, weight)
    return rasters


def _as_raster(pool: Candidates, weight: Floats) -> Array:
    return (100 * weight / pool.demand.total).astype(np.float32).reshape(pool.mapper.grid.shape)
