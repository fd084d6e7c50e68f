"""The files that a project writes outside its steps' folders, and the user's edits of them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geocov.notices import warn
from geocov.outputs.edits import checksum, new_names, renamed_notice


@contextmanager
def keeping_edits(path: Path) -> Iterator[None]:
    """The block writes the file anew, or removes it. One that was edited gets another name."""
    mark = _mark(path)
    if path.is_file() and not (mark.is_file() and mark.read_bytes() == b"%d" % checksum(path)):
        path.rename(path.with_name(name := new_names(path.parent, path.name)[path.name]))
        warn([renamed_notice(path.parent, path.name, name)])
    yield
    if path.is_file():
        mark.write_bytes(b"%d" % checksum(path))
    else:
        mark.unlink(missing_ok=True)


def is_marked(path: Path) -> bool:
    """Whether a project has written it."""
    return _mark(path).is_file()


def _mark(path: Path) -> Path:
    return path.with_name(f".{path.name}.crc32")
