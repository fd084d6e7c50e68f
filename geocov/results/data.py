"""What a result is made of, whether it was computed or read from a folder."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geocov.arrays import Array, Floats, Values
from geocov.notices import Notice, warn
from geocov.outputs.input_files import as_held
from geocov.outputs.vectors import VectorLayer
from geocov.results.recipe import Recipe, recipe_under_way
from geocov.tables.columns import rows_of
from geocov.terrain.reader import TerrainReader

if TYPE_CHECKING:
    from pandas import DataFrame

    from geocov.planning.map_run import MapRun


@dataclass(frozen=True)
class ResultData:
    inputs: dict[str, Any]
    notices: tuple[Notice, ...]
    rasters: Mapping[str, Values | Path]  # by name
    totals: Mapping[str, Any] = field(default_factory=dict)  # figures and rows, for run.json
    terrain: TerrainReader | None = None  # for the shaded relief
    people: Floats | None = None  # in each cell
    uncounted: Array | None = None  # the cells beyond the population raster
    areas: VectorLayer | None = None  # the polygons, unless they are still to be traced
    frames: Mapping[str, "DataFrame"] = field(default_factory=dict)  # too long for run.json
    regions: VectorLayer | None = None  # the user's polygons, with their figures
    station_index: Any = None  # the caller's, if the stations were a DataFrame
    is_opened: bool = False
    recipe: Recipe = field(default_factory=recipe_under_way)

    def __post_init__(self) -> None:
        if not self.is_opened:  # so the names of its files start from the working folder
            vars(self)["inputs"] = as_held(self.inputs)
        if self.regions:
            vars(self)["totals"] = {**self.totals, "regions": rows_of(self.regions.fields)}


def map_data(
    run: "MapRun",
    inputs: dict[str, Any],
    rasters: Mapping[str, Values],
    people: Floats | None = None,
    regions: VectorLayer | None = None,
    station_index: Any = None,
    **totals: Any,
) -> ResultData:
    """Issue the run's warnings, and gather what its result is made of."""
    notices, uncounted = warn(run.all_notices()), run.uncounted()
    totals |= {"sea": run.sea} if run.sea else {}
    terrain = run.site.terrain
    return ResultData(
        inputs,
        notices,
        rasters,
        totals,
        terrain,
        people,
        uncounted,
        regions=regions,
        station_index=station_index,
    )


class Saved(list[Path]):
    """The paths that were written, with the `folder`, its run.json `record` and a `summary`."""

    def __init__(self, files: Iterable[Path], record: dict[str, Any], summary: str) -> None:
        super().__init__(files)
        self.folder, self.record, self.summary = self[-1].parent, record, summary
