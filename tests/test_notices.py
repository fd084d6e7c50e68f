import ast
import json
import pickle
import re
from pathlib import Path

import pytest

import geocov
from geocov.errors import named
from geocov.notice_codes import NOTES, WARNINGS
from geocov.notices import major, merged, minor, ranked
from tests.support.rasters import HILLTOP
from tests.support.shown import SITE

TX = geocov.Transmitter(*HILLTOP, 40, 100)


def codes_in_the_source():
    """Each literal code that makes a notice, and whether it can make a warning."""
    for path in Path(geocov.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(call, ast.Call) and call.args and isinstance(call.args[0], ast.Constant):
                maker = ast.unparse(call.func)
                if re.search(r"\b(major|minor|note)$", maker):
                    yield call.args[0].value, "major" in maker or "'major'" in ast.unparse(call)


@pytest.mark.slow
def test_every_code_is_declared_once_and_as_what_it_is():
    used = set(codes_in_the_source())
    assert not WARNINGS.keys() & NOTES.keys()
    assert {code for code, _ in used} <= WARNINGS.keys() | NOTES.keys()
    assert {code for code, warns in used if warns} <= WARNINGS.keys()
    sources = Path(geocov.__file__).parent.rglob("*.py")
    text = "".join(path.read_text("utf-8") for path in sources if path.stem != "notice_codes")
    assert [code for code in WARNINGS | NOTES if f'"{code}"' not in text] == []


def test_a_note_is_recorded_and_only_counted_on_the_screen(cli, tmp_path):
    site = ["--dem", geocov.sample_dem(), "--tx", SITE, "--tx-height", 40, "--freq", 3500]
    ran = cli("coverage", *site, "--erp", "1mW", "--rx-height", 3, "--out", tmp_path)
    assert "1 note in run.json" in ran.out and "warning" not in ran.err
    record = json.loads((tmp_path / "run.json").read_bytes())
    assert [(each["code"], each["severity"]) for each in record["notices"]] == [
        ("height-gain-range", "minor")
    ]
    assert record["warnings"] == []


def test_what_can_change_a_decision_comes_first_and_once():
    small, large = minor("a", "Small."), major("b", "Large.")
    assert ranked([small, large, small]) == (large, small)


def test_like_notices_merge_and_the_largest_share_speaks_for_them():
    of_table = minor("table-rows", "t.csv: a row.", subject="t.csv")
    by_station = [
        (f"S{n}", [major("gap", f"{n} % is missing.", share=n / 100), of_table]) for n in range(30)
    ]
    table, gap = merged(by_station)
    assert table == of_table
    assert gap.text.endswith("S9 and 20 more (worst S29): 29 % is missing.")
    assert (gap.code, gap.share) == ("gap", 0.29)


def test_a_survey_says_each_kind_once_and_keeps_each_stations_own(sample):
    stations = [
        geocov.Transmitter(36.3, -84.1 + n / 200, 30, 100, 1000, name=f"S{n}") for n in range(3)
    ]
    result = geocov.survey(sample, stations, threshold_dbuv_m=80, radius_km=4, resolution_m=200)
    [gap] = (notice for notice in result.notices if notice.code == "terrain-missing")
    assert gap.subject == "S0, S1, S2" and "(worst S2)" in gap.text and 0.1 < gap.share < 0.6
    assert result.warnings == tuple(notice.text for notice in result.notices)
    assert result.summary.notes.str.contains("Terrain is missing").all()


def test_a_warning_points_at_the_callers_line(sample):
    tx = geocov.Transmitter(*HILLTOP, 40, 20_000)
    with pytest.warns(geocov.GeocovWarning) as said:
        geocov.link(sample, tx, (36.27, -84.26), "deygout")
        geocov.coverage(sample, tx, 1, "deygout")
    assert {warning.filename for warning in said} == {__file__}


def test_each_front_end_names_a_parameter_in_its_own_way(sample, cli, monkeypatch, tmp_path):
    with pytest.raises(geocov.InputError, match=r"^radius_km is 9000") as raised:
        geocov.coverage(sample, TX, 9000)
    assert pickle.loads(pickle.dumps(raised.value)).param == raised.value.param == "radius_km"
    command = ["coverage", "--dem", geocov.sample_dem(), "--tx", SITE, "--tx-height", 40]
    command += ["--freq", 100, "--out", tmp_path]
    assert cli(*command, "--radius", 9000).err.startswith("error: --radius is 9000")
    assert "error: --dem-crs is" in cli(*command, "--dem-crs", "EPSG:0").err
    assert "error: --crs is" in cli(*command, "--crs", "EPSG:0").err
    monkeypatch.setenv("GEOCOV_FRONT_END", "qgis")
    assert '"Radius in km" (RADIUS) is 9000' in cli(*command, "--radius", 9000).err
    assert '"Coordinate system of the map" (CRS) is' in cli(*command, "--crs", "EPSG:0").err


def test_settings_are_spelled_as_python_takes_them():
    marks = [named("missing", "sea"), named("overwrite", True), named("columns", "erp=Power")]
    assert (
        minor("a", " ".join(marks)).text == 'missing="sea" overwrite=True columns={"erp": "Power"}'
    )


def test_the_screen_and_the_record_say_the_same(cli, tmp_path):
    site = ["--dem", geocov.sample_dem(), "--tx", SITE, "--tx-height", 40, "--freq", "20GHz"]
    ran = cli("coverage", *site, "--method", "deygout", "--radius", 1, "--out", tmp_path, "--json")
    record = json.loads(ran.out)
    assert [notice["text"] for notice in record["notices"]] == record["warnings"]
    assert all(f"warning: {text}\n" in ran.err for text in record["warnings"])
    assert "absorption-left-out" in [notice.code for notice in geocov.open(tmp_path).notices]


@pytest.mark.slow
def test_an_exclusion_zone_names_the_ends_as_the_user_does(sample):
    """Swept from the receiver, itm doubts the same horizons as a map from there, ends swapped."""
    site = {"radius_km": 3, "method": "itm", "environment": "none"}
    forward = geocov.coverage(
        sample, geocov.Transmitter(36.3, -84.2, 10, 600), rx_height_m=30, **site
    )
    ends = {"rx_height_m": 10, "tx_height_m": 30, "freq_mhz": 600, "erp_w": 1, "limit_dbuv_m": 40}
    turned = geocov.exclusion(sample, (36.3, -84.2), **ends, **site)

    def near(result, end):
        [notice] = [n for n in result.notices if f"{end}'s horizon distance is under" in n.text]
        return notice

    assert near(turned, "receiver").share == near(forward, "transmitter").share
    assert "rx_height_m" in near(turned, "receiver").text
    assert "tx_height_m" in near(turned, "transmitter").text
