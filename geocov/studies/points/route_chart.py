"""The chart of the margin along each route."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geocov.arrays import Indices
from geocov.display.legends import INTERFERED, SERVED
from geocov.display.pictures.lettering import INK, MUTED, lettering, one_line

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_ROUTES = 12
_WIDTH_IN, _PANEL_IN, _AROUND_IN = 10.2, 1.7, 1.2
_GAP = "#fbdcc3"


def draw_routes(
    figure: Figure,
    title: str,
    notes: Sequence[str],
    numbers: Indices,
    frames: "Mapping[str, DataFrame]",
) -> None:
    """A panel for each of these rows of the routes; of many, for those with the longest gaps."""
    routes, points, gaps = (frames[name] for name in ("routes", "points", "gaps"))
    if len(numbers) > _MOST_ROUTES:
        notes = [
            f"These are the {_MOST_ROUTES} of {len(numbers):,} routes with the longest gaps.",
            *notes,
        ]
        worst = np.argsort(-routes.longest_gap_km.to_numpy()[numbers], kind="stable")
        numbers = numbers[worst[:_MOST_ROUTES]]
    figure.set_size_inches(_WIDTH_IN, _AROUND_IN + _PANEL_IN * len(numbers))
    figure.set_layout_engine("constrained")
    with lettering([title, *notes, *routes["name"].iloc[numbers]]):
        panels = figure.subplots(len(numbers), squeeze=False)[:, 0]
        for ax, number in zip(panels, numbers, strict=True):
            own = (frame[frame.route_number == number + 1] for frame in (points, gaps))
            _draw_route(ax, routes.iloc[number], *own)
        panels[-1].set_xlabel("Distance along the route (km)", color=MUTED)
        keys = {
            label: key
            for ax in panels
            for key, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        figure.legend(keys.values(), keys, loc="outside upper right", ncols=3, frameon=False)
        figure.suptitle(one_line(title, 70), x=0.01, ha="left", size=13, weight="bold")
        foot = "\n".join(textwrap.fill(one_line(note, 600), 170) for note in notes)
        figure.supxlabel(foot, x=0.01, ha="left", size=7.5, color=MUTED)


def _draw_route(ax: Axes, route: Any, points: "DataFrame", gaps: "DataFrame") -> None:
    along_km = points.route_km.to_numpy(float)
    curves = [("margin_db", "Margin", SERVED)]
    if "return_margin_db" in points:
        curves = [
            ("outward_margin_db", "Outward", SERVED),
            ("return_margin_db", "Return", INTERFERED),
        ]
    for column, label, colour in curves:
        marker = "o" if len(points) == 1 else ""
        ax.plot(along_km, points[column], color=colour, lw=1.1, marker=marker, label=label)
    spans = [*zip(gaps.from_km, gaps.length_km, strict=True)]
    if len(spans):
        whole_height = ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=whole_height, color=_GAP, lw=0, label="Gap")
    ax.axhline(0, color=INK, lw=0.8)
    least = "at least " if route["cut_short"] else ""
    words = f"{least}{route['served_km']:,.1f} of {route['length_km']:,.1f} km served"
    words += f", longest gap {route['longest_gap_km']:,.1f} km" if len(spans) else ""
    ax.set_title(f"{one_line(route['name'], 50)}: {words}", loc="left", size=9.5)
    ax.set_xlim(0, route["length_km"] or None)
    ax.set_ylabel("Margin (dB)", color=MUTED)
    ax.grid(color="#e4e4e4", lw=0.6)
    ax.spines[["top", "right"]].set_visible(False)
