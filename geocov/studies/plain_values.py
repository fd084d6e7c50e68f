"""Python's objects as the values of flags: text and numbers, or a file to be saved."""

import os
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from geocov.errors import GeocovError
from geocov.inputs.params import Param
from geocov.outputs.input_files import absolute
from geocov.outputs.input_names import relative_to
from geocov.outputs.ownership import RECORD
from geocov.results.recipe import MISSING, Beside, missing
from geocov.results.result import Result, folder_of
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import UNNAMED, Transmitter, antenna_as_given
from geocov.tables.columns import columns_of
from geocov.tables.frames import is_frame
from geocov.tables.write import write_csv

_MORE_COLUMNS = (
    *("polarization", "radius_km", "network", "sensitivity_dbm", "rx_gain_dbi"),
    *("effective_height_m", "environment", "bandwidth_mhz", "rx_freq_mhz"),
)


class OwnFile(str):
    """The name of a file in the result's own folder."""


def plain_value(param: Param, value: Any) -> Any:
    """Text, numbers and switches; a file to save; or the mark of what is missing."""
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
            return station_file([*value])
        return [plain_value(param, each) for each in value]
    return _object(param, value)


def _object(param: Param, value: Any) -> Any:
    if is_frame(value):
        return _frame_file(value.copy())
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
    is_dataset = hasattr(value, "files") and os.path.isfile(getattr(value, "name", ""))
    return value.name if is_dataset else missing(value)


def _frame_file(frame: Any) -> Beside:
    if hasattr(frame, "set_crs") and getattr(frame, "active_geometry_name", None):
        return Beside(".gpkg", partial(frame.to_file, index=False))
    return Beside(".csv", partial(write_csv, table=frame.rename(columns=str)))


def positions_file(pairs: Any) -> Any:
    try:
        lat, lon = np.array(pairs, float).T
    except (TypeError, ValueError):
        return missing(pairs)
    return Beside(".csv", partial(write_csv, table={"lat": lat, "lon": lon}))


def station_file(stations: Sequence[Transmitter]) -> Beside | str:
    rows, patterns = [], dict[Antenna, bool]()
    for tx in stations:
        if tx.antenna and tx.antenna not in patterns:
            patterns[tx.antenna] = _is_made_by(tx.antenna, antenna_as_given(tx))
        if tx.antenna and not patterns[tx.antenna]:
            return f"{MISSING}: the Antenna of {tx.name}>"
        row = {"name": tx.name, "lat": tx.lat, "lon": tx.lon, **_keywords(tx)}
        row |= {name: getattr(tx, name) for name in _MORE_COLUMNS} | {"name": tx.name}
        row |= {
            "delay_us": tx.delay_us or None,
            "antenna": row["antenna"] and absolute(row["antenna"]),
        }
        if isinstance(heights := tx.effective_height_m, tuple):
            row["effective_height_m"] = ";".join(map(str, heights))
        rows.append(dict(tx.extra) | {name: cell for name, cell in row.items() if cell is not None})

    def write(path: Path) -> None:
        table = columns_of(rows)
        if "antenna" in table:  # from the folder, in which `path` has its stage
            table["antenna"] = [n and relative_to(path.parents[1], n) for n in table["antenna"]]
        write_csv(path, table)

    return Beside(".csv", write)


def keywords_of(tx: Transmitter) -> dict[str, Any]:
    """Those that the flags of one transmitter have, but for its position."""
    given = _keywords(tx)
    is_whole = not tx.antenna or _is_made_by(tx.antenna, given)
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
    return _is_made_by(antenna, {"antenna": antenna.to_dict()["file"]})


def _is_made_by(antenna: Antenna, given: Mapping[str, Any]) -> bool:
    """A pattern may have been changed since it was read, or come from no file."""
    keywords: dict[str, Any] = {name: given.get(name) for name in ("antenna", *antenna.figures)}
    try:
        with warnings.catch_warnings(action="ignore"):  # which were issued when it was read
            again = Transmitter(0, 0, 1, 1, **keywords).antenna
    except GeocovError:
        return False
    return again is not None and again.digest == antenna.digest
