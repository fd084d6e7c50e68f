"""What the page edits: one step of a project, with its values as they were typed."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from geocov.display.legends import station_colours
from geocov.studies.registry import STUDIES
from geocov.studies.study import Study

COVERAGE, SURVEY = STUDIES["coverage"], STUDIES["survey"]
USUAL_THRESHOLD = "54"  # for a survey that has neither a threshold nor a service

# The key that a coverage has for a column of a station table.
TX_KEYS = {p.name: p.key for p in COVERAGE.params if p.target == "tx" and p.key != "tx"}


class Station(NamedTuple):
    number: int  # it stays with the station, as the colour does
    lat: float
    lon: float
    values: Mapping[str, str]  # by the columns of a station table; none is empty
    extra: Mapping[str, str] = {}  # the user's own columns
    colour: str = ""

    @property
    def name(self) -> str:
        return self.values.get("name", f"Site {self.number}")


class Step(NamedTuple):
    """It is never changed in place, so a history can share its parts."""

    was_survey: bool
    settings: Mapping[str, str]  # by the keys of a project; none is empty
    stations: tuple[Station, ...] = ()

    @classmethod
    def from_json(cls, stored: Any) -> "Step":
        was_survey, settings, stations = stored
        return cls(was_survey, dict(settings), tuple(Station(*each) for each in stations))

    @property
    def study(self) -> Study:
        """A coverage, as long as that can say everything."""
        is_one = len(self.stations) == 1 and self.stations[0].values.keys() <= TX_KEYS.keys()
        fits = is_one and self.settings.keys() <= {param.key for param in COVERAGE.flags()}
        return COVERAGE if fits and not self.was_survey else SURVEY

    def criteria(self) -> dict[str, str]:
        needs_level = self.study is SURVEY and not self.settings.keys() & {"service", "threshold"}
        return {**self.settings, **({"threshold": USUAL_THRESHOLD} if needs_level else {})}

    def keys(self) -> dict[str, str]:
        """Its keys in a project, but for the files that the page cannot choose."""
        if self.study is SURVEY:
            return self.criteria()
        [station] = self.stations
        own = {TX_KEYS[name]: text for name, text in station.values.items()}
        return {"tx": f"{station.lat},{station.lon}", **own, **self.criteria()}


def coloured(stations: Iterable[Station]) -> tuple[Station, ...]:
    """Those that have no colour get one."""
    if not (listed := [*stations]):
        return ()
    colours = station_colours([(s.lat, s.lon) for s in listed], [s.colour for s in listed])
    return tuple(s._replace(colour=colour) for s, colour in zip(listed, colours, strict=True))
