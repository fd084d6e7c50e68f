"""A result whose maps lie on one grid: sampling them, and tracing their zones."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
from rasterio.crs import CRS

from geocov.arrays import Array, Difference, Real, Values
from geocov.display import legends
from geocov.display.legends import Legend
from geocov.display.map_view import Circle, Drawing, MapView
from geocov.errors import unknown
from geocov.geo.geodesy import as_positions
from geocov.notices import major, warn
from geocov.outputs.contours import region_of
from geocov.outputs.geotiff import Band, read_window, values_at, write_geotiff
from geocov.outputs.vectors import VectorLayer
from geocov.population.weights import people_in
from geocov.results.data import ResultData
from geocov.results.dataset import as_dataset
from geocov.results.declared import Raster
from geocov.results.params import MIN_AREA
from geocov.results.result import Result
from geocov.tables.columns import columns_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from xarray import Dataset

_SHAPING_AREAS = ("min_area_km2", "contours", "level_unit")


class RasterResult(Result):
    """A result with maps on one grid.

    Attributes
    ----------
    transform, crs
        The grid of every array, as rasterio has them.
    """

    _ZONES: ClassVar[tuple[str, str]] = ("zones", "zone")  # the layer, and its field of names
    _ALSO_DRAWN: ClassVar[str] = "location_probability"  # it gets a picture beside map.png
    _AROUND_A_SITE: ClassVar[bool] = False  # its values lie within the radius of its first mark

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self._traced: VectorLayer | None = None
        self.transform, self.crs = self._grid.transform, CRS.from_user_input(self._grid.crs)

    def legend(self, layer: str) -> Legend:
        name = self._raster_named(layer).name
        if name == "location_probability":
            return legends.location_probability(self.inputs)
        return self._legends().get(name) or legends.OF_RASTER[name]

    def sample(self, lat: Any, lon: Real | None = None, layer: str | None = None) -> Real:
        """The value of the cell at each position; NaN where there is none.

        Parameters
        ----------
        lat, lon : float or array
            WGS 84 degrees. `lat` alone may be points, as geometries or a GeoDataFrame.
        layer : str, optional
            A raster, named as its file is, such as "loss". By default, the study's main one.
        """
        raster = self._raster_named(layer)
        lat, lon = as_positions(lat, lon)
        values = values_at(self._source(raster.name), self._grid, lat, lon)
        if raster.computed_where:
            where = values_at(self._source(raster.computed_where), self._grid, lat, lon)
            values = np.where(np.isnan(where), np.nan, values)
        return values if values.ndim else float(values)

    def to_xarray(self) -> "Dataset":
        """Every raster in one xarray Dataset, named as its file is. It needs xarray.

        The coordinates `x` and `y` are the centres of the cells. Units and the coordinate system
        follow the CF conventions, which rioxarray reads. Its attributes hold the run's settings,
        and `station_names`, a JSON list in the order of the stations' numbers.
        """
        rasters = {self._raster_named(name): self._source(name) for name in self._data.rasters}
        return as_dataset(rasters, self._grid, self.title(), self.inputs)

    def map_view(self) -> MapView:
        view, inputs, circle = super().map_view(), self.inputs, None
        if self._AROUND_A_SITE:
            site = view.marks[0]
            circle = Circle(site.lat, site.lon, 1000 * inputs["radius_km"], inputs["like"] is None)
        also = self._ALSO_DRAWN
        is_drawn = also in self._data.rasters and also != self._drawing(None).raster
        return view._replace(
            rasters={name: self._source(name) for name in self._data.rasters},
            main_raster=self._raster_named(None).name,
            drawing=self._drawing,
            also_drawn=[also] if is_drawn else [],
            circle=circle,
        )

    # A study overrides any of the next three.

    def _zones(self) -> Iterable[tuple[Any, Array]]:
        """Each zone and its cells, which `tally.reaches` finds."""
        return ()

    def _drawing(self, layer: str | None) -> Drawing:
        """Of a raster; None for the main picture."""
        raster = self._raster_named(layer)
        return Drawing(raster.name, self.legend(raster.name), raster.computed_where)

    def _trace(self, min_area_km2: float) -> VectorLayer | None:
        grid, people, uncounted = self._grid, self._data.people, self._data.uncounted
        (layer, field), causes, rows, geometries = self._ZONES, self._causes(), [], []
        for zone, cells in self._zones():
            geometry, area_km2 = region_of(cells, grid, min_area_km2)
            row, is_cut = {field: zone, "area_km2": area_km2}, bool(causes.get(zone))
            marks = {"cut_short": is_cut} if zone in causes else {}
            if people is not None and uncounted is not None:
                row["population"] = people_in(geometry, cells, grid, people, min_area_km2)
                marks["people_cut_short"] = is_cut or bool((cells & uncounted).any())
            rows.append(row | marks)
            geometries.append(geometry)
        if not rows:
            return None
        self._check_edges()
        return VectorLayer(layer, "MultiPolygon", grid.crs, geometries, columns_of(rows))

    def _size(self) -> str:
        return f"{self._grid.columns} by {self._grid.rows} cells"

    def _raster_named(self, layer: str | None) -> Raster:
        declared = self.STUDY.outputs_of(Raster)
        name = next(iter(declared)) if layer is None else str(layer).replace("-", "_")
        if name not in self._data.rasters:
            raise unknown("layer", layer, self._data.rasters)
        return declared[name]

    def _source(self, name: str) -> Array | Path:
        source = self._data.rasters[name]
        return source.whole() if isinstance(source, Difference) else source

    def _array(self, name: str) -> Array:
        source = self._source(name)
        return read_window(source) if isinstance(source, Path) else source

    def _optional(self, name: str) -> Array | None:
        return self._array(name) if name in self._data.rasters else None

    def _values(self, name: str) -> Values:
        """For what needs only a few rows at a time."""
        return cast(Values, self._data.rasters[name])

    def _with(self, **settings: Any) -> Self:
        changed = super()._with(**settings)
        vars(changed).update(_traced=None)
        return changed

    def _areas(self) -> VectorLayer | None:
        """The polygons: those of the folder that was opened, unless others are asked for."""
        stored, inputs = self._data.areas, self.inputs
        if stored and all(inputs.get(key) == self._data.inputs.get(key) for key in _SHAPING_AREAS):
            return stored
        if self._traced is None:
            self._traced = self._trace(inputs.get("min_area_km2", 0.0))
            if (
                stored
                and self._traced
                and "population" in stored.fields.keys() - self._traced.fields
            ):
                text = (
                    "A saved folder holds no population raster, so these new polygons have no "
                    "count of people. Run the study again for one."
                )
                self._keep([*warn([major("population-not-saved", text)]), *self.notices])
        return self._traced

    def _zones_frame(self, **settings: Any) -> "GeoDataFrame":
        MIN_AREA.check_optional(settings.get("min_area_km2"))
        return cast(VectorLayer, self._with(**settings)._areas()).frame()  # noqa: SLF001

    def _write(self, folder: Path) -> None:
        with ThreadPoolExecutor() as pool:
            written = {n: pool.submit(self._write_raster, folder, n) for n in self._data.rasters}
            super()._write(folder)
            files = {name: each.result() for name, each in written.items()}
        # The files serve the pictures, so a raster that is not held in memory need not be.
        rasters: Mapping[str, Values | Path] = {
            name: files[name] if isinstance(values, Difference) else values
            for name, values in self._data.rasters.items()
        }
        self._data = replace(self._data, rasters=rasters)

    def _write_raster(self, folder: Path, name: str) -> Path:
        raster, values = self._raster_named(name), self._values(name)
        nodata = np.nan if values.dtype.kind == "f" else 0
        band = Band(raster.description, raster.unit, nodata, self.inputs["attribution"])
        write_geotiff(folder / raster.file, values, self._grid, band)
        return folder / raster.file
