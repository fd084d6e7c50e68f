"""The rows of a table that are left out on request, and what the others know of their table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from geocov.notices import Notice, major

NONE_LEFT = "\nEvery row is bad, so skipping them would leave none."

_MOST_SHOWN = 3


class SkippedRow(NamedTuple):
    """Its fields are the columns of skipped.csv."""

    table: str
    row: int  # as the user's program numbers it
    name: str
    reason: str


@dataclass(frozen=True, eq=False)
class FrameIndex:
    """The index of a caller's DataFrame. Unlike that, it can be compared as a whole."""

    labels: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FrameIndex) and bool(self.labels.equals(other.labels))

    def __hash__(self) -> int:
        return len(self.labels)


class Listing(NamedTuple):
    """What is known of a table. Its stations share one, so any selection of them still has it."""

    table: str = ""
    notices: tuple[Notice, ...] = ()
    columns: Mapping[str, str] = {}  # the header that each value was read from
    skipped: tuple[SkippedRow, ...] = ()
    may_skip: bool = False  # a study leaves out the stations that it cannot place
    unsuited: Mapping[str, str] = {}  # the headers that were given up, as no value of theirs fits
    directional_rows: frozenset[int] = frozenset()  # as the table flags them
    frame: FrameIndex | None = None  # if the table was a DataFrame


def skipped_notices(skipped: Sequence[SkippedRow], what: str) -> list[Notice]:
    """`what` is the thing that a row stands for."""
    if not skipped:
        return []
    count, tables = len(skipped), ", ".join(dict.fromkeys(row.table for row in skipped))
    reasons = " ".join(f"{row.name}: {row.reason}" for row in skipped[:_MOST_SHOWN])
    rest = f" A study's skipped.csv lists all {count:,}." if count > _MOST_SHOWN else ""
    text = f"{tables}: {count:,} {what}{' is' if count == 1 else 's are'} skipped. {reasons}{rest}"
    return [major("rows-skipped", text, subject=tables)]
