"""Where a step comes from: the command line, a project, or a saved result."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from geocov.errors import InputError
from geocov.inputs.plain import Plain, by_target
from geocov.notices import Notice, merged, ranked
from geocov.planning.levels import FIELD_STRENGTH
from geocov.projects.plan import RESULTS, plan
from geocov.projects.reading import in_step, read_project
from geocov.results.recipe import RECIPE
from geocov.results.result import Result
from geocov.stations.table import read_stations
from geocov.stations.transmitter import Transmitter
from geocov.studies.study import Study
from geocov.terrain.terrain import Terrain
from geocov.web import form
from geocov.web.gain import Served, served_by
from geocov.web.station_rows import stations_of
from geocov.web.step import COVERAGE, SURVEY, TX_KEYS, Station, Step, coloured

_NO_SETTINGS = {"out", "overwrite", "workers", "scheduler", *form.SAVING}
_COMPARED = {"lat", "lon", "height_m", "freq_mhz", "erp_w", "delay_us", "azimuth_deg", "tilt_deg"}
# A record has the figures of a beam only in its name.
_FIGURES = {
    "H": "h_beamwidth_deg",
    "V": "v_beamwidth_deg",
    "F/B": "front_to_back_db",
    "electrical tilt": "electrical_tilt_deg",
}
_FIGURE = re.compile(rf"\b({'|'.join(_FIGURES)}) (-?\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class Source:
    title: str
    step: Step
    fixed: Plain  # the keys that the page cannot change, such as the terrain's
    notices: Sequence[Notice] = ()  # about its station table
    project: tuple[Path, str, bytes] | None = None  # the file, the step's name and the content
    served: Served | None = None  # as a saved result has it

    @cached_property
    def terrain(self) -> Terrain:
        keys = {param.key for param in SURVEY.params if param.target == "terrain"}
        given = {key: value for key, value in self.fixed.items() if key in keys}
        return Terrain(**by_target(SURVEY.flags(), given)["terrain"])


def from_flags(title: str, study: Study, plain: Plain) -> Source:
    given = {k: v for k, v in plain.items() if v is not None and k not in _NO_SETTINGS}
    settings = {key: form.as_typed(given.pop(key)) for key in form.SETTINGS if key in given}
    flags, notices = by_target(study.flags(), given), list[Notice]()
    stations: tuple[Station, ...] = ()
    if "position" in flags["tx"]:
        own = {name: form.as_typed(given.pop(k)) for name, k in TX_KEYS.items() if k in given}
        lat, lon = flags["tx"]["position"]
        stations = coloured([Station(1, lat, lon, {"name": "Transmitter"} | own)])
        del given["tx"]
    elif "path" in flags["stations"]:
        table = read_stations(**flags["stations"])
        unknown = [(s.name, [n for n in s.notices if n.code == "pattern-missing"]) for s in table]
        stations, notices = stations_of(table), [*ranked([*table.notices, *merged(unknown)])]
    return Source(title, Step("stations" in given, settings, stations), given, notices)


def editable_steps(path: Path) -> list[str]:
    steps = read_project(path).steps.values()
    return [step.name for step in steps if step.study in (COVERAGE, SURVEY) and not step.each]


def from_project(path: Path, name: str) -> Source:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Put it back.") from None
    if name not in editable_steps(path):
        raise InputError(f"{path} no longer has a coverage or a survey named {name!r}.")
    project = read_project(path)
    [task] = plan(project, project.path.with_name(RESULTS))[name]
    with in_step(name, task.step.study):
        source = from_flags(f"{name} ({project.title})", task.step.study, task.plain)
    return replace(source, project=(project.path, name, content))


def from_result(folder: Path, result: Result) -> Source:
    """By its recipe. Its record stands in for one that is absent, or whose table has changed."""
    inputs, study = result.inputs, SURVEY if result.STUDY is SURVEY else COVERAGE
    recorded = inputs["stations"] if study is SURVEY else [inputs["transmitter"]]
    try:
        project = read_project(folder / RECIPE)
        [task] = plan(project, folder / RESULTS)[study.name]
        source = from_flags("", study, task.plain)
        if _has_changed(source, recorded):
            source = _with_recorded(source, recorded, study)
    except (InputError, KeyError, ValueError):
        source = from_flags("", study, _recorded_flags(study, inputs))
        source = _with_recorded(source, recorded, study)
    step = source.step._replace(was_survey=study is SURVEY)
    return replace(source, title=f"Copy of {folder.name}", step=step, served=served_by(result))


def _has_changed(source: Source, recorded: Sequence[Mapping[str, Any]]) -> bool:
    """Rows that were skipped are in the table alone."""
    now = {station.name: station for station in source.step.stations}
    if len(now) != len(recorded) and not source.fixed.get("skip-bad-rows"):
        return True
    for row in recorded if source.step.was_survey else ():
        if (station := now.get(row["name"])) is None:
            return True
        values: dict[str, Any] = {"lat": station.lat, "lon": station.lon, "delay_us": 0}
        values |= station.values
        for name in values.keys() & _COMPARED:
            if not math.isclose(float(values[name]), row[name] or 0, rel_tol=1e-8, abs_tol=1e-6):
                return True
    return False


def _recorded_flags(study: Study, inputs: Mapping[str, Any]) -> dict[str, Any]:
    known = {**inputs["options"], **inputs}
    known |= {"source": inputs["dem"], "units": inputs["dem_units"]}
    flags = {
        param.key: known[param.name]
        for param in study.flags()
        if param.target in ("study", "terrain") and known.get(param.name) not in (None, [], "auto")
        if param.heading != "Output" or param.key == "contours"
    }
    flags |= dict.fromkeys(form.idle_options({"method": inputs["method"]}))
    if "environment" not in known:  # the run assumed none
        flags["environment"] = "none"
    if flags.get("k-factor"):
        flags["earth-radius-km"] = None
    if not inputs["service"]:  # or the controls would be full of defaults, some of them refused
        usual = {key: param.usual_default() for key, param in form.SETTINGS.items()}
        flags = {key: each for key, each in flags.items() if form.as_typed(each) != usual.get(key)}
    if inputs["level_unit"] == FIELD_STRENGTH:
        flags["rx-gain"] = None
    flags |= {key: text for key, text in form.in_use(inputs).items() if key == "threshold"}
    if isinstance(antenna := flags.get("rx-antenna"), Mapping):
        flags["rx-antenna"] = antenna["file"]
    if locations := inputs.get("location_probability"):
        flags |= {"location-pct": locations["target_pct"], "summation": locations["summation"]}
        if locations.get("margin_db"):  # the threshold is the service's, and holds that margin
            flags["threshold"] = None
    elif flags.get("location-pct") == 50:  # if it were given, the service's margin would go
        flags["location-pct"] = flags["location-sigma-db"] = None
    if not (inputs.get("like") or inputs["grid"]["crs"] == "EPSG:4326"):
        flags["crs"] = inputs["grid"]["crs"]
    if inputs.get("like"):
        flags["resolution"] = None
    return flags | {"dem-crs": inputs["dem_crs"]}


def _with_recorded(source: Source, recorded: Sequence[Mapping[str, Any]], study: Study) -> Source:
    columns = form.STATION if study is SURVEY else TX_KEYS  # the rest are a coverage's settings
    stations = stations_of([_recorded_station(row, columns) for row in recorded])
    return replace(source, step=source.step._replace(stations=stations), notices=())


def _recorded_station(row: Mapping[str, Any], columns: Iterable[str]) -> Transmitter:
    given: dict[str, Any] = {name: row.get(name) for name in ("lat", "lon", *columns)}
    given |= dict.fromkeys(("power_w", "gain_dbd", "feeder_loss_db"))
    if given["height_m"] is not None:
        given["height_amsl_m"] = None
    if not (antenna := row.get("antenna")):
        given["azimuth_deg"] = None
        return Transmitter(**given)
    given["antenna"] = antenna["file"]
    figures: dict[str, Any] = {
        _FIGURES[word]: float(n) for word, n in _FIGURE.findall(antenna["name"] or "")
    }
    for own in ({}, figures):
        with suppress(InputError):
            tx = Transmitter(**given | own)
            if tx.antenna and tx.antenna.digest == antenna.get("digest", tx.antenna.digest):
                return tx
    raise InputError(
        f"The antenna pattern of {row['name']} has changed or is gone, so this result cannot be "
        "edited. Run its study again, and edit the new result."
    )
