"""EDX: a title line, the horizontal cut up to 999, then vertical slices at listed azimuths."""

import re

import numpy as np

from geocov.errors import InputError
from geocov.stations.patterns.pattern import (
    Line,
    Pattern,
    Samples,
    from_field_ratios,
    line_numbers,
    samples,
)

END_OF_CUT = re.compile(r"999(\.0*)?[\s,0.]*")

_TITLE = re.compile(r"""(['"].*['"]|[^,]*[^,\s])[\s,]+([-+]?\d+\.?\d*)[\s,]+([12]),?""")


def read_edx(lines: list[Line]) -> Pattern:
    number, text = lines[0]
    if not (title := _TITLE.fullmatch(text)):
        raise InputError(
            f"Line {number} is {text[:60]!r}, but must be a name, the gain in dBi, and 1 for field "
            "ratios or 2 for dB."
        )

    def attenuations(cut: Samples) -> Samples:
        return from_field_ratios(cut) if title[3] == "1" else (cut[0], -cut[1])

    end = next((n for n, (_, text) in enumerate(lines) if END_OF_CUT.fullmatch(text)), None)
    if end is None:
        raise InputError("It has no line 999. The file may be cut short: get it again.")
    horizontal, vertical = attenuations(samples(lines[1:end], "horizontal")), None
    if slices := _slices(lines[end + 1 :]):
        peak_deg = horizontal[0][np.argmin(horizontal[1])]
        nearest = min(slices, key=lambda azimuth: abs((azimuth - peak_deg + 180) % 360 - 180))
        elevations, levels = attenuations(slices[nearest])
        vertical = -elevations, levels
    return Pattern(horizontal, vertical, title[1].strip("'\" "), float(title[2]))


def _slices(lines: list[Line]) -> dict[float, Samples]:
    if not lines:
        return {}
    count, points = map(int, line_numbers(lines[0], 2, "the counts of slices and of their points"))
    if min(count, points) < 0 or len(lines) - 1 != count * (points + 1):
        raise InputError(
            f"Line {lines[0][0]} announces {count:g} slices of {points:g} points, but "
            f"{len(lines) - 1} lines follow. The file may be cut short: get it again."
        )
    return {
        line_numbers(lines[start], 1, "the azimuth of a slice")[0]: samples(
            lines[start + 1 : start + 1 + points], "vertical"
        )
        for start in range(1, len(lines), points + 1)
    }
