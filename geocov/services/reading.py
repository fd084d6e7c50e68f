"""Reading a preset, and checking it: users edit these files."""

import os
import tomllib
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from geocov.errors import InputError, naming, unknown
from geocov.inputs.checks import FINITE, NOT_NEGATIVE, POSITIVE, Range, as_choice
from geocov.inputs.notation.characters import plain_spaces
from geocov.limits import MAX_SERVICE_BYTES
from geocov.services import names, preset_path
from geocov.services.service import CURVES, Band, Protection, Service
from geocov.tables.text import decode, read_bytes

_FORMAT_VERSION = 1
_NUMBERS = {
    "rx_height_m": NOT_NEGATIVE,
    "bandwidth_khz": POSITIVE,
    "location_margin_db": FINITE,
    "interferer_time_pct": Range(0, 100, "%", exclusive=True),
    "guard_interval_us": NOT_NEGATIVE,
    "class_thresholds_from_mhz": NOT_NEGATIVE,
    "rx_cosine_power": Range(0.1, 100),
    "symbol_time_us": POSITIVE,
    "equalization_us": POSITIVE,
}
_KINDS: dict[str, type] = {
    "format_version": int,
    "title": str,
    "source": str,
    "confirm": list,
    "method": str,
    "curves": str,
    "class_thresholds": dict,
    "contours": list,
    "contours_dbm": list,
    "threshold_in_sum": bool,
    "holds_height_loss": bool,
    "takes_turns": bool,
    "options": dict,
    "band": list,
    "protection": dict,
    "rx_antenna": dict,
}
_KIND_NAMES = {
    int: "a whole number, without quotes",
    str: "text in quotes",
    list: "a list",
    bool: "true or false",
    dict: "a table",
}


def read_service(service: str | os.PathLike[str]) -> Service:
    """A preset of geocov's by its name, or the user's own by its path."""
    name = os.fspath(service)
    path = Path(name).expanduser()
    if name in names() or not (path.suffix or len(path.parts) > 1 or path.is_file()):
        path = preset_path(name)
        name = path.stem
    if not os.path.exists(path):
        raise InputError(
            f"Cannot read the service {name}: there is no such file. "
            f"Give a TOML file, or one of: {', '.join(names())}."
        )
    text = decode(path, read_bytes(path, "service", MAX_SERVICE_BYTES)).text
    try:
        return _service(name, tomllib.loads(plain_spaces(text)))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"The service {name} is not valid TOML: {error}. Fix it there; TOML needs decimal "
            "points and straight quotes."
        ) from None
    except InputError as error:
        with naming(None):  # these are the file's keys, whatever flags share their names
            raise InputError(f"In the service {name}: {error}", param="service") from None


def _service(name: str, table: dict[str, Any]) -> Service:
    version = table.get("format_version", _FORMAT_VERSION)
    if not isinstance(version, str) and version != _FORMAT_VERSION:
        raise InputError(
            f"format_version is {version!r}, but this geocov reads "
            f"{_FORMAT_VERSION}. Upgrade geocov."
        )
    _check_keys(table, [*_KINDS, *_NUMBERS], required=["band"])
    for key, kind in _KINDS.items():
        if key in table and not isinstance(table[key], kind):
            raise InputError(f"{key} is {table[key]!r}, but must be {_KIND_NAMES[kind]}.")
    plain = (
        "title",
        "source",
        "method",
        "options",
        *(key for key in _KINDS if _KINDS[key] is bool),
    )
    service = Service(
        name,
        confirm=tuple(map(str, table.get("confirm", ()))),
        bands=tuple(map(_band, table["band"])),
        curves=as_choice("curves", table["curves"], CURVES) if "curves" in table else None,
        class_thresholds=_class_thresholds(table.get("class_thresholds", {})),
        contours=_numbers(table, "contours"),
        contours_dbm=_numbers(table, "contours_dbm"),
        protection=_protection(table["protection"]) if "protection" in table else Protection(),
        rx_antenna=_rx_antenna(table["rx_antenna"]) if "rx_antenna" in table else (),
        **{key: table[key] for key in plain if key in table},
        **{
            key: allowed.check(key, table[key]) for key, allowed in _NUMBERS.items() if key in table
        },  # type: ignore[arg-type]
    )
    if service.location_margin_db and service.options.get("location_pct", 50) != 50:
        raise InputError(
            f"location_margin_db is {service.location_margin_db:g} and location_pct is "
            f"{service.options['location_pct']}, which counts the margin twice. Leave one out."
        )
    return service


def _check_keys(table: Any, known: Iterable[str], required: Iterable[str]) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{table!r} must be a table with {', '.join(required)}.")
    if strangers := [key for key in table if key not in known]:
        raise unknown("key", strangers[0], known)
    if missing := [key for key in required if table.get(key, []) == []]:
        raise InputError(f"{missing[0]} is missing. `geocov services dvb-t2` prints an example.")


def _numbers(table: dict[str, Any], key: str) -> tuple[float, ...]:
    if not isinstance(values := table.get(key, []), list):
        raise InputError(f"{key} is {values!r}, but must be a list of numbers.")
    return tuple(FINITE.check(f"A value of {key}", value) for value in values)


def _class_thresholds(table: dict[str, Any]) -> dict[str, float]:
    _check_keys(table, ("A", "B1", "B", "C3", "C2", "C1", "C0", "C"), required=())
    return {name: FINITE.check(f"The threshold of class {name}", db) for name, db in table.items()}


def _band(table: Any) -> Band:
    _check_keys(table, Band._fields, required=Band._fields[:2])
    if ("threshold_dbuv_m" in table) == ("threshold_dbm" in table):
        fault = "are both given" if "threshold_dbm" in table else "are both missing"
        raise InputError(f"threshold_dbuv_m and threshold_dbm {fault}. Give each band one.")
    band = Band(
        **{
            key: (POSITIVE if key.endswith(("mhz", "back_db")) else FINITE).check(key, value)
            for key, value in table.items()
        }
    )
    if band.from_mhz > band.to_mhz:
        raise InputError(f"from_mhz is {band.from_mhz:g}, above to_mhz. Swap them.")
    return band


def _rx_antenna(table: dict[str, Any]) -> tuple[tuple[float, ...], ...]:
    keys = ("angle_deg", "attenuation_db")
    _check_keys(table, keys, required=keys)
    angles, levels = (_numbers(table, key) for key in keys)
    if angles[0] != 0 or angles[-1] != 180 or any(a >= b for a, b in pairwise(angles)):
        raise InputError(f"angle_deg is {table['angle_deg']}, but must rise from 0 to 180.")
    if len(levels) != len(angles) or min(levels) < 0:
        raise InputError(
            f"attenuation_db is {table['attenuation_db']}, but must have a value of 0 or more for "
            "each angle."
        )
    return angles, levels


def _protection(table: dict[str, Any]) -> Protection:
    keys = ("offset_khz", "ratio_db", "steady_ratio_db")
    _check_keys(table, keys, required=keys[:2])
    offsets, *columns = (_numbers(table, key) for key in keys)
    for key, column in zip(keys[1:], columns, strict=True):
        if column and len(column) != len(offsets):
            raise InputError(
                f"{key} has {len(column)} values and offset_khz has {len(offsets)}. "
                "Give one ratio for each offset."
            )
    if offsets[0] > 0 or offsets[-1] < 0 or any(a >= b for a, b in pairwise(offsets)):
        raise InputError(f"offset_khz is {table['offset_khz']}, but must rise, from or through 0.")
    return Protection(offsets, *columns)
