"""A study's request from plain data, and running it. Every front end comes this way."""

from dataclasses import replace
from typing import Any

import geocov
from geocov.errors import InputError, named
from geocov.inputs.params import Param
from geocov.inputs.plain import ByTarget, Plain, by_target
from geocov.methods.options import POSITION_NAMES
from geocov.stations.power import in_unit
from geocov.stations.transmitter import Transmitter
from geocov.studies.request import Request, power_units
from geocov.studies.study import Study
from geocov.terrain.terrain import Terrain

_SKIP = "skip_bad_rows"


def run(study: Study, plain: Plain, **objects: Any) -> Any:
    """The result, which is saved if `out` is given. `objects` are arguments made already."""
    flags = by_target(study.flags(), plain)
    arguments = _arguments(study, flags, plain) | objects
    if flags["save"]:  # before the terrain, which may take long to open
        _check_saving(study, flags, arguments)
    result = Request(study, _with_terrain(study, flags) | arguments, plain, objects).run()
    if flags["save"]:
        result.files = result.save(**flags["save"])
    return result


def from_plain(study: Study, plain: Plain) -> Request:
    flags = by_target(study.flags(), plain)
    return Request(study, _arguments(study, flags, plain) | _with_terrain(study, flags), plain)


def check(study: Study, plain: Plain) -> None:
    """Refuse what is wrong with the flags or the tables. No terrain is read."""
    arguments = _arguments(study, flags := by_target(study.flags(), plain), plain)
    Request(study, arguments | ({"terrain": flags["terrain"]} if flags["terrain"] else {}))


def input_files(study: Study, flags: ByTarget) -> list[str]:
    """What was given for the flags that may name a file to read."""
    names = []
    for param in study.flags():
        is_written = param.heading == "Output" and param.name != "overlay"
        if param.names_file and not is_written:
            given = flags[param.target].get(param.name, [])
            names += given if isinstance(given, list) else [given]
    return names


def _with_terrain(study: Study, flags: ByTarget) -> dict[str, Any]:
    return {"terrain": _terrain(study, flags)} if flags["terrain"] else {}


def _arguments(study: Study, flags: ByTarget, plain: Plain) -> dict[str, Any]:
    """All but the terrain."""
    arguments = dict(flags["study"])
    # One switch serves every table of a study.
    skip: dict[str, Any] = {_SKIP: True} if _SKIP in flags["stations"] | flags["study"] else {}
    if has_table := flags["stations"] and not (flags["points"] and flags["stations"] == skip):
        _require_first(study, "stations", flags)
    if flags["tx"]:
        arguments |= _transmitter(study, flags, plain)
    if has_table:
        arguments["stations"] = geocov.read_stations(**flags["stations"] | skip)
    if flags["points"]:
        _require_first(study, "points", flags)
        arguments["points"] = geocov.read_points(**flags["points"] | skip)
    return arguments


def _params(study: Study, target: str) -> dict[str, Param]:
    return {param.name: param for param in study.params if param.target == target}


def _require_first(study: Study, target: str, flags: ByTarget) -> None:
    """The others only say how to take it."""
    params = _params(study, target)
    if (first := next(iter(params.values()))).name not in flags[target]:
        other = params[next(iter(flags[target]))].mention
        needed = first.mention
        raise InputError(
            f"{other} is given, but there is no {needed}. Give {needed}, or leave it out."
        )


def _terrain(study: Study, flags: ByTarget) -> Any:
    given = flags["terrain"]
    if "profile" not in given:
        _require_first(study, "terrain", flags)
        return Terrain(**given)
    for name in given.keys() - {"profile"}:
        raise InputError(
            f"{_params(study, 'terrain')[name].mention} is {given[name]}, but {named('profile')} "
            "gives the terrain. Leave one out."
        )
    if position := flags["tx"].get("position"):
        raise InputError(
            f"{named('tx')} is {position}, but with {named('profile')} the positions are "
            f"{POSITION_NAMES}."
        )
    return geocov.Profile.read(given["profile"])


def _transmitter(study: Study, flags: ByTarget, plain: Plain) -> dict[str, Any]:
    """The arguments that the flags of a transmitter stand for."""
    given = dict(flags["tx"])
    if flags["stations"] and "position" in given:
        raise InputError(f"Give either {named('tx')} or {named('stations')}.")
    if flags["stations"]:
        raise InputError(
            f"{named(next(iter(given)))} is for one transmitter, but {named('stations')} is given. "
            f"Put it in the table, or in {named('defaults')}."
        )
    if "position" not in given and study.python_only:  # which describe one without a position
        return {"tx_height_m": given.pop("height_m", None), **given}
    _require_first(study, "tx", flags)
    if "freq_mhz" not in given:
        raise InputError(f"The transmitter has no frequency. Give {named('freq_mhz')}.")
    given["effective_height_m"] = flags["study"].get("effective_height_m")  # it may have no other
    tx = Transmitter(*given.pop("position"), **given)
    tx = replace(tx, power=in_unit(tx.power, power_units(plain)))
    return {"tx" if "tx" in study.keywords else "stations": tx}


def _check_saving(study: Study, flags: ByTarget, arguments: dict[str, Any]) -> None:
    """Refuse now what would be refused after the work."""
    from geocov.display.presentation import picture_names
    from geocov.outputs.folder import check_folder
    from geocov.outputs.input_files import check_spared
    from geocov.results.params import checked_look

    _require_first(study, "save", flags)
    saving, stations = flags["save"], arguments.get("stations") if flags["stations"] else None
    for name, value in saving.items():
        _params(study, "save")[name].accept(value)
    checked_look(saving)
    patterns = [tx.antenna.to_dict()["file"] for tx in stations or () if tx.antenna]
    # First, or the next check would offer to overwrite an input.
    check_spared(saving["out"], [*input_files(study, flags), *patterns])
    files = [*study.files(), *picture_names(saving)]
    check_folder(saving["out"], saving.get("overwrite", False), files)
