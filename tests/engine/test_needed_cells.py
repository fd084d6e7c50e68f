"""A sweep for some cells, or for two times at once, gives what the whole and separate ones do."""

import math

import numpy as np
import pytest

import geocov
from geocov.engine.tasks import Executor
from geocov.geo.geodesy import Origin
from geocov.geo.grid import grid_around
from geocov.planning.map_run import field_job
from geocov.planning.rough_fields import fields_at
from geocov.planning.site import place
from geocov.terrain.dem.held import held, holding_terrain
from geocov.terrain.terrain import reader_of
from tests.support.rasters import HILLTOP

CENTRE = Origin(HILLTOP[0] + 0.02, HILLTOP[1] + 0.03)
GRID = grid_around([(CENTRE, 4000)], 100, "EPSG:32616")


def site_of(terrain, method, rx_height_m=10, freq_mhz=600, **options):
    tx = geocov.Transmitter(*HILLTOP, 40, freq_mhz, 1000)
    return place(reader_of(terrain), tx, method, rx_height_m, "wgs84", options)


def fields(site, needed=None, with_median=False, executor=None):
    return field_job(site, GRID, math.inf, needed, with_median).run(executor)[0]


@pytest.mark.parametrize(
    "method", ["p1812", "p452", "delta-bullington", "deygout", "itm", "tn101", "p1546", "fcc"]
)
def test_a_cell_has_its_value_whichever_others_are_needed(sample, method):
    site, rng = site_of(sample, method), np.random.default_rng(3)
    whole = fields(site)["field"]
    assert not np.isnan(whole).any()
    rows, columns = np.indices(GRID.shape)
    ring = abs(np.hypot(rows - 40, columns - 40) - 25) < 2
    for needed in ring, rng.random(GRID.shape) < 0.003, (rows > 55) & (columns < 22):
        part = fields(site, needed, executor=Executor(2))["field"]
        np.testing.assert_array_equal(part, np.where(needed, whole, np.nan))


@pytest.mark.parametrize("method", ["p1812", "p452"])
@pytest.mark.parametrize(
    "given", [{}, {"rx_height_m": 1.5, "environment": "urban", "building": "traditional"}]
)
def test_the_median_of_a_rare_sweep_is_that_of_its_own(sample, method, given):
    rare, median = (site_of(sample, method, time_pct=pct, **given) for pct in (1, 50))
    both = fields(rare, with_median=True)
    np.testing.assert_allclose(both["field"], fields(rare)["field"], atol=1e-4, rtol=0)
    np.testing.assert_allclose(both["median"], fields(median)["field"], atol=1e-4, rtol=0)
    assert (both["field"] - both["median"]).max() > 0.5


def test_a_look_is_the_same_on_terrain_that_was_read_for_other_sites(sample):
    def fields(lat, lon):
        tx = geocov.Transmitter(lat, lon, 40, 600, 1000)
        site = place(reader_of(sample), tx, "p1812", 10, "wgs84", {})
        return fields_at(site, lat + np.linspace(-0.03, 0.04, 9), lon + np.full(9, 0.02), 50)

    sites = [HILLTOP, (36.2, -84.33), (36.25, -84.3), HILLTOP]
    alone = [fields(*site) for site in sites]
    with holding_terrain():
        np.testing.assert_allclose([fields(*site) for site in sites], alone, atol=1e-4, rtol=0)
        assert held().shared
