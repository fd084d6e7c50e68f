"""Results of arithmetic in a project's store, so that a change to one station spares the others."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np

from geocov.arrays import Array
from geocov.engine.store import active_store

Made = TypeVar("Made")

_ENTRY = "result"
_COLLECTIONS = {"list": list, "set": set, "tuple": tuple}


def kept(key: Callable[[], object], compute: Callable[[], Made], *kinds: type) -> Made:
    """What `compute` gave when `key` last gave the same, or else what it gives now.

    It is made of plain data, arrays, geometries, and named tuples of these `kinds`.
    """
    if (store := active_store()) is None or store.is_scratch:
        return compute()
    shelf = store.shelf_of_result(key())
    if entry := shelf.get(_ENTRY):
        with suppress(ValueError, TypeError, KeyError):
            tree, needs = entry.notes
            found = _joined(tree, entry.arrays, {kind.__name__: kind for kind in kinds})
            store.use(needs)
            return cast(Made, found)
    arrays: dict[str, Array] = {}
    with store.watched() as needs:  # another power will need those losses again
        made = compute()
    shelf.put(_ENTRY, [_split(made, arrays), needs], arrays)
    return made


def _split(value: Any, arrays: dict[str, Array]) -> Any:
    """As JSON, in which a list is a kind and its parts. The arrays go to `arrays`."""
    import shapely

    if isinstance(value, shapely.Geometry):
        return ["geometry", _split(np.frombuffer(value.wkb, np.uint8), arrays)]
    if isinstance(value, np.ndarray) and value.dtype == object:
        return ["geometries", _split(shapely.GeometryCollection([*value]), arrays)]
    if isinstance(value, np.ndarray):
        arrays[name := str(len(arrays))] = value
        return ["array", name]
    if isinstance(value, dict | list | set | tuple):
        parts = value.items() if isinstance(value, dict) else value
        return [type(value).__name__, *(_split(part, arrays) for part in parts)]
    return value


def _joined(tree: Any, arrays: Mapping[str, Array], kinds: Mapping[str, type]) -> Any:
    import shapely

    if not isinstance(tree, list):
        return tree
    kind, parts = tree[0], [_joined(part, arrays, kinds) for part in tree[1:]]
    match kind:
        case "array":
            return arrays[parts[0]]
        case "geometry":
            return shapely.from_wkb(parts[0].tobytes())
        case "geometries":
            return shapely.get_parts(parts[0])
        case "dict":
            return dict(parts)
    return _COLLECTIONS[kind](parts) if kind in _COLLECTIONS else kinds[kind](*parts)
