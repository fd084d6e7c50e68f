"""Comparing maps with direct paths."""

import numpy as np

import geocov
from tests.support.rasters import cell_positions


def cell_errors_db(terrain, tx, radius_km, method="delta-bullington", cells=300, **options):
    """The map's loss less `path_loss` to the cell's centre, for seeded random cells."""
    result = geocov.coverage(terrain, tx, radius_km, method, **options)
    valued = np.argwhere(np.isfinite(result.loss_db))
    rows, columns = np.random.default_rng(1).choice(valued, cells, replace=False).T
    link = {"freq_mhz": tx.freq_mhz, "tx_height_m": tx.height_m, **options}
    direct = [
        geocov.path_loss(terrain.profile((tx.lat, tx.lon), end), method, **link).loss_db
        for end in zip(*cell_positions(result.transform, result.crs, rows, columns), strict=True)
    ]
    return result.loss_db[rows, columns] - direct


def assert_cells_agree(errors_db):
    assert np.median(abs(errors_db)) < 0.25
    assert np.percentile(abs(errors_db), 95) < 2
    assert abs(errors_db.mean()) < 0.15
