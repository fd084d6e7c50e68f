"""Rough outlines of where the FCC's curves and rules hold."""

from collections.abc import Sequence

from geocov.stations.transmitter import Transmitter

Box = tuple[float, float, float, float]  # south, north, west and east

PUERTO_RICO: Box = (17.5, 18.6, -68, -64.5)  # with the Virgin Islands
_ISLANDS: tuple[Box, ...] = (
    (51, 58, -180, -169),  # the Aleutians
    (18.5, 22.5, -161, -154.5),  # Hawaii
    (13, 21, 144.5, 146.2),  # Guam and the Marianas
    (-14.6, -14, -171, -169),  # American Samoa
)
# Without Puerto Rico, and with the borderlands of Canada and Mexico.
UNITED_STATES: tuple[Box, ...] = (
    (24.4, 49.4, -125, -66.9),
    (51, 72, -169, -130),  # Alaska
    *_ISLANDS,
)
FCC_CURVES: tuple[Box, ...] = (
    (24.4, 60, -141, -52),  # the contiguous states and southern Canada
    (60, 84, -141, -61),  # northern Canada
    (51, 72, -169, -141),  # Alaska
    (18.5, 24.4, -118, -86.5),  # Mexico
    (14.5, 18.5, -105, -92),
    PUERTO_RICO,
    *_ISLANDS,
)
# These only bound the zones, to tell where to ask for one.
NEAR_ZONE_1: tuple[Box, ...] = ((36.5, 45.5, -92, -66), (32.5, 40, -124.5, -114), PUERTO_RICO)


def lies_in(tx: Transmitter, boxes: Sequence[Box]) -> bool:
    return any(s <= tx.lat <= n and w <= tx.lon <= e for s, n, w, e in boxes)
