"""The files that a run reads: where they are, and that its results never replace them."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

from geocov.errors import InputError, named
from geocov.files.disk import file_on_disk
from geocov.files.file_state import state_of
from geocov.masking import without_secrets
from geocov.outputs.folder import recover
from geocov.outputs.input_names import Record, renamed
from geocov.outputs.ownership import RECORD, derived_from, our_files
from geocov.population import ghs_pop
from geocov.services import names as service_names
from geocov.stations.dishes import dish_name
from geocov.terrain.cover.ground_cover import DOWNLOADED
from geocov.terrain.dem import copernicus
from geocov.terrain.dem.files import anchored, local_files


def as_held(inputs: Record) -> Record:
    """Without secrets, and with names that hold in any working folder."""
    held = renamed(inputs, lambda name: without_secrets(absolute(name)))
    if scheduler := held.get("scheduler"):
        held = cast(Record, {**held, "scheduler": without_secrets(scheduler)})
    return held


def absolute(name: str) -> str:
    """What is no local file stays as it is."""
    return name if is_word(name) else anchored(name) or name


def files_read(names: Iterable[Any]) -> Iterator[str]:
    """Every local file that these names stand for. A folder of results stands for its run.json."""
    paths = (os.fspath(name) for name in names if isinstance(name, str | os.PathLike))
    for name in dict.fromkeys(paths):
        if not is_word(name) and (source := anchored(name)):
            if os.path.isdir(source):
                yield os.path.join(source, RECORD)
            yield from (file_on_disk(file) for file, _ in state_of(*local_files(source)))


def check_spared(
    out: str | os.PathLike[str], inputs: Iterable[Any], declared: Iterable[str] = ()
) -> None:
    """Refuse a run that would replace or remove one of the files that it reads."""
    recover(folder := Path(out).expanduser())
    if not (earlier := our_files(folder, declared)):
        return
    names = {_identity(folder / name): name for name in (*earlier, *derived_from(folder, earlier))}
    for path in files_read(inputs):
        if (identity := _identity(path)) and identity in names:
            held = "the run" if names[identity] == RECORD else names[identity]
            raise InputError(
                f"{named('out')} is {out}, which holds {held} that this study reads, and would "
                "replace or remove. Choose another folder, so that the input is kept."
            )


def _identity(path: str | Path) -> tuple[int, int] | str | None:
    """The same for every spelling of a file. Some file systems do not number their files."""
    with suppress(OSError):
        status = os.stat(path)
        return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
    return None


def is_word(name: str) -> bool:
    """Whether it names no file, even if the working folder has one of that name."""
    words = (*copernicus.NAMES, DOWNLOADED, ghs_pop.NAME, "auto", "inland", "service", "none", "")
    is_bare = os.path.basename(name) == name
    return name.lower() in words or (is_bare and bool(name in service_names() or dish_name(name)))
