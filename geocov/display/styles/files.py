"""Storing each layer's style where QGIS looks for it, and the project that holds them all."""

from pathlib import Path
from xml.etree.ElementTree import Element

from geocov.display import legends
from geocov.display.map_view import LANDMARK_LAYERS, OUTLINE, MapView
from geocov.display.styles import qml
from geocov.display.styles.markup import document
from geocov.display.styles.project import ProjectLayer, project_document
from geocov.outputs.folder import Stage
from geocov.outputs.geopackage import (
    append_features,
    distinct_values,
    feature_layers,
    set_default_styles,
)
from geocov.outputs.ownership import PROJECT

_GEOMETRIES = {"Point": "Point", "LineString": "Line", "MultiLineString": "Line"}
_SYMBOLS = {"Point": "marker", "LineString": "line", "MultiLineString": "line"}


def write_qgis_files(stage: Stage, view: MapView) -> None:
    rasters = []
    for file in sorted(f"{name}.tif" for name in view.rasters):
        legend = view.legend(file.removesuffix(".tif"))
        rasters.append(layer := ProjectLayer(file, legend.heading, qml.raster_style(legend)))
        stage.write_style(f"{layer.name}.qml", document(layer.style))
    vectors: dict[str, ProjectLayer] = {}
    for path in sorted(stage.path.glob("*.gpkg")):
        if path.name.startswith("input-"):  # the recipe's copy of a GeoDataFrame
            continue
        if view.landmarks and not vectors:
            from geocov.display.landmarks import landmark_layers

            for marks in landmark_layers(view.landmarks, view.grid):
                append_features(path, marks)
        vectors |= {layer.name: layer for layer in _style_geopackage(path, view)}
    ranks = {"Point": 0, "Line": 1}
    layers = [*sorted(vectors.values(), key=lambda v: ranks.get(v.geometry or "", 2)), *rasters]
    view = view._replace(shown=[*view.shown, *LANDMARK_LAYERS])
    stage.write_style(PROJECT, project_document(view, layers))


def _style_geopackage(path: Path, view: MapView) -> list[ProjectLayer]:
    """Give each layer its default style, and return the layers."""
    layers = []
    for table, kind, crs in feature_layers(path):
        style, geometry = _style(path, table, kind, view), _GEOMETRIES.get(kind, "Polygon")
        title = (LANDMARK_LAYERS.get(table) or view.vectors[table].title).capitalize()
        layers.append(ProjectLayer(path.name, title, style, table, geometry, crs))
    set_default_styles(path, {layer.name: document(layer.style) for layer in layers})
    return layers


def _style(path: Path, table: str, kind: str, view: MapView) -> Element:
    if table in LANDMARK_LAYERS:
        return qml.landmark_style(kind)
    if field := view.vectors[table].classed_by:
        return qml.classed_style(field, view.legend(table), _SYMBOLS[kind])
    match view.vectors[table].style:
        case "sites":
            return qml.site_style(distinct_values(path, table, "role"))
        case "served":
            return qml.fill_style(legends.SERVED)
        case "trouble":
            return qml.fill_style(legends.TROUBLE)
        case "line":
            return qml.line_style(OUTLINE)
        case "roles":
            roles = [(role, colour, role.capitalize()) for role, colour in legends.ROLES.items()]
            return qml.area_style("role", roles, filled=False)
        case "zones":
            zones = distinct_values(path, table, "zone")
            colours = [(z, legends.ZONES.get(z, legends.INTERFERED), z.capitalize()) for z in zones]
            return qml.area_style("zone", colours)
        case "stations":
            positions = [(mark.lat, mark.lon) for mark in view.marks]
            names = [mark.name for mark in view.marks]
            own = dict(zip(names, legends.station_colours(positions), strict=True))
            listed = distinct_values(path, table, "name")
            return qml.area_style("name", [(n, own.get(n, legends.SERVED), n) for n in listed])
        case "levels":
            levels = distinct_values(path, table, "level_dbuv_m")
            return qml.area_style("level_dbuv_m", _levels(levels, view.vectors[table].scale))
    return qml.outline_style()


def _levels(levels: list[float], scale: legends.Scale) -> list[qml.Category]:
    return [
        # QGIS compares categories as text.
        (repr(level).removesuffix(".0"), colour, f"{scale.label(level)} or more")
        for level, colour in zip(levels, legends.contour_colours(levels, scale), strict=True)
    ]
