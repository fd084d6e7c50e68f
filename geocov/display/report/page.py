"""Filling in the report's template. Jinja2 escapes all text."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from itertools import chain, pairwise
from numbers import Number
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from geocov.display.captions import for_print
from geocov.display.legends import FIELD_UNIT
from geocov.display.map_view import MapView
from geocov.display.pictures.map_figure import SCREEN_DPI, map_png
from geocov.geo.gdal_text import as_utf8
from geocov.notices import Notice
from geocov.outputs.input_names import names_alone
from geocov.outputs.privacy import passed_on, without_folders

_NOT_FOR_CLIENTS = ("scheduler", "service_notes")
MOST_ROWS, _ROWS_IN_A_NOTEBOOK = 100, 20
# By the ending of a column's name: its unit, and the decimals that are worth showing.
_UNITS = {
    "_dbuv_m": (FIELD_UNIT, 1),
    "_dbm": ("dBm", 1),
    "_dbw": ("dBW", 1),
    "_dbi": ("dBi", 1),
    "_dbd": ("dBd", 1),
    "_db": ("dB", 1),
    "_km2": ("km²", 2),
    "_km": ("km", 2),
    "_m": ("m", 1),
    "_mhz": ("MHz", None),
    "_khz": ("kHz", None),
    "_us": ("µs", 1),
    "_w": ("W", None),
    "_deg": ("deg", 1),
    "_pct": ("%", 1),
    "population": ("", 0),
}
_ABBREVIATIONS = {"erp": "e.r.p.", "haat": "HAAT", "fcc": "FCC", "rmse": "RMSE", "amsl": "AMSL"}


class Listing(NamedTuple):
    """The first rows of a table."""

    title: str
    rows: Sequence[Mapping[str, Any]]
    total: int  # of all rows
    file: str | None = None  # that has them all

    @property
    def columns(self) -> list[str]:
        """Those that are not empty."""
        filled = {name for row in self.rows for name, cell in row.items() if cell is not None}
        return [name for name in dict.fromkeys(chain(*self.rows)) if name in filled]

    def holds_numbers(self, column: str) -> bool:
        return any(isinstance(row.get(column), Number) for row in self.rows)


class Report(NamedTuple):
    """What a report says beside its pictures."""

    findings: Sequence[str]
    listings: Sequence[Listing]
    inputs: Mapping[str, Any]
    notices: Sequence[Notice]
    charts: Sequence[bytes] = ()  # PNG files, which follow the pictures


def render(
    title: str,
    report: Report,
    caption: Sequence[tuple[str, str]],
    credits: Sequence[str],
    pictures: Sequence[bytes],
    chart: Mapping[str, Any] | None = None,
    text: str = "",
) -> bytes:
    """`chart` is the map to pan. It takes the place of the first picture where scripts may run."""
    page = template("report.html").render(
        title=title,
        report=report._replace(notices=[*map(passed_on, report.notices)]),
        listings=distinct(report.listings),
        caption=caption,
        credits=credits,
        pictures=[data_url(picture, "png") for picture in pictures],
        charts=[data_url(picture, "png") for picture in report.charts],
        chart=chart,
        leaflet=_leaflet() if chart else None,
        inputs=list(_flattened(names_alone(report.inputs))),
        text=text,
    )
    return as_utf8(page).encode()


def notebook_html(view: MapView, rows: Sequence[Mapping[str, Any]], warnings: Sequence[str]) -> str:
    """The picture, the main table and the warnings, for Jupyter."""
    page = template("notebook.html").render(
        title=view.title,
        picture=data_url(map_png(view, SCREEN_DPI), "png"),
        listing=Listing("", rows[:_ROWS_IN_A_NOTEBOOK], len(rows)),
        warnings=warnings,
    )
    return as_utf8(page)


def template(name: str) -> Template:
    templates = Environment(
        loader=PackageLoader("geocov.display", "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "heading": heading_of,
        "figure": figure_of,
        "for_print": for_print,
        "private": without_folders,
    }
    return templates.get_template(name)


def data_url(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _leaflet() -> dict[str, str]:
    """Its script and styles, less their references to files that the page never needs."""
    folder = resources.files("xstatic.pkg.leaflet") / "data"
    script, styles = ((folder / f"leaflet.{kind}").read_text("utf-8") for kind in ("js", "css"))
    return {
        "script": re.sub(r"//# sourceMappingURL=\S+", "", script),
        "styles": re.sub(r"url\([^)]*\)", "none", styles),
    }


def distinct(listings: Sequence[Listing]) -> list[Listing]:
    """Without those that are empty, or that repeat the one before."""
    filled = [listing for listing in listings if listing.rows]
    return filled[:1] + [this for last, this in pairwise(filled) if this.rows != last.rows]


def _flattened(values: Mapping[str, Any], opening: str = "") -> Iterator[tuple[str, str]]:
    """Lists of records are left to the tables."""
    for name, value in values.items():
        if name in _NOT_FOR_CLIENTS:
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{opening}{name}.")
        elif isinstance(value, list | tuple):
            if value and not isinstance(value[0], Mapping):
                shown = [without_folders(_cell(each)) for each in value[:MOST_ROWS]]
                are_sentences = all(each.endswith(".") for each in shown)
                yield opening + name, (" " if are_sentences else ", ").join(shown)
        elif value not in (None, ""):
            yield opening + name, without_folders(_cell(value))


def _ending(column: str) -> str:
    return next((ending for ending in _UNITS if column.endswith(ending)), "")


def heading_of(column: str) -> str:
    ending = _ending(column)
    name, unit = column, ""
    if ending[:1] == "_":
        name, unit = column.removesuffix(ending), f", {_UNITS[ending][0]}"
    words = " ".join(_ABBREVIATIONS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:] + unit


def figure_of(value: Any, column: str) -> str:
    decimals = 5 if column in ("lat", "lon") else _UNITS.get(_ending(column), ("", None))[1]
    if isinstance(value, float) and decimals is not None:
        return f"{value:,.{decimals}f}"
    return without_folders(_cell(value))


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.9g}" if abs(value) < 1e9 else f"{value:.0f}"
    return "" if value is None else str(value)
