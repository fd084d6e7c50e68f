"""A designed network: its stations, and what they serve before and after."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from geocov.arrays import Array
from geocov.display import captions, legends
from geocov.display.legends import Class, Legend
from geocov.display.map_view import Figure, MapView, Mark, Rose
from geocov.display.report.listing import Listing, amount_headings, listing
from geocov.outputs.record import SavedRecord
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.stored import read_data
from geocov.stations.station_file import ANTENNAS, PATTERNS, write_files
from geocov.studies.optimize.spec import STUDY
from geocov.tables.columns import Columns, as_frame, columns_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

NEITHER, GAINED, LOST, KEPT = 1, 2, 3, 4  # in change.tif

_ZONES = {"gained": GAINED, "lost": LOST, "kept": KEPT}
_HEADERS = {  # of the tables that may have no rows
    "changes": ("name", "column", "before", "after"),
    "victims": ("name", "rise_db", "lost_area_km2", "lost_population", "whole_rise_db"),
}
_MOST_LISTED, _MOST_IN_WORDS, _MOST_ROSES = 10, 4, 1
_VARIED = {
    "freq_mhz": "frequency {} to {} MHz",
    "delay_us": "delay {} to {} us",
    "azimuth_deg": "azimuth {} to {} deg",
    "tilt_deg": "tilt {} to {} deg",
    "erp_w": "e.r.p. {} to {} W",
}


def _categories(title: str, *classes: tuple[str | None, str]) -> Legend:
    return Legend(title, [Class(code, *each) for code, each in enumerate(classes)], categories=True)


_OUTSIDE = legends.NOT_COMPUTED, "Beyond the radius or the terrain"
_SERVICE = (
    _OUTSIDE,
    (None, "Too weak"),
    (legends.SELF_INTERFERED.colour, "Interfered"),
    (legends.SERVED, "Served"),
)
_LEGENDS = {
    "change": _categories(
        "Change in coverage",
        _OUTSIDE,
        (None, "Not served"),
        *((legends.ZONES[zone], zone.capitalize()) for zone in _ZONES),
    ),
    "before": _categories("Service before", *_SERVICE),
    "after": _categories("Service after", *_SERVICE),
    "harm": _categories(
        "Protected stations",
        (None, "Not their area"),
        (legends.SERVED, "No rise"),
        (legends.ZONES["kept"], "Served, after a rise"),
        (legends.ZONES["lost"], "Lost"),
    ),
    "rise": legends.levels(
        "Rise of the usable field",
        "dB",
        (0.01, 0.1, 0.25, 0.5, 1, 3),
        [legends.SERVED, "#fde7a9", "#febf84", "#f7705c", "#c43c75", "#7e2482", "#3b0f70"],
    ),
}


class Optimization(RasterResult):
    """The stations with their new values, and a survey's figures before and after.

    Attributes
    ----------
    before, after : dict
        The `area_km2` that is served, and the `population`, `points` and `weight` if there are any.
    proven_best : bool
        Whether the search tried every design at every receiver.

    Examples
    --------
    >>> given = dict(threshold_dbuv_m=60, radius_km=1, resolution_m=200)
    >>> result = geocov.optimize(geocov.sample_dem(), "stations.csv", "power", **given)
    >>> result.after["area_km2"] >= result.before["area_km2"]
    True
    """

    STUDY = STUDY
    _MAIN_TABLE = "changes"

    def __init__(self, data: ResultData, pattern_files: Mapping[str, bytes]) -> None:
        super().__init__(data)
        self._pattern_files = pattern_files
        self.before: dict[str, Any] = data.totals["before"]
        self.after: dict[str, Any] = data.totals["after"]
        self.proven_best: bool = data.totals["search"]["proven_best"]

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        folders = f"{PATTERNS}/", f"{ANTENNAS}/"
        try:
            names = [name for name in saved.record["files"] if name.startswith(folders)]
            files = {name: (saved.folder / name).read_bytes() for name in names}
        except OSError as error:
            raise saved.damaged(f"{Path(error.filename).name} cannot be read") from None
        return cls(read_data(STUDY, saved), files)

    @property
    def stations(self) -> "DataFrame":
        """The whole table with the new values. Its pattern files are in a saved folder."""
        return as_frame(self._tables()["stations"])

    @property
    def changes(self) -> "DataFrame":
        """A row for each value that changed: `name`, `column`, `before` and `after`."""
        return as_frame(self._tables()["changes"])

    @property
    def victims(self) -> "DataFrame":
        """For each protected station, the rise of its usable field and what it loses."""
        return as_frame(self._tables()["victims"])

    @property
    def patterns(self) -> "DataFrame":
        """For each new pattern and azimuth: `erp_w`, `greatest_erp_w` and `limited_by`."""
        columns: dict[str, list[Any]] = {
            name: [] for name in ("name", "azimuth_deg", "erp_w", "greatest_erp_w", "limited_by")
        }
        for pattern in self._rows("patterns"):
            count = len(pattern["erp_w"])
            own = {"name": [pattern["name"]] * count, "azimuth_deg": range(0, 360, 360 // count)}
            for name, values in columns.items():
                values.extend({**pattern, **own}[name])
        return as_frame(columns)

    def zones(self, min_area_km2: float = 0.0) -> "GeoDataFrame":
        """The "gained", "lost" and "kept" cells, as a GeoDataFrame.

        Parameters
        ----------
        min_area_km2 : float
            Parts smaller than this area in km² are dropped.
        """
        return self._zones_frame(min_area_km2=min_area_km2)

    def title(self) -> str:
        stations = captions.counted(len(self._varied()), "station")
        return f"Design of {stations} ({', '.join(self.inputs['vary'])})"

    def marks(self) -> list[Mark]:
        varied = self._varied()
        return [
            mark._replace(role="Varied")
            if mark.name in varied
            else mark._replace(role="Not varied", symbol="square")
            for mark in super().marks()
        ]

    def map_view(self) -> MapView:
        also = [name for name in ("before", "after", "harm") if name in self._data.rasters]
        return super().map_view()._replace(also_drawn=also)

    def _varied(self) -> list[str]:
        return self.inputs["only"] or [station["name"] for station in self.inputs["stations"]]

    def _legends(self) -> dict[str, Legend]:
        return _LEGENDS

    def _figures(self) -> Sequence[Figure]:
        return [
            Rose(f"{pattern['name']}\ne.r.p., dBW", 10 * np.log10(pattern["erp_w"]))
            for pattern in self._rows("patterns")[:_MOST_ROSES]
        ]

    def _zones(self) -> Iterable[tuple[str, Array]]:
        change = self._array("change")
        return ((zone, change == code) for zone, code in _ZONES.items())

    def _check_edges(self) -> None:
        """The survey has said what is cut short."""

    def _listings(self) -> Iterator[Listing]:
        if len(changes := self._rows("changes")) > _MOST_IN_WORDS:
            rows = [{"station": row["name"], "change": _change(row)} for row in changes]
            yield listing("Changes", columns_of(rows), file="changes.csv")
        columns = {"name": "Station", "rise_db": "Greatest rise of its usable field"}
        columns |= amount_headings("lost_", "lost")
        yield self._listing("victims", "Protected stations", columns, largest_first="rise_db")

    def _answer(self) -> list[str]:
        if len(changes := self._rows("changes")) <= _MOST_IN_WORDS:
            return [*self._changes(), *self._findings()]
        stations = captions.counted(len({row["name"] for row in changes}), "station")
        return [f"{len(changes):,} changes at {stations}, in the table below", *self._findings()]

    def _changes(self) -> list[str]:
        changes = self._rows("changes")
        lines = [f"{row['name']}: {_change(row)}" for row in changes[:_MOST_LISTED]]
        if len(changes) > _MOST_LISTED:
            lines.append(f"and {len(changes) - _MOST_LISTED} more in changes.csv")
        return lines or ["nothing better was found, so nothing changes"]

    def _findings(self) -> list[str]:
        name = "weight" if "weight" in self.after else self.inputs["objective"]
        was, now = self.before[name], self.after[name]
        what = {"area_km2": "area", "population": "people"}.get(name, name)
        gain = f" ({100 * (now / was - 1):+.1f} % in {what})" if was else ""
        lines = [f"before: {_amount(self.before)}", f"after: {_amount(self.after)}{gain}"]
        if victims := self._rows("victims"):
            worst = max(victims, key=lambda row: row["rise_db"])
            rule = " by their contours" if self.inputs["protected_by"] == "contours" else ""
            harm = f"{worst['name']} has the greatest rise, {worst['rise_db']:g} dB, and loses "
            harm = harm + captions.amount(worst, "lost_") if worst["rise_db"] else "no rise"
            lines += [f"{captions.counted(len(victims), 'station')} protected{rule}: {harm}"]
        if trials := (search := self._data.totals["search"])["trials"]:
            verdict = "the best of all designs" if self.proven_best else "not proven best"
            lines += [f"{verdict}: {trials:,} trials at {search['receivers']:,} receivers"]
        return lines

    def _summary(self) -> list[str]:
        return [*self._findings(), *self._changes()]

    def _tables(self) -> dict[str, Columns]:
        empty = {name: dict.fromkeys(headers, ()) for name, headers in _HEADERS.items()}
        return {name: table or empty[name] for name, table in super()._tables().items()}

    def _write(self, folder: Path) -> None:
        super()._write(folder)
        write_files(folder, self._pattern_files)


def _amount(figures: Mapping[str, Any]) -> str:
    points = [captions.counted(figures["points"], "point")] if "points" in figures else []
    weight = [f"a weight of {figures['weight']:,.10g}"] if "weight" in figures else []
    return ", ".join([*points, *weight, captions.amount(figures)])


def _change(row: Mapping[str, Any]) -> str:
    if row["column"] == "antenna":
        return f"a new pattern, in {row['after']}"
    values = ("none" if row[end] is None else f"{row[end]:,.9g}" for end in ("before", "after"))
    return _VARIED[row["column"]].format(*values)
