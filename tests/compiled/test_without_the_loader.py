"""Where geocov cannot load its own object code, numba's JIT gives the same results."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import geocov
from geocov.compiled import kernel, loader
from geocov.compiled.kernel import _loader_failed
from geocov.files.cache import cache_folder
from tests.support.kernel_jobs import JOBS
from tests.support.kernels import needs_loader

CALLER = """
import numpy as np
from callee import scaled
from geocov.compiled import kernel
@kernel
def fill(given, out):
    out[0] = scaled(given[0]) + np.cbrt(given[1])
given, out = np.array([1.0, 8.0]), np.zeros(1)
given.flags.writeable = False
fill(given, out)
print(out[0])
"""
CALLEE = "from geocov.compiled import formula\n@formula\ndef scaled(x):\n    return x * {}\n"
UNTESTED = {
    "another system": "import platform; platform.machine = lambda: 'AMD64'",
    "a newer numba": "import numba; numba.__version__ = '0.99.0'",
    "a newer llvmlite": "import llvmlite; llvmlite.__version__ = '0.99.0'",
    "turned off": "import os; os.environ['GEOCOV_LOADER'] = 'off'",
}
BROKEN = {
    "compiling": "import geocov.compiled.compiler as c; del c.cpu_target",
    "linking": "import llvmlite.binding as b; del b.ExecutionEngine.add_object_file",
    # Linking this would end the process.
    "an unknown symbol": """
import geocov.compiled.compiler as c
sound = c.compile_object
c.compile_object = lambda *args: sound(*args).replace(b"cbrt\\0", b"cbrX\\0")
""",
}


@pytest.fixture
def run(tmp_path):
    def run(first="", factor=2, script=CALLER, **variables):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        if not (tmp_path / "caller.py").exists():  # numba would notice if it were written again
            (tmp_path / "caller.py").write_text(script)
        environment = {**os.environ, "GEOCOV_CACHE_DIR": str(tmp_path / "cache"), **variables}
        environment["PYTHONPATH"] = str(Path(geocov.__file__).parents[1])
        command = [
            sys.executable,
            "-B",
            "-c",
            f"{first}\nimport runpy; runpy.run_path('caller.py')",
        ]
        ran = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stderr
        return ran

    return run


@pytest.mark.slow
@pytest.mark.parametrize("case", UNTESTED)
def test_the_loader_is_not_tried_where_it_was_not_tested(run, tmp_path, case):
    ran = run(UNTESTED[case])
    assert ran.stdout == "4.0\n" and "cannot load" not in ran.stderr
    assert {file.suffix for file in tmp_path.glob("cache/**/*fill*")} == {".nbi", ".nbc"}


@pytest.mark.slow
@needs_loader
@pytest.mark.parametrize("case", BROKEN)
def test_a_loader_that_fails_gives_way_and_says_so(run, case):
    ran = run(BROKEN[case])
    assert ran.stdout == "4.0\n" and ran.stderr.count("uses numba's JIT") == 1


@pytest.mark.slow
def test_numba_s_cache_is_used_but_never_stale_or_fatal(run, tmp_path):
    off = UNTESTED["turned off"]
    assert "Compiling" in run(off).stderr
    again = run(off, NUMBA_DEBUG_CACHE="1")
    assert "data loaded" in again.stdout and again.stdout.endswith("\n4.0\n") and not again.stderr
    [stored] = tmp_path.glob("cache/**/*.nbc")
    stored.write_bytes(stored.read_bytes()[:-20])
    assert run(off).stdout == "4.0\n" and not stored.exists()
    assert run(off).stdout == "4.0\n" and stored.exists()
    assert run(off, factor=3).stdout == "5.0\n"


WAITER = """
import threading, time, numpy as np
from geocov.compiled import kernel
@kernel
def wait(started, told, steps):
    for step in range(steps):
        started[step % 2] = 1
        if told[0]:
            told[1] = 1
            break
started, told = np.zeros(2), np.zeros(2)
thread = threading.Thread(target=wait, args=(started, told, 10**11))
thread.start()
while thread.is_alive() and not started[0]:
    time.sleep(0.001)
told[0] = 1
thread.join()
print(told[1])
"""


@pytest.mark.slow
@pytest.mark.parametrize("setting", ["", "off"])
def test_python_goes_on_while_a_kernel_runs(run, setting):
    assert run(script=WAITER, GEOCOV_LOADER=setting).stdout == "1.0\n"


ALL_JOBS = """
import pickle, pathlib, tempfile, sys
from tests.support.kernel_jobs import JOBS
found = {name: job(pathlib.Path(tempfile.mkdtemp(dir="."))) for name, job in JOBS.items()}
pathlib.Path("found.pickle").write_bytes(pickle.dumps(found))
assert "geocov.compiled.jit" in sys.modules and "geocov.compiled.compiler" not in sys.modules
"""


@pytest.mark.slow
def test_every_method_and_kernel_gives_the_same_bits_without_the_loader(run, tmp_path):
    usual_cache = str(cache_folder("kernels").parent.absolute())  # empty in CI
    run(
        UNTESTED["another system"],
        script=ALL_JOBS,
        NUMBA_DISABLE_JIT="1",
        GEOCOV_CACHE_DIR=usual_cache,
    )
    found = pickle.loads((tmp_path / "found.pickle").read_bytes())
    for name, job in JOBS.items():
        (folder := tmp_path / name).mkdir()
        for fallback, loaded in zip(found[name], job(folder), strict=True):
            np.testing.assert_array_equal(fallback, loaded, name)


@pytest.mark.slow
def test_kernels_compile_with_numba_turned_off_and_leave_it_off(run):
    script = f"{CALLER}import numba\nprint(type(numba.njit(lambda: 0)).__name__)"
    assert run(script=script, NUMBA_DISABLE_JIT="1").stdout == "4.0\nfunction\n"


def test_a_kernel_that_cannot_be_compiled_is_not_blamed_on_the_loader(capsys):
    @kernel
    def wrong(out):
        out[0] = out.no_such_thing

    with pytest.raises(Exception, match="no_such_thing"):
        wrong(np.zeros(1))
    assert "cannot load" not in capsys.readouterr().err and not _loader_failed.is_set()


def test_pyproject_starts_at_the_tested_versions_and_allows_newer_ones():
    text = (Path(__file__).parents[2] / "pyproject.toml").read_text()
    for name, ((_, first), _) in loader.TESTED_VERSIONS.items():
        assert f'"{name}>=0.{first}"' in text
