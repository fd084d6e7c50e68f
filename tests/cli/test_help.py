import re

import pytest

from geocov.cli.main import command, command_names
from geocov.studies.registry import STUDIES


def flags_in(text):
    return set(re.findall(r"--[a-z][\w-]*", text))


@pytest.mark.parametrize("name", command_names())
def test_help_fits_a_screen_and_help_all_has_every_flag(name, cli):
    brief, whole = cli(name, "--help"), cli(name, "--help-all")
    assert brief.status == whole.status == 0
    assert len(lines := brief.out.splitlines()) <= 24 and max(map(len, lines)) <= 80
    assert "--help-all" in brief.out
    options = [param for param in command(name).params if param.opts[0].startswith("--")]
    assert {option.opts[0] for option in options} <= flags_in(whole.out)
    assert {option.opts[0] for option in options if option.required} <= flags_in(brief.out)


def test_the_list_of_commands_fits_a_screen(cli):
    lines = cli("--help").out.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80
    assert [line.split()[0] for line in lines if line.startswith("  ")] == command_names()
    assert "--version" in cli("--help-all").out


def test_the_main_flags_are_enough_for_a_map(cli):
    shown = flags_in(cli("coverage", "-h").out)
    assert {"--dem", "--tx", "--tx-height", "--freq", "--erp", "--threshold", "--out"} <= shown
    assert not {"--scheduler", "--dem-crs", "--k-factor"} & shown
    whole = " ".join(cli("coverage", "--help-all").out.split())
    assert all(param.help[:20] in whole for param in STUDIES["coverage"].params)
