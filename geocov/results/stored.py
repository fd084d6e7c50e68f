"""Reading the files of a saved result."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rasterio.errors import RasterioError

from geocov.arrays import Array
from geocov.errors import GeocovError, InputError
from geocov.files.layer_names import split_layer
from geocov.notices import as_notice
from geocov.outputs.geotiff import read_window
from geocov.outputs.record import SavedRecord
from geocov.outputs.vectors import read_layer
from geocov.results.data import ResultData
from geocov.results.declared import Declaration, Raster, Table, Vector
from geocov.results.recipe import read_recipe
from geocov.tables.columns import cells_of, columns_of
from geocov.tables.write import uninert
from geocov.terrain.reader import TerrainReader
from geocov.terrain.terrain import Terrain, reader_of

if TYPE_CHECKING:
    from pandas import DataFrame

_NOT_TOTALS = {
    *("format_version", "geocov_version", "study", "inputs", "warnings", "notices"),
    *("files", "stored_as", "checksums", "long_tables"),
}
_OF_ONE_SAVING = ("picture-failed", "overlay-missing", "overlay-unused")  # the next finds its own
_TYPES = {"f": "float64", "i": "Int64", "u": "Int64", "b": "boolean"}


def read_data(study: Declaration, saved: SavedRecord, *, lazily: bool = False) -> ResultData:
    """With `lazily`, the rasters stay on disk."""
    record, rasters, layers, frames = saved.record, dict[str, Array | Path](), {}, {}
    for output in (output for output in study.outputs if output.file in record["files"]):
        path = saved.folder / record["stored_as"].get(output.file, output.file)
        if not path.is_file():
            raise saved.damaged(f"{path.name} is missing")
        try:
            if isinstance(output, Raster):
                rasters[output.name] = path if lazily else _read_raster(path, saved)
            elif isinstance(output, Vector) and _has_rows(record, output):
                role = "regions" if output.name == "regions" else "areas"
                crs = record["inputs"]["grid"]["crs"] if role == "areas" else None
                fields = columns_of(record[output.name])
                layers[role] = read_layer(path, output.name, crs)._replace(fields=fields)
            elif isinstance(output, Table) and output.name in record.get("long_tables", ()):
                frames[output.name] = _read_frame(path, record["long_tables"][output.name])
        except InputError:
            raise
        except (RasterioError, OSError, RuntimeError, ValueError) as error:
            raise saved.damaged(f"{path.name} cannot be read: {error}") from None
    if not saved.is_current():
        raise GeocovError(f"The results in {saved.folder} were replaced meanwhile. Try again.")
    return ResultData(
        record["inputs"],
        tuple(as_notice(each) for each in record["notices"] if each["code"] not in _OF_ONE_SAVING),
        rasters,
        {key: value for key, value in record.items() if key not in _NOT_TOTALS},
        _terrain_if_here(record["inputs"], "sea" in record),
        areas=layers.get("areas"),
        regions=layers.get("regions"),
        frames=frames,
        is_opened=True,
        recipe=read_recipe(saved, study.flags()),
    )


def frame_record(frame: "DataFrame") -> dict[str, Any]:
    """What run.json holds of a long table, whose rows are in its CSV file."""
    types = {name: _TYPES.get(column.dtype.kind, "text") for name, column in frame.items()}
    return {"rows": len(frame), "columns": types}


def _read_frame(path: Path, record: Mapping[str, Any]) -> "DataFrame":
    from pandas import read_csv

    types = record["columns"]
    dtype = {name: object if kind == "text" else kind for name, kind in types.items()}
    frame = read_csv(
        path, dtype=dtype, keep_default_na=False, na_values=[""], header=0, names=list(types)
    )
    if len(frame) != record["rows"]:
        raise ValueError(f"it should have {record['rows']:,} rows")
    for name in (name for name, kind in types.items() if kind == "text"):
        frame[name] = np.array([cell and uninert(cell) for cell in cells_of(frame[name])], object)
    return frame


def _has_rows(record: Mapping[str, Any], layer: Vector) -> bool:
    """Whether it is a layer of polygons whose fields run.json holds."""
    return layer.style != "sites" and isinstance(record.get(layer.name), list)


def _read_raster(path: Path, saved: SavedRecord) -> Array:
    values = read_window(path)
    if list(values.shape) != saved.record["inputs"]["grid"]["shape"]:
        raise saved.damaged(f"{path.name} is not on the study's grid")
    return values


def _terrain_if_here(inputs: Mapping[str, Any], has_sea: bool) -> TerrainReader | None:
    """Only local files are tried, so that opening a folder never reaches the network.

    Its pictures show only sea that the study knew of.
    """
    if not (local := [name for name in inputs["dem"] if os.path.exists(split_layer(name)[0])]):
        return None
    given = inputs["zones"]
    at_hand = has_sea and (given is None or os.path.exists(split_layer(given)[0]))
    for zones in [given, "inland"] if at_hand else ["inland"]:
        with suppress(GeocovError):
            terrain = Terrain(
                local,
                crs=inputs["dem_crs"],
                units=inputs["dem_units"],
                missing=inputs["missing"] if local == inputs["dem"] else "nodata",
                min_height_m=inputs["min_height_m"],
                zones=zones,
            )
            return reader_of(terrain)
    return None
