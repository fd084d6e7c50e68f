"""What a task's study would refuse, found before any task has begun its work."""

import warnings

from geocov.projects.plan import Task
from geocov.stations.transmitter import Transmitter, check_antenna
from geocov.studies.plain import check, from_plain


def check_task(task: Task) -> None:
    """It must need no other step, whose results may not be there yet."""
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
