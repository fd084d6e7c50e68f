"""Stations come from KML folders, named layers and DataFrames as they do from a CSV file."""

import geopandas
import numpy as np
import pandas as pd
import pytest

import geocov
from geocov.services.reading import read_service
from tests.support.faults import FILES, FLAT, SURVEY
from tests.support.patterns import write

CELLS = {
    "Site": ["A", "B"],
    "Latitude": [49.9, "49°54'N"],
    "Longitude": [10.1, 10.2],
    "Height (ft)": [100, 50],
    "freq_mhz": np.array([98.1, 98.1], "f4"),
    "ERP (kW)": [1, 2],
    "network": pd.array([7, pd.NA], "Int64"),
    "pol": ["V", None],
}
EXPECTED = [
    geocov.Transmitter(49.9, 10.1, 30.48, 98.1, 1000, "A", network="7", polarization="vertical"),
    geocov.Transmitter(49.9, 10.2, 15.24, 98.1, 2000, "B"),
]


def names(*arguments, **options):
    return [station.name for station in geocov.read_stations(*arguments, **options)]


def points():
    frame = pd.DataFrame(CELLS).drop(columns=["Latitude", "Longitude"])
    where = geopandas.points_from_xy([10.1, 10.2], [49.9, 49.9])
    return geopandas.GeoDataFrame(frame, geometry=where, crs=4326)


def test_all_the_folders_of_a_kml_file_are_read():
    stations = geocov.read_stations(FILES / "sites.kml")
    found = [(s.name, s.lon, s.erp_w, s.extra["folder"], s.notices) for s in stations]
    assert found == [("A", 10.1, 10, "West", ()), ("B", 10.2, 10, "East", ())]
    assert names(f"{FILES / 'sites.kml'}|layername=East") == ["B"]
    assert names(FILES / "sites.kml", sheet="West") == ["A"]


def test_a_folder_that_lacks_a_column_is_reported(tmp_path):
    text = (FILES / "sites.kml").read_text().replace('"erp_w"', '"remark"', 1)
    with pytest.warns(geocov.GeocovWarning, match="'West' is left out.*erp_w"):
        assert names(write(tmp_path / "a.kml", text)) == ["B"]


@pytest.mark.slow
def test_a_layer_is_named_after_the_file(cli, tmp_path):
    path = tmp_path / "a.gpkg"
    write(tmp_path / "round.csv", "azimuth_deg,attenuation_db\n0,0\n")
    for layer, rows in {"west": [0], "east": [1]}.items():
        points().iloc[rows].assign(antenna="round.csv").to_file(path, layer=layer)
    with pytest.raises(geocov.InputError, match=r"west, east.*a\.gpkg\|layername=west"):
        geocov.read_stations(path)
    with pytest.raises(geocov.InputError, match="Did you mean 'east'"):
        geocov.read_stations(f"{path}|layername=easd")
    cli(*SURVEY, "--stations", f"{path}|layername=east", "--out", tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out" / "summary.csv").name) == ["B"]


def test_a_dataframe_is_read_as_a_table_is():
    frame = pd.DataFrame(CELLS)
    for form in (frame, frame.set_index("Site"), frame.astype({"pol": "category"}), points()):
        assert geocov.read_stations(form) == EXPECTED
    assert names(frame.rename(columns={"Site": "Ort"}), {"name": "Ort"}) == ["A", "B"]


def test_a_geodataframe_may_be_in_any_system_but_needs_one():
    projected = geocov.read_stations(points().to_crs(32632))
    assert np.allclose([(s.lat, s.lon) for s in projected], [(49.9, 10.1), (49.9, 10.2)])
    with pytest.raises(geocov.InputError, match="set_crs"):
        geocov.read_stations(points().set_crs(None, allow_override=True))
    with pytest.warns(geocov.GeocovWarning, match="'lat' differs from the layer's points"):
        geocov.read_stations(points().assign(lat=[49.9, 49.8]))


def test_a_dataframe_may_hold_antennas_and_is_left_unchanged():
    panel = geocov.Antenna.read(FILES / "panel.csv")
    frame = pd.DataFrame(CELLS).assign(antenna=[panel, FILES / "card.csv"])
    first, second = geocov.read_stations(frame)
    assert first.antenna is panel is frame.antenna[0]
    assert second.antenna.name == "card"


def test_a_bad_row_of_a_dataframe_is_named():
    with pytest.raises(geocov.InputError, match=r"row 1, column ERP \(kW\): It has no value"):
        geocov.read_stations(pd.DataFrame({**CELLS, "ERP (kW)": [1, np.nan]}))


@pytest.mark.slow
def test_a_study_takes_a_dataframe():
    def margin(stations):
        settings = {"threshold_dbuv_m": 54, "protection_ratio_db": 10, "radius_km": 1}
        return geocov.interference(FLAT, stations, "A", method="deygout", **settings).margin_db

    np.testing.assert_array_equal(margin(pd.DataFrame(CELLS)), margin(EXPECTED))


def test_a_preset_is_read_in_any_encoding(tmp_path):
    assert read_service(FILES / "utf16.toml").bands[0].threshold_dbuv_m == 54.2
    with pytest.raises(geocov.InputError, match="limit of 1 MB"):
        read_service(write(tmp_path / "big.toml", "#" * 1_000_001))


def test_several_tables_are_joined_each_with_its_own_layout_and_patterns(tmp_path):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "panel.csv").write_text(
        "azimuth_deg,attenuation_db\n0,0\n90,6\n180,20\n270,6\n"
    )
    (old := tmp_path / "old.csv").write_text(
        "Site;Lat;Lon;Height (ft);Frequency;ERP (kW)\nA;49,9;10,1;100;98,1;1\n"
    )
    (new := tmp_path / "new" / "sites.csv").write_text(
        "name,lat,lon,height_m,freq_mhz,erp_w,antenna,azimuth_deg\nB,50,10,20,99,5,panel.csv,90\n"
    )
    first, second = stations = geocov.read_stations([old, new])
    assert first == geocov.Transmitter(49.9, 10.1, 30.48, 98.1, 1000, "A")
    assert (second.name, second.erp_w, bool(second.antenna)) == ("B", 5, True)
    assert stations.files == [str(old), str(new)]
    with pytest.raises(geocov.InputError, match="both have a station 'A'"):
        geocov.read_stations([old, new, old])
