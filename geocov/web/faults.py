"""An error, with the control beside which the page shows it."""

import re
from typing import Any

from geocov.display.captions import for_print
from geocov.errors import GeocovError, InputError
from geocov.web import form
from geocov.web.step import Step


class FieldError(InputError):
    """`station` is the number of the station whose control it is."""

    def __init__(self, wording: str, key: str | None, station: int | None = None) -> None:
        super().__init__(wording)
        self.key, self.station = key, station


def fault_of(error: GeocovError, step: Step) -> dict[str, Any]:
    answer = {"error": for_print(str(error)), "key": None, "station": None}
    if isinstance(error, FieldError):
        return answer | {"key": error.key, "station": error.station}
    name = getattr(error, "param", None)
    if key := form.key_of(form.SETTINGS | form.DESIGN, name):
        return answer | {"key": key}
    meant = [
        station
        for station in step.stations
        if len(step.stations) == 1
        or re.search(rf"(?<!\w){re.escape(station.name)}[ :]", str(error))
    ]
    if meant and (key := form.key_of(form.STATION, name)):
        return answer | {"key": key, "station": meant[0].number}
    return answer
