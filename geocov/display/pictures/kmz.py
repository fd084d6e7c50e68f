"""A map for Google Earth: an overlay in latitude and longitude, its legend, and the sites."""

import html
import io
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.figure import Figure
from matplotlib.image import imsave

from geocov.display.legends import OPACITY
from geocov.display.map_view import MapView
from geocov.display.pictures import furniture
from geocov.display.pictures.lettering import lettering
from geocov.display.pictures.map_figure import SCREEN_DPI, as_png
from geocov.display.pictures.overlay import Frame, Overlay, make_overlay, mapped_area
from geocov.display.styles.markup import add, add_each, document
from geocov.geo.geodesy import near
from geocov.geo.warp import Box

_PIXELS_PER_CELL = 3  # so that turning the grid to true north hardly moves the edge of a cell
_FEWEST_PIXELS, _MOST_PIXELS = 512, 2048


def write_kmz(path: Path, view: MapView) -> None:
    frame = _frame(view)
    overlay = make_overlay(view, frame)
    image = io.BytesIO()
    imsave(image, overlay.rgba(), format="png", origin="upper")
    files = {
        "doc.kml": _kml(view, overlay.legend.heading, frame.box).encode(),
        "overlay.png": image.getvalue(),
        "legend.png": _legend_png(overlay),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def _frame(view: MapView) -> Frame:
    """Google Earth stretches an overlay evenly in latitude and longitude."""
    origin, (west, south, east, north) = mapped_area(view)
    cell_m = view.grid.finest_cell_m()
    x = np.linspace(west - cell_m, east + cell_m, 65)
    y = np.linspace(south - cell_m, north + cell_m, 65)
    lat, lon = map(np.asarray, origin.from_plane(*np.meshgrid(x, y)))
    box = (lon.min(), lat.min(), lon.max(), lat.max())
    pole = 90.0 if origin.lat > 0 else -90.0
    pole_x, pole_y = origin.to_plane(pole, 0.0)
    if x[0] <= pole_x <= x[-1] and y[0] <= pole_y <= y[-1]:
        box = (-180.0, min(box[1], pole), 180.0, max(box[3], pole))
    cells = np.array([north - south, east - west]) / cell_m
    rows, columns = np.clip(_PIXELS_PER_CELL * cells, _FEWEST_PIXELS, _MOST_PIXELS)
    return Frame(box, (int(rows), int(columns)), lambda lon, lat: (lat, lon))


def _legend_png(overlay: Overlay) -> bytes:
    figure = Figure((2, 1))
    coloured = sum(entry.colour is not None for entry in overlay.legend.classes)
    labels = [entry.label for entry in overlay.legend.classes]
    with lettering([overlay.legend.heading, *labels]):
        entries = furniture.legend_entries(overlay)[:coloured]
        furniture.draw_legend(figure, overlay.legend.heading, entries, loc="upper left")
    return as_png(figure, SCREEN_DPI)


def _kml(view: MapView, heading: str, box: Box) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    folder = add(root, "Document")
    lines = [*(": ".join(row) for row in view.caption), *view.credits]
    # Google Earth reads a description as HTML.
    description = "<br>".join(map(html.escape, lines))
    add_each(folder, name=view.title, description=description)
    ground = add(folder, "GroundOverlay")
    add_each(ground, name=heading, color=f"{round(255 * OPACITY):02x}ffffff")
    add(add(ground, "Icon"), "href", "overlay.png")
    west, south, east, north = box
    add_each(add(ground, "LatLonBox"), north=north, south=south, east=east, west=west)
    screen = add(folder, "ScreenOverlay")
    add(screen, "name", "Legend")
    add(add(screen, "Icon"), "href", "legend.png")
    fraction = {"xunits": "fraction", "yunits": "fraction"}
    add(screen, "overlayXY", x=0, y=1, **fraction)
    add(screen, "screenXY", x=0.01, y=0.98, **fraction)
    for label, lat, lon in view.outlines:
        group = add(folder, "Folder")
        add(group, "name", label)
        placemark = add(group, "Placemark")
        add_each(add(add(placemark, "Style"), "LineStyle"), color="ffffffff", width=3)
        points = " ".join(map("{:.7f},{:.7f}".format, np.asarray(near(lon, 0)), lat))
        add_each(add(placemark, "LineString"), tessellate=1, coordinates=points)
    sites = add(folder, "Folder")
    add(sites, "name", "Sites")
    for mark in view.marks:
        placemark = add(sites, "Placemark")
        add_each(placemark, name=mark.name, description=mark.role)
        add(add(placemark, "Point"), "coordinates", f"{near(mark.lon, 0):.7f},{mark.lat:.7f}")
    return document(root)
