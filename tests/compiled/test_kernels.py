import os
import subprocess
import sys

import numpy as np
import pytest

from geocov.compiled import kernel, maths
from tests.support.kernels import needs_loader


@kernel
def evaluate(x, y, out):
    for k in range(len(x)):
        out[0, k], out[1, k], out[2, k] = maths.log10(x[k]), maths.exp(x[k]), maths.tanh(x[k])
        out[3, k], out[4, k] = maths.power(abs(x[k]), 1.425), maths.arcsin(x[k])
        out[5, k], out[6, k], out[7, k] = (
            maths.arctan2(x[k], y[k]),
            maths.sin(y[k]),
            maths.cos(y[k]),
        )
        out[8, k] = maths.third_angle_ratio(x[k] ** 2) * x[k]


def test_compiled_functions_agree_with_numpy():
    rng = np.random.default_rng(1)
    x = np.concatenate(
        [rng.normal(0, 1, 999), 10 ** rng.uniform(-30, 2.8, 999), [0, 1, -1, 800, -800, np.nan]]
    )
    y, out = rng.normal(0, 10, len(x)), np.empty((9, len(x)))
    evaluate(x, y, out)
    with np.errstate(all="ignore"):
        expected = [
            np.log10(x),
            np.exp(x),
            np.tanh(x),
            abs(x) ** 1.425,
            np.arcsin(x),
            np.arctan2(x, y),
            np.sin(y),
            np.cos(y),
            np.sin(np.arcsin(x) / 3),
        ]
    np.testing.assert_allclose(out, expected, rtol=1e-13, atol=1e-13)


CALLER = """
import sys, numpy as np
from geocov.compiled import kernel
from callee import scaled
@kernel
def fill(out):
    out[0] = scaled(1.0)
out = np.zeros(1)
fill(out)
print(out[0], "numba" in sys.modules)
"""
CALLEE = """
from geocov.compiled import formula
FACTOR = {}
@formula
def scaled(x):
    return x * FACTOR
"""


@pytest.fixture
def run_kernel(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor, cache="cache"):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        environment = {**os.environ, "GEOCOV_CACHE_DIR": str(tmp_path / cache)}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)

    return run


@pytest.mark.slow
@needs_loader
def test_the_cache_spares_numba_and_is_never_stale(run_kernel, tmp_path):
    first = run_kernel(2)
    assert (first.stdout, "Compiling" in first.stderr) == ("2.0 True\n", True)
    again = run_kernel(2)
    assert (again.stdout, again.stderr) == ("2.0 False\n", "")
    [stored] = (tmp_path / "cache" / "kernels").iterdir()
    stored.write_bytes(stored.read_bytes()[:-20])
    assert run_kernel(2).stdout == "2.0 True\n"
    assert run_kernel(3).stdout == "3.0 True\n"


@pytest.mark.slow
@needs_loader
def test_kernels_run_without_a_usable_cache(run_kernel):
    result = run_kernel(2, cache="caller.py/cache")
    assert result.stdout == "2.0 True\n"
    assert "GEOCOV_CACHE_DIR" in result.stderr


@pytest.mark.slow
def test_a_user_s_own_numba_code_works_after_geocov_has_compiled(tmp_path):
    script = """
import geocov, numba, numpy as np
geocov.path_loss(geocov.Profile([0, 1, 2], [0, 50, 0]), "knife-edge", freq_mhz=100, tx_height_m=10)
print(numba.njit(lambda n: int(np.arange(n)[1:].sum() ** 2) + max(n, len(range(n))))(4))
"""
    environment = {**os.environ, "GEOCOV_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment) == b"40\n"
