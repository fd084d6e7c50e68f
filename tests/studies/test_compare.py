"""Comparisons, against discs and rings in free space, and against the runs' own figures."""

import json
import math
import re
import shutil
import socket
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import shapely
from pytest import approx
from rasterio.features import geometry_mask

import geocov
from geocov.display.legends import ZONES
from geocov.geo.georeference import apply
from geocov.studies.compare import changes
from tests.support.faults import FLAT
from tests.support.free_space import (
    GEOD,
    LEVEL,
    SITE,
    disc_km2,
    east_of_site,
    field_dbuv_m,
    lens_km2,
    station,
)
from tests.support.notices import codes
from tests.support.rasters import HILLTOP, cell_positions, flat_dem, read, write_dem
from tests.support.shown import pixels, record_of, rgb

RELEASE = Path(__file__).parents[1] / "released" / "8facb1c"
PER_KM2 = 200
FREE = {"method": "free-space", "radius_km": 4, "resolution_m": 40, "threshold_dbuv_m": LEVEL}
UNLIKE = [
    {},
    {"resolution_m": 90},
    {"resolution_m": 60, "crs": "EPSG:3035"},
    {"resolution_m": 30, "crs": "EPSG:4326"},
    {"resolution_m": 100, "crs": "EPSG:31467"},  # on another datum, and with northings first
]


def cover(tx, dem=FLAT, **changes):
    return geocov.coverage(dem, tx, **FREE | changes)


def survey(*stations, out=None, **changes):
    return geocov.survey(FLAT, list(stations), out, **FREE | changes)


def areas(result, column="area_km2"):
    assert list(result.summary.zone) == ["gained", "lost", "kept"]
    return list(result.summary[column])


@pytest.fixture(scope="module")
def people(tmp_path_factory):
    """An even density, on an equal-area grid."""
    x, y = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform(*SITE[::-1])
    counts = np.full((300, 300), PER_KM2 / 100, np.float32)
    path = tmp_path_factory.mktemp("people") / "people.tif"
    return write_dem(path, counts, x - 15_000, y + 15_000, 100, "EPSG:3035")


def test_more_power_gains_a_ring(people):
    result = geocov.compare(cover(station(2)), cover(station(3)), population=people)
    expected = [disc_km2(3) - disc_km2(2), 0, disc_km2(2)]
    assert areas(result) == approx(expected, rel=0.005)
    assert areas(result, "population") == approx(np.multiply(expected, PER_KM2), rel=0.005)
    difference = result.difference_db[np.isfinite(result.difference_db)]
    assert difference == approx(20 * math.log10(3 / 2), abs=1 / 64)
    assert result.notices == () and not result.summary.cut_short.any()


@pytest.mark.slow
@pytest.mark.parametrize("grid", UNLIKE, ids=str)
def test_a_moved_site_on_any_grid(grid):
    before, after = cover(station(2)), cover(station(2, 1.5), **grid)
    result, kept = geocov.compare(before, after), lens_km2(2, 1.5)
    assert areas(result) == approx([disc_km2(2) - kept, disc_km2(2) - kept, kept], rel=0.01)
    assert result.not_compared["area_km2"] == 0
    assert codes(result) == ({"grids-differ"} if grid else set())

    finer = after if grid.get("resolution_m") == 30 else before
    assert (result.crs, result.transform.a) == (finer.crs, finer.transform.a)
    rows, columns = np.nonzero(np.isfinite(result.difference_db))
    lat, lon = cell_positions(result.transform, result.crs, rows, columns)
    old_m, new_m = (
        GEOD.inv(lon, lat, np.full_like(lon, at[1]), np.full_like(lat, at[0]))[2]
        for at in (SITE, east_of_site(1.5))
    )
    errors = result.difference_db[rows, columns] - 20 * np.log10(old_m / new_m)
    assert abs(errors[(new_m > 500) & (new_m < 3800) & (old_m > 500) & (old_m < 3800)]).max() < 0.06

    gained, lost, kept = areas(result)
    assert areas(geocov.compare(after, before)) == [lost, gained, kept]


def test_lattices_that_agree_are_subtracted_cell_for_cell(sample, tmp_path):
    for name, lon in (("a", HILLTOP[1]), ("b", HILLTOP[1] + 0.02)):
        tx = geocov.Transmitter(HILLTOP[0], lon, 20, 600, 0.1)
        geocov.coverage(sample, tx, 4, resolution_m=100).save(tmp_path / name)
    result = geocov.compare(tmp_path / "a", tmp_path / "b", threshold_dbuv_m=50)
    fields = np.full((2, *result.change.shape), np.nan, np.float32)
    for field, name in zip(fields, "ab", strict=True):
        own, transform = read(tmp_path / name / "field.tif"), geocov.open(tmp_path / name).transform
        left, top = (round(n) for n in apply(~result.transform, transform.c, transform.f))
        field[top : top + own.shape[0], left : left + own.shape[1]] = own
    np.testing.assert_array_equal(result.difference_db, fields[1] - fields[0])
    np.testing.assert_array_equal(result.change == 2, (fields[0] < 50) & (fields[1] >= 50))

    # Rough terrain gives specks, holes and cells that touch at a corner.
    polygons = result.zones()
    assert polygons.is_valid.all()
    for code, polygon in zip((2, 3, 4), polygons.geometry, strict=True):
        held = geometry_mask([polygon], result.change.shape, result.transform, invert=True)
        np.testing.assert_array_equal(held, result.change == code)
        assert round(polygon.area / 100**2) == held.sum()
    large = shapely.area(shapely.get_parts(result.zones(0.05).geometry))
    assert large.min() > 0.0499e6 and len(large) < len(shapely.get_parts(polygons.geometry))


@pytest.mark.slow
def test_slivers_count_so_that_the_figures_add_up_exactly(people):
    before, after = (survey(station(km), population=people) for km in (2, 2.01))
    result = geocov.compare(before, after, population=people)
    assert areas(result)[0] == approx(disc_km2(2.01) - disc_km2(2), rel=0.25)  # a quarter cell wide
    for column, digits in (("area_km2", 2e-4), ("population", 0.02)):
        gained, lost, kept = areas(result, column)
        assert gained + kept == approx(after.summary[column][0], abs=digits)
        assert lost + kept == approx(before.summary[column][0], abs=digits)


def test_a_result_equals_its_folder(tmp_path):
    result = cover(station(2))
    result.save(tmp_path)
    same = geocov.compare(result, tmp_path / "run.json")
    assert areas(same)[:2] == [0, 0] and np.nanmax(abs(same.difference_db)) == 0


@pytest.mark.slow
@pytest.mark.parametrize("grid", UNLIKE[::2], ids=str)
def test_blocks_leave_no_seams(grid, people, monkeypatch):
    runs = survey(station(2)), cover(station(2, 1.5), **grid)
    whole = geocov.compare(*runs, population=people)
    monkeypatch.setattr(changes, "BLOCK_CELLS", 70)
    parts = geocov.compare(*runs, population=people)
    np.testing.assert_array_equal(parts.change, whole.change)
    assert areas(parts, "population") == approx(areas(whole, "population"), abs=0.02)
    assert not parts.summary.cut_short.any()


@pytest.mark.parametrize("run", [cover, survey])
def test_a_run_that_is_whole_serves_nothing_beyond_its_radius(run):
    before, after = (run(station(km), radius_km="auto") for km in (1, 3))
    result = geocov.compare(before, after)
    assert before.inputs["radius_km"] < 2
    assert areas(result) == approx([disc_km2(3) - disc_km2(1), 0, disc_km2(1)], rel=0.01)
    assert areas(geocov.compare(after, before))[1] == areas(result)[0]
    assert not result.notices and not result.summary.cut_short.any()


def test_what_a_run_that_is_cut_short_did_not_compute_is_neither_gained_nor_lost(people):
    result = geocov.compare(cover(station(2.5), radius_km=2), cover(station(3)), population=people)
    assert areas(result) == approx([0, 0, disc_km2(2)], rel=0.01)
    ring, served = disc_km2(4) - disc_km2(2), disc_km2(3) - disc_km2(2)
    expected = {"": ring, "served_before_": 0, "served_after_": served}
    for prefix, km2 in expected.items():
        assert result.not_compared[f"{prefix}area_km2"] == approx(km2, rel=0.01)
        assert result.not_compared[f"{prefix}population"] == approx(km2 * PER_KM2, rel=0.01)
    assert areas(result, "cut_short") == [True, True, True]
    assert codes(result) == {"not-compared", "cut-short"}
    assert "kept: at least" in result.summary_text()
    assert "served after: 15.7 km2" in result.summary_text()


def test_runs_that_serve_to_their_edges_are_cut_short_and_say_so():
    result = geocov.compare(cover(station(5)), cover(station(6)))
    assert areas(result, "cut_short") == [True, True, True]
    assert any(text.startswith("Both runs: Figures are cut short") for text in result.warnings)


def test_the_edge_of_a_station_within_the_map_of_another():
    inner, outer = station(0.5, name="Inner", radius_km=1), station(0.1, 2, name="Outer")
    before, after = survey(outer), survey(outer, inner)
    assert not any(areas(geocov.compare(before, after), "cut_short"))
    lower = geocov.compare(before, after, threshold_dbuv_m=LEVEL - 10)
    assert areas(lower, "cut_short") == [True, False, False]


@pytest.mark.slow
def test_a_loss_that_comes_from_a_stations_radius_is_doubted():
    other = station(0.1, 1, name="Other")
    before, after = (
        survey(station(reach_km, name="Main", radius_km=km), other)
        for reach_km, km in ((2, 3), (1.9, 1))
    )
    result = geocov.compare(before, after)
    assert areas(result)[1] == approx(disc_km2(2) - disc_km2(1), rel=0.01)
    assert "The lost area may be too large" in result.warnings[0] and "Main" in result.warnings[0]
    assert "The gained area may be too large" in geocov.compare(after, before).warnings[0]


@pytest.mark.slow
def test_an_unchanged_station_loses_nothing_to_a_smaller_radius():
    other = station(0.1, 1, name="Other")
    before, after = (survey(station(2, name="Main", radius_km=km), other) for km in (3, 1))
    result = geocov.compare(before, after)
    assert areas(result) == [0, 0, approx(disc_km2(2), rel=0.01)] and not result.warnings


def test_maps_that_do_not_meet():
    whole = geocov.compare(*(cover(station(0.5, km), radius_km=1) for km in (0, 3)))
    assert areas(whole) == approx([disc_km2(0.5), disc_km2(0.5), 0], rel=0.02)
    result = geocov.compare(*(cover(station(2.5, km), radius_km=1) for km in (0, 3)))
    assert areas(result) == [0, 0, 0] and "nothing-compared" in codes(result)
    assert result.not_compared["served_before_area_km2"] == approx(disc_km2(1), rel=0.02)
    assert result.zones().is_empty.all()


@pytest.mark.parametrize(("level", "km"), [(None, 0.5), (LEVEL, 0.5), (LEVEL - 6.0206, 1)])
def test_a_new_station_gains_where_the_others_cannot_reach(level, km):
    """Even if those are cut short, as the first is at the lower level."""
    first, far = station(0.5, name="First", radius_km=0.7), station(0.5, 4, radius_km=1.5)
    result = geocov.compare(survey(first), survey(first, far), threshold_dbuv_m=level)
    assert areas(result) == approx([disc_km2(km), 0, disc_km2(min(km, 0.7))], rel=0.02)


@pytest.mark.parametrize("run", [cover, survey])
def test_a_level_below_that_of_an_automatic_radius_is_cut_short(run):
    own = run(station(1), radius_km="auto", method="p1812", environment="none")
    assert not any(areas(geocov.compare(own, own), "cut_short"))
    assert all(areas(geocov.compare(own, own, threshold_dbuv_m=LEVEL - 20), "cut_short"))


def apollonius_km2(apart_km, ratio_db):
    """Where one of two equal stations exceeds the other by the ratio."""
    ratio = 10 ** (ratio_db / 20)
    return disc_km2(apart_km * ratio / (ratio**2 - 1))


PAIR = [station(2, name="Wanted"), station(2, 3, name="Other")]
PROTECTED = {"protection_ratio_db": 12, "bandwidth_mhz": 0.2}


def interference(stations=PAIR, **changes):
    return geocov.interference(FLAT, stations, "Wanted", **FREE | PROTECTED | changes)


@pytest.mark.slow
def test_an_interferer_takes_all_but_a_circle_of_apollonius():
    left = apollonius_km2(3, 12)
    for before in cover(PAIR[0]), survey(PAIR[0]), interference(PAIR[:1]):
        result = geocov.compare(before, interference())
        assert areas(result) == approx([0, disc_km2(2) - left, left], rel=0.01)
    assert "60 dB(uV/m), with interference counted" in result.summary_text()
    both = geocov.compare(interference(), survey(*PAIR, **PROTECTED))
    assert areas(both) == approx([left, 0, left], abs=0.01 * left)


def test_a_higher_threshold_keeps_the_interference_to_one_station():
    """A disc of 1.5 km holds the circle that interference leaves, and one of 0.5 km lies in it."""
    before, after = cover(PAIR[0]), interference()
    for km, left in (1.5, apollonius_km2(3, 12)), (0.5, disc_km2(0.5)):
        result = geocov.compare(before, after, threshold_dbuv_m=LEVEL + 20 * math.log10(2 / km))
        assert areas(result) == approx([0, disc_km2(km) - left, left], rel=0.02)


@pytest.mark.slow
def test_a_verdict_that_depends_on_the_threshold_is_not_guessed_at_another():
    for run, level in (
        (survey(*PAIR, **PROTECTED), LEVEL + 3),
        (interference(), LEVEL - 3),
        (interference(location_pct=90), LEVEL + 3),
    ):
        with pytest.raises(geocov.InputError, match="Run that study again with this threshold"):
            geocov.compare(cover(PAIR[0]), run, threshold_dbuv_m=level)
        own = geocov.compare(run, run, threshold_dbuv_m=LEVEL)
        assert areas(own) == areas(geocov.compare(run, run))


def test_a_share_of_locations_shrinks_the_disc():
    """At 90 %, the median needs 1.2816 standard deviations more."""
    after = survey(station(2), location_pct=90, location_sigma_db=5.5)
    left = disc_km2(2 / 10 ** (1.2816 * 5.5 / 20))
    result = geocov.compare(survey(station(2)), after)
    assert areas(result) == approx([0, disc_km2(2) - left, left], rel=0.01)
    assert "at 90 % of locations" in result.summary_text()


def on_hills(study, dem, erp_w=0.05, **changes):
    """A network of two and an interferer, or the first of them alone, on rough terrain."""
    stations = [
        geocov.Transmitter(HILLTOP[0], HILLTOP[1] + east, 20, 200, w, name, network=network)
        for name, east, w, network in (
            ("A", 0, erp_w, "N"),
            ("B", 0.02, 0.01, "N"),
            ("C", -0.04, 0.002, None),
        )
    ]
    given = {"radius_km": 3, "resolution_m": 100, "service": "dab-plus", "location_pct": 95}
    arguments = {"coverage": stations[:1], "survey": [stations], "interference": [stations, "A"]}
    return getattr(geocov, study)(dem, *arguments[study], **given | changes)


def served_km2(result):
    """As the run reports it."""
    record = result.to_dict()
    if isinstance(result, geocov.Coverage):
        level = result.inputs["threshold_dbuv_m"]
        return next(row["area_km2"] for row in record["contours"] if row["level_dbuv_m"] == level)
    return record.get("covered", {}).get("area_km2") or record["summary"][0]["served_area_km2"]


STUDIES = ["coverage", "survey", "interference"]


@pytest.mark.parametrize("study", STUDIES)
def test_a_folder_keeps_just_the_area_that_it_reports(study, sample, tmp_path):
    run = on_hills(study, sample)
    run.save(tmp_path)
    everywhere = geopandas.GeoDataFrame(
        geometry=[shapely.Point(HILLTOP[::-1]).buffer(0.1)], crs=4326
    )
    result, km2 = geocov.compare(tmp_path, tmp_path, regions=everywhere), served_km2(run)
    assert km2 > 1 and areas(result) == [0, 0, km2]
    assert list(result.zones().area_km2) == [0, 0, km2]
    assert result.zones().area[2] / 1e6 == approx(km2, rel=0.001)  # the projection's scale
    assert list(result.regions().kept_area_km2) == [km2]
    assert any(re.match(rf"kept: (at least )?{km2:.1f} km", text) for _, text in result.caption())


def test_an_earlier_release_serves_at_its_share_of_locations():
    folder = RELEASE.with_name("3da3962") / "interference"
    assert areas(geocov.compare(folder, folder)) == [
        0,
        0,
        record_of(folder)["at_target"]["area_km2"],
    ]


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize(
    "grid",
    [{"resolution_m": 250}, {"resolution_m": 70, "crs": "EPSG:5070"}, {"radius_km": 4}],
    ids=str,
)
def test_the_same_stations_on_two_grids_change_nothing(study, grid, sample):
    result = geocov.compare(on_hills(study, sample), on_hills(study, sample, **grid))
    gained, lost, kept = areas(result)
    assert (gained, lost) == (0, 0) and kept > 1 and np.nanmax(abs(result.difference_db)) == 0


def hilltop(dem, erp_w=0.01, **changes):
    tx = geocov.Transmitter(*HILLTOP, 20, 600, erp_w)
    return geocov.coverage(dem, tx, 3, threshold_dbuv_m=50, **changes)


def test_a_grid_with_another_origin_changes_nothing(sample, tmp_path):
    before = hilltop(sample, resolution_m=100)
    left, top = before.transform.c - 130, before.transform.f + 170
    like = write_dem(tmp_path / "like.tif", np.zeros((66, 66), "f4"), left, top, 100, before.crs)
    gained, lost, kept = areas(geocov.compare(before, hilltop(sample, like=like)))
    assert (gained, lost) == (0, 0) and kept == approx(served_km2(before), rel=0.03)


@pytest.mark.slow
def test_a_small_change_shows_on_another_grid_as_it_does_on_the_same(sample):
    """The settings that are no defaults must come through too."""
    given = {"method": "deygout", "k_factor": 1, "rx_height_m": 3, "environment": "none"}
    before, after = (hilltop(sample, w, resolution_m=100, **given) for w in (0.01, 0.011))
    result = geocov.compare(before, hilltop(sample, 0.011, resolution_m=250, **given))
    gain = served_km2(after) - served_km2(before)
    assert gain > 0.1 and areas(result) == approx([gain, 0, served_km2(before)], abs=2e-4)


@pytest.mark.slow
def test_grids_that_cannot_be_made_alike_are_refused(cli, tmp_path):
    dem = Path(shutil.copy(geocov.sample_dem(), tmp_path / "dem.tif"))
    for metres in 100, 250:
        hilltop(dem, resolution_m=metres).save(tmp_path / str(metres))
    folders = tmp_path / "100", tmp_path / "250"
    dem.unlink()
    flat_dem(dem, *HILLTOP, 500)
    with pytest.raises(geocov.InputError, match="inputs have changed"):
        geocov.compare(*folders)
    dem.unlink()
    ran = cli("compare", *folders, "--out", tmp_path / "out")
    assert ran.status == 2 and "--like" in ran.err and "dem.tif" in ran.err


def test_a_record_does_not_make_the_comparison_call_a_server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        for metres in 100, 250:
            cover(station(1), resolution_m=metres).save(folder := tmp_path / str(metres))
            record = record_of(folder)
            record["inputs"]["dem"] = [f"http://127.0.0.1:{server.getsockname()[1]}/dem.tif"]
            (folder / "run.json").write_text(json.dumps(record))
        with pytest.raises(geocov.InputError, match="lies on a server"):
            geocov.compare(tmp_path / "100", tmp_path / "250")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_regions_keep_the_index_of_a_filtered_frame():
    shapes = [shapely.Point(east_of_site(km)[::-1]).buffer(0.002) for km in (0, 1.5, 2.5, 3.5)]
    frame = geopandas.GeoDataFrame(geometry=shapes, crs=4326)
    result = geocov.compare(cover(station(2)), cover(station(3)), regions=frame.iloc[[2, 1]])
    frame["gained_pct"] = result.regions().gained_pct
    np.testing.assert_array_equal(frame.gained_pct, [np.nan, 0, 100, np.nan])


@pytest.mark.slow
def test_across_the_meridian_180(tmp_path):
    dem = flat_dem(tmp_path / "dem.tif", -17, 180, 100)
    erp_w, places = station(2).erp_w, (179.995, -179.995)
    before, after = (geocov.Transmitter(-17, lon, 10, 100, erp_w) for lon in places)
    kept = lens_km2(2, GEOD.inv(places[0], -17, places[1], -17)[2] / 1000)
    for crs in (None, "EPSG:4326"):
        result = geocov.compare(cover(before, dem, crs=crs), cover(after, dem, crs=crs))
        assert areas(result) == approx([disc_km2(2) - kept, disc_km2(2) - kept, kept], rel=0.01)


def test_the_threshold_is_the_one_given_or_the_runs_own_or_the_lowest_contour():
    tx, twice = station(1), LEVEL - 20 * math.log10(2)
    own, bare = cover(tx), cover(tx, threshold_dbuv_m=None, contours=[twice, 70])
    result = geocov.compare(own, bare)
    assert areas(result) == approx([disc_km2(2) - disc_km2(1), 0, disc_km2(1)], rel=0.01)
    assert codes(result) == {"runs-differ", "threshold-from-contour"}
    assert "53.9794 dB(uV/m), its lowest contour" in result.summary_text()
    given = geocov.compare(own, bare, threshold_dbuv_m=twice)
    assert areas(given) == approx([0, 0, disc_km2(2)], rel=0.01) and not given.notices


def test_a_power_is_taken_at_each_runs_frequency():
    level = field_dbuv_m(-70, 400, 3)
    before, after = (cover(station(3, 0, mhz, level)) for mhz in (400, 800))
    result = geocov.compare(before, after, threshold_dbuv_m="-70dBm", rx_gain_dbi=3)
    assert areas(result) == approx([0, disc_km2(3) - disc_km2(1.5), disc_km2(1.5)], rel=0.01)
    assert result.sample(*east_of_site(1)) == approx(-20 * math.log10(2), abs=0.03)
    assert result.legend("difference").title == "Change in received power"
    assert not result.notices


@pytest.mark.parametrize("own", [LEVEL, "-90dBm"])
def test_a_survey_of_several_frequencies_at_a_power(own, tmp_path):
    """The station with the stronger field gives the less power, and reaches less far."""
    low, high = (
        station(km, 0, mhz, field_dbuv_m(-70, mhz), name=f"On {mhz}")
        for km, mhz in ((2, 100), (1, 800))
    )
    after = survey(low, high, out=tmp_path, threshold_dbuv_m=own)
    result = geocov.compare(cover(high), after, threshold_dbuv_m="-70dBm")
    assert areas(result) == approx([disc_km2(2) - disc_km2(1), 0, disc_km2(1)], rel=0.01)
    if own == LEVEL:
        shutil.rmtree(tmp_path / "sites")
        with pytest.raises(geocov.InputError, match="received power is not known"):
            geocov.compare(cover(high), tmp_path, threshold_dbuv_m="-70dBm")


def test_each_station_of_a_survey_keeps_its_own_threshold():
    low, high = (
        station(1, km, mhz, field_dbuv_m(-70, mhz), name=f"On {mhz}")
        for km, mhz in ((-1.2, 100), (1.2, 800))
    )
    before, after = (survey(*each, threshold_dbuv_m="-70dBm") for each in ([low], [low, high]))
    result = geocov.compare(before, after)
    assert areas(result) == approx([disc_km2(1), 0, disc_km2(1)], rel=0.01) and not result.notices


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [None, LEVEL])
def test_a_network_loses_where_it_interferes_with_itself(threshold):
    pair = [station(2, km, name=f"At {km}", network="N") for km in (-0.8, 0.8)]
    before, after = (survey(*pair, guard_interval_us=us, protection_ratio_db=9) for us in (50, 1))
    gained, lost, kept = areas(geocov.compare(before, after, threshold_dbuv_m=threshold))
    was, now = (run.to_dict()["covered"] for run in (before, after))
    assert now["self_interfered_area_km2"] > 1 and gained == 0
    assert [lost + kept, kept] == approx([was["area_km2"], now["area_km2"]], rel=0.003)


@pytest.mark.slow
def test_unlike_settings_warn(tmp_path):
    tx, higher = station(2), flat_dem(tmp_path / FLAT.name, *SITE, 55)
    changes = {
        "the method (free-space and deygout)": {"method": "deygout"},
        "the receiver height (10 m and 2 m)": {"rx_height_m": 2},
        "the terrain (flat.tif and other.tif)": {"dem": shutil.copy(FLAT, tmp_path / "other.tif")},
        "the terrain, which has another height": {"dem": higher},
    }
    for words, change in changes.items():
        assert words in geocov.compare(cover(tx), cover(tx, **change)).warnings[0]


@pytest.mark.slow
def test_surroundings_and_the_share_of_locations_count_as_settings():
    def differences(before, after):
        runs = [cover(station(2), method="p1812", **given) for given in (before, after)]
        return " ".join(n.text for n in geocov.compare(*runs).notices if n.code == "runs-differ")

    assert not differences({}, {"environment": "suburban", "location_pct": 50})
    assert "the surroundings (suburban and none)." in differences({}, {"environment": "none"})
    assert "transmitter (suburban and urban)" in differences({}, {"tx_environment": "urban"})
    assert "locations (50 and 95)" in differences({}, {"location_pct": 95})


def test_a_run_that_records_no_surroundings_had_none(sample):
    old = geocov.open(RELEASE / "coverage")
    tx, given = (
        geocov.Transmitter(*HILLTOP, 40, 100, 1),
        {"method": "delta-bullington", "like": old},
    )
    for environment in ("none", "urban"):
        new = geocov.coverage(sample, tx, 1, environment=environment, **given)
        said = " ".join(geocov.compare(old, new, threshold_dbuv_m=90).warnings)
        assert re.findall(r"surroundings.*?\)", said) == ["surroundings (none and urban)"] * (
            environment == "urban"
        )


@pytest.mark.slow
def test_a_moved_station_or_one_in_a_new_band_changes_no_setting():
    given = {"method": "auto", "radius_km": 1}
    before = survey(station(0.3), **given)
    after = survey(station(0.3, 1), station(0.3, 0, 10_000, name="High"), **given)
    assert (before.inputs["method"], after.inputs["method"]) == ("p1812", "p1812, p452")
    assert "runs-differ" not in codes(geocov.compare(before, after))
    north = geocov.Transmitter(SITE[0] + 0.01, SITE[1], 10, 100, station(0.3).erp_w)
    assert "runs-differ" not in codes(geocov.compare(before, cover(north, **given)))


def test_regions(people):
    x, y = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform(*SITE[::-1])
    shapes = [shapely.box(x, y - 6000, x + 6000, y + 6000), shapely.Point(x, y).buffer(1000)]
    regions = geopandas.GeoDataFrame({"name": ["East", "Town"]}, geometry=shapes, crs=3035)
    result = geocov.compare(
        cover(station(3)), cover(station(2)), population=people, regions=regions
    )
    east, town = result.regions().to_dict("records")
    ring = (disc_km2(3) - disc_km2(2)) / 2
    assert (east["area_km2"], east["gained_area_km2"]) == (approx(72, rel=0.005), 0)
    assert east["lost_area_km2"] == approx(ring, rel=0.01)
    assert east["lost_population"] == approx(ring * PER_KM2, rel=0.01)
    assert east["compared_pct"] == approx(100 * disc_km2(4) / 2 / 72, rel=0.01)
    assert (town["name"], town["kept_pct"], town["cut_short"]) == ("Town", 100, False)


@pytest.mark.slow
def test_the_command_and_its_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, km in (("old", 0), ("new", 1.5)):
        cover(station(2, km)).save(name)
        record = record_of(tmp_path / name)
        record["inputs"]["attribution"] = [f"Terrain of {name}"]
        (tmp_path / name / "run.json").write_text(json.dumps(record))
    ran = cli("compare", "old", "new", "--out", "out", "--png", "--kmz")
    assert (ran.status, ran.err) == (0, "") and "Change from old to new" in ran.out
    assert re.search(r"before: .* m above ground, .* MHz, .* e\.r\.p\.", ran.out)
    rows = pandas.read_csv("out/summary.csv")
    assert rows.area_km2[2] == approx(lens_km2(2, 1.5), rel=0.01)
    assert list(geopandas.read_file("out/zones.gpkg", layer="zones").area_km2) == [*rows.area_km2]
    for zone in rows.zone:
        near = abs(pixels("out/map.png")[..., :3] - rgb(ZONES[zone])).max(axis=2) < 25
        assert near.mean() > 0.02, zone
    assert (pixels("out/difference.png")[:900, :900] != pixels("out/map.png")[:900, :900]).any()

    opened = geocov.open("out")
    assert type(opened) is geocov.Comparison and areas(opened) == list(rows.area_km2)
    assert opened.inputs["attribution"] == ["Terrain of old", "Terrain of new"]
    assert opened.sample(*east_of_site(3), "change") == 2
    opened.save("again", png=True, kmz=True)
    assert record_of(tmp_path / "again") == record_of(tmp_path / "out")


def test_folders_of_the_last_release(cli, tmp_path):
    more = ["--population", RELEASE / "people.tif", "--regions", RELEASE / "region.geojson"]
    ran = cli("compare", RELEASE / "coverage", RELEASE / "survey", *more, "--out", tmp_path)
    assert ran.status == 0 and "the method (delta-bullington and p1812)" in ran.err
    result, survey = geocov.open(tmp_path), record_of(RELEASE / "survey")
    gained, _, kept = areas(result, "population")
    alone = result.not_compared["served_after_population"]
    assert gained + kept + alone == approx(survey["covered"]["population"], abs=0.03)
    [region] = result.regions().to_dict("records")
    covered = survey["regions"][0]["covered_area_km2"]
    assert region["gained_area_km2"] + region["kept_area_km2"] == approx(covered, abs=2e-4)


def test_an_input_is_never_replaced(cli, tmp_path):
    old, new = (shutil.copytree(RELEASE / name, tmp_path / name) for name in ("coverage", "survey"))
    (tmp_path / "link").symlink_to(new)
    for inputs, out in (((old, new), old), ((old, new / "run.json"), tmp_path / "link")):
        ran = cli("compare", *inputs, "--out", out, "--overwrite")
        assert ran.status == 2 and "holds the run" in ran.err
    with pytest.raises(geocov.InputError, match="holds the run before"):
        geocov.compare(geocov.open(old), new).save(old, overwrite=True)
    assert [record_of(folder)["study"] for folder in (old, new)] == ["coverage", "survey"]


@pytest.mark.slow
@pytest.mark.parametrize("look", [{"title": "Today"}, {"html": True}])
def test_nor_is_a_result_that_was_saved_with_a_title_or_a_report(look, tmp_path):
    before = geocov.open(RELEASE / "coverage")
    before.save(tmp_path / "before", **look)
    with pytest.raises(geocov.InputError, match="holds the run before"):
        geocov.compare(before, before).save(tmp_path / "before", overwrite=True)
    assert record_of(tmp_path / "before")["study"] == "coverage"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([RELEASE / "exclusion", RELEASE / "survey"], "holds the results of exclusion"),
        ([RELEASE / "survey", RELEASE], "Name a folder that geocov wrote"),
        ([RELEASE / "survey"], "Missing argument 'AFTER'"),
        ([RELEASE / "survey"] * 2 + ["--rx-gain", 3], "--rx-gain is 3"),
        ([RELEASE / "survey"] * 2 + ["--threshold", "high"], "--threshold is 'high'"),
    ],
)
def test_bad_input(arguments, message, cli, tmp_path):
    ran = cli("compare", *arguments, "--out", tmp_path / "out")
    assert ran.status == 2 and message in ran.err and not (tmp_path / "out").exists()


def test_maps_that_cannot_share_a_grid():
    fine = cover(station(0.01), radius_km=0.02, resolution_m=0.2)
    with pytest.raises(geocov.InputError, match=r"cells of 0\.2 m.*the limit is 500,000,000"):
        geocov.compare(fine, cover(station(2)))
    with pytest.raises(geocov.InputError, match=r"too far apart|show the same area"):
        geocov.compare(RELEASE / "coverage", cover(station(2)))
    with pytest.raises(geocov.InputError, match="before is a Exclusion"):
        geocov.compare(geocov.open(RELEASE / "exclusion"), fine)


@pytest.mark.parametrize(
    ("given", "words"),
    [({"k_factor": 1}, "k-factor (default and 1)"), ({"zones": "inland"}, "(auto and inland)")],
)
def test_runs_under_other_conditions_are_pointed_out(tmp_path, given, words):
    dem, tx = flat_dem(tmp_path / "sea.tif", 50, 10, 0), geocov.Transmitter(50, 10, 30, 100, 1e-4)
    shared, given = {"radius_km": 2, "resolution_m": 200, "threshold_dbuv_m": 50}, dict(given)
    shared |= {"polarization": "horizontal", "method": "delta-bullington"}
    before = geocov.coverage(dem, tx, **shared)
    after = geocov.coverage(
        geocov.Terrain(dem, zones=given.pop("zones", None)), tx, **shared | given
    )
    [notice] = (n for n in geocov.compare(before, after).notices if n.code == "runs-differ")
    assert words in notice.text
