"""Polygons as cells."""

import threading
from collections.abc import Iterable
from typing import Any

from affine import Affine

from geocov.arrays import Array

# rasterio swaps the warning filters meanwhile, and two threads can leave all warnings ignored.
RASTERIZING = threading.Lock()


def burn(shapes: Iterable[tuple[Any, int]], out: Array, transform: Affine) -> None:
    """Each cell whose centre a polygon holds takes its value. A later one wins."""
    from rasterio.features import rasterize

    with RASTERIZING:
        rasterize(shapes, out=out, transform=transform)
