"""The levels at points, or the links between stations."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Self

import numpy as np
import shapely

from geocov.arrays import Array, Floats
from geocov.display import captions, legends
from geocov.display.legends import Legend
from geocov.display.map_view import Features, MapView
from geocov.display.report.listing import Listing
from geocov.errors import InputError, named, unknown
from geocov.geo.geodesy import near
from geocov.geo.rasters import WGS84
from geocov.outputs.record import SavedRecord
from geocov.outputs.vectors import VectorLayer, read_layer
from geocov.results.data import ResultData
from geocov.results.result import Result
from geocov.results.sites import frame_layer, sites_layer
from geocov.results.stored import read_data
from geocov.studies.points.spec import GEOPACKAGE, STUDY
from geocov.studies.points.text import findings, receiver_words
from geocov.tables.frames import as_places

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries
    from matplotlib.figure import Figure
    from pandas import DataFrame, Series

_MOST_LINES_DRAWN = 500
_ROWS_AT_ONCE = 100_000
# With any of these, the summary names the receivers.
_SET_APART = ("rx_antenna", "rx_antennas", "points_in_the_open", "routes", "return_erp_w")
_LINES = {"gaps": "LineString", "routes": "MultiLineString"}
_ROUTES = {
    "name": "Route",
    **dict.fromkeys(("length_km", "served_km", "served_pct", "gaps", "longest_gap_km"), ""),
    "least_margin_db": "",
}
_GAPS = {"name": "Route", "from_km": "", "to_km": "", "length_km": "", "least_margin_db": ""}
_MOST_GAPS = 20
_REMARK = {"reason": "Remark"}


class Points(Result):
    """The levels at points or along routes, or the links between stations, as pandas tables.

    Attributes
    ----------
    paths : DataFrame
        One row per station and point: the loss, the levels and the margin.
    counts : dict
        The figures of the whole study, such as "served".

    Examples
    --------
    >>> mesh = geocov.points(geocov.sample_dem(), "stations.csv", threshold_dbuv_m="-100dBm")
    >>> mesh.counts["paths"], list(mesh.points.group)
    (6, [1, 1, 1])
    """

    STUDY = STUDY

    def __init__(self, data: ResultData, shapes: "Mapping[str, GeoSeries] | None" = None) -> None:
        super().__init__(data)
        self._points, self.paths = data.frames["points"], data.frames["paths"]
        self.counts = data.totals["counts"]
        self._shapes = shapes or {}  # of the rows of tables

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        data, shapes = read_data(STUDY, saved), {}
        for name in data.frames.keys() & _LINES:
            try:
                layer = read_layer(saved.folder / GEOPACKAGE, name, None)
            except (OSError, RuntimeError, ValueError) as error:
                raise saved.damaged(f"{GEOPACKAGE} cannot be read: {error}") from None
            if len(layer.geometries) != len(data.frames[name]):
                raise saved.damaged(f"the layer {name} of {GEOPACKAGE} has been edited")
            shapes[name] = layer.frame().geometry
        return cls(data, shapes)

    @cached_property
    def points(self) -> "GeoDataFrame":
        """One row per point, in the order given: its best server, the power sums and the verdict.

        Points that were given as a DataFrame keep its index, and its geometries if it has some.
        """
        return self._placed("points") if "points" in self._shapes else as_places(self._points)

    @cached_property
    def routes(self) -> "GeoDataFrame":
        """One row per route, with the index that it was given with: the kilometres served."""
        return self._of_routes("routes")

    @cached_property
    def gaps(self) -> "GeoDataFrame":
        """One line for each part of a route that is not served."""
        return self._of_routes("gaps")

    @property
    def summary(self) -> "GeoDataFrame":
        """One row per station: its paths, and the points and the weight that it serves."""
        return self._station_frame(self._MAIN_TABLE)

    def plot_routes(self, *names: str) -> "Figure":
        """Draw the margin along routes with matplotlib, and return the figure.

        Parameters
        ----------
        *names : str
            The routes to draw, up to 12. By default, the 12 with the longest gaps.
        """
        from matplotlib import pyplot

        listed = self.routes["name"]
        for name in {*names} - {*listed}:
            raise unknown("route", name, listed)
        return self._draw_routes(pyplot.figure(), listed.isin(names or listed).to_numpy())

    def map_view(self) -> MapView:
        view = super().map_view()
        return view._replace(charts={"routes": self._routes_png}) if self._has_routes else view

    def title(self) -> str:
        stations = captions.counted(len(self.inputs["stations"]), "station")
        if self.inputs["points"] is None:
            return f"Links between {stations}"
        if self._has_routes:
            names = self._data.frames["routes"]["name"]
            where = names.iloc[0] if len(names) == 1 else captions.counted(len(names), "route")
            return f"Signals from {stations} along {where}"
        what = "Interference" if self.inputs["question"] == "limit" else "Signals"
        names = self._points["name"]
        where = names.iloc[0] if len(names) == 1 and "name" in self.inputs["point_columns"] else ""
        return f"{what} from {stations} at {where or captions.counted(len(names), 'point')}"

    @property
    def _has_routes(self) -> bool:
        return "routes" in self._data.frames

    def _of_routes(self, name: str) -> "GeoDataFrame":
        if not self._has_routes:
            raise InputError(f"The study was given no {named('routes')}. Run it again with some.")
        return self._placed(name)

    def _placed(self, name: str) -> "GeoDataFrame":
        from geopandas import GeoDataFrame

        frame = self._data.frames[name].rename(columns={"geometry": "input_geometry"})
        return GeoDataFrame(frame, geometry=self._shapes[name].array)

    def _routes_png(self, dpi: int) -> bytes:
        from matplotlib.figure import Figure

        from geocov.display.pictures.map_figure import as_png

        every = np.ones(len(self._data.frames["routes"]), bool)
        return as_png(self._draw_routes(Figure(), every), dpi)

    def _draw_routes(self, figure: "Figure", chosen: Array) -> "Figure":
        from geocov.studies.points.route_chart import draw_routes

        rows = *self._setup(), *self._basis(), *captions.warning_rows(self.notices)
        notes = [f"{heading}: {text}" if heading else text for heading, text in rows if text]
        notes.append(" ".join(captions.credits(self.inputs)))
        title = self.inputs.get("title") or self.title()
        draw_routes(figure, title, notes, np.flatnonzero(chosen), self._data.frames)
        return figure

    def _size(self) -> str:
        return captions.counted(len(self.paths), "path")

    def _legends(self) -> dict[str, Legend]:
        if self.inputs["question"] == "levels":
            legend = legends.field("Field strength")
        elif self.inputs["question"] == "limit":
            margins = legends.margin("Margin to the limit", (-20, -10))
            legend = legends.judged(margins, "Exceeded", "Within")
        else:
            words = (
                ("Fails", "Works") if self.inputs["points"] is None else ("Not served", "Served")
            )
            legend = legends.judged(legends.margin("Margin", (-10,)), *words)
        return dict.fromkeys(("points", "links", *_LINES), legend)

    def _basis(self) -> list[tuple[str, str]]:
        # No one gain stands for all points, so the row of the receivers gives the antennas.
        return captions.basis(self.inputs | {"rx_gain_dbi": None, "rx_antenna": None}, None)

    def _setup(self) -> list[tuple[str, str]]:
        inputs = self.inputs
        has_network = inputs.get("guard_interval_us") is not None and "interfered" in self.counts
        return [("Receivers", self._receivers()), *captions.network_rows(inputs, has_network)]

    def _receivers(self) -> str:
        return ", ".join(receiver_words(self.inputs, self._points, self._has_routes))

    def _listings(self) -> Iterator[Listing]:
        """The worst rows come first."""
        inputs, listed = self.inputs, partial(self._listing, last_own="reason")
        level = "received_power_dbm" if inputs["level_unit"] in ("dBm", "dBW") else "field_dbuv_m"
        if self._has_routes:
            if len(self._data.frames["routes"]) > 1:
                yield self._listing("routes", "Routes", _ROUTES, last_own="cut_short")
            yield self._listing(
                "gaps", "Longest gaps", _GAPS, largest_first="length_km", most=_MOST_GAPS
            )
        elif inputs["points"] is None:
            columns = {"station": "From", "point": "To", "distance_km": "", level: ""}
            columns |= {"margin_db": "", "line_of_sight": "", "two_way": "Works both ways"}
            yield listed("paths", "Links", columns, largest_first="margin_db")
        elif inputs["question"] == "limit":
            columns = {"name": "Point", "exceeded": "Limit exceeded", "margin_db": ""}
            columns |= {f"total_{level}": "Sum of all stations", "best_server": "Strongest station"}
            yield listed("points", "Points", columns | _REMARK, least_first="margin_db")
            columns = {"name": "Station", "least_margin_db": "Its own least margin"}
            yield self._listing("summary", "Stations", columns, least_first="least_margin_db")
        else:
            is_judged = inputs["question"] == "service"
            columns = {"name": "Point", **({"served": ""} if is_judged else {}), "best_server": ""}
            columns |= {level: "", "margin_db": "", "limited_by": "Weaker way"}
            columns |= {
                "worst_interferer": "",
                "location_probability_pct": "",
                "least_height_m": "",
            }
            yield listed("points", "Points", columns | _REMARK, least_first="margin_db")
            if is_judged and len(inputs["stations"]) > 1:
                columns = {"name": "Station", "served_points": "Points served"}
                columns["best_points"] = "Points as best server"
                yield self._listing("summary", "Stations", columns, largest_first="best_points")

    def _answer(self) -> list[str]:
        return [*findings(self.inputs, self.counts, self._data.frames, has_each=False)]

    def _findings(self) -> list[str]:
        return [*findings(self.inputs, self.counts, self._data.frames)]

    def _summary(self) -> list[str]:
        inputs, lines = self.inputs, list[str]()
        if inputs["question"] == "limit" or any(map(inputs.get, _SET_APART)):
            lines.append(f"receivers: {self._receivers()}")
        lines += [f"limit: {text}"] if (text := inputs.get("limit_text")) else []
        return [*lines, *self._findings()]

    def _classed_by(self, layer: str) -> str | None:
        if layer in _LINES:
            return "least_margin_db"
        if layer not in ("points", "links"):
            return None
        if self.inputs["question"] == "levels":
            return "field_dbuv_m"
        return "margin_db"

    def _features(self) -> tuple[Legend, Sequence[Features]]:
        points, links, field = self._points, self._links(), self._classed_by("points")
        if self.inputs["points"] is None:
            return self._matrix_features(links)
        if self.inputs["question"] != "limit":
            links = links[links["rank"] == 1]
        if self.inputs["question"] == "service":  # a path may work and still be interfered
            served = points.served.fillna(False).to_numpy(bool)
            links = links[served[links.point_number.to_numpy(int) - 1]]
        lines = self._lines(links, links[field])
        lat, lon = (points[[name]].to_numpy() for name in ("lat", "lon"))
        dots = Features(lat, lon, points[field].to_numpy(), names=list(points["name"]))
        dots = dots._replace(is_track=self._has_routes)
        return self.legend("points"), [lines, dots] if len(links) <= _MOST_LINES_DRAWN else [dots]

    def _matrix_features(self, links: "DataFrame") -> tuple[Legend, Sequence[Features]]:
        """A link that works at all has the margin and the name of its weaker direction."""
        legend, values = self.legend("links"), links[self._classed_by("links")]
        if self.inputs["question"] == "service":
            legend = legends.judged(legends.margin("Margin", (-10,)), "One way only", "Both ways")
            margins = self.paths.set_index(["point_number", "station_number"]).margin_db
            back = margins.reindex(links.set_index(["station_number", "point_number"]).index)
            is_back = back.to_numpy() < values.to_numpy()
            values = np.minimum(values, back.to_numpy())
            links = links.assign(
                station=links.station.mask(is_back, links.point),
                point=links.point.mask(is_back, links.station),
            )
        return legend, [self._lines(links, values)]

    def _lines(self, links: "DataFrame", values: "Series") -> Features:
        names = list(links.station + " to " + links.point)
        return Features(*self._ends(links), values.to_numpy(), names=names)

    def _layers(self) -> Iterator[VectorLayer]:
        yield sites_layer(self.inputs["stations"], WGS84)
        points, links = self._points, self._links()
        yield frame_layer("points", "Point", shapely.points(points.lon, points.lat), points)
        for name in _LINES if self._has_routes else ():
            lines, rows = self._shapes[name], self._data.frames[name]
            yield frame_layer(name, _LINES[name], lines, rows, lines.crs.to_wkt())
        for top in range(0, max(len(links), 1), _ROWS_AT_ONCE):
            part = links.iloc[top : top + _ROWS_AT_ONCE]
            lat, lon = self._ends(part)
            lines = shapely.linestrings(np.dstack([near(lon, lon[:, :1]), lat]))
            yield frame_layer("links", "LineString", lines, part)

    def _links(self) -> "DataFrame":
        """The paths that work; without a threshold, all that have a value."""
        if self._has_routes:  # they would hide the routes
            return self.paths.iloc[:0]
        is_judged = self.inputs["question"] == "service"
        return self.paths[self.paths.margin_db >= 0 if is_judged else self.paths.loss_db.notna()]

    def _ends(self, paths: "DataFrame") -> tuple[Floats, Floats]:
        """The latitudes and the longitudes, with the station's first."""
        stations = np.array([(s["lat"], s["lon"]) for s in self.inputs["stations"]])
        starts = stations[paths.station_number.to_numpy(int) - 1]
        ends = self._points[["lat", "lon"]].to_numpy()[paths.point_number.to_numpy(int) - 1]
        lat, lon = np.stack([starts, ends]).T
        return lat, lon
