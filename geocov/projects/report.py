"""One report for a whole project."""

import datetime
from pathlib import Path

from geocov.display.report.project_page import Section, render_project
from geocov.errors import InputError
from geocov.files.replacing import writing_file
from geocov.notices import as_notice
from geocov.outputs.ownership import HTML, looks_ours
from geocov.outputs.record import read_record
from geocov.projects.links import PICTURE
from geocov.projects.own_files import keeping_edits
from geocov.projects.plan import SCENARIOS
from geocov.projects.running import Outcome, Run

_MOST_SHOWN = 6  # scenarios of a step that get a picture


def check_report(run: Run) -> None:
    if (path := run.results / HTML).exists() and not (path.is_file() and looks_ours(path)):
        raise InputError(f"{path} is in the way, and geocov did not write it. Move it.")


def write_report(run: Run) -> Path:
    """The steps stand in the order in which the project lists them."""
    from geocov.display.report.page import Listing

    sections = []
    for name, step in run.project.steps.items():
        if not (outcomes := run.outcomes.get(name)):
            continue
        heading = str(step.values.get("title") or name[0].upper() + name[1:])
        if step.each:
            rows = [{**row, "scenario": None} for row in run.scenarios(name)]
            table = Listing("Scenarios", rows, len(rows), SCENARIOS)
            parts = [_section(each, _varied(each)) for each in outcomes[:_MOST_SHOWN]]
            sections.append(Section(heading, step.text, listings=[table], parts=parts))
        else:
            sections.append(_section(outcomes[0], heading)._replace(text=step.text))
    page = render_project(run.project.title, run.project.text, datetime.date.today(), sections)
    with keeping_edits(path := run.results / HTML), writing_file(path) as draft:
        draft.write_bytes(page)
    return path


def _varied(outcome: Outcome) -> str:
    return outcome.folder.name.replace("=", " = ").replace(",", ", ")


def _section(outcome: Outcome, heading: str) -> Section:
    from geocov.results.result import section_of
    from geocov.studies.opening import open as open_folder

    if outcome.task.step.study.outputs:
        return section_of(open_folder(outcome.folder))._replace(heading=heading)
    record = read_record(outcome.folder).record
    return Section(
        heading,
        notices=[*map(as_notice, record["notices"])],
        pictures=[(outcome.folder / PICTURE).read_bytes()],
        table=outcome.summary,
        credits=record["attribution"],
    )
