"""Relief, results and paths as pictures for the page, whose map is in web Mercator."""

import io
import math
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from geocov.arrays import Floats, Real
from geocov.display.legends import Class, Legend
from geocov.display.map_view import MapView
from geocov.display.pictures.furniture import legend_rows
from geocov.display.pictures.overlay import NO_VALUE, Frame, Overlay, make_overlay, mapped_area
from geocov.display.pictures.relief import UNKNOWN, WEAK, relief, shaded
from geocov.display.report.page import data_url
from geocov.geo.area import squares_at
from geocov.limits import MAX_PICTURE_PIXELS
from geocov.studies.link.result import LinkReport
from geocov.terrain.reader import TerrainReader
from geocov.web.shapes import Malformed, number, part

_RADIUS_M, _HIGHEST_LAT = 6_378_137.0, 85.06
_MOST_DEM_CELLS, _WIDEST_RELIEF_DEG = 150_000_000, 30  # beyond these, relief takes too long
_GROUND = Legend("", [Class(0, UNKNOWN, "")])
_NO_TERRAIN = (208, 213, 220)  # the colour of the page's empty map
_WEAK = "#e4e4e4"  # paler than in print, since the relief darkens it
_PATH_INCHES = (7.6, 3.3)


class Bounds(NamedTuple):
    """Degrees. Longitudes run on beyond 180, as Leaflet's do."""

    south: float
    west: float
    north: float
    east: float

    def corners(self) -> list[list[float]]:
        return [[self.south, self.west], [self.north, self.east]]


class Window(NamedTuple):
    """What the page shows."""

    bounds: Bounds
    width: int  # in pixels

    def frame(self, within: Bounds | None = None) -> tuple[Frame, Bounds] | None:
        """Its pixels, or those of its part that lies `within`; None if there are none."""
        south, west, north, east = self.bounds
        pixel_m = _RADIUS_M * math.radians(east - west) / self.width
        if within:
            turns = 360 * round((west + east - within.west - within.east) / 720)
            south, west = max(south, within.south), max(west, within.west + turns)
            north, east = min(north, within.north), min(east, within.east + turns)
        box = (*_mercator(south, west), *_mercator(north, east))
        rows, columns = (round(side / pixel_m) for side in (box[3] - box[1], box[2] - box[0]))
        if min(rows, columns) < 2:
            return None
        shape = min(rows, MAX_PICTURE_PIXELS), columns
        return Frame(box, shape, _position), Bounds(south, west, north, east)


def read_window(body: Any) -> Window:
    given = part(body, "window", dict)
    south, north = (number(given, side, -_HIGHEST_LAT, _HIGHEST_LAT) for side in ("south", "north"))
    west, east = (number(given, side, -3600, 3600) for side in ("west", "east"))
    if north <= south or east - west < 1e-9:
        raise Malformed("The window is empty.")
    width = int(number(given, "width", 2, MAX_PICTURE_PIXELS))
    return Window(Bounds(south, west, north, east), width)


def bounds_of(lat: Floats, lon: Floats) -> Bounds:
    known = np.isfinite(lat + lon)
    lat, lon = lat[known].clip(-_HIGHEST_LAT, _HIGHEST_LAT), lon[known]
    lon = lon[0] + (lon - lon[0] + 180) % 360 - 180
    return Bounds(*map(float, (lat.min(), lon.min(), lat.max(), lon.max())))


def result_bounds(view: MapView) -> Bounds:
    origin, (west, south, east, north) = mapped_area(view)
    x, y = np.meshgrid(np.linspace(west, east, 9), np.linspace(south, north, 9))
    lat, lon = map(np.ravel, origin.from_plane(x, y))
    return bounds_of(np.append(origin.lat, lat), np.append(origin.lon, lon))


def terrain_bounds(terrain: TerrainReader) -> Bounds | None:
    """Of its files. Terrain that is downloaded has none."""
    steps = np.linspace(0, 1, 3)
    grids = [tile.grid for mosaic in terrain.at_hand(lambda _: set()) for tile in mosaic.tiles]
    outlines = [
        grid.position(*np.meshgrid(steps * (grid.columns - 1), steps * (grid.rows - 1)))
        for grid in grids
    ]
    return bounds_of(*np.concatenate(outlines, axis=1).reshape(2, -1)) if outlines else None


def relief_picture(terrain: TerrainReader | None, window: Window) -> dict[str, Any]:
    if terrain and _is_too_wide(terrain, window.bounds):
        return {"image": None, "too_wide": True}
    if terrain is None or (framed := window.frame()) is None:
        return {"image": None}
    frame, bounds = framed
    ground = relief(terrain, frame)
    assert ground.known is not None
    colours = shaded(Overlay(_GROUND, np.where(ground.sea, NO_VALUE, 0)), ground)
    colours[~(ground.known | ground.sea)] = _NO_TERRAIN
    image = _encoded(Image.fromarray(colours), "jpeg", quality=88)
    return {"image": image, "bounds": bounds.corners()}


def result_picture(view: MapView, layer: str | None, window: Window) -> dict[str, Any]:
    """The colours alone, which the page lays over the relief, and the legend of what shows."""
    if (framed := window.frame(result_bounds(view))) is None:
        return {"image": None}
    frame, bounds = framed
    overlay = make_overlay(view, frame, layer, smooth=True)
    colours, places = _palette(entry.colour or _WEAK for entry in overlay.legend.classes)
    image = Image.fromarray(places[overlay.classes])
    image.putpalette(colours)
    rows = [(_WEAK if colour == WEAK else colour, label) for colour, label in legend_rows(overlay)]
    return {
        "image": _encoded(image, "png", transparency=0, compress_level=1),
        "bounds": bounds.corners(),
        "legend": {"heading": overlay.legend.heading, "rows": rows},
    }


def path_picture(report: LinkReport) -> str:
    """The plot alone, smaller, since the page sets the words itself."""
    figure, picture = report.plot(), io.BytesIO()
    figure.texts.clear()
    figure.set_size_inches(_PATH_INCHES)
    axes = figure.axes[0]
    axes.set_position((0.09, 0.3, 0.89, 0.66))
    axes.set_xlim(left=1.4 * axes.get_xlim()[0])  # or the transmitter's label would cross the axis
    if legend := axes.get_legend():
        legend.set_bbox_to_anchor((0.47, -0.2))
    figure.savefig(picture, format="png", dpi=170, bbox_inches="tight")
    return data_url(picture.getvalue(), "png")


def _palette(colours: Iterable[str]) -> tuple[bytes, Any]:
    """Its first entry is clear, and `NO_VALUE` leads there. Many stations share few colours."""
    distinct: dict[str, int] = {}
    places = [distinct.setdefault(colour, len(distinct) + 1) for colour in colours]
    palette = bytes.fromhex("ffffff" + "".join(colour[1:] for colour in distinct))
    return palette, np.array([*places, 0], np.uint8)


def _is_too_wide(terrain: TerrainReader, bounds: Bounds) -> bool:
    south, west, north, east = bounds
    if max(east - west, north - south) > _WIDEST_RELIEF_DEG:
        return True
    steps = 2 * _WIDEST_RELIEF_DEG
    lat, lon = map(
        np.ravel, np.meshgrid(np.linspace(south, north, steps), np.linspace(west, east, steps))
    )
    cells = 0
    for mosaic in terrain.at_hand(partial(squares_at, lat, lon)):
        middle = (south + north) / 2, (west + east) / 2
        if span := mosaic.span_around(*mosaic.cell(lat, lon, middle)):
            cells += sum(part.size for part in mosaic.parts(span))
    return cells > _MOST_DEM_CELLS


def _mercator(lat: float, lon: float) -> tuple[float, float]:
    return _RADIUS_M * math.radians(lon), _RADIUS_M * math.asinh(math.tan(math.radians(lat)))


def _position(x: Real, y: Real) -> tuple[Real, Real]:
    return np.degrees(np.arctan(np.sinh(y / _RADIUS_M))), np.degrees(x / _RADIUS_M)


def _encoded(image: Image.Image, kind: str, **options: Any) -> str:
    image.save(content := io.BytesIO(), kind, **options)
    return data_url(content.getvalue(), kind)
