"""A table of masts to choose from."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from geocov.errors import GeocovWarning, InputError, named
from geocov.inputs import units
from geocov.limits import MAX_CANDIDATES
from geocov.notices import Notice, abbreviate, major, minor
from geocov.stations.table import read_stations
from geocov.stations.transmitter import Transmitter
from geocov.studies.siting.layout import SearchGrid

COST = "cost"

_MOST_LISTED = 20


def read_candidates(
    source: Any, defaults: Mapping[str, float], layout: SearchGrid
) -> list[Transmitter]:
    """The masts of a station table that stand where sites may. `defaults` fill its gaps."""
    is_listed = isinstance(source, list | tuple) and all(isinstance(s, Transmitter) for s in source)
    try:
        masts = list(source) if is_listed else _read(source, defaults)
    except InputError as error:
        raise InputError(f"{named('candidates')}: {error.wording}") from None
    if not 0 < len(masts) <= MAX_CANDIDATES:
        raise InputError(
            f"{named('candidates')} has {len(masts):,} masts. Give 1 to {MAX_CANDIDATES:,}."
        )
    if special := [tx.name for tx in masts if tx.antenna or tx.effective_height_m is not None]:
        raise InputError(
            f"{named('candidates')} gives an antenna pattern or an effective height for "
            f"{abbreviate(special)}, but new sites radiate equally in all directions. Remove those "
            "columns, and try patterns on the chosen sites with `geocov survey`."
        )
    is_permitted = layout.permits(*np.array([(mast.lat, mast.lon) for mast in masts]).T)
    if not is_permitted.any():
        raise InputError(
            f"No mast of {named('candidates')} lies inside {named('allowed')} and outside "
            f"{named('forbidden')}. Check the polygons, or leave them out."
        )
    return [*compress(masts, is_permitted)]


def _read(source: Any, defaults: Mapping[str, float]) -> list[Transmitter]:
    """A frequency and a power are seldom listed, so only a height that is filled in is news."""
    with warnings.catch_warnings(action="ignore", category=GeocovWarning):
        masts = read_stations(source, defaults=defaults, skip_bad_rows=True)
    listing = masts[0].listing
    if bad := masts.skipped:  # the reader's own advice names flags of the existing stations
        rows = [row.reason for row in bad[:_MOST_LISTED]]
        raise InputError("\n  ".join([f"Mend {len(bad):,} of the rows of {listing.table}:", *rows]))
    notices = [notice for notice in listing.notices if not notice.code.startswith("table-defaults")]
    if "default " in listing.columns.get("height_m", ""):
        text = f"{listing.table}: masts without a height_m take {named('tx_height_m')}."
        notices.append(minor("table-defaults", text, subject=listing.table))
    listing = listing._replace(notices=tuple(notices), may_skip=False)
    return [replace(mast, listing=listing) for mast in masts]


def in_network(mast: Transmitter, network: str | None, may_add_up: bool) -> Transmitter:
    """Where signals cannot add up, a mast's "network" is only its owner's."""
    own = mast.network if may_add_up else None
    return replace(mast, network=own or network)


def costs_of(masts: Sequence[Transmitter]) -> tuple[list[float] | None, list[Notice]]:
    """None if the table has no costs."""
    headers = [*dict.fromkeys(header for mast in masts for header in mast.extra)]
    header = next((each for each in headers if str(each).strip().lower() == COST), None)
    if header is not None:
        return [_cost(mast.name, mast.extra.get(header)) for mast in masts], []
    alike = [str(each) for each in headers if COST in str(each).lower()]
    text = f"The column {abbreviate(alike)} is not used. To count it, name it {COST}."
    return None, [major("table-column-unused", text)] if alike else []


def _cost(name: str, cell: Any) -> float:
    what = f"The {COST} of {name} in {named('candidates')}"
    if cell is None or not str(cell).strip():
        raise InputError(f"{what} is empty. Give every mast a cost, or remove the column.")
    cost = units.NUMBER.parse(what, str(cell), True)
    if not 0 <= cost < math.inf:
        raise InputError(f"{what} is {cell}, but must be 0 or more.")
    return cost
