"""The project's print layout: an A4 sheet with the map, its title, legend, scale and caption."""

import math
import re
import textwrap
import uuid
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from geocov.arrays import Real
from geocov.display.amounts import round_step
from geocov.display.map_view import MapView
from geocov.display.styles.markup import add
from geocov.display.styles.systems import add_crs
from geocov.geo.geodesy import full_turn, parse_crs, project
from geocov.geo.grid import default_crs


class Place(NamedTuple):
    """In mm on the sheet."""

    left: float
    top: float
    width: float
    height: float


class LegendLayer(NamedTuple):
    key: str  # of the layer in the project
    title: str
    labels: Sequence[str]  # of its classes; none if it has one symbol
    is_raster: bool
    is_shown: bool


_KINDS = {"page": 65638, "map": 65639, "picture": 65640, "label": 65641, "legend": 65642}
_KINDS["scale"] = 65646
_SHEET, _TITLE = Place(0, 0, 297, 210), Place(14, 7, 273, 13)
_MAP, _COLUMN = Place(14, 22, 164, 164), Place(184, 22, 105, 180)
_LINE_MM_PER_POINT, _LETTER_MM_PER_POINT = 0.42, 0.18
_HEADING_LETTERS, _GAP = 13, 0.35  # the gap is in lines
_CAPTION_POINTS, _ROW_MM = (9, 8, 7, 6, 5, 4), 4.7
_MOST_CLASSES, _LONGEST_LABEL, _ROWS_IN_A_COLUMN = 24, 34, 14
_INK, _MUTED = (34, 34, 34), (102, 102, 102)
_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"  # built into QGIS
_MARGIN, _M_PER_DEGREE = 1.06, 111_000


def add_layout(root: Element, view: MapView, layers: Sequence[LegendLayer]) -> None:
    """The map shows the layers that are ticked, so it prints a base map that is added later."""
    layout = add(add(root, "Layouts"), "Layout", name="Map", units="mm", printResolution=300)
    _item(add(layout, "PageCollection"), "page", "Sheet", _SHEET)
    title = textwrap.shorten(view.title, 200) or view.title
    _label(layout, "Title", title, _TITLE, 17 if len(title) < 70 else 11, bold=True, valign=64)
    _add_map(layout, view)
    legend_mm = _add_legend(layout, layers)
    _add_caption(layout, view, _COLUMN.top + legend_mm)


def _as_text(text: str) -> str:
    """QGIS would run what stands between [% and %], and put in today's date for its name."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda sign: f"[%'{sign[0]}'%]", text)


def _identity(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"


def _item(layout: Element, kind: str, name: str, place: Place, **more: object) -> Element:
    left, top, width, height = (round(mm, 2) for mm in place)
    where = {"position": f"{left},{top},mm", "size": f"{width},{height},mm"}
    own = {"type": _KINDS[kind], "id": name, "uuid": _identity(name), "zValue": len(layout)}
    return add(layout, "LayoutItem", **own, **where, **{"background": "false"} | more)


def _font(parent: Element, tag: str, points: float, bold: bool = False) -> None:
    add(parent, tag, description=f"Arial,{points},-1,5,{75 if bold else 50},0,0,0,0,0")


def _colour(parent: Element, tag: str, colour: tuple[int, int, int]) -> None:
    add(parent, tag, **dict(zip(("red", "green", "blue"), colour, strict=True)), alpha=255)


def _label(
    layout: Element,
    name: str,
    text: str,
    place: Place,
    points: float,
    bold: bool = False,
    colour: tuple[int, int, int] = _INK,
    valign: int = 32,  # as Qt numbers them: 32 is the top, and 64 the bottom
) -> None:
    style = {"htmlState": 0, "halign": 1, "valign": valign, "marginX": 0, "marginY": 0}
    label = _item(layout, "label", name, place, labelText=_as_text(text), **style)
    _font(label, "LabelFont", points, bold)
    _colour(label, "FontColor", colour)


def _add_map(layout: Element, view: MapView) -> None:
    """At a round scale. A grid of degrees is drawn in a projection, which keeps its shape."""
    grid, centre = view.grid, view.grid.centre()
    crs = default_crs(centre.lat, centre.lon) if full_turn(grid.crs) else grid.crs
    lat, lon = _to_show(view)
    x, y = map(np.asarray, project(crs, lat, lon))
    unit_m = parse_crs("crs", crs).axis_info[0].unit_conversion_factor
    scale = _MARGIN * max(np.ptp(x), np.ptp(y)) * unit_m / (_MAP.width / 1000)
    step = 10 ** math.floor(math.log10(scale) - 1)
    half = math.ceil(scale / step) * step * _MAP.width / 2000 / unit_m
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    item = _item(layout, "map", "Map", _MAP, frame="true", outlineWidthM="0.25,mm")
    add(
        item,
        "Extent",
        xmin=middle_x - half,
        xmax=middle_x + half,
        ymin=middle_y - half,
        ymax=middle_y + half,
    )
    add_crs(add(item, "crs"), crs)
    side_deg = 2 * half * unit_m / _M_PER_DEGREE
    _add_graticule(item, side_deg / max(math.cos(math.radians(centre.lat)), 0.05), side_deg)
    linked = {"mapUuid": _identity("Map")}
    below = _MAP.top + _MAP.height + 6
    units = {"unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": 1}
    bar = {"numSegments": 4, "numSegmentsLeft": 0, "height": 1.6, "labelBarSpace": 1.2}
    fitted = {"segmentSizeMode": 1, "minBarWidth": 35, "maxBarWidth": 80, "outlineWidth": 0.2}
    place = Place(_MAP.left, below, 90, 9)
    bar_item = _item(
        layout, "scale", "Scale bar", place, style="Single Box", **linked, **units, **bar, **fitted
    )
    _font(bar_item, "scaleBarFont", 8)
    place = Place(_MAP.left + _MAP.width - 62, below + 1, 52, 8)
    ratio = "1:[%format_number(map_get(item_variables('Map'), 'map_scale'), 0)%] on A4"
    _label(layout, "Scale", "", place, 8, colour=_MUTED)
    layout[-1].attrib |= {
        "labelText": f"{ratio}\n{_as_text(parse_crs('crs', crs).name)}",
        "halign": "2",
    }
    place = Place(_MAP.left + _MAP.width - 7, below, 7, 9)
    _item(layout, "picture", "North arrow", place, file=_NORTH_ARROW, northMode=1, mode=0, **linked)


def _to_show(view: MapView) -> tuple[Real, Real]:
    """Positions that the sheet must hold: the outlines around a site, or else the whole grid."""
    if view.outlines and view.circle:
        _, lat, lon = zip(*view.outlines, strict=True)
        return np.concatenate(lat), np.concatenate(lon)
    grid, steps = view.grid, np.linspace(0, 1, 9)
    return grid.position(*np.meshgrid(steps * grid.columns - 0.5, steps * grid.rows - 0.5))


def _add_graticule(item: Element, *spans_deg: float) -> None:
    across, up = (round_step(span / 3) for span in spans_deg)
    figures = {
        "showAnnotation": 1,
        "annotationFormat": 3,  # decimal degrees with N, S, E or W
        "annotationPrecision": max(-math.floor(math.log10(min(across, up)) + 1e-9), 0),
        "frameAnnotationDistance": 1,
        # Latitudes on the left, along the frame, and longitudes below.
        **{"leftAnnotationDisplay": 1, "bottomAnnotationDisplay": 2, "leftAnnotationDirection": 1},
        **dict.fromkeys(("rightAnnotationDisplay", "topAnnotationDisplay"), 3),
        **dict.fromkeys(("leftAnnotationPosition", "bottomAnnotationPosition"), 1),
    }
    own = {"name": "Graticule", "uuid": _identity("Graticule"), "show": 1, "gridStyle": 0}
    lines = {"penWidth": 0.1, "penColorRed": 170, "penColorGreen": 170, "penColorBlue": 170}
    grid = add(item, "ComposerMapGrid", intervalX=across, intervalY=up, **own, **lines, **figures)
    add_crs(grid, "EPSG:4326")
    _font(grid, "annotationFontProperties", 7)


def _add_legend(layout: Element, layers: Sequence[LegendLayer]) -> float:
    """It lists what the map shows. Its height is returned."""
    counts = [min(len(each.labels), _MOST_CLASSES) for each in layers if each.is_shown]
    rows = sum(count + 1.3 if count > 1 else 1.1 for count in counts)
    columns = 1 if rows <= _ROWS_IN_A_COLUMN else 2
    most = max(counts, default=0)
    is_split = most > _ROWS_IN_A_COLUMN
    height_mm = _ROW_MM * (max(rows / columns, 0 if is_split else min(most + 2.4, rows)) + 2)
    shape = {
        "columnCount": columns,
        "splitLayer": int(is_split),
        "boxSpace": 0,
        "resizeToContents": 1,
    }
    swatch = {"symbolWidth": 7, "symbolHeight": 3.5, "rasterBorder": 1, "rasterBorderWidth": 0.1}
    linked = {"map_uuid": _identity("Map"), "legendFilterByMap": 1}
    place = _COLUMN._replace(height=height_mm)
    legend = _item(layout, "legend", "Legend", place, title="Legend", **shape, **swatch, **linked)
    styles = add(legend, "styles")
    for name, points, bold, margins in (
        ("title", 10, True, {"marginBottom": 1}),
        ("subgroup", 8, True, {"marginTop": 2.2}),
        ("symbol", 8, False, {"marginTop": 1.1}),
        ("symbolLabel", 8, False, {"marginTop": 1.1, "marginLeft": 2}),
    ):
        _font(add(styles, "style", name=name, **margins), "styleFont", points, bold)
    tree = add(legend, "layer-tree-group")
    for layer in layers:
        _add_legend_layer(tree, layer)
    return height_mm


def _add_legend_layer(tree: Element, layer: LegendLayer) -> None:
    node = add(tree, "layer-tree-layer", id=layer.key, name=layer.title, checked="Qt::Checked")
    title, labels = layer.title, layer.labels[:_MOST_CLASSES]
    if len(layer.labels) > _MOST_CLASSES:
        title += f" (the first {_MOST_CLASSES} of {len(layer.labels):,})"
    settings = {"legend/title-label": title}
    # A raster's first entry only names its band.
    for position, label in enumerate(labels, start=layer.is_raster):
        short = label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"
        settings[f"legend/label-{position}"] = short
    if len(labels) == 1 and not layer.is_raster:  # its class says no more than its name
        settings |= {"legend/label-0": title, "legend/title-style": "hidden"}
    elif labels:
        order = range(layer.is_raster, len(labels) + layer.is_raster)
        settings |= {
            "legend/node-order": ",".join(map(str, order)),
            "legend/title-style": "subgroup",
        }
    properties = add(node, "customproperties")
    for key, value in settings.items():
        # A legend may evaluate its text twice, so an unseen sign breaks up any expression.
        add(properties, "property", key=key, value=value.replace("[%", "[\N{WORD JOINER}%"))


def _add_caption(layout: Element, view: MapView, top_mm: float) -> None:
    """In the largest letters that fit. Lines are broken here, so that their number is known."""
    left, width = _COLUMN.left, _COLUMN.width
    credits = "\n".join(view.credits)
    credits_mm = 6 * _LINE_MM_PER_POINT * len(_wrapped(credits, width, 6)) + 2
    bottom_mm = _COLUMN.top + _COLUMN.height - credits_mm
    for points in _CAPTION_POINTS:
        indent_mm = _HEADING_LETTERS * points * _LETTER_MM_PER_POINT
        rows = [(head, _wrapped(text, width - indent_mm, points)) for head, text in view.caption]
        heights_mm = [points * _LINE_MM_PER_POINT * (len(lines) + _GAP) for _, lines in rows]
        if top_mm + sum(heights_mm) <= bottom_mm:
            break
    for number, ((heading, lines), height_mm) in enumerate(zip(rows, heights_mm, strict=True), 1):
        if heading:
            place = Place(left, top_mm, indent_mm + 3, height_mm)
            _label(layout, f"Heading {number}", heading, place, points, bold=True)
        place = Place(left + indent_mm, top_mm, width - indent_mm + 6, height_mm)
        _label(layout, f"Caption {number}", "\n".join(lines), place, points)
        top_mm += height_mm
    place = Place(left, bottom_mm, width, credits_mm)
    _label(layout, "Credits", credits, place, 6, colour=_MUTED, valign=64)


def _wrapped(text: str, width_mm: float, points: float) -> list[str]:
    """A number stays on the line of its unit."""
    letters = int(width_mm / (points * _LETTER_MM_PER_POINT))
    joined = re.sub(r"(?<=\d) (?=\S)", "\N{NO-BREAK SPACE}", text)
    lines = (line for part in joined.splitlines() for line in textwrap.wrap(part, letters))
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]
