"""Filling in the report's template. Jinja2 escapes all text."""

import base64
import re
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from geocov.display.captions import for_print
from geocov.display.map_view import MapView
from geocov.display.pictures.map_figure import SCREEN_DPI, map_png
from geocov.display.report.listing import Listing, listing
from geocov.files.gdal_text import as_utf8
from geocov.notices import Notice
from geocov.outputs.privacy import passed_on
from geocov.tables.columns import columns_of

_ROWS_IN_A_NOTEBOOK = 20


class Report(NamedTuple):
    """What a report says beside its pictures."""

    findings: Sequence[str]
    listings: Sequence[Listing]
    settings: Sequence[tuple[str, str]]
    notices: Sequence[Notice]
    charts: Sequence[bytes] = ()  # PNG files, which follow the pictures


def render(
    title: str,
    report: Report,
    caption: Sequence[tuple[str, str]],
    credits: Sequence[str],
    pictures: Sequence[bytes],
    chart: Mapping[str, Any] | None = None,
) -> bytes:
    """`chart` is the map to pan. It takes the place of the first picture where scripts may run."""
    page = template("report.html").render(
        title=title,
        report=report._replace(notices=[*map(passed_on, report.notices)]),
        caption=caption,
        credits=credits,
        pictures=[data_url(picture, "png") for picture in pictures],
        charts=[data_url(picture, "png") for picture in report.charts],
        chart=chart,
        leaflet=_leaflet() if chart else None,
    )
    return as_utf8(page).encode()


def notebook_html(view: MapView, rows: Sequence[Mapping[str, Any]], warnings: Sequence[str]) -> str:
    """The picture, the main table and the warnings, for Jupyter."""
    page = template("notebook.html").render(
        title=view.title,
        picture=data_url(map_png(view, SCREEN_DPI), "png"),
        listing=listing("", columns_of(rows), most=_ROWS_IN_A_NOTEBOOK),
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
    templates.filters |= {"for_print": for_print}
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
