"""A link as a step. Its command writes no folder, so the step gives it one."""

from pathlib import Path
from typing import Any

from geocov.inputs.plain import Plain
from geocov.outputs.folder import staged
from geocov.outputs.input_files import as_held
from geocov.outputs.input_names import as_stored
from geocov.results.data import Saved
from geocov.results.recipe import write_recipe
from geocov.studies.plain import from_plain
from geocov.studies.study import Study

PICTURE = "link.png"


def save_link(study: Study, plain: Plain, folder: Path) -> Saved:
    """Its run.json holds what `geocov link --json` prints."""
    report: Any = (request := from_plain(study, plain)).run()
    with staged(folder, True) as stage:
        stage.record |= {"study": study.name, **as_stored(as_held(report.to_dict()), folder)}
        report.plot(stage.path / PICTURE)
        write_recipe(stage, study.name, request.recipe().values)
    return Saved(stage.written, stage.record, str(report))
