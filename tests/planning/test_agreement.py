"""Every study gives the same verdict. The stations are drawn at random on the sample DEM."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

import geocov
from geocov.studies.registry import STUDIES
from tests.support.planning import read_table
from tests.support.rasters import cell_positions

SEEDS = pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))]
)
MAPS = {"resolution_m": 150, "radius_km": 5}
DAB = {"service": "dab-plus", "threshold_dbuv_m": 62}
EVERYWHERE = geopandas.GeoDataFrame(geometry=[shapely.box(-84.6, 36, -83.9, 36.6)], crs=4326)


def drawn(seed, count=1, **more):
    """They lie near enough to each other to interfere."""
    random = np.random.default_rng(seed)
    return [
        geocov.Transmitter(
            *random.uniform((36.28, -84.28), (36.33, -84.22)).round(5),
            random.integers(15, 60),
            227.36,
            round(10 ** random.uniform(-0.5, 0.7), 2),
            f"S{number}",
            **more,
        )
        for number in range(count)
    ]


def network_and_stranger(seed):
    a, b, c = drawn(seed, 3)
    return [replace(a, network="n"), replace(b, network="n", delay_us=300), replace(c, erp_w=0.05)]


def served_km2(name, terrain, stations, **given):
    if name == "survey":
        return geocov.survey(terrain, stations, **given).to_dict()["covered"]["area_km2"]
    return geocov.interference(terrain, stations, "S0", **given).summary.served_area_km2[0]


def test_every_study_of_service_takes_networks_locations_and_regions():
    for name in ("coverage", "interference", "survey", "points", "siting", "channels", "optimize"):
        flags = {param.flag for param in STUDIES[name].params}
        assert "--location-pct" in flags and (name == "coverage" or "--guard-interval" in flags)
    without = {name for name, study in STUDIES.items() if "regions" not in study.keywords}
    assert without == {"link", "calibrate"}  # these count no area


@SEEDS
@pytest.mark.parametrize("location_pct", [None, 90])
def test_one_station_has_one_area(sample, tmp_path, seed, location_pct):
    [tx], given = drawn(seed), {**DAB, **MAPS, "location_pct": location_pct}
    given |= {"regions": EVERYWHERE}
    results = {
        "coverage": geocov.coverage(sample, tx, **given, contours=[62]),
        "interference": geocov.interference(sample, [tx], "S0", **given),
        "survey": geocov.survey(sample, [tx], **given),
    }
    area_km2 = results["coverage"].contours().area_km2[0]
    assert 1 < area_km2 < 70
    figures, shapes = [], []
    for name, result in results.items():
        result.save(folder := tmp_path / name, html=True)
        text = f"{area_km2:,.1f} km"
        assert text in result.summary_text() and text in (folder / "report.html").read_text("utf-8")
        assert any(text in line for _, line in result.caption())
        figures.append(float(read_table(folder / "regions.csv")[0]["covered_area_km2"]))
        both = geocov.compare(folder, tmp_path / "coverage").summary.set_index("zone").area_km2
        assert both["gained"] == both["lost"] == 0
        figures.append(both["kept"])
    served, survey = results["interference"], results["survey"]
    for layer in (
        results["coverage"].contours(),
        served.zones(),
        survey.coverage(),
        survey.covered(),
    ):
        figures.append(layer.area_km2[0])
        shapes.append(
            layer.geometry[:1].to_crs("+proj=laea +lat_0=36.3 +lon_0=-84.25").area[0] / 1e6
        )
    figures += [served.summary.served_area_km2[0], survey.to_dict()["covered"]["area_km2"]]
    figures += [survey.summary[f"{kind}area_km2"][0] for kind in ("", "best_", "served_")]
    found = geocov.channels(sample, [tx], "S0", [tx.freq_mhz], **given)
    figures.append(found.channels.served_area_km2[0])
    assert figures == approx([area_km2] * len(figures), abs=2e-4)
    assert shapes == approx([area_km2] * len(shapes), rel=2e-4)


@SEEDS
@pytest.mark.parametrize("location_pct", [None, 90])
def test_a_server_has_one_area_among_others(sample, seed, location_pct):
    """Its interferers are swept on other radials in each study, so single cells may differ."""
    stations = network_and_stranger(seed)
    given = {**DAB, "location_pct": location_pct, "resolution_m": 150}
    stations = [replace(tx, erp_w=tx.erp_w / 30) for tx in stations]
    rows = geocov.survey(sample, stations, **given).summary
    for row, tx in enumerate(stations):
        own = geocov.interference(sample, stations, tx.name, **given).summary.iloc[row]
        reached_km2 = own.served_area_km2 + own.interfered_area_km2
        for zone in ("served_area_km2", "interfered_area_km2"):
            assert rows[zone][row] == approx(own[zone], abs=0.03 * reached_km2 + 0.05)


@SEEDS
@pytest.mark.parametrize("location_pct", [None, 90])
def test_a_point_at_a_cells_centre_has_the_cells_verdict(sample, seed, location_pct):
    """A map interpolates between radials, so a few cells at the edge of a shadow may differ."""
    stations, given = network_and_stranger(seed), {**DAB, "location_pct": location_pct}
    survey = geocov.survey(sample, stations, **given, **MAPS)
    inside = ~np.isnan(survey.field_dbuv_m)
    lat, lon = (each[inside][::7] for each in at(survey))
    points = geocov.points(sample, stations, list(zip(lat, lon, strict=True)), **given, radius_km=5)
    cells, found = survey.sample(lat, lon, "servers") > 0, points.points
    assert 20 < cells.sum() < len(cells) - 20
    assert (found.served.to_numpy(bool) == cells).mean() > 0.97
    clear = abs(found.margin_db.to_numpy()) > 6
    assert (found.served.to_numpy(bool) == cells)[clear].mean() > 0.997


def at(result):
    return cell_positions(result.transform, result.crs, *np.indices(result.inputs["grid"]["shape"]))


@SEEDS
@pytest.mark.parametrize("name", ["interference", "survey", "points"])
def test_more_power_fewer_locations_or_fewer_interferers_never_serve_less(sample, seed, name):
    own, partner, stranger = network_and_stranger(seed)
    stranger = replace(stranger, lat=36.37, erp_w=3, radius_km=0.1)  # it serves next to nothing
    homes = np.random.default_rng(seed).uniform((36.27, -84.29), (36.34, -84.21), (300, 2))

    def served(stations, location_pct=90):
        given = {**DAB, "location_pct": location_pct}
        if name == "points":
            return geocov.points(sample, stations, homes.tolist(), **given).points.served.to_numpy(
                bool
            )
        if name == "survey":
            return geocov.survey(sample, stations, **given, radius_km=5, like=like).servers > 0
        result = geocov.interference(sample, stations, "S0", **given, radius_km=5, like=like)
        return (result.wanted_dbuv_m >= 62) & (result.margin_db >= 0)

    like = geocov.coverage(sample, own, **MAPS)
    base = served([own, partner, stranger])
    stronger = [replace(tx, erp_w=2 * tx.erp_w) for tx in (own, partner)]
    better = np.array(
        [
            served([*stronger, stranger]),
            served([own, partner, stranger], 70),
            served([own, partner]),
        ]
    )
    assert not (base & ~better).any()
    assert base.any() and (better & ~base).any()


@SEEDS
def test_a_loss_is_the_same_in_every_study_and_both_ways(sample, seed):
    a, b = drawn(seed, 2)
    there, back = (
        geocov.link(sample, tx, (rx.lat, rx.lon), rx_height_m=rx.height_m).loss_db
        for tx, rx in ((a, b), (b, a))
    )
    assert there == approx(back, abs=0.01)
    assert list(geocov.points(sample, [a, b]).paths.loss_db) == approx([there, there], abs=0.01)
