"""What a report says. It stands apart from `page.py`, which is slow to import."""

from collections.abc import Sequence
from typing import NamedTuple

from geocov.display.report.listing import Listing
from geocov.notices import Notice


class Report(NamedTuple):
    """What a report says beside its pictures."""

    findings: Sequence[str]
    listings: Sequence[Listing]
    settings: Sequence[tuple[str, str]]
    notices: Sequence[Notice]
    charts: Sequence[bytes] = ()  # PNG files, which follow the pictures


class Section(NamedTuple):
    """One step in the report of a project."""

    heading: str
    text: str = ""  # the user's own
    findings: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    pictures: Sequence[bytes] = ()  # PNG files
    listings: Sequence[Listing] = ()
    basis: Sequence[tuple[str, str]] = ()
    credits: Sequence[str] = ()
    parts: "Sequence[Section]" = ()  # its scenarios
