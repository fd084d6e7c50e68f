"""Layer styles in QGIS's XML. A style is a `qgis` element, as in a .qml file."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from geocov.display.legends import NOT_COMPUTED, OPACITY, TROUBLE, UNCOLOURED, Class, Legend
from geocov.display.styles.markup import add

OLDEST_QGIS = "3.22.0"
# QGIS puts a value on an edge into the class below it, and contours count it as above.
_JUST_BELOW = 0.001
_INK, _PAPER, _LANDMARK = "#222222", "#ffffff", "#555555"
_SITES = {  # the shape, size and colour of each role; the shapes are those of the pictures
    "wanted": ("triangle", 3.6, _PAPER),
    "interferer": ("circle", 2.8, TROUBLE),
    "network": ("square", 2.6, _PAPER),
}
_OTHER_SITE = ("diamond", 3.0, NOT_COMPUTED)

Category = tuple[object, str, str]  # the field's value, its colour and its label


def _style(labelled: bool = False) -> Element:
    labels = str(int(labelled))
    return Element(
        "qgis", version=OLDEST_QGIS, styleCategories="Symbology|Labeling", labelsEnabled=labels
    )


def raster_style(legend: Legend) -> Element:
    style = _style()
    kind = "paletted" if legend.categories else "singlebandpseudocolor"
    renderer = add(add(style, "pipe"), "rasterrenderer", type=kind, band=1, opacity=OPACITY)
    if legend.categories:
        palette = add(renderer, "colorPalette")
        for entry in legend.classes:
            if entry.colour:
                add(palette, "paletteEntry", value=entry.low, **_paint(entry, ""))
        return style
    edges = [entry.low for entry in legend.classes[1:]]
    renderer.attrib |= {"classificationMin": str(edges[0]), "classificationMax": str(edges[-1])}
    shader = add(add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip=0)
    tops = [*(edge - _JUST_BELOW for edge in edges), "inf"]
    for entry, top in zip(legend.classes, tops, strict=True):
        add(shader, "item", value=top, **_paint(entry, legend.unit))
    return style


def _paint(entry: Class, unit: str) -> dict[str, object]:
    label = f"{entry.label} {unit}".strip()
    if unit and entry.label.endswith(" or more"):
        label = entry.label.replace(" or more", f" {unit} or more")
    return {"color": entry.colour or _PAPER, "alpha": 255 if entry.colour else 0, "label": label}


def area_style(field: str, categories: Sequence[Category], filled: bool = True) -> Element:
    style = _style()
    renderer = add(style, "renderer-v2", type="categorizedSymbol", attr=field)
    listed, symbols = add(renderer, "categories"), add(renderer, "symbols")
    for position, (value, colour, label) in enumerate(categories):
        add(listed, "category", value=value, label=label, symbol=position, render="true")
        edge = {"style": "no", "outline_color": _rgba(colour), "outline_width": 0.5}
        paint = {"color": _rgba(colour), "outline_style": "no"} if filled else edge
        _symbol(symbols, position, "fill", **paint)
    add(style, "layerOpacity", OPACITY)
    return style


def classed_style(field: str, legend: Legend, kind: str) -> Element:
    """Markers or lines in the legend's classes. Rules can also show what has no value."""
    style = _style()
    renderer = add(style, "renderer-v2", type="RuleRenderer")
    rules, symbols = add(renderer, "rules", key="rules"), add(renderer, "symbols")
    tops = [*(entry.low for entry in legend.classes[1:]), math.inf]
    rows = []
    for entry, top in zip(legend.classes, tops, strict=True):
        bounds = [(">=", entry.low), ("<", top)]
        test = " AND ".join(f'"{field}" {is_} {at}' for is_, at in bounds if math.isfinite(at))
        rows.append((test, entry.colour or UNCOLOURED, _paint(entry, legend.unit)["label"]))
    rows = [*rows[::-1], (f'"{field}" IS NULL', NOT_COMPUTED, "No value")]
    for position, (test, colour, label) in enumerate(rows):
        add(rules, "rule", key=f"rule{position}", filter=test, label=label, symbol=position)
        if kind == "line":
            _symbol(symbols, position, kind, line_color=_rgba(colour), line_width=0.5)
        else:
            outline = {"outline_color": _rgba(_INK), "outline_width": 0.1}
            _symbol(symbols, position, kind, name="circle", size=2, color=_rgba(colour), **outline)
    return style


def fill_style(colour: str) -> Element:
    style = _single(_style(), "fill", color=_rgba(colour), outline_style="no")
    add(style, "layerOpacity", OPACITY)
    return style


def outline_style() -> Element:
    return _single(_style(), "fill", style="no", outline_color=_rgba(_INK), outline_width=0.3)


def line_style(colour: str) -> Element:
    """A firm outline, with a tint that tells its inside."""
    edge = {"outline_color": _rgba(colour), "outline_width": 0.4, "joinstyle": "round"}
    return _single(_style(), "fill", color=_rgba(colour, 18), **edge)


def landmark_style(kind: str) -> Element:
    """Thin lines, or dots that are labelled with the field `name`."""
    if kind == "LineString":
        return _single(_style(), "line", line_color=_rgba(_LANDMARK), line_width=0.2)
    dot = {"name": "circle", "size": 1.2, "color": _rgba(_LANDMARK), "outline_style": "no"}
    style = _single(_style(labelled=True), "marker", **dot)
    return _labelled(style, 0.9, fontSize=8, fontItalic=1)


def class_labels(style: Element) -> list[str]:
    """As the legend lists them. A style of one symbol has none."""
    tags = ("category", "rule", "item", "paletteEntry")
    return [each.attrib["label"] for each in style.iter() if each.tag in tags]


def site_style(roles: Sequence[str] = ()) -> Element:
    """Markers labelled with the field `name`: white triangles, or one sort for each `role`."""
    style = _style(labelled=True)

    def marker(role: str) -> dict[str, object]:
        shape, size, colour = _SITES.get(role, _OTHER_SITE)
        edge = {"outline_color": _rgba(_INK), "outline_width": 0.4}
        return {"name": shape, "size": size, "color": _rgba(colour), **edge}

    if roles:
        renderer = add(style, "renderer-v2", type="categorizedSymbol", attr="role")
        listed, symbols = add(renderer, "categories"), add(renderer, "symbols")
        for at, role in enumerate(roles):
            add(listed, "category", value=role, label=role.capitalize(), symbol=at, render="true")
            _symbol(symbols, at, "marker", **marker(role))
    else:
        _single(style, "marker", **marker("wanted"))
    return _labelled(style, 2.2, priority=10, fontSize=10, fontWeight=75)


def _labelled(style: Element, distance_mm: float, priority: int = 5, **font: object) -> Element:
    settings = add(add(style, "labeling", type="simple"), "settings")
    font |= {"textColor": _rgba(_INK), "textOpacity": 1}
    text = add(settings, "text-style", fieldName="name", isExpression=0, allowHtml=0, **font)
    add(text, "text-buffer", bufferDraw=1, bufferSize=0.9, bufferColor=_rgba(_PAPER))
    add(settings, "placement", placement=0, dist=distance_mm, distUnits="MM", priority=priority)
    add(settings, "rendering", drawLabels=1)
    return style


def _single(style: Element, kind: str, /, **options: object) -> Element:
    _symbol(add(add(style, "renderer-v2", type="singleSymbol"), "symbols"), 0, kind, **options)
    return style


def _symbol(symbols: Element, position: int, kind: str, /, **options: object) -> None:
    symbol = add(symbols, "symbol", name=position, type=kind, alpha=1)
    layer = add(symbol, "layer", enabled=1, **{"class": f"Simple{kind.capitalize()}"})
    listed = add(layer, "Option", type="Map")
    for name, value in options.items():
        add(listed, "Option", name=name, type="QString", value=value)


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, (*bytes.fromhex(colour[1:]), alpha)))
