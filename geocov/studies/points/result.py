"""The levels at points, or the links between stations."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geocov.arrays import Floats
from geocov.display import captions, legends
from geocov.display.legends import Legend
from geocov.display.map_view import Features
from geocov.display.protection import aim_words, band_words
from geocov.geo.geodesy import near
from geocov.geo.rasters import WGS84
from geocov.notices import abbreviate
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.result import Result
from geocov.results.sites import frame_layer, sites_layer
from geocov.studies.points.spec import STUDY
from geocov.studies.points.text import findings
from geocov.tables.columns import as_frame

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MOST_LINES_DRAWN = 500
_ROWS_AT_ONCE = 100_000


class Points(Result):
    """The levels at points, or the links between stations, as pandas tables.

    Attributes
    ----------
    points : DataFrame
        One row per point, in the order given: its best server, the power sums and the verdict.
        Points that were given as a DataFrame keep its index.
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

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.points, self.paths = data.frames["points"], data.frames["paths"]
        self.counts = data.totals["counts"]

    @property
    def summary(self) -> "DataFrame":
        """One row per station: its paths, and the points and the weight that it serves."""
        return as_frame(self._tables()[self._MAIN_TABLE])

    def title(self) -> str:
        stations = captions.counted(len(self.inputs["stations"]), "station")
        if self.inputs["points"] is None:
            return f"Links between {stations}"
        what = "Interference" if self.inputs["question"] == "limit" else "Signals"
        names = self.points["name"]
        where = names.iloc[0] if len(names) == 1 and "name" in self.inputs["point_columns"] else ""
        return f"{what} from {stations} at {where or captions.counted(len(names), 'point')}"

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
        return {"points": legend, "links": legend}

    def _basis(self) -> list[tuple[str, str]]:
        # No one gain stands for all points, so the row of the receivers gives the antennas.
        return captions.basis(self.inputs | {"rx_gain_dbi": None, "rx_antenna": None}, None)

    def _setup(self) -> list[tuple[str, str]]:
        inputs, points = self.inputs, self.points
        heights, gains = (
            captions.span(points[n].dropna(), legends.number) for n in ("height_m", "gain_dbi")
        )
        receivers = f"{heights} m above ground, {gains} dBi"
        if patterns := inputs.get("rx_antennas") or [*filter(None, [inputs["rx_antenna"]])]:
            followed = "the strongest station" if "exceeded" in points else "the best server"
            is_own = inputs["point_columns"].keys() & {"azimuth_deg", "elevation_deg"}
            aim = "as the table aims it" if is_own else aim_words(inputs, followed)
            receivers += (
                f", {abbreviate([*dict.fromkeys(each['name'] for each in patterns)])} {aim}"
            )
        receivers += f", {band}" if (band := band_words(inputs)) else ""
        own = {"limit"} if inputs["question"] == "limit" else {"threshold", "sensitivity_dbm"}
        if own & inputs["point_columns"].keys():
            receivers += f", own {'limits' if 'limit' in own else 'thresholds'}"
        if "environment" in inputs["point_columns"]:
            receivers += ", own surroundings"
        has_network = inputs.get("guard_interval_us") is not None and "interfered" in self.counts
        return [("Receivers", receivers), *captions.network_rows(inputs, has_network)]

    def _findings(self) -> list[str]:
        return [*findings(self.inputs, self.counts, self.points, self.paths)]

    def _summary(self) -> list[str]:
        inputs, lines = self.inputs, list[str]()
        if inputs["question"] == "limit" or inputs["rx_antenna"] or inputs.get("rx_antennas"):
            lines.append(f"receivers: {self._setup()[0][1]}")
        lines += [f"limit: {text}"] if (text := inputs.get("limit_text")) else []
        return [*lines, *self._findings()]

    def _classed_by(self, layer: str) -> str | None:
        if layer not in ("points", "links"):
            return None
        if self.inputs["question"] == "levels":
            return "field_dbuv_m"
        return "margin_db"

    def _features(self) -> tuple[Legend, Sequence[Features]]:
        points, links, field = self.points, self._links(), self._classed_by("points")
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
        return self.legend("points"), [lines, dots] if len(links) <= _MOST_LINES_DRAWN else [dots]

    def _matrix_features(self, links: "DataFrame") -> tuple[Legend, Sequence[Features]]:
        """A link that works at all has the margin of its weaker direction."""
        legend, values = self.legend("links"), links[self._classed_by("links")]
        if self.inputs["question"] == "service":
            legend = legends.judged(legends.margin("Margin", (-10,)), "One way only", "Both ways")
            margins = self.paths.set_index(["point_number", "station_number"]).margin_db
            back = margins.reindex(links.set_index(["station_number", "point_number"]).index)
            values = np.minimum(values, back.to_numpy())
        return legend, [self._lines(links, values)]

    def _lines(self, links: "DataFrame", values: "Series") -> Features:
        names = list(links.station + " to " + links.point)
        return Features(*self._ends(links), values.to_numpy(), names=names)

    def _layers(self) -> Iterator[VectorLayer]:
        yield sites_layer(self.inputs["stations"], WGS84)
        points, links = self.points, self._links()
        yield frame_layer("points", "Point", shapely.points(points.lon, points.lat), points)
        for top in range(0, max(len(links), 1), _ROWS_AT_ONCE):
            part = links.iloc[top : top + _ROWS_AT_ONCE]
            lat, lon = self._ends(part)
            lines = shapely.linestrings(np.dstack([near(lon, lon[:, :1]), lat]))
            yield frame_layer("links", "LineString", lines, part)

    def _links(self) -> "DataFrame":
        """The paths that work; without a threshold, all that have a value."""
        is_judged = self.inputs["question"] == "service"
        return self.paths[self.paths.margin_db >= 0 if is_judged else self.paths.loss_db.notna()]

    def _ends(self, paths: "DataFrame") -> tuple[Floats, Floats]:
        """The latitudes and the longitudes, with the station's first."""
        stations = np.array([(s["lat"], s["lon"]) for s in self.inputs["stations"]])
        starts = stations[paths.station_number.to_numpy(int) - 1]
        ends = self.points[["lat", "lon"]].to_numpy()[paths.point_number.to_numpy(int) - 1]
        return np.column_stack([starts[:, 0], ends[:, 0]]), np.column_stack(
            [starts[:, 1], ends[:, 1]]
        )
