import json

import pytest
from pytest import approx

import geocov
from tests.support.profiles import PROFILE_A

RADIO = ("--tx-height", 30, "--freq", 300)
BARE = ("--method", "delta-bullington", "--environment", "none")
ENDS = ("--dem", geocov.sample_dem(), "--tx", "36.27917,-84.27167", "--rx", "36.34,-84.2")


@pytest.fixture
def profile(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PROFILE_A.write("a.csv")
    return "--profile", "a.csv"


def test_the_table(cli, profile):
    result = cli("link", *profile, *RADIO, *BARE)
    assert result.status == 0
    for line in ("Distance 30.000 km", "Excess loss 40.05 dB"):
        assert line in " ".join(result.out.split())
    compared = cli("link", *profile, *RADIO, *BARE[2:], "--compare")
    assert "deygout 158.09 46.56" in " ".join(compared.out.split())


def test_units_gains_and_positions(cli, profile):
    positions = ("--tx-lat", 0, "--tx-lon", 0, "--rx-lat", 0, "--rx-lon", -0.27)
    power = ("--power", "20dBW", "--feeder-loss", 3, "--gain", "15.15dBi", "--rx-gain", "3dBd")
    radio = ("--tx-height-amsl", 130, "--freq", "0.3GHz", *BARE)
    record = json.loads(cli("link", *profile, *radio, *positions, *power, "--json").out)
    assert (record["azimuth_deg"], record["back_azimuth_deg"]) == approx((270, 90))
    assert record["excess_db"] == approx(40.053, abs=0.01)
    assert record["received_power_dbm"] == approx(62.15 + 5.15 - record["loss_db"], abs=0.01)


@pytest.mark.slow
def test_a_saved_profile_gives_the_same_report(cli, tmp_path):
    files = ("--save-profile", tmp_path / "p.csv", "--plot", tmp_path / "p.png")
    first = json.loads(cli("link", *ENDS, *RADIO, *files, "--compare", "--json").out)
    again = json.loads(cli("link", "--profile", files[1], *RADIO, "--compare", "--json").out)
    for key in ("distance_km", "azimuth_deg", "loss_db", "field_dbuv_m", "edges", "comparison"):
        assert again[key] == first[key]
    assert files[3].read_bytes().startswith(b"\x89PNG")


def test_warnings_go_to_stderr_and_into_the_json(cli, profile):
    result = cli("link", *profile, "--tx-height", 30, "--freq", "20GHz", *BARE, "--json")
    assert "--freq is 20000" in result.err
    assert "--freq is 20000" in json.loads(result.out)["warnings"][0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Missing --dem, --tx, --rx"),
        (ENDS[:4], "Missing --rx"),
        ((*ENDS, "--tx-lat", 3), "--tx-lat is 3"),
        ((*ENDS[:5], "36.34,84.2"), "The receiver, at 36.34,84.2, has no terrain"),
        ((*ENDS[:5], ENDS[3]), "Both ends"),
        (("--profile", "a.csv", *ENDS[:2]), "--profile gives the terrain"),
        (("--profile", "a.csv", *ENDS[2:4]), "--tx-lat, --tx-lon"),
        (("--profile", "a.csv", "--compare", "--method", "deygout"), "Leave one of them out"),
        (("--profile", "a.csv", "--save-profile", "./a.csv"), "this run already uses"),
        ((*ENDS, "--plot", "p.txt"), "must end in one of"),
        ((*ENDS, "--plot", "p.png", "--save-profile", "none/p.csv"), "--save-profile is none"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(cli, profile, tmp_path, arguments, message):
    result = cli("link", *RADIO, *arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
