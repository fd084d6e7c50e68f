"""The program: its commands, and how warnings and errors end up."""

import io
import re
import warnings
from collections.abc import Sequence
from copy import copy
from typing import Any

import click

from geocov import __version__
from geocov.cli import demo, link, methods, qgis_plugin, serve, services
from geocov.cli import run as run_project
from geocov.cli.build import HELP_ALL, help_all_option
from geocov.cli.study import study_command
from geocov.errors import GeocovError, GeocovWarning, InputError
from geocov.masking import without_secrets
from geocov.progress import say
from geocov.studies.registry import STUDIES

_OPEN_LIST = re.compile(r"\d[^\s\d,]{0,4},$")
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}EW]?\d")
_TOOLS = {
    "demo": demo,
    "run": run_project,
    "serve": serve,
    "methods": methods,
    "services": services,
    "qgis-plugin": qgis_plugin,
}
_OWN_RUNS = {"link": link.run}


def command_names() -> list[str]:
    first, *others = _TOOLS
    return [first, *STUDIES, *others]


def command(name: str) -> click.Command | None:
    if name in STUDIES:
        return study_command(STUDIES[name], _OWN_RUNS.get(name))
    return _TOOLS[name].command() if name in _TOOLS else None


class _Program(click.Group):
    """It builds only the command that is run, since the flags of the methods are slow to import."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return command_names()

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if found := copy(command(name)):  # some are shared, and must stay as they are
            found.params = [*found.params, help_all_option()]
        return found

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """One line for each command, so that all fit on a screen."""
        if HELP_ALL in ctx.meta:
            return super().format_help(ctx, formatter)
        self.format_usage(ctx, formatter)
        formatter.write_text((self.help or "").partition("\n")[0])
        self.format_commands(ctx, formatter)
        formatter.write_paragraph()
        formatter.write_text(f"See `geocov COMMAND --help`, or `geocov {HELP_ALL}` for more.")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        is_whole = HELP_ALL in ctx.meta
        about = {name: s.summary if is_whole else s.title for name, s in STUDIES.items()}
        about |= {name: t.SUMMARY if is_whole else t.TITLE for name, t in _TOOLS.items()}
        with formatter.section("Commands"):
            formatter.write_dl([(name, about[name]) for name in command_names()])


@click.group(
    cls=_Program,
    params=[help_all_option()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="geocov %(version)s")
def _program() -> None:
    """Radio coverage maps from terrain. Start with `geocov demo`.

    Positions are LAT,LON with north and east positive. Numbers may carry units: 1kW, 2.4GHz, 200ft.
    """


def _joined(arguments: Sequence[str]) -> list[str]:
    """Put together again what the shell split at the blank of an unquoted `--tx 36.2, -84.2`."""
    joined: list[str] = []
    for word in arguments:
        if joined and _OPEN_LIST.search(joined[-1]) and _NUMBER.match(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    said = set()

    def show(message: Any, *_: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            say(f"warning: {without_secrets(str(message))}")  # a library's may hold a URL

    try:
        with warnings.catch_warnings(action="always", category=GeocovWarning):
            warnings.showwarning = show  # type: ignore[assignment]
            _program.main(_joined(arguments), "geocov", standalone_mode=False)
    except click.ClickException as error:
        error.show(text := io.StringIO())
        say(without_secrets(text.getvalue().rstrip("\n")))
        return error.exit_code
    except click.Abort:
        say("Stopped.")
        return 1
    except GeocovError as error:
        say(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        say("error: Out of memory. Use a coarser resolution or a smaller radius.")
        return 1
    return 0
