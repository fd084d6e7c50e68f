"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from geocov.errors import GeocovError, InputError


def _draft_in(folder: Path) -> Path:
    return folder / f".geocov-{uuid.uuid4().hex}.part"  # tempfile's are private to the user


def try_writing_in(folder: Path) -> None:
    """Raise the error that a new file would meet. On Windows, tempfile retries for hours."""
    (probe := _draft_in(folder)).touch()
    with suppress(OSError):  # a virus scanner may hold it
        probe.unlink()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the name for a draft, which takes the place of `path` if the block ends well."""
    draft = _draft_in(path.parent)
    try:
        yield draft
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def writing_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """`replacing`, for a name that the user gave. A link is followed, and a pipe is written to."""
    target = Path(path).expanduser()
    try:
        if target.exists() and not target.is_file():
            yield target
        else:
            with replacing(Path(os.path.realpath(target))) as draft:
                yield draft
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Name a file in a folder that you can write to."
        ) from None
    except OSError as error:
        raise GeocovError(f"Cannot write {path}: {error.strerror}. Check the free space.") from None
