"""Scoring the methods against the measurements."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.errors import InputError, named, spelled
from geocov.methods.checking import OutOfRange
from geocov.methods.defaults import Defaults
from geocov.methods.options import SURROUNDINGS
from geocov.methods.registry import METHODS, find_method, options_of
from geocov.notices import Notice
from geocov.records import Options, Row
from geocov.studies.calibrate.measured_paths import MeasuredPaths
from geocov.studies.calibrate.notices import FEWEST_BINS, REAL_GAIN_DB, check_unit, too_few
from geocov.studies.calibrate.predictions import Prediction
from geocov.studies.calibrate.residuals import Neighbours
from geocov.studies.calibrate.sample import Sample, block_size_m, kept_apart, squares
from geocov.studies.calibrate.validation import HeldOut, has_enough_stations, hold_out, rms

DISTANCE_ALONE = "distance alone"
# Of more measurements than the first, the methods are compared on as many as the second.
_ALL_COMPARED, _SOME_COMPARED = 10_000, 2000
_MOST = 0.95


class Score(NamedTuple):
    method: str
    prediction: Prediction
    rows: Indices  # the measurements that were used
    sample: Sample
    neighbours: Neighbours
    held: HeldOut

    @property
    def score_db(self) -> float:
        """The figure by which methods are ranked. Each bin counts once, as in the fit."""
        if self.held.stations_db is not None and has_enough_stations(self.sample):
            return rms(self.held.stations_db, self.sample.weight)
        return rms(self.held.blocks_db, self.sample.weight)

    def figures(self) -> Row:
        sample, held, is_method = self.sample, self.held, self.method != DISTANCE_ALONE
        bias_db = round(-float(sample.error_db.mean()), 2)
        return {
            "method": self.method,
            "measurements": len(self.rows),
            "bias_db": bias_db if is_method else None,
            "rmse_db": rms(sample.error_db) if is_method else None,
            "rmse_blocks_db": rms(held.blocks_db),
            "rmse_stations_db": None if held.stations_db is None else rms(held.stations_db),
            "score_db": self.score_db,
            "note": None,
        }

    def by_distance_alone(self) -> "Score":
        """The same fit without the method's excess loss, and without the land cover."""
        sample = self.sample._replace(
            error_db=self.sample.error_db + self.sample.excess_db,
            excess_db=np.zeros(len(self.rows)),
            classes=np.zeros(len(self.rows), np.uint8),
        )
        held = hold_out(sample, self.neighbours)
        return self._replace(method=DISTANCE_ALONE, sample=sample, held=held)


class Contest(NamedTuple):
    chosen: Score  # on all measurements
    others: list[Row]  # the best first, and last those that are not valid
    notices: list[Notice]


@dataclass(frozen=True)
class Scorer:
    paths: MeasuredPaths
    headroom_db: Floats
    bin_m: float
    options: Options
    predict: Callable[[str, Indices, Options], Prediction]

    def run(self, asked: str | None) -> Contest:
        usable = np.flatnonzero(self.paths.is_usable)
        self._bins(usable, self.paths.reason)
        compared = self._thinned(usable) if len(usable) > _ALL_COMPARED else usable
        predictions, faults = self._predict_all(compared, asked)
        counts = {name: np.isfinite(each.loss_db).sum() for name, each in predictions.items()}
        # A few measurements that a method cannot take must not put it out of the contest.
        enough = [name for name in counts if counts[name] >= _MOST * max(counts.values())]
        first = asked or min(enough, key=counts.__getitem__)
        rows, layout, neighbours = self._layout(predictions[first])
        samples = {}
        for name, prediction in predictions.items():
            if len(lacking := rows[np.isnan(prediction.loss_db[rows])]):
                faults[name] = spelled(str(prediction.reason[lacking[0]]))
            else:
                samples[name] = self._with(prediction, rows, layout)
        biases_db = [float(np.median(sample.error_db)) for sample in samples.values()]
        notices = check_unit(self.paths.table, samples[first], biases_db)
        scores = {
            name: Score(name, predictions[name], rows, each, neighbours, hold_out(each, neighbours))
            for name, each in samples.items()
        }
        ranked = sorted(scores.values(), key=lambda score: score.score_db)
        chosen = scores[asked] if asked else _best(ranked)
        if len(compared) < len(usable) or len(rows) < counts[chosen.method]:
            chosen = self._score(chosen.method, usable)
        others = [score.figures() for score in ranked if score is not chosen]
        others += [{"method": name, "note": fault} for name, fault in faults.items()]
        chosen = self._better_without_surroundings(chosen, usable) or chosen
        return Contest(chosen, others, notices)

    def _better_without_surroundings(self, score: Score, usable: Indices) -> Score | None:
        """In open country the assumed ones are wrong in a way that the fit's terms cannot undo."""
        is_assumed = SURROUNDINGS.name not in self.options
        if not is_assumed or SURROUNDINGS not in find_method(score.method).options:
            return None
        bare = self._score(score.method, usable, environment="none")
        return bare if bare.score_db < score.score_db - REAL_GAIN_DB else None

    def options_for(self, method: str) -> Options:
        """Those that it takes. With a value that it cannot take, it is not valid."""
        taken = options_of(find_method(method))
        return {name: value for name, value in self.options.items() if name in taken}

    @cached_property
    def block_m(self) -> float:
        return block_size_m(self._ground_m[self.paths.is_usable], self.bin_m)

    @cached_property
    def _ground_m(self) -> Floats:
        return self.paths.ground_m()

    def _predict_all(
        self, rows: Indices, asked: str | None
    ) -> tuple[dict[str, Prediction], dict[str, str]]:
        """The predictions, and why each other method has none."""
        predictions = {asked: self.predict(asked, rows, self.options)} if asked else {}
        errors, faults = {}, {}
        for name, method in METHODS.items():
            if name == asked:
                continue
            if method.cost:
                faults[name] = spelled(f"It is slow, and is scored only as the {named('method')}.")
                continue
            try:
                predictions[name] = self.predict(name, rows, self.options_for(name))
            except InputError as error:
                faults[name] = spelled(error.fault) if isinstance(error, OutOfRange) else str(error)
                errors[name] = error
        taken = {option for name in predictions for option in self.options_for(name)}
        for name, fault in errors.items():
            if not predictions or self.options_for(name).keys() - taken:
                raise fault
        return predictions, faults

    def _score(self, method: str, usable: Indices, **more: str) -> Score:
        prediction = self.predict(method, usable, self.options_for(method) | more)
        rows, layout, neighbours = self._layout(prediction)
        sample = self._with(prediction, rows, layout)
        return Score(method, prediction, rows, sample, neighbours, hold_out(sample, neighbours))

    def _thinned(self, rows: Indices) -> Indices:
        """One measurement from each of some bins, which are drawn at random."""
        random = np.random.default_rng(0)
        rows = random.permutation(rows)
        firsts = np.unique(self._bins(rows, self.paths.reason), return_index=True)[1]
        return np.sort(rows[random.permutation(firsts)[:_SOME_COMPARED]])

    def _bins(self, rows: Indices, reasons: Array) -> Indices:
        paths = self.paths
        bins = squares(paths.places_m[rows], self.bin_m, paths.station[rows], paths.emitter[rows])
        if (count := len(np.unique(bins))) < FEWEST_BINS:
            raise too_few(paths.table, count, self.bin_m, reasons)
        return bins

    def _layout(self, prediction: Prediction) -> tuple[Indices, Sample, Neighbours]:
        """The measurements that have a prediction, and what is the same for every method."""
        paths, rows = self.paths, np.flatnonzero(np.isfinite(prediction.loss_db))
        bins, ground_m = self._bins(rows, prediction.reason), self._ground_m[rows]
        # A bin lies in the block of its first measurement, so that none is split between folds.
        ground_m = ground_m[np.unique(bins, return_index=True)[1]][bins]
        if not (blocks := squares(ground_m, self.block_m)).any():
            raise InputError(
                f"{paths.table.source}: the measurements lie within one square of "
                f"{self.block_m:g} m, so none can be held out. Measure over a larger area."
            )
        emitter = paths.emitter[rows]
        sample = Sample(
            paths.distance_km[rows],
            paths.classes[rows],
            paths.station[rows],
            emitter,
            kept_apart(paths.places_m[rows], emitter),
            self.headroom_db[rows],
            bins,
            1 / np.bincount(bins)[bins],
            squares(ground_m, self.block_m / 2, emitter),
            blocks,
            *np.zeros((2, len(rows))),
        )
        return rows, sample, Neighbours(sample)

    def _with(self, prediction: Prediction, rows: Indices, layout: Sample) -> Sample:
        loss_db = prediction.loss_db[rows]
        return layout._replace(
            excess_db=loss_db - self.paths.free_space_db[rows],
            error_db=prediction.measured_db[rows] - loss_db,
        )


def _best(ranked: list[Score]) -> Score:
    """The studies' default wins a near tie, since it also knows rare conditions and long paths."""
    near = {s.method: s for s in ranked if s.score_db <= ranked[0].score_db + REAL_GAIN_DB}
    return near.get(Defaults().candidates[0].name, ranked[0])
