"""`optimize --vary pattern` from end to end, against free space and against `contour`."""

import numpy as np
import pandas
import pytest
from pyproj import Geod
from pytest import approx

import geocov
from tests.support.rasters import flat_dem

pytestmark = pytest.mark.slow

EARTH = Geod(ellps="WGS84")
LAT, LON = 35.0, -98.0
AT_1_KM_DBUV_M = 106.92  # of 1 kW in free space


def place(azimuth_deg, km):
    lon, lat, _ = EARTH.fwd(LON, LAT, azimuth_deg, 1000 * km)
    return lat, lon


@pytest.mark.parametrize(("in_sum", "max_rise_db"), [(False, 0.5), (True, 0.5), (True, 2)])
def test_in_free_space_the_pattern_is_the_closed_form(tmp_path, in_sum, max_rise_db):
    threshold, ratio_db, apart_km, towards_deg = 90, 10, 14, 3
    (tmp_path / "mine.toml").write_text(
        f"format_version = 1\nthreshold_in_sum = {str(in_sum).lower()}\n"
        f"[[band]]\nfrom_mhz = 88\nto_mhz = 108\nthreshold_dbuv_m = {threshold}\n"
        f"[protection]\noffset_khz = [0]\nratio_db = [{ratio_db}]\n"
    )
    stations = [
        geocov.Transmitter(*place(towards_deg, apart_km), 30, 98.1, 1000, "Old"),
        geocov.Transmitter(LAT, LON, 30, 98.1, 300, "New"),
    ]
    result = geocov.optimize(
        flat_dem(tmp_path / "flat.tif", LAT, LON, 200),
        stations,
        "pattern",
        only="New",
        service=tmp_path / "mine.toml",
        method="free-space",
        max_rise_db=max_rise_db,
        radius_km=9,
        resolution_m=100,
    )
    result.save(tmp_path / "out")
    found = pandas.read_csv(tmp_path / "out" / "patterns" / "New.csv")
    assert list(found.azimuth_deg) == list(range(0, 360, 10))

    # Each ray is limited where it enters the circle that Old serves.
    radius_km = 10 ** ((AT_1_KM_DBUV_M - threshold) / 20)
    fine_deg = np.arange(-29.95, 30, 0.05)
    across_km = apart_km * np.sin(np.radians(fine_deg))
    entry_km = np.sqrt(apart_km**2 - across_km**2) - np.sqrt(radius_km**2 - across_km**2)
    nuisance = threshold + 10 * np.log10(10 ** (max_rise_db / 10) - in_sum)
    limit_dbw = 30 + nuisance - ratio_db - AT_1_KM_DBUV_M + 20 * np.log10(entry_km)
    off_deg = (found.azimuth_deg.to_numpy() - towards_deg + 180) % 360 - 180
    sloped_dbw = (limit_dbw + 0.2 * abs(off_deg[:, None] - fine_deg)).min(axis=1)
    expected_dbw = np.minimum(sloped_dbw, min(10 * np.log10(300), limit_dbw.min() + 15))
    assert 10 * np.log10(found.erp_w.to_numpy()) == approx(expected_dbw, abs=0.5)
    hits = abs(off_deg) < 25
    greatest_dbw = 10 * np.log10(result.patterns.greatest_erp_w.to_numpy())
    assert greatest_dbw[hits] == approx(np.interp(off_deg[hits], fine_deg, limit_dbw), abs=0.5)
    [victim] = pandas.read_csv(tmp_path / "out" / "victims.csv").to_dict("records")
    assert max_rise_db - 0.2 < victim["rise_db"] <= max_rise_db


@pytest.mark.parametrize("method", [[], ["--method", "fcc"]])
def test_contour_finds_no_prohibited_overlap_in_the_answer(cli, tmp_path, method):
    rows = [("New", 0, 0, 98.1, 6000), ("Old", 40, 102, 98.1, 3000), ("Next", 200, 60, 98.3, 3000)]
    (tmp_path / "list.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,class\n"
        + "".join(
            "{},{:.5f},{:.5f},100,{},{},A\n".format(name, *place(deg, km), mhz, erp_w)
            for name, deg, km, mhz, erp_w in rows
        )
    )
    dem = flat_dem(tmp_path / "flat.tif", LAT, LON, 200, half_deg=1.6, cell=1 / 60)
    given = ["--dem", dem, "--service", "fcc-fm", "--stations"]
    design = ["--vary", "pattern", "--only", "New", "--radius", 30, "--resolution", 1000, *method]
    cli("optimize", *given, tmp_path / "list.csv", *design, "--out", tmp_path / "out")
    before, after = (
        geocov.contour(dem, table, service="fcc-fm", wanted="New")
        for table in (tmp_path / "list.csv", tmp_path / "out" / "stations.csv")
    )
    assert len(before.overlaps) == 4 and after.overlaps.empty
    assert list(after.spacing.result) == ["met", "met"]
    assert after.spacing.clearance_km.max() < 0.3  # so no power is given away
