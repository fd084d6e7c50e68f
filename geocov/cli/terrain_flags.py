"""The flags that become a `geocov.Terrain`."""

from geocov.cli.flags import Flag

TERRAIN = (
    Flag(
        "--dem",
        "source",
        "PATH",
        "A raster, a folder of tiles or a glob. Repeat it; the first with data wins.",
        required=True,
        repeats=True,
    ),
)
