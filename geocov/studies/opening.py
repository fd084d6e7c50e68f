"""Opening a saved folder as the result of its study."""

import os

from geocov.errors import InputError
from geocov.outputs.record import read_record
from geocov.results.result import Result
from geocov.results.upgrade import upgraded
from geocov.studies.registry import STUDIES


def open(folder: str | os.PathLike[str]) -> Result:
    """Open a study's output folder, of this or any earlier release. No DEM is needed.

    Parameters
    ----------
    folder : path
        The folder, or the run.json in it.

    Returns
    -------
    Result
        That of its study, to plot, sample or save again. Its levels are those of the files, which
        are rounded to 1/64 dB. Pictures have shaded relief if the DEM is still in its place.

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, height_m=40, freq_mhz=100)
    >>> files = geocov.coverage(geocov.sample_dem(), tx, radius_km=2).save("hilltop")
    >>> geocov.open("hilltop").title()
    'Coverage of Transmitter'
    """
    saved = upgraded(read_record(folder))
    study = STUDIES.get(str(saved.record.get("study")))
    if study and not study.outputs:
        raise InputError(
            f"{saved.folder} holds a {study.name}, which has no map. Read its run.json."
        )
    if study is None:
        raise InputError(
            f"{saved.folder} holds a study named {saved.record.get('study')!r}, which this "
            "release does not have. Upgrade geocov."
        )
    try:
        result: Result = study.result_class().from_folder(saved)
        result.caption(), result.marks(), result.summary_text()  # a damaged record fails now
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, StopIteration) as error:
        raise saved.damaged(f"{type(error).__name__}: {error}") from None
    return result
