"""A calibration: the fit, the errors of the methods, and their files."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Self

import shapely

from geocov.display import captions, legends
from geocov.display.legends import Legend
from geocov.display.map_view import Features, MapView, Mark
from geocov.display.report.listing import Listing, listing
from geocov.errors import InputError, unknown
from geocov.geo.rasters import WGS84
from geocov.methods.calibration.file import FILE_NAME, as_fit, as_text
from geocov.methods.calibration.fit import Fit
from geocov.outputs.folder import Stage
from geocov.outputs.ownership import HTML
from geocov.outputs.record import SavedRecord
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.result import Result
from geocov.results.sites import frame_layer, points_layer
from geocov.results.stored import read_data
from geocov.studies.calibrate.spec import STUDY
from geocov.tables.columns import as_frame, columns_of
from geocov.tables.frames import as_places

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from geocov.display.report.content import Report

_CHARTS = ("scatter", "distance")
_MOST_LISTED = 5


class Calibration(Result):
    """A method fitted to measurements. Any study takes it as `calibration`.

    Attributes
    ----------
    method : str
        The method that was fitted.
    terms : dict
        `offset_db`, `slope_db_per_decade`, `excess_weight` and `class_db`, with the spans of
        distance and excess loss that they hold for.
    counts : dict
        The numbers of measurements, bins, blocks, stations and outliers.

    Examples
    --------
    These measurements are made up: they are 12 dB weaker than the prediction.

    >>> dem, tx = geocov.sample_dem(), geocov.Transmitter(36.27917, -84.27167, 40, 100)
    >>> paths = geocov.points(dem, [tx], [(36.285 + n / 1000, -84.26) for n in range(40)])
    >>> made_up = paths.points[["lat", "lon"]].assign(loss_db=paths.paths.loss_db + 12)
    >>> result = geocov.calibrate(dem, [tx], made_up, method="p1812", rx_height_m=10)
    >>> result.method, result.errors.bias_db[0].item()
    ('p1812', -12.0)
    """

    STUDY = STUDY
    _MAIN_TABLE = "errors"

    def __init__(self, data: ResultData, fit: Fit, index: Any = None) -> None:
        super().__init__(data)
        self.fit, self.method, self.terms = fit, fit.method, fit.terms._asdict()
        self._residuals, self.counts = data.frames["residuals"], data.totals["counts"]
        self._index = index

    @cached_property
    def residuals(self) -> "GeoDataFrame":
        """One row per measurement, in the order given and with a DataFrame's index."""
        return as_places(self._residuals, self._index)

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        return cls(read_data(STUDY, saved), as_fit(saved.folder / FILE_NAME))

    def _repr_html_(self) -> str | None:
        return super()._repr_html_() if self.inputs["grid"] else None

    @property
    def errors(self) -> "DataFrame":
        """One row per method: its errors in dB, uncalibrated and held out. The fit is first."""
        return as_frame(self._tables()[self._MAIN_TABLE])

    def title(self) -> str:
        return f"Calibration of {self.method}"

    def marks(self) -> list[Mark]:
        return [Mark(each.name, each.lat, each.lon, "Station") for each in self.fit.stations]

    def plot(self, layer: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw a picture with matplotlib, and return its axes.

        Parameters
        ----------
        layer : {"residuals", "scatter", "distance"}, optional
            The residuals on the map, measured against predicted loss, or the error against
            distance. By default the first, or the second if there are no positions.
        ax : matplotlib.axes.Axes, optional
            Without it, the picture gets a figure of its own.
        """
        from geocov.studies.calibrate.charts import draw

        layer = layer or ("residuals" if self.inputs["grid"] else _CHARTS[0])
        if layer == "residuals":
            return super().plot(None, ax)
        if layer not in _CHARTS:
            raise unknown("layer", layer, ("residuals", *_CHARTS))
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.figure(figsize=(7, 6.5), layout="constrained").add_subplot()
        return draw(layer, ax, self.title(), self._residuals)

    def map_view(self) -> MapView:
        if not self.inputs["grid"]:
            raise InputError("The profiles have no positions, so there is no map.")
        return super().map_view()

    def _headline(self) -> str:
        by = self.inputs["chosen_by"]
        outliers = captions.counted(self.counts["outliers"], "outlier")
        why = f", the best on held-out {by}" if by else ""
        return f"{self.title()}{why}: {self._used()}, {outliers}"

    def _summary(self) -> list[str]:
        rows = self._rows()
        scored = [row for row in rows if row["rmse_blocks_db"] is not None]
        sigmas = f"{self.fit.other_sigma_db:.1f} dB"
        if self.fit.stations:
            sigmas += f", and at most {self.fit.measured_sigma_db:.1f} dB for a measured station"
        lines = [
            f"{'RMSE in dB':<24}{'uncalibrated':>12}{'held-out blocks':>17}"
            f"{'held-out stations':>19}{'measurements':>14}",
            *(
                f"{row['method']:<24}{_db(row['rmse_db']):>12}{_db(row['rmse_blocks_db']):>17}"
                f"{_db(row['rmse_stations_db']):>19}{row['measurements']:>14,}"
                for row in scored[:_MOST_LISTED]
            ),
            f"errors.csv has all {len(rows)} rows" if len(rows) > _MOST_LISTED else "",
            f"Terms: {self._terms()}",
            f"Standard deviation of a calibrated prediction: {sigmas}",
        ]
        if not self.fit.stations:
            lines.append(
                "The profiles have no positions, so studies get the terms alone, as held-out "
                "stations do."
            )
        return lines

    def _size(self) -> str:
        return f"{self.counts['used']:,} measurements"

    def _legends(self) -> dict[str, Legend]:
        return {"residuals": legends.difference("Measured less predicted level")}

    def _used(self) -> str:
        counts = self.counts
        stations = captions.counted(counts["stations"], "station")
        return f"{counts['used']:,} measurements of {stations} in {counts['bins']:,} bins"

    def _terms(self) -> str:
        terms = self.fit.terms
        return ", ".join(
            [
                f"offset {terms.offset_db:+.1f} dB at 1 km",
                f"slope {terms.slope_db_per_decade:+.1f} dB per decade",
                f"weight {terms.excess_weight:.2f} on the excess loss",
                *(f"{name} {value:+.1f} dB" for name, value in terms.class_db.items()),
            ]
        )

    def _setup(self) -> list[tuple[str, str]]:
        return [
            ("Measured", f"{PurePath(self.inputs['measurements']).name}: {self._used()}"),
            ("Terms", self._terms()),
        ]

    def _listings(self) -> Iterator[Listing]:
        columns = {
            "method": "",
            "measurements": "",
            "bias_db": "Bias, uncalibrated",
            "rmse_db": "RMSE, uncalibrated",
            "rmse_blocks_db": "RMSE on held-out blocks",
            "rmse_stations_db": "RMSE on held-out stations",
        }
        table = columns_of(row for row in self._rows() if row["measurements"])
        yield listing("Errors of the methods", table, columns)

    def _findings(self) -> list[str]:
        errors = {
            "rmse_db": "{:.1f} dB uncalibrated",
            "rmse_blocks_db": f"{{:.1f}} dB on held-out blocks of {self.inputs['block_m']:g} m",
            "rmse_stations_db": "{:.1f} dB on held-out stations",
        }
        return [f"RMSE: {captions.filled(errors, self._rows()[0])}"]

    def _classed_by(self, layer: str) -> str | None:
        return "residual_db" if layer == "residuals" else None

    def _mapped(self) -> "DataFrame":
        return self._residuals.dropna(subset=["lat", "residual_db"])

    def _features(self) -> tuple[Legend, Sequence[Features]]:
        rows = self._mapped().sample(frac=1, random_state=0)  # so that neither sign lies on top
        lat, lon = (rows[[name]].to_numpy() for name in ("lat", "lon"))
        return self.legend("residuals"), [
            Features(lat, lon, rows.residual_db.to_numpy(), keeps_order=True)
        ]

    def _layers(self) -> Iterator[VectorLayer]:
        stations = [station._asdict() for station in self.fit.stations]
        yield points_layer(stations, WGS84, ("height_m", "freq_mhz", "offset_db"))
        rows = self._mapped()
        yield frame_layer("residuals", "Point", shapely.points(rows.lon, rows.lat), rows)

    def _write(self, folder: Path) -> None:
        if self.inputs["grid"]:
            super()._write(folder)
        else:
            self._write_tables(folder)
        (folder / FILE_NAME).write_bytes(as_text(self.fit).encode())
        for name in _CHARTS if self.inputs["png"] else ():
            (folder / f"{name}.png").write_bytes(self._chart(name))

    def _heading(self) -> str:
        return str(self.inputs.get("title") or self.title())

    def _chart(self, name: str) -> bytes:
        from geocov.studies.calibrate.charts import as_picture

        return as_picture(name, self._heading(), self._residuals)

    def _report(self) -> "Report":
        return super()._report()._replace(charts=list(map(self._chart, _CHARTS)))

    def _fill(self, stage: Stage) -> None:
        if self.inputs["grid"]:
            return super()._fill(stage)
        self._write(stage.path)
        stage.record.update(self.to_dict())
        if self.inputs.get("html"):
            from geocov.display.report.page import render

            credits = captions.credits(self.inputs)
            page = render(self._heading(), self._report(), self._setup(), credits, [])
            (stage.path / HTML).write_bytes(page)


def _db(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"
