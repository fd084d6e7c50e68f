"""`geocov.run`"""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from geocov.projects.reading import read_project
from geocov.projects.report import check_report, write_report
from geocov.projects.running import Outcome, Run


def run(
    path: str | os.PathLike[str],
    steps: str | Iterable[str] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    html: bool = False,
) -> dict[str, Any]:
    """Run the steps of a project that are out of date, and return the results of all.

    Parameters
    ----------
    path : path
        The project's TOML file, or a folder of results.
    steps : str or list of str, optional
        Only these steps, and those that they need.
    out : path, optional
        The folder for the steps' folders. By default, `results` beside the file.
    html : bool, default False
        Also write report.html, for the whole project.

    Returns
    -------
    dict
        Each step's result, as `geocov.open` gives it. For a step with scenarios, a mapping from
        the name of each scenario's folder to its result.

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=100)
    >>> files = geocov.coverage(geocov.sample_dem(), tx, radius_km=2).save("first")
    >>> geocov.run("first/project.toml")["coverage"].title()
    'Coverage of Transmitter'
    """
    names = [steps] if isinstance(steps, str) else [*(steps or ())]
    work = Run(read_project(path), names, out)
    if html:
        check_report(work)
    for _ in work.go():
        pass
    work.raise_failures()
    if html:
        write_report(work)
    return {
        name: _Scenarios(outcomes) if work.project.steps[name].each else outcomes[0].result()
        for name, outcomes in work.outcomes.items()
    }


class _Scenarios(Mapping[str, Any]):
    """Each is opened when it is asked for, since all of them may not fit in memory."""

    def __init__(self, outcomes: Iterable[Outcome]) -> None:
        self._outcomes = {outcome.folder.name: outcome for outcome in outcomes}

    def __getitem__(self, name: str) -> Any:
        return self._outcomes[name].result()

    def __iter__(self) -> Iterator[str]:
        return iter(self._outcomes)

    def __len__(self) -> int:
        return len(self._outcomes)

    def __repr__(self) -> str:
        return f"<Scenarios: {'; '.join(self)}>"
