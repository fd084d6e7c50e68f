"""Filling in the report's template. Jinja2 escapes all text."""

import base64
import datetime
import re
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from geocov.display.captions import for_print
from geocov.display.map_view import MapView
from geocov.display.pictures.map_figure import SCREEN_DPI, map_png
from geocov.display.report.content import Report, Section
from geocov.display.report.listing import listing
from geocov.files.gdal_text import as_utf8
from geocov.outputs.privacy import passed_on
from geocov.tables.columns import columns_of

_ROWS_IN_A_NOTEBOOK = 20


def render(
    title: str,
    report: Report,
    caption: Sequence[tuple[str, str]],
    credits: Sequence[str],
    pictures: Sequence[bytes],
    chart: Mapping[str, Any] | None = None,
) -> bytes:
    """`chart` is the map to pan. It takes the place of the first picture where scripts may run."""
    page = _template("report.html").render(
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


def render_project(
    title: str, text: str, date: datetime.date, sections: Sequence[Section]
) -> bytes:
    parts = [part for section in sections for part in (section, *section.parts)]
    page = _template("project.html").render(
        title=title,
        text=text,
        date=date.isoformat(),
        sections=sections,
        credits=dict.fromkeys(credit for part in parts for credit in part.credits),
        paragraphs=lambda text: filter(None, re.split(r"\n\s*\n", text)),
        warnings=lambda notices: [passed_on(n).brief for n in notices if n.severity == "major"],
        data_url=data_url,
    )
    return as_utf8(page).encode()


def notebook_html(view: MapView, rows: Sequence[Mapping[str, Any]], warnings: Sequence[str]) -> str:
    """The picture, the main table and the warnings, for Jupyter."""
    page = _template("notebook.html").render(
        title=view.title,
        picture=data_url(map_png(view, SCREEN_DPI), "png"),
        listing=listing("", columns_of(rows), most=_ROWS_IN_A_NOTEBOOK),
        warnings=warnings,
    )
    return as_utf8(page)


def _template(name: str) -> Template:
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
