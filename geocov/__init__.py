"""Radio coverage maps from terrain. Only the names below and `geocov.physics` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geocov.errors import GeocovError, GeocovWarning, InputError

if TYPE_CHECKING:
    from geocov import physics
    from geocov.stations.transmitter import Transmitter
    from geocov.studies.coverage import coverage
    from geocov.studies.coverage_result import Coverage
    from geocov.studies.path import PathLoss, loss_along, path_loss
    from geocov.terrain.profile import Profile
    from geocov.terrain.sample import sample_dem
    from geocov.terrain.terrain import Terrain

__version__ = "0.1.0"

# Imported on first use, so that `import geocov` and `geocov --help` stay quick.
_HOMES = {
    "Coverage": "studies.coverage_result",
    "PathLoss": "studies.path",
    "Profile": "terrain.profile",
    "Terrain": "terrain.terrain",
    "Transmitter": "stations.transmitter",
    "coverage": "studies.coverage",
    "loss_along": "studies.path",
    "path_loss": "studies.path",
    "sample_dem": "terrain.sample",
}

__all__ = [
    "Coverage",
    "GeocovError",
    "GeocovWarning",
    "InputError",
    "PathLoss",
    "Profile",
    "Terrain",
    "Transmitter",
    "coverage",
    "loss_along",
    "path_loss",
    "physics",
    "sample_dem",
]


def __getattr__(name: str) -> Any:
    if name == "physics":
        return import_module("geocov.physics")
    if name not in _HOMES:
        raise AttributeError(f"module 'geocov' has no attribute {name!r}")
    return getattr(import_module(f"geocov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
