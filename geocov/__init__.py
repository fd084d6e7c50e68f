"""Radio coverage maps from terrain. Only the names below and `geocov.physics` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geocov.errors import GeocovError, GeocovWarning, InputError

if TYPE_CHECKING:
    from geocov import physics
    from geocov.stations.antenna import Antenna
    from geocov.stations.table import read_stations
    from geocov.stations.transmitter import Transmitter
    from geocov.studies.coverage import coverage
    from geocov.studies.coverage_result import Coverage
    from geocov.studies.exclusion import Exclusion, exclusion
    from geocov.studies.interference import interference
    from geocov.studies.interference_result import Interference
    from geocov.studies.link import link
    from geocov.studies.link_report import LinkReport
    from geocov.studies.path import PathLoss, loss_along, path_loss
    from geocov.studies.survey import survey
    from geocov.studies.surveying.result import Survey
    from geocov.terrain.profile import Profile
    from geocov.terrain.sample import sample_dem
    from geocov.terrain.terrain import Terrain

__version__ = "0.1.0"

# Imported on first use, so that `import geocov` and `geocov --help` stay quick.
_HOMES = {
    "Antenna": "stations.antenna",
    "Coverage": "studies.coverage_result",
    "Exclusion": "studies.exclusion",
    "Interference": "studies.interference_result",
    "LinkReport": "studies.link_report",
    "PathLoss": "studies.path",
    "Profile": "terrain.profile",
    "Survey": "studies.surveying.result",
    "Terrain": "terrain.terrain",
    "Transmitter": "stations.transmitter",
    "coverage": "studies.coverage",
    "exclusion": "studies.exclusion",
    "interference": "studies.interference",
    "link": "studies.link",
    "loss_along": "studies.path",
    "path_loss": "studies.path",
    "read_stations": "stations.table",
    "sample_dem": "terrain.sample",
    "survey": "studies.survey",
}

__all__ = [
    "Antenna",
    "Coverage",
    "Exclusion",
    "GeocovError",
    "GeocovWarning",
    "InputError",
    "Interference",
    "LinkReport",
    "PathLoss",
    "Profile",
    "Survey",
    "Terrain",
    "Transmitter",
    "coverage",
    "exclusion",
    "interference",
    "link",
    "loss_along",
    "path_loss",
    "physics",
    "read_stations",
    "sample_dem",
    "survey",
]


def __getattr__(name: str) -> Any:
    if name == "physics":
        return import_module("geocov.physics")
    if name not in _HOMES:
        raise AttributeError(f"module 'geocov' has no attribute {name!r}")
    return getattr(import_module(f"geocov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
