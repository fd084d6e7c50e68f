"""A finished survey. Its maps stay on disk until they are asked for."""

import os
import shutil
import weakref
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from geocov.arrays import Array
from geocov.display import captions, legends
from geocov.display.legends import Class, Legend
from geocov.display.map_view import LEFT_OUT, Drawing, MapView, Mark
from geocov.display.report.listing import Listing, amount_headings
from geocov.errors import GeocovError, InputError, named
from geocov.files.gdal_text import gdal_path
from geocov.notices import abbreviate
from geocov.outputs.folder import Stage
from geocov.outputs.record import SavedRecord, read_record
from geocov.planning.levels import to_dbm
from geocov.results.data import ResultData, Saved
from geocov.results.raster_result import RasterResult
from geocov.results.result import finish
from geocov.results.scale import power_scale
from geocov.results.stored import read_data
from geocov.studies.survey.spec import GEOPACKAGE, STUDY

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_MOST_LISTED = 10
_INTERFERED = legends.SELF_INTERFERED._replace(label="Interfered")


class Survey(RasterResult):
    """The coverage of many stations. Its rasters stay on disk until they are first used.

    Attributes
    ----------
    field_dbuv_m : ndarray
        The strongest field of any station, or a network's power sum, in dB(µV/m).
    received_power_dbm : ndarray or None
        The greatest received power in dBm, if the threshold is a power.
    best_server : ndarray
        Its position in the table, from 1; 0 where nothing serves.
    servers : ndarray
        The number of stations or networks that serve, with interference counted.
    location_probability_pct : ndarray or None
        The percentage of the places in each cell that its best server serves, if it was asked for.
    sinr_db : ndarray or None
        The best ratio of a signal to its interference and the noise, if interference counts.
    return_margin_db : ndarray or None
        With `return_erp_w`, the margin of the way back in dB.
    failed : dict
        The error of each station that could not be computed, by name.
    files : list of Path
        The results, apart from those in sites/.

    Examples
    --------
    >>> given = dict(threshold_dbuv_m=105, radius_km=2)
    >>> result = geocov.survey(geocov.sample_dem(), "stations.csv", **given)
    >>> result.sample(36.27917, -84.27167, "best_server")
    1.0
    """

    STUDY = STUDY
    _MAPS_ARE = "the stations' maps are"

    def __init__(
        self,
        data: ResultData,
        saved: SavedRecord | None = None,
        is_temporary: bool = False,
    ) -> None:
        super().__init__(data)
        self._saved = saved  # None while its files are still in the stage
        self.failed = {failure["name"]: failure["error"] for failure in data.totals["failed"]}
        self.files: list[Path] = []
        self._is_temporary = is_temporary
        if saved and is_temporary:
            weakref.finalize(self, shutil.rmtree, saved.folder, ignore_errors=True)

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        result = cls(read_data(STUDY, saved, lazily=True), saved)
        own = [name for name in (*saved.record["files"], "run.json") if "/" not in name]
        files = [saved.folder / name for name in own]
        result.files = Saved(files, saved.record, result.summary_text())
        return result

    def __copy__(self) -> Self:
        same = object.__new__(type(self))
        vars(same).update(vars(self), _owner=self)  # a temporary folder goes with its owner
        return same

    def __getstate__(self) -> dict[str, Any]:
        if self._is_temporary:
            raise InputError(
                "This survey lies in a temporary folder, which ends with this process, so it "
                f"cannot be pickled. Run it with {named('out')}, or save it and open that folder."
            )
        return vars(self)

    def __repr__(self) -> str:
        return f"<Survey of {len(self.inputs['stations'])} stations: {self._size()}>"

    @cached_property
    def field_dbuv_m(self) -> Array:
        return self._array("field")

    @cached_property
    def received_power_dbm(self) -> Array | None:
        return self._optional("received_power")

    @cached_property
    def location_probability_pct(self) -> Array | None:
        return self._optional("location_probability")

    @cached_property
    def sinr_db(self) -> Array | None:
        return self._optional("sinr")

    @cached_property
    def return_margin_db(self) -> Array | None:
        return self._optional("return_margin")

    @cached_property
    def best_server(self) -> Array:
        return self._array("best_server")

    @cached_property
    def servers(self) -> Array:
        return self._array("servers")

    @property
    def summary(self) -> "GeoDataFrame":
        """One row per station: the area and people it reaches, serves, and serves best."""
        return self._station_frame(self._MAIN_TABLE)

    def title(self) -> str:
        return f"Coverage of {captions.counted(len(self.inputs['stations']), 'station')}"

    def marks(self) -> list[Mark]:
        return [
            Mark(s["name"], s["lat"], s["lon"], LEFT_OUT, "cross")
            if s["name"] in self.failed
            else Mark(s["name"], s["lat"], s["lon"], "Station")
            for s in self.inputs["stations"]
        ]

    def failure(self) -> str | None:
        if not self.failed:
            return None
        return (
            f"{len(self._data.totals['failed'])} of {len(self.inputs['stations'])} stations "
            f"failed, and the maps lack them: {abbreviate(list(self.failed))}. Fix the cause and "
            "run again; the others are kept."
        )

    def coverage(self) -> "GeoDataFrame":
        """One row per station: the area in which its own field reaches the threshold."""
        return self._layer("coverage")

    def covered(self) -> "GeoDataFrame":
        """The area that anything serves, one row per block; `.dissolve()` makes it one."""
        return self._layer("covered")

    def uncovered(self) -> "GeoDataFrame":
        """One row per connected area that nothing serves: the most populous, or largest, first."""
        if "uncovered" not in self._data.totals:
            raise InputError("An earlier release made this survey, without its gaps. Run it again.")
        return self._layer("uncovered")

    def map_view(self) -> MapView:
        view = super().map_view()
        more = ["directions"] if "directions" in self._data.rasters else []
        return view._replace(also_drawn=[*view.also_drawn, *more])

    def _legends(self) -> dict[str, Legend]:
        inputs, found = self.inputs, {}
        threshold, dbm = map(min, zip(*self._thresholds(), strict=True))
        if "received_power" in self._data.rasters:
            found["received_power"] = legends.power("Received power", power_scale(inputs), dbm)
        title = "Network field (power sum)" if self._networks() else "Strongest field"
        classes = [Class(0, None, "None"), _INTERFERED._replace(low=1)]
        return found | {
            "field": legends.field(title, threshold),
            "interference": Legend("Interference", classes, categories=True),
            "best_server": legends.stations("Best server", inputs["stations"]),
        }

    def _headline(self) -> str:
        stations = captions.counted(len(self._rows()), "station")
        if reused := self._data.totals["reused"]:
            stations += f" ({captions.counted(reused, 'map')} reused)"
        return f"{stations}: {captions.settings(self.inputs, self._size())}"

    def _summary(self) -> list[str]:
        lines, amount = self._findings(), captions.amount
        networks = self._networks()
        done = [row for row in self._rows() if row["status"] == "done"]
        for row in sorted(done, key=lambda row: -row["area_km2"])[:_MOST_LISTED]:
            if "interference" in self._data.rasters:
                served = amount({**row, "cut_short": row["served_cut_short"]}, "served_")
                whose = "its network " if _network_of(row) in networks else ""
                lines.append(f"{row['name']}: reaches {amount(row)}; {whose}serves {served}")
            else:  # others that are cut short may make it less
                alone = amount(row, "sole_", bound="")
                lines.append(f"{row['name']}: {amount(row)}; as the only server, {alone}")
        if len(done) > _MOST_LISTED:
            lines.append(f"and {len(done) - _MOST_LISTED} more in summary.csv")
        if cut_short := sum(row["cut_short"] for row in done):
            lines.append(f"stations that serve beyond their maps: {cut_short}")
        return lines

    def _settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        if "min_area_km2" in options:
            raise InputError(
                f"A survey traces its polygons as it runs. Give it {named('min_area_km2')} then."
            )
        return {k: v for k, v in super()._settings(options).items() if k != "min_area_km2"}

    def _after_saving(self, folder: Path) -> None:
        if self._saved and os.path.samefile(folder, self._saved.folder):
            self._saved = read_record(folder)

    def _current(self) -> SavedRecord:
        assert self._saved is not None
        if not self._saved.is_current():
            raise GeocovError(
                f"The results in {self._saved.folder} have been replaced or removed since this "
                "survey ran. Run it again, or give each survey a folder of its own."
            )
        return self._saved

    def _source(self, name: str) -> Path:
        if self._saved is None:
            return Path(f"{name}.tif")
        return self._current().folder / f"{name}.tif"

    def _layer(self, name: str) -> Any:
        import geopandas

        return geopandas.read_file(gdal_path(self._current().folder / GEOPACKAGE), layer=name)

    def _thresholds(self) -> list[tuple[float, float]]:
        """Of each station on the grid, in dB(uV/m) and in dBm."""
        gain_dbi = self.inputs["rx_gain_dbi"]
        return [
            (level, level + to_dbm(station["freq_mhz"], gain_dbi))
            for station in self.inputs["stations"]
            if (level := station["threshold_dbuv_m"]) is not None
        ]

    def _at_power(self) -> str:
        if "received_power" not in self._data.rasters:
            return ""
        scale = power_scale(self.inputs)
        return (
            f" at {captions.span([scale.shown(dbm) for _, dbm in self._thresholds()])} {scale.unit}"
        )

    def _networks(self) -> set[tuple[str, float]]:
        sizes = Counter(_network_of(s) for s in self.inputs["stations"] if s["network"])
        adds_up = self.inputs["guard_interval_us"] is not None
        return {network for network, size in sizes.items() if size > 1 and adds_up}

    def _drawing(self, layer: str | None) -> Drawing:
        in_power = layer is None and "received_power" in self._data.rasters
        drawing = super()._drawing("received_power" if in_power else layer)
        if layer is None and "directions" in self._data.rasters:
            legend = legends.both_ways(drawing.legend)
            drawing = drawing._replace(legend=legend, usable_from=("servers", 0.5))
        flags = [
            name for name in ("interference", "self_interference") if name in self._data.rasters
        ]
        if layer is not None or not flags:
            return drawing
        lost = _INTERFERED if flags[0] == "interference" else legends.SELF_INTERFERED
        legend = drawing.legend._replace(classes=[*drawing.legend.classes, lost])
        return drawing._replace(legend=legend, flagged_by=flags[0])

    def _listings(self) -> Iterator[Listing]:
        columns = {"name": "Station", "freq_mhz": "", **amount_headings("", "reached")}
        if "interference" in self._data.rasters:
            whose = " by it or its network" if self._networks() else ""
            columns |= amount_headings("served_", f"served{whose}")
        else:
            columns |= amount_headings("sole_", "as only server")
        columns |= amount_headings("best_", "as best server")
        if any(row["status"] != "done" for row in self._rows()):
            columns["status"] = ""
        chosen = {"largest_first": "area_km2", "last_own": "notes"}
        yield self._listing("summary", "What each station serves", columns, **chosen)

    def _findings(self) -> list[str]:
        covered, amount = self._data.totals["covered"], captions.amount
        both = " both ways" if "directions" in self._data.rasters else ""
        lines = [f"covered{both}{self._at_power()}: {amount(covered)}"]
        if both:
            lines.append(
                f"lost because only the way back fails: {amount(self._data.totals['one_way'])}"
            )
        lines += captions.at_target(self.inputs, self._data.totals)
        if "interference" in self._data.rasters:
            lines.append(f"lost to interference: {amount(covered, 'interfered_')}")
        if covered["self_interfered_area_km2"]:
            lines.append(
                f"a network interferes with itself in {amount(covered, 'self_interfered_')}"
            )
        if len(self.inputs["stations"]) > 1 and not self.inputs["counts_interference"]:
            lines.append("interference between separate stations is not counted")
        return lines

    def _setup(self) -> list[tuple[str, str]]:
        stations, failed = self.inputs["stations"], len(self._data.totals["failed"])
        band = captions.span([station["freq_mhz"] for station in stations])
        reach = captions.span(
            [station["radius_km"] or self.inputs["radius_km"] for station in stations]
        )
        text = f"{len(stations):,}, on {band} MHz, each computed out to {reach} km"
        if failed:
            text += f"; {failed:,} failed and are missing from the map"
        return [
            ("Stations", text),
            ("Receiver", captions.receiver_height(self.inputs)),
            *captions.network_rows(self.inputs, bool(self._networks())),
        ]

    def _fill(self, stage: Stage) -> None:
        saved = self._current()
        for name in saved.record["files"]:
            # The maps in sites/ only spare work, and a folder is often passed on without them.
            is_state = "/" in name and (saved.folder / name).is_file()
            if is_state or name in {output.file for output in STUDY.outputs}:
                (stage.path / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(saved.folder / name, stage.path / name)
        finish(stage, self)


def _network_of(station: Mapping[str, Any]) -> tuple[str, float]:
    return station["network"], round(station["freq_mhz"], 3)
