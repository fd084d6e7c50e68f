"""A result's rasters as an xarray Dataset."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from pyproj import CRS

from geocov import __version__
from geocov.arrays import Array
from geocov.errors import GeocovError
from geocov.geo.georeference import apply
from geocov.geo.grid import Grid
from geocov.outputs.geotiff import read_window
from geocov.outputs.input_names import names_alone
from geocov.results.declared import Raster

if TYPE_CHECKING:
    from xarray import Dataset


def as_dataset(
    rasters: Mapping[Raster, Array | Path], grid: Grid, title: str, inputs: Mapping[str, Any]
) -> "Dataset":
    try:
        import xarray
    except ImportError:
        raise GeocovError(
            "to_xarray needs xarray, which is not installed. Install it with `pip install xarray`."
        ) from None
    variables = {
        raster.name: (
            ("y", "x"),
            read_window(values) if isinstance(values, Path) else values.copy(),
            {"long_name": raster.description, "units": raster.unit, "grid_mapping": "spatial_ref"},
        )
        for raster, values in rasters.items()
    }
    return xarray.Dataset(variables, _coordinates(grid), _attributes(inputs) | {"title": title})


def _attributes(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Only numbers and text, which every netCDF writer takes, and no private folders."""
    inputs = names_alone(inputs)
    settings = {**(inputs.get("options") or {}), **inputs, **(inputs.get("transmitter") or {})}
    found = {
        name: int(value) if isinstance(value, bool) else value
        for name, value in settings.items()
        if isinstance(value, str | int | float)
    }
    stations = inputs.get("stations") or filter(None, [inputs.get("transmitter")])
    found |= {
        "attribution": "; ".join(inputs["attribution"]),
        "station_names": json.dumps([each["name"] for each in stations], ensure_ascii=False),
        "inputs": json.dumps(inputs, ensure_ascii=False),
        "source": f"geocov {__version__}",
    }
    return {name: value for name, value in found.items() if value != ""}


def _coordinates(grid: Grid) -> dict[str, Any]:
    crs, transform = CRS(grid.crs), grid.transform
    axes = {axis.get("axis"): axis for axis in crs.cs_to_cf()}
    system = crs.to_cf() | {"GeoTransform": " ".join(map(str, transform.to_gdal()))}
    columns, rows = np.arange(grid.columns) + 0.5, np.arange(grid.rows) + 0.5
    if transform.b or transform.d:  # on a turned grid, each cell has an x and a y of its own
        x, y = apply(transform, *np.meshgrid(columns, rows))
        places: dict[str, Any] = {"xc": (("y", "x"), x), "yc": (("y", "x"), y)}
    else:
        places = {
            "x": ("x", apply(transform, columns, 0)[0], axes.get("X")),
            "y": ("y", apply(transform, 0, rows)[1], axes.get("Y")),
        }
    return places | {"spatial_ref": ((), 0, system)}
