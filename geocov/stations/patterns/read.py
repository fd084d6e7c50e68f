"""Telling the format of a pattern file: by its content, and failing that by its suffix."""

import os
from pathlib import Path

from geocov.errors import InputError
from geocov.limits import MAX_PATTERN_BYTES
from geocov.notices import major, minor
from geocov.stations.patterns.edx import END_OF_CUT, read_edx
from geocov.stations.patterns.mending import mended
from geocov.stations.patterns.msi import SECTION, read_msi
from geocov.stations.patterns.nsma import read_nsma
from geocov.stations.patterns.pattern import Line, Pattern, numbers_of, split_lines
from geocov.stations.patterns.plain_csv import read_csv
from geocov.stations.patterns.radio_mobile import read_radio_mobile
from geocov.stations.patterns.splat import read_splat
from geocov.tables.text import Text, decode, read_bytes

_SPLAT = (".az", ".el")
_BY_SUFFIX = {
    ".msi": read_msi,
    ".pln": read_msi,
    ".adf": read_nsma,
    ".pat": read_edx,
    ".ant": read_radio_mobile,
}
_STEEPEST_NEEDED_DEG = 80


def read_pattern(path: str | os.PathLike[str]) -> Pattern:
    text, guessed = _text(path)
    try:
        pattern = mended(_parse(Path(path).expanduser(), text))
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    notes = list(pattern.notes)
    if guessed and not pattern.name.replace("°", "").isascii():
        text = (
            f"It was read as {guessed}, which gives the name {pattern.name!r}. If that is wrong, "
            "save it as UTF-8."
        )
        notes.append(minor("pattern-file", text))
    if pattern.vertical and (last_deg := pattern.vertical[0].max()) < _STEEPEST_NEEDED_DEG:
        text = (
            f"The vertical cut ends {last_deg:g} degrees below the horizon, so steeper rays take "
            "its last value."
        )
        notes.append(major("pattern-partial", text))
    return pattern._replace(name=pattern.name or Path(path).stem, notes=notes)


def _text(path: str | os.PathLike[str]) -> Text:
    return decode(path, read_bytes(path, "antenna pattern", MAX_PATTERN_BYTES))


def _parse(path: Path, text: str) -> Pattern:
    lines, suffix = split_lines(text), path.suffix.lower()
    if not lines:
        raise InputError("It holds only comments. Check that it was saved whole.")
    if suffix in _SPLAT:
        return read_splat(*(lines if each == suffix else _beside(path, each) for each in _SPLAT))
    if any(SECTION.fullmatch(line) for _, line in lines):
        return read_msi(lines)
    if any(line.upper().startswith("PATCUT") for _, line in lines):
        return read_nsma(lines)
    if any(END_OF_CUT.fullmatch(line) for _, line in lines):
        return read_edx(lines)
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix](lines)
    # With a comma, "0,10" is as likely to be a row of a CSV.
    if all("," not in line and numbers_of(line, 1) for _, line in lines):
        return read_radio_mobile(lines)
    return read_csv(path, text, lines)


def _beside(path: Path, suffix: str) -> list[Line] | None:
    for spelling in (suffix, suffix.upper(), suffix.title()):
        if os.path.lexists(other := path.with_suffix(spelling)):
            return split_lines(_text(other).text)
    return None
