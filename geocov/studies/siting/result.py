"""The best sites, and the score of every cell."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from geocov.display import amounts, captions, legends
from geocov.display.legends import Class, Legend
from geocov.display.map_view import Curve, Drawing, Figure, MapView, Mark, Outline
from geocov.display.report.listing import Listing
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.sites import sites_layer
from geocov.studies.siting.findings import NEWLY_SERVED, NOT_SERVED, ONE_WAY, SERVED_BEFORE
from geocov.studies.siting.spec import STUDY
from geocov.tables.columns import Columns, as_frame
from geocov.tables.frames import as_places

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

_WHOLE: dict[str, Callable[[float], str]] = {
    "area": lambda km2: f"{amounts.area(km2)} km2",
    "people": amounts.people,
    "points": lambda count: captions.counted(round(count), "point"),
}
_MOST_LISTED, _MOST_NAMED, _LEAST_GAP_PCT = 10, 3, 0.5
_SERVED = [
    Class(NOT_SERVED, legends.INTERFERED, "Not served"),
    Class(SERVED_BEFORE, legends.ZONES["kept"], "Served already"),
    Class(NEWLY_SERVED, legends.SERVED, "Served by a new site"),
]
_ONE_WAY = Class(ONE_WAY, "#fdb863", "Only the way back fails")
_HEADERS = {
    "sites": ("name", "lat", "lon", "height_m", "freq_mhz", "erp_w", "added_pct", "alone_pct"),
    "gaps": ("name", "lat", "lon", "demand_pct"),
}


class Siting(RasterResult):
    """The best sites that were found, and what they serve.

    Attributes
    ----------
    covered_pct : float
        The percentage of the demand that the new sites and any existing stations serve, with
        their networks and their interference.
    score_pct : ndarray
        The percentage of the demand that one transmitter in each cell would serve. It is NaN in
        cells that were not scored.
    sites : GeoDataFrame
        The new sites as a station table, each with the `added_pct` that it gains.
    curve : DataFrame
        `covered_pct` against the number of `sites`.
    gaps : GeoDataFrame
        The largest parts of the demand that are left.

    Examples
    --------
    >>> homes = [(36.28, -84.26), (36.29, -84.24)]
    >>> radio = dict(tx_height_m=20, freq_mhz=600, erp_w=20, threshold_dbuv_m=54, resolution_m=500)
    >>> list(geocov.siting(geocov.sample_dem(), points=homes, **radio).curve.covered_pct)
    [0.0, 100.0]
    """

    STUDY = STUDY
    _MAIN_TABLE, _ALSO_DRAWN = "sites", "served"

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self._totals = data.totals
        self.score_pct, self.covered_pct = self._array("score"), self._totals["covered_pct"]

    @property
    def sites(self) -> "GeoDataFrame":
        return as_places(self._tables()["sites"])

    @property
    def curve(self) -> "DataFrame":
        return as_frame(self._tables()["curve"])

    @property
    def gaps(self) -> "GeoDataFrame":
        return as_places(self._tables()["gaps"])

    def title(self) -> str:
        return "Best site" if len(self._totals["sites"]) == 1 else "Best sites"

    def marks(self) -> list[Mark]:
        rows = (
            (self._totals["sites"], "New site", "triangle"),
            (self.inputs["stations"], "Existing station", "circle"),
            (
                self._totals["gaps"] if self.inputs["demand"] == "points" else [],
                "Not served",
                "cross",
            ),
        )
        return [
            Mark(row["name"], row["lat"], row["lon"], role, symbol, role == "New site")  # type: ignore[arg-type]
            for group, role, symbol in rows
            for row in group
        ]

    def map_view(self) -> MapView:
        rings = map(np.transpose, self._totals.get("area_outline", ()))
        outlines = [Outline("Area to serve", lat, lon) for lon, lat in rings]
        return super().map_view()._replace(outlines=outlines)

    def _legends(self) -> dict[str, Legend]:
        classes = [c for c in _SERVED if self.inputs["stations"] or c.low != SERVED_BEFORE]
        classes += [_ONE_WAY] if "one_way_pct" in self._totals else []
        found = {"served": Legend("Service", classes, categories=True)}
        for name, title in ("score", "One site serves"), ("added", "One site adds"):
            if (shares := self._optional(name)) is not None:
                best = float(np.fmax.reduce(shares, axis=None, initial=0.1))
                found[name] = legends.shares(title, best)
        return found

    def _figures(self) -> list[Figure]:
        shares = np.array([row["covered_pct"] for row in self._totals["curve"]])
        curve = Curve("Demand served, %", "New sites", np.arange(len(shares)), shares)
        return [curve] if len(shares) > 1 else []

    def _summary(self) -> list[str]:
        lines, sites = self._findings(), self._totals["sites"]
        for row in sites[:_MOST_LISTED]:
            lines.append(f"{row['name']} at {captions.position(row)} adds {row['added_pct']:.1f} %")
        if len(sites) > _MOST_LISTED:
            lines.append(f"and {len(sites) - _MOST_LISTED} more")
        return lines

    def _tables(self) -> dict[str, Columns]:
        """An empty one keeps its headers."""
        return {
            name: table or dict.fromkeys(_HEADERS.get(name, ()), ())
            for name, table in super()._tables().items()
        }

    def _listings(self) -> Iterator[Listing]:
        cost = {"cost": ""} if "cost" in self._totals["curve"][-1] else {}
        columns = {"name": "Site", "lat": "", "lon": "", "height_m": ""}
        columns |= {"added_pct": "Demand that it adds", "alone_pct": "Demand served alone", **cost}
        if self.inputs.get("link_threshold_dbuv_m") is not None:
            columns |= {"linked_to": "", "link_margin_db": ""}
        yield self._listing("sites", "New sites", columns)
        if len(self._totals["sites"]) > 1:
            columns = {"sites": "New sites", "covered_pct": "Demand served", **cost}
            yield self._listing("curve", "Coverage by number of sites", columns)
        worth_listing = sum(gap["demand_pct"] >= _LEAST_GAP_PCT for gap in self._totals["gaps"])
        columns = {"name": "Gap", "lat": "", "lon": "", "demand_pct": "Share of the demand"}
        most = min(max(worth_listing, 1), _MOST_LISTED)
        yield self._listing("gaps", "Largest gaps", columns, most=most)

    def _answer(self) -> list[str]:
        first, *others = self._findings()
        sites = self._totals["sites"]
        named = sites if len(sites) <= _MOST_NAMED else ()
        return [first, *(f"{row['name']} is at {captions.position(row)}" for row in named), *others]

    def _findings(self) -> list[str]:
        totals, inputs = self._totals, self.inputs
        whole = _WHOLE[inputs["demand"]](totals["demand_total"])
        whole = f"{totals['demand_total']:,.10g} {inputs['weight']}" if inputs["weight"] else whole
        whole = f"at least {whole}" if totals["people_cut_short"] else whole
        cut = " (cut short)" if totals["cut_short"] or totals["people_cut_short"] else ""
        share = f"{'at least ' if totals['cut_short'] else ''}{amounts.share(self.covered_pct)} %"
        new = captions.counted(len(totals["sites"]), "new site")
        lines = [f"served with {new}: {share} of {whole}{cut}"]
        if inputs["stations"]:
            lines.append(f"served before: {totals['curve'][0]['covered_pct']:.1f} %")
        if "one_way_pct" in totals:
            lines.append(f"lost because only the way back fails: {totals['one_way_pct']:.1f} %")
        lines += self._interference()
        if (cost := totals["curve"][-1].get("cost")) is not None:
            lines.append(f"cost: {cost:,.10g}")
        for gap in totals["gaps"][:1]:
            lines.append(f"largest gap: {gap['demand_pct']:.3g} % at {captions.position(gap)}")
        return lines

    def _interference(self) -> list[str]:
        if not (shares := self._totals.get("interference")):
            return []
        lines = [f"lost to interference: {shares['interfered_pct']:.1f} %"]
        if shares["lost_pct"]:
            lines[0] += f"; {shares['lost_pct']:.1f} % was served before"
        if sites := self._totals["sites"]:
            networks = ", ".join(dict.fromkeys(filter(None, (row.get("network") for row in sites))))
            role = f"in the network {networks}" if networks else "separate stations"
            lines.append(
                f"the new sites are {role}, on {captions.span(row['freq_mhz'] for row in sites)} "
                f"MHz; on frequencies of their own, {shares['own_frequencies_pct']:.1f} % is served"
            )
        return lines

    def _setup(self) -> list[tuple[str, str]]:
        inputs = self.inputs
        emission = captions.emission({**inputs, "height_m": inputs["tx_height_m"]})
        own = ", unless a candidate has its own" if inputs["candidates"] else ""
        heights = ", unless a point has its own" if "height_m" in inputs["point_columns"] else ""
        return [
            ("New sites", emission + own),
            ("Receiver", captions.above_ground(inputs["rx_height_m"]) + heights),
        ]

    def _drawing(self, layer: str | None) -> Drawing:
        """A score for a few cells makes no picture."""
        if layer is None and not self._totals["search"]["sweeps"]:
            layer = "served"
        elif layer is None and "added" in self._data.rasters:
            layer = "added"
        return super()._drawing(layer)

    def _layers(self) -> Iterator[VectorLayer]:
        new = [row | {"role": "New site"} for row in self._totals["sites"]]
        old = [{**row, "role": "Existing station"} for row in self.inputs["stations"]]
        yield sites_layer([*new, *old], self._grid.crs, "role")
