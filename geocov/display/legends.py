"""The classes and colours of every raster, shared by QGIS styles, pictures and KMZ files.

A colour belongs to a level, not to a share of one map's range, so two maps compare. A service's
levels have colours of their own, so two maps of one service compare.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Real

FIELD_UNIT = "dB(µV/m)"
OPACITY = 0.8
SERVED, INTERFERED = "#4393c3", "#e66101"
# Every other zone is one of trouble.
ZONES = {"served": SERVED, "gained": "#2166ac", "kept": "#ddcc77", "lost": "#b84202"}
ROLES = {"protected": "#2166ac", "level": "#555555", "interfering": INTERFERED}  # of outlines
TROUBLE = "#b2182b"
UNCOLOURED, NOT_COMPUTED = "#969696", "#ffffff"  # of points and lines

# Samples of magma, weak to strong. It darkens steadily, so it needs no colour vision.
_RAMP = (
    *("#fde7a9", "#febf84", "#fd9869", "#f7705c", "#e34e65"),
    *("#c43c75", "#a1307e", "#7e2482", "#5d177f", "#3b0f70"),
)
_FAINT = "#fcfdbf"
_MOST_OWN_LEVELS, _NEAR_DB = 8, 3
_FIELD_DBUV_M = (30, 36, 42, 48, 54, 60, 66, 72, 84, 96)
_POWER_DBM = (-120, -110, -100, -90, -80, -70, -60, -50, -40, -30)
_ABOVE_THRESHOLD_DB = (0, 3, 6, 10, 15, 20, 25, 30, 40, 50)
_LOSS_DB = (90, 100, 110, 120, 130, 140, 150, 160, 170, 180)
_EXCESS_DB = (3, 6, 10, 15, 20, 25, 30, 40, 50)
# Orange against blue stays distinct in every common kind of colour blindness.
_SHORT = ("#7f2704", "#b84202", INTERFERED, "#fdae6b")
_UNLIKELY, _LIKELY = ("#feedde", "#fdd9b4", "#fdbe85", "#fd9a4e"), (SERVED, "#2166ac", "#053061")
_SPARE = ("#b3d5e8", SERVED, "#2166ac")
# Paul Tol's "muted" set, made for colour-blind readers.
_STATIONS = (
    *("#332288", "#ddcc77", "#cc6677", "#117733", "#88ccee"),
    *("#882255", "#44aa99", "#999933", "#aa4499"),
)


class Class(NamedTuple):
    low: float  # it holds the values from this up to the next class's
    colour: str | None  # None is transparent
    label: str


class Legend(NamedTuple):
    title: str
    classes: Sequence[Class]  # ascending
    unit: str = ""
    categories: bool = False  # each class is one whole number
    offset: float = 0.0  # from a raster's values to `unit`

    @property
    def heading(self) -> str:
        return f"{self.title}, {self.unit}" if self.unit else self.title

    def class_of(self, values: Real) -> Array:
        """The position of each value's class."""
        lows = [entry.low for entry in self.classes]
        return np.asarray(np.maximum(np.searchsorted(lows, values, "right") - 1, 0))

    def level_text(self, value: float) -> str:
        return f"{value + self.offset:.1f} {self.unit}".replace("-", "\N{MINUS SIGN}")


class Scale(NamedTuple):
    """How the values of a raster are shown: as they are, or as received powers."""

    unit: str = "dB(uV/m)"
    offset_db: float = 0.0

    @property
    def is_power(self) -> bool:
        return self.unit != Scale().unit

    def shown(self, value: float) -> float:
        return round(value + self.offset_db, 2) if self.is_power else value

    def text(self, value: float) -> str:
        """For the terminal."""
        return f"{self.shown(value):g} {self.unit}"

    def label(self, value: float) -> str:
        """For pictures and styles."""
        return f"{number(self.shown(value))} {self.unit if self.is_power else FIELD_UNIT}"


def number(value: float) -> str:
    return f"{round(value, 2):g}".replace("-", "\N{MINUS SIGN}")


def line_colours(count: int) -> list[str]:
    """From weak to strong, without the colours that are too pale for a line."""
    return [_RAMP[round(place)] for place in np.linspace(len(_RAMP) - 1, 3, count)][::-1]


def field_colour(level_dbuv_m: float) -> str:
    return (_FAINT, *_RAMP)[bisect_right(_FIELD_DBUV_M, level_dbuv_m)]


def field(title: str, threshold: float | None = None, contours: Sequence[float] = ()) -> Legend:
    """Every level that the user asked about is coloured."""
    weakest = float(min([_FIELD_DBUV_M[0] if threshold is None else threshold, *contours]))
    edges = _with_own(
        [weakest, *(edge for edge in _FIELD_DBUV_M if edge > weakest)], [threshold, *contours]
    )
    colours = [*map(field_colour, edges)]
    # Between a service's levels, the colours of the fixed scale would be too much alike.
    if len(set(colours)) < len(colours) or (threshold is not None and len(contours) > 1):
        colours = _over_whole_ramp(len(edges))
    return levels(title, FIELD_UNIT, edges, [None, *colours])


def _with_own(edges: Sequence[float], own: Sequence[float | None]) -> list[float]:
    """The user's and the service's levels are edges too, in place of the usual ones near them."""
    kept = {edges[0], *(float(level) for level in own if level is not None)}
    if len(kept) > _MOST_OWN_LEVELS:
        return list(edges)
    usual = [edge for edge in edges if min(abs(edge - level) for level in kept) >= _NEAR_DB]
    return sorted({*kept, *usual})


def _over_whole_ramp(count: int) -> list[str]:
    ramp = np.array([list(bytes.fromhex(colour[1:])) for colour in _RAMP])
    places = np.linspace(0, len(ramp) - 1, count)
    mixed = np.column_stack([np.interp(places, np.arange(len(ramp)), part) for part in ramp.T])
    return [f"#{colour.tobytes().hex()}" for colour in mixed.round().astype(np.uint8)]


def power(title: str, scale: Scale, threshold: float, contours: Sequence[float] = ()) -> Legend:
    """Classes that start at the threshold, since receivers differ by some 60 dB.

    The levels and the edges are values of the raster. Only the labels are on the scale.
    """
    weaker = [min(contours)] if contours and min(contours) < threshold else []
    usual = [threshold + step for step in _ABOVE_THRESHOLD_DB]
    edges = _with_own([*weaker, *usual], [threshold, *contours])
    colours = [None, *[_FAINT] * len(weaker), *_over_whole_ramp(len(edges) - len(weaker))]
    shown = levels(title, scale.unit, [scale.shown(edge) for edge in edges], colours)
    lows = zip(shown.classes, (-math.inf, *edges), strict=True)
    classes = [entry._replace(low=low) for entry, low in lows]
    return shown._replace(classes=classes, offset=scale.offset_db)


def contour_colours(contours: Sequence[float], scale: Scale) -> list[str]:
    """Levels that lie close together, as received powers may, get their colours by rank."""
    if not scale.is_power and len(set(colours := [*map(field_colour, contours)])) == len(contours):
        return colours
    return [_RAMP[len(_RAMP) * rank // len(contours)] for rank in range(len(contours))]


def permitted_erp(erp_dbw: float) -> Legend:
    """Steps of 10 dB, from 60 dB below the power that was studied. Dark is the most restricted."""
    edges = [10 * (round(erp_dbw / 10) + step) for step in range(-6, 4)]
    return levels("Greatest permitted e.r.p.", "dBW", edges, [*_RAMP[::-1], _FAINT])


def shares(title: str, highest_pct: float) -> Legend:
    """Round steps up to the highest share, since the best of one map may be 2 % or 90 %."""
    step = next(
        s for s in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10) if 12.9 * s >= highest_pct
    )
    edges = [round(step * n, 2) for n in range(1, 13) if step * n <= highest_pct]
    return levels(title, "%", edges, [None, *_over_whole_ramp(len(edges))])


def margin(title: str, shortfalls_db: Sequence[float]) -> Legend:
    """Orange below 0 dB, with an edge at each of up to three shortfalls, and blue from there."""
    colours = _SHORT[-len(shortfalls_db) - 1 :] + _SPARE
    return levels(title, "dB", (*shortfalls_db, 0, 10, 20), colours)


def location_probability(inputs: Mapping[str, Any]) -> Legend:
    """Orange below the study's target, and blue from there. Better service is always darker."""
    target_pct = inputs["location_probability"]["target_pct"]
    short = [edge for edge in (50, 70, 90, 95) if edge < target_pct]
    spare = [target_pct, *[edge for edge in (95, 99) if edge > target_pct]]
    colours = [None, *_UNLIKELY[len(_UNLIKELY) - len(short) :], *_LIKELY[: len(spare)]]
    return levels("Location probability", "%", [*short, *spare], colours)


def difference(title: str) -> Legend:
    """Orange for a fall and blue for a rise, with no colour within 1 dB."""
    edges = (-20, -10, -3, -1, 1, 3, 10, 20)
    return levels(title, "dB", edges, [*_SHORT, None, *_SPARE, "#053061"])


def judged(margins: Legend, short: str, spare: str, *first: Class) -> Legend:
    """A legend of margins whose labels give the verdict."""
    classes = [
        entry._replace(label=f"{short if entry.low < 0 else spare}: {entry.label}")
        for entry in margins.classes
    ]
    return margins._replace(classes=[*first, *classes])


def both_ways(legend: Legend) -> Legend:
    """For a map of the way out on which the first class also holds where the way back fails."""
    first, *others = legend.classes
    return legend._replace(
        classes=[first._replace(label=f"{first.label}, or no way back"), *others]
    )


def levels(title: str, unit: str, edges: Sequence[float], colours: Sequence[str | None]) -> Legend:
    labels = [
        f"below {number(edges[0])}",
        *(f"{number(low)} to {number(high)}" for low, high in pairwise(edges)),
        f"{number(edges[-1])} or more",
    ]
    rows = zip((-math.inf, *edges), colours, labels, strict=True)
    return Legend(title, [Class(*row) for row in rows], unit)


def stations(title: str, listed: Sequence[Mapping[str, Any]]) -> Legend:
    colours = station_colours([(station["lat"], station["lon"]) for station in listed])
    classes = [
        Class(position, colour, station["name"])
        for position, (station, colour) in enumerate(zip(listed, colours, strict=True), start=1)
    ]
    return Legend(title, [Class(0, None, "None"), *classes], categories=True)


def station_colours(
    positions: Sequence[tuple[float, float]], held: Sequence[str] = ()
) -> list[str]:
    """Each station takes the colour whose nearest use is farthest, so that neighbours differ.

    One that has a colour in `held` keeps it.
    """
    lat, lon = np.radians(positions).T
    points = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    closeness = np.full((len(_STATIONS), len(positions)), -np.inf)
    colours = []
    for position, point in enumerate(points):
        choice = int(closeness[:, position].argmin())
        if held and held[position]:
            choice = _STATIONS.index(held[position])
        np.maximum(closeness[choice], points @ point, out=closeness[choice])
        colours.append(_STATIONS[choice])
    return colours


SELF_INTERFERED = Class(math.inf, "#fdc527", "Self-interference")
_COUNTS = ("No server", "1 server", "2 servers", "3 servers", "4 servers", "5 or more")
# Those that depend on no input, by the name of their raster.
OF_RASTER = {
    "loss": levels("Basic transmission loss", "dB", _LOSS_DB, [*_RAMP[::-1], None]),
    "excess_loss": levels("Loss beyond free space", "dB", _EXCESS_DB, _RAMP[::-1]),
    "received_power": levels("Received power", "dBm", _POWER_DBM, [None, *_RAMP]),
    "uncertainty": levels("Uncertainty (standard deviation)", "dB", range(2, 11), _RAMP),
    "probability": levels(
        "Probability of service",
        "%",
        (10, 30, 50, 70, 90, 95),
        [None, *_SHORT[2:], *_SPARE, "#053061"],
    ),
    "line_of_sight": Legend(
        "Line of sight",
        [Class(0, None, "Obstructed"), Class(1, SERVED, "In sight")],
        categories=True,
    ),
    "return_margin": margin("Margin of the way back", (-20, -10)),
    "directions": Legend(
        "Limiting direction",
        [
            Class(1, _SPARE[2], "Served; the way out is weaker"),
            Class(2, _SPARE[1], "Served; the way back is weaker"),
            Class(3, INTERFERED, "The way back fails"),
            Class(4, _SHORT[0], "The way out fails"),
            Class(5, None, "Both ways fail"),
        ],
        categories=True,
    ),
    "sinr": levels("SINR", "dB", (-10, 0, 5, 10, 15, 20, 25, 30, 40, 50), [None, *_RAMP]),
    "servers": Legend("Servers", list(map(Class, range(6), [None, *_RAMP[::2]], _COUNTS))),
    "self_interference": Legend(
        "Self-interference",
        [Class(0, None, "None"), SELF_INTERFERED._replace(low=1)],
        categories=True,
    ),
}
