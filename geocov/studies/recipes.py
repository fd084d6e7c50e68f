"""What a study was given, in the flags' terms: the recipe that makes its result again."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from geocov.files.copies import is_copy
from geocov.inputs.params import Param
from geocov.inputs.plain import Plain
from geocov.limits import MAX_SAVED_INPUT_BYTES
from geocov.methods.registry import all_options, options_of
from geocov.outputs.input_files import absolute
from geocov.planning.criteria import Criteria
from geocov.planning.params import RETURN_GAIN, RETURN_THRESHOLD
from geocov.planning.way_back import net_gain_dbi
from geocov.results.recipe import MISSING, Beside, InputName, Recipe, copy_of, missing, with_files
from geocov.stations.sources import are_paths
from geocov.stations.transmitter import Transmitter
from geocov.studies.plain_values import OwnFile, keywords_of, plain_value, stations_beside
from geocov.studies.study import Study
from geocov.terrain.reader import TerrainReader

_OF_ONE_RUN = ("out", "overwrite", "workers", "scheduler")
_OF_TERRAIN = {"dem": "source", "dem_crs": "crs", "dem_units": "units"}
# What a transmitter may say itself, and the option that says the same.
_AS_OPTIONS = {
    "polarization": "polarization",
    "environment": "tx_environment",
    "effective_height_m": "effective_height_m",
    "bandwidth_mhz": "bandwidth_mhz",
}


class Made(Protocol):
    """What a request makes of its arguments, whatever form they have."""

    @property
    def terrain(self) -> TerrainReader: ...
    @property
    def stations(self) -> Sequence[Transmitter]: ...
    def draft_criteria(self, **changes: Any) -> Criteria: ...


def recipe_of(study: Study, plain: Plain, objects: Mapping[str, Any], made: Made) -> Recipe:
    """`plain` are the flags that were typed, and `objects` the arguments that came from Python."""
    flags = study.flags()
    by_name: dict[tuple[str, str], Param] = {(param.target, param.name): param for param in flags}
    found = {p: _typed(p, plain[p.key]) for p in flags if plain.get(p.key) is not None}
    values = {}
    for name, whole in objects.items():
        for place, value in _taken_apart(study, name, whole, made).items():
            if value is None or (isinstance(value, list | tuple) and not value):
                continue
            if param := by_name.get(place):
                found.setdefault(param, plain_value(param, value))
            elif place[1] == name and name not in _OF_ONE_RUN:
                values[name.replace("_", "-")] = missing(value)
    # What the transmitter says itself gives way to an option.
    found |= {p: plain_value(p, objects[p.name]) for p in found if _is_own_option(p, objects)}
    if isinstance(tx := objects.get("tx"), Transmitter):  # but how it receives wins over one
        receiving = _receiving(tx, made.draft_criteria(needs_gain=True))
        found |= {by_name["study", name]: value for name, value in receiving.items()}
    values |= {
        param.key: with_files(param, found[param], _input)
        for param in flags
        if param in found and param.name not in _OF_ONE_RUN
        if not (param.is_switch and not found[param])
    }
    out = objects.get("out") or plain.get("out")
    is_its_own = out is not None and "out" in study.keywords
    return Recipe(values, Path(str(out)).expanduser().absolute() if is_its_own else None)


def _is_own_option(param: Param, objects: Mapping[str, Any]) -> bool:
    return param.target == "study" and param.name in objects.keys() & _AS_OPTIONS.values()


def _receiving(tx: Transmitter, criteria: Criteria) -> dict[str, Any]:
    """Its own values for the way back, as those for stations that state none."""
    if not (way_back := criteria.way_back):
        return {}
    threshold, found = RETURN_THRESHOLD.name, dict[str, Any]()
    if tx.sensitivity_dbm is not None:
        found[threshold] = f"{tx.sensitivity_dbm!r}dBm"
    if way_back.sensitivity(tx).dbm is None:  # a field strength needs no gain or frequency
        return found
    if tx.rx_freq_mhz not in (None, tx.freq_mhz):
        return {threshold: f"{MISSING}: no flag gives the transmitter's own rx_freq_mhz>"}
    own_dbi, by_flags_dbi = net_gain_dbi(tx), net_gain_dbi(replace(tx, rx_gain_dbi=None))
    if own_dbi == by_flags_dbi:
        return found
    if by_flags_dbi is not None:  # which would win over the flag
        return {threshold: f"{MISSING}: no flag gives the transmitter's own rx_gain_dbi>"}
    return found | {RETURN_GAIN.name: own_dbi}


def _typed(param: Param, value: Any) -> Any:
    """As it was typed, which keeps its unit."""
    may_name_file = param.key == "defaults" and isinstance(value, str)
    return plain_value(param, param.parse(value) if may_name_file else value)


def _input(name: str) -> str | Beside:
    if name.startswith(MISSING) or isinstance(name, OwnFile):
        return name
    if is_copy(name) or _is_exported_layer(name):  # which stand for objects in memory
        is_small = os.path.getsize(name) <= MAX_SAVED_INPUT_BYTES
        return copy_of(name) if is_small else f"{MISSING}: too large to save>"
    return InputName(absolute(name))


def _is_exported_layer(name: str) -> bool:
    """QGIS deletes its temporary files when it closes."""
    folder = os.environ.get("GEOCOV_TEMPORARY_FOLDER")
    is_whole = name.endswith((".csv", ".geojson", ".gpkg", ".tif")) and os.path.isfile(name)
    return bool(folder and is_whole and Path(name).is_relative_to(folder))


def _taken_apart(study: Study, name: str, whole: Any, made: Made) -> dict[tuple[str, str], Any]:
    """An argument as the values of flags, by their target and name."""
    first = next(((p.target, p.name) for p in study.params if p.target == name), ("study", name))
    if name == "terrain" and not are_paths(whole):
        record = made.terrain.describe()
        said = {_OF_TERRAIN.get(key, key): value for key, value in record.items()}
        return {("terrain", k): v for k, v in said.items() if (k, v) != ("missing", "nodata")}
    if name == "tx" and isinstance(whole, Transmitter):
        idle = all_options().keys() - options_of(made.draft_criteria(needs_gain=True).method).keys()
        options = {("study", o): getattr(whole, n) for n, o in _AS_OPTIONS.items() if o not in idle}
        own = {("tx", key): value for key, value in keywords_of(whole).items()}
        return {first: (whole.lat, whole.lon), **own, **options}
    if name == "stations" and not are_paths(whole):
        return {first: stations_beside(made.stations)}
    if read_from := getattr(whole, "read_from", None):  # a table of points
        return {("points", key): value for key, value in read_from.items()} | {
            ("stations", "skip_bad_rows"): read_from.get("skip_bad_rows")
        }
    return {first: whole}
