"""Points, lines and outlines on a map, for a result that has no raster. The axes are in km."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch

from geocov.display.features import NO_VALUE, colours_of, legend_rows
from geocov.display.legends import NOT_COMPUTED, Legend
from geocov.display.map_view import Features, Stroke
from geocov.display.pictures.lettering import INK, one_line
from geocov.geo.geodesy import Origin


def draw_features(
    ax: Axes, origin: Origin, layers: Sequence[Features], legend: Legend
) -> list[Patch]:
    """Draw each in the colour of its class, and return the legend's entries."""
    paints: dict[str, dict[str, Any]] = {}  # of the colours that outlines have
    for lat, lon, values, outline, _, keeps_order, is_track in layers:
        order = np.arange(len(values)) if keeps_order else np.argsort(-values, kind="stable")
        places = np.dstack(origin.to_plane(lat, lon))[order] / 1000
        colours = colours_of(values[order], legend)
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
    rows = [(colour, one_line(label, 40)) for colour, label in legend_rows(legend)]
    if any(np.isnan(layer.values).any() for layer in layers):
        rows.append((NOT_COMPUTED, NO_VALUE))
    return [
        Patch(**paints.get(colour, {"fc": colour, "ec": "#999999", "lw": 0.4}), label=label)
        for colour, label in rows
    ]


def _paint(colour: str, stroke: Stroke) -> dict[str, Any]:
    if stroke == "filled":
        return {"fc": (colour, 0.5), "ec": "none"}
    return {"fc": "none", "ec": colour, "ls": stroke, "lw": 1.5 if stroke == "solid" else 1.0}
