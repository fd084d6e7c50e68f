"""A coverage map, and its files."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geocov.arrays import Array
from geocov.display import captions, legends
from geocov.display.legends import Legend, Scale
from geocov.display.map_view import Drawing, MapView, Mark
from geocov.notices import warn
from geocov.outputs.vectors import VectorLayer, export
from geocov.planning.cut_short import Cause, CutLevels, cause_at
from geocov.planning.levels import POWERS, as_levels, to_dbm, unit_of
from geocov.planning.tally import reaches
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.scale import power_scale, scale_of
from geocov.results.sites import sites_layer
from geocov.studies.coverage.spec import STUDY

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


class Coverage(RasterResult):
    """A coverage map: float32 arrays on one grid, with NaN where there is no value.

    Attributes
    ----------
    loss_db : ndarray
        Basic transmission loss in dB.
    field_dbuv_m : ndarray
        Field strength in dB(µV/m).
    received_power_dbm, excess_loss_db, line_of_sight : ndarray or None
        The rasters that `also` asked for: in dBm, in dB, and 1 or 0. Levels that are given as
        received powers bring the first with them.
    uncertainty_db, probability_pct : ndarray or None
        With a `calibration`, the standard deviation of the field in dB, and with a threshold too
        the probability in percent that the field reaches it.
    return_margin_db : ndarray or None
        With `return_erp_w`, the margin of the way back in dB.
    cut_short_levels : list of dict
        The ranges of levels whose areas are cut short, each with its cause.

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=100, erp_w=0.01)
    >>> result = geocov.coverage(geocov.sample_dem(), tx, radius_km=3)
    >>> result.title()
    'Coverage of Transmitter'
    """

    STUDY = STUDY
    _ZONES, _AROUND_A_SITE = ("contours", "level_dbuv_m"), True
    _ALSO_DRAWN = "directions"

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.cut_short_levels: list[CutLevels] = data.totals["cut_short_levels"]
        self.received_power_dbm = self._optional("received_power")
        self.excess_loss_db = self._optional("excess_loss")
        self.line_of_sight = self._optional("line_of_sight")
        self.return_margin_db = self._optional("return_margin")
        self.uncertainty_db = self._optional("uncertainty")
        self.probability_pct = self._optional("probability")

    @cached_property
    def loss_db(self) -> Array:
        """Basic transmission loss in dB."""
        self._array("field")  # it must not follow the changes that a caller makes to the loss
        return self._array("loss")

    @cached_property
    def field_dbuv_m(self) -> Array:
        """Field strength in dB(µV/m)."""
        return self._array("field")

    def title(self) -> str:
        return f"Coverage of {self.inputs['transmitter']['name']}"

    def marks(self) -> list[Mark]:
        site = self.inputs["transmitter"]
        return [Mark(site["name"], site["lat"], site["lon"], "Transmitter")]

    def map_view(self) -> MapView:
        view = super().map_view()
        contours = view.vectors["contours"]._replace(scale=self._scale())
        return view._replace(vectors={**view.vectors, "contours": contours})

    def contours(
        self, levels: Iterable[float | str] | None = None, min_area_km2: float = 0.0
    ) -> "GeoDataFrame":
        """One row per level, with the area at or above it, as a GeoDataFrame.

        With a way back, each holds only the places where that works too.

        Parameters
        ----------
        levels : list of float or str, optional
            In dB(µV/m), or received powers such as "-100dBm". By default, those of the study.
        min_area_km2 : float
            Parts smaller than this area in km² are dropped.
        """
        return self._zones_frame(**self._levels(levels), min_area_km2=min_area_km2)

    def _settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        return super()._settings(options) | self._levels(options.get("contours"))

    def _levels(self, asked: Iterable[float | str] | None) -> dict[str, Any]:
        """The inputs that other contours change."""
        if asked is None:
            return {}
        levels, freq_mhz = as_levels("contours", asked), self.inputs["transmitter"]["freq_mhz"]
        doubts = warn(doubt for level in levels for doubt in level.doubts(freq_mhz))
        self._keep([*self.notices, *doubts])
        contours = sorted({level.dbuv_m(freq_mhz, self.inputs["rx_gain_dbi"]) for level in levels})
        return {"contours": contours, "level_unit": unit_of(levels)}

    def _legends(self) -> dict[str, Legend]:
        inputs, scale, threshold = self.inputs, self._scale(), self.inputs["threshold_dbuv_m"]
        if not scale.is_power:
            return {"field": legends.field("Field strength", threshold, inputs["contours"])}
        levels = [min(inputs["contours"]) if threshold is None else threshold, *inputs["contours"]]
        dbm = [level + self._to_dbm() for level in levels]
        return {
            "field": legends.power("Field, as received power", scale, levels[0], levels),
            "received_power": legends.power("Received power", power_scale(inputs), dbm[0], dbm),
        }

    def _headline(self) -> str:
        return captions.around(self.inputs["transmitter"]["name"], self.inputs, self._size())

    def _summary(self) -> list[str]:
        haat_m = self.inputs["transmitter"]["haat_m"]
        haat = "unknown, for lack of terrain out to 16 km" if haat_m is None else f"{haat_m:z.0f} m"
        lines = [f"Height above average terrain: {haat}", *self._findings()]
        if self._data.regions:
            level = self._scale().text(self._data.totals["covered_from_dbuv_m"])
            lines.append(f"regions.csv has the share of each region at {level} or more")
        return lines

    def _scale(self) -> Scale:
        return scale_of(self.inputs, self.inputs["transmitter"]["freq_mhz"])

    def _to_dbm(self) -> float:
        return to_dbm(self.inputs["transmitter"]["freq_mhz"], self.inputs["rx_gain_dbi"])

    def _with(self, **settings: Any) -> Self:
        changed, data = super()._with(**settings), self._data
        if settings.get("level_unit") in POWERS and self.received_power_dbm is None:
            rasters = {**data.rasters, "received_power": self.field_dbuv_m + self._to_dbm()}
            vars(changed).update(_data=replace(data, rasters=rasters))
        return changed

    def _drawing(self, layer: str | None) -> Drawing:
        in_power = layer is None and self._scale().is_power
        drawing = super()._drawing("received_power" if in_power else layer)
        if layer is not None or self.return_margin_db is None:
            return drawing
        legend = legends.both_ways(drawing.legend)
        return drawing._replace(legend=legend, usable_from=("return_margin", 0))

    def _findings(self) -> list[str]:
        levels = ((self._scale().text(row["level_dbuv_m"]), row) for row in self._area_rows())
        both = "" if self.return_margin_db is None else ", and the way back"
        lines = [f"{level} or more{both}: {captions.amount(row)}" for level, row in levels]
        return [*lines, *self._balance()]

    def _answer(self) -> list[str]:
        """The threshold's line comes first."""
        lines, levels = self._findings(), [row["level_dbuv_m"] for row in self._area_rows()]
        if (threshold := self.inputs["threshold_dbuv_m"]) in levels:
            lines.insert(0, lines.pop(levels.index(threshold)))
        return lines

    def _balance(self) -> list[str]:
        """With one station and no interference, the same way is the weaker everywhere."""
        if (return_dbuv_m := self.inputs.get("return_level_dbuv_m")) is None:
            return []
        scale = self._scale()
        level = f"{scale.shown(return_dbuv_m):.1f} {scale.unit}"
        line = f"the way back works where the way out gives {level}"
        if (threshold := self.inputs["threshold_dbuv_m"]) is not None:
            weaker = "back" if return_dbuv_m > threshold else "out"
            line += f", so the way {weaker} limits, by {abs(return_dbuv_m - threshold):.1f} dB"
        return [line]

    def _both_ways(self, level_dbuv_m: float) -> float:
        return_dbuv_m = self.inputs.get("return_level_dbuv_m")
        return level_dbuv_m if return_dbuv_m is None else float(max(level_dbuv_m, return_dbuv_m))

    def _setup(self) -> list[tuple[str, str]]:
        receiver = captions.receiver_height(self.inputs)
        return [captions.transmitter(self.inputs["transmitter"]), ("Receiver", receiver)]

    def _zones(self) -> Iterable[tuple[float, Array]]:
        field = vars(self).get("field_dbuv_m", self._values("field"))
        return (
            (level, reaches(field, self._both_ways(level))) for level in self.inputs["contours"]
        )

    def _zone_name(self, zone: float) -> str:
        return self._scale().text(zone)

    def _causes(self) -> dict[float, Cause | None]:
        return {
            level: cause_at(self.cut_short_levels, self._both_ways(level))
            for level in self.inputs["contours"]
        }

    def _trace(self, min_area_km2: float) -> VectorLayer | None:
        if not (layer := super()._trace(min_area_km2)) or not self._scale().is_power:
            return layer
        levels = layer.fields["level_dbuv_m"]
        dbm = [round(level + self._to_dbm(), 2) for level in levels]
        return layer._replace(fields={"level_dbuv_m": levels, "level_dbm": dbm} | layer.fields)

    def _sites(self) -> VectorLayer:
        return sites_layer([self.inputs["transmitter"]], self._grid.crs)

    def _write(self, folder: Path) -> None:
        super()._write(folder)
        if self.inputs["contour_format"] != "gpkg" and (layer := self._areas()):
            export(folder, layer, self.inputs["contour_format"])
