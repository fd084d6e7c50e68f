import json
import math

import numpy as np
import pyproj
import pytest
from pytest import approx

import geocov
from geocov.methods.registry import METHODS
from tests.support.profiles import LINK_A, PROFILE_A, case_profile
from tests.support.rasters import cell_positions

TX = geocov.Transmitter(36.27917, -84.27167, 40, 100, 100)
RX = (36.34, -84.2)


def over(x, z, clutter_m=None, **arguments):
    ends = {"freq_mhz": 299.792458, "tx_height_m": 10, "earth_radius_km": 1e12}
    return geocov.link(geocov.Profile(x, z, clutter_m), **ends | arguments)


def test_profile_a():
    report = geocov.link(PROFILE_A, method="deygout", **LINK_A, erp_w=1000, rx_gain_dbi=7)
    free_space_db = 20 * math.log10(4 * math.pi * 30_000 * 300 / 299.792458)
    assert (report.free_space_db, report.excess_db) == approx((free_space_db, 46.558), abs=0.01)
    assert report.field_dbuv_m == approx(106.92 - 20 * math.log10(30) - 46.558, abs=0.01)
    assert report.received_power_dbm == approx(62.15 + 7 - free_space_db - 46.558, abs=0.01)
    assert [edge["distance_km"] for edge in report.edges] == [6, 15, 24]
    assert report.worst_clearance["ratio"] == approx(-1.6047 / math.sqrt(2), abs=0.001)
    assert (report.path_class, report.azimuth_deg) == ("double-horizon", None)
    # TN101 (6.15): the rise over the distance, less half the arc.
    for end, away_km, rise_m in ((report.transmitter, 6, 50), (report.receiver, 6, 50)):
        elevation_deg = math.degrees(rise_m / (1000 * away_km) - away_km / 17_000)
        assert end["horizon"]["distance_km"] == away_km
        assert end["horizon"]["elevation_deg"] == approx(elevation_deg, abs=1e-4)
    assert report.takeoff_deg == approx(report.transmitter["horizon"]["elevation_deg"])


@pytest.mark.parametrize(
    ("top_m", "path_class", "words"),
    [
        (-50, "line-of-sight", "first Fresnel zone clear"),
        (-25, "line-of-sight", "over 60 % Fresnel clearance"),
        (5, "line-of-sight", "under 60 % Fresnel clearance"),
        (11, "single-horizon", "one common horizon"),
    ],
)
def test_labels_follow_the_geometry(top_m, path_class, words):
    report = over([0, 5, 10], [0, top_m, 0])
    assert report.path_class == path_class
    assert words in str(report)
    expected = {"distance_km": 5, "clearance_m": 10 - top_m, "fresnel_radius_m": 50}
    assert report.worst_clearance == approx(expected | {"ratio": (10 - top_m) / 50})
    assert (report.receiver["horizon"] is None) == (path_class == "line-of-sight")


def test_the_bulge_and_the_clutter_obstruct():
    sea = over(np.linspace(0, 60, 601), 0, earth_radius_km=8500)
    assert sea.transmitter["horizon"]["distance_km"] == approx(math.sqrt(17 * 10), abs=0.05)
    assert "two horizons 34.00 km apart" in str(sea)
    assert over([0, 5, 10], 0, [0, 15, 0]).path_class == "single-horizon"
    assert over([0, 5, 10], 0, [15, 0, 15]).path_class == "line-of-sight"


def test_a_method_without_edges_lists_obstacles_and_no_loss_for_them():
    edges = geocov.link(PROFILE_A, **LINK_A).edges
    assert [(edge["index"], edge["loss_db"]) for edge in edges] == [(2, None), (5, None), (8, None)]


def test_a_link_over_terrain(sample):
    report = geocov.link(sample, TX, RX, "deygout")
    azimuth, back, length_m = pyproj.Geod(ellps="WGS84").inv(TX.lon, TX.lat, RX[1], RX[0])
    found = report.azimuth_deg, report.back_azimuth_deg, report.distance_km
    assert found == approx((azimuth, back % 360, length_m / 1000))
    profile = sample.profile((TX.lat, TX.lon), RX)
    assert (
        report.loss_db == geocov.path_loss(profile, "deygout", freq_mhz=100, tx_height_m=40).loss_db
    )
    assert geocov.link(profile, TX, method="deygout").field_dbuv_m == report.field_dbuv_m


def test_a_link_explains_the_cells_of_a_map_with_a_tilted_antenna(sample, tmp_path):
    tx = geocov.Transmitter(
        TX.lat, TX.lon, 40, 100, antenna=panel(tmp_path), azimuth_deg=60, tilt_deg=3
    )
    result = geocov.coverage(sample, tx, 6, "free-space")
    cells = np.random.default_rng(1).choice(np.argwhere(np.isfinite(result.loss_db)), 25).T
    ends = zip(*cell_positions(result.transform, result.crs, *cells), strict=True)
    reports = [geocov.link(sample, tx, end, "free-space") for end in ends]
    assert np.ptp([report.pattern_attenuation_db for report in reports]) > 10
    errors_db = result.field_dbuv_m[tuple(cells)] - [report.field_dbuv_m for report in reports]
    assert np.median(abs(errors_db)) < 0.05


def panel(folder):
    """0.1 dB down for each degree off boresight, and 0.5 dB for each above or below it."""
    off = np.minimum(np.arange(360), 360 - np.arange(360))
    lines = [
        "NAME Panel",
        "GAIN 10 dBd",
        "HORIZONTAL 360",
        *(f"{n} {0.1 * a:g}" for n, a in enumerate(off)),
    ]
    lines += ["VERTICAL 360", *(f"{n} {min(0.5 * a, 18):g}" for n, a in enumerate(off))]
    (folder / "panel.msi").write_text("\n".join(lines))
    return folder / "panel.msi"


def test_the_pattern_and_the_power_chain_set_the_field(tmp_path):
    tx = geocov.Transmitter(
        0, 0, 110, 100, antenna=panel(tmp_path), azimuth_deg=40, power_w=100, feeder_loss_db=2
    )
    flat = geocov.Profile([0, 0.5, 1], 0, lat=0, lon=[0, 0.0045, 0.009])
    report = geocov.link(flat, tx, method="free-space")
    pattern_db = 0.1 * 50 + 0.5 * math.degrees(math.atan(0.1))
    assert report.pattern_attenuation_db == approx(pattern_db, abs=0.01)
    field = 106.92 - 10 * math.log10(1.01) + (20 - 2 + 10 - 30) - pattern_db
    assert report.field_dbuv_m == approx(field, abs=0.01)
    assert "Feeder loss" in str(report)
    with pytest.raises(geocov.InputError, match="azimuth is unknown"):
        geocov.link(geocov.Profile([0, 0.5, 1], 0), tx, method="free-space")


def test_height_above_average_terrain(tmp_path):
    import rasterio

    grid = {"width": 60, "height": 60, "transform": rasterio.Affine(0.01, 0, 9.7, 0, -0.01, 0.3)}
    with rasterio.open(
        tmp_path / "d.tif", "w", count=1, dtype="int16", crs="EPSG:4326", **grid
    ) as dem:
        dem.write(np.pad(np.full((2, 2), 200, np.int16), 29) + 100, 1)
    report = geocov.link(tmp_path / "d.tif", geocov.Transmitter(0, 10, 30, 100), (0.1, 10))
    assert report.transmitter["haat_m"] == approx(230)
    assert "Above average terrain     230.0 m" in str(report)


def test_a_transmitter_away_from_the_profile_draws_a_warning(sample):
    backwards = sample.profile(RX, (TX.lat, TX.lon))
    assert "profile starts 9.3 km from" in geocov.link(backwards, TX).warnings[0]


def test_compare_gives_each_method_the_options_that_it_uses():
    profile = case_profile("ridge_3.csv")
    report = geocov.link(profile, **LINK_A, compare=True, k_factor=1.5)
    rows = {row["method"]: row for row in report.comparison}
    assert list(rows) == ["p1812", *(name for name in METHODS if name not in ("fcc", "p1812"))]
    assert "freq_mhz is 300" in report.not_applicable["fcc"]
    assert report.loss_db == rows["p1812"]["loss_db"]
    lapse = {"delta_n": 157 * (1 - 1 / 1.5)}
    for name, options in (
        ("p1812", lapse),
        ("deygout", {"k_factor": 1.5}),
        ("free-space", {}),
        ("itm", {}),
    ):
        assert rows[name]["loss_db"] == geocov.path_loss(profile, name, **LINK_A, **options).loss_db
    assert any(
        "k_factor applies to p1812, delta-bullington" in notice.text for notice in report.notices
    )


def test_a_percentage_of_time_is_stated_where_it_applies():
    report = geocov.link(case_profile("ridge_3.csv"), **LINK_A, compare=True, time_pct=10)
    assert "p1812, 10 % of time" in str(report)
    assert "deygout, 10" not in str(report)
    labels = [text.get_text() for text in report.plot().axes[1].texts]
    assert sum(label.endswith("10 % of time") for label in labels) == 5


def test_compare_says_why_a_method_is_left_out():
    report = geocov.link(PROFILE_A, freq_mhz=15, tx_height_m=30, compare=True)
    assert "freq_mhz is 15" in report.not_applicable["deygout"]
    assert "deygout" not in [row["method"] for row in report.comparison]
    bare = geocov.link(geocov.Profile([0, 10], 0), **LINK_A, compare=True)
    assert "no point between" in bare.not_applicable["delta-bullington"]
    assert bare.method == "spherical-earth"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"compare": True, "method": "deygout"}, "Leave one of them out"),
        ({"compare": True, "k_factr": 1}, "Did you mean 'k_factor'"),
        ({"compare": True, "k_factor": -1}, "k_factor is -1"),
        ({"compare": True, "polarization": "slant"}, "Unknown polarization"),
        ({"mdvar": 1}, "does not use it"),
        ({"rx": RX}, "but the profile is given"),
        ({"tx": TX}, "freq_mhz is 300, but tx says that already"),
        ({"freq_mhz": None}, "needs a Transmitter"),
        ({"rx_gain_dbi": math.nan}, "rx_gain_dbi is nan"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.link(PROFILE_A, **LINK_A | arguments)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_can_be_reported(method):
    for profile in (case_profile("wooded.csv"), geocov.Profile([0, 0.1], 0)):
        given = {"freq_mhz": 200, "environment": "rural" if "hata" in method else None}
        report = geocov.link(profile, method=method, **LINK_A | given)
        assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["method"] == method
        assert f"{report.loss_db:.2f} dB" in str(report)


def test_the_picture_shows_the_geometry():
    [axes] = geocov.link(PROFILE_A, method="deygout", **LINK_A).plot().axes
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    x = np.array([6, 15, 24])
    edges = np.column_stack([x, [180, 210, 170] + x * (30 - x) / 17])
    assert lines["Edges"] == approx(edges)
    assert lines["Horizon rays"] == approx(np.array([[0, 130], edges[0]]))
    assert lines["Direct ray, blocked"][[0, -1]] == approx(np.array([[0, 130], [30, 120]]))
    legend = {text.get_text() for text in axes.get_legend().get_texts()}
    assert {"Terrain", "Earth bulge, 13 m", "First Fresnel zone"} <= legend


def test_a_name_stays_text_in_pictures_and_notebooks(tmp_path):
    name = r"<b>$\nonsense$ & co"
    report = geocov.link(geocov.Profile([0, 1], 0), geocov.Transmitter(0, 0, 9, 99, name=name))
    assert name in report.plot(tmp_path / "path.svg").texts[0].get_text()
    assert [path.name for path in tmp_path.iterdir()] == ["path.svg"]
    assert "&lt;b&gt;" in report._repr_html_()
