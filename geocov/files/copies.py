"""Files in the cache that stand for objects in memory, so that every reader takes a path."""

import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from geocov.files.cache import cache_folder, writing_cache

_LONGEST_STEM = 100


def cached_copy(stem: str, suffix: str, write: Callable[[Path], object]) -> str:
    """Equal contents keep one path and one time of change, on which stored losses depend."""
    name = re.sub(r"[^\w-]", "_", stem[:_LONGEST_STEM]) + suffix
    with writing_cache(folder := _folder()), TemporaryDirectory(dir=folder) as scratch:
        write(draft := Path(scratch, name))
        with draft.open("rb") as file:
            path = folder / hashlib.file_digest(file, "sha256").hexdigest()[:16] / name
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            draft.replace(path)
    return str(path)


def is_copy(name: str | os.PathLike[str]) -> bool:
    return Path(name).is_relative_to(_folder())


def _folder() -> Path:
    return cache_folder("objects").absolute()
