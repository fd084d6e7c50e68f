"""A name for each station's files."""

from collections.abc import Sequence

from geocov.files.safe_names import distinct_names
from geocov.stations.transmitter import Transmitter


def folder_names(stations: Sequence[Transmitter]) -> list[str]:
    return distinct_names(station.name for station in stations)
