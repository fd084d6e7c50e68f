"""An exclusion zone."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from geocov.arrays import Array
from geocov.display import captions, legends
from geocov.display.assumptions import at_time
from geocov.display.legends import Legend
from geocov.display.map_view import Drawing, MapView, Mark, Outline
from geocov.display.report.listing import Listing, listing
from geocov.errors import InputError
from geocov.geo.geodesy import Origin
from geocov.outputs.geotiff import STEP_DB
from geocov.outputs.vectors import VectorLayer
from geocov.planning.tally import reaches
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.sites import points_layer
from geocov.studies.exclusion.coordination import AZIMUTHS, Contour
from geocov.studies.exclusion.spec import STUDY, UNNAMED
from geocov.studies.exclusion.text import (
    NUMBERS,
    criteria,
    criterion_words,
    limit_words,
    receiver_name,
    setup_rows,
)
from geocov.tables.columns import Columns, as_frame, columns_of, rows_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

_CUT_AZIMUTHS = "cut_short_azimuths_deg"
_SECTOR_DEG = 45


def in_dbw(erp_w: float) -> float:
    return 10 * math.log10(erp_w)


class Exclusion(RasterResult):
    """An exclusion zone around a protected receiver.

    Attributes
    ----------
    margin_db : ndarray
        The limit less the field that a transmitter in each cell causes, in dB. It is negative
        in the zone, and NaN where there is no value. With a density, the limit is lowered to what
        each transmitter must keep to.
    max_erp_dbw : ndarray
        The greatest e.r.p. at the peak of the beam, in dBW, with which one transmitter alone in
        each cell keeps to the limit.

    Examples
    --------
    >>> ends = dict(rx_height_m=15, tx_height_m=30, freq_mhz=1420, erp_w=0.001, radius_km=3)
    >>> result = geocov.exclusion(geocov.sample_dem(), (36.3, -84.2), limit_dbuv_m=40, **ends)
    >>> result.sample(36.301, -84.2) < 0
    True
    """

    STUDY = STUDY
    _AROUND_A_SITE = True

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.margin_db = self._array("margin")
        # Rounded to 0 in the file, the slightest excess would fall out of the zone.
        self.margin_db[(self.margin_db < 0) & (self.margin_db > -STEP_DB)] = -STEP_DB
        self._coordination: dict[str, Any] = data.totals.get("coordination", {})
        self._deployment_margin_db: float = data.totals.get("deployment_margin_db", 0.0)
        self.max_erp_dbw = self.margin_db + (
            self._deployment_margin_db + in_dbw(self.inputs["erp_w"])
        )

    @cached_property
    def azimuths(self) -> "DataFrame":
        """For each degree of azimuth, the distance to the farthest excluded place."""
        return as_frame(self._azimuths())

    def title(self) -> str:
        name = receiver_name(self.inputs)
        return f"Exclusion zone around {'the receiver' if name == UNNAMED else name}"

    def marks(self) -> list[Mark]:
        name, receiver = receiver_name(self.inputs), self.inputs["receiver"]
        return [Mark(name, receiver["lat"], receiver["lon"], "Protected receiver", "diamond")]

    def zones(self) -> "GeoDataFrame":
        """The "excluded" area, as a GeoDataFrame of one row."""
        return self._zones_frame()

    def coordination(self) -> "GeoDataFrame":
        """The one polygon that holds every excluded cell, with its figures and the criteria."""
        return self._coordination_layer().frame()

    def map_view(self) -> MapView:
        view = super().map_view()
        if not self._coordination.get("area_km2"):
            return view
        return view._replace(
            outlines=[Outline("Coordination contour", *self._contour.ring())],
            shown=[name for name in view.shown if name != "margin"],  # a plain sheet to publish
        )

    @cached_property
    def _contour(self) -> Contour:
        if not self._coordination:
            raise InputError(
                "This result was saved without a contour. Run the study again for one."
            )
        receiver = self.inputs["receiver"]
        origin = Origin(receiver["lat"], receiver["lon"], self.inputs["earth"])
        return Contour.around(self.margin_db < 0, self._grid, origin)

    def _coordination_layer(self) -> VectorLayer:
        shape, row = self._contour.shape(self._grid), criteria(self.inputs) | self._coordination
        del row[_CUT_AZIMUTHS]
        types: dict[str, type] = dict.fromkeys(NUMBERS, float)
        return VectorLayer(
            "coordination", "MultiPolygon", self._grid.crs, [shape], columns_of([row]), types
        )

    def _layers(self) -> Iterator[VectorLayer]:
        if self._coordination:
            yield self._coordination_layer()
        yield from super()._layers()

    def _tables(self) -> dict[str, Columns]:
        return super()._tables() | ({"azimuths": self._azimuths()} if self._coordination else {})

    def _azimuths(self) -> Columns:
        distance_km, cut = self._contour.distance_m / 1000, set(self._coordination[_CUT_AZIMUTHS])
        return {
            "azimuth_deg": [*range(AZIMUTHS)],
            "distance_km": distance_km.tolist(),
            "cut_short": [azimuth in cut for azimuth in range(AZIMUTHS)],
        }

    def _legends(self) -> dict[str, Legend]:
        limit = "deployment's limit" if self.inputs.get("density_per_km2") else "limit"
        return {
            "margin": legends.margin(f"Margin to the {limit}", (-40, -20, -10)),
            "max_erp": legends.permitted_erp(in_dbw(self.inputs["erp_w"])),
        }

    def _headline(self) -> str:
        return captions.around(receiver_name(self.inputs), self.inputs, self._size())

    def _listings(self) -> Iterator[Listing]:
        yield from super()._listings()
        if self._coordination.get("area_km2"):
            farthest: dict[int, dict[str, Any]] = {}  # in each sector
            for row in sorted(rows_of(self._tables()["azimuths"]), key=itemgetter("distance_km")):
                start = int(row["azimuth_deg"] // _SECTOR_DEG) * _SECTOR_DEG
                is_cut = row["cut_short"] or farthest.get(start, row)["cut_short"]
                sector = f"{start}° to {start + _SECTOR_DEG}°"
                farthest[start] = row | {"sector": sector, "cut_short": is_cut}
            table = columns_of(farthest[start] for start in sorted(farthest))
            columns = {"sector": "Azimuth", "distance_km": "Greatest distance"}
            yield listing("Reach of the coordination contour", table, columns)

    def _answer(self) -> list[str]:
        return self._summary()

    def _findings(self) -> list[str]:
        return [*super()._findings(), *self._contour_lines()]

    def _summary(self) -> list[str]:
        inputs, [zone] = self.inputs, self._area_rows()
        rule = f"above {limit_words(inputs)}"
        if per_km2 := inputs.get("density_per_km2"):
            rule = f"for a density of {per_km2:g} per km2 to keep to {limit_words(inputs)}"
        excluded = f"excluded, {rule}: {captions.amount(zone)}, {at_time(inputs)}"
        return [excluded, *self._contour_lines()]

    def _contour_lines(self) -> list[str]:
        if not (found := self._coordination).get("area_km2"):
            return []
        bound = "at least " if found[_CUT_AZIMUTHS] else ""
        reach = f"out to {bound}{found['max_distance_km']:.1f} km"
        return [f"coordination contour: {captions.amount(found)}, {reach}"]

    def _setup(self) -> list[tuple[str, str]]:
        return setup_rows(self.inputs, self._deployment_margin_db)

    def _basis(self) -> list[tuple[str, str]]:
        rows = dict(super()._basis())
        return [*(rows | {"Criteria": criterion_words(self.inputs)}).items()]

    def _zone_name(self, zone: Any) -> str:
        return "the contour" if zone == "coordination" else super()._zone_name(zone)

    def _drawing(self, layer: str | None) -> Drawing:
        drawing = super()._drawing(layer)
        if drawing.raster != "margin":
            return drawing
        return drawing._replace(legend=legends.judged(drawing.legend, "Excluded", "Allowed"))

    def _zones(self) -> Iterable[tuple[str, Array]]:
        yield "excluded", ~reaches(self.margin_db, 0) & ~np.isnan(self.margin_db)

    def _sites(self) -> VectorLayer:
        row = {"name": UNNAMED, **self.inputs["receiver"], "freq_mhz": self.inputs["freq_mhz"]}
        return points_layer([row], self._grid.crs, ("height_m", "freq_mhz"))
