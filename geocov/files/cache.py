"""The user's cache folder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geocov.errors import GeocovError
from geocov.files.replacing import try_writing_in


def cache_folder(name: str) -> Path:
    """The subfolder `name` of the cache, which may not exist yet."""
    if chosen := os.environ.get("GEOCOV_CACHE_DIR"):
        return Path(chosen) / name
    import platformdirs

    return platformdirs.user_cache_path("geocov", appauthor=False) / name


@contextmanager
def writing_cache(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
        yield
    except OSError as error:
        raise GeocovError(
            f"Cannot write to the cache folder {folder}: {error.strerror}. Free some space, or "
            "set GEOCOV_CACHE_DIR to a folder that you can write to."
        ) from None
