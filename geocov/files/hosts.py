"""The server of a public data set, or its mirror, with its folder in the cache."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from geocov.errors import InputError
from geocov.files.cache import cache_folder
from geocov.files.fetch import DownloadError, download


@dataclass(frozen=True)
class Host:
    name: str
    default_url: str

    @property
    def setting(self) -> str:
        """The environment variable that names a mirror."""
        return f"GEOCOV_{self.name.upper().replace('-', '_')}_URL"

    def cached(self, address: str) -> Path:
        name = address.rsplit("/", 1)[-1] or "index.html"
        return cache_folder(self.name).absolute() / name

    def download(self, address: str, check: Callable[[Path], object], fetch: bool = True) -> Path:
        """The cached file. Without `fetch`, it is an error if there is none."""
        path = self.cached(address)
        if path.exists():
            return path
        base = os.environ.get(self.setting) or self.default_url
        if base == "off" or not fetch:
            raise DownloadError(
                f"{path.name} is not in the cache, {path.parent}, and {self.setting} is off. "
                "Unset that to allow the download."
            )
        if not re.match("https?://", base):
            raise InputError(f"{self.setting} is {base!r}, but must be an http(s) URL, or off.")
        return download(f"{base.rstrip('/')}/{address}", path, check)
