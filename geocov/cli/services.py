"""geocov services"""

import sys

import click

from geocov.cli.build import JSON, help_text, print_json
from geocov.services import names, preset_path

TITLE = "Service presets and their sources"
SUMMARY = "List the presets of --service with their sources, or print one preset for editing."


def command() -> click.Command:
    return _services


@click.command("services", help=SUMMARY)
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help=help_text(JSON))
def _services(name: str | None, as_json: bool) -> None:
    import tomllib

    paths = [preset_path(each) for each in ([name] if name else names())]
    texts = {path.stem: path.read_text(encoding="utf-8") for path in paths}
    presets = {each: tomllib.loads(text) for each, text in texts.items()}
    if as_json:
        print_json(presets)
    elif name:
        sys.stdout.write(*texts.values())
    else:
        for each, preset in presets.items():
            print(f"{each}: {preset['title']} ({preset['method']})\n  Source: {preset['source']}")
            print(*(f"  Confirm: {item}" for item in preset["confirm"]), "", sep="\n")
        print("These are planning aids. To edit one: geocov services NAME > mine.toml")
