"""A survey counts the interference between its stations, and keeps their losses."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from numpy.testing import assert_array_equal
from pytest import approx

import geocov
from geocov.studies.survey import combine, far_maps
from geocov.studies.survey.station_task import StationTask
from tests.support.planning import (
    FREE,
    LAT,
    LON,
    free_field,
    hill_stations,
    plain,
    power_sum,
    station,
    towards,
)
from tests.support.rasters import read, write_dem

RULES = {**FREE, "threshold_dbuv_m": 86, "protection_ratio_db": 6, "radius_km": 15}
RULES |= {"bandwidth_mhz": 0.2, "resolution_m": 400}
TRIO = [station("A"), station("B", 17, 3, erp_w=400), station("C", -30, 55, erp_w=9000)]


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    return plain(tmp_path_factory.mktemp("flat"))


def plain_margins(result, stations, ratio_db=6):
    """Of each station in its circle, against the threshold and against the sum of the others."""
    fields = [free_field(result, tx) for tx in stations]
    others = [power_sum(*(f for f in fields if f is not own)) + ratio_db for own in fields]
    margins = [own - np.maximum(nuisance, 86) for own, nuisance in zip(fields, others, strict=True)]
    inside = [towards(result, tx)[1] < 15 for tx in stations]
    return np.where(inside, margins, -np.inf), np.where(inside, fields, -np.inf)


@pytest.mark.slow
@pytest.mark.parametrize("is_in_pieces", [False, True])
def test_each_station_serves_where_it_beats_all_others(flat, tmp_path, monkeypatch, is_in_pieces):
    given = RULES | {"resolution_m": 120 if is_in_pieces else 400}
    if is_in_pieces:
        monkeypatch.setattr(far_maps, "_DISTRICT_CELLS", 100)
        monkeypatch.setattr(combine, "_MOST_HELD_CELLS", 1)
    result = geocov.survey(flat, TRIO, tmp_path, **given)
    margins, fields = plain_margins(result, TRIO)
    near_rim = np.any([abs(towards(result, tx)[1] - 15) < 0.01 for tx in TRIO], axis=0)
    sure = (abs(margins) > 0.03).all(axis=0) & (abs(fields - 86) > 0.03).all(axis=0) & ~near_rim
    assert_array_equal(result.servers[sure], (margins >= 0).sum(axis=0)[sure])
    lost = (fields >= 86).any(axis=0) & (margins < 0).all(axis=0)
    assert_array_equal(read(tmp_path / "interference.tif")[sure], lost[sure])
    cell_km2, covered = (given["resolution_m"] / 1000) ** 2, result.to_dict()["covered"]
    assert covered["interfered_area_km2"] == approx(cell_km2 * lost.sum(), rel=0.01)
    assert covered["interfered_area_km2"] > 100
    served_km2 = cell_km2 * (margins >= 0).sum(axis=(1, 2))
    assert list(result.summary.served_area_km2) == approx(served_km2, rel=0.01)
    assert "lost to interference" in result.summary_text()


@pytest.mark.slow
def test_a_station_off_the_grid_still_interferes(flat):
    like = geocov.coverage(flat, TRIO[0], 15, **FREE)
    pair = [TRIO[0], station("Far", 60, erp_w=20_000)]
    given = {name: value for name, value in RULES.items() if name != "resolution_m"}
    result = geocov.survey(flat, pair, **given, like=like)
    assert list(result.summary.status) == ["done", "off the grid"]
    served_km2 = 0.04 * (plain_margins(result, pair)[0][0] >= 0).sum()
    assert result.summary.served_area_km2[0] == approx(served_km2, rel=0.01)
    assert served_km2 < 0.5 * result.summary.area_km2[0]


def test_only_stations_that_may_matter_are_swept_as_interferers(flat, tmp_path):
    """1 mW gives 1 dB(uV/m) at 60 km, and a nuisance field counts from 66."""
    stations = [*TRIO[:2], station("Weak", 0, -75, erp_w=0.001), station("Apart", 5, freq_mhz=101)]
    geocov.survey(flat, stations, tmp_path, **RULES)
    far = {path.name.split()[0] for path in (tmp_path / "sites").glob("* (*")}
    assert far == {"A", "B"}


@pytest.mark.slow
def test_the_nodes_of_lora_take_turns(flat):
    nodes = [station(name, km, freq_mhz=868.1, erp_w=1e-5) for name, km in (("A", 0), ("B", 2))]
    given = {**FREE, "service": "lora", "radius_km": 4}
    result = geocov.survey(flat, nodes, **given)
    assert list(result.summary.served_area_km2) == list(result.summary.area_km2)
    assert geocov.interference(flat, nodes, "A", **given).summary.interfered_area_km2[0] > 1
    asked = geocov.survey(flat, nodes, **given, protection_ratio_db=6)
    assert "protection-ratio-idle" in [notice.code for notice in asked.notices]


@pytest.mark.slow
def test_a_new_power_pattern_aim_or_delay_sweeps_nothing(sample, tmp_path, monkeypatch):
    given = {"threshold_dbuv_m": 50, "protection_ratio_db": 10, "guard_interval_us": 5}
    given |= {"radius_km": 3, "resolution_m": 200}
    beam = geocov.Antenna.from_beamwidths(h_beamwidth_deg=60, v_beamwidth_deg=8)
    a, b, c = (replace(tx, network="n" if tx.name < "S2" else None) for tx in hill_stations(3))
    geocov.survey(
        sample, [replace(a, antenna=beam, azimuth_deg=10), b, c], tmp_path / "old", **given
    )
    changed = [
        replace(a, antenna=beam, azimuth_deg=200, tilt_deg=3),
        replace(b, delay_us=20, antenna=geocov.Antenna([0, 180], [0, 12]), azimuth_deg=0),
        replace(c, erp_w=14),
    ]
    fresh = geocov.survey(sample, changed, tmp_path / "new", **given)
    monkeypatch.setattr(StationTask, "compute", lambda *_: pytest.fail("swept again"))
    again = geocov.survey(sample, changed, tmp_path / "old", **given)
    assert again.to_dict()["reused"] == 3 and again.summary.equals(fresh.summary)
    for name in ("field.tif", "servers.tif", "sites/S0/field.tif"):
        assert (tmp_path / "old" / name).read_bytes() == (tmp_path / "new" / name).read_bytes()
    alone = geocov.coverage(sample, changed[0], 3, like=tmp_path / "old/sites/S0/field.tif")
    assert np.nanmax(abs(alone.field_dbuv_m - read(tmp_path / "old/sites/S0/field.tif"))) <= 1 / 127


@pytest.mark.slow
def test_a_station_off_a_corner_of_the_grid_is_off_the_grid(flat):
    like = geocov.coverage(flat, TRIO[0], 15, **FREE)
    pair = [TRIO[0], station("Corner", 28, 28, erp_w=5000)]
    given = {name: value for name, value in RULES.items() if name != "resolution_m"}
    result = geocov.survey(flat, pair, **given, like=like)
    assert list(result.summary.status) == ["done", "off the grid"]
    served_km2 = 0.04 * (plain_margins(result, pair)[0][0] >= 0).sum()
    assert result.summary.served_area_km2[0] == approx(served_km2, rel=0.01)
    # In free space it would serve a part of the grid too, out to 25 km.
    assert result.to_dict()["covered"]["cut_short"]


@pytest.mark.slow
def test_cells_behind_missing_terrain_have_no_verdict_anywhere(tmp_path):
    heights = np.full((120, 120), 100, np.float32)
    heights[:, 80:100] = np.nan
    plane = f"+proj=aeqd +lat_0={LAT} +lon_0={LON}"
    dem = write_dem(tmp_path / "dem.tif", heights, -60_000, 60_000, 1000, plane)
    pair = [TRIO[0], station("Behind", 46, erp_w=3000, radius_km=1)]
    district = geopandas.GeoDataFrame(geometry=[shapely.box(-3e3, -3e3, 3e3, 3e3)], crs=plane)
    given = RULES | {"method": "delta-bullington", "protection_ratio_db": 45}
    result = geocov.survey(dem, pair, **given, regions=district)
    assert result.summary.served_area_km2[0] == 0 and result.summary.served_cut_short[0]
    assert np.isnan(result.sample(LAT, LON + 0.01))
    own = geocov.interference(dem, pair, "A", **given, regions=district)
    assert result.regions().cut_short[0] and own.regions().cut_short[0]
    before = geocov.survey(dem, pair[:1], **given)
    assert geocov.compare(before, result).summary.set_index("zone").area_km2["lost"] == 0
