"""The user's cache folder."""

import os
from pathlib import Path


def cache_folder(name: str) -> Path:
    """The subfolder `name` of the cache, which may not exist yet."""
    if chosen := os.environ.get("GEOCOV_CACHE_DIR"):
        return Path(chosen) / name
    import platformdirs

    return platformdirs.user_cache_path("geocov", appauthor=False) / name
