"""geocov as a process: the README's command, and the live map's server."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import geocov
from tests.support.live import plan, serving, station

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def test_the_readmes_command_for_windows_makes_a_map(tmp_path):
    [words] = re.findall(r"^py (-m geocov .*)", (ROOT / "README.md").read_text("utf-8"), re.M)
    (tmp_path / "sample_dem").mkdir()
    (tmp_path / "sample_dem/jacksboro.tif").write_bytes(Path(geocov.sample_dem()).read_bytes())
    command = f'"{sys.executable}" {words}'.replace("\\", os.sep)
    ran = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, timeout=600)
    assert ran.returncode == 0 and b"warning" not in ran.stderr, ran.stderr
    assert (tmp_path / "out/map.png").read_bytes().startswith(b"\x89PNG")
    assert geocov.open(tmp_path / "out").inputs["transmitter"]["erp_w"] == 0.1


def test_the_live_map_draws_saves_and_opens(tmp_path):
    with serving(tmp_path) as live:
        status, _, headers = live.request("GET", f"/{live.token}/state.js")
        assert status == 200 and headers["Content-Type"].startswith("text/javascript")
        assert live.request("GET", f"/?token={live.token}")[0] == 200
        both = station(name="Łódź"), station(36.29, -84.25, name="CON")
        plan(live, *both)
        shown = live.ask("map")
        saved = live.ask("save", folder="Mapa żółta", files={})
        assert "error" not in live.ask("open", folder=saved["saved"])
    result = geocov.open(tmp_path / "geocov-results" / "Mapa żółta")
    assert [*result.summary.name] == ["Łódź", "CON"] and np.nanmax(result.field_dbuv_m) > 54
    assert f"{result.to_dict()['covered']['area_km2']:.1f} km²" in shown["findings"][0]
