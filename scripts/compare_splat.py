"""Compare geocov's Longley-Rice map with SPLAT!'s, cell by cell, and print a Markdown table.

    python scripts/compare_splat.py TILES [--radius KM]

TILES is a folder of the 3 arc-second .hgt tiles N49E018 to N50E021.

The programs differ in how they take a profile from the terrain. So for a random sample of cells
the script also gives geocov's model profiles taken in SPLAT!'s way, one difference at a time.
What is left in the last row is the difference between the two implementations of the model.
"""

import argparse
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyproj
from splat_setup import FREQ_MHZ, LAT, LON, MAST_M, RX_M, splat_command

import geocov

SPHERE = pyproj.Geod(a=3959 * 1609.344, f=0)  # SPLAT!'s earth
CELLS_PER_DEGREE = 1200
LONGEST_STEP_M = 100  # SPLAT! steps about one cell at a time, so a longer gap skipped a point
SAMPLE_SIZE = 2000
REPLAYS = (
    "geocov's own profile to SPLAT!'s point",
    "SPLAT!'s sphere and steps, heights from the nearest cell",
    "The same, ending one step short of the point, as SPLAT!'s profiles do",
)


class Cells(NamedTuple):
    """In SPLAT!'s order: outwards along each radial, leaving out cells that it has done."""

    lat: np.ndarray
    lon: np.ndarray
    loss_db: np.ndarray


def run_splat(tiles: Path, radius_km: float) -> Cells:
    with tempfile.TemporaryDirectory() as folder:
        command = splat_command(tiles, Path(folder), radius_km, "cells.txt")
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        # Two lines of bounds; then latitude, degrees west, azimuth, elevation, loss, perhaps a *.
        lat, west, loss_db = np.loadtxt(
            Path(folder, "cells.txt"), delimiter=",", comments="*", skiprows=2, usecols=(0, 1, 4)
        ).T
    return Cells(lat, (180 - west) % 360 - 180, loss_db)


def map_losses_db(terrain: geocov.Terrain, cells: Cells, radius_km: float) -> np.ndarray:
    """geocov's map at its default settings, read in the cells where SPLAT!'s points lie."""
    tx = geocov.Transmitter(lat=LAT, lon=LON, height_m=MAST_M, freq_mhz=FREQ_MHZ, erp_w=1000)
    result = geocov.coverage(terrain, tx, radius_km + 0.5, "itm", RX_M)
    to_map = pyproj.Transformer.from_crs("EPSG:4326", result.crs, always_xy=True)
    columns, rows = ~result.transform * to_map.transform(cells.lon, cells.lat)
    return result.loss_db[rows.astype(int), columns.astype(int)]


def steps_to(cells: Cells) -> np.ndarray:
    """How many of SPLAT!'s steps lead to each cell; 0 where its output does not show that."""
    origin = np.full_like(cells.lon, LON), np.full_like(cells.lat, LAT)
    distance_m = SPHERE.inv(*origin, cells.lon, cells.lat)[2]
    step_m = np.diff(distance_m, prepend=np.inf)
    gap_m = SPHERE.inv(np.roll(cells.lon, 1), np.roll(cells.lat, 1), cells.lon, cells.lat)[2]
    follows = (step_m > 0) & (gap_m < LONGEST_STEP_M) & (gap_m - step_m < 0.01)
    return np.rint(distance_m / np.where(follows, step_m, np.inf)).astype(int)


def replayed_losses_db(terrain: geocov.Terrain, lat: float, lon: float, steps: int) -> list[float]:
    """geocov's loss on the profiles of `REPLAYS`."""
    path = SPHERE.inv_intermediate(
        LON, LAT, lon, lat, steps + 1, initial_idx=0, terminus_idx=0, return_back_azimuth=True
    )
    position = np.array([path.lats, path.lons])
    distance_km = np.arange(steps + 1) * path.del_s / 1000
    nearest_m = terrain.height_at(*np.rint(CELLS_PER_DEGREE * position) / CELLS_PER_DEGREE)
    profiles = (
        terrain.profile((LAT, LON), (lat, lon)),
        geocov.Profile(distance_km, nearest_m),
        geocov.Profile(distance_km[:-1], nearest_m[:-1]),
    )
    link = {"freq_mhz": FREQ_MHZ, "tx_height_m": MAST_M, "rx_height_m": RX_M}
    return [geocov.path_loss(profile, "itm", **link).loss_db for profile in profiles]


def print_row(what: str, differences_db: np.ndarray) -> None:
    size_db = abs(differences_db)
    figures = differences_db.mean(), *np.percentile(size_db, [50, 95]), size_db.max()
    columns = [f"{len(size_db):,}", *(f"{figure:.3f}" for figure in figures)]
    print(f"| {what} | {' | '.join(columns)} | {100 * np.mean(size_db < 1):.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tiles", type=Path)
    parser.add_argument("--radius", type=float, default=30, metavar="KM")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", geocov.GeocovWarning)
    cells, terrain = run_splat(arguments.tiles, arguments.radius), geocov.Terrain(arguments.tiles)
    map_differences_db = map_losses_db(terrain, cells, arguments.radius) - cells.loss_db
    steps = steps_to(cells)
    sample = np.random.default_rng(1).permutation(np.flatnonzero(steps))[:SAMPLE_SIZE]
    replayed_db = [
        replayed_losses_db(terrain, cells.lat[i], cells.lon[i], steps[i]) for i in sample
    ]

    print("| geocov less SPLAT!, dB | Cells | Mean | Median size | 95 % | Largest | % under 1 dB |")
    print("|---|---|---|---|---|---|---|")
    print_row("The maps", map_differences_db)
    print_row("The maps, in the sample", map_differences_db[sample])
    for what, losses_db in zip(REPLAYS, np.transpose(replayed_db), strict=True):
        print_row(what, losses_db - cells.loss_db[sample])


if __name__ == "__main__":
    main()
