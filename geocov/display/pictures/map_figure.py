"""A finished map: shaded terrain, levels, sites, legend, scale bar and caption."""

import io
import textwrap
import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from geocov import __version__
from geocov.display.captions import LINE
from geocov.display.landmarks import landmarks_in
from geocov.display.map_view import BarChart, Curve, MapView, Rose
from geocov.display.pictures import furniture
from geocov.display.pictures.lettering import MUTED, as_typed, lettering, one_line
from geocov.display.pictures.overlay import NO_VALUE, Frame, Overlay, computed_area, make_overlay
from geocov.display.pictures.plots import draw_bars, draw_curve, draw_rose
from geocov.display.pictures.relief import relief, sea_entries, shaded
from geocov.geo.geodesy import Origin

PRINT_DPI, SCREEN_DPI = 200, 100
_SHEET_INCHES = (10.2, 8.8)
_MAP_INCHES = 6.5
_MAP_PLACE = (0.04, 0.195, _MAP_INCHES / _SHEET_INCHES[0], _MAP_INCHES / _SHEET_INCHES[1])
_CHART_PLACE, _LINES_UNDER_CHART = (0.09, 0.45, 0.88, 0.48), 5
_MARGIN, _NARROWEST = 1.04, 0.6
_LINE_POINTS = 12.5


def map_png(view: MapView, dpi: int, layer: str | None = None) -> bytes:
    figure = Figure(_SHEET_INCHES)
    FigureCanvasAgg(figure)
    _draw(figure.add_axes(_MAP_PLACE), view, layer, round(_MAP_INCHES * dpi), captioned=True)
    return as_png(figure, dpi)


def as_png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettering` has said it better
        figure.savefig(
            buffer,
            format="png",
            dpi=dpi,
            bbox_inches="tight",
            pad_inches=0.2,
            facecolor="white",
            metadata={"Software": f"geocov {__version__}"},
        )
    return buffer.getvalue()


def plot_map(view: MapView, layer: str | None, ax: Axes | None) -> Axes:
    pixels = round(_MAP_INCHES * PRINT_DPI)
    if ax is not None:
        return _draw(ax, view, layer, pixels, captioned=False)
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=_SHEET_INCHES)
    try:
        return _draw(figure.add_axes(_MAP_PLACE), view, layer, pixels, captioned=True)
    except BaseException:
        pyplot.close(figure)
        raise


def framed(view: MapView, pixels: int) -> tuple[Origin, Frame]:
    origin, (west, south, east, north) = computed_area(view)
    longest = max(east - west, north - south)
    width, height = (_MARGIN * max(s, _NARROWEST * longest) for s in (east - west, north - south))
    x, y = (west + east) / 2, (south + north) / 2
    box = (x - width / 2, y - height / 2, x + width / 2, y + height / 2)
    rows, columns = (round(pixels * side / max(width, height)) for side in (height, width))
    return origin, Frame(box, (rows, columns), origin.from_plane)


def _draw(ax: Axes, view: MapView, layer: str | None, pixels: int, captioned: bool) -> Axes:
    for chart in view.figures:
        if isinstance(chart, BarChart):
            return _draw_chart(ax, view, chart, captioned)
    origin, frame = framed(view, pixels)
    if view.rasters:
        overlay, features = make_overlay(view, frame, layer, smooth=True), None
    else:
        legend, features = view.features()
        overlay = Overlay(legend, np.full(frame.shape, NO_VALUE))
    west, south, east, north = (metres / 1000 for metres in frame.box)
    ground = relief(view.terrain, frame)
    image = shaded(overlay, ground)
    ax.imshow(image, extent=(west, east, south, north), origin="upper", aspect="equal")
    ax.set(autoscale_on=False, anchor="NW" if captioned else "C")
    ax.grid(False)
    ax.apply_aspect()
    marks, rows = view.marks, view.caption if captioned else []
    words = [view.title, *view.credits, *(mark.name for mark in marks), *(text for _, text in rows)]
    words += [overlay.legend.heading, *(entry.label for entry in overlay.legend.classes)]
    places = furniture.named_points(features or ())
    places += furniture.named_rings(features or (), overlay.legend)
    words += [name for name, _, _ in places]
    if landmarks := view.landmarks and landmarks_in(view.landmarks, origin, frame.box):
        words += [name for name, _, _ in landmarks.places]
    with lettering(words):
        _write_title(ax, view.title, captioned)
        taken = furniture.draw_scale(ax, origin, marks)
        if features is None:
            classes = furniture.legend_entries(overlay)
        else:
            classes = furniture.draw_features(ax, origin, features, overlay.legend)
        entries: list[Any] = [*classes, *sea_entries(ground)]
        entries += furniture.draw_outlines(ax, origin, view.outlines)
        entries += furniture.draw_sites(ax, origin, marks, taken)
        furniture.draw_names(ax, origin, places, taken)
        if landmarks:
            furniture.draw_landmarks(ax, landmarks, taken)
        place = {"loc": "upper left", "bbox_to_anchor": (1.02, 1)}
        furniture.draw_legend(ax, overlay.legend.heading, entries, **place)
        furniture.draw_ticks(ax, origin)
        for position, figure in enumerate(view.figures if captioned else ()):
            if isinstance(figure, Rose):
                draw_rose(ax, figure, position)
            elif isinstance(figure, Curve):
                draw_curve(ax, figure)
        _write_caption(ax, rows, view.credits)
    return ax


def _draw_chart(ax: Axes, view: MapView, chart: BarChart, captioned: bool) -> Axes:
    rows = view.caption if captioned else []
    if captioned:
        ax.set_position(_CHART_PLACE)
    words = [view.title, *view.credits, *(text for _, text in rows)]
    with lettering(words):
        _write_title(ax, view.title, captioned)
        place: Any = {"loc": "upper left", "bbox_to_anchor": (0, -0.14), "ncols": 3}
        ax.legend(handles=draw_bars(ax, chart), frameon=False, borderaxespad=0, **place)
        _write_caption(ax, rows, view.credits, _LINES_UNDER_CHART)
    return ax


def _write_title(ax: Axes, title: str, captioned: bool) -> None:
    lines, size = textwrap.fill(one_line(title, 200), 64), 15 if captioned else 11
    as_typed(ax.set_title(lines, loc="left", size=size, weight="bold", pad=10))


def _write_caption(
    ax: Axes, rows: list[tuple[str, str]], credits: list[str], line: int = 0
) -> None:
    def write(text: str, across: float, line: float, **style: Any) -> None:
        offset = (across, -26 - _LINE_POINTS * line)
        where: Any = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate(text, (0, 0), offset, va="top", annotation_clip=False, **where, **style)

    for heading, text in rows:
        write(heading, 0, line, weight="bold", size=8.5)
        for part in textwrap.wrap(one_line(text, 400), LINE):
            write(part, 68, line, size=8.5)
            line += 1
    wrapped = "\n".join(textwrap.fill(one_line(c, 2000), 160 if rows else 90) for c in credits)
    write(wrapped, 0, line + 0.4 if rows else line, size=7, color=MUTED)
