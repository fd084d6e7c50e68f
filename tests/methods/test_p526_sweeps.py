"""Each sweep equals a plain computation over the whole profile, at every point."""

import numpy as np
import pytest

import geocov
from tests.support.plain_p526 import PlainPath
from tests.support.profiles import KINDS, prefix, random_path

METHODS = [
    "delta-bullington",
    "deygout",
    "bullington",
    "epstein-peterson",
    "knife-edge",
    "spherical-earth",
    "free-space",
]


def plain_prefixes(profile, link):
    clutter = np.zeros(len(profile)) if profile.clutter_m is None else profile.clutter_m
    for end in range(2, len(profile) + 1):
        yield PlainPath(
            profile.distance_km[:end], profile.height_m[:end], clutter=clutter[:end], **link
        )


def plain_loss(path, method):
    return path.free_space_db() + getattr(path, method.replace("-", "_"))()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", METHODS)
def test_sweep_equals_plain_computation(method, kind):
    for seed in range(8):
        profile, link = random_path(kind, seed, points=300 if seed == 0 else 90)
        swept = geocov.loss_along(profile, method, **link)
        assert np.isnan(swept[0])
        plain = [plain_loss(path, method) for path in plain_prefixes(profile, link)]
        np.testing.assert_allclose(swept[1:], plain, atol=1e-6, rtol=0, err_msg=f"seed {seed}")


@pytest.mark.parametrize("method", METHODS[:5])
def test_clutter_stands_on_the_inner_points(method):
    bare, link = random_path("rough", 1)
    clutter = np.random.default_rng(1).choice([0, 15.0], len(bare))
    profile = geocov.Profile(bare.distance_km, bare.height_m, clutter)
    plain = [plain_loss(path, method) for path in plain_prefixes(profile, link)]
    np.testing.assert_allclose(
        geocov.loss_along(profile, method, **link)[1:], plain, atol=1e-6, rtol=0
    )


def test_sea_sets_the_ground_constants_for_its_share_of_the_path():
    x = np.arange(120.0)
    profile = geocov.Profile(x, 0 * x, zone=np.where(x > 3, "sea", "inland"))
    link = {"freq_mhz": 40, "tx_height_m": 20, "rx_height_m": 3}
    plain = [
        path.free_space_db() + path.delta_bullington(max(path.d - 3.5, 0) / path.d, vertical=True)
        for path in plain_prefixes(profile, link)
    ]
    swept = geocov.loss_along(profile, "delta-bullington", polarization="vertical", **link)
    np.testing.assert_allclose(swept[1:], plain, atol=1e-6, rtol=0)


@pytest.mark.parametrize("kind", ["rough", "uneven", "valley"])
@pytest.mark.parametrize("method", METHODS)
def test_a_single_path_is_the_sweep_at_its_last_point(method, kind):
    profile, link = random_path(kind, 20, points=70)
    single = [
        geocov.path_loss(prefix(profile, end), method, **link).loss_db for end in range(2, 71)
    ]
    np.testing.assert_allclose(
        geocov.loss_along(profile, method, **link)[1:], single, atol=1e-9, rtol=0
    )
