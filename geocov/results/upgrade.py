"""Bringing the record of an older folder into today's form, so that no other code knows its age.

Format 1 grew over several releases, so only its keys tell what such a folder lacks.
"""

import math
from pathlib import Path
from typing import Any

from geocov.arrays import Array
from geocov.geo.grid import Grid, grid_like
from geocov.notices import major
from geocov.outputs.folder import FORMAT_VERSION
from geocov.outputs.geotiff import read_window
from geocov.outputs.ownership import stays_inside
from geocov.outputs.record import SavedRecord
from geocov.planning.cut_short import Cause, CutLevels, highest_at_edge
from geocov.planning.levels import FIELD_STRENGTH

Record = dict[str, Any]

_ANY_LEVEL_DB = 1000.0


def upgraded(saved: SavedRecord) -> SavedRecord:
    try:
        upgrade(saved.record, saved.folder)
    except (KeyError, TypeError, ValueError, AttributeError, OSError) as error:
        raise saved.damaged(f"{type(error).__name__}: {error}") from None
    return saved


def upgrade(record: Record, folder: Path) -> None:
    """The folder's rasters are read where the record does not say what is cut short."""
    record["stored_as"] = {}  # the files whose names have changed, by their new names
    if "landcover" in record["inputs"]:
        record["inputs"].setdefault("surface", [])
    if record["format_version"] == FORMAT_VERSION:
        return
    record["format_version"] = FORMAT_VERSION
    notices = record.setdefault("notices", [])
    known = {notice["text"] for notice in notices}
    notices += [major("unclassified", t).to_dict() for t in record["warnings"] if t not in known]
    inputs, study = record["inputs"], record["study"]
    if study in _OF_THE_FIRST_RELEASE:
        if "level_unit" not in inputs:  # that release took the sea for land
            inputs |= {"level_unit": FIELD_STRENGTH, "zones": inputs["zones"] or "inland"}
        inputs.setdefault("rx_gain_dbi", 0.0)
        _OF_THE_FIRST_RELEASE[study](record, folder)
    elif study == "compare":
        for run in inputs["before"], inputs["after"]:
            run.setdefault("emission", None)


def _coverage(record: Record, folder: Path) -> None:
    if "cut_short_levels" not in record:
        field = read_window(folder / "field.tif")
        highest = _highest_at_edge(record, field, record["inputs"]["transmitter"])
        record["cut_short_levels"] = _cut_up_to(highest, _cause(record))


def _interference(record: Record, folder: Path) -> None:
    inputs = record["inputs"]
    inputs.setdefault("location_probability", None)
    if inputs["threshold_in_sum"]:  # nuisance.tif then held the usable field strength
        record["stored_as"] = {"usable.tif": "nuisance.tif"}
        record["files"] = [name.replace("nuisance.", "usable.") for name in record["files"]]
    if "cut_short_zones" not in record:
        [site] = (station for station in inputs["stations"] if station["role"] == "wanted")
        highest = _highest_at_edge(record, read_window(folder / "wanted.tif"), site)
        _mark_zones(record, highest >= inputs["threshold_dbuv_m"])


def _exclusion(record: Record, folder: Path) -> None:
    if "cut_short_zones" not in record:
        excess_db = -read_window(folder / "margin.tif")
        _mark_zones(record, _highest_at_edge(record, excess_db, record["inputs"]["receiver"]) > 0)


def _survey(record: Record, folder: Path) -> None:
    record["inputs"].setdefault("location_probability", None)
    record["inputs"]["counts_interference"] = False
    record["covered"]["undecided_area_km2"] = 0.0
    rows = record["summary"]
    for row in rows:
        row.setdefault("cut_short", row["reaches_rim"])
    record["covered"].setdefault("cut_short", any(row["cut_short"] for row in rows))
    if "station_cut_short_levels" not in record:
        record["station_cut_short_levels"] = [_station_cut_levels(row, folder) for row in rows]


_OF_THE_FIRST_RELEASE = {
    "coverage": _coverage,
    "interference": _interference,
    "exclusion": _exclusion,
    "survey": _survey,
}


def _station_cut_levels(row: Record, folder: Path) -> list[CutLevels]:
    """A survey that was passed on may lack the stations' own maps."""
    name = f"{row['folder']}/field.tif"
    if row["folder"] and stays_inside(name) and (path := folder / name).is_file():
        return _cut_up_to(highest_at_edge(read_window(path), grid_like(path), None), "radius")
    return _cut_up_to(_ANY_LEVEL_DB, "radius") if row["cut_short"] else []


def _cause(record: Record) -> Cause:
    has_gaps = any(notice["code"] == "terrain-missing" for notice in record["notices"])
    return "terrain" if has_gaps else "radius"


def _highest_at_edge(record: Record, values: Array, site: Record) -> float:
    gaps_around = (site["lat"], site["lon"]) if _cause(record) == "terrain" else None
    return highest_at_edge(values, Grid.from_dict(record["inputs"]["grid"]), gaps_around)


def _cut_up_to(level_dbuv_m: float, cause: Cause) -> list[CutLevels]:
    if level_dbuv_m == -math.inf:
        return []
    below = math.nextafter(level_dbuv_m, math.inf)
    return [{"from_dbuv_m": -_ANY_LEVEL_DB, "below_dbuv_m": below, "cause": cause}]


def _mark_zones(record: Record, reaches_edge: bool) -> None:
    record["cut_short_zones"] = {
        row["zone"]: _cause(record) if row.get("cut_short", reaches_edge) else None
        for row in record["zones"]
    }
