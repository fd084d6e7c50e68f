"""Drawing users' text as it is, in any script that a font on this computer has."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.text import Text

from geocov.display.styles.markup import clean
from geocov.notices import major, warn

INK, MUTED = "#1a1a1a", "#555555"
_FAMILY = "DejaVu Sans"  # ships with matplotlib


def one_line(text: str, longest: int) -> str:
    text = re.sub(r"[\t\r\n]+", " ", clean(text))
    return text if len(text) <= longest else text[: longest - 1] + "\N{HORIZONTAL ELLIPSIS}"


@contextmanager
def lettering(texts: Iterable[str]) -> Iterator[None]:
    """Text that is created in this block is never read as mathematics or TeX."""
    settings: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "text.color": INK,
        "font.family": _families({*"".join(one_line(text, len(text)) for text in texts)}),
        "font.size": 9,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `_families` has said it better
        yield


def as_typed(text: Text) -> None:
    """Inside `lettering`, do the same for text that was created earlier, as an axes' title is."""
    text.set(parse_math=False, usetex=False, fontfamily=matplotlib.rcParams["font.family"])


def _families(letters: set[str]) -> list[str]:
    families = [_FAMILY]
    letters -= _drawn(font_manager.findfont(_FAMILY), letters)
    for font in font_manager.fontManager.ttflist:
        if not letters:
            break
        usable = font.style == "normal" and not font.name.startswith("Last Resort")
        if usable and (found := _drawn(font.fname, letters)):
            families.append(font.name)
            letters -= found
    if letters:
        text = (
            f"No font on this computer has the letters {''.join(sorted(letters))[:20]}, so the "
            "picture shows boxes for them. Install one that has, such as a Noto font, and "
            f"delete the font list in {matplotlib.get_cachedir()}."
        )
        warn([major("font-missing", text)])
    return families


def _drawn(font_file: str, letters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):  # a font that was removed, or that FreeType cannot scale
        font = font_manager.get_font(font_file)
        return {letter for letter in letters if font.get_char_index(ord(letter))}
    return set()
