"""What a result says of itself: its summary, its caption, its pictures and its report."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from geocov.display import captions
from geocov.display.assumptions import assumed_line
from geocov.display.legends import Legend
from geocov.display.map_view import Features, Figure, MapView, Mark, VectorStyle
from geocov.display.report.content import Report
from geocov.display.report.listing import Listing, listing
from geocov.errors import InputError, unknown
from geocov.files.layer_names import split_layer
from geocov.geo.grid import Grid
from geocov.notices import Noticed
from geocov.outputs.vectors import VectorLayer
from geocov.results.data import ResultData
from geocov.results.declared import Declaration, Table, Vector
from geocov.tables.columns import Columns, Rows, columns_of, rows_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_FINDINGS = 6  # under a picture


class Described(Noticed, ABC):
    """The half of `Result` that writes no file."""

    STUDY: ClassVar[Declaration]
    _MAIN_TABLE: ClassVar[str] = "summary"  # which a notebook shows
    _MAPS_ARE: ClassVar[str] = "the map is"  # so much sea

    def __init__(self, data: ResultData) -> None:
        self._data, self.inputs, self.notices = data, data.inputs, data.notices

    def __repr__(self) -> str:
        return f"<{self.title()}: {self._size()}>"

    def _repr_html_(self) -> str | None:
        from geocov.display.report.page import notebook_html

        return notebook_html(self.map_view(), self._rows() or self._area_rows(), self.warnings)

    @abstractmethod
    def title(self) -> str:
        """The title of the picture and of the QGIS project."""

    def legend(self, layer: str) -> Legend:
        """The classes and colours of a raster or a layer.

        Parameters
        ----------
        layer : str
            Named as its file is, such as "field".
        """
        if layer not in (legends := self._legends()):
            raise unknown("layer", layer, legends)
        return legends[layer]

    def caption(self) -> list[tuple[str, str]]:
        """The headings and texts that stand under the picture."""
        findings = [captions.for_print(line.strip()) for line in self._findings()]
        if len(findings) > _MOST_FINDINGS:
            findings[_MOST_FINDINGS - 1 :] = ["and more, in the tables"]
        figures = [("" if place else "Result", line) for place, line in enumerate(findings)]
        rows = [*figures, *self._setup(), *self._basis(), *captions.warning_rows(self.notices)]
        if (self.inputs.get("options") or {}).get("surroundings") == "as in the DEM":
            rows = [
                (h, text.replace(" m above ground", " m above the surface")) for h, text in rows
            ]
        return [(heading, text) for heading, text in rows if text]

    def marks(self) -> list[Mark]:
        """The sites that the picture shows."""
        stations = self.inputs.get("stations", ())
        return [Mark(each["name"], each["lat"], each["lon"], "Station") for each in stations]

    def summary_text(self) -> str:
        """The main figures, as the command prints them."""
        lines = [
            self._headline(),
            assumed_line(self.inputs) if self.inputs.get("method") else "",
            *captions.columns(self.inputs),
            *captions.sea(self._data.totals, self._MAPS_ARE),
            *self._summary(),
        ]
        return "\n  ".join(filter(None, lines))

    def plot(self, layer: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the map with matplotlib, and return its axes, in km east and north of the centre.

        Parameters
        ----------
        layer : str, optional
            A raster, named as its file is, such as "best_server". By default, that of map.png.
        ax : matplotlib.axes.Axes, optional
            Without it, the map gets a figure of its own and a caption.
        """
        from geocov.display.pictures.map_figure import plot_map

        if layer is not None and not self._data.rasters:
            raise InputError(f"{self.STUDY.name} makes no raster. Its figures are in its tables.")
        return plot_map(self.map_view(), layer, ax)

    def map_view(self) -> MapView:
        """All that geocov's styles and pictures know of the result."""
        vectors = self.STUDY.outputs_of(Vector).values()
        return MapView(
            self.inputs.get("title") or self.title(),
            self.caption(),
            captions.credits(self.inputs),
            self.marks(),
            self._grid,
            self.legend,
            {v.name: VectorStyle(v.title, v.style, self._classed_by(v.name)) for v in vectors},
            [output.name for output in self.STUDY.outputs if output.shown],
            self._data.terrain,
            self._features,
            self._figures(),
            [name for name in self.inputs.get("overlay", ()) if _is_there(name)],
        )

    # A study overrides any of the methods from here to `_tables`.

    @abstractmethod
    def _size(self) -> str:
        """Such as "6 paths"."""

    def _headline(self) -> str:
        return f"{self.title()}: {captions.settings(self.inputs, self._size())}"

    def _findings(self) -> list[str]:
        """The answer in a few lines, for the summary, the picture and the report."""
        return [f"{row['zone']}: {captions.amount(row)}" for row in self._area_rows()]

    def _summary(self) -> list[str]:
        """The lines with which the summary ends."""
        return self._findings()

    def _answer(self) -> list[str]:
        """The lines with which the report opens. They leave the details to its tables."""
        return self._findings()

    def _listings(self) -> Iterator[Listing]:
        """The report's tables, made by `_listing`. Those of regions and stations follow them."""
        if areas := self._areas():
            zones = listing(areas.name.capitalize(), areas.fields)
            if least_km2 := self.inputs.get("min_area_km2"):
                note = f"The polygons lack their parts below {least_km2:g} km²."
                zones = zones._replace(notes=[*zones.notes, note])
            yield zones

    def _setup(self) -> list[tuple[str, str]]:
        """The caption's first rows."""
        return []

    def _basis(self) -> list[tuple[str, str]]:
        """Its last ones."""
        return captions.basis(self.inputs, self._grid if self._data.rasters else None)

    def _legends(self) -> Mapping[str, Legend]:
        """By the name of a raster or a layer."""
        return {}

    def _features(self) -> tuple[Legend, Sequence[Features]]:
        """What the picture shows, if the study has no raster."""
        raise NotImplementedError

    def _figures(self) -> Sequence[Figure]:
        return ()

    def _classed_by(self, layer: str) -> str | None:
        """The field of a layer of points or lines that its `legend` applies to."""
        return None

    def _areas(self) -> VectorLayer | None:
        return self._data.areas

    def _tables(self) -> dict[str, Columns]:
        """Those that the study declares and this result has."""
        totals, frames = self._data.totals, self._data.frames
        return {
            name: frames[name] if name in frames else columns_of(totals[name])
            for name in self.STUDY.outputs_of(Table)
            if name in frames or name in totals
        }

    @cached_property
    def _grid(self) -> Grid:
        """Of the rasters, or else only the extent of the picture."""
        return Grid.from_dict(self.inputs["grid"])

    def _rows(self, table: str | None = None) -> Rows:
        """Of a table that run.json holds; by default, the main one."""
        rows: Rows = self._data.totals.get(table or self._MAIN_TABLE, [])
        return [*map(self._ours, rows)]

    def _ours(self, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        """Where no people are counted, a column that is named for them is the user's own."""
        if self.inputs.get("population") is not None:
            return columns
        return {name: each for name, each in columns.items() if not name.endswith("population")}

    def _area_rows(self) -> Rows:
        return rows_of(areas.fields) if (areas := self._areas()) else []

    def _listing(
        self, table: str, title: str, columns: Mapping[str, str], **choices: Any
    ) -> Listing:
        """Of one of its tables, as `listing` makes it. It has no rows if the table is absent."""
        cells = self._ours(self._tables().get(table, {}))
        return listing(title, cells, columns, file=f"{table}.csv", **choices)

    def _report(self) -> Report:
        from geocov.results.listings import regions_listing, settings, stations_listing

        listings = [*self._listings(), regions_listing(self._tables().get("regions", {}))]
        if len(stations := self.inputs.get("stations") or ()) > 1:
            listings.append(stations_listing(stations))
        listings.append(self._listing("skipped", "Rows that were skipped", {}))
        return Report(
            self._answer(),
            [each for each in listings if each.rows],
            [*settings(self.inputs, self.STUDY.flags())],
            self.notices,
        )


def report_of(result: Described) -> Report:
    return result._report()  # noqa: SLF001


def _is_there(source: str) -> bool:
    return os.path.exists(split_layer(source)[0])
