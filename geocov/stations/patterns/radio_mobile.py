"""Radio Mobile: a relative gain on each line, a degree apart. The count tells the version."""

import numpy as np

from geocov.errors import InputError
from geocov.notices import Notice
from geocov.stations.patterns.pattern import Line, Pattern, from_decibels, line_numbers

_LINE_COUNTS = (360, 540, 541, 720)


def read_radio_mobile(lines: list[Line]) -> Pattern:
    gains_db = np.array([line_numbers(line, 1, "one gain in dB")[0] for line in lines])
    if len(lines) not in _LINE_COUNTS:
        raise InputError(
            f"It has {len(lines)} values, but a Radio Mobile pattern has 360, 540, 541 or 720. "
            "Remove any extra lines; or if it is cut short, get it again."
        )
    notes: list[Notice] = []
    steps, levels_db = from_decibels((np.arange(len(lines), dtype=float), gains_db), -1, notes)
    # The vertical cut starts at the zenith and goes down the front.
    vertical = (steps[360:] - 450, levels_db[360:]) if len(lines) > 360 else None
    return Pattern((steps[:360], levels_db[:360]), vertical, notes=notes)
