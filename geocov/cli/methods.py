"""geocov methods"""

from typing import Any

from geocov.cli import shared
from geocov.cli.flags import command
from geocov.methods.method import Method
from geocov.methods.options import POLARIZATION
from geocov.methods.registry import DEFAULT_METHOD, METHODS


@command(report=shared.REPORT)
def methods(report: dict[str, Any]) -> None:
    """List the methods, with their options and valid ranges."""
    if report.get("json"):
        shared.print_json({name: _describe(method) for name, method in METHODS.items()})
        return
    for name, method in METHODS.items():
        print(f"{name}{' (the default)' * (name == DEFAULT_METHOD)}: {method.summary}")
        shortest = f"; paths from {method.shortest_km:g} km" if method.shortest_km else ""
        uses = "; uses clutter" * method.uses_clutter + "; uses zones" * method.uses_zones
        print(f"  {method.freq_mhz}; antennas {method.height_m}{shortest}{uses}")
        for option in method.options:
            default = (
                ""
                if option.default is None or option.allowed is bool
                else f"; default {option.default}"
            )
            print(f"  {option.flag:<22}{option.describe_allowed()}{default}")
        print()
    print(
        f"Every method takes {POLARIZATION.flag}: {POLARIZATION.describe_allowed()}; "
        f"default {POLARIZATION.default}."
    )


def _describe(method: Method) -> dict[str, Any]:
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
