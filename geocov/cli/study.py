"""The command of a study that writes a folder."""

from collections.abc import Callable
from functools import partial

import click

from geocov.cli.build import JSON, Typed, build, print_result
from geocov.errors import GeocovError
from geocov.notices import notes_counted
from geocov.outputs.input_names import as_opened
from geocov.process import import_pyogrio_alone, keep_freed_memory
from geocov.studies.study import Study


def study_command(study: Study, act: Callable[[Typed], None] | None = None) -> click.Command:
    about = f"{study.summary}\n\n{study.about}".strip()
    options = list(study.method_options())
    return build(
        study.name, about, [*study.params, JSON], act or partial(run_study, study), options
    )


def run_study(study: Study, typed: Typed) -> None:
    keep_freed_memory()
    import_pyogrio_alone()
    from geocov.studies.plain import run

    as_json = typed.pop(JSON.key, False)
    saved = (result := run(study, typed)).files
    if as_json:
        inputs = as_opened(saved.record["inputs"], saved.folder)
        paths = {"inputs": inputs, "files": list(map(str, saved))}
        print_result(saved.record | paths, saved.summary)
    else:
        folders = dict.fromkeys(name.split("/")[0] for name in saved.record["files"] if "/" in name)
        print(saved.summary)
        if notes := notes_counted(notice["severity"] for notice in saved.record["notices"]):
            print(f"  {notes} in run.json")
        names = [*folders, *(str(path.relative_to(saved.folder)) for path in saved)]
        print(f"Wrote to {saved.folder}: {', '.join(names)}")
    if failure := result.failure():
        raise GeocovError(failure)
