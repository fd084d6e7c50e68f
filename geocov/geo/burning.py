"""Polygons as cells."""

import threading
from collections.abc import Iterable
from typing import Any

import numpy as np
from affine import Affine

from geocov.arrays import Array

# rasterio swaps the warning filters meanwhile, and two threads can leave all warnings ignored.
_rasterizing = threading.Lock()


def burn(shapes: Iterable[tuple[Any, int]], out: Array, transform: Affine) -> None:
    """Each cell whose centre a polygon holds takes its value. A later one wins."""
    from rasterio.features import rasterize

    with _rasterizing:
        rasterize(shapes, out=out, transform=transform)


def cells_inside(polygon: Any, shape: tuple[int, ...], transform: Affine) -> Array:
    """Whether it holds the centre of each cell."""
    burn([(polygon, 1)], inside := np.zeros(shape, np.uint8), transform)
    return inside.view(bool)
