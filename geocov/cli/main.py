"""The program: its commands, and how warnings and errors end up."""

import warnings
from collections.abc import Sequence
from typing import Any

import click

from geocov import __version__
from geocov.cli import (
    coverage,
    demo,
    exclusion,
    interference,
    link,
    methods,
    qgis_plugin,
    services,
    survey,
)
from geocov.errors import GeocovError, GeocovWarning, InputError
from geocov.progress import notice

_COMMANDS = (
    demo.demo,
    coverage.coverage,
    link.link,
    interference.interference,
    exclusion.exclusion,
    survey.survey,
    methods.methods,
    services.services,
    qgis_plugin.qgis_plugin,
)


class _Program(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_Program,
    commands=_COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, message="geocov %(version)s")
def _program() -> None:
    """Radio coverage maps from terrain. Start with `geocov demo`.

    Positions are LAT,LON with north and east positive. Numbers may carry units: 1kW, 2.4GHz, 200ft.
    """


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    said = set()

    def show(message: Any, *_: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            notice(f"warning: {message}")

    try:
        with warnings.catch_warnings(action="always", category=GeocovWarning):
            warnings.showwarning = show  # type: ignore[assignment]
            _program.main(list(arguments), "geocov", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        notice("Stopped.")
        return 1
    except GeocovError as error:
        notice(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        notice("error: Out of memory. Use a coarser resolution or a smaller radius.")
        return 1
    return 0
