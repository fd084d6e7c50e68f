"""The interference to one station."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.arrays import Array
from geocov.display import captions, legends
from geocov.display.legends import Class, Legend, Scale
from geocov.display.map_view import LEFT_OUT, Drawing, Mark, Symbol
from geocov.display.report.listing import Listing, amount_headings
from geocov.notices import abbreviate
from geocov.outputs.vectors import VectorLayer
from geocov.planning.reception import Verdict
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.scale import scale_of
from geocov.results.sites import sites_layer
from geocov.studies.interference.negligible import UNMOVED_DB
from geocov.studies.interference.spec import STUDY

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_MOST_LISTED = 10
_MARKS: dict[str, tuple[str, Symbol]] = {
    "wanted": ("Wanted station", "triangle"),
    "interferer": ("Interferer", "circle"),
    "network": ("Same network", "square"),
    "negligible": (LEFT_OUT, "cross"),
    "left out": (LEFT_OUT, "cross"),
}
_OTHERS = {
    "interferer": "{} interfering",
    "network": "{} of its network",
    "negligible": "{} too weak to count",
    "left out": "{} left out",
}
_NOT_SWEPT = {
    "left out": "left out, as too far off in frequency",
    "negligible": f"skipped, as together they cannot move the margin by {UNMOVED_DB:g} dB",
}


class Interference(RasterResult):
    """The interference to one station: arrays on one grid, with NaN where there is no value.

    Attributes
    ----------
    wanted_dbuv_m, nuisance_dbuv_m : ndarray
        The wanted field and the nuisance field, in dB(µV/m).
    usable_dbuv_m : ndarray or None
        The usable field strength: the nuisance field summed with the threshold, or the greater.
    margin_db : ndarray
        The wanted field less the nuisance field, or less the usable one if that is a sum, in dB.
    worst_interferer : ndarray
        Its position in the table, from 1; 0 for none.
    location_probability_pct : ndarray or None
        The percentage of the places in each cell that are served, if it was asked for.

    Examples
    --------
    >>> given = dict(threshold_dbuv_m=100, protection_ratio_db=37, radius_km=3)
    >>> given["bandwidth_mhz"] = 0.2
    >>> result = geocov.interference(geocov.sample_dem(), "stations.csv", "Hilltop", **given)
    >>> list(result.summary.role)
    ['wanted', 'interferer', 'interferer']
    """

    STUDY = STUDY
    _AROUND_A_SITE = True

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.wanted_dbuv_m, self.margin_db = self._array("wanted"), self._array("margin")
        self.nuisance_dbuv_m = self._optional("nuisance")
        self.usable_dbuv_m = self._optional("usable")
        self.worst_interferer = self._array("worst_interferer")
        self.location_probability_pct = self._optional("location_probability")

    @property
    def summary(self) -> "GeoDataFrame":
        """One row per station: its role, its protection ratio, and the area and people it costs."""
        return self._station_frame(self._MAIN_TABLE)

    def title(self) -> str:
        return f"Interference to {self.inputs['wanted']}"

    def marks(self) -> list[Mark]:
        return [
            Mark(s["name"], s["lat"], s["lon"], *_MARKS[s["role"]], s["role"] == "wanted")
            for s in self._wanted_first()
        ]

    def zones(self, min_area_km2: float = 0.0) -> "GeoDataFrame":
        """The "served" area and the "interfered" one, as a GeoDataFrame.

        Parameters
        ----------
        min_area_km2 : float
            Parts smaller than this area in km² are dropped.
        """
        return self._zones_frame(min_area_km2=min_area_km2)

    def _wanted_first(self) -> list[dict[str, Any]]:
        return sorted(self.inputs["stations"], key=lambda station: station["role"] != "wanted")

    def _scale(self) -> Scale:
        return scale_of(self.inputs, self._wanted_first()[0]["freq_mhz"])

    def _legends(self) -> dict[str, Legend]:
        scale, threshold = self._scale(), self.inputs["threshold_dbuv_m"]

        def field(title: str, starts_at: float | None = None) -> Legend:
            if scale.is_power:
                return legends.power(f"{title}, as power", scale, threshold)
            return legends.field(title, starts_at)

        return {
            "wanted": field("Wanted field", threshold),
            "nuisance": field("Nuisance field"),
            "usable": field("Usable field strength"),
            "margin": legends.margin("Protection margin", (-20, -10)),
            "worst_interferer": legends.stations("Worst interferer", self.inputs["stations"]),
        }

    def _headline(self) -> str:
        return captions.around(self.inputs["wanted"], self.inputs, self._size())

    def _summary(self) -> list[str]:
        lines = self._findings()
        for role, reason in _NOT_SWEPT.items():
            if names := [row["name"] for row in self._rows() if row["role"] == role]:
                lines.append(f"{reason}: {abbreviate(names)}")
        return lines

    def _listings(self) -> Iterator[Listing]:
        columns = {"name": "Station", "role": "", "distance_km": "", "offset_khz": ""}
        columns |= {"protection_ratio_db": "", **amount_headings("lost_", "lost to it")}
        columns["alone_area_km2"] = "Area that it would take alone"
        chosen = {"largest_first": "lost_area_km2", "last_own": "cut_short"}
        yield self._listing("summary", "What each station takes", columns, **chosen)

    def _findings(self) -> list[str]:
        rows, level = self._rows(), self._scale().text(self.inputs["threshold_dbuv_m"])
        [wanted] = (row for row in rows if row["role"] == "wanted")
        costly = sorted((r for r in rows if r["lost_area_km2"]), key=lambda r: -r["lost_area_km2"])
        return [
            f"served at {level}: {captions.amount(wanted, 'served_')}",
            f"interfered at {level}: {captions.amount(wanted, 'interfered_')}",
            *captions.at_target(self.inputs, self._data.totals),
            *(f"lost to {r['name']}: {captions.amount(r, 'lost_')}" for r in costly[:_MOST_LISTED]),
        ]

    def _setup(self) -> list[tuple[str, str]]:
        counts = Counter(station["role"] for station in self.inputs["stations"])
        receiver = captions.receiver_height(self.inputs)
        ends = [captions.transmitter(self._wanted_first()[0]), ("Receiver", receiver)]
        return [
            *ends,
            ("Others", captions.filled(_OTHERS, counts)),
            *captions.network_rows(self.inputs, bool(counts["network"])),
        ]

    def _drawing(self, layer: str | None) -> Drawing:
        drawing, threshold = super()._drawing(layer), self.inputs["threshold_dbuv_m"]
        if layer is not None:
            return drawing
        what = "power" if self._scale().is_power else "field"
        weak = Class(-np.inf, None, f"Wanted {what} below {self._scale().label(threshold)}")
        legend = legends.judged(drawing.legend, "Interfered", "Served", weak)
        return drawing._replace(legend=legend, usable_from=("wanted", threshold))

    def _zones(self) -> Iterable[tuple[str, Array]]:
        verdict = Verdict(self.inputs["threshold_dbuv_m"], self.wanted_dbuv_m, self.margin_db, None)
        yield "served", verdict.served
        yield "interfered", verdict.interfered

    def _sites(self) -> VectorLayer:
        placed = [
            {**station, "station": number}
            for number, station in enumerate(self.inputs["stations"], 1)
            if station["role"] != "left out"
        ]
        return sites_layer(placed, self._grid.crs, "station", "role")
