"""Computing a run again from its record, so that both runs sample the ground alike.

On rough terrain, interpolating a map to another grid moves a tenth of its area, and the radials of
another radius move some cells. Neither is a change in service.
"""

import math
import warnings
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from geocov.errors import Cancelled, GeocovError, GeocovWarning, InputError
from geocov.geo.window import Window
from geocov.limits import USUAL_GRID_CELLS
from geocov.methods.registry import all_options
from geocov.outputs.input_names import names_in
from geocov.planning.params import WAY_BACK
from geocov.stations.transmitter import Transmitter
from geocov.studies.compare.lattices import common_grid, fineness, place
from geocov.studies.compare.maps import BLOCK_CELLS, RunMap
from geocov.studies.compare.runs import Record, Run
from geocov.studies.registry import STUDIES
from geocov.terrain.terrain import Terrain

Radii = Mapping[str, float]  # in km, by `_identity`

_OF_A_STATION = (
    *("lat", "lon", "height_m", "freq_mhz", "erp_w", "polarization", "azimuth_deg", "tilt_deg"),
    *("network", "delay_us", "effective_height_m", "environment", "bandwidth_mhz"),
)
_OF_ITS_RECEIVER = (
    *("power_w", "feeder_loss_db", "gain_dbd", "rx_gain_dbi", "sensitivity_dbm", "rx_freq_mhz"),
)
_OF_TERRAIN = ("missing", "min_height_m", "surface", "landcover", "landcover_table", "zones")
_NO_SETTINGS = {"radius_km", "resolution_m", "like", "workers", "scheduler", "stations"}
_NO_SETTINGS |= {"population", "regions", "min_area_km2", "png", "kmz", "html", "title", "overlay"}
_NEVER_DEFAULT = (
    "service",
    "wanted",
    "contours",
    "also",
    "rx_height_amsl_m",
    *(p.name for p in WAY_BACK),
)
_FROM_A_SERVICE = ("threshold_dbuv_m", "protection_ratio_db", "bandwidth_mhz")
_TRIAL = {"radius_km": 0.5, "resolution_m": 100, "workers": 1}
_SAME_LEVEL_DB = 2 / 64  # another processor may round the other way
_MOST_FLIPPED = 1e-4  # of the cells, likewise


def sampled_alike(before: Run, after: Run, have_same_settings: bool) -> tuple[Run, Run]:
    """Both on one lattice, and an unchanged station out to one radius."""
    runs = {run.name: run for run in (before, after)}
    radii_km = _shared_radii_km(before, after) if have_same_settings else {}
    order = sorted(runs.values(), key=lambda run: fineness(run.grid))
    if math.prod(common_grid(order[0].grid, order[1].grid).shape) > USUAL_GRID_CELLS:
        order.reverse()
    if not place(before.grid, after.grid).is_aligned:
        causes: dict[str, None] = {}
        for model, run in order, order[::-1]:
            if isinstance(again := _computed_again(run, model, radii_km), Run):
                runs[run.name] = again
                break
            causes[again] = None
        else:
            raise InputError(
                "The runs have different grids, and resampling would show changes that are none. "
                "Run one again with --like the other, or both with the same --crs and "
                f"--resolution. Their records do not give their maps again here. {' '.join(causes)}"
            )
    for run, other in (before, after), (after, before):
        if _has_smaller_radius(runs[run.name], radii_km):
            again = _computed_again(run, runs[other.name], radii_km)
            runs[run.name] = again if isinstance(again, Run) else run
    return runs["before"], runs["after"]


def radii_differ(before: Run, after: Run) -> bool:
    radii_km = _shared_radii_km(before, after)
    return _has_smaller_radius(before, radii_km) or _has_smaller_radius(after, radii_km)


def _has_smaller_radius(run: Run, radii_km: Radii) -> bool:
    return any(_radius_km(run, site, radii_km) > run.radius_km(site) for site in run.sites)


def _identity(site: Record) -> str:
    pattern = site["antenna"] and site["antenna"].get("digest")
    return repr([pattern, *map(site.get, _OF_A_STATION)])


def _shared_radii_km(before: Run, after: Run) -> Radii:
    """The larger of the two, for each station that is the same in both."""
    old, new = ({_identity(s): run.radius_km(s) for s in run.sites} for run in (before, after))
    return {station: max(old[station], new[station]) for station in old.keys() & new.keys()}


def _radius_km(run: Run, site: Record, radii_km: Radii) -> float:
    return radii_km.get(_identity(site), run.radius_km(site))


def _computed_again(run: Run, model: Run, radii_km: Radii) -> Run | str:
    """On the model's lattice, once the record has given the run's own map again; or why not."""
    if any("://" in name or name.startswith("/vsi") for name in names_in(run.inputs)):
        return "An input lies on a server."  # which a folder that was passed on must not choose
    try:
        with warnings.catch_warnings(action="ignore", category=GeocovWarning):
            settings = _given_settings(run)
            if not _are_equal(run, _compute(run, {}, settings | {"like": run.result})):
                return "The inputs have changed since, or another release made the map."
            if not (run.inputs["like"] or model.inputs["like"]):
                lattice = {"crs": model.grid.crs, "resolution_m": model.inputs["resolution_m"]}
                again = _compute(run, radii_km, settings | lattice)
                if place(again.grid, model.grid).is_aligned:  # unless across the meridian 180
                    return again
            like = SimpleNamespace(inputs={"grid": common_grid(model.grid, run.grid).to_dict()})
            return _compute(run, radii_km, settings | {"like": like})
    except Cancelled:
        raise
    except GeocovError as error:
        return str(error)


def _compute(run: Run, radii_km: Radii, settings: Record) -> Run:
    sites = run.sites
    if run.study == "interference":
        sites = [site for site in run.inputs["stations"] if site["role"] != "left out"]
    radii = [_radius_km(run, site, radii_km) for site in run.sites]
    own_radii = radii if run.study == "survey" else [None] * len(sites)
    stations = [_station(run, *each) for each in zip(sites, own_radii, strict=True)]
    result = _study(run, stations, {"radius_km": max(radii), **settings})
    return Run(run.name, result, run.given, run.given_gain_dbi)


def _study(run: Run, stations: list[Transmitter], keywords: Record) -> Any:
    inputs = run.inputs
    given = {name: inputs[name] for name in _OF_TERRAIN}
    terrain = Terrain(inputs["dem"], crs=inputs["dem_crs"], units=inputs["dem_units"], **given)
    function = STUDIES[run.study].function()
    return function(terrain, stations[0] if run.study == "coverage" else stations, **keywords)


def _station(run: Run, site: Record, radius_km: float | None = None) -> Transmitter:
    given: dict[str, Any] = {name: site.get(name) for name in (*_OF_A_STATION, "name")}
    if run.inputs.get("reference_power"):
        del given["erp_w"]
    if run.is_two_way:  # it receives through the chain that gave its e.r.p.
        given |= {name: site[name] for name in _OF_ITS_RECEIVER}
        given["erp_w"] = None if site["power_w"] else site["erp_w"]
    antenna = site["antenna"] and site["antenna"]["file"]
    if site["antenna"] and not antenna:
        raise InputError(f"The pattern of {site['name']} is from no file.")
    return Transmitter(**given, antenna=antenna, radius_km=radius_km)


def _given_settings(run: Run) -> dict[str, Any]:
    """A record holds defaults too, and a value that is given may mean more than its default does.

    So tiny maps of one station show, a setting at a time, which ones must be given.
    """
    recorded, station = _settings(run.study, run.inputs), _station(run, run.sites[0])
    first = _NEVER_DEFAULT if "service" in recorded else (*_NEVER_DEFAULT, *_FROM_A_SERVICE)
    given = {name: recorded[name] for name in first if name in recorded}
    if recorded.get("environment", "auto") != "auto":  # some methods do not run without it
        given["environment"] = recorded["environment"]
    while True:
        found = _settings(run.study, _study(run, [station], given | _TRIAL).inputs)
        if not (unlike := [n for n in recorded if n not in given and recorded[n] != found.get(n)]):
            return given
        given[unlike[0]] = recorded[unlike[0]]


def _settings(study: str, inputs: Record) -> dict[str, Any]:
    """Each recorded value, as the study's keyword takes it."""
    keywords, locations = STUDIES[study].keywords, inputs.get("location_probability")
    values = {name: inputs.get(name) for name in keywords} | inputs["options"]
    for name in ("threshold", "return_threshold"):
        if (dbm := inputs.get(f"{name}_dbm")) is not None:
            values[f"{name}_dbuv_m"] = f"{dbm}dBm"
    if lost_db := inputs.get("boresight_loss_db"):  # which the antenna will add again
        values["rx_gain_dbi"] += lost_db
        if isinstance(values["threshold_dbuv_m"], float):
            values["threshold_dbuv_m"] -= lost_db
    if isinstance(antenna := inputs.get("rx_antenna"), dict):
        values["rx_antenna"] = antenna["file"] or "service"
    elif "rx_antenna" in inputs:
        values["rx_antenna"] = "none"
    if locations:
        values |= {"summation": locations["summation"], "lnm_k": locations["k"]}
    elif values.get("location_pct") == 50:
        del values["location_pct"]
    if values.get("k_factor"):  # which gave it
        values["earth_radius_km"] = None
    if "," in values["method"]:  # one for each band
        del values["method"]
    names = ["method", "location_pct", "rx_antenna", *keywords, *all_options()]
    return {n: values[n] for n in names if n not in _NO_SETTINGS and values.get(n) is not None}


def _are_equal(run: Run, again: Run) -> bool:
    maps = RunMap(run, run.grid), RunMap(again, run.grid)
    for block in Window(0, 0, *run.grid.shape).cut(BLOCK_CELLS):
        (old_db, was), (new_db, now) = (each.read(block) for each in maps)
        is_close = np.isclose(old_db, new_db, rtol=0, atol=_SAME_LEVEL_DB, equal_nan=True)
        if not is_close.all() or np.mean(was != now) > _MOST_FLIPPED:
            return False
    return True
