"""Plain data make the same request as Python does."""

import tomllib

import numpy as np
import pytest

import geocov
from geocov.studies.plain import run
from geocov.studies.registry import STUDIES
from tests.support.rasters import HILLTOP, read

COVERAGE, DEM = STUDIES["coverage"], str(geocov.sample_dem())
STEP = """
tx = [36.27917, -84.27167]
tx-height = "100ft"
freq = 100
erp = "1kW"
radius = 2
method = "deygout"
k-factor = 1
contours = [110, 120]
png = false
"""


def test_a_table_of_toml_makes_what_python_does_and_saves_it(tmp_path):
    tx = geocov.Transmitter(*HILLTOP, 30.48, 100, 1000)
    expected = geocov.coverage(DEM, tx, 2, "deygout", k_factor=1, contours=[110, 120])
    result = run(COVERAGE, tomllib.loads(STEP) | {"dem": DEM, "out": str(tmp_path)})
    assert result.inputs == expected.inputs
    np.testing.assert_allclose(read(tmp_path / "loss.tif"), expected.loss_db, atol=1 / 64)
    assert not (tmp_path / "map.png").exists()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tx_height": 40}, "Did you mean 'tx-height'"),
        ({"dem": None}, "No terrain is given"),
        ({"dem": 5}, "terrain is 5, but must be text"),
        ({"rx-height": -1}, "rx_height_m is -1, but must be at least 0 m"),
        ({"kmz": True}, "kmz is given, but there is no out"),
    ],
)
def test_bad_plain_data_are_named(change, words):
    with pytest.raises(geocov.InputError, match=words):
        run(COVERAGE, tomllib.loads(STEP) | {"dem": DEM} | change)
