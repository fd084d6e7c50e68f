"""A comparison of two runs."""

import os
from pathlib import PurePath
from typing import TYPE_CHECKING

from geocov.display import captions, legends
from geocov.display.legends import Class, Legend
from geocov.display.map_view import Drawing, Mark, Symbol
from geocov.errors import GeocovError, InputError, named
from geocov.outputs.contours import region_of
from geocov.outputs.ownership import RECORD
from geocov.outputs.record import read_record
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.raster_result import RasterResult
from geocov.results.upgrade import upgraded
from geocov.studies.compare.changes import ZONES, Change
from geocov.studies.compare.runs import Record, digest
from geocov.studies.compare.settings import receiver_height
from geocov.studies.compare.spec import STUDY
from geocov.tables.columns import as_frame, columns_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pandas import DataFrame

_CHANGE = Legend(
    "Change in coverage",
    [
        Class(0, "#ffffff", "Computed by neither run"),
        Class(Change.NEITHER, None, "Served by neither run"),
        *(Class(code, legends.ZONES[zone], zone.capitalize()) for zone, code in ZONES.items()),
        Class(Change.UNSERVED_ALONE, "#e6e0f3", "Not compared, not served"),
        Class(Change.BEFORE_ALONE, "#f7c0b5", "Not compared, served before"),
        Class(Change.AFTER_ALONE, "#b3d5e8", "Not compared, served after"),
    ],
    categories=True,
)
_ROLES: dict[tuple[bool, bool], tuple[str, Symbol]] = {
    (True, True): ("In both runs", "triangle"),
    (True, False): ("Only before", "square"),
    (False, True): ("Only after", "diamond"),
}


class Comparison(RasterResult):
    """What changes from one run to another, on the grid of one of them.

    Attributes
    ----------
    difference_db : ndarray
        The level after less the level before, in dB; NaN where either run has no value.
    change : ndarray
        1 where neither run serves, 2 gained, 3 lost and 4 kept. Where only one run has a value:
        5 not served, 6 served before and 7 served after. 0 where neither has one.
    not_compared : dict
        The area and people that only one run computed, and how much of that each run serves.

    Examples
    --------
    >>> masts = [geocov.Transmitter(36.27917, -84.27167, 40, 100, w) for w in (0.001, 0.01)]
    >>> weak, strong = (geocov.coverage(geocov.sample_dem(), tx, radius_km=3) for tx in masts)
    >>> round(geocov.compare(weak, strong).sample(36.29, -84.27))
    10
    """

    STUDY = STUDY
    _ALSO_DRAWN = "difference"

    def __init__(self, data: ResultData) -> None:
        super().__init__(data)
        self.difference_db, self.change = self._array("difference"), self._array("change")
        self.not_compared: dict[str, float] = data.totals["not_compared"]

    @property
    def summary(self) -> "DataFrame":
        """The area and people that are gained, lost and kept, in a row each."""
        return as_frame(self._tables()[self._MAIN_TABLE])

    def title(self) -> str:
        before, after = (run["folder"] and _name(run["folder"]) for run in self._runs().values())
        are_named = before and after and before != after
        return f"Change from {before} to {after}" if are_named else "Change in coverage"

    def marks(self) -> list[Mark]:
        before, after = (
            dict.fromkeys((site["name"], site["lat"], site["lon"]) for site in run["sites"])
            for run in self._runs().values()
        )
        return [Mark(*site, *_ROLES[site in before, site in after]) for site in before | after]

    def _legends(self) -> dict[str, Legend]:
        difference = legends.difference(f"Change in {self.inputs['quantity']}")
        return {"change": _CHANGE, "difference": difference}

    def _basis(self) -> list[tuple[str, str]]:
        runs = self._runs().items()
        return [(name.capitalize(), captions.for_print(_described(run))) for name, run in runs]

    def _summary(self) -> list[str]:
        runs = (f"{name}: {_described(run)}" for name, run in self._runs().items())
        return [*runs, *self._findings()]

    def _findings(self) -> list[str]:
        apart, amount = self.not_compared, captions.amount
        lines = [f"{row['zone']}: {amount(row)}" for row in self._rows()]
        if apart["area_km2"]:
            lines += [
                f"not compared, as only one run computed it: {amount(apart)}",
                *(f"  of that, served {n}: {amount(apart, f'served_{n}_')}" for n in self._runs()),
            ]
        return lines

    def zones(self, min_area_km2: float = 0.0) -> "GeoDataFrame":
        """The "gained", "lost" and "kept" cells, as a GeoDataFrame.

        Parameters
        ----------
        min_area_km2 : float
            Parts smaller than this area in km² are dropped. The figures still count them.
        """
        return self._zones_frame(min_area_km2=min_area_km2)

    def _runs(self) -> dict[str, Record]:
        return {"before": self.inputs["before"], "after": self.inputs["after"]}

    def _drawing(self, layer: str | None) -> Drawing:
        return super()._drawing("change" if layer is None else layer)

    def _trace(self, min_area_km2: float) -> VectorLayer:
        rows, grid = self._rows(), self._grid
        found = [region_of(self.change == ZONES[row["zone"]], grid, min_area_km2) for row in rows]
        shapes = [region.geometry for region in found]
        return VectorLayer("zones", "MultiPolygon", grid.crs, shapes, columns_of(rows))

    def _check_out(self, out: str | os.PathLike[str]) -> None:
        try:
            held = digest(upgraded(read_record(out)).record["inputs"])
        except GeocovError:
            return
        for name, run in self._runs().items():
            if run["digest"] == held:
                raise InputError(
                    f"{named('out')} is {out}, which holds the run {named(name)}. Choose another "
                    "folder, so that the run is kept."
                )


def _name(folder: str) -> str:
    """A picture is passed on, and the rest of a path may be private."""
    path = PurePath(folder)
    return path.parent.name if path.name == RECORD else path.name


def _described(run: Record) -> str:
    receiver = f"receiver at {receiver_height(run)}"
    title = f"{run['title']} ({emission})" if (emission := run["emission"]) else run["title"]
    return f"{title}, {run['method']}, {receiver}, served from {run['threshold']}"
