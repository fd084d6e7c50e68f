"""Charts of a calibration: measured against predicted loss, and the error against distance."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from geocov.display.legends import INTERFERED, ZONES
from geocov.display.pictures.lettering import INK, as_typed, one_line
from geocov.display.pictures.map_figure import PRINT_DPI, as_png

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_DOTS, _BANDS = 5000, 12


def as_picture(chart: str, title: str, residuals: "DataFrame") -> bytes:
    figure = Figure((7, 6))
    draw(chart, figure.add_subplot(), title, residuals)
    return as_png(figure, PRINT_DPI)


def draw(chart: str, ax: Axes, title: str, residuals: "DataFrame") -> Axes:
    rows = residuals.dropna(subset="residual_db")
    dots = rows.sample(min(len(rows), _MOST_DOTS), random_state=0)
    group = "station" if rows.held_out_station_loss_db.notna().all() else "block"
    for column, label, colour in (
        ("predicted_loss_db", "Uncalibrated", INTERFERED),
        (f"held_out_{group}_loss_db", f"Calibrated, with its {group} held out", ZONES["gained"]),
    ):
        error_db = rows[column] - rows.measured_loss_db
        label += f": RMSE {np.sqrt((error_db**2).mean()):.1f} dB"
        size = float(np.clip(10_000 / len(dots), 4, 20))
        style = {"s": size, "color": colour, "alpha": 0.35, "lw": 0, "label": label}
        if chart == "scatter":
            ax.scatter(dots[column], dots.measured_loss_db, **style)  # type: ignore[arg-type]
        else:
            ax.scatter(dots.distance_km, error_db[dots.index], **style)  # type: ignore[arg-type]
            bands = (rows.distance_km.rank(pct=True) * _BANDS).clip(upper=_BANDS - 1).astype(int)
            middle = rows.distance_km.groupby(bands).median(), error_db.groupby(bands).median()
            ax.plot(*middle, color=colour, lw=2, marker="o", mec="white", zorder=3)
    if chart == "scatter":
        span = min(*ax.get_xlim(), *ax.get_ylim()), max(*ax.get_xlim(), *ax.get_ylim())
        ax.plot(span, span, color=INK, lw=0.8)
        ax.set(xlim=span, ylim=span, aspect="equal")
        ax.set(xlabel="Predicted loss, dB", ylabel="Measured loss, dB")
    else:
        ax.axhline(0, color=INK, lw=0.8)
        ax.set(xscale="log", xlabel="Distance, km (the lines join medians)")
        ax.set(ylabel="Predicted less measured loss, dB")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    as_typed(ax.set_title(one_line(title, 64), loc="left", weight="bold"))
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.1), frameon=False, markerscale=2)
    return ax
