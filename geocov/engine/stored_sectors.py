"""Sectors in the store of losses: what is kept of one, and what stands in for it later."""

from collections.abc import Callable
from typing import TypeVar, cast

from geocov.arrays import Array
from geocov.engine.sector import Sector

Made = TypeVar("Made")

_ALWAYS = ("loss_db", "takeoff_deg")  # all that any power, pattern or aim needs


class _NotKept(Exception):
    """A function asked a stored sector for more than it has."""


class _Quantities:
    """Stands in for a sector, and keeps each of its arrays that is asked for."""

    def __init__(self, arrays: dict[str, Array], sector: Sector | None = None) -> None:
        self._arrays, self._sector = arrays, sector

    def __getattr__(self, name: str) -> Array:
        if name not in self._arrays:
            if self._sector is None:
                raise _NotKept
            self._arrays[name] = getattr(self._sector, name)
        return self._arrays[name]


def recorded(function: Callable[[Sector], Made], sector: Sector) -> tuple[Made, dict[str, Array]]:
    """What the function makes of a sector, and the arrays from which it can do so again."""
    arrays = {name: getattr(sector, name) for name in _ALWAYS}
    return function(cast(Sector, _Quantities(arrays, sector))), arrays


def replayed(function: Callable[[Sector], Made], arrays: dict[str, Array]) -> Made | None:
    """None if it needs one that is not among them."""
    try:
        return function(cast(Sector, _Quantities(arrays)))
    except _NotKept:
        return None
