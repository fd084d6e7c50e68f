"""From rasters and layers that Python holds to the names of files, which all readers take."""

import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from geocov.errors import GeocovError, InputError, named
from geocov.files.copies import cached_copy
from geocov.geo.rasters import open_raster
from geocov.inputs.shapes import as_frame, has_shapes, is_instance
from geocov.limits import MAX_CELLS_IN_MEMORY, MAX_FOOTPRINTS

_GEOTIFF = {"driver": "GTiff", "tiled": True, "compress": "zstd", "zstd_level": 1}
_GEOTIFF |= {"bigtiff": "if_safer"}
_AXES = {"x": ("x", "lon", "longitude", "easting"), "y": ("y", "lat", "latitude", "northing")}
_UNEVEN_CELLS = 0.1  # coordinates are often rounded to single precision
_PROBE_CELLS = 256


def is_raster(given: object) -> bool:
    return is_instance(given, "xarray", "DataArray", "Dataset") or is_instance(
        given, "rasterio._base", "DatasetBase"
    )


def file_names(name: str, given: Any, takes_shapes: bool = False) -> list[str]:
    """For a parameter that takes one source or several."""
    is_shapes = takes_shapes and has_shapes(given)
    is_one = is_shapes or is_raster(given) or isinstance(given, str | bytes | os.PathLike)
    names = []
    for each in given if isinstance(given, Iterable) and not is_one else [given]:
        each = vector_file(each, name) if takes_shapes and has_shapes(each) else each
        if not isinstance(each := raster_file(name, each), str | bytes | os.PathLike):
            raise InputError(
                f"{named(name)} is {given!r:.60}, but must be a path, a rasterio dataset, an "
                "xarray array, or a list of them."
            )
        names.append(os.fsdecode(each))
    return names


def raster_file(name: str, given: Any, any_variable: bool = False) -> Any:
    """The file for a rasterio dataset or an xarray array. Anything else stays as it is."""
    if not is_raster(given):
        return given
    if is_instance(given, "xarray", "Dataset"):
        given = _one_variable(name, given, any_variable)
    try:
        if is_instance(given, "xarray", "DataArray"):
            return _array_file(name, given)
        return _own_file(given) or _dataset_file(name, given)
    except (RasterioError, CPLE_BaseError, TypeError) as error:
        raise InputError(
            f"{named(name)} cannot be taken as a raster: {str(error).rstrip('.')}. Save it as a "
            "GeoTIFF, and give the path."
        ) from None


def vector_file(shapes: Any, name: str) -> str:
    frame = as_frame(shapes, named(name))
    if frame.crs is None:
        raise InputError(f"{named(name)} has no coordinate system. Give it one with set_crs.")
    if len(frame) > MAX_FOOTPRINTS:
        raise InputError(
            f"{named(name)} has {len(frame):,} features, and the limit is {MAX_FOOTPRINTS:,}. "
            "Clip it to the map."
        )
    # Unlike a GeoPackage, this format holds no date, so equal frames give equal files.
    write = partial(frame.to_file, driver="FlatGeobuf", index=False, SPATIAL_INDEX="NO")
    try:
        return cached_copy(name, ".fgb", write)
    except (RuntimeError, ValueError, NotImplementedError) as error:
        raise InputError(
            f"{named(name)} cannot be taken as a layer: {str(error).rstrip('.')}. Keep only the "
            "columns that are needed."
        ) from None


def _own_file(dataset: Any) -> str | None:
    """Its name, unless it is no plain view of that file as the file is now."""
    name = str(dataset.name)
    if not isinstance(dataset, DatasetReader) and not dataset.closed:
        return None
    if name.startswith("/vsimem/") or not (dataset.closed or _reads_alike(dataset)):
        return None
    return os.path.abspath(name) if os.path.exists(name) else name


def _reads_alike(dataset: Any) -> bool:
    """The file may have been replaced since, or opened at an overview."""

    def seen(raster: Any) -> object:
        rows, columns = raster.shape
        middle = Window(columns // 2, rows // 2, _PROBE_CELLS, _PROBE_CELLS).crop(rows, columns)
        return repr(raster.meta), raster.read(1, window=middle).tobytes()

    with suppress(InputError), open_raster(dataset.name) as file:
        return seen(file) == seen(dataset)
    return not dataset.count  # a file of several layers, which the readers ask about


def _dataset_file(name: str, dataset: Any) -> str:
    if dataset.closed or dataset.mode == "w":
        raise InputError(
            f"{named(name)} is a rasterio dataset that is closed, or open only for writing. Open "
            "it for reading."
        )
    _check_size(name, dataset.count * dataset.height * dataset.width)
    # The readers know products and units by the names of their files.
    source = getattr(dataset, "src_dataset", dataset).name
    stem = name if source.startswith("/vsimem/") else _stem(source)
    return cached_copy(stem, ".tif", partial(rasterio.shutil.copy, dataset, **_GEOTIFF))


def _stem(source: str) -> str:
    return Path(source.partition("?")[0]).stem  # without a URL's keys


def _one_variable(name: str, dataset: Any, any_variable: bool) -> Any:
    grids = [variable for variable in dataset.data_vars.values() if variable.ndim >= 2]
    if not grids or (len(grids) > 1 and not any_variable):
        raise InputError(
            f"{named(name)} is a Dataset with {len(grids)} grids "
            f"({', '.join(str(each.name) for each in grids)}). Give one variable of it."
        )
    return grids[0]


def _array_file(name: str, array: Any) -> str:
    try:
        import rioxarray  # noqa: F401 (it gives arrays their `rio`)
    except ImportError:
        raise GeocovError(
            f"{named(name)} is an xarray array, which needs rioxarray. Install it with "
            "`pip install rioxarray`."
        ) from None
    _check_size(name, array.size)
    source, title = array.encoding.get("source"), array.name
    stem = _stem(source) if source else title if isinstance(title, str) and title else name
    with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
        return cached_copy(stem, ".tif", partial(_as_grid(name, array).rio.to_raster, **_GEOTIFF))


def _as_grid(name: str, array: Any) -> Any:
    """On evenly spaced `y` and `x`, with its system, and its values as they now are."""
    crs = array.rio.crs
    dims = {
        dim: axis
        for axis, words in _AXES.items()
        for dim in array.dims
        if str(dim).lower() in words and dim in array.coords
    }
    others = [dim for dim in array.dims if dim not in dims]
    if sorted(dims.values()) != [*_AXES] or any(array.sizes[dim] > 1 for dim in others):
        raise InputError(
            f"{named(name)} has the dimensions {dict(array.sizes)}, but must be one grid with the "
            "coordinates x and y, or lon and lat. Select one band or time, or rename them."
        )
    if crs is None and all(str(dim).lower().startswith("l") for dim in dims):
        crs = "EPSG:4326"
    # Its encoding would round changed values to the type of the file that they came from.
    grid = array.squeeze(others, drop=True).rename(dims).transpose("y", "x").drop_encoding()
    for dim, axis in dims.items():
        at = grid[axis].to_numpy().astype(float)
        even, step = np.linspace(at[0], at[-1], len(at), retstep=True) if len(at) else (at, 0)
        if not (step and np.abs(at - even).max() <= _UNEVEN_CELLS * abs(step)):
            raise InputError(
                f"The {len(at)} values of {dim} in {named(name)} are no evenly spaced row of cells."
                " Interpolate it to a regular grid."
            )
        grid = grid.assign_coords({axis: even})
    grid.attrs = {key: value for key, value in grid.attrs.items() if key != "grid_mapping"}
    grid = grid.reset_coords(drop=True)
    return grid if crs is None else grid.rio.write_crs(crs)


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS_IN_MEMORY:
        raise InputError(
            f"{named(name)} has {cells:,} cells, and the limit for a raster that is no file is "
            f"{MAX_CELLS_IN_MEMORY:,}. Clip it, or give the path of its file."
        )
