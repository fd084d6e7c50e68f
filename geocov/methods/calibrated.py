"""A bound method with a calibration. Studies bind through here, so that each accepts one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from geocov.errors import InputError, named
from geocov.methods import bound
from geocov.methods.bound import BoundMethod, Losses
from geocov.methods.calibration.correction import Correction
from geocov.methods.calibration.file import as_fit
from geocov.methods.calibration.fit import Fit, Sector
from geocov.methods.method import MethodInputs
from geocov.methods.options import (
    AUTO,
    CALIBRATION,
    EFFECTIVE_HEIGHT,
    POLARIZATION,
    POSITIONS,
    SURROUNDINGS,
    TX_SURROUNDINGS,
)
from geocov.methods.registry import find_method, options_of
from geocov.notices import Notice, major
from geocov.profile_batch import ProfileBatch

# These describe one station or receiver, so a fit does not keep them.
OF_THE_LINK = {"rx_gain_dbi", *(o.name for o in (POLARIZATION, EFFECTIVE_HEIGHT, *POSITIONS))}
_OF_THE_STATION = {*OF_THE_LINK, TX_SURROUNDINGS.name}
# These add a margin to the median outdoors, which is what a drive test measures.
_MARGIN_WORDS = ("_pct", "sigma", "indoor", "building")
_EARTH = {"k_factor", "earth_radius_km"}

Name = TypeVar("Name", bound=str | None)


@dataclass(frozen=True, kw_only=True)
class CalibratedMethod(BoundMethod):
    """The correction comes from the method as it was fitted. Other options add their effect."""

    correction: Correction
    fitted_inputs: MethodInputs | None  # None if they are the same as `inputs`

    @cached_property
    def _plain(self) -> BoundMethod:
        """At the median of locations, as the measurements are."""
        own = {each.name: getattr(self, each.name) for each in fields(BoundMethod)}
        return replace(BoundMethod(**own), locations=None)

    @property
    def settings(self) -> dict[str, Any]:
        return super().settings | self.correction.settings

    @property
    def cautions(self) -> tuple[Notice, ...]:
        return (*super().cautions, *self.correction.cautions)

    @property
    def most_gain_db(self) -> float:
        return np.inf

    @property
    def gives_median(self) -> bool:
        return False

    @property
    def uses_environment(self) -> bool:
        fitted = replace(self._plain, inputs=self.fitted_inputs or self.inputs)
        has_classes = bool(self.correction.fit.terms.class_db)
        return has_classes or super().uses_environment or fitted.uses_environment

    def notices(self, has_clutter: bool) -> list[Notice]:
        is_used = bool(self.correction.fit.terms.class_db)  # the land cover, for its classes
        own = [
            n for n in super().notices(has_clutter) if not is_used or n.code != "clutter-ignored"
        ]
        return [*own, *self.correction.notices(), *self._mismatches(has_clutter)]

    def answer(
        self, paths: ProfileBatch, judged_stride: int = 1, on_ellipsoid: bool = False
    ) -> Losses:
        losses = fitted = self._plain.answer(paths, judged_stride)
        if self.fitted_inputs:
            fitted = replace(self._plain, inputs=self.fitted_inputs).answer(paths, len(paths.first))
        correction_db = self.correction.correction_db(paths, fitted.excess_db, on_ellipsoid)
        kind = np.min_scalar_type(1 << len(self.cautions))
        flags = np.zeros(correction_db.shape, kind)
        for bit, where in enumerate(self.correction.doubts(paths), len(self._plain.cautions)):
            flags |= where.astype(kind) << bit
        if losses.flags is not None:
            flags |= losses.flags.astype(kind)
        corrected = losses._replace(excess_db=losses.excess_db + correction_db, flags=flags)
        return self.at_locations(corrected)

    def _mismatches(self, has_clutter: bool) -> Iterator[Notice]:
        fit, options = self.correction.fit, self.inputs.options
        if has_clutter != fit.has_clutter and (self.method.uses_clutter or self.uses_environment):
            then, fault = ("with", "is missing") if fit.has_clutter else ("without", "counts twice")
            yield major(
                "calibration-clutter",
                f"The calibration was fitted {then} land cover, unlike this study, so the loss in "
                f"clutter {fault}. Give the same {named('landcover')} to both.",
            )
        for name, value in self.fitted_inputs.options.items() if self.fitted_inputs else ():
            is_margin = any(word in name for word in _MARGIN_WORDS)
            if not is_margin and (value or "none") != (options[name] or "none"):
                yield major(
                    "calibration-option",
                    f"{named(name)} is {options[name]}, but the calibration was fitted with "
                    f"{'none' if value is None else value}, so its effect may count twice. Leave "
                    "it out, or calibrate with it.",
                )


def with_fit(
    method: Name, options: Mapping[str, Any], sector: Sector | None = None
) -> tuple[Name | str, dict[str, Any]]:
    """The method and the options, with those of a calibration where they are not given.

    The calibration is read now, so that all stations and workers get the same.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if CALIBRATION.name not in given:
        return method, given
    fit = as_fit(given[CALIBRATION.name])
    _check(fit)
    if method not in (None, AUTO) and find_method(str(method)).name != fit.method:
        raise InputError(
            f"{named('method')} is {method}, but the {named('calibration')} is for {fit.method}. "
            f"Leave the method out, or calibrate with {named('method', method)}."
        )
    replaced = _EARTH if _EARTH & given.keys() else set()
    fitted = {name: value for name, value in _options(fit).items() if name not in replaced}
    fit = replace(fit, sector=sector) if sector else fit
    return fit.method, fitted | given | {CALIBRATION.name: fit}


def _options(fit: Fit) -> dict[str, Any]:
    """A fit was made with no surroundings at an end for which it names none."""
    has_ends = SURROUNDINGS in find_method(fit.method).options
    return ({TX_SURROUNDINGS.name: "none"} if has_ends else {}) | dict(fit.options)


def bind(
    name: str,
    freq_mhz: Any,
    tx_height_m: Any,
    rx_height_m: Any,
    given: Mapping[str, Any],
    in_study: bool = False,
) -> BoundMethod:
    """As `bound.bind`, with `calibration` as an option of every method."""
    name, options = with_fit(name, given)
    fit = options.pop(CALIBRATION.name, None)
    plain = bound.bind(name, freq_mhz, tx_height_m, rx_height_m, options, in_study)
    if fit is None:
        return plain
    inputs, own = plain.inputs, {key: options[key] for key in _OF_THE_STATION & options.keys()}
    fitted = bound.bind(
        name, freq_mhz, tx_height_m, rx_height_m, _options(fit) | own, in_study
    ).inputs
    link = {key: getattr(inputs, key) for key in fit.spans}
    return CalibratedMethod(
        plain.method,
        inputs,
        locations=plain.locations,
        correction=Correction(fit, link, inputs.options["tx_lat"], inputs.options["tx_lon"]),
        fitted_inputs=None if fitted.options == inputs.options else fitted,
    )


def _check(fit: Fit) -> None:
    try:
        declared = options_of(find_method(fit.method))
        for name, value in fit.options.items():
            if name not in declared:
                raise InputError(f"{fit.method} has no option {name!r}.")
            declared[name].check(value)
    except InputError as error:
        raise InputError(
            f"Cannot use the calibration {fit.file}: {error} Calibrate again with this release.",
            param=CALIBRATION.name,
        ) from None
