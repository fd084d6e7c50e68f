"""Names for the files and folders of stations."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Sequence

from geocov.stations.transmitter import Transmitter

_LONGEST_NAME_BYTES = 80
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # on Windows


def _is_safe(letter: str) -> bool:
    is_plain = unicodedata.category(letter)[0] in "LNM" or letter in " -"
    return is_plain and bool(letter.encode(sys.getfilesystemencoding(), errors="ignore"))


def folder_names(stations: Sequence[Transmitter]) -> list[str]:
    """A folder for each station that is safe on every system, and that follows from its name."""
    taken, folders = set(), []
    for station in stations:
        name = unicodedata.normalize("NFC", station.name)
        safe = "".join(letter if _is_safe(letter) else "_" for letter in name)
        safe = safe.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(" -")
        folder, attempt = safe, 0
        altered = safe != station.name or not safe or _DEVICE_NAMES.fullmatch(safe)
        while (altered and not attempt) or folder.casefold() in taken:
            digest = hashlib.sha256(f"{attempt} {station.name!a}".encode()).hexdigest()
            folder, attempt = f"{safe or 'station'}-{digest[:8]}", attempt + 1
        taken.add(folder.casefold())
        folders.append(folder)
    return folders
