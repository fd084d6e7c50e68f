"""The result folders that the page may open, and the place where it may make new ones."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from geocov.errors import InputError, named
from geocov.results.result import Result
from geocov.studies import opening

TABLE = "stations.csv"
_PLAIN_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")


class Folders:
    def __init__(self, given: Sequence[Path], out: Path, more: Sequence[Path] = ()) -> None:
        """`more` may hold results, as `out` may."""
        self._given = [path.parent if path.name == "run.json" else path for path in given]
        self.out, self._more = out, more
        if out.exists() and not out.is_dir():
            raise InputError(f"{named('out')} is {out}, which is a file. Name a folder.")
        for folder in self._given:
            if not _results_in(folder):
                opening.open(folder)  # which says what is wrong

    def given(self) -> list[str]:
        return [str(found) for folder in self._given for found in _results_in(folder)]

    def listed(self) -> list[str]:
        others = (found for folder in (*self._more, self.out) for found in _results_in(folder))
        return list(dict.fromkeys([*self.given(), *map(str, others)]))

    def describe(self) -> dict[str, object]:
        return {"folders": self.listed(), "free_name": self.free_name()}

    def open(self, name: str) -> Result:
        if name not in self.listed():
            raise InputError(
                f"{name!r:.200} is not among the folders of this map. Name it after `geocov serve`."
            )
        return opening.open(name)

    def free_name(self) -> str:
        names = (f"map-{number}" for number in count(1))
        return next(name for name in names if not os.path.lexists(self.out / name))

    def place_for(self, name: str) -> Path:
        if not _PLAIN_NAME.fullmatch(name):
            raise InputError(
                f'"Folder name" is {name!r:.80}. Use up to 60 letters and digits, with blanks, '
                "dots or hyphens between them."
            )
        return self.out / name

    @contextmanager
    def new(self, name: str) -> Iterator[Path]:
        """An empty folder, which is removed again if the block fails."""
        folder = self.place_for(name)
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            raise InputError(f'{folder} exists already. Choose another "Folder name".') from None
        except OSError as error:
            raise InputError(
                f"Cannot make {folder}: {error.strerror}. Start with another {named('out')}."
            ) from None
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise


def _results_in(folder: Path) -> list[Path]:
    """Itself if it is a result, and those directly in it. Links may lead elsewhere."""
    try:
        inside = sorted(path for path in folder.iterdir() if not path.is_symlink())
    except OSError:
        return []
    shown = (path for path in inside if not path.name.startswith("."))
    return [path for path in (folder, *shown) if os.path.isfile(path / "run.json")]
