"""`calibrate` finds what was planted, reports honest errors, and refuses what cannot be right."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from geocov.methods.registry import METHODS
from geocov.studies.calibrate import scoring
from tests.support import drive_test
from tests.support.drive_test import OFFSET_DB, SLOPE_DB, STATIONS, WEIGHT, calibrate, drive
from tests.support.notices import codes
from tests.support.rasters import write_dem

STATION_TABLE = "name,lat,lon,height_m,freq_mhz,erp_w\n" + "".join(
    f"{s.name},{s.lat},{s.lon},{s.height_m},450,100\n" for s in STATIONS
)


@pytest.fixture(autouse=True)
def three_methods(monkeypatch):
    """Scoring them all takes too long for every test."""
    few = {name: METHODS[name] for name in ("free-space", "deygout", "fcc")}
    monkeypatch.setattr(scoring, "METHODS", few)


@pytest.fixture(scope="module")
def exact():
    return drive(count=6, points=15).drop(columns="true_db")


@pytest.fixture(scope="module")
def noisy():
    """With shadows, noise and 4 % of outliers. The tests below hold every third road back."""
    table, random = drive(count=45, shadow_db=5, noise_db=3), np.random.default_rng(0)
    table["is_wild"] = random.random(len(table)) < 0.04
    table.loc[table.is_wild, "loss_db"] += random.uniform(25, 45, table.is_wild.sum())
    return table


def assert_planted(result, offset_db=0.1, slope_db=0.1, weight=0.005):
    assert result.terms["offset_db"] == approx(OFFSET_DB, abs=offset_db)
    assert result.terms["slope_db_per_decade"] == approx(SLOPE_DB, abs=slope_db)
    assert result.terms["excess_weight"] == approx(WEIGHT, abs=weight)


@pytest.mark.slow
def test_it_chooses_the_method_and_finds_the_terms_that_were_planted(exact):
    result = calibrate(exact, method=None)
    assert result.method == "deygout" and result.inputs["chosen_by"] == "stations"
    assert_planted(result)
    errors = result.errors.set_index("method")
    assert list(errors.index) == ["deygout", "distance alone", "free-space", "fcc"]
    assert errors.rmse_stations_db["deygout"] < 1 < 5 < errors.rmse_stations_db["free-space"]
    assert "freq_mhz is 450" in errors.note["fcc"]
    assert not {"no-better-than-distance", "calibration-no-gain"} & codes(result)


@pytest.mark.slow
def test_the_terms_and_the_interval_survive_shadows_outliers_and_a_noise_floor(noisy):
    floor_db, is_later = noisy.loss_db.quantile(0.7), noisy.index // 30 % 3 == 0
    seen = noisy[~is_later & (noisy.loss_db < floor_db)]
    result, unaware = (calibrate(seen, noise_floor=floor) for floor in (floor_db, "none"))
    # About two standard errors, for some 400 independent shadows of 5 dB.
    assert_planted(result, 1.5, 2.5, 0.04)
    later = noisy[is_later & (noisy.true_db > floor_db)]
    biases = []
    for fit in (result, unaware):
        terms_alone = replace(fit.fit, stations=())
        predicted = [
            drive_test.predictions(s, own.lat, own.lon, calibration=terms_alone)
            for s in STATIONS
            if len(own := later[later.station == s.name])
        ]
        biases.append(np.mean(pandas.concat(predicted).loss_db.to_numpy() - later.true_db))
    assert abs(biases[0]) < 1.5 and biases[1] < biases[0] - 1.5

    inside = []
    for station in STATIONS:
        own = noisy[is_later & (noisy.station == station.name)]
        mapped = geocov.coverage(
            geocov.sample_dem(), station, 8, calibration=result, resolution_m=100, workers=1
        )
        loss_db = drive_test.predictions(station, own.lat, own.lon, calibration=result).loss_db
        sigma_db = mapped.sample(own.lat, own.lon, "uncertainty")
        inside += [*(abs(loss_db.to_numpy() - own.loss_db) < 1.645 * sigma_db)]
    assert np.mean(inside) == approx(0.9, abs=0.04)


@pytest.mark.slow
def test_outliers_are_marked_and_the_shadows_are_measured(noisy):
    result = calibrate(noisy)
    assert_planted(result, 1.5, 2.5, 0.04)
    marked = result.residuals.outlier.to_numpy(bool)
    assert marked[noisy.is_wild].mean() > 0.85 and marked[~noisy.is_wild].mean() < 0.005
    share, range_m = result.fit.stations[0].residuals.covariance
    assert share == approx(25 / 34, abs=0.15) and 200 <= range_m <= 450


@pytest.mark.slow
def test_the_errors_are_held_out_and_follow_from_the_residuals(exact):
    table = exact.assign(loss_db=exact.loss_db + 12 * (exact.station == "Ridge"))
    result = calibrate(table)
    rows, first = result.residuals, result.errors.iloc[0]
    for column, name in (
        ("predicted_loss_db", "rmse_db"),
        ("held_out_block_loss_db", "rmse_blocks_db"),
        ("held_out_station_loss_db", "rmse_stations_db"),
    ):
        assert first[name] == approx(((rows[column] - table.loss_db) ** 2).mean() ** 0.5, abs=0.02)
    # Nothing of Ridge's extra loss is known when it is held out.
    missed = (table.loss_db - rows.held_out_station_loss_db)[table.station == "Ridge"]
    assert missed.median() == approx(12, abs=0.1)
    offsets = {station.name: station.offset_db for station in result.fit.stations}
    assert offsets["Ridge"] - offsets["Valley"] == approx(12, abs=0.2)


@pytest.mark.slow
def test_a_traffic_jam_counts_once(exact):
    jam = pandas.concat([exact.iloc[[3]]] * 500).assign(loss_db=exact.loss_db[3] + 1)
    result = calibrate(pandas.concat([exact, jam]))
    assert_planted(result)
    assert result.counts["bins"] == calibrate(exact).counts["bins"]


@pytest.mark.slow
def test_it_says_when_distance_alone_is_as_good(exact):
    km = calibrate(exact).residuals.distance_km
    noise = np.random.default_rng(0).normal(0, 6, len(km))
    result = calibrate(exact.assign(loss_db=115 + 35 * np.log10(km) + noise))
    assert "no-better-than-distance" in codes(result)
    assert result.terms["excess_weight"] == approx(0, abs=0.08)


@pytest.mark.slow
def test_land_cover_gets_a_term_for_each_class(tmp_path):
    classes = np.where(np.arange(600) // 12 % 2, 50, 30) * np.ones((600, 1))  # WorldCover's codes
    write_dem(tmp_path / "cover.tif", classes.astype(np.uint8), -84.5, 36.5)
    terrain = geocov.Terrain(
        geocov.sample_dem(), landcover=tmp_path / "cover.tif", landcover_table="worldcover"
    )
    exact = drive(count=6, points=15, terrain=terrain)
    is_town = ((exact.lon + 84.5) * 1200 // 12 % 2).astype(bool)
    result = calibrate(exact.assign(loss_db=exact.loss_db + 9 * is_town), terrain=terrain)
    terms = dict(result.terms["class_db"])
    open_db, [town_db] = terms.pop("open"), terms.values()
    assert town_db - open_db == approx(9, abs=0.2)
    own = exact[exact.station == "Hilltop"]
    again = drive_test.predictions(STATIONS[0], own.lat, own.lon, terrain, calibration=result)
    np.testing.assert_allclose(again.loss_db, own.loss_db + 9 * is_town[own.index], atol=0.3)
    mapped = geocov.coverage(terrain, STATIONS[0], 3, calibration=result, workers=1)
    assert not {"calibration-class", "calibration-clutter", "clutter-ignored"} & codes(mapped)
    bare = geocov.coverage(geocov.sample_dem(), STATIONS[0], 3, calibration=result, workers=1)
    assert {"calibration-class", "calibration-clutter"} <= codes(bare)


@pytest.mark.slow
def test_a_field_or_a_power_gives_the_same_loss_through_the_pattern(exact):
    own = exact[exact.station == "Hilltop"]
    beam = geocov.Transmitter(
        36.27917, -84.27167, 40, 450, 100, h_beamwidth_deg=90, azimuth_deg=0, front_to_back_db=20
    )
    azimuth = drive_test.predictions(beam, own.lat, own.lon).azimuth_deg.to_numpy()
    pattern_db = beam.attenuation_db(azimuth, 0.0)
    assert np.ptp(pattern_db) > 10
    places = own[["lat", "lon", "rx_height_m"]]
    field = 139.37 + 20 * np.log10(450) - 10 - own.loss_db - pattern_db
    power = 50 + 2.15 - own.loss_db - pattern_db + 3
    for table, options in (
        (places.assign(**{"Level (dBµV/m)": field}), {}),
        (places.assign(RSSI=power), {"rx_gain_dbi": 3}),
    ):
        found = calibrate(table, [beam], **options)
        np.testing.assert_allclose(found.residuals.measured_loss_db, own.loss_db, atol=0.04)
        assert "few-stations" in codes(found) and found.inputs["rx_gain_dbi"] == 3 * bool(options)


def write_gpx(path, table):
    points = "".join(
        f'<trkpt lat="{row.lat}" lon="{row.lon}"><ele>612</ele><extensions>'
        f"<station>{row.station}</station><rssi>{row.rssi}</rssi></extensions></trkpt>"
        for row in table.itertuples()
    )
    path.write_text(
        '<?xml version="1.0"?><gpx version="1.1" creator="test" '
        f'xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{points}</trkseg></trk></gpx>'
    )


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "gpx", "gpkg"])
def test_it_reads_what_loggers_and_spreadsheets_save(exact, tmp_path, suffix):
    table = exact[["station", "lat", "lon"]].assign(rssi=(52.15 - exact.loss_db).round(2))
    log = table.set_axis(["Cell name", "Latitude", "Longitude", "Level (dBm)"], axis=1)
    log = log.assign(**{"Altitude": 612, "Frequency": "ch 12", "Distance": "far"})
    path = tmp_path / f"log.{suffix}"
    if suffix == "csv":
        log.to_csv(path, sep=";", decimal=",", index=False)
    elif suffix == "xlsx":
        log.to_excel(path, index=False)
    elif suffix == "gpx":
        write_gpx(path, table)
    else:
        points = geopandas.points_from_xy(table.lon, table.lat, crs=4326)
        geopandas.GeoDataFrame(table[["station", "rssi"]], geometry=points).to_crs(3857).to_file(
            path
        )
    result = calibrate(path, rx_height_m=10)
    assert_planted(result)
    assert result.counts["used"] == len(exact) and codes(result) <= {"path-too-short"}


def profile_table(folder):
    """Losses along six ridges, from the loss of one knife edge by P.526's approximation."""
    rows, km = [], np.arange(41) / 4
    for number in range(6):
        top_m = 60 + 40 * number
        geocov.Profile(km, np.where(km == 2, top_m, 0)).write(folder / f"{number}.csv")
        for d in km[12::2]:
            above_m = top_m - 30 + 20 * 2 / d + 1000 * 2 * (d - 2) / (2 * 8500)
            nu = above_m * np.sqrt(2 / 0.4997 * (1 / 2000 + 1 / (1000 * (d - 2))))
            edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1)
            loss_db = 32.45 + 20 * np.log10(600 * d) + WEIGHT * edge_db
            loss_db += OFFSET_DB + SLOPE_DB * np.log10(d)
            rows.append((f"S{number % 3}", f"{number}.csv", d, 600, 30, 10, loss_db))
    names = [
        "station",
        "profile",
        "distance_km",
        "freq_mhz",
        "tx_height_m",
        "rx_height_m",
        "loss_db",
    ]
    pandas.DataFrame(rows, columns=names).to_csv(folder / "table.csv", index=False)
    return folder / "table.csv"


@pytest.mark.slow
def test_rows_with_profiles_need_no_terrain_and_their_folder_opens(tmp_path, cli):
    out, table = tmp_path / "fit", profile_table(tmp_path)
    flags = ["--method", "knife-edge", "--png", "--html", "--out", out]
    ran = cli("calibrate", "--measurements", table, *flags)
    assert ran.status == 0 and "held-out stations" in ran.out
    assert json.loads((out / "run.json").read_text())["files"] == [
        *("calibration.json", "distance.png", "errors.csv", "report.html"),
        *("residuals.csv", "scatter.png"),
    ]
    opened = geocov.open(out)
    assert_planted(opened, 0.3, 0.2, 0.02)
    assert opened.counts["stations"] == 3 and not opened.fit.stations
    assert opened.plot().get_xlabel() == "Predicted loss, dB"
    table.write_text(table.read_text().replace("0.csv,3.0,", "0.csv,3000,"))
    with pytest.raises(geocov.InputError, match=r"row 2: distance_km is 3000, but .* 10 km long"):
        geocov.calibrate(measurements=table)


@pytest.mark.slow
def test_the_command_writes_a_folder_that_opens_and_saves_again(exact, tmp_path, cli):
    (tmp_path / "stations.csv").write_text(STATION_TABLE)
    table = exact.assign(note="=1+1")
    table.loc[0, "station"], table.loc[1, ["lat", "lon"]] = "Nowhere", 0.0
    table.to_csv(tmp_path / "log.csv", index=False)
    given = ["--dem", geocov.sample_dem(), "--stations", tmp_path / "stations.csv"]
    given += ["--measurements", tmp_path / "log.csv", "--out", tmp_path / "fit", "--png"]
    refused = cli("calibrate", *given)
    assert "No station is called 'Nowhere'. The stations are: 'Hilltop'" in refused.err
    assert refused.status and "--skip-bad-rows" in refused.err
    ran = cli("calibrate", *given, "--skip-bad-rows")
    assert (
        ran.status == 0
        and "over 1,000 km from its station" in (tmp_path / "fit/run.json").read_text()
    )
    names = {path.name for path in (tmp_path / "fit").iterdir()}
    assert {"map.png", "scatter.png", "distance.png", "residuals.gpkg", "skipped.csv"} <= names
    assert "'=1+1" in (tmp_path / "fit/residuals.csv").read_text()
    opened = geocov.open(tmp_path / "fit")
    assert_planted(opened)
    assert len(opened.residuals) == len(exact) - 1 == opened.counts["used"] + 1
    opened.save(tmp_path / "again", html=True)
    assert (tmp_path / "again/report.html").read_text("utf-8").count('<img class="picture"') == 3
    first, second = (tmp_path / name / "calibration.json" for name in ("fit", "again"))
    assert first.read_bytes() == second.read_bytes()
    assert json.loads(first.read_text())["format_version"] == 1


@pytest.mark.slow
def test_of_very_many_measurements_the_methods_are_compared_on_some(exact, monkeypatch):
    monkeypatch.setattr(scoring, "_ALL_COMPARED", 200)
    monkeypatch.setattr(scoring, "_SOME_COMPARED", 100)
    result = calibrate(exact, method=None)
    assert_planted(result)
    assert list(result.errors.measurements[:4]) == [len(exact), len(exact), 100, 100]


FAULTS = {
    "too few": (lambda t: t[:20], "too few measurements: 20, in .* at least 30"),
    "parked": (lambda t: pandas.concat([t[:1]] * 100), "in 1 usable bins"),
    "swapped": (lambda t: t.rename(columns={"lat": "lon", "lon": "lat"}), "lat and lon swapped"),
    "swapped in the east": (lambda t: t.assign(lat=120.0, lon=t.lat), "swapped"),
    "west lost": (lambda t: t.assign(lon=-t.lon), "south and west negative"),
    "off the terrain": (lambda t: t.assign(lat=t.lat + 0.4), "left out: Terrain is missing"),
    "no station": (lambda t: t.drop(columns="station"), "no column for station"),
    "no level": (lambda t: t.rename(columns={"loss_db": "x1"}), "measurement_columns"),
    "dBm as loss": (lambda t: t.assign(loss_db=52 - t.loss_db), "If the unit is wrong"),
    "field as loss": (lambda t: t.assign(loss_db=182 - t.loss_db), "unit is wrong"),
    "loss as dBm": (lambda t: t.rename(columns={"loss_db": "rssi"}), "If the unit is wrong"),
    "loss as field": (lambda t: t.rename(columns={"loss_db": "field_dbuv_m"}), "unit is wrong"),
    "dBm as field": (
        lambda t: t.assign(field_dbuv_m=52 - t.loss_db).drop(columns="loss_db"),
        "weaker than the methods predict",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_what_cannot_be_right_is_refused(exact, fault):
    spoil, message = FAULTS[fault]
    with pytest.raises(geocov.InputError, match=message):
        calibrate(spoil(exact))


def test_a_margin_or_an_option_that_no_method_can_take_is_refused(exact):
    with pytest.raises(geocov.InputError, match="a fit is to the median"):
        calibrate(exact, method="p1812", location_pct=95)
    with pytest.raises(geocov.InputError, match="permittivity is 500"):
        calibrate(exact, method=None, permittivity=500)


@pytest.mark.slow
def test_one_measurement_out_of_range_does_not_put_a_method_out(exact):
    result = calibrate(exact.assign(rx_height_m=10 * (exact.index > 0)), method=None)
    assert result.method == "deygout" and result.counts["used"] == len(exact) - 1
    assert "rx_height_m is 0" in result.residuals.reason[0]


@pytest.mark.slow
def test_what_is_assumed_or_doubted_is_said(exact):
    assert "rx-height-assumed" in codes(calibrate(exact.drop(columns="rx_height_m")))
    limit_db = round(exact.loss_db.quantile(0.8))
    clipped = exact.assign(loss_db=exact.loss_db.clip(upper=limit_db))
    assert_planted(found := calibrate(clipped))
    assert found.inputs["noise_floor"] == limit_db
    assert_planted(calibrate(clipped, noise_floor=f"{limit_db}dB"))
    wrong_power = exact.assign(loss_db=exact.loss_db + 25 * (exact.station == "Ridge"))
    [odd] = (n for n in calibrate(wrong_power).notices if n.code == "station-odd")
    assert "Ridge" in odd.text and "Valley" not in odd.text
    with pytest.raises(geocov.InputError, match="need the terrain"):
        geocov.calibrate(measurements=exact)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "before_db", "stations_db", "blocks_db"),
    [("aalborg", 8.4, 7.4, 5.6), ("czech", 20.5, 9.0, None), ("recife", 13.3, 10.2, None)],
)
def test_real_drive_tests(reference_data, name, before_db, stations_db, blocks_db):
    folder = reference_data / "drive_tests" / name
    placed = (folder / "dem.tif", folder / "stations.csv") if name == "recife" else (None, None)
    # These errors are of a fit to the links that were heard. The Czech set lacks the others.
    given = {"method": "p1812", "workers": 1, "noise_floor": "none" if name == "czech" else None}
    result = geocov.calibrate(*placed, folder / "measurements.csv", **given)
    assert result.inputs["noise_floor"] is None
    errors = result.errors.iloc[0]
    assert result.counts["used"] == result.counts["measurements"]
    assert errors.rmse_db == approx(before_db, abs=0.15)
    assert errors.rmse_stations_db <= stations_db
    if blocks_db:
        assert result.inputs["block_m"] == 1000 and errors.rmse_blocks_db <= blocks_db
    assert ("no-better-than-distance" in codes(result)) == (name == "recife")
