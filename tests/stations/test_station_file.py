"""A table that geocov writes reads back to the same stations."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import geocov
from geocov import Antenna, Transmitter
from geocov.stations.station_file import station_file

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

AROUND = [0, 37.5, 90, 180, 270]


def station(name, **given):
    return Transmitter(36.25, -84.25, 40, 98.1, name=name, **given)


def read_back(stations, folder):
    """From a folder that was moved."""
    station_file(stations).write(folder / "first" / "stations.csv")
    shutil.move(folder / "first", folder / "second")
    return geocov.read_stations(folder / "second" / "stations.csv")


def test_every_kind_of_power_in_one_table(tmp_path):
    (panel := tmp_path / "panel.csv").write_text("azimuth_deg,gain_dbi\n0,8\n90,2\n180,-12\n270,2")
    stations = [
        station("=none"),
        station("erp", erp_w=1 / 3, network="N", delay_us=12.5, polarization="V"),
        station("chain", power_w=20, gain_dbd=7.1, feeder_loss_db=1.5, radius_km=3),
        station("pattern's gain", power_w=5, antenna=panel, azimuth_deg=200),
        station("beam", erp_w=9, h_beamwidth_deg=65, v_beamwidth_deg=9, azimuth_deg=0, tilt_deg=2),
    ]
    for chosen in [stations, stations[::2], *([tx] for tx in stations)]:
        (folder := tmp_path / str(len(list(tmp_path.iterdir())))).mkdir()
        assert list(read_back(chosen, folder)) == chosen


def test_an_erp_wins_over_the_power_in_its_row(tmp_path):
    (table := tmp_path / "stations.csv").write_text(
        "lat,lon,height_m,freq_mhz,erp_w,POWER_W,gain_dbd\n36,-84,9,98,70,1,3\n36,-85,9,98,,2,10"
    )
    assert [tx.erp_w for tx in geocov.read_stations(table)] == [70, 20]


@pytest.mark.parametrize(
    "antenna",
    [
        Antenna(AROUND, [0, 1, 6, 20, 6]),
        Antenna(AROUND, [0, 1, 6, 20, 6], gain_dbi=8),
        Antenna(AROUND, [0, 1, 6, 20, 6], [-90, -4.5, 0, 9, 90, 180], [20, 3, 0, 9, 20, 30]),
        Antenna([0], [0], [-90, -10, 0, 10, 90], [20, 20, 0, 20, 20]).with_electrical_tilt(0.5),
        Antenna.from_beamwidths(65, 10, 30, electrical_tilt_deg=4, gain_dbi=17),
        "azimuth_deg,erp_w\n0,10\n90,1\n180,0.5\n270,4",
        "true_azimuth,field_ratio\n0,0.9\n90,0.1\n180,0.5\n270,0.7",
    ],
)
def test_a_pattern_without_a_file_is_listed(tmp_path, antenna):
    if isinstance(antenna, str):
        (file := tmp_path / "gone.csv").write_text(antenna)
        antenna = Antenna.read(file)
        file.write_text("azimuth_deg,attenuation_db\n0,0")
    tx = station("A", erp_w=10, antenna=antenna, azimuth_deg=30)
    [again] = read_back([tx], tmp_path)
    directions = np.random.default_rng(1).uniform([[0], [-90]], [[360], [90]], (2, 2000))
    assert again.attenuation_db(*directions) == pytest.approx(tx.attenuation_db(*directions))
    assert again.antenna.gain_dbi == pytest.approx(antenna.gain_dbi)
    assert replace(again, antenna=antenna) == tx


BEAM = {"h_beamwidth_deg": 65, "azimuth_deg": 90}


@pytest.mark.parametrize(
    ("header", "cells", "defaults"),
    [
        ("antenna", "omni", BEAM),
        ("antenna", "omni", {"antenna": Antenna(AROUND, [0, 1, 6, 20, 6]), "azimuth_deg": 90}),
        ("antenna,v_beamwidth_deg", "omni,8", BEAM),
        ("h_beamwidth_deg", "360", BEAM),
        ("v_beamwidth_deg", "0", {"v_beamwidth_deg": 9}),
        ("h_beamwidth_deg,v_beamwidth_deg", "0,8", BEAM),
        ("v_beamwidth_deg,front_to_back_db", "0,0", BEAM | {"v_beamwidth_deg": 9}),
        ("front_to_back_db", "0", BEAM | {"front_to_back_db": 9}),
        ("v_beamwidth_deg,tilt_deg", "8,0", BEAM | {"tilt_deg": 5}),
        ("v_beamwidth_deg,electrical_tilt_deg", "8,0", {"electrical_tilt_deg": 5}),
        ("erp_w", "reference", {"erp_w": 5}),
        ("delay_us", "0", {"delay_us": 5}),
        ("bandwidth_mhz,rx_freq_mhz", "0,0", {"bandwidth_mhz": 1, "rx_freq_mhz": 90}),
        ("att_0,att_90,att_180,att_270", "0,6,20,6", BEAM),
    ],
)
def test_a_default_that_a_row_escaped_stays_off_it(tmp_path, header, cells, defaults):
    (table := tmp_path / "given.csv").write_text(
        f"name,lat,lon,height_m,freq_mhz,{header}\nA,36,-84,9,98,{cells}"
    )
    stations = geocov.read_stations(table, defaults=defaults)
    station_file(stations).write(table := tmp_path / "written.csv")
    [again] = geocov.read_stations(table, defaults=defaults)
    assert replace(again, extra=stations[0].extra) == stations[0]


def test_no_default_tilts_a_station_that_was_levelled_or_given_a_new_pattern(tmp_path):
    table, pattern = tmp_path / "stations.csv", tmp_path / "new.csv"
    defaults = BEAM | {"v_beamwidth_deg": 8, "tilt_deg": 5, "electrical_tilt_deg": 2}

    def again(cell, designed, **changes):
        table.write_text(f"lat,lon,height_m,freq_mhz,erp_w,antenna\n36,-84,9,98,5,{cell}")
        [tx] = geocov.read_stations(table, defaults=defaults)
        station_file([replace(tx, **changes)], designed).write(table)
        return geocov.read_stations(table, defaults=defaults)[0]

    assert again("", {}, tilt_deg=0).tilt_deg == 0
    pattern.write_text("azimuth_deg,erp_w\n0,5\n90,5\n180,0.5\n270,5")
    shaped = again("omni", {0: pattern.read_bytes()}, antenna=pattern)
    assert (shaped.tilt_deg, shaped.attenuation_db(180)) == (0, pytest.approx(10))
