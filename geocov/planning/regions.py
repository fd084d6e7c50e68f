"""The user's polygons, and the share of each that lies in the areas of a map."""

import math
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from affine import Affine

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.files.gdal_text import gdal_source
from geocov.files.layer_names import choose_layer, split_layer
from geocov.geo.burning import cells_inside
from geocov.geo.geodesy import near
from geocov.geo.grid import Grid
from geocov.geo.polygons import as_areas, ground_area_km2
from geocov.geo.window import Window
from geocov.notices import Notice, major, minor
from geocov.outputs.vectors import VectorLayer
from geocov.planning.cut_short import UNKNOWN, matters
from geocov.planning.outlook import Places
from geocov.population.grid import PopulationGrid
from geocov.population.weights import CellWeights, rounded
from geocov.records import Row
from geocov.tables.columns import columns_of, with_their_columns

_LONGEST_EDGE = 0.01  # degrees, or their length: edges are straight only in the file's own system
_M_PER_DEGREE = 111_000
_LEAST_SHARE = 0.5  # a smaller share of a region is cut short if this one would be


class Regions:
    """Regions may overlap, and may reach beyond the map: none of the `areas` lies there.

    Each area gives its name to columns.
    """

    def __init__(self, source: Any, grid: Grid, areas: Sequence[str] = ("covered",)) -> None:
        self._areas = areas
        self.path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        frame = _read(source, self.path)
        self.index = frame.index
        self._crs, self._own = frame.crs.to_wkt(), _polygons(frame.geometry.to_numpy())
        attributes = frame.drop(columns=frame.geometry.name).astype(object)
        attributes = attributes.where(attributes.notna(), None)
        self._attributes = [dict(row) for _, row in attributes.iterrows()]
        footprint = _footprint(grid)
        degrees = _in_degrees(frame, self._own)
        self._degrees = degrees
        self._outside = _polygons(shapely.difference(degrees, footprint))

        def cells(points: Floats) -> Floats:
            columns, rows = grid.cell(points[:, 1], points[:, 0])
            return np.column_stack([columns + 0.5, rows + 0.5])

        inside = _polygons(shapely.intersection(degrees, footprint))
        self._inside = shapely.transform(shapely.segmentize(inside, _LONGEST_EDGE), cells)
        self._tree = shapely.STRtree(self._inside)
        self.notices: list[Notice] = []
        if shapely.is_empty(inside).all():
            text = "No region overlaps the map. Check their coordinate system."
            self.notices.append(major("regions-off-map", text))

    def __len__(self) -> int:
        return len(self._own)

    def crossing(self, span: Window) -> list[int]:
        box = shapely.box(span.left, span.top, span.right, span.bottom)
        return sorted(self._tree.query(box, "intersects").tolist())

    def measure(
        self, span: Window, masks: Mapping[str, Array], weights: CellWeights
    ) -> dict[int, dict[str, float]]:
        """For the regions on a block, the cells whose centres they hold, and those in each area."""
        totals = {}
        for index in self.crossing(span):
            region = self._inside[index]
            left, top, right, bottom = (int(edge) for edge in region.bounds)
            if not (part := span.meet(Window(top, left, bottom + 1, right + 1))):
                continue
            placed = Affine.translation(part.left, part.top)
            held = cells_inside(region, part.shape, placed)
            cells = part.within(span)
            window = weights.part(cells)
            totals[index] = window.total(held)
            for area in filter(masks.__contains__, (*self._areas, UNKNOWN)):
                totals[index] |= window.total(held & masks[area][cells], f"{area}_")
        return totals

    def rows(
        self,
        totals: Mapping[int, Mapping[str, float]],
        population: PopulationGrid | None,
        unseen_km2: Floats,
    ) -> list[Row]:
        """`unseen_km2` is how much of each region the first area may lack."""
        rows, first_pct = [], f"{self._areas[0]}_pct"
        held = [
            each.is_empty or bool(population and population.holds(each)) for each in self._degrees
        ]
        clipped = self._clipped(population, held) if population else set()
        for index, outside in enumerate(self._outside):
            sums = defaultdict(float, totals.get(index, {}))
            area_km2 = sums["area_km2"] + ground_area_km2(outside)
            ours = self._shares("area_km2", "pct", area_km2, sums)
            part_km2 = sums[f"{self._areas[0]}_area_km2"]
            unseen = min(unseen_km2[index] + sums[f"{UNKNOWN}_area_km2"], area_km2 - part_km2)
            cut = bool(matters(unseen, max(part_km2, _LEAST_SHARE * area_km2)))
            marks = {"cut_short": cut}
            if population:
                is_held = held[index]
                beyond = 0 if outside.is_empty or not is_held else population.within(outside)
                people = sums["population"] + beyond if is_held else math.nan
                ours |= self._shares("population", "population_pct", people, sums)
                marks["people_cut_short"] = cut or not is_held or index in clipped
            ours = {"region": index + 1} | ours | marks
            rows.append(with_their_columns(ours, self._attributes[index]))
        if lacking := [row["region"] for row in rows if population and row["population"] is None]:
            text = (
                f"The population raster does not cover {len(lacking)} of the regions, the first "
                f"being number {lacking[0]}, so their people and the share covered are left empty. "
                "Give a raster that covers them whole."
            )
            self.notices.append(major("regions-lack-population", text))
        if small := [row["region"] for row in rows if row[first_pct] is None]:
            text = (
                f"{len(small)} of the regions, the first being number {small[0]}, hold the centre "
                "of no cell, so they have no share. Use a finer resolution."
            )
            self.notices.append(minor("regions-too-small", text))
        return rows

    def _clipped(self, population: PopulationGrid, held: list[bool]) -> set[int]:
        """Their figures stand, since land without data may truly be empty."""
        asked = [n for n, is_held in enumerate(held) if is_held and not self._degrees[n].is_empty]
        found = population.clipped([self._degrees[n] for n in asked])
        if clipped := [n for n, is_clipped in zip(asked, found, strict=True) if is_clipped]:
            text = (
                f"The population raster has no data for a part of {len(clipped)} of the regions, "
                f"the first being number {clipped[0] + 1}. Unless that part is water or empty "
                "land, their people are too few and the share covered is wrong. Give a raster "
                "that covers them whole."
            )
            self.notices.append(major("regions-population-clipped", text))
        return set(clipped)

    def area_at(self, places: Places) -> Floats:
        """The area in km² that the places in each region stand for."""
        points = shapely.points(near(places.lon, 0.0), places.lat)
        region, place = shapely.STRtree(points).query(self._degrees, "intersects")
        return np.bincount(region, places.area_km2[place], len(self)).astype(np.float64)

    def layer(self, rows: list[Row]) -> VectorLayer:
        return VectorLayer(
            "regions",
            "MultiPolygon",
            self._crs,
            list(self._own),
            columns_of(rows),
            index=self.index,
        )

    def _shares(self, name: str, share: str, whole: float, sums: Mapping[str, float]) -> Row:
        row: Row = {name: None} if np.isnan(whole) else {**rounded({name: float(whole)})}
        for area in self._areas:
            part = float(sums[f"{area}_{name}"])
            row |= rounded({f"{area}_{name}": part})
            row[f"{area}_{share}"] = round(100 * part / whole, 3) if whole > 0 else None
        return row


def read_polygons(source: Any, name: str) -> Any:
    """All the polygons of the parameter `name` as one geometry, in WGS 84 degrees."""
    frame = _read(
        source, os.fspath(source) if isinstance(source, str | os.PathLike) else None, name
    )
    united = shapely.union_all(_in_degrees(frame, _polygons(frame.geometry.to_numpy())))
    if united.is_empty or not np.isfinite(united.bounds).all():
        raise InputError(f"{named(name)} encloses no area. Check its polygons and their system.")
    return united


def _in_degrees(frame: Any, polygons: Array) -> Array:
    edge = _LONGEST_EDGE * (1 if frame.crs.is_geographic else _M_PER_DEGREE)
    dense = type(frame.geometry)(shapely.segmentize(polygons, edge), crs=frame.crs)
    return _polygons(dense.to_crs(4326).to_numpy())


def _read(source: Any, path: str | None, name: str = "regions") -> Any:
    import geopandas
    import pyogrio

    from geocov.tables.layers import check_features

    what = name if path is None else f"{named(name)} is {path}, which"
    frame = source
    if path is not None:
        file, layer = split_layer(os.path.expanduser(path))
        try:
            layers = pyogrio.list_layers(found := gdal_source(file))
            check_features(file)
            names = [
                name for name, kind in layers if kind and not ("Point" in kind or "Line" in kind)
            ]
            frame = geopandas.read_file(found, layer=choose_layer(file, layer, names, "polygons"))
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"{what} cannot be read: {str(error).rstrip('.')}. Give a file of polygons."
            ) from None
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}, but must be a path or GeoDataFrame.")
    if frame.crs is None:
        raise InputError(f"{what} has no coordinate system. Assign it one first.")
    if not (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any():
        raise InputError(f"{what} holds no polygon. Give areas, such as districts.")
    return frame


def _polygons(geometries: Array) -> Array:
    """Each as a valid MultiPolygon, without any points and lines."""
    return np.fromiter(map(as_areas, shapely.make_valid(shapely.force_2d(geometries))), object)


def _footprint(grid: Grid) -> Any:
    """The map's outline in WGS 84 degrees, on both sides of the meridian 180 if it crosses it."""
    outline = shapely.box(-0.5, -0.5, grid.columns - 0.5, grid.rows - 0.5)
    points = shapely.get_coordinates(outline.segmentize(max(grid.shape) / 256))
    lat, lon = grid.position(*points.T)
    return _on_every_turn(lat, near(lon, grid.centre().lon))


def _on_every_turn(lat: Floats, lon: Floats) -> Any:
    turns = [shapely.Polygon(np.column_stack([lon + turn, lat])) for turn in (-360, 0, 360)]
    return shapely.union_all(shapely.make_valid(turns))
