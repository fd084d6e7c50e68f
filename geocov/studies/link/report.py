"""One path for a report: the verdict first, then the budget and the geometry."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from geocov.display.assumptions import assumptions
from geocov.display.captions import for_print
from geocov.display.report.content import Report, Section
from geocov.display.report.listing import Listing, heading
from geocov.display.report.page import render
from geocov.errors import InputError
from geocov.files.replacing import writing_file
from geocov.notices import Notice
from geocov.outputs.ownership import looks_ours
from geocov.outputs.privacy import without_folders
from geocov.studies.link.text import Record, Row, holds_numbers, path_words, radio_words, sections

_ANSWER = ("Margin", "Field strength", "Received power", "Basic transmission loss")


def link_section(record: Record, notices: Sequence[Notice], picture: bytes) -> Section:
    """The method's own terms are left to the command's table and the record."""
    parts = sections(record)
    parts = {"Budget": parts["Budget"], **parts}
    budget = {row[0]: row[1] for row in parts["Budget"]}
    findings = [f"{label}: {budget[label]}" for label in _ANSWER if label in budget]
    findings.append(f"Path: {record['distance_km']:,.2f} km, {path_words(record)}")
    basis = [("Service", record["service"]), ("Signal", radio_words(record))]
    basis.append(("Method", assumptions(record)))
    return Section(
        f"Path from {record['transmitter']['name']} to {record['receiver']['name']}",
        findings=findings,
        notices=notices,
        pictures=[picture],
        listings=[_listing(*part) for part in parts.items() if not part[0].startswith("Terms")],
        basis=[(label, without_folders(words)) for label, words in basis if words],
        credits=[f"Predicted with geocov {record['geocov_version']}.", *record["attribution"]],
    )


def write_report(link: Section, path: str | os.PathLike[str]) -> None:
    target = Path(path).expanduser()
    if target.suffix != ".html":
        raise InputError(f"The report is {path}, but its name must end in .html.")
    if target.is_file() and not looks_ours(target):
        raise InputError(f"{path} is in the way, and geocov did not write it. Choose another file.")
    report = Report(link.findings, link.listings, [], link.notices)
    with writing_file(path) as draft:
        draft.write_bytes(render(link.heading, report, link.basis, link.credits, link.pictures))


def _listing(title: str, rows: list[Row]) -> Listing:
    cells = [[*map(_in_words, row)] for row in rows]
    headings = [] if cells[0][0] else cells.pop(0)
    return Listing(title, headings, cells, range(1, len(headings)) if holds_numbers(title) else ())


def _in_words(cell: str) -> str:
    """A reason may open with a keyword, and a position needs a place to break."""
    cell = re.sub(r"^\w+_\w+(?= is )", lambda key: heading(key[0]).partition(",")[0], cell)
    return without_folders(for_print(re.sub(r"^(\S+),(?=-?\d+\.\d+$)", r"\1, ", cell)))
