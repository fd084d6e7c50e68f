"""The channels for a proposed station, best first."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.display import captions, legends
from geocov.display.map_view import BarChart, Bars, Figure, Mark
from geocov.display.report.listing import Listing
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.result import Result
from geocov.results.sites import sites_layer
from geocov.studies.channels.ranking import CUT_SHORT, FREE, INTERFERENCE, UNKNOWN
from geocov.studies.channels.spec import STUDY
from geocov.tables.columns import as_frame

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_LISTED, _MOST_IN_CAPTION = 5, 3
_COUNTS = {
    FREE: "{:,} free",
    INTERFERENCE: "{:,} with interference",
    CUT_SHORT: "{:,} cut short",
    UNKNOWN: "{:,} unknown",
}


class Channels(Result):
    """The channels for a proposed station, as pandas tables. Its picture is a chart.

    Attributes
    ----------
    channels : DataFrame
        One row per channel, best first: its status, and what is served, interfered and caused.
    neighbours : DataFrame
        One row per channel and station near it in frequency: what each takes from the other.

    Examples
    --------
    >>> given = dict(service="fm-stereo", radius_km=3)
    >>> result = geocov.channels(geocov.sample_dem(), "stations.csv", "Hilltop", "97:99:1", **given)
    >>> list(result.channels["rank"])
    [1, 2, 3]
    """

    STUDY = STUDY
    _MAIN_TABLE = "channels"

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.channels: DataFrame = as_frame(self._tables()[self._MAIN_TABLE])
        self.neighbours = data.frames["neighbours"]

    def title(self) -> str:
        return f"Channels for {self.inputs['wanted']}"

    def marks(self) -> list[Mark]:
        return [Mark(s["name"], s["lat"], s["lon"], s["role"]) for s in self._placed()]

    def _figures(self) -> list[Figure]:
        rows, by_people = self._rows(), self.inputs["population"] is not None
        unit = "population" if by_people else "area_km2"
        served, interfered, caused = (
            np.array([row[f"{kind}_{unit}"] or 0.0 for row in rows])
            for kind in ("served", "interfered", "caused")
        )
        sure, free = np.array([(_is_sure(row), row["status"] == FREE) for row in rows]).T
        bars = [
            Bars("Served, on a free channel", "#2166ac", served * free),
            Bars("Served", "#92c5de", served * (sure & ~free)),
            Bars("Served, but not fully checked", "#b8b8b8", served * ~sure),
            Bars("Lost to other stations", legends.INTERFERED, interfered),
            Bars("Taken from other stations", "#7f2704", -caused),
        ]
        chart = BarChart(
            np.array([row["freq_mhz"] for row in rows]),
            "Frequency, MHz",
            "People" if by_people else "Area, km²",
            bars,
            f"Ranked first: {rows[0]['freq_mhz']:.9g} MHz",
        )
        return [chart]

    def _best(self, most: int) -> list[str]:
        """The counts, and the first channels."""
        rows = self._rows()
        counts = captions.filled(_COUNTS, Counter(row["status"] for row in rows))
        return [
            f"{captions.counted(len(rows), 'channel')}: {counts}",
            *(f"rank {row['rank']}: {_verdict(row)}" for row in rows[:most]),
        ]

    def _size(self) -> str:
        return captions.counted(len(self.channels), "channel")

    def _headline(self) -> str:
        return captions.around(self.title(), self.inputs, "")

    def _summary(self) -> list[str]:
        return self._best(_MOST_LISTED)

    def _listings(self) -> Iterator[Listing]:
        unit = "area_km2" if self.inputs["population"] is None else "population"
        what = "Area" if unit == "area_km2" else "People"
        lost = {f"interfered_{unit}": f"{what} lost", f"caused_{unit}": f"{what} taken from others"}
        columns = {"freq_mhz": "", "rank": "", "status": "", f"served_{unit}": f"{what} served"}
        columns |= lost | {"worst_interferer": "Most lost to", "worst_victim": "Most taken from"}
        yield self._listing("channels", "Channels, best first", columns)

    def _answer(self) -> list[str]:
        best = self._rows()[0]
        return [f"Ranked first: {_verdict(best)}", *self._best(0)]

    def _findings(self) -> list[str]:
        return self._best(_MOST_IN_CAPTION)

    def _placed(self) -> list[dict[str, Any]]:
        return [station for station in self.inputs["stations"] if station["role"] != "left out"]

    def _setup(self) -> list[tuple[str, str]]:
        [proposed] = (station for station in self._placed() if station["role"] == "proposed")
        return captions.both_ends(proposed, self.inputs["rx_height_m"])

    def _sites(self) -> VectorLayer:
        return sites_layer(self._placed(), self._grid.crs, "role")


def _is_sure(row: Mapping[str, Any]) -> bool:
    return row["status"] in (FREE, INTERFERENCE)


def _verdict(row: Mapping[str, Any]) -> str:
    parts = [
        f"{row['freq_mhz']:.9g} MHz, {row['status']}: serves {captions.amount(row, 'served_')}"
    ]
    for kind, words, worst in (
        ("interfered_", "loses {}{}, most to {}", row["worst_interferer"]),
        ("caused_", "takes {}{}, most from {}", row["worst_victim"]),
    ):
        if worst is not None:
            figures = {name: value for name, value in row.items() if name.startswith(kind)}
            amount = captions.amount(figures, kind)
            parts.append(words.format("" if _is_sure(row) else "at least ", amount, worst))
    if row["not_fully_checked"]:
        parts.append(f"not fully checked against {row['not_fully_checked']}")
    return "; ".join(parts)
