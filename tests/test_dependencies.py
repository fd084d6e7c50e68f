import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", "0.62.1"), ("darwin", "arm64", "0.68.1"), ("linux", "x86_64", "0.68.1")],
)
def test_only_an_intel_mac_is_held_to_the_last_numba_with_a_wheel(system, machine, newest):
    allowed = ["0.62.1", "0.63.0", "0.68.1"]
    for wanted in map(Requirement, PROJECT["project"]["dependencies"]):
        here = {"sys_platform": system, "platform_machine": machine}
        if wanted.name == "numba" and (not wanted.marker or wanted.marker.evaluate(here)):
            allowed = list(wanted.specifier.filter(allowed))
    assert allowed[-1] == newest
