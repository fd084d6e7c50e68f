"""One side of a comparison: a coverage, a survey or an interference study."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from functools import cached_property
from typing import Any, cast

from geocov.display import captions
from geocov.errors import InputError, named
from geocov.planning.cut_short import CutLevels, cause_at
from geocov.planning.levels import FIELD_STRENGTH, Level
from geocov.results.params import SaveOptions
from geocov.results.raster_result import RasterResult
from geocov.results.result import Result
from geocov.results.scale import scale_of
from geocov.studies.opening import open as open_folder

Record = Mapping[str, Any]

_STUDIES = ("coverage", "survey", "interference")
_SET_BY_SAVING = {*SaveOptions.__annotations__, "level_unit"}


def digest(inputs: Record) -> str:
    """Tells a run by what was computed, in whichever folder it lies."""
    computed = {key: value for key, value in inputs.items() if key not in _SET_BY_SAVING}
    return hashlib.sha256(json.dumps(computed, sort_keys=True).encode()).hexdigest()


def _result_of(name: str, source: Any) -> RasterResult:
    is_folder = isinstance(source, str | os.PathLike)
    result = open_folder(source) if is_folder else source
    if isinstance(result, Result) and result.STUDY.name in _STUDIES:
        return cast(RasterResult, result)
    what = f"a {type(source).__name__}"
    if is_folder:
        what = f"{source}, which holds the results of {result.STUDY.name}"
    raise InputError(
        f"{named(name)} is {what}. Give a coverage, a survey or an interference study."
    )


class Run:
    """`sites` are the stations that serve. `given` replaces their thresholds."""

    def __init__(
        self, name: str, source: Any, given: Level | None = None, rx_gain_dbi: float | None = None
    ) -> None:
        self.name, self.result, self.given = name, _result_of(name, source), given
        self.folder = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        self.study, self.view = self.result.STUDY.name, self.result.map_view()
        self.grid, self.record = self.view.grid, self.result.to_dict()
        self.inputs = inputs = self.result.inputs
        self.sites: list[Record] = [inputs["transmitter"]] if self.study == "coverage" else []
        if self.study == "survey":
            self.sites = [site for site in inputs["stations"] if site["folder"]]
        elif self.study == "interference":
            self.sites = [site for site in inputs["stations"] if site["role"] == "wanted"]
        lost_db, self.given_gain_dbi = inputs.get("boresight_loss_db", 0.0), rx_gain_dbi
        self.rx_gain_dbi = inputs["rx_gain_dbi"] if rx_gain_dbi is None else rx_gain_dbi - lost_db
        self.unit: str = (given.unit or FIELD_STRENGTH) if given else inputs["level_unit"]
        own = {site["freq_mhz"]: self._own_threshold(site) for site in self.sites}
        self.thresholds = own
        if given:
            raised_db = lost_db if given.dbm is None else 0.0  # for a power, the gain holds it
            self.thresholds = {mhz: given.dbuv_m(mhz, self.rx_gain_dbi) + raised_db for mhz in own}
        self.at_own_threshold = self.thresholds == own
        if given and inputs.get("reference_power"):
            raise InputError(
                f"{named('threshold_dbuv_m')} is given, but {named(name)} was computed without a "
                f"power. Compute it again with its e.r.p., or leave the threshold out."
            )
        if not (self.at_own_threshold or self._verdict_follows_from_level(own)):
            raise InputError(
                f"{named('threshold_dbuv_m')} is {self.threshold_text()}, but {named(name)} holds "
                f"what {'the way back' if self.is_two_way else 'interference'} leaves only at its "
                "own threshold. Run that study again with this threshold, or leave it out."
            )

    @property
    def takes_contour(self) -> bool:
        return self.study == "coverage" and not self.given and not self._has_threshold

    @property
    def is_two_way(self) -> bool:
        return "return_margin" in self.view.rasters

    @cached_property
    def has_interference(self) -> bool:
        if self.study == "interference":
            return any(s["role"] not in ("wanted", "left out") for s in self.inputs["stations"])
        return not {"interference", "self_interference"}.isdisjoint(self.view.rasters)

    @cached_property
    def has_network(self) -> bool:
        roles = {site.get("role") for site in self.inputs.get("stations", ())}
        return "network" in roles or "self_interference" in self.view.rasters

    @cached_property
    def unmet_target_pct(self) -> float | None:
        """The share of locations, if it reports a smaller area for that than its verdict gives."""
        if not (at_target := self.record.get("at_target")):
            return None
        if self.study == "survey":
            verdict_km2 = self.record["covered"]["area_km2"]
        else:
            verdict_km2 = max(row["served_area_km2"] or 0 for row in self.record["summary"])
        target_pct: float = self.inputs["location_probability"]["target_pct"]
        return None if at_target["area_km2"] == verdict_km2 else target_pct

    @cached_property
    def unfinished(self) -> list[Record]:
        """The stations that serve beyond their maps."""
        if self.study == "survey":
            pairs = zip(
                self.inputs["stations"], self.record["station_cut_short_levels"], strict=True
            )
            return [site for site, cut in pairs if site["folder"] and self._is_cut(site, cut)]
        [site] = self.sites
        if self.study == "coverage":
            is_cut = self._is_cut(site, self.record["cut_short_levels"])
        else:
            is_cut = self._is_cut(site, []) or bool(self.record["cut_short_zones"]["served"])
        return [site] if is_cut else []

    @property
    def is_whole(self) -> bool:
        """Whether it serves next to nothing where its map has no value."""
        if self.study == "survey" and self.at_own_threshold:
            return not self.record["covered"]["cut_short"]
        return not self.unfinished

    def threshold_of(self, site: Record) -> float:
        return self.thresholds[site["freq_mhz"]]

    def radius_km(self, site: Record) -> float:
        own_km = site["radius_km"] if self.study == "survey" else None
        return float(own_km or self.inputs["radius_km"])

    def threshold_text(self) -> str:
        settings = {"level_unit": self.unit, "rx_gain_dbi": self.rx_gain_dbi}
        levels = [scale_of(settings, mhz).shown(level) for mhz, level in self.thresholds.items()]
        span = captions.span(levels, "{:g}".format)
        return f"{span} {self.unit}{', its lowest contour' if self.takes_contour else ''}"

    def describe(self) -> dict[str, Any]:
        """What a comparison records of the run."""
        served_from = self.threshold_text()
        if locations := self.inputs.get("location_probability"):
            served_from += f" at {locations['target_pct']:g} % of locations"
        if self.has_interference:
            served_from += ", with interference counted"
        if self.is_two_way:
            served_from += ", and with the way back"
        return {
            "folder": self.folder,
            "digest": digest(self.inputs),
            "study": self.study,
            "title": self.result.title(),
            "emission": None if self.study == "survey" else captions.emission(self.sites[0]),
            "method": self.inputs["method"],
            "rx_height_m": self.inputs["rx_height_m"],
            "rx_height_amsl_m": self.inputs.get("rx_height_amsl_m"),
            "rx_gain_dbi": self.rx_gain_dbi,
            "threshold": served_from,
            "thresholds_dbuv_m": sorted({*self.thresholds.values()}),
            "sites": [{key: site[key] for key in ("name", "lat", "lon")} for site in self.sites],
        }

    @property
    def _has_threshold(self) -> bool:
        return self.study == "survey" or self.inputs["threshold_dbuv_m"] is not None

    def _is_cut(self, site: Record, cut_levels: list[CutLevels]) -> bool:
        """Some level is always cut short, so a run that lists none looked no lower than its own."""
        own = site if self.study == "survey" else self.inputs
        return_dbuv_m = own.get("return_level_dbuv_m")
        level = max(self.threshold_of(site), -math.inf if return_dbuv_m is None else return_dbuv_m)
        lowest = min([self._own_threshold(site), *self.inputs.get("contours", ())])
        return bool(cause_at(cut_levels, level)) or (not cut_levels and level < lowest)

    def _own_threshold(self, site: Record) -> float:
        if not self._has_threshold:
            return float(min(self.inputs["contours"]))
        return float((site if self.study == "survey" else self.inputs)["threshold_dbuv_m"])

    def _verdict_follows_from_level(self, own: Mapping[float, float]) -> bool:
        """One server's margin holds at a higher threshold, unless noise is summed into it."""
        if self.is_two_way and self.study == "survey":
            return False
        if not self.has_interference:
            return not self.unmet_target_pct
        servers = {(site["network"] or n, site["freq_mhz"]) for n, site in enumerate(self.sites)}
        sums_noise = self.inputs.get("threshold_in_sum") or self.inputs["location_probability"]
        is_higher = min(self.thresholds.values()) > max(own.values())
        return len(servers) == 1 and is_higher and not sums_noise
