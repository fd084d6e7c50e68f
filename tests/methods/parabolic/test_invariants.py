"""What must not change the loss over real terrain."""

import numpy as np
import pytest

import geocov
from geocov.geo.geodesy import Origin
from geocov.methods.bound import bind
from geocov.methods.parabolic import batches
from geocov.terrain.profile import as_batch

# The steepest slope of a typical radial is 0.2 in the hills, and 0.5 at both other sites.
SITES = {
    "hills": (49.9578, 20.0806),
    "tatras": (49.30, 19.95),
    "cumberlands": (36.27917, -84.27167),
}


@pytest.fixture(params=SITES)
def kind(request):
    return request.param


@pytest.fixture
def profiles(kind, request, sample):
    terrain, site = sample, SITES[kind]
    if kind != "cumberlands":
        terrain = geocov.Terrain(request.getfixturevalue("reference_data") / "terrain/krakow")
    ends = zip(*Origin(*site).destination(np.arange(10.0, 360, 45), 11_000), strict=True)
    return [terrain.profile(site, end, step_m=90) for end in ends]


def excess_db(profile, freq_mhz, tx_m=30, rx_m=10, **options):
    bound = bind("pe", freq_mhz, tx_m, rx_m, options)
    return bound.answer(as_batch(profile, first=1)).excess_db[0, 1:]


def along(profiles, stride=1):
    cut = slice(stride - 1, None, stride)
    return np.concatenate([excess_db(p, mhz)[cut] for p in profiles for mhz in (100, 600)])


def changes(before, after):
    """The median, the 95th percentile and the worst, of the losses under 80 dB."""
    assert (before < 80).mean() > 0.3
    return np.percentile(abs(after - before)[before < 80], [50, 95, 100])


@pytest.mark.slow
def test_a_finer_grid_and_a_deeper_absorber(kind, profiles, monkeypatch):
    def refined(*arguments, usual=batches.lay_facets):
        facets = usual(*arguments)
        return facets._replace(band=2 * facets.band, absorber_m=2 * facets.absorber_m)

    before = along(profiles)
    monkeypatch.setattr(batches, "lay_facets", refined)
    found = changes(before, along(profiles))
    assert found[-1] > 0
    assert (found < ((0.01, 0.12, 0.4) if kind == "hills" else (0.05, 0.4, 1.0))).all(), found


@pytest.mark.slow
def test_every_facet_split_in_two(profiles):
    """A cliff has a screen at each of its points, so splitting it would make other ground."""
    profiles = [
        p for p in profiles if abs(np.diff(p.height_m) / np.diff(p.distance_km)).max() < 1000
    ]
    assert len(profiles) >= 6

    def split(profile):
        x_km = np.linspace(0, profile.distance_km[-1], 2 * len(profile) - 1)
        return geocov.Profile(x_km, np.interp(x_km, profile.distance_km, profile.height_m))

    found = changes(along(profiles), along(map(split, profiles), 2))
    assert (found < (0.03, 0.15, 2.5)).all(), found


@pytest.mark.slow
def test_the_ends_exchanged(profiles):
    there, back = [], []
    for profile in profiles:
        for points in (40, 80, len(profile)):
            x_km, heights_m = profile.distance_km[:points], profile.height_m[:points]
            ways = geocov.Profile(x_km, heights_m), geocov.Profile(x_km, heights_m[::-1])
            for mhz in (100, 600):
                there.append(excess_db(ways[0], mhz, 30, 10, averaging="none")[-1])
                back.append(excess_db(ways[1], mhz, 10, 30, averaging="none")[-1])
    found = changes(np.array(there), np.array(back))
    assert (found < (0.07, 0.41, 0.6)).all(), found


def test_the_other_rows_of_a_batch_and_what_lies_beyond_a_stop(profiles):
    heights_m, stop = np.array([p.height_m for p in profiles]), np.arange(120, 40, -10)
    alone = [
        excess_db(profile, 600)[: end - 1] for profile, end in zip(profiles, stop, strict=True)
    ]
    beyond = np.arange(heights_m.shape[1]) >= stop[:, None]
    batch = as_batch(profiles[0], first=1)._replace(
        first=np.ones(8, np.int64), stop=stop, azimuth_deg=np.zeros(8)
    )
    found, again = (
        bind("pe", 600, 30, 10, {})
        .answer(batch._replace(height_m=np.where(beyond, junk, heights_m)))
        .excess_db
        for junk in (np.nan, 9000)
    )
    np.testing.assert_array_equal(found, again)
    assert np.isnan(found[beyond]).all()
    assert (changes(np.concatenate(alone), found[:, 1:][~beyond[:, 1:]]) < (0.05, 0.4, 1.0)).all()


@pytest.mark.slow
def test_a_standard_atmosphere_from_a_table_is_the_effective_earth(profiles, tmp_path):
    (table := tmp_path / "air.csv").write_text(f"height_m,M\n0,320\n3000,{320 + 3000 / 2}\n")
    curved, refracted = (
        np.concatenate([excess_db(profile, 600, **options) for profile in profiles])
        for options in ({"earth_radius_km": 2000}, {"refractivity": table})
    )
    assert (changes(curved, refracted) < (0.05, 0.4, 1.0)).all()
    assert changes(curved, np.concatenate([excess_db(p, 600) for p in profiles]))[1] > 0.4


def test_the_grid_holds_every_receiver_of_a_row_that_stops_on_a_cliff():
    heights_m = np.zeros((2, 60))
    heights_m[0, 10:] = 2000
    batch = as_batch(geocov.Profile(np.arange(60) * 0.03, 0), first=1)._replace(
        height_m=heights_m, first=np.array([1, 1]), stop=np.array([11, 60])
    )
    facets = batches.lay_facets(batch, bind("pe", 600, 30, 10, {}).inputs)
    for stage in batches.plan_stages(facets):
        highest_m = facets.screen_m[:, stage.first : stage.stop + 1].max() + 14
        assert highest_m < stage.air * stage.cell_m
