"""What is known of a station table reaches every study, also through a plain list."""

import pickle
from dataclasses import replace

import pytest

import geocov
from tests.support.faults import FLAT

pytestmark = pytest.mark.filterwarnings("ignore::geocov.GeocovWarning")

ROWS = """Site,lat,lon,height_m,freq_mhz,erp_w
One,49.9,10.15,30,98.1,1
Typo,49.9,10.16,3O,98.1,1
Abroad,40,10,30,98.1,1
Two,49.91,10.16,30,98.1,1
"""
LEVEL = {"threshold_dbuv_m": 80, "radius_km": 1, "method": "free-space"}
ADDRESSES = [(49.905, 10.15), (49.92, 10.18)]
STUDIES = {
    "points": lambda stations: geocov.points(FLAT, stations, ADDRESSES),
    "survey": lambda stations: geocov.survey(FLAT, stations, **LEVEL),
    "optimize": lambda stations: geocov.optimize(FLAT, stations, "power", **LEVEL),
    "contour": lambda stations: geocov.contour(FLAT, stations, contours=[60]),
    "interference": lambda stations: geocov.interference(
        FLAT, stations, "One", protection_ratio_db=10, **LEVEL
    ),
    "siting": lambda stations: geocov.siting(
        FLAT,
        points=ADDRESSES,
        stations=stations,
        freq_mhz=98.1,
        erp_w=1,
        tx_height_m=30,
        count=1,
        **LEVEL,
    ),
}


@pytest.fixture
def table(tmp_path):
    (tmp_path / "a.csv").write_text(ROWS)
    return geocov.read_stations(tmp_path / "a.csv", skip_bad_rows=True)


def test_it_is_a_list_that_knows_its_table(table, tmp_path):
    assert isinstance(table, list) and [tx.name for tx in table] == ["One", "Abroad", "Two"]
    for same in (table, pickle.loads(pickle.dumps(table)), geocov.StationTable(table[2:])):
        assert [(row.row, row.name) for row in same.skipped] == [(3, "Typo")]
        assert [notice.code for notice in same.notices] == ["rows-skipped"]
        assert same.columns["name"] == "Site" and same.files == [str(tmp_path / "a.csv")]


def test_stations_of_several_tables_keep_the_facts_of_each(table, tmp_path):
    (tmp_path / "b.csv").write_text(ROWS.replace("Site", "Station").replace("Typo", "Slip"))
    table += geocov.read_stations(tmp_path / "b.csv", skip_bad_rows=True)
    assert [row.name for row in table.skipped] == ["Typo", "Slip"]
    assert table.columns["name"] == "Site, Station"


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_of_a_changed_selection_tells_of_every_skipped_row(study, table):
    result = STUDIES[study]([replace(tx, erp_w=2) for tx in table if tx.name != "Two"])
    (text,) = [notice.text for notice in result.notices if notice.code == "rows-skipped"]
    assert "2 stations are skipped" in text and "Typo" in text and "Abroad" in text
