"""Calling a task's study: to check the task, to save its results, and to return them."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from geocov.outputs.folder import staged
from geocov.outputs.input_files import as_held
from geocov.outputs.input_names import as_stored
from geocov.projects.plan import Task
from geocov.results.data import Saved
from geocov.results.recipe import write_recipe
from geocov.stations.transmitter import Transmitter, check_antenna
from geocov.studies.opening import open as open_folder
from geocov.studies.plain import check, from_plain, run

LINK_PICTURE = "link.png"


def check_task(task: Task) -> None:
    """Refuse what its study would. It must need no step, whose results may not be there yet."""
    study, plain = task.step.study, task.plain
    with warnings.catch_warnings(action="ignore"):  # the step will issue them
        check(study, plain)
        if study.name in ("coverage", "link") and "tx" in plain and "dem" in plain:
            _check_site(task)


def _check_site(task: Task) -> None:
    request = from_plain(task.step.study, task.plain)
    if not isinstance(tx := request["tx"], Transmitter):
        return
    check_antenna(tx)
    request.terrain.site_height(f"The site of {tx.name}", tx.lat, tx.lon)
    if task.step.study.name == "coverage":  # a link has criteria of its own
        request.criteria_with(needs_gain=True)
        request.place(tx)


def save_task(task: Task, folder: Path, compute: Mapping[str, Any]) -> tuple[Saved, str | None]:
    """What was written, and what failed. `compute` has the flags that say where to work."""
    study, plain = task.step.study, task.plain
    if not study.outputs:
        return _save_link(task, folder), None
    if compute and "workers" in study.keywords:
        plain = {**plain, "workers": None, **compute}
    result = run(study, plain | {"out": os.fspath(folder), "overwrite": True})
    return result.files, result.failure()


def _save_link(task: Task, folder: Path) -> Saved:
    """Its command writes no folder. The step's run.json holds what `geocov link --json` prints."""
    study = task.step.study
    report: Any = (request := from_plain(study, task.plain)).run()
    with staged(folder, True) as stage:
        stage.record |= {"study": study.name, **as_stored(as_held(report.to_dict()), folder)}
        report.plot(stage.path / LINK_PICTURE)
        write_recipe(stage, study.name, request.recipe().values)
    return Saved(stage.written, stage.record, str(report))


def result_of(task: Task, folder: Path) -> Any:
    """Of a task that is up to date. A link cannot be opened, so it is computed again."""
    if task.step.study.outputs:
        return open_folder(folder)
    with warnings.catch_warnings(action="ignore"):  # the step has issued them
        return from_plain(task.step.study, task.plain).run()
