"""The program: its commands, and how warnings and errors end up."""

import warnings
from collections.abc import Sequence
from typing import Any

import typer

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

_TYPER_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # importing rich's help formatter would double the start-up time
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for function in (
    demo.demo,
    coverage.coverage,
    link.link,
    interference.interference,
    exclusion.exclusion,
    survey.survey,
    methods.methods,
    services.services,
    qgis_plugin.qgis_plugin,
):
    app.command()(function)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"geocov {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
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
            app(list(arguments), prog_name="geocov")
    except SystemExit as ending:
        if ending.code != _TYPER_INTERRUPTED:
            return int(ending.code or 0)
        notice("Stopped.")
        return 1
    except GeocovError as error:
        notice(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        notice("error: Out of memory. Use a coarser resolution or a smaller radius.")
        return 1
    return 0
