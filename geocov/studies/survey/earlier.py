"""The survey that a folder holds already: whether a new one continues it, and what differs."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from geocov.display import captions
from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major
from geocov.outputs.input_names import as_opened, names_alone
from geocov.outputs.ownership import RECORD, SITE_RECORD, SITES, listing, own_record
from geocov.results.upgrade import upgrade
from geocov.stations.transmitter import Transmitter

_SAME_SITE_DEG, _MOVED_SITE_DEG = 0.001, 0.1
_NO_CRITERIA = {
    *("stations", "station_tables", "columns", "grid", "attribution", "service_notes"),
    *("png", "kmz", "html", "title", "overlay", "workers", "scheduler"),
}


def check_continues(out: str | os.PathLike[str], stations: Sequence[Transmitter]) -> None:
    if others := other_survey(out, stations):
        raise InputError(
            f"The output folder {out} holds a survey of other stations: {abbreviate(others)}. "
            f"Choose another, or replace that survey with {named('overwrite', True)}."
        )


def other_survey(out: str | os.PathLike[str], stations: Sequence[Transmitter]) -> list[str]:
    """The names in the folder's survey, if it has none of these stations."""
    folder = Path(out).expanduser()
    with suppress(KeyError, TypeError):
        earlier = (listing(folder / RECORD) or {})["inputs"]["stations"]
        if any(_is_same(old, new) for old in earlier for new in stations):
            return []
        return [str(old["name"]) for old in earlier]
    # Of a run that did not finish, only the stations' own records tell.
    records = filter(None, map(own_record, sorted(folder.glob(f"{SITES}/*/{SITE_RECORD}"))))
    names = [str(record.get("name")) for record in records]
    return names if {station.name for station in stations}.isdisjoint(names) else []


def change_notices(folder: Path, inputs: Mapping[str, Any]) -> list[Notice]:
    """Say which criteria differ from those of the results that are about to be replaced."""
    with suppress(KeyError, TypeError, ValueError, AttributeError, OSError):  # a damaged record
        record = listing(folder / RECORD) or {}
        record["inputs"] = as_opened(record["inputs"], folder)
        upgrade(record, folder)
        if changes := [*_changes(names_alone(record["inputs"]), names_alone(inputs))]:
            text = (
                f"The criteria differ from those of the survey in {folder}, which this run "
                f"replaced: {'; '.join(changes)}. It covered {captions.amount(record['covered'])}."
            )
            return [major("criteria-changed", text)]
    return []


def _is_same(old: Mapping[str, Any], new: Transmitter) -> bool:
    """A station may be renamed, retuned or moved. Unrelated tables share names such as "Row 2"."""
    apart_deg = max(abs(old["lat"] - new.lat), abs(old["lon"] - new.lon))
    same_name, same_frequency = old["name"] == new.name, old["freq_mhz"] == new.freq_mhz
    if apart_deg <= _SAME_SITE_DEG:
        return bool(same_name or same_frequency)
    return bool(same_name and same_frequency and apart_deg <= _MOVED_SITE_DEG)


def _changes(old: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """An option that only one of two methods has follows from the method, and is left out."""
    for key in (key for key in new if key in old and key not in _NO_CRITERIA):
        if isinstance(old[key], Mapping) and isinstance(new[key], Mapping):
            yield from _changes(old[key], new[key])
        elif key == "counts_interference":
            if old[key] != new[key]:
                yield f"interference is {'now' if new[key] else 'no longer'} counted"
        elif key == "interferer_time_pct" and None in (old[key], new[key]):
            continue  # it follows from whether anything interferes
        elif (was := _shown(old[key])) != (now := _shown(new[key])):
            yield f"{named(key)} was {was} and is now {now}"


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_shown(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return abbreviate([*map(_shown, value)]) or "none"
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)
