"""A computed coverage map, and its files."""

import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rasterio.crs import CRS

from geocov.arrays import Array
from geocov.checks import as_choice
from geocov.outputs.contours import check_levels, region_above
from geocov.outputs.folder import staged
from geocov.outputs.geopackage import write_geopackage
from geocov.outputs.geotiff import write_geotiff
from geocov.outputs.vectors import VECTOR_FORMATS, Layer, export
from geocov.studies.site import Site, sites_layer
from geocov.terrain.grid import Grid

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DEFAULT_LEVELS_DBUV_M = (48.0, 54.0, 66.0)
EXTRA_LAYERS = ("received-power", "excess-loss", "line-of-sight")
_RASTERS = {
    "loss": ("Basic transmission loss", "dB"),
    "field": ("Field strength", "dB(uV/m)"),
    "received_power": ("Received power", "dBm"),
    "excess_loss": ("Loss in excess of free space", "dB"),
    "line_of_sight": ("Line of sight: 1 clear, 0 obstructed", "1"),
}


class Coverage:
    """What `geocov.coverage` returns: float32 arrays on one grid, NaN where there is no value.

    `received_power_dbm`, `excess_loss_db` and `line_of_sight` are None unless they were asked for.
    """

    def __init__(
        self,
        arrays: dict[str, Array],
        grid: Grid,
        site: Site,
        inputs: dict[str, Any],
        warnings: tuple[str, ...],
    ) -> None:
        self._arrays, self._grid, self._site = arrays, grid, site
        self.loss_db, self.field_dbuv_m = arrays["loss"], arrays["field"]
        self.received_power_dbm = arrays.get("received_power")
        self.excess_loss_db = arrays.get("excess_loss")
        self.line_of_sight = arrays.get("line_of_sight")
        self.transform, self.crs = grid.transform, CRS.from_user_input(grid.crs)
        self.inputs, self.warnings = inputs, warnings

    def __repr__(self) -> str:
        rows, columns = self._grid.shape
        return f"<Coverage of {self._site.transmitter.name}: {columns} by {rows} cells>"

    def contours(
        self, levels: Iterable[float] = DEFAULT_LEVELS_DBUV_M, min_area_km2: float = 0.0
    ) -> "GeoDataFrame":
        """A row for each level in dB(µV/m): the area at or above it, less its smallest parts."""
        return self._contour_layer(check_levels(levels, min_area_km2), min_area_km2).frame()

    def _contour_layer(self, levels: list[float], min_area_km2: float) -> Layer:
        regions = [
            region_above(self.field_dbuv_m, self._grid, level, min_area_km2) for level in levels
        ]
        geometries, areas_km2 = zip(*regions, strict=True)
        fields = {"level_dbuv_m": levels, "area_km2": list(areas_km2)}
        return Layer("contours", "MultiPolygon", self._grid.crs, geometries, dict(fields))

    def save(
        self,
        out: str | os.PathLike[str],
        *,
        contours: Iterable[float] = DEFAULT_LEVELS_DBUV_M,
        contour_format: str = "gpkg",
        min_area_km2: float = 0.0,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write the rasters, contours.gpkg and run.json into the folder `out`; return their paths.

        A `contour_format` of "geojson" or "shp" adds the contours in that format.
        """
        levels = check_levels(contours, min_area_km2)
        contour_format = as_choice("contour format", contour_format, VECTOR_FORMATS)
        inputs = {
            **self.inputs,
            "contours": levels,
            "contour_format": contour_format,
            "min_area_km2": float(min_area_km2),
        }
        record = {"study": "coverage", "inputs": inputs, "warnings": self.warnings}
        with staged(out, overwrite, record) as stage, ThreadPoolExecutor() as pool:
            rasters = [
                pool.submit(
                    write_geotiff, stage.path / f"{name}.tif", values, self._grid, *_RASTERS[name]
                )
                for name, values in self._arrays.items()
            ]
            layer = self._contour_layer(levels, min_area_km2)
            write_geopackage(
                stage.path / "contours.gpkg", [layer, sites_layer([self._site], layer.crs)]
            )
            if contour_format != "gpkg":
                export(stage.path, layer, contour_format)
            stage.record["contours"] = [
                dict(zip(layer.fields, row, strict=True))
                for row in zip(*layer.fields.values(), strict=True)
            ]
            for raster in rasters:
                raster.result()
        return stage.written
