"""The user's boundaries, roads and place names that lie in the page's window."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from geocov.display.landmarks import read_landmarks
from geocov.web.pictures import Window

_MOST_PLACES, _MOST_LINES = 400, 5000


class Landmarks:
    def __init__(self, sources: Sequence[str]) -> None:
        read = [*map(read_landmarks, sources)]
        self._names = [name for _, names in read for name in names]
        self._tree = shapely.STRtree([shape for shapes, _ in read for shape in shapes])

    def within(self, window: Window) -> dict[str, Any]:
        """Places come in the order of their files, and of too many lines the longest."""
        south, west, north, east = window.bounds
        turns = 360 * round((west + east) / 720)
        box, places, lines = (west - turns, south, east - turns, north), list[Any](), []
        for index in np.sort(self._tree.query(shapely.box(*box))):
            shape, name = self._tree.geometries[index], self._names[index]
            if (kind := shapely.get_dimensions(shape)) > 0:
                edge = shapely.clip_by_rect(shape.boundary or shape if kind == 2 else shape, *box)
                lines += [*shapely.get_parts(edge.simplify((east - west) / window.width))]
            if kind != 1 and len(places) < _MOST_PLACES and (name or kind == 0):
                at = shape.point_on_surface()
                places.append([at.y, at.x + turns, name, bool(kind == 0)])
        longest = sorted(lines, key=lambda line: -line.length)[:_MOST_LINES]
        paths = (shapely.get_coordinates(line)[:, ::-1] + (0, turns) for line in longest)
        return {"places": places, "lines": [path.round(5).tolist() for path in paths]}
