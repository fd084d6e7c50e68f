"""One report for a whole project."""

import datetime
from collections.abc import Mapping
from pathlib import Path

from geocov.display.presentation import section
from geocov.display.report.content import Section
from geocov.display.report.listing import Listing, listing
from geocov.errors import InputError
from geocov.files.replacing import writing_file
from geocov.notices import as_notice
from geocov.outputs.ownership import HTML, looks_ours
from geocov.outputs.privacy import without_folders
from geocov.outputs.record import read_record
from geocov.projects.calls import LINK_PICTURE
from geocov.projects.own_files import keeping_edits
from geocov.projects.plan import SCENARIOS
from geocov.projects.running import Outcome, Run
from geocov.results.described import report_of
from geocov.studies.opening import open as open_folder
from geocov.tables.columns import Rows, columns_of

_MOST_SHOWN = 6  # scenarios of a step that get a picture


def check_report(run: Run) -> None:
    if (path := run.results / HTML).exists() and not (path.is_file() and looks_ours(path)):
        raise InputError(f"{path} is in the way, and geocov did not write it. Move it.")


def write_report(run: Run) -> Path:
    """The steps stand in the order in which the project lists them."""
    from geocov.display.report.page import render_project

    sections = []
    for name, step in run.project.steps.items():
        if not (outcomes := run.outcomes.get(name)):
            continue
        heading = str(step.values.get("title") or name[0].upper() + name[1:])
        if step.each:
            labels = {param.key: param.short_label for param in step.study.flags()}
            varied = {key: labels.get(key, key) for key in outcomes[0].task.varied}
            rows = run.scenarios(name)
            table = _scenarios(rows, varied)
            headings = ("; ".join(f"{varied[key]}: {row[key]}" for key in varied) for row in rows)
            parts = [*map(_section, outcomes[:_MOST_SHOWN], map(without_folders, headings))]
            sections.append(Section(heading, step.text, listings=[table], parts=parts))
        else:
            sections.append(_section(outcomes[0], heading)._replace(text=step.text))
    page = render_project(run.project.title, run.project.text, datetime.date.today(), sections)
    with keeping_edits(path := run.results / HTML), writing_file(path) as draft:
        draft.write_bytes(page)
    return path


def _scenarios(rows: Rows, varied: Mapping[str, str]) -> Listing:
    """The warnings stand under each scenario's own heading, and in the file."""
    table, hidden = columns_of(rows), ("scenario", "warnings")
    columns = {
        name: varied.get(name, "")
        for name in table
        if name not in hidden and not name.endswith("cut_short")
    }
    found = listing("Scenarios", table, columns, file=SCENARIOS)
    if warned := sum(bool(row.get("warnings")) for row in rows):
        note = f"{SCENARIOS} has the warnings, which concern {warned:,} of the scenarios."
        found = found._replace(notes=[*found.notes, note])
    return found._replace(keys=len(varied))


def _section(outcome: Outcome, heading: str) -> Section:
    from geocov.studies.link.report import link_section

    if outcome.task.step.study.outputs:
        result = open_folder(outcome.folder)
        return section(result.map_view(), report_of(result))._replace(heading=heading)
    record = read_record(outcome.folder).record
    notices, picture = [*map(as_notice, record["notices"])], outcome.folder / LINK_PICTURE
    return link_section(record, notices, picture.read_bytes())._replace(heading=heading)
