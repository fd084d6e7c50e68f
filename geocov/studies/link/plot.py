"""The picture of one path: terrain on the curved earth, rays, Fresnel zone and edges."""

import io
import os
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from geocov.display.captions import for_print
from geocov.display.pictures.lettering import INK, MUTED, lettering, one_line
from geocov.errors import InputError
from geocov.methods.method import VerticalField
from geocov.studies.link.geometry import PathGeometry
from geocov.studies.link.text import (
    CLEAR_RATIO,
    Record,
    gain_dbi,
    method_words,
    path_words,
    radiated_along,
    radio_words,
    radius_words,
    received_power,
    receiver_words,
)

_FORMATS = (".png", ".svg", ".pdf")
_GRID = "#dde1e6"
_RAY, _BLOCKED, _HORIZON, _SEA = "#1766ab", "#c0362c", "#d9730d", "#4a9fd8"
_COASTAL, _NO_VALUE, _FLAT_GROUND = "#ecdf9e", "#e9ebee", "#8b939c"
_WEAKEST_DB, _STRONGEST_DB = -50, 20  # of the field, against free space
_WIDTH_IN, _HEAD_IN, _PATH_IN, _FOOT_IN, _ROW_IN = 10.5, 1.45, 3.7, 1.3, 0.23
_LEFT, _RIGHT = 0.075, 0.975


def draw_link(
    record: Record, path: PathGeometry, field_up_to: Callable[[float], VerticalField] | None
) -> Figure:
    field = field_up_to(_height_span(path)[1]) if field_up_to else None
    names = record["transmitter"]["name"], record["receiver"]["name"]
    with lettering([*names, receiver_words(record), *record["attribution"]]):
        return _draw(record, path, field)


def _draw(record: Record, path: PathGeometry, field: VerticalField | None) -> Figure:
    rows = len(record["comparison"])
    bars_in = _ROW_IN * rows + 0.75 if rows else 0.0
    below_in = bars_in + (_PATH_IN + _FOOT_IN if field else 0.0)
    height_in = _HEAD_IN + _PATH_IN + _FOOT_IN + below_in
    figure = Figure((_WIDTH_IN, height_in), dpi=150, facecolor="white")

    def panel(left: float, bottom_in: float, tall_in: float, right: float = _RIGHT) -> Axes:
        axes = figure.add_axes((left, bottom_in / height_in, right - left, tall_in / height_in))
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(MUTED)
        axes.tick_params(labelsize=9, color=MUTED, labelcolor=INK)
        return axes

    axes = panel(_LEFT, _FOOT_IN + below_in, _PATH_IN)
    _draw_earth(axes, path)
    _draw_rays(axes, path)
    _draw_marks(axes, record, path)
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=5, frameon=False, fontsize=8.5
    )
    if rows:
        _draw_comparison(panel(0.15, 0.8, _ROW_IN * rows), record)
    if field:
        scale = panel(0.3, bars_in + 0.75, 0.12, 0.75)
        _draw_field(panel(_LEFT, bars_in + _FOOT_IN + 0.15, _PATH_IN), scale, field, path)
    _write_texts(figure, record)
    return figure


def _height_span(path: PathGeometry) -> tuple[float, float]:
    """The level on which the terrain is drawn to stand, and the top of the picture."""
    x = np.linspace(0, path.x_km[-1], 101)
    top_m = max(path.top_m.max(), (path.ray_m(x) + path.fresnel_m(x)).max())
    lowest_m = path.profile.height_m.min()
    span_m = max(top_m - lowest_m, 1.0)
    base_m = lowest_m - 0.06 * span_m
    return (max(base_m, 0.0) if lowest_m >= 0 else base_m), top_m + 0.14 * span_m


def _set_axes(axes: Axes, path: PathGeometry, bottom_m: float, top_m: float) -> None:
    axes.set(xlim=(-0.06 * path.x_km[-1], 1.06 * path.x_km[-1]), ylim=(bottom_m, top_m))
    axes.set_xlabel("Distance from the transmitter (km)", fontsize=9.5)
    axes.set_ylabel("Height above sea level (m)", fontsize=9.5)


def _draw_earth(axes: Axes, path: PathGeometry) -> None:
    profile, x = path.profile, path.x_km
    base_m, top_m = _height_span(path)
    bottom_m = base_m - 0.03 * (top_m - base_m)
    _set_axes(axes, path, bottom_m, top_m)
    # Lines of equal height curve with the earth, so the scale can be read all along the path.
    fine = np.linspace(0, x[-1], 201)
    bulge_m = path.bulge_at(fine)
    levels = np.array(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(bottom_m, top_m))
    axes.set_yticks(levels := levels[(levels >= base_m) & (levels <= top_m)])
    axes.plot(fine, levels + bulge_m[:, None], color=_GRID, linewidth=0.6, zorder=0)
    # Between the points of a coarse profile the ground follows the earth, too.
    dense = np.union1d(x, fine)
    ground_m = np.interp(dense, x, profile.height_m) + path.bulge_at(dense)
    axes.fill_between(dense, bottom_m, ground_m, color="#d8c9a7", linewidth=0, label="Terrain")
    axes.plot(dense, ground_m, color="#7d6b45", linewidth=0.9)
    bulge = f"Earth bulge, {bulge_m.max():,.{int(bulge_m.max() < 10)}f} m"
    axes.fill_between(fine, bottom_m, base_m + bulge_m, color="#a99c84", linewidth=0, label=bulge)
    if profile.clutter_m is not None and profile.clutter_m.any():
        tops_m = ground_m + np.interp(dense, x, profile.clutter_m)
        axes.fill_between(dense, ground_m, tops_m, color="#6f9e5c", linewidth=0, label="Clutter")
    if profile.zone is not None:
        nearest = np.rint(np.interp(dense, x, np.arange(len(x)))).astype(int)
        for zone, colour, label in ("sea", _SEA, "Sea"), ("coastal", _COASTAL, "Coastal land"):
            if (inside := profile.zone[nearest] == zone).any():
                axes.fill_between(
                    dense, bottom_m, ground_m, inside, color=colour, linewidth=0, label=label
                )


def _draw_rays(axes: Axes, path: PathGeometry) -> None:
    x, y = path.x_km, path.top_m
    fine = x[-1] * np.sin(np.linspace(0, np.pi / 2, 201)) ** 2  # closer together at the blunt ends
    ray_m, zone_m = path.ray_m(fine), path.fresnel_m(fine)
    for share, label in ((1, "First Fresnel zone"), (CLEAR_RATIO, "60 % of Fresnel radius")):
        low, high = ray_m - share * zone_m, ray_m + share * zone_m
        if share == 1:
            axes.fill_between(fine, low, high, color=_RAY, alpha=0.13, linewidth=0, label=label)
        else:
            outline = np.append(fine, fine[::-1]), np.append(low, high[::-1])
            axes.plot(*outline, color=_RAY, linewidth=0.7, linestyle=":", label=label)
    if path.horizon_points is None:
        axes.plot(fine, ray_m, color=_RAY, linewidth=1.4, label="Direct ray")
        return
    axes.plot(
        fine, ray_m, color=_BLOCKED, linewidth=1.1, dashes=(5, 3), label="Direct ray, blocked"
    )
    near, far = path.horizon_points
    rise, fall = (y[near] - y[0]) / x[near], (y[far] - y[-1]) / (x[-1] - x[far])
    cross_km = np.clip((y[-1] - y[0] + fall * x[-1]) / max(rise + fall, 1e-12), x[near], x[far])
    beyond = [x[near], cross_km, x[far]], [y[near], y[0] + rise * cross_km, y[far]]
    axes.plot(*beyond, color=_HORIZON, linewidth=0.8, dashes=(2, 2))
    axes.plot(x[[0, near]], y[[0, near]], color=_HORIZON, linewidth=1.5, label="Horizon rays")
    axes.plot(x[[far, -1]], y[[far, -1]], color=_HORIZON, linewidth=1.5)


def _draw_marks(axes: Axes, record: Record, path: PathGeometry) -> None:
    x, y = path.x_km, path.top_m
    above: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8.5, "color": INK}
    for point, name, side in ((0, "Tx", -1), (-1, "Rx", 1)):
        mast = [x[point]] * 2, [path.ground_m[point], y[point]]
        axes.plot(*mast, "-o", color=INK, linewidth=2, markevery=[1], markersize=5, zorder=5)
        height_m = record["receiver" if point else "transmitter"]["height_m"]
        label = f"{name}\n{height_m:.{3 if height_m < 1000 else 5}g} m"
        axes.annotate(
            label, (x[point], y[point]), (19 * side, 0), ha="center", va="center", **above
        )
    if worst := record["worst_clearance"]:
        at_km = worst["distance_km"]
        ray_m = path.ray_m(at_km)
        gap = [at_km] * 2, [ray_m, ray_m - worst["clearance_m"]]
        label = f"Worst clearance, {worst['clearance_m']:,.1f} m".replace("-", "\N{MINUS SIGN}")
        axes.plot(*gap, color="#7b3fa0", linewidth=1.3, label=label)
    if edges := record["edges"]:
        points = [edge["index"] for edge in edges]
        kind = "Obstacles" if edges[0]["loss_db"] is None else "Edges"
        axes.plot(x[points], y[points], "o", color=INK, mfc="white", markersize=5, label=kind)
        labelled_km = -np.inf
        for number, point in enumerate(points, 1):
            if x[point] - labelled_km > 0.015 * x[-1]:  # or the numbers would overprint
                axes.annotate(str(number), (x[point], y[point]), (0, 6), ha="center", **above)
                labelled_km = x[point]


def _draw_field(axes: Axes, scale: Axes, field: VerticalField, path: PathGeometry) -> None:
    """The earth is drawn flat, so that a duct is level and rays bend upwards."""
    x, ground_m = path.x_km, path.profile.height_m
    top_m = field.height_m[-1]
    bottom_m = ground_m.min() - 0.04 * (top_m - ground_m.min())
    picture = axes.pcolormesh(
        field.distance_km,
        field.height_m,
        -field.excess_db,
        cmap=colormaps["magma"].with_extremes(bad=_NO_VALUE),
        vmin=_WEAKEST_DB,
        vmax=_STRONGEST_DB,
        shading="nearest",
        rasterized=True,
    )
    axes.fill_between(x, bottom_m, ground_m, color=_FLAT_GROUND, linewidth=0)
    outlined = [withStroke(linewidth=3.5, foreground="white")]
    for point, height_m in (0, path.tx_height_m), (-1, path.rx_height_m):
        mast = [x[point]] * 2, ground_m[point] + np.array([0, height_m])
        axes.plot(*mast, "-o", color=INK, markevery=[1], markersize=5, path_effects=outlined)
    for low_m, high_m in field.ducts_m:
        if low_m < top_m:
            span = [x[-1] * 1.012] * 2, [max(low_m, ground_m.min()), min(high_m, top_m)]
            axes.plot(*span, color=MUTED, linewidth=2.5, solid_capstyle="butt")
            axes.text(x[-1] * 1.018, np.mean(span[1]), "Duct", va="center", size=8.5, color=INK)
    _set_axes(axes, path, bottom_m, top_m)
    bar = axes.figure.colorbar(picture, cax=scale, orientation="horizontal", extend="both")
    bar.set_label("Field of an isotropic antenna, relative to free space (dB)", fontsize=9.5)


def _draw_comparison(axes: Axes, record: Record) -> None:
    rows = sorted(record["comparison"], key=lambda row: -row["loss_db"])
    colours = [_RAY if row["method"] == record["method"] else "#a9bfd4" for row in rows]
    bars = axes.barh(
        [row["method"] for row in rows],
        [row["excess_db"] for row in rows],
        0.7,
        left=record["free_space_db"],
        color=colours,
    )
    labels = [
        f"{row['loss_db']:.1f}{method_words(row).removeprefix(row['method'])}" for row in rows
    ]
    axes.bar_label(bars, labels, padding=3, fontsize=8.5)
    excess_db = [row["excess_db"] for row in rows]
    low, high = min(0, *excess_db), max(1, *excess_db)
    room = 0.012 * max(map(len, labels)) * (high - low)
    limits = np.array([low - room * (low < 0), high + room]) + record["free_space_db"]
    axes.set(xlim=limits, ylim=(-0.6, len(rows) - 0.4))
    axes.set_xlabel("Basic transmission loss (dB), from free space", fontsize=9.5)


def _write_texts(figure: Figure, record: Record) -> None:
    def write(x: float, down_in: float, text: str, size: float, **style: Any) -> None:
        y = 1 - down_in / figure.get_figheight()
        figure.text(x, y, text, fontsize=size, **style)

    tx = record["transmitter"]
    name, other = one_line(tx["name"], 35), one_line(record["receiver"]["name"], 30)
    other = "receiver" if other == "Receiver" else other
    bearing = "" if record["azimuth_deg"] is None else f" at {record['azimuth_deg']:.1f}°"
    title = f"{name} to {other}: {record['distance_km']:.2f} km{bearing}"
    write(_LEFT, 0.38, title, 14, weight="bold")
    words = path_words(record)
    subtitle = [words[0].upper() + words[1:], radio_words(record), method_words(record)]
    write(_LEFT, 0.63, "  ·  ".join(subtitle), 9.5, color=MUTED)
    limit = record["limit"] and f"limit {for_print(record['limit']['text'])}"
    if about := ", ".join(filter(None, [receiver_words(record), limit])):
        write(_LEFT, 0.8, one_line(f"Receiver: {about}", 140), 8.5, color=MUTED)
    label, amount = radiated_along(record)
    power, unit = received_power(record)
    figures = {
        label: amount,
        "Basic transmission loss": f"{record['loss_db']:.1f} dB",
        "Excess over free space": f"{record['excess_db']:.1f} dB",
        "Field strength": f"{record['field_dbuv_m']:.1f} dB(µV/m)",
        f"Received power, {round(gain_dbi(record), 1):g} dBi": f"{power:.1f} {unit}",
    }
    if record["margin_db"] is not None:
        figures["Margin to the limit" if limit else "Margin"] = f"{record['margin_db']:+.1f} dB"
    for column, (label, value) in enumerate(figures.items()):
        x = _LEFT + column * (_RIGHT - _LEFT) / len(figures)
        write(x, 1.03, label, 8.5, color=MUTED)
        write(x, 1.26, value.replace("-", "\N{MINUS SIGN}"), 12.5)
    notes = [
        f"geocov {record['geocov_version']}",
        f"Effective earth radius {radius_words(record['earth_radius_km'])}",
        *record["attribution"],
    ]
    if count := len(record["warnings"]):
        notes.insert(2, f"{count} {'warnings' if count > 1 else 'warning'}: see the report")
    foot = textwrap.fill(one_line("  ·  ".join(notes), 2000), 200)
    write(_LEFT, figure.get_figheight() - 0.07, foot, 6.5, color=MUTED, va="bottom")


def check_picture_name(path: str | os.PathLike[str]) -> Path:
    target = Path(path).expanduser()
    if target.suffix.lower() not in _FORMATS:
        raise InputError(f"The picture is {path}, but must end in one of {', '.join(_FORMATS)}.")
    return target


def rendered(figure: Figure, kind: str, dpi: float) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lettering` has said it better
        figure.savefig(picture, format=kind, dpi=dpi)
    return picture.getvalue()
