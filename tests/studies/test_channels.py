"""The search for a channel, against closed forms and against whole interference studies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import geocov
from geocov.planning.channel_list import as_channels
from geocov.studies.channels import incoming
from tests.support.notices import codes
from tests.support.planning import (
    FREE,
    LAT,
    LON,
    hill_stations,
    plain,
    read_table,
    station,
    write_table,
)
from tests.support.rasters import flat_dem, write_dem
from tests.support.shown import pixels, rgb

RULES = {**FREE, "threshold_dbuv_m": 86, "protection_ratio_db": 10, "radius_km": 15}
REACH_KM = 10 ** ((106.912 - 86) / 20)  # of 1 kW in free space
NEW = station("New", freq_mhz=55)  # its own frequency does not count
ZONES = ["served_area_km2", "interfered_area_km2"]


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


def search(terrain, stations, channels="99:101:1", **changes):
    return geocov.channels(terrain, stations, "New", channels, **RULES | changes)


def by_channel(result):
    return result.channels.set_index("freq_mhz")


def zones(terrain, stations, wanted, **settings):
    summary = geocov.interference(terrain, stations, wanted, **settings).summary
    return summary.set_index("name").loc[wanted]


def test_two_equal_stations_leave_each_other_a_circle_of_apollonius(flat):
    """Within it, the distances are in a ratio above that of the protection ratio."""
    result = search(flat, [station("Old", 14), NEW, station("Off", 5, freq_mhz=104)])
    ratio = 10 ** (10 / 20)
    kept, whole = np.pi * (14 * ratio / (ratio**2 - 1)) ** 2, np.pi * REACH_KM**2
    rows = by_channel(result)
    assert list(rows.status) == ["free", "free", "interference"] and rows.index[-1] == 100
    assert list(rows.loc[99, [*ZONES, "caused_area_km2"]]) == approx([whole, 0, 0], rel=0.01)
    expected = [kept, whole - kept, whole - kept]
    assert list(rows.loc[100, [*ZONES, "caused_area_km2"]]) == approx(expected, rel=0.01)
    assert list(rows.loc[100, ["worst_interferer", "worst_victim"]]) == ["Old", "Old"]
    [pair] = result.neighbours.to_dict("records")
    assert (pair["station"], pair["name"], pair["distance_km"]) == (1, "Old", approx(14))
    assert [s["role"] for s in result.inputs["stations"]] == ["existing", "proposed", "left out"]
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "channels", "freqs_mhz", "erp_w", "tried"),
    [
        ({"service": "fm-stereo"}, "87.6:107.9:0.1", [91, 91.3, 91.7], 1, [91.1, 91.4]),
        # The ratios of the two adjacent channels differ, and the threshold rises with frequency.
        (
            {"service": "atsc", "rx_antenna": "service", "cross_polar_db": 5},
            "473:599:6",
            [479, 485, 491],
            10,
            [479, 485, 491],
        ),
    ],
    ids=["fm", "tv"],
)
def test_on_terrain_it_agrees_with_interference(
    sample, settings, channels, freqs_mhz, erp_w, tried
):
    new, *old = (replace(tx, erp_w=erp_w) for tx in hill_stations(4))
    new = replace(new, erp_w=10 * erp_w)
    old = [replace(tx, freq_mhz=mhz) for tx, mhz in zip(old, freqs_mhz, strict=True)]
    settings = {**settings, "radius_km": 5, "resolution_m": 100}
    result = geocov.channels(sample, [new, *old], new, channels, **settings)
    assert not set(tried) & set(result.inputs["swept_mhz"])
    before = {tx.name: zones(sample, old, tx.name, **settings).served_area_km2 for tx in old}
    for mhz in tried:
        row, stations = by_channel(result).loc[mhz], [replace(new, freq_mhz=mhz), *old]
        summary = geocov.interference(sample, stations, new, **settings).summary
        assert list(row[ZONES]) == approx(list(summary.loc[0, ZONES]), rel=0.03)
        assert row.worst_interferer == summary.name[summary.lost_area_km2.idxmax()]
        taken = {
            n: km2 - zones(sample, stations, n, **settings).served_area_km2
            for n, km2 in before.items()
        }
        assert row.caused_area_km2 == approx(sum(taken.values()), rel=0.03)
        assert row.worst_victim == max(taken, key=taken.get) and row.caused_area_km2 > 0.2


@pytest.mark.slow
def test_people_decide_the_order_where_they_are_counted(flat, tmp_path):
    """The western station is nearer, but nobody lives where it would do harm."""
    people = np.zeros((120, 180), np.float32)
    people[:, 91:] = 50
    path = write_dem(tmp_path / "people.tif", people, LON - 0.75, LAT + 0.5, 1 / 120)
    stations = [NEW, station("West", -28, freq_mhz=99), station("East", 34, freq_mhz=101)]
    assert list(by_channel(search(flat, stations)).index) == [100, 101, 99]
    rows = by_channel(search(flat, stations, population=path))
    assert list(rows.index) == [100, 99, 101]
    moved = [replace(NEW, freq_mhz=101), *stations[1:]]
    expected = [
        zones(flat, moved, n, **RULES, population=path).interfered_population
        for n in ("New", "East")
    ]
    assert list(rows.loc[101, ["interfered_population", "caused_population"]]) == approx(expected)
    assert min(expected) > 100


def test_a_victim_beyond_the_population_raster_is_not_taken_as_unharmed(flat, tmp_path):
    people = np.full((40, 60), 50, np.float32)
    path = write_dem(tmp_path / "people.tif", people, LON - 0.25, LAT + 1 / 6, 1 / 120)
    stations = [
        NEW,
        station("Far", 40, erp_w=10, freq_mhz=99),
        station("Near", 2, freq_mhz=101, erp_w=10),
    ]
    rows = by_channel(search(flat, stations, protection_ratio_db=20, population=path))
    assert list(rows.status.items()) == [(100, "free"), (99, "cut short"), (101, "interference")]
    assert rows.caused_area_km2[99] < rows.caused_area_km2[101] + rows.interfered_area_km2[101]
    assert rows.caused_area_km2[99] > 0 == rows.caused_population[99]


def test_a_victim_whose_radius_is_too_small_never_makes_a_channel_free(flat):
    """The proposed station lies in the service area of Big, but outside its map."""
    big = station("Big", 40, freq_mhz=99, erp_w=30_000, radius_km=5)
    stations = [NEW, big, station("Old", 14, freq_mhz=101)]
    result = search(flat, stations, "99,101", protection_ratio_db=-10)
    rows = by_channel(result)
    assert dict(rows.status) == {101: "interference", 99: "cut short"}
    assert (rows.caused_area_km2[99], rows.not_fully_checked[99]) == (0, "Big")
    assert "channels-cut-short" in codes(result)
    stations[1] = replace(big, radius_km=None)
    whole = search(
        flat, stations, "99,101", protection_ratio_db=-10, radius_km="auto", resolution_m=400
    )
    assert by_channel(whole).status[99] == "interference" and not whole.warnings
    assert by_channel(whole).caused_area_km2[99] > 10


def test_a_proposed_area_that_is_cut_short_marks_the_channels_that_are_interfered_beyond(flat):
    """New serves out to 11 km. Weak at 9 km takes a part of that, and Far at 90 km takes none."""
    others = [station("Far", 90, freq_mhz=99, erp_w=1), station("Weak", 9, freq_mhz=101, erp_w=20)]
    result = search(flat, [NEW, *others], radius_km=5, protection_ratio_db=0)
    assert list(by_channel(result).status.items()) == [
        (99, "free"),
        (100, "free"),
        (101, "cut short"),
    ]
    assert "cut-short" in codes(result) and "serves at least" in result.summary_text()


def test_by_default_the_harm_to_a_station_counts_beyond_50_km(flat):
    """Big reaches 61 km, and loses a circle of Apollonius around New, which is 55 km from it."""
    big = station("Big", 55, freq_mhz=99, erp_w=30_000)
    stations = [replace(NEW, erp_w=100), big]
    result = search(flat, stations, "99", protection_ratio_db=0, radius_km=None, resolution_m=200)
    ratio = (100 / 30_000) ** 0.5
    [row] = result.channels.to_dict("records")
    assert row["caused_area_km2"] == approx(np.pi * (55 * ratio / (1 - ratio**2)) ** 2, rel=0.02)
    assert row["status"] == "interference" and not result.warnings


@pytest.mark.slow
def test_a_clash_does_not_rank_before_a_channel_that_is_merely_cut_short(flat):
    big = station("Big", 40, freq_mhz=99, erp_w=30_000, radius_km=5)
    stations = [NEW, big, station("Near", 3, freq_mhz=101)]
    result = search(flat, stations, "99,101", protection_ratio_db=-3)
    whole = search(
        flat,
        [NEW, replace(big, radius_km=62), stations[2]],
        "99,101",
        protection_ratio_db=-3,
        resolution_m=400,
    )
    assert list(result.channels.freq_mhz) == list(whole.channels.freq_mhz)
    assert by_channel(result).status[99] == "cut short" != by_channel(whole).status[99]


@pytest.mark.slow
def test_the_channels_of_krakow(reference_data):
    """Big serves the town of New from 77 km away."""
    dem, given = reference_data / "terrain/krakow", {"service": "fm-stereo", "resolution_m": 1000}
    new = geocov.Transmitter(50.3, 21.0, 60, 98, 100, "New")
    big = geocov.Transmitter(49.9425, 20.0797, 250, 96, 60_000, "Big")
    found, wide = (
        geocov.channels(dem, [new, big], "New", "96.2", radius_km=km, **given) for km in (None, 200)
    )
    assert found.channels.caused_area_km2[0] == approx(wide.channels.caused_area_km2[0], rel=0.02)
    assert found.channels.caused_area_km2[0] > 500


def test_missing_terrain_between_two_stations_never_makes_a_channel_free(tmp_path):
    heights = np.full((120, 240), 100, np.float32)
    heights[:, 150:160] = np.nan
    dem = write_dem(tmp_path / "dem.tif", heights, LON - 1, LAT + 0.5, 1 / 120)
    result = search(dem, [NEW, station("Behind", 45, freq_mhz=99)], "99,100")
    assert list(by_channel(result).status.items()) == [(100, "free"), (99, "cut short")]
    assert {"channels-cut-short", "terrain-missing"} <= codes(result)


def test_a_station_off_the_terrain_is_refused_or_leaves_its_channels_unknown(flat, tmp_path):
    far = [station("Abroad", 400, freq_mhz=99), station("Idle", 500, freq_mhz=105)]
    table = write_table(tmp_path / "t.csv", [*far, NEW, station("Old", 14)])
    with pytest.raises(geocov.InputError, match=r"(?s)Abroad.*skip_bad_rows") as refusal:
        search(flat, table)
    assert "Idle" not in str(refusal.value)
    result = search(flat, geocov.read_stations(table, skip_bad_rows=True))
    assert list(result.channels.status) == ["free", "interference", "unknown"]
    assert "channels-unknown" in codes(result)
    result.save(tmp_path / "out")
    last = read_table(tmp_path / "out/channels.csv")[-1]
    assert (last["freq_mhz"], last["caused_area_km2"], last["not_fully_checked"]) == (
        "99.0",
        "",
        "Abroad",
    )
    assert [row["name"] for row in read_table(tmp_path / "out/skipped.csv")] == ["Abroad"]


def test_a_row_that_could_not_be_read_may_be_on_any_channel(flat, tmp_path):
    table = write_table(tmp_path / "t.csv", [NEW, station("Old", 14)])
    table.write_text(table.read_text() + f"Typo,{LAT},{LON},10,ninety,1000\n")
    rows = search(flat, geocov.read_stations(table, skip_bad_rows=True)).channels
    assert set(rows.status) == {"unknown"} and rows.freq_mhz.iloc[-1] == 100


@pytest.mark.slow
def test_a_networks_area_counts_once(flat):
    members = [station(name, km, erp_w=200, network="n") for name, km in (("A", 12), ("B", 18))]
    settings = RULES | {"guard_interval_us": 100}
    served = [
        zones(flat, [*members, *more], "A", **settings | {"radius_km": 25}).served_area_km2
        for more in ([], [station("New")])
    ]
    result = search(flat, [NEW, *members], "100", guard_interval_us=100)
    assert result.channels.caused_area_km2[0] == approx(served[0] - served[1], rel=0.01)
    assert result.channels.status[0] == "interference" and served[0] > 1.2 * served[1]
    joining = search(flat, [replace(NEW, network="n"), *members], "100", guard_interval_us=100)
    assert joining.channels.status[0] == "free"  # all three arrive within the guard interval
    late = [replace(NEW, network="n", delay_us=500), *members]
    with_echo = zones(
        flat, [replace(late[0], freq_mhz=100), *members], "A", **settings | {"radius_km": 25}
    )
    alone = zones(flat, members, "A", **settings | {"radius_km": 25})
    harm = search(flat, late, "100", guard_interval_us=100).channels.caused_area_km2[0]
    assert harm >= alone.served_area_km2 - with_echo.served_area_km2 and harm > 50


def test_a_station_that_serves_nothing_still_does_harm(flat):
    result = search(flat, [replace(NEW, erp_w=1e-5), station("Old", 8)], protection_ratio_db=70)
    assert "nothing-served" in codes(result)
    assert by_channel(result).caused_area_km2[100] > 10


@pytest.mark.slow
@pytest.mark.parametrize("others", [[], [station("=Old <b>$x$", 14)]], ids=["alone", "neighbour"])
def test_the_command_writes_tables_and_a_chart_that_open_again(others, cli, tmp_path):
    dem, out = flat_dem(tmp_path / "dem.tif", LAT, LON, 100, 0.6, 1 / 120), tmp_path / "out"
    given = ["--stations", write_table(tmp_path / "t.csv", [NEW, *others]), "--wanted", "New"]
    given += ["--channels", "99.8:100.2:100kHz", "--threshold", 86, "--protection-ratio", 10]
    given += ["--method", "free-space", "--radius", 15, "--resolution", 300, "--png", "--html"]
    ran = cli("channels", "--dem", dem, *given, "--bandwidth", 0.1, "--out", out)
    assert ran.status == 0 and f"5 channels: {5 - len(others)} free" in ran.out, ran.err
    rows = read_table(out / "channels.csv")
    assert [row["rank"] for row in rows] == list("12345")
    assert rows[-1]["worst_victim"] == ("'=Old <b>$x$" if others else "")
    picture = pixels(out / "map.png")[..., :3]
    shares = [
        (abs(picture - rgb(colour)).max(axis=2) < 3).mean() for colour in ("#2166ac", "#7f2704")
    ]
    assert shares[0] > 0.05 and (shares[1] > 0.005) == bool(others)
    assert "<b>$x$" not in (out / "report.html").read_text("utf-8")
    opened = geocov.open(out)
    assert opened.summary_text() in ran.out and len(opened.neighbours) == len(others)
    opened.save(tmp_path / "again")
    pd.testing.assert_frame_equal(geocov.open(tmp_path / "again").channels, opened.channels)
    assert "data:image/png" in opened._repr_html_()


def test_channels_are_read_as_typed():
    band = as_channels("87.6:107.9:0.1")
    assert (len(band), band[0], band[37], band[-1]) == (204, 87.6, 91.3, 107.9)
    assert as_channels("482, 177:189:6, 0.474GHz, 482") == [177, 183, 189, 474, 482]
    assert as_channels("87,6:87,8:0,1;") == [87.6, 87.7, 87.8] == as_channels("87,6:87,8:0,1")
    assert as_channels(np.array([99.0, 98])) == [98, 99] and as_channels(98) == [98]


@pytest.mark.parametrize(
    ("channels", "message"),
    [
        ("88:108", "FIRST:LAST:STEP"),
        ("108:88:0.1", "ends below its start"),
        ("88:108:100", "narrower than its step"),
        ("88:108:0", "channels is 0"),
        ("88:108:1e-9", "more than 5,000"),
        ("", "is empty"),
        ([float("nan")], "channels is nan"),
        ("21:48:1", "A frequency of channels is 21, but p1812 needs"),
    ],
)
def test_bad_channels_are_refused(flat, channels, message):
    with pytest.raises(geocov.InputError, match=message):
        search(flat, [NEW], channels, method="p1812")


def test_a_search_that_would_fill_the_memory_is_refused(flat, monkeypatch):
    monkeypatch.setattr(incoming, "MAX_HELD_VALUES", 50_000)
    with pytest.raises(geocov.InputError, match="coarser resolution_m"):
        search(flat, [NEW, station("Old", 14)])
