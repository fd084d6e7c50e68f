import math
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

import geocov
from geocov import physics
from tests.support.maps import cell_errors_db
from tests.support.plain_p526 import PlainPath, edge_db
from tests.support.profiles import KINDS, LINK_A, PROFILE_A, prefix, random_path

METHOD = "rounded-obstacle"


class PlainCylinders(PlainPath):
    """The Recommendation's own steps, in metres and on heights above sea level."""

    def cylinder(self, w, x, y, z):
        d, h, a, lam = 1000 * self.x, self.h, 1000 * self.a, self.lam
        span = d[z] - d[w]
        al_w = (h[x] - h[w]) / (d[x] - d[w]) - (d[x] - d[w]) / (2 * a)
        al_z = (h[y] - h[z]) / (d[z] - d[y]) - (d[z] - d[y]) / (2 * a)
        d1 = ((al_z + span / (2 * a)) * span + h[z] - h[w]) / (al_w + al_z + span / a)
        d1 = d[x] - d[w] if x == y else d1
        d2 = span - d1
        height = h[w] + al_w * d1 + (d1**2 + d1 * d2) / (2 * a) - (h[w] * d2 + h[z] * d1) / span
        nu = height * math.sqrt(2 / lam * (1 / d1 + 1 / d2))
        p, q, ground = x - 1, y + 1, np.r_[self.z[0], h[1:-1], self.z[-1]]
        t = (h[x] - ground[p]) / (d[x] - d[p]) + (h[y] - ground[q]) / (d[q] - d[y])
        radius = (d[q] - d[p]) / (t + (d[q] - d[p]) / a) * (1 - math.exp(-4 * nu)) ** 3
        size = (math.pi * radius / lam) ** (1 / 3)
        m, n = radius * (1 / d1 + 1 / d2) / size, height * size**2 / radius
        curve = 7.2 * m**0.5 - 2 * m + 3.6 * m**1.5 - 0.8 * m**2 if m <= 10.26 else math.inf
        curve += 12.5 * m * n if m * n <= 4 else 17 * m * n - 6 - 20 * math.log10(m * n)
        return d[w] + d1, edge_db(nu) + curve

    def rounded_obstacle(self):
        # A point is on the string if no chord passes over it.
        y = self.h - 500 * self.x**2 / self.a
        with np.errstate(invalid="ignore"):
            slopes = (y - y[:, None]) / (self.x - self.x[:, None])
        inner = [n for n in range(1, self.n) if slopes[n, :n].min() > slopes[n, n + 1 :].max()]
        apart = (np.diff(inner) > 1) & (np.diff(self.x[inner]) > 0.25 + 1e-9)
        string, crests = [0, *inner, self.n], np.split(inner, 1 + np.flatnonzero(apart))
        if not inner:
            return self.knife_edge()
        before = {b: a for a, b in pairwise(string)}
        after = dict(pairwise(string))
        apexes, losses = zip(
            *(self.cylinder(before[c[0]], c[0], c[-1], after[c[-1]]) for c in crests), strict=True
        )
        s = np.diff([0, *apexes, 1000 * self.d])
        spacing = np.log10(s[:-1] + s[1:]).sum() - np.log10(s.sum()) - np.log10(s[1:-1]).sum()
        return sum(losses) + 10 * spacing


@pytest.mark.parametrize("cluttered", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_sweep_equals_plain_computation(kind, cluttered):
    for seed in range(3 if cluttered else 8):
        bare, link = random_path(kind, seed, points=160 if seed == 3 else 60)
        x, z = bare.distance_km, bare.height_m
        clutter = np.random.default_rng(seed).choice([0, 15.0], len(x)) * cluttered
        paths = [
            PlainCylinders(x[:end], z[:end], clutter=clutter[:end], **link)
            for end in range(2, len(x) + 1)
        ]
        profile = geocov.Profile(x, z, clutter)
        free_db, excess_db = np.array([(p.free_space_db(), p.rounded_obstacle()) for p in paths]).T
        fallback_db = geocov.loss_along(profile, "delta-bullington", **link)[1:]
        np.testing.assert_allclose(
            geocov.loss_along(profile, METHOD, **link)[1:],
            np.where(excess_db <= 100, free_db + excess_db, fallback_db),
            atol=1e-6,
            rtol=0,
            err_msg=f"seed {seed}",
        )


@pytest.mark.parametrize("kind", KINDS)
def test_a_single_path_is_the_sweep_at_its_last_point(kind):
    profile, link = random_path(kind, 20, points=50)
    single = [geocov.path_loss(prefix(profile, end), METHOD, **link) for end in range(2, 51)]
    swept = geocov.loss_along(profile, METHOD, **link)[1:]
    assert swept == approx([loss.loss_db for loss in single], abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_loss_is_the_same_in_both_directions(kind):
    for seed in range(5):
        profile, link = random_path(kind, seed)
        x, z = profile.distance_km, profile.height_m
        back = link | {"tx_height_m": link["rx_height_m"], "rx_height_m": link["tx_height_m"]}
        back_db = geocov.path_loss(geocov.Profile(-x[::-1], z[::-1]), METHOD, **back).loss_db
        assert geocov.path_loss(profile, METHOD, **link).loss_db == approx(back_db, abs=1e-6)


def test_a_parabolic_hill_is_the_cylinder_of_its_radius():
    radius_m, top_m, half_m = 20_000, 200, 10_000
    x = np.linspace(-half_m, half_m, 4001)
    hill = geocov.Profile(x / 1000, np.maximum(top_m - x**2 / (2 * radius_m), 0))
    link = {"freq_mhz": 1000, "tx_height_m": 10, "earth_radius_km": 1e12}
    loss = geocov.path_loss(hill, METHOD, **link)
    touch_m = half_m - math.sqrt(half_m**2 - 2 * radius_m * (top_m - 10))
    vertex_m = top_m + touch_m**2 / (2 * radius_m) - 10
    [edge] = loss.details["edges"]
    assert (edge["distance_km"], edge["radius_m"]) == approx((10, radius_m), rel=0.01)
    expected_db = physics.rounded_obstacle_loss_db(vertex_m, 10, 10, radius_m, 1000)
    assert loss.excess_db == approx(expected_db, abs=0.1)


def test_a_smooth_earth_is_one_cylinder_of_the_earths_radius():
    sea = geocov.Profile(np.linspace(0, 150, 1501), 0)
    loss = geocov.path_loss(sea, METHOD, freq_mhz=600, tx_height_m=100, rx_height_m=100)
    [edge] = loss.details["edges"]
    assert edge["radius_m"] == approx(8.5e6, rel=0.01)
    assert loss.excess_db == approx(physics.residue_series_loss_db(150, 100, 100, 600), abs=4)


def test_the_details_add_up():
    loss = geocov.path_loss(PROFILE_A, METHOD, **LINK_A)
    assert [edge["index"] for edge in loss.details["edges"]] == [2, 5, 8]
    spacing_db = 10 * math.log10(15 * 18 * 15 / (30 * 9 * 9))
    assert loss.details["spacing_correction_db"] == approx(spacing_db)
    assert sum(edge["loss_db"] for edge in loss.details["edges"]) + spacing_db == approx(
        loss.excess_db
    )


def test_clutter_at_the_receiver_changes_nothing():
    wooded = geocov.Profile(PROFILE_A.distance_km, PROFILE_A.height_m, [0] * 10 + [300])
    assert geocov.path_loss(wooded, METHOD, **LINK_A) == geocov.path_loss(
        PROFILE_A, METHOD, **LINK_A
    )


def test_a_crest_beyond_the_polynomials_peak_gets_the_fallback():
    sea = geocov.Profile(np.linspace(0, 200, 401), 0)
    ends = {"freq_mhz": 30, "tx_height_m": 10}
    [notice] = geocov.path_loss(sea, METHOD, **ends).notices
    assert notice.code == "troposcatter-left-out"
    cliff = geocov.Profile(np.linspace(0, 30, 601), [*[100] * 600, 80])
    loss = geocov.path_loss(cliff, METHOD, **ends)
    assert loss.loss_db == geocov.path_loss(cliff, "delta-bullington", **ends).loss_db
    assert [notice.code for notice in loss.notices] == ["method-fallback"]
    with pytest.warns(geocov.GeocovWarning, match="undefined at 1 points"):
        geocov.loss_along(cliff, METHOD, **ends)


def test_no_shadow_in_the_tatras_is_deeper_than_is_credible(reference_data):
    terrain = geocov.Terrain(reference_data / "terrain/krakow")
    tx = geocov.Transmitter(49.30, 19.95, 30, 900, 100)
    result = geocov.coverage(terrain, tx, 20, METHOD, resolution_m=200, also="excess-loss")
    assert 80 < np.nanmax(result.excess_loss_db) <= 100
    assert "method-fallback" in {notice.code for notice in result.notices}


@pytest.mark.slow
def test_a_map_follows_the_direct_paths(sample):
    tx = geocov.Transmitter(36.27917, -84.27167, 40, 100)
    assert np.median(abs(cell_errors_db(sample, tx, 10, METHOD, cells=100))) < 0.5
