"""The flags and the closing words that the studies share."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from geocov import units
from geocov.cli.flags import Flag, section, whole_number

RX_HEIGHT = Flag(
    "--rx-height", "rx_height_m", "M", "Receiving antenna above ground. Default: 10.", units.METRES
)
EARTH = Flag("--earth", "earth", "wgs84|sphere", "The earth that paths follow. Default: wgs84.")
GRID = section(
    "Grid",
    Flag("--radius", "radius_km", "KM", "How far the map reaches. Default: 50.", units.KILOMETRES),
    Flag("--resolution", "resolution_m", "M", "Cell size. Default: the DEM's.", units.METRES),
    Flag("--crs", "crs", "CRS", "The map's coordinate system. Default: the UTM zone."),
    Flag("--like", "like", "RASTER", "Use the grid of this raster."),
    EARTH,
)
WORKERS = section(
    "Workers",
    Flag("--workers", "workers", "N", "Local threads. Default: one for each core.", whole_number),
    Flag("--scheduler", "scheduler", "ADDRESS", "Run on this dask cluster."),
)
OUT = Flag("--out", "out", "DIR", "The folder for the results.", required=True)
OVERWRITE = Flag("--overwrite", "overwrite", None, "Replace earlier results in the folder.")
MIN_AREA = Flag(
    "--min-area", "min_area_km2", "KM2", "Drop polygons smaller than this.", units.SQUARE_KILOMETRES
)
PICTURES = (
    Flag("--png", "png", None, "Also draw a finished map, map.png."),
    Flag("--kmz", "kmz", None, "Also write map.kmz, for Google Earth."),
)
REPORT = (Flag("--json", "json", None, "Print one JSON object and nothing else."),)


def read_record(files: Sequence[Path]) -> dict[str, Any]:
    """The run.json among `files`, with the files' paths in place of their names."""
    record: dict[str, Any] = json.loads(files[-1].read_bytes())
    return record | {"files": list(map(str, files))}


def print_json(record: dict[str, Any]) -> None:
    print(json.dumps(record, indent=2, allow_nan=False))


def print_files(files: Sequence[Path]) -> None:
    folder = files[-1].parent
    print(f"Wrote to {folder}: {', '.join(str(path.relative_to(folder)) for path in files)}")
