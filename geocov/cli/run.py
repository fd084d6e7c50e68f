"""geocov run"""

from typing import TYPE_CHECKING, Any

import click

from geocov.cli.build import JSON, Typed, build, print_json
from geocov.inputs.params import FILE, FOLDER, Param
from geocov.notices import abbreviate
from geocov.process import import_pyogrio_alone, keep_freed_memory
from geocov.progress import say
from geocov.studies.coverage.spec import STUDY

if TYPE_CHECKING:
    from geocov.projects.running import Outcome, Run

TITLE = "Run a project"
SUMMARY = "Run the steps of a project file that are out of date."

_COMPUTE = ("workers", "scheduler")
_PARAMS = (
    Param("project", "Its TOML file, or a folder of results", allowed=FILE, positional=True),
    Param("step", "Only these, and those that they need", positional=True, repeats=True),
    Param("out", "The folder for the steps' folders", None, FOLDER, unset="results, beside it"),
    Param("html", "Also write report.html, for the whole project", False, bool),
    *(param.but(heading="Options") for param in STUDY.params if param.name in _COMPUTE),
    JSON,
)


def command() -> click.Command:
    return build("run", SUMMARY, _PARAMS, _run)


def _run(typed: Typed) -> None:
    keep_freed_memory()
    import_pyogrio_alone()
    from geocov.outputs.ownership import HTML
    from geocov.projects.reading import read_project
    from geocov.projects.running import COMPUTED, Run

    compute = {key: typed[key] for key in _COMPUTE if key in typed}
    work = Run(read_project(typed["project"]), typed.get("step", ()), typed.get("out"), compute)
    if with_report := typed.get("html"):
        from geocov.projects.report import check_report, write_report

        check_report(work)
    as_json, outcomes = typed.get(JSON.key), []
    for outcome in work.go():
        outcomes.append(outcome)
        if not as_json:
            print(_told(outcome), flush=True)
    if left := work.left_over():
        say(f"These folders are no longer the project's, and may be deleted: {abbreviate(left)}")
    report = None
    if with_report and all(outcome.is_whole for outcome in outcomes):
        report = write_report(work)
    elif (work.results / HTML).exists() and any(each.status == COMPUTED for each in outcomes):
        say(f"{HTML} is older than these results. Renew it with --html.")
    if as_json:
        print_json({name: _step_record(work, name) for name in work.outcomes})
    else:
        print(f"The results are in {work.results}" + (f", with {HTML}" if report else ""))
    work.raise_failures()


def _told(outcome: "Outcome") -> str:
    line = f"{outcome.task.name}: {outcome.status}"
    if outcome.why and not outcome.error:
        line += f", since {' and '.join(outcome.why)}"
    stations = outcome.swept + outcome.reused
    if stations and outcome.task.step.study.outputs:
        why = f" ({'; '.join(outcome.why_swept)})" if outcome.swept else ""
        line += f". Stations swept: {outcome.swept} of {stations}{why}"
        line += f"; stored losses reused: {outcome.reused}" if outcome.reused else ""
    return "\n  ".join([line, *outcome.summary.splitlines()])


def _step_record(work: "Run", name: str) -> dict[str, Any]:
    from geocov.projects.running import COMPUTED, FAILED, SKIPPED, UP_TO_DATE

    outcomes = work.outcomes[name]
    if not work.project.steps[name].each:
        return _record(outcomes[0])
    statuses = {outcome.status for outcome in outcomes}
    return {
        "status": next(
            each for each in (FAILED, SKIPPED, COMPUTED, UP_TO_DATE) if each in statuses
        ),
        "why": [*dict.fromkeys(why for outcome in outcomes for why in outcome.why)],
        "swept": sum(outcome.swept for outcome in outcomes),
        "why_swept": [*dict.fromkeys(why for outcome in outcomes for why in outcome.why_swept)],
        "error": next((str(outcome.error) for outcome in outcomes if outcome.error), None),
        "reused": sum(outcome.reused for outcome in outcomes),
        "folder": str(work.results / name),
        "scenarios": {outcome.folder.name: _record(outcome) for outcome in outcomes},
    }


def _record(outcome: "Outcome") -> dict[str, Any]:
    names = ("status", "why", "swept", "why_swept", "reused", "figures")
    error = outcome.error and str(outcome.error)
    return {n: getattr(outcome, n) for n in names} | {"folder": str(outcome.folder), "error": error}
