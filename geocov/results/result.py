"""What the results of all studies share: their inputs, notices, tables, words and files."""

import copy
import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, Unpack

from geocov.display import captions
from geocov.display.assumptions import assumed_line
from geocov.display.legends import Legend
from geocov.display.map_view import Features, Figure, MapView, Mark, VectorStyle
from geocov.display.presentation import present, section
from geocov.display.report.listing import Listing, listing
from geocov.display.report.project_page import Section
from geocov.errors import InputError, named, unknown
from geocov.files.layer_names import split_layer
from geocov.geo.grid import Grid
from geocov.notices import Notice, Noticed, notices_record, ranked, warn
from geocov.outputs.folder import Stage, staged
from geocov.outputs.geopackage import append_features
from geocov.outputs.input_files import check_spared
from geocov.outputs.input_names import names_in
from geocov.outputs.ownership import HTML, KMZ, PNG, PROJECT, RECORD
from geocov.outputs.ownership import listing as owned_files
from geocov.outputs.record import SavedRecord
from geocov.outputs.vectors import VectorLayer
from geocov.planning.cut_short import CODE, Cause, cut_short_notice, graded
from geocov.progress import stop_if_cancelled
from geocov.results.data import ResultData, Saved
from geocov.results.declared import Declaration, Raster, Table, Vector
from geocov.results.recipe import RECIPE, write_recipe
from geocov.results.report_options import SaveOptions, checked_options
from geocov.results.sites import points_layer
from geocov.results.stored import frame_record, read_data
from geocov.tables.columns import Columns, Rows, columns_of, rows_of
from geocov.tables.frames import as_places
from geocov.tables.write import write_csv

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.axes import Axes

    from geocov.display.report.page import Report

_MOST_FINDINGS = 6  # under a picture


class Result(Noticed, ABC):
    """What a study found. It describes, draws and saves itself, whether computed or opened.

    Attributes
    ----------
    inputs : dict
        Every input, with defaults resolved, as run.json records it.
    warnings : tuple of str
        What can change a decision.
    notices : tuple of Notice
        The same warnings as objects, and after them the notes.
    """

    STUDY: ClassVar[Declaration]
    _MAIN_TABLE: ClassVar[str] = "summary"  # which a notebook shows
    _MAPS_ARE: ClassVar[str] = "the map is"  # so much sea

    def __init__(self, data: ResultData) -> None:
        self._data, self.inputs, self.notices = data, data.inputs, data.notices

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        return cls(read_data(cls.STUDY, saved))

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

    def failure(self) -> str | None:
        """What failed, if the result lacks a part of what was asked for."""
        return None

    def regions(self) -> "GeoDataFrame":
        """The regions that were given, with the figures of each."""
        if self._data.regions is None:
            raise InputError(f"The study was given no {named('regions')}. Run it again with some.")
        return self._data.regions.frame()

    def to_dict(self) -> dict[str, Any]:
        """The inputs, warnings and figures, as run.json records them."""
        areas = self._areas()  # first, since tracing may add notices
        record = {"study": self.STUDY.name, "inputs": self.inputs, **notices_record(self.notices)}
        record |= self._data.totals
        if areas:
            record[areas.name] = rows_of(areas.fields)
        if frames := self._data.frames:
            record["long_tables"] = {name: frame_record(frame) for name, frame in frames.items()}
        return record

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

    def save(
        self,
        out: str | os.PathLike[str],
        *,
        overwrite: bool = False,
        **options: Unpack[SaveOptions],
    ) -> list[Path]:
        """Write the rasters, polygons, tables, styles and run.json, and return their paths.

        Parameters
        ----------
        out : path
            The output folder.
        overwrite : bool
            Replace earlier results in the folder.
        **options
            Those that the study's command lists under Output. `png=True`, `kmz=True` and
            `html=True` also write map.png, map.kmz and report.html. `title` replaces the title.
            `overlay` names files of boundaries, roads or places to draw on the map. `min_area_km2`
            drops smaller polygons. A coverage also takes other `contours`, and a `contour_format`
            of "geojson" or "shp" for a copy of them.
        """
        if (levels := options.get("contours")) is not None:
            options["contours"] = levels = [levels] if isinstance(levels, str) else _listed(levels)
        shown = self._with(**self._settings(options))
        if levels is not None:
            recipe = self._data.recipe.with_contours(levels, self.inputs)
            shown._data = replace(shown._data, recipe=recipe)  # noqa: SLF001
        check_spared(out, names_in(shown.inputs))
        self._check_out(out)
        with staged(out, overwrite, {}) as stage:
            shown._fill(stage)  # noqa: SLF001
        self._keep(shown.notices)
        self._data.recipe.folder = stage.path.parent.absolute()
        self._after_saving(stage.path.parent)
        return Saved(stage.written, stage.record, shown.summary_text())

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

    # A study overrides any of the methods from here to `_write`.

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

    def _causes(self) -> Mapping[Any, Cause | None]:
        """For each zone, what cuts it short."""
        return dict(self._data.totals.get("cut_short_zones", {}))

    def _zone_name(self, zone: Any) -> str:
        return f"the {zone} zone"

    def _areas(self) -> VectorLayer | None:
        return self._data.areas

    def _sites(self) -> VectorLayer:
        return points_layer([mark._asdict() for mark in self.marks()], self._grid.crs, ("role",))

    def _layers(self) -> Iterator[VectorLayer]:
        """Those of the GeoPackage, but for the regions. A long one may come in parts."""
        yield from filter(None, [self._areas(), self._sites() if self.marks() else None])

    def _tables(self) -> dict[str, Columns]:
        """Those that the study declares and this result has."""
        totals, frames = self._data.totals, self._data.frames
        return {
            name: frames[name] if name in frames else columns_of(totals[name])
            for name in self.STUDY.outputs_of(Table)
            if name in frames or name in totals
        }

    def _settings(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options of `save`, checked, as the inputs record them."""
        return checked_options(options, self.STUDY.params, self.inputs)

    def _check_out(self, out: str | os.PathLike[str]) -> None:
        """Refuse a folder that must not be replaced."""
        return None

    def _after_saving(self, folder: Path) -> None:
        return None

    def _write(self, folder: Path) -> None:
        if vectors := [*self.STUDY.outputs_of(Vector).values()]:
            for layer in chain(self._layers(), filter(None, [self._data.regions])):
                append_features(folder / vectors[0].file, layer)
        self._write_tables(folder)

    def _write_tables(self, folder: Path) -> None:
        for name, table in self._tables().items():
            write_csv(folder / self.STUDY.outputs_of(Table)[name].file, table)

    @cached_property
    def _grid(self) -> Grid:
        """Of the rasters, or else only the extent of the picture."""
        return Grid.from_dict(self.inputs["grid"])

    def _station_frame(self, table: str) -> "GeoDataFrame":
        """A table whose column `station` numbers the stations, under the caller's labels."""
        places, labels = as_places(self._tables()[table]), self._data.station_index
        return places if labels is None else places.set_axis(labels[places["station"] - 1])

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

    def _with(self, **settings: Any) -> Self:
        """The same result with other settings for its polygons and files."""
        changed = copy.copy(self)
        changed.inputs = {**self.inputs, **settings}
        return changed

    def _keep(self, notices: Iterable[Notice]) -> None:
        self.notices = ranked(notices)

    def _check_edges(self) -> None:
        """Make the notices speak of the zones that are cut short, and of no others."""
        causes = self._causes()
        notices = graded((n for n in self.notices if n.code != CODE), causes.values())
        if names := [self._zone_name(zone) for zone, cause in causes.items() if cause]:
            notices.insert(0, cut_short_notice(names, causes.values()))
        warn(notice for notice in notices if notice not in self.notices)
        self._keep(notices)

    def _listing(
        self, table: str, title: str, columns: Mapping[str, str], **choices: Any
    ) -> Listing:
        """Of one of its tables, as `listing` makes it. It has no rows if the table is absent."""
        cells = self._ours(self._tables().get(table, {}))
        return listing(title, cells, columns, file=f"{table}.csv", **choices)

    def _report(self) -> "Report":
        from geocov.display.report.page import Report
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

    def _fill(self, stage: Stage) -> None:
        """This is called on a copy of the result."""
        self._write(stage.path)
        finish(stage, self)


AnyResult = TypeVar("AnyResult", bound=Result)


def folder_of(result: Result) -> Path | None:
    """Where it was opened or last saved."""
    return result._data.recipe.folder  # noqa: SLF001


def report_of(result: Result) -> "Report":
    return result._report()  # noqa: SLF001


def section_of(result: Result) -> Section:
    return section(result.map_view(), result._report())  # noqa: SLF001


def edges_checked(result: AnyResult) -> AnyResult:
    """A new result, once it has said which of its zones are cut short."""
    result._check_edges()  # noqa: SLF001
    return result


def finish(stage: Stage, result: Result) -> None:
    """Add the record, the styles and any pictures to a stage whose other files are complete."""
    study, folder = result.STUDY, stage.path.parent
    styles = (f"{name}.qml" for name in study.outputs_of(Raster))
    stage.declared = [*(output.file for output in study.outputs), *styles, PROJECT, PNG, KMZ, HTML]
    stage.declared.append(RECIPE)
    stage.record.update(result.to_dict())
    present(stage, result.map_view(), result.inputs, result._report)  # noqa: SLF001
    if flags := result._data.recipe.as_saved(study.params, result.inputs):  # noqa: SLF001
        write_recipe(stage, study.name, flags)
    if not owned_files(folder / RECORD):  # only now is it known what a damaged folder would lose
        written = (path.name for path in stage.path.iterdir())
        check_spared(folder, names_in(result.inputs), [*stage.declared, *written])
    stop_if_cancelled()


def _listed(levels: Any) -> list[Any]:
    return list(levels) if isinstance(levels, Iterable) else [levels]


def _is_there(source: str) -> bool:
    return os.path.exists(split_layer(source)[0])
