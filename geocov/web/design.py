"""The answer of `optimize`, as a change that the user may accept."""

import tempfile
from itertools import dropwhile
from pathlib import Path
from typing import Any

from geocov.display.captions import for_print
from geocov.inputs.fields import label_of
from geocov.results.described import report_of
from geocov.stations.table import read_stations
from geocov.studies.optimize.result import Optimization
from geocov.web import form
from geocov.web.result_view import notices
from geocov.web.station_rows import values_of
from geocov.web.step import Step


def offer_of(result: Optimization, step: Step) -> tuple[Step, dict[str, Any]]:
    """The step with the new values, and the words that offer it."""
    changes = result.to_dict()["changes"]
    changed = {row["name"] for row in changes}
    with_pattern = {row["name"] for row in changes if row["column"] == "antenna"}
    with tempfile.TemporaryDirectory(prefix="geocov-design-") as folder:
        result.save(folder)
        new = {
            tx.name: values_of(tx, is_designed=tx.name in with_pattern)
            for tx in read_stations(Path(folder, "stations.csv"))
            if tx.name in changed
        }
    stations = []
    for station in step.stations:
        values = new.get(station.name, station.values)
        if "antenna" in values and station.name not in with_pattern:  # the design has a copy
            values = {**values, "antenna": station.values["antenna"]}
        stations.append(station._replace(values=values))
    sentences = result.map_view().sentences(report_of(result).findings)
    # A report begins with the changes, for which the page has a table.
    findings = dropwhile(lambda text: not text.startswith("Before"), sentences)
    return step._replace(stations=tuple(stations)), {
        "findings": [*map(for_print, findings)],
        "changes": [*map(_in_words, changes)],
        "notices": notices(result.notices),
    }


def _in_words(row: dict[str, Any]) -> list[str]:
    param = form.STATION.get(row["column"])
    label = label_of(param) if param else row["column"]
    if row["column"] == "antenna":
        return [row["name"], label, "new"]
    before, after = ("none" if row[k] is None else f"{row[k]:.6g}" for k in ("before", "after"))
    return [row["name"], label, f"{before} to {after}"]
