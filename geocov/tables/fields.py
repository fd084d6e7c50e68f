"""What a table is asked for, and which of its headers stand for each thing."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from functools import cache
from itertools import product
from typing import NamedTuple, TypeAlias

from geocov.errors import InputError, named, unknown
from geocov.inputs.checks import FINITE, LATITUDE, LONGITUDE, Range
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.coordinates import unpack_degrees
from geocov.inputs.units import SPELLED_OUT, Quantity
from geocov.tables.sheets import POINT_HEADERS

IGNORED = "-"  # in place of a header: carry the column that has this name, but do not use it

_FILLERS = {"in", "of", "the", "tx", "wgs", "84", "wgs84", "decimal", "dd", "dms"}
_MINUTES, _SECONDS = ("min", "mins", "minutes", "m"), ("sec", "secs", "seconds", "s")
_HEMISPHERES = ("ns", "ew", "dir", "direction", "hem", "hemi", "hemisphere")
_ALONE_UNCLEAR = {"dir", "direction", "unit", "units"}  # may be an azimuth, or a department
_UNITS = ("unit", "units")
_LONGEST_HEADER = 80
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=Tx)(?=[A-Z])")
_TRANSMITTER = re.compile(r"(?i)^\W*(?:tx|transmit(?:ter|ting)?)")
_RESPELLED_RANK = 1000  # after every header that is known as it stands
_LENT_RANK = 10_000


class Field(NamedTuple):
    """A header is one of `stems`, in any case and spacing, with or without a unit."""

    name: str
    stems: tuple[str, ...]  # the first that a table has is used
    quantity: Quantity | None = None  # None for text
    allowed: Range = FINITE
    needs_unit: bool = False  # a bare number is too likely to be in some other unit
    may_group: bool = True  # it can reach thousands, so 1,234 has two meanings
    hemispheres: str = ""
    yields_to: tuple[str, ...] = ()  # with one of these fields in the table, it is not used
    serves: str = ""  # without this field in the table, it is not used
    loose_stems: tuple[str, ...] = ()  # rank after `stems`, and may mean something else
    hint: str = ""  # a pattern in an unused header that suggests this field
    adds_up: bool = False  # it may be spread over several columns, of which only one is used
    rest_in: str = ""  # with this field too, every part is there, and another column is their sum
    remedy: str = ""  # for an unused column that suggests it, before the usual advice
    is_harmless: bool = False  # an unused column that suggests it cannot change a result
    numbers: Mapping[str, float] = {}  # words that stand for one
    words: tuple[str, ...] = ()  # those that are a value here, though elsewhere an empty cell
    by_azimuth: bool = False  # it may have a tuple of values, from north clockwise
    circle_stems: tuple[str, ...] = ()  # of the headers of its columns by azimuth, such as att_10

    def is_wanted(self, present: Set[str]) -> bool:
        """Whether it has an effect in a table with these fields."""
        return present.isdisjoint(self.yields_to) and (not self.serves or self.serves in present)


class Column(NamedTuple):
    field: Field
    indices: tuple[int, ...]  # several are joined with spaces
    unit: str | None
    tentative: bool = False  # it is dropped if none of its cells suits the field


_Known: TypeAlias = tuple[Field, float, str | None]  # a field, the rank of its stem, and a unit


def stems(words: str) -> tuple[str, ...]:
    return tuple(words.split())


def combined(*groups: str) -> tuple[str, ...]:
    """Every stem that has one word of each group. A hyphen stands for no word."""
    return tuple("".join(words).replace("-", "") for words in product(*map(str.split, groups)))


def key_of(header: str) -> str:
    return "".join(_tokens(header)).lower()


def _tokens(header: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", plain(header[:_LONGEST_HEADER]))
    words = re.findall(r"[^\W_]+", "".join(s for s in letters if not unicodedata.combining(s)))
    return [SPELLED_OUT.get(word.lower(), word) for word in words if word.lower() not in _FILLERS]


def _splits(header: str) -> list[tuple[str, str]]:
    """Every way to take a header as a stem and a unit."""
    tokens = _tokens(header)
    joined = "".join(tokens)
    at_end = [(joined[:cut], joined[cut:]) for cut in range(len(joined), 0, -1)]
    within = [("".join(tokens[:n] + tokens[n + 1 :]), unit) for n, unit in enumerate(tokens)]
    return [(stem.lower(), unit) for stem, unit in at_end + within]


@cache
def _by_stem(*groups: tuple[str, ...]) -> dict[str, tuple[int, int]]:
    """For each stem, the number of its group and its rank within that."""
    ranked = [(rank, n, stem) for n, group in enumerate(groups) for rank, stem in enumerate(group)]
    return {stem: (n, rank) for rank, n, stem in sorted(ranked, reverse=True)}


def _recogniser(fields: Sequence[Field]) -> Callable[[str], _Known | None]:
    by_stem = _by_stem(*(field.stems + field.loose_stems for field in fields))

    def recognise(header: str) -> _Known | None:
        header = header[:_LONGEST_HEADER]
        spellings = (header, _CAMEL_HUMP.sub(" ", header), _TRANSMITTER.sub("", header))
        for attempt, spelling in enumerate(dict.fromkeys(spellings)):
            for stem, typed in _splits(spelling):
                if stem in by_stem:
                    field, rank = fields[by_stem[stem][0]], by_stem[stem][1]
                    rank += _RESPELLED_RANK if attempt else 0
                    if not typed:
                        return field, rank, None
                    if field.quantity and field.quantity.alike(typed):
                        unit = field.quantity.unit(typed)
                        return field, rank + (unit is None) / 2, unit
        return None

    return recognise


def field_of(header: str, fields: Sequence[Field]) -> Field | None:
    return column.field if (column := column_named(header, fields)) else None


def column_named(name: str, fields: Sequence[Field]) -> Column | None:
    """The field and the unit of a name such as height_ft."""
    known = _recogniser(fields)(name)
    return Column(known[0], (), known[2]) if known else None


def case_decides(column: Column, header: str) -> list[str]:
    """The units that the header's may be, if only letter case tells them apart: mW and MW."""
    quantity = column.field.quantity
    units = [unit for unit in quantity.units if len(quantity.alike(unit)) > 1] if quantity else []
    return [unit for unit in units if unit.lower() in header.lower()]


def _settled(column: Column, headers: Sequence[str]) -> Column:
    """Where all headers are in capitals, letter case says nothing about a unit."""
    if column.unit in case_decides(column, headers[column.indices[0]]) and not any(
        sign.islower() for header in headers if header not in POINT_HEADERS for sign in header
    ):
        return column._replace(unit=None)
    return column


def match_headers(
    headers: Sequence[str], fields: Sequence[Field], mapped: Mapping[str, str]
) -> list[Column]:
    """The columns that `mapped` names, then those that name themselves."""
    columns, settled = [], set()
    for name, wanted in mapped.items():
        field, _, unit, _ = mapped_column(name, fields)
        settled.add(field.name)
        if indices := locate(wanted, headers):
            column = Column(field, indices, _agreed_unit(name, field, unit, headers, indices))
            columns.append(column if unit else _settled(column, headers))
    # A column that lends its text to a name or a network keeps its own meaning too.
    lent = {index for column in columns for index in column.indices}
    taken = {index for column in columns if column.field.quantity for index in column.indices}
    recognise = _recogniser(fields)
    found = [
        (*known, index)
        for index, header in enumerate(headers)
        if index not in taken and (known := recognise(header))
    ]
    # A column that was lent yields to one that was not.
    found = [(field, rank + _LENT_RANK * (n in lent), unit, n) for field, rank, unit, n in found]
    best = {field.name: rank for field, rank, _, _ in sorted(found, key=lambda one: -one[1])}
    present = {column.field.name for column in columns} | (best.keys() - settled)
    for field, rank, unit, index in found:
        if rank == best[field.name] and field.name not in settled and field.is_wanted(present):
            indices = (index, *_companions(field, index, unit, headers))
            column = Column(field, indices, unit, tentative=rank >= len(field.stems))
            columns.append(_settled(column, headers))
    return columns


def _companions(field: Field, index: int, unit: str | None, headers: Sequence[str]) -> list[int]:
    """The columns that complete a value: its minutes, seconds and hemisphere, or its unit."""
    if field.quantity is None:
        return []
    keys = [key_of(header) for header in headers]
    found: list[int] = []
    for words in (_MINUTES, _SECONDS, _HEMISPHERES) if field.hemispheres else (_UNITS,):
        named = {stem + word for stem in field.stems + field.loose_stems for word in words}
        follows = (found or [index])[-1] + 1
        if follows < len(keys) and keys[follows] in (*named, *set(words) - _ALONE_UNCLEAR):
            found.append(follows)
        elif unit or words not in (_MINUTES, _SECONDS):  # a lone lat_min may be a lower bound
            found += [n for n, key in enumerate(keys) if key in named][:1]
    return found


def mapped_column(name: str, fields: Sequence[Field]) -> Column:
    """`column_named`, for a name that the user maps to a header."""
    if column := column_named(name, fields):
        return column
    error = unknown("column", name, (field.name for field in fields))
    raise InputError(f"{error} Write {named('columns')} as NAME=HEADER, the table's header last.")


def _agreed_unit(
    name: str, field: Field, unit: str | None, headers: Sequence[str], indices: tuple[int, ...]
) -> str | None:
    header = headers[indices[0]]
    last = _tokens(header)[1:][-1:]
    alike = field.quantity.alike(last[0]) if last and field.quantity else []
    stated = field.quantity.unit(last[0]) if alike and field.quantity else None
    if unit and alike and unit not in alike and not field.hemispheres:
        stated = stated or " or ".join(alike)
        raise InputError(
            f"{named('columns')} takes {header!r} as {name}, but that header says {stated}. "
            f"Map it to {name.rpartition('_')[0] or name}_{stated}, or correct the header."
        )
    return unit or (None if field.hemispheres else stated)


def locate(wanted: str, headers: Sequence[str]) -> tuple[int, ...]:
    """The column with this header or number, or those of several joined by +."""
    if wanted == IGNORED:
        return ()
    for same in (str, lambda text: "".join(plain(text).casefold().split())):
        if same(wanted) in (listed := [same(header) for header in headers]):
            return (listed.index(same(wanted)),)
    if re.fullmatch(r"\s*[1-9]\d{0,4}\s*", wanted) and int(wanted) <= len(headers):
        return (int(wanted) - 1,)
    parts = [locate(part, headers) for part in wanted.split("+")] if "+" in wanted else [()]
    return tuple(part[0] for part in parts) if all(parts) else ()


def _coordinate(name: str, words: str, allowed: Range, hemispheres: str, negative: str) -> Field:
    units = Quantity(
        {
            "deg": 1,
            "d": 1,
            hemispheres[0]: 1,
            negative: -1,
            "ddmmss": unpack_degrees,
            f"ddmmss{negative}": lambda packed: -unpack_degrees(packed),
        }
    )
    point = "".join(_tokens(POINT_HEADERS[hemispheres == "EW"]))
    return Field(name, (point, *stems(words)), units, allowed, False, False, hemispheres)


LAT = _coordinate("lat", "lat latitude sitelat sitelatitude y", LATITUDE, "NS", "south")
LON = _coordinate("lon", "lon longitude long lng sitelon sitelongitude x", LONGITUDE, "EW", "west")
