"""The sea is found where a DEM shows it above or below 0 m, and level land is not taken for it."""

import numpy as np
import pyproj
import pytest
from pytest import approx
from scipy import ndimage

import geocov
from geocov.profile_batch import SEA
from geocov.terrain.sea import ground
from tests.support.rasters import flat_dem, read, write_dem
from tests.terrain.sea.test_sea import ACROSS, box, coast, draw, runs, swept, zone_at

ELLIPSOIDAL = "EPSG:4979"


def rolling(shape):
    """Land from 0.5 to about 40 m."""
    noise = ndimage.gaussian_filter(np.random.default_rng(5).normal(size=shape), 2)
    return 0.5 + 10 * abs(noise / noise.std())


def natural(lat, lon):
    """Sea west of 10.6 E."""
    return np.where(lon < 10.6, 0, rolling(lon.shape))


def sea_ends_at(dem):
    names, starts = runs(geocov.Terrain(dem).profile(*ACROSS))
    assert names[:2] == ["sea", "coastal"] and "sea" not in names[1:]
    return starts[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("level_m", "crs"),
    [
        *((level_m, "EPSG:4326") for level_m in (1, 0.3, -1, 2.3)),
        *((level_m, ELLIPSOIDAL) for level_m in (47, -20, -100, 75)),
    ],
)
def test_a_drawn_sea_near_0_m_or_in_declared_ellipsoidal_heights(tmp_path, level_m, crs):
    """The plain behind the shore is as level as the sea, and larger."""
    dem = draw(tmp_path / "dem.tif", lambda lat, lon: coast(lat, lon) + level_m, crs=crs)
    assert sea_ends_at(dem) == approx(10.4, abs=0.003)
    zones, _, lon = swept(geocov.Terrain(dem), (50.2, 10.45), 20_000)
    assert ((zones == SEA) == (lon < 10.4))[abs(lon - 10.4) > 0.003].all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "geoid_m",
    [
        lambda _: 47,
        lambda _: -30,
        lambda lat: 30 + 5 * (lat - 50),
        lambda lat: np.rint(5 * lat - 220),
    ],
    ids=["above", "below", "sloping", "terraced"],
)
def test_a_wide_sea_with_a_real_shore_needs_no_declaration(tmp_path, geoid_m):
    dem = draw(tmp_path / "dem.tif", lambda lat, lon: natural(lat, lon) + geoid_m(lat))
    assert sea_ends_at(dem) == approx(10.6, abs=0.003)
    zones, _, lon = swept(geocov.Terrain(dem), (50.2, 10.6), 25_000)
    assert np.mean(((zones == SEA) != (lon < 10.6))[abs(lon - 10.6) > 0.003]) < 0.001


@pytest.mark.parametrize(
    "heights",
    [
        lambda lat, lon: 0 * lon + 100,
        lambda lat, lon: 0 * lon + 30,
        lambda lat, lon: coast(lat, lon) + 47,
        lambda lat, lon: 50 + 80 * np.exp(-((lat - 50.2) ** 2 + (lon - 11) ** 2) / 0.02),
        lambda lat, lon: np.where(box(lat, lon, (50.2, 11), 0.2, 0.4), 30, 30 + rolling(lon.shape)),
        lambda lat, lon: np.where(box(lat, lon, (50.2, 11), 0.1, 0.2), 1, 1 + rolling(lon.shape)),
        lambda lat, lon: np.where(box(lat, lon, (50.2, 11), 0.1, 0.2), -1, 1 + rolling(lon.shape)),
        lambda lat, lon: np.where(lon < 10.1, 30, 30 + rolling(lon.shape)),
        lambda lat, lon: np.where(lon < 10.6, 60, 80 + rolling(lon.shape) - 40 * (lon - 10.6)),
    ],
    ids=["flat", "low", "steps", "hill", "lake", "low-lake", "polder", "cut-lake", "drained-lake"],
)
def test_drawn_land_lakes_and_polders_stay_land(tmp_path, heights):
    assert geocov.Terrain(draw(tmp_path / "dem.tif", heights)).profile(*ACROSS).zone is None


@pytest.mark.slow
def test_a_level_plain_just_above_the_sea_stays_land(tmp_path):
    dem = draw(tmp_path / "dem.tif", lambda lat, lon: np.where(lon < 10.4, 0, 2))
    assert sea_ends_at(dem) == approx(10.4, abs=0.003)


def test_a_level_sea_floor_is_no_sea_surface(tmp_path):
    dem = draw(tmp_path / "dem.tif", lambda lat, lon: natural(lat, lon) - 40 * (lon < 10.6))
    with pytest.raises(geocov.InputError, match="sea floor"):
        geocov.Terrain(dem).profile(*ACROSS)


@pytest.mark.slow
@pytest.mark.parametrize("probed", [False, True])
def test_a_harbour_in_a_tidal_datum_over_a_coarse_dem(tmp_path, monkeypatch, probed):
    if probed:
        monkeypatch.setattr(ground, "_MOST_CELLS", 1000)
        monkeypatch.setattr(ground, "_PROBES", 200)
    heights = np.broadcast_to(np.where(np.arange(600) < 250, 1.2, 4).astype("f4"), (600, 600))
    fine = write_dem(tmp_path / "fine.tif", heights, 510_000, 5_570_000, 5, "EPSG:32632")
    utm = pyproj.Transformer.from_crs(32632, 4326)
    terrain = geocov.Terrain([fine, flat_dem(tmp_path / "coarse.tif", 50.2, 9.1, 0)])
    places = [utm.transform(510_000 + x, 5_568_500) for x in (-2000, 100, 1240, 1260, 2900)]
    assert [zone_at(terrain, *place) for place in places] == 3 * ["sea"] + 2 * ["coastal"]


@pytest.mark.parametrize("level_m", [1, 29, -35])
def test_the_bay_of_puck_in_another_datum(reference_data, tmp_path, level_m):
    tile = reference_data / "terrain/gdansk/N54E018.hgt"
    moved = write_dem(tmp_path / "dem.tif", read(tile) + level_m, 18 - 1 / 2400, 55 + 1 / 2400)
    tx = geocov.Transmitter(54.608, 18.805, 50, 98, polarization="horizontal")
    found, true = (
        geocov.link(dem, tx, (54.52, 18.555), "p1812", time_pct=1) for dem in (moved, tile)
    )
    assert found.loss_db == approx(true.loss_db, abs=0.1) and not found.warnings
