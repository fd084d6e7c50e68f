"""The studies that there are, in the order in which the command line lists them."""

from importlib import import_module

from geocov.studies.study import Study

STUDIES: dict[str, Study] = {}


def register(study: Study) -> None:
    """Give a study its command and its dialog, and let `geocov.open` open its folders."""
    if STUDIES.setdefault(study.name, study) is not study:
        raise ValueError(f"There is a study named {study.name} already.")


for _folder in (
    "coverage",
    "link",
    "points",
    "interference",
    "exclusion",
    "survey",
    "compare",
    "calibrate",
    "siting",
    "contour",
    "channels",
    "optimize",
):
    register(import_module(f"geocov.studies.{_folder}.spec").STUDY)
