"""The changes that the page may make to a step. What was typed stays, even if it is wrong."""

from collections.abc import Callable, Mapping
from typing import Any

from geocov.errors import InputError
from geocov.inputs.checks import as_position
from geocov.limits import MAX_FIELD_LETTERS, MAX_LIVE_STATIONS
from geocov.web import form
from geocov.web.faults import FieldError
from geocov.web.shapes import Malformed, part
from geocov.web.step import Station, Step, coloured

_OF_ONE_PLACE = ("name", "height_amsl_m", "effective_height_m")
_USUAL_HEIGHT = "30"


def edited(step: Step, body: Any, offered: form.Offered, first: Mapping[str, str]) -> Step:
    """`first` has the values of a station that has no other to follow."""
    action = part(body, "action", str)
    if action == "add":
        return _added(step, body, first)
    if action == "set" and body.get("station") is None:
        return step._replace(settings=_with(step.settings, body, form.SETTINGS, offered))
    changes: dict[str, Callable[[Station], Station | None]] = {
        "set": lambda s: s._replace(values=_with(s.values, body, form.STATION, offered)),
        "move": lambda s: _moved(s, *typed_position(body, "position", s.number)),
        "remove": lambda _: None,
    }
    if action not in changes:
        raise Malformed(f"There is no action {action!r:.40}.")
    number = part(body, "station", int)
    stations = (changes[action](s) if s.number == number else s for s in step.stations)
    return step._replace(stations=tuple(filter(None, stations)))


def typed_position(body: Any, key: str, station: int | None = None) -> tuple[float, float]:
    try:
        lat, lon = as_position("The position", typed_text(part(body, "text", str)))
    except InputError as error:
        raise FieldError(error.wording, key, station) from None
    return round(lat, 8), round(lon, 8)


def typed_text(text: str) -> str:
    """A cell that is pasted from a spreadsheet may bring tabs and line ends."""
    text = " ".join(text.split())
    if len(text) > MAX_FIELD_LETTERS or not text.isprintable():
        raise InputError(
            f"{text!r:.40} must be plain text of at most {MAX_FIELD_LETTERS:,} characters."
        )
    return text


def _moved(station: Station, lat: float, lon: float) -> Station:
    return station._replace(lat=lat, lon=lon)


def _with(
    values: Mapping[str, str], body: Any, controls: form.Controls, offered: form.Offered
) -> dict[str, str]:
    if (key := part(body, "key", str)) not in controls:
        raise Malformed(f"There is no control {key!r:.40}.")
    try:
        text = typed_text(part(body, "text", str)) and body["text"].strip()
    except InputError as error:
        raise FieldError(error.wording, key, body.get("station")) from None
    choices = form.choices_of(key, controls[key], offered)
    if choices is not None and text not in ("", values.get(key), *choices):
        raise Malformed(f"{key} is {text!r:.40}, which is not among its choices.")
    return {name: each for name, each in {**values, key: text}.items() if each}


def _added(step: Step, body: Any, first: Mapping[str, str]) -> Step:
    if len(step.stations) >= MAX_LIVE_STATIONS:
        raise InputError(f"The limit of the live map is {MAX_LIVE_STATIONS:,} transmitters.")
    chosen = [station for station in step.stations if station.number == body.get("station")]
    model = (chosen or step.stations)[-1].values if step.stations else first
    number, names = max([0, *(s.number for s in step.stations)]), {s.name for s in step.stations}
    while f"Site {(number := number + 1)}" in names:
        pass
    values = {"name": f"Site {number}", "height_m": _USUAL_HEIGHT}
    values |= {name: text for name, text in model.items() if name not in _OF_ONE_PLACE}
    new = Station(number, *typed_position(body, "new-position"), values)
    return step._replace(stations=coloured([*step.stations, new]))
