"""A run's levels and its verdict, read a block at a time."""

from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from geocov.arrays import Array
from geocov.errors import InputError, named
from geocov.geo.grid import Grid, grid_like
from geocov.geo.window import Window
from geocov.planning.levels import to_dbm
from geocov.studies.compare.lattices import place, read_block
from geocov.studies.compare.runs import Record, Run

UNKNOWN, UNSERVED, SERVED = range(3)
BLOCK_CELLS = 1024  # along a side

# The field of 1 W e.r.p. at 1 m in free space, and 6 dB for a reflection that adds in phase.
_MOST_FIELD_DBUV_M = 136.9 + 6


class Layer(NamedTuple):
    """A raster on part of the grid. The run's level is the highest of its layers."""

    raster: Array | Path
    extent: Window
    threshold: float  # in the raster's unit
    offset_db: float = 0.0  # to the unit that is compared


class RunMap:
    """A run on a grid of its own lattice. Levels are in dBm if `as_power`, or else in dB(uV/m)."""

    def __init__(self, run: Run, grid: Grid, as_power: bool = False) -> None:
        self.run, self._grid, self.extent = run, grid, place(run.grid, grid).window
        field = run.view.rasters["wanted" if run.study == "interference" else "field"]
        self._layers = [Layer(field, self.extent, min(run.thresholds.values()))]
        if as_power:
            self._layers = self._as_power(self._layers[0])

    def read(self, block: Window) -> tuple[Array, Array]:
        """The level and the state of each cell."""
        run, levels = self.run, np.full(block.shape, np.nan, np.float32)
        served = np.zeros(block.shape, bool)
        for layer in self._layers:
            if part := block.meet(layer.extent):
                values, cells = read_block(layer.raster, layer.extent, part), part.within(block)
                served[cells] |= values >= layer.threshold
                np.fmax(levels[cells], values + layer.offset_db, out=levels[cells])
        is_known = ~np.isnan(levels)
        if run.unmet_target_pct:
            served = self._read("location_probability", block) >= run.unmet_target_pct
        elif run.study == "survey" and run.at_own_threshold:
            served = self._read("servers", block) > 0
        elif run.study == "survey" and run.has_interference:
            served &= self._read("servers", block) > 0
        elif run.study == "interference" and (run.has_interference or run.at_own_threshold):
            margin_db = self._read("margin", block)
            is_known &= ~(served & np.isnan(margin_db))
            served &= margin_db >= 0
        elif run.is_two_way:
            served &= self._read("return_margin", block) >= 0
        return levels, np.where(is_known, np.where(served, SERVED, UNSERVED), UNKNOWN)

    def may_serve_unseen(self, block: Window) -> Array:
        """Where it could serve, if it has no value there."""
        run, grid = self.run, self._grid
        may = np.zeros(block.shape, bool)
        if run.is_whole:
            return may
        if run.study == "survey" and run.record["covered"]["undecided_area_km2"]:
            return ~may
        if run.has_network or not run.unfinished or "calibration" in run.inputs["options"]:
            return ~may
        rows, columns = np.ogrid[block.top : block.bottom, block.left : block.right]
        cell_m = grid.finest_cell_m()
        for site in run.unfinished:
            spare_db = _MOST_FIELD_DBUV_M - run.threshold_of(site)
            reach = site["erp_w"] ** 0.5 * 10 ** (spare_db / 20) / cell_m
            column, row = grid.cell(site["lat"], site["lon"])
            may |= (columns - column) ** 2 <= reach**2 - (rows - row) ** 2
            if may.all():
                break
        return may

    def _read(self, name: str, block: Window) -> Array:
        return read_block(self.run.view.rasters[name], self.extent, block)

    def _as_power(self, field: Layer) -> list[Layer]:
        """The strongest field need not give the most power, where frequencies differ."""
        run = self.run
        offsets_db = {mhz: to_dbm(mhz, run.rx_gain_dbi) for mhz in run.thresholds}
        if len(offsets_db) == 1:
            return [field._replace(offset_db=min(offsets_db.values()))]
        if "received_power" not in run.view.rasters:
            return [self._station_layer(site, offsets_db[site["freq_mhz"]]) for site in run.sites]
        gain_db = run.rx_gain_dbi - run.inputs["rx_gain_dbi"]
        dbm = min(level + offsets_db[mhz] for mhz, level in run.thresholds.items())
        return [Layer(run.view.rasters["received_power"], self.extent, dbm - gain_db, gain_db)]

    def _station_layer(self, site: Record, offset_db: float) -> Layer:
        run = self.run
        path = cast(Path, run.view.rasters["field"]).parent / site["folder"] / "field.tif"
        if run.has_network or not path.is_file():
            why = "its networks add up" if run.has_network else f"{site['folder']} is missing"
            raise InputError(
                f"The survey {named(run.name)} has several frequencies and {why}, so its received "
                f"power is not known. Give {named('threshold_dbuv_m')} in dB(uV/m), or run the "
                "survey again with a threshold in dBm."
            )
        extent = place(grid_like(path), self._grid).window
        return Layer(path, extent, run.threshold_of(site), offset_db)
