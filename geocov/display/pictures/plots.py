"""The plots of a result: small ones beside its map, or stacked bars in place of one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from geocov.display.legends import ROLES
from geocov.display.map_view import BarChart, Curve, Rose
from geocov.display.pictures.lettering import INK, MUTED, one_line

_CURVE_INCHES = (0.55, 0.4, 1.7, 1.4)
_SIDE_INCHES, _GAP_INCHES = 1.5, 0.45  # of a rose
_MOST_TICKED = 12
_BAR_SHARE = 0.82  # of the distance between two bars


def draw_curve(ax: Axes, curve: Curve) -> None:
    plot = _beside(ax, _CURVE_INCHES)
    plot.plot(curve.counts, curve.values, "o-", color=ROLES["protected"], ms=3, clip_on=False)
    plot.set(xlim=(0, None), ylim=(0, None))
    plot.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    plot.set_xlabel(curve.counted, size=8, color=MUTED)
    plot.set_title(curve.title, size=8.5, weight="bold")
    plot.tick_params(labelsize=7, labelcolor=MUTED)
    plot.grid(color="#cccccc", lw=0.5)
    plot.spines[:].set_color("#cccccc")


def draw_rose(ax: Axes, figure: Rose, position: int) -> None:
    """At this position in a row of them."""
    title, values = figure
    left = _GAP_INCHES + position * (_SIDE_INCHES + _GAP_INCHES)
    rose = _beside(ax, (left, 0.2, _SIDE_INCHES, _SIDE_INCHES), projection="polar")
    rose.set(theta_zero_location="N", theta_direction=-1, rlabel_position=135)
    turn, closed = np.linspace(0, 2 * np.pi, len(values) + 1), np.append(values, values[0])
    ticks = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(
        min(values.min(), 0), max(values.max(), 1)
    )
    rose.fill_between(turn, ticks[0], closed, color=ROLES["protected"], alpha=0.15, lw=0)
    rose.plot(turn, closed, color=ROLES["protected"], lw=1.4, clip_on=False)
    rose.set_xticks(np.radians([0, 90, 180, 270]), list("NESW"))
    rose.set(yticks=ticks[1:], ylim=(ticks[0], ticks[-1]))
    rose.tick_params(labelsize=7, labelcolor=MUTED, pad=-2)
    rose.yaxis.set_zorder(3)  # so that neither the rim nor the curve crosses its labels
    for label in rose.get_yticklabels():
        label.set_path_effects([withStroke(linewidth=2, foreground="white")])
    rose.grid(color="#cccccc", lw=0.5)
    rose.spines["polar"].set(color="#cccccc")
    lines = "\n".join(one_line(line, 24) for line in title.rsplit("\n", 1))
    rose.set_title(lines, size=8.5, weight="bold", pad=12)


def draw_bars(ax: Axes, chart: BarChart) -> list[Any]:
    """Draw the chart, and return its legend's entries."""
    places = chart.places
    gap = np.diff(np.sort(places)).min() if len(places) > 1 else 1.0
    above, below = np.zeros((2, len(places)))
    entries: list[Any] = []
    for label, colour, values in chart.bars:
        if (shown := values != 0).any():
            feet = np.where(values > 0, above, below)[shown]
            style: Any = {"color": colour, "label": label, "linewidth": 0}
            entries.append(ax.bar(places[shown], values[shown], _BAR_SHARE * gap, feet, **style))
            above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    span = (above.max() - below.min()) or 1.0
    pointer: Any = {"marker": "v", "color": INK, "ls": "", "label": chart.first_label}
    entries += ax.plot(places[0], above[0] + 0.025 * span, **pointer)
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label, axisbelow=True)
    ax.set_xlim(places.min() - gap, places.max() + gap)
    ax.set_ylim(below.min() - 0.03 * span, above.max() + 0.06 * span)
    if len(places) <= _MOST_TICKED and gap * _MOST_TICKED >= np.ptp(places):
        ax.set_xticks(places)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.9g}"))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):,.10g}"))
    ax.grid(axis="y", color="#e4e4e4")
    ax.spines[["top", "right"]].set_visible(False)
    return entries


def _beside(ax: Axes, place_inches: tuple[float, float, float, float], **kind: Any) -> Any:
    """Axes at this place from the map's lower right corner."""
    inches = ax.figure.dpi_scale_trans + ScaledTranslation(1, 0, ax.transAxes)  # type: ignore[arg-type]
    return ax.inset_axes(place_inches, transform=inches, **kind)
