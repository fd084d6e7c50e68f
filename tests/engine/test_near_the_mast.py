"""Near the mast, a large map is as true as a small one."""

import numpy as np
import pytest
from pytest import approx

import geocov
from tests.support.rasters import HILLTOP, cell_positions

STATIONS = [
    geocov.Transmitter(*HILLTOP, 40, 98.0, 0.5, "Hilltop"),
    geocov.Transmitter(36.315, -84.2, 20, 98.1, 0.2, "Valley"),
    geocov.Transmitter(36.225, -84.25, 20, 98.0, 0.01, "South"),
]


@pytest.mark.slow
@pytest.mark.parametrize("radius_km", [25, 40, 50, 60])
def test_the_zones_of_the_tutorial_do_not_depend_on_the_radius(sample, radius_km):
    def figures(km):
        rows = geocov.interference(
            sample, STATIONS, "Hilltop", service="fm-stereo", radius_km=km
        ).summary
        return [rows.served_area_km2[0], rows.interfered_area_km2[0], *rows.lost_area_km2[1:]]

    assert figures("auto") == approx(figures(radius_km), rel=0.02)


@pytest.mark.slow
def test_its_cells_are_as_close_to_their_direct_paths(sample):
    def error_db(radius_km):
        result = geocov.coverage(sample, STATIONS[0], radius_km)
        rows, columns = np.nonzero(np.isfinite(result.field_dbuv_m))
        lat, lon = cell_positions(result.transform, result.crs, rows, columns)
        near = np.flatnonzero(np.hypot(lat - HILLTOP[0], 0.8 * (lon - HILLTOP[1])) < 0.09)[::7]
        places = np.column_stack([lat[near], lon[near]]).tolist()
        direct = geocov.points(sample, STATIONS[:1], places).points.field_dbuv_m
        return np.sqrt(np.mean((result.field_dbuv_m[rows[near], columns[near]] - direct) ** 2))

    assert error_db(50) < 1.05 * error_db(11)
