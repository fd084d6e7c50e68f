"""`optimize` against enumeration in free space, and against the studies that read its answer."""

import json
import os
import shutil
import threading
from dataclasses import replace
from itertools import product
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from pytest import approx

import geocov
from tests.support.free_space import GEOD, LEVEL, disc_km2, erp_reaching
from tests.support.notices import codes
from tests.support.rasters import flat_dem

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")
slow = pytest.mark.slow

LAT, LON = 35.0, -98.0
KM_PER_US = 0.299792458
RATIOS_DB = {0: 15, 200: 3}  # by the offset in kHz
CHANNELS = 100.0, 100.2, 100.4
GUARD_US, CELL_KM = 10, 0.25
EAST_KM, NORTH_KM = np.mgrid[-16:16:0.1, -16:16:0.1].reshape(2, -1) + 0.033
ON_TERRAIN = {"service": "fm-stereo", "radius_km": 3, "resolution_m": 200}
FM = """name,lat,lon,height_m,freq_mhz,erp_w,owner
Hilltop,36.27917,-84.27167,40,98.0,0.5,Ann
Slope,36.29,-84.25,20,98.0,0.2,Bob
Valley,36.26,-84.24,20,98.2,0.2,
"""


def position(east_km, north_km):
    azimuth_deg, km = np.degrees(np.arctan2(east_km, north_km)), np.hypot(east_km, north_km)
    lon, lat, _ = GEOD.fwd(LON, LAT, azimuth_deg, 1000 * km)
    return lat, lon


def station(name, east_km, north_km, reach_km, freq_mhz=100.0, **more):
    where = position(east_km, north_km)
    return geocov.Transmitter(*where, 10, freq_mhz, erp_reaching(reach_km), name, **more)


def row_of(sites, **more):
    return [station(f"S{n}", *site, **more) for n, site in enumerate(sites)]


def powers_and_km(sites, east_km=EAST_KM, north_km=NORTH_KM):
    """Of each station at each place, with the power in units of the threshold."""
    km = np.array([np.hypot(east_km - east, north_km - north) for east, north, _ in sites])
    return (np.array(sites)[:, 2:] / km) ** 2, km


def served_on(powers, freqs_mhz):
    offsets_khz = np.rint(1000 * abs(np.subtract.outer(freqs_mhz, freqs_mhz)))
    ratios = sum(10 ** (db / 10) * (offsets_khz == khz) for khz, db in RATIOS_DB.items())
    np.fill_diagonal(ratios, 0)
    return (powers >= np.maximum(ratios @ powers, 1)).any(axis=0)


def served_with(powers, km, delays_us):
    arrival_us = km / KM_PER_US + np.array(delays_us)[:, None]
    late_us = arrival_us - arrival_us[:, None]
    useful = (powers * ((late_us >= 0) & (late_us <= GUARD_US))).sum(axis=1).max(axis=0)
    return useful >= np.maximum(10 ** (RATIOS_DB[0] / 10) * (powers.sum(axis=0) - useful), 1)


@pytest.fixture(scope="module")
def free(tmp_path_factory):
    """The arguments of a study in free space."""
    folder = tmp_path_factory.mktemp("free")
    (folder / "mine.toml").write_text(
        f"format_version = 1\nrx_height_m = 10\n"
        f"[[band]]\nfrom_mhz = 88\nto_mhz = 108\nthreshold_dbuv_m = {LEVEL}\n"
        f"[protection]\noffset_khz = {[*RATIOS_DB]}\nratio_db = {[*RATIOS_DB.values()]}\n"
    )
    return {
        "terrain": flat_dem(folder / "flat.tif", LAT, LON, 200),
        "service": folder / "mine.toml",
        "method": "free-space",
        "radius_km": 7,
        "resolution_m": 1000 * CELL_KM,
    }


@pytest.fixture
def fm(tmp_path):
    (tmp_path / "fm.csv").write_text(FM)
    return tmp_path / "fm.csv"


@slow
@pytest.mark.parametrize(("count", "seed"), [(4, 1), (5, 2), (8, 3)])
def test_frequencies_equal_enumeration(free, count, seed):
    """The search tries all plans of up to seven stations, and not those of eight."""
    random = np.random.default_rng(seed)
    sites = random.uniform([-6, -6, 2], [6, 6, 4], (count, 3)).tolist()
    east_km, north_km = random.uniform(-9, 9, (2, 600))
    points = pandas.DataFrame(map(position, east_km, north_km), columns=["lat", "lon"])
    powers, _ = powers_and_km(sites, east_km, north_km)
    best = max(served_on(powers, plan).sum() for plan in product(CHANNELS, repeat=count))
    given = {"vary": "frequency", "channels": CHANNELS, "points": points}
    result = geocov.optimize(stations=row_of(sites), **given, **free | {"resolution_m": 1000})
    assert result.before["points"] == served_on(powers, [100.0] * count).sum() < best
    assert result.after["points"] == served_on(powers, [*result.stations.freq_mhz]).sum() == best
    assert result.proven_best == (count < 8) == ("design-not-proven" not in codes(result))
    assert ("not proven best" in result.summary_text()) == (count == 8)


@slow
@pytest.mark.parametrize(
    "sites",
    [[(-2, 0, 8), (3, 0, 1.5)], [(-4, 0, 5), (4, 1, 2), (0, -5, 3)]],
    ids=["two", "three"],
)
def test_delays_equal_enumeration(free, sites):
    powers, km = powers_and_km(sites)
    counts = (powers.sum(axis=0) >= 1) & (km <= 9).any(axis=0)

    def area_km2(delays_us, step=1):
        return served_with(*(x[:, counts][:, ::step] for x in (powers, km)), delays_us).sum() / 100

    every = [(0, *rest) for rest in product(range(-30, 31), repeat=len(sites) - 1)]
    best_km2 = max(map(area_km2, sorted(every, key=lambda each: area_km2(each, 13))[-40:]))
    given = free | {"guard_interval_us": GUARD_US, "radius_km": 9}
    result = geocov.optimize(stations=row_of(sites, network="N"), vary="delay", **given)
    found_km2 = area_km2([*result.stations.delay_us])
    assert found_km2 >= 0.995 * best_km2 > 1.05 * area_km2([0] * len(sites))
    assert result.after["area_km2"] == approx(found_km2, rel=0.01)
    assert result.stations.delay_us.min() == 0 and not result.proven_best


@slow
def test_six_dab_stations_serve_at_least_the_area_of_a_crude_search():
    if not (data := os.environ.get("GEOCOV_REFERENCE_DATA")):
        pytest.skip("needs GEOCOV_REFERENCE_DATA")
    tiles = Path(data, "terrain", "krakow")
    crude = [
        geocov.Transmitter(lat, lon, m, 218.64, 1000 * kw, str(us), network="MUX", delay_us=us)
        for lat, lon, m, kw, us in [
            (49.9506, 20.0831, 200, 10, 120),
            (49.6536, 19.9917, 40, 3, 100),
            (49.9853, 21.0128, 80, 5, 140),
            (49.4664, 20.5553, 70, 5, 0),
            (49.3072, 19.9372, 80, 2, 20),
            (50.1878, 19.1164, 250, 10, 180),
        ]
    ]
    given = {"service": "dab-plus", "location_pct": 99, "radius_km": 80, "resolution_m": 1000}
    result = geocov.optimize(tiles, [replace(tx, delay_us=0) for tx in crude], "delay", **given)
    crude_km2 = geocov.survey(tiles, crude, **given).to_dict()["covered"]["area_km2"]
    assert result.after["area_km2"] >= crude_km2 > result.before["area_km2"]


@slow
def test_a_sector_turns_to_the_most_area_people_points_or_weight(free, tmp_path):
    """Two points lie to the east, a heavy one to the south, and the people to the west."""
    tx = station("Sector", 0, 0, 5, h_beamwidth_deg=40, azimuth_deg=0)
    places = [position(4.9, 0), position(4.8, 0), position(0, -4.9)]
    points = pandas.DataFrame(places, columns=["lat", "lon"]).assign(homes=[1, 1, 5])
    people, (lat, lon) = np.zeros((1, 201, 201), np.float32), position(-4.5, 0)
    people[0, 100, 100] = 700
    placed = rasterio.Affine(0.002, 0, lon - 0.201, 0, -0.002, lat + 0.201)
    with rasterio.open(tmp_path / "p.tif", "w", "GTiff", 201, 201, 1, 4326, placed, "float32") as f:
        f.write(people)
    for given, azimuth_deg, figure, amount in [
        ({"points": points}, 90, "points", 2),
        ({"points": geocov.read_points(points, weight="homes")}, 180, "weight", 5),
        ({"population": tmp_path / "p.tif"}, 270, "population", 700),
    ]:
        result = geocov.optimize(stations=[tx], vary="azimuth", **given, **free)
        assert result.stations.azimuth_deg[0] == approx(azimuth_deg, abs=11)
        assert (result.before[figure], result.after[figure]) == (0, approx(amount, abs=1e-3))


@slow
def test_a_beam_tilts_down_to_a_point(free):
    tx = replace(station("High", 0, 0, 2.06, v_beamwidth_deg=4, azimuth_deg=0), height_m=220)
    result = geocov.optimize(stations=[tx], vary="tilt", points=[position(0, 2)], **free)
    assert result.stations.tilt_deg[0] == round(np.degrees(np.arctan(210 / 2000)))
    assert (result.before["points"], result.after["points"]) == (0, 1)


@slow
def test_power_is_given_up_only_where_nothing_is_lost(free):
    tx = station("A", 0, 0, 5)
    at_a_point = geocov.optimize(stations=[tx], vary="power", points=[position(2, 0)], **free)
    assert 1 <= at_a_point.stations.erp_w[0] / erp_reaching(2) < 10**0.1
    for_area = geocov.optimize(stations=[tx], vary="power", **free)
    assert for_area.changes.empty and for_area.proven_best
    assert for_area.after["area_km2"] == approx(disc_km2(5), rel=0.01)


@slow
def test_points_receive_with_the_gain_of_their_antenna(free):
    """An isotropic antenna receives 77.2 dB and 20 log f less than the field."""
    yagi = geocov.Antenna([0, 180], [0, 20], gain_dbi=12)
    given = free | {"threshold_dbuv_m": f"{LEVEL - 77.22 - 40 + 12}dBm", "rx_antenna": yagi}
    stations, points = [station("A", 0, 0, 5)], [position(2, 0)]
    result = geocov.optimize(stations=stations, vary="power", points=points, **given)
    assert 1 <= result.stations.erp_w[0] / erp_reaching(2) < 10**0.1


@slow
def test_no_design_is_proven_best_for_points_with_a_frequency_of_their_own(free):
    """The search takes every point to hear every channel, so it misses the one that serves."""
    point = pandas.DataFrame([(*position(2, 0), 110)], columns=["lat", "lon", "freq_mhz"])
    given = free | {"points": point, "channels": [100, 110], "protection_ratio_db": 10}
    result = geocov.optimize(stations=[station("A", 0, 0, 5)], vary="frequency", **given)
    assert (result.after["points"], result.proven_best) == (0, False)


@slow
def test_the_way_back_is_part_of_the_rule(free):
    """The receiver answers from 2 km, so more power than reaches that far serves nobody."""
    back = {"return_erp_w": erp_reaching(2), "return_threshold_dbuv_m": LEVEL}
    given = free | back | {"radius_km": 3, "resolution_m": 100}
    result = geocov.optimize(stations=[station("A", 0, 0, 5)], vary="power", **given)
    assert result.stations.erp_w[0] == approx(erp_reaching(2), rel=0.26)
    assert result.after["area_km2"] == result.before["area_km2"] == approx(disc_km2(2), rel=0.03)


@slow
@pytest.mark.parametrize("max_rise_db", [0.5, 4])
def test_a_new_station_gets_the_power_that_its_neighbour_can_take(free, max_rise_db):
    """The rise is greatest on the neighbour's rim, 10 km from the new station."""
    stations = [station("Old", -6, 0, 2), station("New", 6, 0, 5)]
    given = {"only": "New", "new": True, "max_rise_db": max_rise_db}
    result = geocov.optimize(stations=stations, vary="power", **given, **free)
    most_w = erp_reaching(10, LEVEL + max_rise_db - RATIOS_DB[0])
    old_w, new_w = result.stations.erp_w
    assert old_w == stations[0].erp_w and 10**-0.1 < new_w / most_w < 1.05
    [victim] = result.victims.to_dict("records")
    assert victim["name"] == "Old" and victim["rise_db"] <= max_rise_db
    assert victim["rise_db"] == approx(max(max_rise_db + 10 * np.log10(new_w / most_w), 0), abs=0.3)


def rise_by_a_partner_db(sites, delays_us):
    """The greatest where the first station serves alone, less the gain of the wanted field."""
    powers, km = powers_and_km(sites)
    powers, km = (each[:, powers[0] >= 1] for each in (powers, km))
    arrival_us = km / KM_PER_US + np.array(delays_us)[:, None]
    late_us = arrival_us - arrival_us[:, None]
    useful = (powers * ((late_us >= 0) & (late_us <= GUARD_US))).sum(axis=1).max(axis=0)
    usable = np.maximum(10 ** (RATIOS_DB[0] / 10) * (powers.sum(axis=0) - useful), 1)
    return 10 * np.log10(usable * powers[0] / useful).max()


@slow
@pytest.mark.parametrize("max_rise_db", [0.5, 4, 100])
def test_a_new_station_protects_the_rest_of_its_own_network(free, max_rise_db):
    """Its signal comes too late everywhere, so it is an interferer 10 km from the other's rim."""
    stations = [
        station("Old", -6, 0, 2, network="N"),
        station("New", 6, 0, 5, network="N", delay_us=100),
    ]
    given = {"only": "New", "new": True, "max_rise_db": max_rise_db, "guard_interval_us": GUARD_US}
    result = geocov.optimize(stations=stations, vary="power", **given, **free)
    new_w = result.stations.erp_w[1]
    most_w = min(erp_reaching(10, LEVEL + max_rise_db - RATIOS_DB[0]), stations[1].erp_w)
    assert 10**-0.1 < new_w / most_w < 1.05
    [victim] = result.victims.to_dict("records")
    sites = [(-6, 0, 2), (6, 0, (new_w / erp_reaching(1)) ** 0.5)]
    assert victim["name"] == "Old" and victim["rise_db"] <= max_rise_db
    assert victim["rise_db"] == approx(rise_by_a_partner_db(sites, [0, 100]), abs=0.3)
    kept_km2 = served_with(*powers_and_km(sites), [0, 100])[EAST_KM < -3].sum() / 100
    assert victim["lost_area_km2"] == approx(disc_km2(2) - kept_km2, abs=0.5)


@slow
@pytest.mark.parametrize("watched", [3000, 10])
def test_a_new_delay_spares_the_rest_of_the_network(free, monkeypatch, watched):
    """The delay that serves the most puts an echo on the small station."""
    monkeypatch.setattr("geocov.studies.optimize.protection._WATCHED_CELLS", watched)
    sites = [(5, 0, 2), (-2, 0, 6)]
    given = {"only": "S1", "new": True, "guard_interval_us": GUARD_US, "vary": "delay"}
    given |= free | {"stations": row_of(sites, network="N")}
    greedy, careful = geocov.optimize(**given, max_rise_db=100), geocov.optimize(**given)
    assert rise_by_a_partner_db(sites, [*greedy.stations.delay_us]) > 3
    assert rise_by_a_partner_db(sites, [*careful.stations.delay_us]) <= 0.5
    assert careful.after["area_km2"] < greedy.after["area_km2"]


@slow
def test_a_pattern_is_not_refused_for_an_echo_that_its_network_has_already(free):
    stations = [
        station("Old", -6, 0, 2, network="N"),
        station("Shaped", 6, 0, 5, network="N", delay_us=100),
        station("Other", 6, 9, 0.5),
    ]
    given = {"vary": "pattern", "only": "Shaped", "guard_interval_us": GUARD_US, **free}
    result = geocov.optimize(stations=stations, **given)
    rises_db = result.victims.set_index("name").rise_db
    assert rises_db["Old"] == 0 and 0 < rises_db["Other"] <= 0.5
    assert result.patterns.erp_w.min() < stations[1].erp_w


@slow
def test_on_terrain_a_network_loses_what_two_surveys_say(sample):
    stations = [
        geocov.Transmitter(lat, lon, 40, 227.36, erp_w, name, network="MUX", delay_us=us)
        for name, lat, lon, erp_w, us in [
            ("North", 36.33, -84.27, 5, 0),
            ("South", 36.27, -84.25, 5, 0),
            ("Fill", 36.30, -84.20, 50, 500),
        ]
    ]
    given = {"service": "dab-plus", "radius_km": 5, "resolution_m": 400}
    design = {"vary": "power", "only": "Fill", "new": True}
    result = geocov.optimize(sample, stations, **design, max_rise_db=100, **given)
    answer = geocov.read_stations(result.stations)
    was, now = (geocov.survey(sample, each, **given) for each in (stations[:2], answer))
    served, kept = (
        set(zip(*rasterio.transform.xy(each.transform, *np.nonzero(each.servers)), strict=True))
        for each in (was, now)
    )
    lost_km2 = len(served - kept) * 0.4**2
    assert [*result.victims.name] == ["North", "South"] and lost_km2 > 5
    assert [*result.victims.lost_area_km2] == approx([lost_km2] * 2, rel=5e-3)
    with pytest.raises(geocov.InputError, match=r"not protect North.*or vary the delay\.$"):
        geocov.optimize(sample, stations, **design, **given)


@slow
def test_a_station_on_the_air_may_not_move_onto_its_neighbour(free):
    """It would serve far more on the small station's channel than beside the large one."""
    stations = [
        station("Small", 0, 3, 0.5, 101.0),
        station("Large", -4, 0, 4, 100.0),
        station("Moved", 2, 0, 4, 100.0),
    ]
    given = {"stations": stations, "vary": "frequency", "only": "Moved", "channels": [100, 101]}
    kept = geocov.optimize(**given, **free)
    assert kept.changes.empty and kept.after == kept.before
    assert "harm-from-the-start" in codes(kept)
    moved = geocov.optimize(**given, max_rise_db=40, **free)
    assert [*moved.stations.freq_mhz] == [101, 100, 101]
    assert moved.after["area_km2"] > kept.after["area_km2"]
    with pytest.raises(geocov.InputError, match=r"keeps to max_rise_db=0.5.*more channels"):
        geocov.optimize(**given, new=True, **free)


@slow
def test_survey_and_interference_on_the_answer_give_its_figures(cli, sample, fm, tmp_path):
    regions = geopandas.GeoDataFrame(geometry=[shapely.box(-84.27, 36.27, -84.24, 36.3)], crs=4326)
    regions.assign(district="North").to_file(tmp_path / "regions.gpkg")
    common = ["--dem", geocov.sample_dem(), "--service", "fm-stereo", "--resolution", "200"]
    common += ["--regions", tmp_path / "regions.gpkg"]
    design = ["--vary", "frequency", "--only", "Slope", "--channels", "98.2,98.3"]
    out = tmp_path / "out"
    ran = cli("optimize", *common, "--stations", fm, *design, "--max-rise", "60", "--out", out)
    assert ran.status == 0
    record = json.loads((out / "run.json").read_text("utf-8"))
    answer = geocov.read_stations(out / "stations.csv")
    assert [(tx.freq_mhz, tx.extra["owner"]) for tx in answer] == [
        *((98.0, "Ann"), (98.3, "Bob"), (98.2, ""))
    ]
    [region] = pandas.read_csv(out / "regions.csv").to_dict("records")
    assert region["district"] == "North"
    given, valley = {"service": "fm-stereo", "resolution_m": 200}, {}
    for name, column, table in ("before", "before", fm), ("after", "covered", out / "stations.csv"):
        survey = geocov.survey(sample, table, regions=regions, **given)
        assert record[name]["area_km2"] == approx(survey.to_dict()["covered"]["area_km2"], rel=5e-3)
        assert region[f"{column}_pct"] == approx(survey.regions().covered_pct[0], rel=5e-3)
        valley[name] = geocov.interference(sample, table, "Valley", **given)

    was, now = (np.nan_to_num(valley[name].margin_db, nan=-1) >= 0 for name in valley)
    rise_db = (valley["after"].usable_dbuv_m - valley["before"].usable_dbuv_m)[was].max()
    victim = pandas.read_csv(out / "victims.csv").set_index("name").loc["Valley"]
    assert victim.rise_db == approx(rise_db, rel=5e-3) and rise_db > 3
    assert victim.lost_area_km2 == approx((was & ~now).sum() * 0.2**2, rel=5e-3)
    with rasterio.open(out / "harm.tif") as harm:
        centres = rasterio.transform.xy(valley["after"].transform, *np.nonzero(was & ~now))
        assert {code for [code] in harm.sample(zip(*centres, strict=True))} == {3}
        assert (harm.read(1) == 3).sum() == (was & ~now).sum()


@slow
def test_an_opened_answer_is_saved_again_with_its_patterns(free, tmp_path):
    (panel := tmp_path / "panel.csv").write_text("azimuth_deg,gain_dbi\n0,8\n90,2\n180,-9\n270,2")
    stations = [station("Old", -6, 0, 2, antenna=panel, azimuth_deg=90), station("New", 6, 0, 3)]
    result = geocov.optimize(stations=stations, vary="pattern", only="New", **free)
    result.save(tmp_path / "first")
    geocov.open(tmp_path / "first").save(tmp_path / "second")
    shutil.rmtree(tmp_path / "first")
    panel.unlink()
    old, new = answer = geocov.read_stations(tmp_path / "second" / "stations.csv")
    assert old == stations[0] and new.attenuation_db(270) > 3
    covered = geocov.survey(stations=answer, **free).to_dict()["covered"]
    assert covered["area_km2"] == approx(result.after["area_km2"], rel=5e-3)


@slow
def test_a_station_off_the_channels_is_put_on_one(sample, fm):
    result = geocov.optimize(
        sample, fm, "frequency", only="Slope", channels=[99, 98.2], **ON_TERRAIN
    )
    assert result.changes.to_numpy().tolist() == [["Slope", "freq_mhz", 98.0, 99.0]]
    assert [*result.victims.rise_db] == [0, 0] and "design-serves-less" not in codes(result)
    given = ON_TERRAIN | {"only": "Valley", "channels": [98], "max_rise_db": 100}
    forced = geocov.optimize(sample, fm, "frequency", **given)
    assert forced.after["area_km2"] < forced.before["area_km2"]
    assert "design-serves-less" in codes(forced)


@slow
def test_of_equal_channels_the_most_harmless_is_chosen(free):
    """Both keep to the limit, and both serve the one point."""
    stations = [station("Old", -3, 0, 2), station("New", 3, 0, 3, 105)]
    given = {"only": "New", "channels": CHANNELS[1:], "max_rise_db": 9, "points": [position(4, 0)]}
    result = geocov.optimize(stations=stations, vary="frequency", **given, **free)
    assert result.stations.freq_mhz[1] == 100.4


@slow
def test_a_sample_never_makes_it_worse_on_any_number_of_workers(sample, fm, monkeypatch):
    """So few receivers miss much of what a lower power loses."""
    for name, value in ("_FEWEST", 12), ("_FEWEST_PER_STATION", 1), ("_SMALL", 0):
        monkeypatch.setattr(f"geocov.studies.optimize.sample.{name}", value)
    given = ON_TERRAIN | {"channels": [98.0, 98.2, 99.0]}
    one, three = (
        geocov.optimize(sample, fm, "frequency,power", workers=n, **given) for n in (1, 3)
    )
    assert one.to_dict()["search"]["receivers"] <= 12 and not one.proven_best
    assert one.after["area_km2"] >= one.before["area_km2"]
    assert one.stations.equals(three.stations) and one.after == three.after
    best = geocov.read_stations(one.stations.assign(freq_mhz=[98, 99, 100], erp_w=[0.5, 0.2, 0.2]))
    kept = geocov.optimize(sample, best, "power", **ON_TERRAIN)
    assert kept.after["area_km2"] >= kept.before["area_km2"]


@slow
def test_it_shows_progress_and_can_be_stopped(free):
    cancel, shares = threading.Event(), []

    def watch(step, share):
        if step == "Searching":
            shares.append(share)
            if share:
                cancel.set()

    stations = row_of([(3 * n, 0, 2) for n in range(3)])
    with pytest.raises(geocov.Cancelled), geocov.monitor(watch, cancel):
        geocov.optimize(stations=stations, vary="power", **free)
    assert shares[0] == 0 < shares[-1] < 0.2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"vary": "delay"}, "nothing to vary at Hilltop.*single-frequency network"),
        ({"vary": "azimuth"}, "nothing to vary.*directional antenna"),
        ({"vary": "tilt"}, "nothing to vary.*vertical pattern"),
        ({"vary": []}, "vary is empty"),
        ({"vary": "powr"}, "powr.*power"),
        ({"vary": "frequency"}, "none to choose from. Give channels"),
        ({"vary": "frequency", "channels": "88:108:0.01"}, "2,001 channels, and the limit is 500"),
        ({"vary": "frequency", "channels": "98000,98200"}, "channels has 98,000 MHz.*6,000 MHz"),
        ({"vary": "power", "new": True}, "new.*none is protected.*only"),
        ({"vary": "power", "max_rise_db": 3}, "max_rise_db.*none is protected.*only"),
        ({"vary": "power", "channels": "98"}, "vary lacks frequency"),
        ({"vary": "power", "only": "Hiltop"}, "only has 'Hiltop'"),
        ({"vary": "pattern"}, "none to protect"),
        ({"vary": "pattern,tilt", "only": "Slope"}, "replaces the antenna"),
        ({"vary": "power", "service": None}, "threshold"),
        ({"vary": "frequency", "channels": "98", "service": None, "threshold_dbuv_m": 54}, "ratio"),
    ],
)
def test_a_question_without_an_answer_is_refused(sample, fm, given, message):
    with pytest.raises(geocov.InputError, match=message):
        geocov.optimize(sample, fm, **ON_TERRAIN | given)


def test_a_network_changes_its_frequency_only_as_a_whole(free):
    stations = row_of([(0, 0, 2), (3, 0, 2)], network="N")
    given = {"only": "S0", "channels": CHANNELS, "guard_interval_us": GUARD_US}
    with pytest.raises(geocov.InputError, match="share one frequency, but only lacks S1"):
        geocov.optimize(stations=stations, vary="frequency", **given, **free)


@pytest.mark.slow
@pytest.mark.parametrize(("own", "net_dbi"), [({}, 8.15), ({"rx_gain_dbi": 6}, 2)])
def test_a_station_with_a_new_pattern_receives_as_it_did(free, tmp_path, own, net_dbi):
    chain = {"power_w": 1, "feeder_loss_db": 4, "gain_dbd": 10, **own}
    stations = [
        replace(station(name, km, 0, 1), **chain, power=None)
        for name, km in [("Old", -6), ("New", 6)]
    ]
    given = free | {"return_erp_w": 0.001, "return_threshold_dbuv_m": "-85dBm"}
    result = geocov.optimize(stations=stations, vary="pattern", only="New", max_rise_db=40, **given)
    assert result.patterns.erp_w.min() == approx(10**0.6, rel=0.01)  # nothing limits it
    assert result.after["area_km2"] == approx(result.before["area_km2"], rel=5e-3)
    result.save(tmp_path)
    new = geocov.read_stations(tmp_path / "stations.csv")[1]
    assert new.rx_gain_dbi - (new.power.feeder_loss_db or 0) == approx(net_dbi)
