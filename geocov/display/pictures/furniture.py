"""What stands on and around a map: sites, features, legend, scale and ticks. The axes are in km."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox

from geocov.display import features
from geocov.display.amounts import round_step
from geocov.display.legends import NOT_COMPUTED, Legend
from geocov.display.map_view import OUTLINE, Features, Mark, Outline, Stroke, on_plane
from geocov.display.pictures.lettering import INK, MUTED, one_line
from geocov.display.pictures.overlay import NO_VALUE, Overlay
from geocov.display.pictures.relief import UNKNOWN, WEAK
from geocov.geo.geodesy import Origin, near

if TYPE_CHECKING:
    from geocov.display.landmarks import Landmarks

_MOST_PLACES = 150
_HALF_SYMBOL_POINTS = 5
_HALO: Any = [withStroke(linewidth=2.6, foreground="white")]
_LONGEST_NAME, _MOST_LABELS, _MOST_POINTERS, _MOST_ENTRIES = 28, 40, 8, 20
_MOST_RINGS, _RING_STAGGER = 24, 0.382  # of a turn
_SHAPES = {"triangle": "^", "diamond": "D", "circle": "o", "square": "s", "cross": "X"}
_LABEL_PLACES = ((1, 1), (1, -1), (-1, 1), (-1, -1))


def _symbol(symbol: str, crowded: bool = False) -> dict[str, Any]:
    shape = _SHAPES[symbol]
    size = (9.5 if shape == "^" else 7) * (0.55 if crowded else 1)
    return {"marker": shape, "ms": size, "mfc": "white", "mec": INK, "mew": size / 8, "ls": ""}


def draw_sites(ax: Axes, origin: Origin, marks: Sequence[Mark], taken: list[Bbox]) -> list[Line2D]:
    """Mark the sites, point to the nearest of those off the map, and return legend entries.

    No label is written over what is `taken`, to which each is added.
    """
    if not marks:
        return []
    points = on_plane(origin, marks) / 1000
    box = ax.viewLim.frozen()
    inside = np.array([box.contains(*point) for point in points])
    crowded = bool(inside.sum() > _MOST_LABELS)
    roles = np.array([mark.role for mark in marks])
    entries = []
    for role, symbol in {m.role: m.symbol for m in compress(marks, inside)}.items():
        ax.plot(*points[inside & (roles == role)].T, zorder=4, **_symbol(symbol, crowded))
        entries.append(Line2D([], [], label=role, **_symbol(symbol)))
    named = inside & [mark.always_named for mark in marks] if crowded else inside
    half = _HALF_SYMBOL_POINTS * ax.figure.dpi / 72
    symbols = [Bbox([at - half, at + half]) for at in ax.transData.transform(points[named])]
    for position in np.flatnonzero(named).tolist():
        name, point = one_line(marks[position].name, _LONGEST_NAME), points[position]
        if not _label(ax, name, point, taken, clear_of=symbols):
            _label(ax, name, point, taken)  # a name over a symbol is better than none
    beyond = np.flatnonzero(~inside & [mark.symbol != "cross" for mark in marks]).tolist()
    beyond.sort(key=lambda position: math.hypot(*points[position]))
    for position in beyond[:_MOST_POINTERS]:
        _point_to(ax, marks[position].name, points[position], taken)
    return entries


def draw_outlines(ax: Axes, origin: Origin, outlines: Sequence[Outline]) -> list[Line2D]:
    """Draw them, and return legend entries."""
    entries = {}
    for label, lat, lon in outlines:
        east, north = np.divide(origin.to_plane(lat, lon), 1000)
        ax.plot(east, north, color="white", lw=2.1, zorder=2.7)
        [entries[label]] = ax.plot(east, north, color=OUTLINE, lw=1.0, zorder=2.8, label=label)
    return [*entries.values()]


def draw_features(
    ax: Axes, origin: Origin, layers: Sequence[Features], legend: Legend
) -> list[Patch]:
    """Draw points, lines and outlines, each in its class's colour, and return legend entries."""
    paints: dict[str, dict[str, Any]] = {}  # of the colours that outlines have
    for lat, lon, values, outline, _, keeps_order, is_track in layers:
        order = np.arange(len(values)) if keeps_order else np.argsort(-values, kind="stable")
        places = np.dstack(origin.to_plane(lat, lon))[order] / 1000
        colours = features.colours_of(values[order], legend)
        if outline:
            for ring, colour in zip(places, colours, strict=True):
                paints[colour] = _paint(colour, outline)
                ax.add_collection(PolyCollection([ring], **paints[colour]), autolim=False)
        elif places.shape[1] == 1:
            size = float(np.clip(40_000 / max(len(values), 1), *((4, 10) if is_track else (1, 45))))
            edge = INK if size > 10 else "none"
            ax.scatter(
                places[:, 0, 0], places[:, 0, 1], size, list(colours), ec=edge, lw=0.4, zorder=3
            )
        else:
            width = float(np.clip(100 / max(len(values), 1), 0.6, 1.8))
            lines = LineCollection(list(places), colors=list(colours), lw=width)
            ax.add_collection(lines, autolim=False)
    rows = [(colour, one_line(label, 40)) for colour, label in features.legend_rows(legend)]
    if any(np.isnan(layer.values).any() for layer in layers):
        rows.append((NOT_COMPUTED, features.NO_VALUE))
    return [
        Patch(**paints.get(colour, {"fc": colour, "ec": "#999999", "lw": 0.4}), label=label)
        for colour, label in rows
    ]


def _paint(colour: str, stroke: Stroke) -> dict[str, Any]:
    if stroke == "filled":
        return {"fc": (colour, 0.5), "ec": "none"}
    return {"fc": "none", "ec": colour, "ls": stroke, "lw": 1.5 if stroke == "solid" else 1.0}


def named_points(layers: Sequence[Features]) -> list[tuple[str, float, float]]:
    """The name and position of each point, if they are few enough to be named."""
    return [
        (one_line(name, _LONGEST_NAME), lat, lon)
        for layer in layers
        if layer.lat.shape[1] == 1 and 0 < len(layer.names) <= _MOST_LABELS
        for name, lat, lon in zip(layer.names, layer.lat[:, 0], layer.lon[:, 0], strict=True)
    ]


def named_rings(layers: Sequence[Features], legend: Legend) -> list[tuple[str, float, float]]:
    """The name and the level of each contour, and a place on it that others do not share."""
    rings = [layer for layer in layers if layer.outline and len(layer.names)]
    places = []
    for number, ring in enumerate(rings if len(rings) <= _MOST_RINGS else ()):
        name, _, level = ring.names[0].rpartition(", ")
        if legend.unit:  # its class is its level
            name, level = ring.names[0], legend.classes[int(ring.values[0])].label
            level = f"{level} {legend.unit}"
        at = int(ring.lat.shape[1] * (0.08 + _RING_STAGGER * number)) % ring.lat.shape[1]
        places.append((f"{one_line(name, 16)}, {level}", ring.lat[0, at], ring.lon[0, at]))
    return places


def draw_names(
    ax: Axes, origin: Origin, places: Sequence[tuple[str, float, float]], taken: list[Bbox]
) -> None:
    for name, lat, lon in places:
        point = np.divide(origin.to_plane(lat, lon), 1000)
        _label(ax, one_line(name, 2 * _LONGEST_NAME), point, taken, weight="normal", size=8)


def draw_landmarks(ax: Axes, landmarks: "Landmarks", taken: list[Bbox]) -> None:
    lines = [line / 1000 for line in landmarks.lines]
    for colour, width in (("white", 1.7), ("#333333", 0.7)):
        ax.add_collection(LineCollection(lines, colors=colour, lw=width, zorder=2.5), autolim=False)
    for name, point, has_dot in landmarks.places[:_MOST_PLACES]:
        text = one_line(name, _LONGEST_NAME)
        style: dict[str, Any] = {"weight": "normal", "style": "italic", "size": 8}
        fits = not name or _label(ax, text, point / 1000, taken, has_dot, **style)
        if has_dot and fits:
            ax.plot(*point / 1000, "o", ms=3.5, mfc="#333333", mec="white", mew=0.6, zorder=3.5)


def _point_to(ax: Axes, name: str, point: Any, taken: list[Bbox]) -> None:
    centre = ax.viewLim.get_points().mean(axis=0)
    step = (point - centre) / max(abs(point - centre) / np.divide(ax.viewLim.size, 2))
    tip, tail = centre + 0.99 * step, centre + 0.91 * step
    arrow = {"arrowstyle": "-|>", "color": INK, "lw": 1.4, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", tip, tail, arrowprops=arrow | {"path_effects": _HALO})
    _label(ax, f"{one_line(name, _LONGEST_NAME)}, {math.hypot(*point):.0f} km", tail, taken)


def _label(
    ax: Axes,
    text: str,
    point: Any,
    taken: list[Bbox],
    beside: bool = True,
    clear_of: Sequence[Bbox] = (),
    **style: Any,
) -> bool:
    """Write at the point, where there is room. Without room, write nothing."""
    style.setdefault("weight", "bold")
    for right, up in _LABEL_PLACES if beside else ((0, 0),):
        label = ax.annotate(
            text,
            point,
            (6 * right, 4 * up),
            textcoords="offset points",
            ha=("center", "left", "right")[right],
            va=("center", "bottom", "top")[up],
            path_effects=_HALO,
            zorder=5,
            **style,
        )
        box = label.get_window_extent()
        if ax.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(
            [*taken, *clear_of]
        ):
            taken.append(box)
            return True
        label.remove()
    return False


def legend_entries(overlay: Overlay) -> list[Patch]:
    return [
        Patch(fc=colour, ec="none" if colour == "none" else "#999999", lw=0.4, label=label)
        for colour, label in legend_rows(overlay)
    ]


def legend_rows(overlay: Overlay) -> list[tuple[str, str]]:
    """Levels from the highest down. Of stations, only those that show, the largest if many."""
    legend = overlay.legend
    pixels = np.bincount(overlay.classes.ravel() - NO_VALUE, minlength=len(legend.classes) + 1)[1:]
    classes, more = list(legend.classes[::-1]), 0
    if legend.categories:
        showing = [k for k in np.argsort(-pixels, kind="stable") if k and pixels[k]]
        more = len(showing) - _MOST_ENTRIES
        classes = [legend.classes[k] for k in (*sorted(showing[:_MOST_ENTRIES]), 0)]
    rows = [(entry.colour or WEAK, one_line(entry.label, 40)) for entry in classes]
    if more > 0:
        rows.insert(-1, ("none", f"and {more:,} more"))
    if (overlay.classes == NO_VALUE).any():
        rows.append((UNKNOWN, "Not computed"))
    return rows


def draw_legend(host: Any, heading: str, entries: Sequence[Any], **place: Any) -> None:
    legend = host.legend(
        handles=entries,
        labels=["x"] * len(entries),
        title=heading,
        title_fontproperties={"weight": "bold", "size": 9.5},
        alignment="left",
        frameon=False,
        handlelength=2.2,
        handleheight=1.5,
        labelspacing=0.35,
        borderaxespad=0,
        **place,
    )
    # Before 3.10, matplotlib leaves out an entry whose label starts with an underscore.
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set_text(entry.get_label())


def draw_scale(ax: Axes, origin: Origin, marks: Sequence[Mark]) -> list[Bbox]:
    """A scale bar and a north arrow, both true at the centre of the map; and the room they take.

    The bar lies in the lower corner that has fewer sites, and fewer arrows to sites.
    """
    width, height = ax.viewLim.size
    length_km = round_step(width / 4)
    x, y = ax.viewLim.x0 + 0.035 * width, ax.viewLim.y0 + 0.03 * height
    places = on_plane(origin, marks) / 1000 - ax.viewLim.get_points().mean(axis=0)
    places /= np.array([width, height]) / 2
    across, up = (places / np.maximum(abs(places).max(axis=1, keepdims=True), 1)).T
    if ((up < -0.8) & (across < -0.3)).sum() > ((up < -0.8) & (across > 0.3)).sum():
        x = ax.viewLim.x1 - 0.06 * width - length_km
    for half, colour in enumerate((INK, "white")):
        corner = x + half * length_km / 2, y
        ax.add_patch(Rectangle(corner, length_km / 2, 0.009 * height, fc=colour, ec=INK, lw=0.8))
    text: Any = {"ha": "center", "va": "bottom", "path_effects": _HALO}
    ax.text(x, y + 0.016 * height, "0", **text)
    end = ax.text(x + length_km, y + 0.016 * height, f"{length_km:g} km", **text)
    north = ax.annotate(
        "N",
        (0.955, 0.975),
        (0.955, 0.885),
        xycoords="axes fraction",
        arrowprops={"arrowstyle": "-|>", "color": INK, "lw": 1.2},
        weight="bold",
        **text,
    )
    start = ax.transData.transform((x - 0.01 * width, y))
    return [Bbox(np.array([start, end.get_window_extent().max])), north.get_window_extent()]


def draw_ticks(ax: Axes, origin: Origin) -> None:
    """Longitudes along the bottom edge and latitudes along the left one."""
    west, south, east, north = ax.viewLim.extents
    x, y = np.linspace(west, east, 200), np.linspace(south, north, 200)
    lon = origin.from_plane(1000 * x, 1000 * south)[1]
    lat = origin.from_plane(1000 * west, 1000 * y)[0]
    for axis, along, degrees, sides in ((ax.xaxis, x, lon, "EW"), (ax.yaxis, y, lat, "NS")):
        ticks = np.array(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(degrees[0], degrees[-1]))
        regular = (np.diff(degrees) > 0).all()  # not so beside a pole
        ticks = ticks[(ticks > degrees[0]) & (ticks < degrees[-1]) & regular]
        labels = [f"{round(abs(t), 6):.9g}°{sides[int(t < 0)]}" for t in near(ticks, 0)]
        axis.set_ticks(np.interp(ticks, degrees, along), labels, size=7.5, color=MUTED)
    ax.tick_params(length=3, color=MUTED)
    for label in ax.get_yticklabels():
        label.set(rotation=90, va="center")
    for spine in ax.spines.values():
        spine.set(color=MUTED, linewidth=0.8)
