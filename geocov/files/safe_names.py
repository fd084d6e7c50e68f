"""Names for folders that are safe on every system, and that follow from what they hold."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Iterable

_LONGEST_NAME_BYTES = 80
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # on Windows


def is_device(name: str) -> bool:
    return bool(_DEVICES.fullmatch(name))


def distinct_names(names: Iterable[str], signs: str = "") -> list[str]:
    """Of letters, digits, blanks, hyphens and these `signs`. One that is altered gets a digest."""

    def is_safe(letter: str) -> bool:
        is_plain = unicodedata.category(letter)[0] in "LNM" or letter in f" -{signs}"
        return is_plain and bool(letter.encode(sys.getfilesystemencoding(), errors="ignore"))

    taken, folders = set(), []
    for name in names:
        safe = "".join(x if is_safe(x) else "_" for x in unicodedata.normalize("NFC", name))
        safe = safe.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").strip(" -.")
        folder, attempt = safe, 0
        altered = safe != name or not safe or is_device(safe)
        while (altered and not attempt) or folder.casefold() in taken:
            digest = hashlib.sha256(f"{attempt} {name!a}".encode()).hexdigest()
            folder, attempt = f"{safe or 'station'}-{digest[:8]}", attempt + 1
        taken.add(folder.casefold())
        folders.append(folder)
    return folders
