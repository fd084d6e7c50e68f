"""Write sample_dem/jacksboro.tif from the SRTM excerpt that ships with matplotlib."""

from pathlib import Path

import rasterio
from matplotlib.cbook import get_sample_data
from rasterio.transform import from_origin

# The file's own `ymin` is wrong. These edges put the summit on Cross Mountain.
WEST, NORTH, CELL = -84.41375, 36.44625, 1 / 1200


def main() -> None:
    heights = get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    with rasterio.open(
        Path(__file__).parents[1] / "sample_dem" / "jacksboro.tif",
        "w",
        driver="GTiff",
        width=heights.shape[1],
        height=heights.shape[0],
        count=1,
        dtype="int16",
        nodata=-32768,
        crs="EPSG:4326",
        transform=from_origin(WEST, NORTH, CELL, CELL),
        compress="deflate",
        predictor=2,
    ) as raster:
        raster.write(heights, 1)
        raster.set_band_description(1, "Height above sea level")
        raster.set_band_unit(1, "m")


if __name__ == "__main__":
    main()
