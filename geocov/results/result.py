"""The result of any study: its record, and saving and opening its folder."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, Unpack

from geocov.display.presentation import present
from geocov.errors import InputError, named
from geocov.notices import Notice, notices_record, ranked, warn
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
from geocov.results.data import Saved
from geocov.results.declared import Raster, Table, Vector
from geocov.results.described import Described, report_of
from geocov.results.params import SaveOptions, checked_options
from geocov.results.recipe import RECIPE, write_recipe
from geocov.results.sites import points_layer
from geocov.results.stored import frame_record, read_data
from geocov.tables.columns import rows_of
from geocov.tables.frames import as_places
from geocov.tables.write import write_csv

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


class Result(Described):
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

    @classmethod
    def from_folder(cls, saved: SavedRecord) -> Self:
        return cls(read_data(cls.STUDY, saved))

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
        with staged(out, overwrite) as stage:
            shown._fill(stage)  # noqa: SLF001
        self._keep(shown.notices)
        self._data.recipe.folder = stage.path.parent.absolute()
        self._after_saving(stage.path.parent)
        return Saved(stage.written, stage.record, shown.summary_text())

    # A study overrides any of the methods from here to `_write`.

    def _causes(self) -> Mapping[Any, Cause | None]:
        """For each zone, what cuts it short."""
        return dict(self._data.totals.get("cut_short_zones", {}))

    def _zone_name(self, zone: Any) -> str:
        return f"the {zone} zone"

    def _sites(self) -> VectorLayer:
        return points_layer([mark._asdict() for mark in self.marks()], self._grid.crs, ("role",))

    def _layers(self) -> Iterator[VectorLayer]:
        """Those of the GeoPackage, but for the regions. A long one may come in parts."""
        yield from filter(None, [self._areas(), self._sites() if self.marks() else None])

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

    def _station_frame(self, table: str) -> "GeoDataFrame":
        """A table whose column `station` numbers the stations, under the caller's labels."""
        places, labels = as_places(self._tables()[table]), self._data.station_index
        return places if labels is None else places.set_axis(labels[places["station"] - 1])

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

    def _fill(self, stage: Stage) -> None:
        """This is called on a copy of the result."""
        self._write(stage.path)
        finish(stage, self)


AnyResult = TypeVar("AnyResult", bound=Result)


def folder_of(result: Result) -> Path | None:
    """Where it was opened or last saved."""
    return result._data.recipe.folder  # noqa: SLF001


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
    present(stage, result.map_view(), result.inputs, partial(report_of, result))
    if flags := result._data.recipe.as_saved(study.params, result.inputs):  # noqa: SLF001
        write_recipe(stage, study.name, flags)
    if not owned_files(folder / RECORD):  # only now is it known what a damaged folder would lose
        written = (path.name for path in stage.path.iterdir())
        check_spared(folder, names_in(result.inputs), [*stage.declared, *written])
    stop_if_cancelled()


def _listed(levels: Any) -> list[Any]:
    return list(levels) if isinstance(levels, Iterable) else [levels]
