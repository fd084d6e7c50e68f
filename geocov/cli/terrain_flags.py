"""The flags that become a `geocov.Terrain`."""

from geocov import units
from geocov.cli.flags import Flag, section

TERRAIN = section(
    "Terrain",
    Flag(
        "--dem",
        "source",
        "PATH",
        "A raster, a folder of tiles, a glob, a URL, copernicus30 or copernicus90. Repeat it; the "
        "first with data wins.",
        required=True,
        repeats=True,
    ),
    Flag("--dem-crs", "crs", "CRS", "The coordinate system of DEM files that name none."),
    Flag(
        "--dem-units",
        "units",
        "m|ft|cm",
        "The unit of heights in files that name none. Default: m.",
    ),
    Flag(
        "--missing",
        "missing",
        "nodata|sea|error",
        "What absent terrain means. Default: nodata, with a warning.",
    ),
    Flag(
        "--min-height",
        "min_height_m",
        "M",
        "Raise lower terrain to this height: 0 turns sea floor into sea.",
        units.METRES,
    ),
    Flag(
        "--landcover",
        "landcover",
        "PATH",
        "Land cover (WorldCover, CORINE, NLCD) or clutter heights; or the word worldcover.",
        repeats=True,
    ),
    Flag(
        "--landcover-table",
        "landcover_table",
        "NAME|CSV",
        "worldcover, corine, nlcd, heights, or your own table. Default: by the codes.",
    ),
    Flag("--zones", "zones", "PATH", "Sea, coastal and inland zones, as a raster or polygons."),
)
