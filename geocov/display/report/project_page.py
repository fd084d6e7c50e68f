"""The report of a project: a section for each step."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from geocov.display.report.listing import Listing
from geocov.files.gdal_text import as_utf8
from geocov.notices import Notice
from geocov.outputs.privacy import passed_on


class Section(NamedTuple):
    heading: str
    text: str = ""  # the user's own
    findings: Sequence[str] = ()
    notices: Sequence[Notice] = ()
    pictures: Sequence[bytes] = ()  # PNG files
    listings: Sequence[Listing] = ()
    basis: Sequence[tuple[str, str]] = ()
    credits: Sequence[str] = ()
    parts: "Sequence[Section]" = ()  # its scenarios


def render_project(
    title: str, text: str, date: datetime.date, sections: Sequence[Section]
) -> bytes:
    from geocov.display.report.page import data_url, template

    parts = [part for section in sections for part in (section, *section.parts)]
    page = template("project.html").render(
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
