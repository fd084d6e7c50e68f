from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from geocov.inputs.checks import Range
from geocov.methods.registry import METHODS
from scripts import validate


@pytest.mark.slow
@pytest.mark.parametrize(("method", "rmse_db"), [("p1812", 12.2), ("p452", 12.0), ("itm", 13.9)])
def test_measured_errors_are_the_reference_programs(reference_data, monkeypatch, method, rmse_db):
    # The reference figure for P.452 includes links just below the 100 MHz that it is stated for;
    # that for ITM has an n0 of 301 on every link.
    monkeypatch.setitem(METHODS, method, replace(METHODS[method], freq_mhz=Range(90, 6000)))
    errors = validate.measured_errors_db(reference_data, method, own_n0=method != "itm")
    assert validate.rms(errors) == approx(rmse_db, abs=0.1)


@pytest.mark.slow
def test_tn101_is_within_13_db_of_the_measured_land_links(reference_data):
    errors = validate.measured_errors_db(reference_data, "tn101")
    assert len(errors) == 37
    assert validate.rms(errors) < 13


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most_db"), [("boulder", 7.8), ("salt_lake", 9.7), ("recife", 14)]
)
def test_the_default_on_the_drive_tests(reference_data, name, most_db):
    errors = validate.drive_errors_db(reference_data, name)
    assert len(errors) >= 1200 and np.isfinite(errors).all()
    assert validate.rms(errors) <= most_db


def test_a_case_that_misses_its_tolerance_is_counted(tmp_path):
    (tmp_path / "profiles").mkdir()
    (tmp_path / "profiles" / "flat.csv").write_text("distance_km,height_m\n0,0\n5,0\n10,0\n")
    cases = tmp_path / "cases.csv"
    cases.write_text(
        "profile,freq_mhz,tx_height_m,loss_db\nflat.csv,100,10,92.45\nflat.csv,100,10,95\n"
    )
    table, passed = validate.reference_table({"free-space": (cases, 0.01)})
    assert not passed
    assert table.endswith("| `free-space` | 2 | 1 | 0.01 | 2.6 |")


def test_writing_replaces_only_the_marked_table(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("| kept |\n\n<!-- cases -->\n| old |\n| rows |\n\nText.\n")
    validate.write_tables(page, {"cases": "| new |"})
    assert page.read_text() == "| kept |\n\n<!-- cases -->\n| new |\n\nText.\n"
