"""Running one method on a link, or every method that is valid for it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from geocov.compiled.checked import unchecked
from geocov.engine.single_path import Evaluation, evaluate
from geocov.errors import InputError, named, spelled
from geocov.methods.bound import BoundMethod
from geocov.methods.checking import OutOfRange
from geocov.methods.defaults import require_class
from geocov.methods.locations import LOCATION_OPTIONS
from geocov.methods.method import Method, MethodInputs
from geocov.methods.options import CALIBRATION
from geocov.methods.p526 import epstein_peterson
from geocov.methods.registry import METHODS, options_of
from geocov.notices import Notice, minor
from geocov.records import Options, Row
from geocov.studies.link.geometry import PathGeometry
from geocov.studies.link.route import Route
from geocov.terrain.profile import as_batch


class Outcome(NamedTuple):
    main: Evaluation
    compared: list[Evaluation]
    left_out: dict[str, str]  # why each other method is not valid for the path
    notices: list[Notice]


def run_methods(route: Route, compare: bool) -> Outcome:
    """In a comparison, the method that would be chosen comes first."""

    def run(method: str, options: Options) -> Evaluation:
        return evaluate(route.path, replace(route.defaults, method=method), options, route.if_taken)

    choice = route.defaults.method
    if not compare:
        main = run(choice, route.options)
        require_class(main.bound, route.defaults.ground, route.options)
        return Outcome(main, [], {}, [])
    compared, left_out, errors = [], {}, {}
    with suppress(InputError):  # an option may be for another method alone
        compared.append(run(choice, route.options))
    chosen = [result.bound.method.name for result in compared]
    method = compared[0].bound.method if compared else route.defaults.candidates[0]
    fit = route.options.get(CALIBRATION.name)
    for name, candidate in ({method.name: method} | METHODS).items():
        own = {key: value for key, value in route.options.items() if _has(candidate, key)}
        own |= {CALIBRATION.name: fit} if fit and name == method.name else {}
        try:
            result = compared.pop() if name in chosen else run(name, own)
        except InputError as error:
            fault = error.fault if isinstance(error, OutOfRange) else error.wording
            errors[name], left_out[name] = error, spelled(fault)
            continue
        if result.fallback:
            left_out[name] = f"{result.fallback}."
        else:
            compared.append(result)
    if not compared:
        raise next(iter(errors.values()))
    keys = [key for key in route.options if key != CALIBRATION.name]
    notes = [note for key in keys for note in _option_notes(key, compared, errors, chosen)]
    if fit:
        text = f"In this comparison {named(CALIBRATION.name)} applies to {method.name} alone."
        notes.append(minor("option-partly-used", text))
    return Outcome(compared[0], compared, left_out, [*notes, *_notices_of_the_others(compared)])


def _notices_of_the_others(compared: list[Evaluation]) -> Iterator[Notice]:
    """Those that the first method does not have, each after the names of the methods that do."""
    whose: dict[Notice, list[str]] = {}
    for result in compared[1:]:
        for notice in result.loss.notices:
            if notice not in compared[0].loss.notices and notice.code != "sea-ignored":
                whose.setdefault(notice, []).append(result.bound.method.name)
    for notice, methods in whose.items():
        names = ", ".join(methods)
        yield replace(notice.after(f"{names}: "), subject=names)
    if as_land := [
        result.bound.method.name
        for result in compared
        if any(notice.code == "sea-ignored" for notice in result.loss.notices)
    ]:
        text = f"Much of the path is sea, which these methods treat as land: {', '.join(as_land)}."
        yield minor("sea-ignored", text)


def _has(method: Method, option: str) -> bool:
    return option in LOCATION_OPTIONS or option in options_of(method)


def _option_notes(
    name: str, compared: list[Evaluation], errors: dict[str, InputError], chosen: list[str]
) -> list[Notice]:
    """An option must take effect somewhere, and the user must learn where it does not."""
    users = [other for other, method in METHODS.items() if _has(method, name) or other in chosen]
    ran = [result.bound.method.name for result in compared if result.bound.method.name in users]
    if not ran and users[0] in errors:
        raise errors[users[0]]
    if len(ran) == len(compared):
        return []
    which = ", ".join(ran) or "no method"
    text = f"In this comparison {named(name)} applies to {which}, and no other."
    return [minor("option-partly-used", text)]


def obstacles(path: PathGeometry) -> list[Row]:
    """For a method without edges: the crests under a taut string, or the nearest to a free ray."""
    if len(path.profile) < 3:
        return []
    options = {"earth_radius_km": path.radius_km}
    link = MethodInputs(path.freq_mhz, path.tx_height_m, path.rx_height_m, options)
    answer = BoundMethod(epstein_peterson.METHOD, link).losses(
        as_batch(path.profile, len(path.profile) - 1)
    )
    return [edge | {"loss_db": None} for edge in unchecked(answer.details)["edges"]]
