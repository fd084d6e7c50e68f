"""A log as the field has it gives the result of its corrected twin."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from pytest import approx

import geocov
from geocov.methods.registry import METHODS
from geocov.studies.calibrate import scoring
from tests.support import drive_test
from tests.support.drive_test import STATIONS, calibrate, drive
from tests.support.notices import codes

FILES = Path(__file__).parents[1] / "cases" / "files"
HILL = STATIONS[0]
EIRP_DBM = 52.15


@pytest.fixture(autouse=True)
def one_method(monkeypatch):
    monkeypatch.setattr(scoring, "METHODS", {"deygout": METHODS["deygout"]})


@pytest.fixture(scope="module")
def log():
    """Whole decibels, at places that are all apart."""
    table = drive(stations=[HILL], count=300, points=1, noise_db=5)
    return table[["lat", "lon"]].assign(rssi=(EIRP_DBM - table.loss_db).round())


@pytest.fixture(scope="module")
def clean(log):
    return fit(log)


def fit(table, name=HILL.name, **options):
    station = geocov.Transmitter(HILL.lat, HILL.lon, 40, 450, 100, name)
    return calibrate(table, [station], rx_height_m=10, **options)


def example(folder, name="log.csv", **options):
    folder = FILES / folder
    given = {"method": "p1812", "rx_height_m": 1.5, **options}
    return calibrate(folder / name, folder / "stations.csv", **given)


def assert_alike(result, twin, within_db=1e-6):
    assert result.counts["used"] == twin.counts["used"]
    for name in ("offset_db", "slope_db_per_decade", "excess_weight"):
        assert result.terms[name] == approx(twin.terms[name], abs=within_db)
    for name in ("bias_db", "rmse_blocks_db"):
        assert result.errors[name][0] == approx(twin.errors[name][0], abs=within_db)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "used", "within_db", "options"),
    [
        ("01_lora_snr", 120, 0.05, {}),  # the twin is rounded to 0.1 dB
        ("03_placeholder_level", 108, 1e-6, {}),
        ("08_garbled_row", 60, 1e-6, {"skip_bad_rows": True}),
        ("09_no_fix_rows", 60, 1e-6, {}),
    ],
)
def test_a_faulty_log_gives_the_fit_of_its_twin(folder, used, within_db, options):
    result = example(folder, **options)
    assert result.counts["used"] == used
    assert_alike(result, example(folder, "log_right.csv"), within_db)


@pytest.mark.parametrize("folder", ["02_other_stations", "05_logger_headers"])
def test_a_logger_s_own_file_gives_the_rows_of_the_station(folder):
    result = example(folder)
    assert result.counts["used"] == 60 and result.errors.bias_db[0] == approx(-6.8, abs=0.05)


@pytest.mark.slow
def test_a_log_s_delimiter_may_be_named(log, clean, tmp_path):
    log.to_csv(tmp_path / "log.csv", sep="~", index=False)
    assert_alike(fit(tmp_path / "log.csv", measurement_delimiter="~"), clean)


@pytest.mark.slow
def test_a_clean_log_is_left_as_it_is(log, clean):
    np.testing.assert_allclose(clean.residuals.measured_loss_db, EIRP_DBM - log.rssi, atol=0.03)
    assert clean.inputs["noise_floor"] is None and codes(clean) == {"few-stations"}


def with_noise(log, noise_dbm):
    total_dbm = 10 * np.log10(10 ** (log.rssi / 10) + 10 ** (noise_dbm / 10))
    return log.assign(rssi=total_dbm, snr=log.rssi - noise_dbm)


@pytest.mark.slow
@pytest.mark.parametrize(
    "headers", [("rssi", "snr"), ("RSSI (dBm)", "SNR (dB)"), ("rxRssi", "loRaSNR")]
)
def test_the_noise_is_taken_out_of_an_rssi(log, clean, headers):
    noisy = with_noise(log, log.rssi.median()).set_axis(["lat", "lon", *headers], axis=1)
    assert_alike(result := fit(noisy), clean, 0.011)
    assert "rssi-noise-removed" in codes(result) and headers[1] in result.residuals
    assert (
        fit(noisy, measurement_columns={"snr_db": "-"}).errors.bias_db[0]
        > clean.errors.bias_db[0] + 3
    )


@pytest.mark.slow
def test_a_level_that_holds_no_noise_is_not_corrected(log, clean):
    snr_db = log.rssi - log.rssi.median()
    unrelated_db = np.random.default_rng(0).uniform(-10, 20, len(log))
    assert_alike(fit(log.assign(snr=snr_db)), clean)
    assert_alike(fit(log.assign(snr=unrelated_db).rename(columns={"rssi": "RSRP"})), clean)
    assert_alike(unclear := fit(log.assign(snr=unrelated_db)), clean)
    assert "rssi-noise-unclear" in codes(unclear)


def with_strangers(log, own, strange):
    others = log[:150].assign(rssi=log.rssi[:150] - 20)
    return pandas.concat([log.assign(**own), others.assign(**strange)])


@pytest.mark.parametrize("header", ["gateway_id", "gwaddr", "Heard by", "Cell"])
def test_the_rows_of_other_stations_are_left_out_and_counted(log, clean, header):
    table = with_strangers(log, {header: "hilltop"}, {header: "BB02"})
    assert_alike(result := fit(table.assign(site="")), clean)
    assert "150 of the 450 measurements are left out. It is of a station" in str(result.warnings)


@pytest.mark.slow
def test_a_row_without_a_name_is_the_station_s_only_if_no_other_was_heard(log, clean):
    ours, theirs = {"Cellname": "Hilltop", "CellID": 1}, {"Cellname": None, "CellID": 2}
    assert_alike(fit(with_strangers(log, ours, theirs).assign(Operatorname="A", Node=7)), clean)
    assert_alike(fit(log.assign(Cellname=["Hilltop", None] * 150)), clean)
    assert_alike(fit(log.assign(remark=["Hilltop", "tunnel", *[None] * 298])), clean)


@pytest.mark.slow
def test_several_stations_are_not_pooled_unasked(log, clean):
    table = with_strangers(log, {"gwaddr": "AA01"}, {"gwaddr": "BB02"})
    with pytest.raises(geocov.InputError, match=r"gwaddr has several stations \('AA01', 'BB02'"):
        fit(table)
    with pytest.raises(geocov.InputError, match="they share the name 'Hilltop'"):
        fit(table.assign(experiment="Hilltop"))
    assert fit(table, measurement_columns={"station": "-"}).counts["used"] == 450
    assert_alike(fit(log.assign(gwaddr="AA01")), clean)
    assert_alike(fit(log.assign(sats=np.arange(300) % 9), "1"), clean)


@pytest.mark.parametrize("empty", ["RSRP", "loss_db", "field_dbuv_m", "received_power_dbm"])
def test_an_empty_column_yields_to_a_full_one(log, clean, empty):
    assert_alike(fit(log.assign(**{empty: None})), clean)


@pytest.mark.parametrize("mark", [0, -1, -24, -160, -200, -999, 85, 255, 2147483647])
def test_a_mark_for_no_reading_is_left_out_and_counted(log, clean, mark):
    marked = log[:12].assign(lat=log.lat[:12] + 0.002, rssi=mark)
    weaker = pandas.concat([log.assign(rssi=log.rssi - 25), marked])
    result = fit(weaker, rx_gain_dbi=-25)
    assert_alike(result, clean)
    assert "12 of the 312 measurements are left out. It has the logger's" in str(result.warnings)


def test_a_true_level_that_a_parked_receiver_repeats_is_kept(log):
    stronger = log.assign(rssi=log.rssi - log.rssi.nlargest(3).iloc[-1] - 24)
    parked = pandas.concat([stronger[stronger.rssi == -24][:1]] * 50)
    gain_dbi = stronger.rssi[0] - log.rssi[0]
    assert fit(pandas.concat([stronger, parked]), rx_gain_dbi=gain_dbi).counts["used"] == 350


@pytest.mark.parametrize("place", [(0, 0), (90, 180), (-1, -1)])
def test_most_rows_may_lack_a_fix(log, clean, place):
    lost = pandas.concat([log] * 2).assign(lat=place[0], lon=place[1])
    assert_alike(fit(pandas.concat([lost, log])), clean)


@pytest.mark.parametrize("above_noise_db", [-3, 17])
def test_a_mark_with_an_snr_of_zero_is_left_out(log, clean, above_noise_db):
    noise_dbm = log.rssi.median() + 0.5
    marked = log[:8].assign(lat=log.lat[:8] + 0.002, rssi=noise_dbm + above_noise_db, snr=0)
    assert_alike(result := fit(pandas.concat([with_noise(log, noise_dbm), marked])), clean, 0.011)
    assert "8 of the 308 measurements are left out. It has the logger's" in str(result.warnings)


@pytest.mark.slow
def test_a_round_mark_among_the_levels_is_left_out(log):
    mark = round(log.rssi.median(), -1)
    real, marked = log[log.rssi != mark], log[:90].assign(lat=log.lat[:90] + 0.002, rssi=mark)
    assert_alike(fit(pandas.concat([real, marked])), fit(real))


def test_true_readings_with_an_snr_of_zero_are_kept(log):
    noise_dbm = log.rssi.median()
    more = log[:60].assign(lat=log.lat[:60] + 0.002, rssi=noise_dbm)
    assert fit(with_noise(pandas.concat([log, more]), noise_dbm)).counts["used"] == 360


@pytest.mark.parametrize("header", ["rx_metadata.gateway_ids.gateway_id", "receiver", "Brama"])
def test_gateways_under_other_headers_are_not_pooled(log, clean, header):
    table = with_strangers(log, {header: "aa01"}, {header: "bb02"})
    assert_alike(fit(table, "aa01"), clean)
    with pytest.raises(geocov.InputError, match="has several stations"):
        fit(table)


@pytest.mark.parametrize(
    ("direct", "relayed"),
    [
        ({"hop limit": 3}, {"hop limit": 2}),
        ({"hop_limit": 3, "hop_start": 3}, {"hop_limit": 5, "hop_start": 7}),
    ],
)
def test_relayed_packets_are_left_out_and_counted(log, clean, direct, relayed):
    assert_alike(result := fit(with_strangers(log, direct, relayed)), clean)
    assert "150 of the 450 measurements are left out. Its hop limit" in str(result.warnings)


@pytest.mark.parametrize(
    ("rssi", "snr"), [("rssi", "S/N"), ("rssi", "SNR_avg"), ("best_rssi", "best_snr")]
)
def test_an_snr_under_another_header_is_used(log, clean, rssi, snr):
    noisy = with_noise(log, log.rssi.median()).set_axis(["lat", "lon", rssi, snr], axis=1)
    assert_alike(fit(noisy, measurement_columns={"received_power_dbm": rssi}), clean, 0.011)


@pytest.mark.slow
def test_a_doubtful_snr_is_asked_about_and_a_serial_number_is_not(log, clean):
    with pytest.raises(geocov.InputError, match="required_snr may be its SNR"):
        fit(log.assign(required_snr=-7.5))
    assert_alike(fit(log.assign(required_snr=-7.5), measurement_columns={"snr_db": "-"}), clean)
    assert_alike(fit(log.assign(**{"S/N": "A-17"})), clean)


def test_rows_near_the_noise_without_an_snr_are_left_out_and_counted(log):
    noise_dbm = log.rssi.median()
    noisy, is_gap = with_noise(log, noise_dbm), np.arange(300) % 3 == 0
    result = fit(noisy.assign(snr=noisy.snr.mask(is_gap)))
    is_lost = is_gap & (noisy.rssi < noise_dbm + 10).to_numpy()
    assert f"{is_lost.sum()} of the 300 measurements are left out. It is near" in str(
        result.warnings
    )
    got_db = result.residuals.measured_loss_db[~is_lost]
    np.testing.assert_allclose(got_db, EIRP_DBM - log.rssi[~is_lost], atol=0.5)


@pytest.mark.slow
def test_a_last_line_that_is_cut_short_is_a_bad_row(log, clean, tmp_path):
    text, path = log.assign(sats=9).to_csv(index=False), tmp_path / "log.csv"
    path.write_text(f"{text}36.25,-84.25,-1")
    assert_alike(fit(path, skip_bad_rows=True), clean)
    with pytest.raises(geocov.InputError, match="row 302: It is cut short"):
        fit(path)
    path.write_text(text.replace(",9\n", "\n").replace("\n36", ",\n36", 5))
    assert_alike(fit(path), clean)


LAYOUTS = {
    "Meshtastic": (
        "Hilltop",
        "time,from,sender name,sender lat,sender long,rx lat,rx long,rx elevation,rx snr,distance,"
        "hop limit,payload,rx rssi",
        '09:00:00,{id}77,{name},36.27917,-84.27167,{lat},{lon},400,6.25,812,0,"seq 1",{rssi}',
    ),
    "WiGLE": (
        "AA-BB-CC-00-00-01",
        "WigleWifi-1.6,appRelease=2.88,model=P,release=14,device=p,display=U,board=p,brand=g\n"
        "MAC,SSID,AuthMode,FirstSeen,Channel,Frequency,RSSI,CurrentLatitude,CurrentLongitude,"
        "AltitudeMeters,AccuracyMeters,RCOIs,MfgrId,Type",
        "aa:bb:cc:00:00:0{id},Town,[ESS],2024-05-01 09:00,6,2437,{rssi},{lat},{lon},400,4,,,WIFI",
    ),
    "G-NetTrack": (
        "5001-3",
        "Timestamp\tLongitude\tLatitude\tSpeed\tOperatorname\tCellname\tNode\tCellID\tLAC\t"
        "NetworkTech\tLevel\tQual\tSNR\tLTERSSI",
        "2024.05.01_09.00.00\t{lon}\t{lat}\t40\tA\t\t500{id}\t3\t12\t4G\t{rssi}\t-11\t-3.0\t-60",
    ),
    "TTN Mapper": (
        "Hilltop",
        "id, time, nodeaddr, appeui, gwaddr, modulation, datarate, snr, rssi, freq, lat, lon",
        "7, 2021-03-31 20:07:23, n, a, {name}, LORA, SF7BW125, 9.50, {rssi}, 868.3, {lat}, {lon}",
    ),
}


def written(path, logger, log):
    _, header, line = LAYOUTS[logger]
    table = with_strangers(log, {"id": 1, "name": "Hilltop"}, {"id": 2, "name": "Other"})
    path.write_text("\n".join([header, *(line.format(**row) for row in table.to_dict("records"))]))
    return path


@pytest.mark.parametrize("logger", LAYOUTS)
def test_the_layouts_of_known_loggers_are_read(log, clean, tmp_path, logger):
    assert_alike(fit(written(tmp_path / "log.txt", logger, log), LAYOUTS[logger][0]), clean)


@pytest.mark.parametrize(("logger", "name"), [("WiGLE", "Town"), ("G-NetTrack", "3")])
def test_a_name_that_several_stations_share_is_refused(log, tmp_path, logger, name):
    with pytest.raises(geocov.InputError, match=f"they share the name '{name}'"):
        fit(written(tmp_path / "log.txt", logger, log), name)


def test_a_bare_level_is_in_dbm_only_in_a_known_logger(log, clean, tmp_path):
    with pytest.raises(geocov.InputError, match="column Level states no unit"):
        fit(log.rename(columns={"rssi": "Level"}))
    gaps = pandas.concat([log, log[:5].assign(rssi="-")])
    assert_alike(fit(written_alone(tmp_path / "log.txt", gaps), "5001-3"), clean)


def written_alone(path, log):
    _, header, line = LAYOUTS["G-NetTrack"]
    path.write_text("\n".join([header, *(line.format(id=1, **r) for r in log.to_dict("records"))]))
    return path


@pytest.mark.slow
def test_the_floor_of_a_log_without_its_lost_packets_is_found():
    given = {"method": "p1812", "rx_height_m": 1.5}
    found, told, unaware = (
        calibrate(FILES / "heard.csv", FILES / "a868.csv", noise_floor=floor, **given)
        for floor in (None, -125, "none")
    )
    assert found.inputs["noise_floor"] == approx(-125, abs=0.3)
    assert_alike(found, told, 0.1)
    assert "noise-floor-found" in codes(found) and unaware.inputs["noise_floor"] is None


@pytest.mark.slow
@pytest.mark.parametrize("blur_db", [0, 1])
def test_a_fit_to_the_packets_that_were_heard_holds_for_those_that_were_lost(blur_db):
    table = drive(2, [HILL], count=900, points=1, noise_db=8)
    floor_db = table.loss_db.median()
    is_heard = table.loss_db < floor_db + np.random.default_rng(0).normal(0, blur_db, len(table))
    lost = table[~is_heard]

    def bias_db(result):
        paths = drive_test.predictions(HILL, lost.lat, lost.lon, calibration=result)
        return np.mean(paths.loss_db.to_numpy() - lost.true_db)

    result = calibrate(table[is_heard], [HILL])
    assert result.inputs["noise_floor"] == approx(floor_db, abs=0.3 + 2 * blur_db)
    assert abs(bias_db(result)) < 3  # about two standard errors, so far beyond the readings
    assert bias_db(calibrate(table[is_heard], [HILL], noise_floor="none")) < -6


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_whole_log_is_given_no_floor(seed):
    table = drive(seed, [HILL], count=4 + 3 * seed, points=20, shadow_db=6, noise_db=3)
    assert calibrate(table, [HILL]).inputs["noise_floor"] is None


def sector(name=None, freq_mhz=450, azimuth_deg=0):
    return geocov.Transmitter(
        HILL.lat, HILL.lon, 40, freq_mhz, 100, name, h_beamwidth_deg=90, azimuth_deg=azimuth_deg
    )


@pytest.mark.slow
@pytest.mark.parametrize("freq_mhz", [450, 455])
def test_a_sector_that_was_not_measured_gets_the_error_that_is_reported(freq_mhz):
    stations = [sector("Hilltop"), *STATIONS[1:3], sector("South", freq_mhz, 180)]
    table = drive(stations=stations, count=5, points=15, shadow_db=4)
    table.loss_db += 10 * (table.station == "Hilltop")
    is_new = table.station == "South"
    promised = calibrate(table, stations).residuals.held_out_station_loss_db[is_new]
    result, new = calibrate(table[~is_new], stations), table[is_new]
    got = drive_test.predictions(stations[-1], new.lat, new.lon, calibration=result).loss_db
    np.testing.assert_allclose(got, promised, atol=0.1)


@pytest.mark.slow
def test_a_station_is_known_by_its_name_or_else_by_its_channel_and_aim(tmp_path):
    table = drive(stations=[HILL], count=6, points=15)
    calibrate(table, [sector("Hilltop")]).save(tmp_path / "fit")

    def taken_for(tx):
        link = geocov.link(geocov.sample_dem(), tx, (36.3, -84.25), calibration=tmp_path / "fit")
        return "calibration-other-station" not in codes(link)

    assert all(map(taken_for, [sector("Hilltop", 455, 90), sector(azimuth_deg=355)]))
    others = [sector("South"), sector(freq_mhz=451), sector(azimuth_deg=120)]
    assert not any(map(taken_for, others))
    # A file without sectors was fitted for any transmitter on the mast.
    record = json.loads((tmp_path / "fit/calibration.json").read_text())
    del record["stations"][0]["sectors"]
    (tmp_path / "fit/calibration.json").write_text(json.dumps(record))
    assert all(map(taken_for, others))


@pytest.mark.slow
def test_a_sector_of_a_real_mast_gets_the_error_that_is_reported(reference_data):
    folder = reference_data / "drive_tests" / "recife"
    table, stations = pandas.read_csv(folder / "measurements.csv"), folder / "stations.csv"
    new = table[table.station == "BTS_02"]
    whole, without = (
        calibrate(rows, stations, folder / "dem.tif", method="p1812")
        for rows in (table, table.drop(new.index))
    )
    tx = geocov.read_stations(stations)[1]
    given = {"method": None, "rx_height_m": None, "calibration": without}  # the fit has both
    got = drive_test.predictions(tx, new.lat, new.lon, folder / "dem.tif", **given).loss_db
    np.testing.assert_allclose(got, whole.residuals.held_out_station_loss_db[new.index], atol=0.1)


@pytest.mark.slow
def test_the_floor_of_real_lora_links_is_found(reference_data):
    """With 14 dBm, 154 dB of loss is -140 dBm, about the least that a LoRa gateway receives."""
    table = reference_data / "drive_tests" / "czech" / "measurements.csv"
    result = geocov.calibrate(measurements=table, method="p1812", workers=1)
    assert result.inputs["noise_floor"] == approx(154, abs=2) and result.counts["used"] == 734
