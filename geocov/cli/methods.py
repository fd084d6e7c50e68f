"""geocov methods"""

from typing import TYPE_CHECKING, Any

import click

from geocov.cli.build import JSON, help_text, print_json
from geocov.methods.options import POLARIZATION

if TYPE_CHECKING:
    from geocov.methods.method import Method

TITLE = "Propagation methods and their options"
SUMMARY = "List the methods with their valid ranges, or explain one method's options."


def command() -> click.Command:
    return _methods


@click.command("methods", help=SUMMARY)
@click.argument("name", required=False)
@click.option("--json", "as_json", is_flag=True, help=help_text(JSON))
def _methods(name: str | None, as_json: bool) -> None:
    from geocov.methods.registry import METHODS, find_method

    chosen = [find_method(name)] if name else list(METHODS.values())
    if as_json:
        print_json({method.name: _describe(method) for method in chosen})
        return
    for method in chosen:
        _print(method, explained=bool(name))
    print(
        "The default, auto, is the first of p1812, p452, tn101 and delta-bullington that applies.\n"
        "Every method takes --location-pct and --location-sigma-db.\n"
        f"Every method takes {POLARIZATION.flag}: {POLARIZATION.describe_allowed()}; "
        f"default {POLARIZATION.default}."
    )


def _print(method: "Method", explained: bool) -> None:
    print(f"{method.name}: {method.summary}")
    shortest = f"; paths from {method.shortest_km:g} km" if method.shortest_km else ""
    reads = {"clutter": method.uses_clutter, "zones": method.uses_zones}
    uses = "".join(f"; uses {what}" for what, does in reads.items() if does)
    print(f"  {method.freq_mhz}; antennas {method.height_m}{shortest}{uses}")
    for option in method.options:
        values = option.describe_allowed()
        if option.default is not None and option.allowed is not bool:
            values += f"; default {option.default}"
        lines = [f"{option.help}.", values] if explained else [values]
        print(f"  {option.flag:<22}" + f"\n{'':24}".join(lines))
    print()


def _describe(method: "Method") -> dict[str, Any]:
    return {
        "summary": method.summary,
        "freq_mhz": [method.freq_mhz.low, method.freq_mhz.high],
        "height_m": [method.height_m.low, method.height_m.high],
        "uses_clutter": method.uses_clutter,
        "uses_zones": method.uses_zones,
        "options": {
            option.name: {
                "help": option.help,
                "default": option.default,
                "allowed": option.describe_allowed(),
            }
            for option in (POLARIZATION, *method.options)
        },
    }
