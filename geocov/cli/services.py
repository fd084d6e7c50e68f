"""geocov services"""

import sys

import typer

from geocov.cli import shared
from geocov.stations.services import names, preset_path


def services(
    name: str | None = typer.Argument(None, help="Print this preset, to copy and edit."),
    as_json: bool = typer.Option(False, "--json", help=shared.REPORT[0].help),
) -> None:
    """List the presets of --service, with their sources and the values to confirm."""
    import tomllib

    paths = [preset_path(each) for each in ([name] if name else names())]
    texts = {path.stem: path.read_text(encoding="utf-8") for path in paths}
    presets = {each: tomllib.loads(text) for each, text in texts.items()}
    if as_json:
        shared.print_json(presets)
    elif name:
        sys.stdout.write(*texts.values())
    else:
        for each, preset in presets.items():
            print(f"{each}: {preset['title']} ({preset['method']})\n  Source: {preset['source']}")
            print(*(f"  Confirm: {item}" for item in preset["confirm"]), "", sep="\n")
        print("These are planning aids. To edit one: geocov services NAME > mine.toml")
