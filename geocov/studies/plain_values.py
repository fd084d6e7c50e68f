"""Python's objects as the values of flags: text and numbers, or a file to be saved."""

import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from geocov.errors import GeocovError
from geocov.geo.in_memory import is_raster, raster_file
from geocov.inputs.params import Param
from geocov.inputs.shapes import as_frame, has_shapes
from geocov.outputs.ownership import RECORD
from geocov.results.recipe import BESIDE_PATTERNS, Beside, missing
from geocov.results.result import Result, folder_of
from geocov.stations.antenna import Antenna
from geocov.stations.points import read_points
from geocov.stations.station_file import is_made_by, station_file
from geocov.stations.transmitter import UNNAMED, Transmitter, antenna_as_given
from geocov.tables.frames import is_frame
from geocov.tables.write import write_csv


class OwnFile(str):
    """The name of a file in the result's own folder."""


def plain_value(param: Param, value: Any) -> Any:
    """Text, numbers and switches; a file to save; or the mark of what is missing."""
    if param.names_file and (is_frame(value) or has_shapes(value)):
        return _frame_file(as_frame(value, param.mention), param.key == "points")
    if param.key == "points" and isinstance(value, list | tuple | np.ndarray):
        return _as_points(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Beside):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, int | float) and param.key.endswith("crs"):
        return str(value)
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain_value(param, each) for key, each in value.items()}
    if isinstance(value, list | tuple | range | set | frozenset):
        if param.names_file and any(isinstance(each, Transmitter) for each in value):
            return stations_beside([*value])
        return [plain_value(param, each) for each in value]
    return _object(param, value)


def _object(param: Param, value: Any) -> Any:
    if isinstance(value, Result):
        if param.name == "like":  # whose grid the new result has too
            return OwnFile(f"./{RECORD}")
        return os.fspath(folder_of(value) or missing(value))
    if isinstance(value, Transmitter) and not param.names_file:
        return value.name
    if isinstance(value, Antenna) and _is_its_file(value):
        return value.to_dict()["file"]
    if param.key.endswith("crs") and hasattr(value, "to_string"):
        return value.to_string()
    return raster_file(param.name, value) if is_raster(value) else missing(value)


def _frame_file(frame: Any, is_points: bool) -> Beside:
    """As it is now, with a named index as a column."""
    levels = [name for name in frame.index.names if name and name not in frame.columns]
    frame = frame.reset_index(levels).copy() if levels else frame.copy()
    is_layer = getattr(frame, "active_geometry_name", None) and frame.geometry.notna().any()

    def write(path: Path) -> None:
        table = (_with_names(frame) if is_points else frame).rename(columns=str)
        table.to_file(path, index=False) if is_layer else write_csv(path, table)

    return Beside(".gpkg" if is_layer else ".csv", write)


def _with_names(points: Any) -> Any:
    """Those that were made up, since a file numbers its rows in another way."""
    with suppress(GeocovError), warnings.catch_warnings(action="ignore"):
        if "name" not in (table := read_points(points)).columns_used:
            return points.assign(name=table.names)
    return points


def _as_points(pairs: Any) -> Any:
    from pandas import DataFrame

    try:
        return _frame_file(DataFrame(np.array(pairs, float), columns=["lat", "lon"]), True)
    except (TypeError, ValueError):
        return missing(pairs)


def stations_beside(stations: Sequence[Transmitter]) -> Beside:
    table = station_file(stations, folder=BESIDE_PATTERNS)
    return Beside(".csv", table.write)


def keywords_of(tx: Transmitter) -> dict[str, Any]:
    """Those that the flags of one transmitter have, but for its position."""
    given = _keywords(tx)
    is_whole = not tx.antenna or is_made_by(tx.antenna, given)
    return given if is_whole else given | {"antenna": missing(tx.antenna)}


def _keywords(tx: Transmitter) -> dict[str, Any]:
    given = {name: getattr(tx, name) for name in ("height_m", "height_amsl_m", "freq_mhz")}
    given |= {"name": None if tx.name == UNNAMED else tx.name, **antenna_as_given(tx)}
    if (power := tx.power) and power.power_w:
        given |= {"power_w": power.power_w, "feeder_loss_db": power.feeder_loss_db or None}
        given["gain_dbd"] = None if given["antenna"] and not power.gain_is_given else power.gain_dbd
    elif power:
        given["erp_w"] = power.asked_w or tx.erp_w
    return given


def _is_its_file(antenna: Antenna) -> bool:
    return is_made_by(antenna, {"antenna": antenna.to_dict()["file"]})
