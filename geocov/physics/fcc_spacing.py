"""The least distances between FM stations in the United States: 47 CFR 73.207, 208 and 215."""

import math
from itertools import combinations_with_replacement

_CLASSES = "A", "B1", "B", "C3", "C2", "C1", "C0", "C"
# The last is for the beat at a receiver's intermediate frequency.
_COLUMNS = {0: 0, 200: 1, 400: 2, 600: 2, 10_600: 3, 10_800: 3}
# A line for each class, with its distances in km to itself and to the classes after it.
_REQUIRED = """
115/72/31/10 143/96/48/12 178/113/69/15 142/89/42/12 166/106/55/15 200/133/75/22 215/152/86/25
    226/165/95/29
175/114/50/14 211/145/71/17 175/114/50/14 200/134/56/17 233/161/77/24 248/180/87/27 259/193/105/31
241/169/74/20 211/145/71/17 241/169/74/20 270/195/79/27 272/214/89/31 274/217/105/35
153/99/43/14 177/117/56/17 211/144/76/24 226/163/87/27 237/176/96/31
190/130/58/20 224/158/79/27 239/176/89/31 249/188/105/35
245/177/82/34 259/196/94/37 270/209/105/41
270/207/96/41 281/220/105/45
290/241/105/48
"""
_WITH_CONTOURS = """
92/49/25 119/72/42 143/96/63 119/72/36 143/89/49 178/111/69 193/130/80 203/142/89
143/96/44 178/114/65 143/96/44 175/114/50 200/134/71 215/153/81 233/165/99
211/145/68 178/114/65 211/145/68 241/169/73 266/195/83 268/195/99
142/89/37 166/106/50 200/133/70 215/152/81 226/165/90
177/117/52 211/144/73 227/163/83 237/176/96
224/158/76 239/176/88 249/188/99
259/196/90 270/207/99
270/209/99
"""
OFFSETS_KHZ = tuple(_COLUMNS)


def required_km(one: str, other: str, offset_khz: int) -> int:
    """Between stations of these classes: 73.207(b)(1)."""
    return _row(_REQUIRED, one, other)[_COLUMNS[abs(offset_khz)]]


def least_km(one: str, other: str, offset_khz: int) -> int:
    """Even if the contours are clear: 73.215(e). It allows nothing at 10.6 and 10.8 MHz."""
    row = [*_row(_WITH_CONTOURS, one, other), _row(_REQUIRED, one, other)[-1]]
    return row[_COLUMNS[abs(offset_khz)]]


def _row(table: str, one: str, other: str) -> list[int]:
    pairs = map(frozenset, combinations_with_replacement(_CLASSES, 2))
    rows = dict(zip(pairs, table.split(), strict=True))
    return [int(km) for km in rows[frozenset((one, other))].split("/")]


def distance_km(lat: float, lon: float, other_lat: float, other_lon: float) -> int:
    """As 73.208(c) computes and rounds it. That holds up to 475 km."""
    cos = [math.cos(n * math.radians(lat + other_lat) / 2) for n in range(6)]
    north = (111.13209 - 0.56605 * cos[2] + 0.00120 * cos[4]) * (lat - other_lat)
    east_deg = math.remainder(lon - other_lon, 360)
    east = (111.41513 * cos[1] - 0.09455 * cos[3] + 0.00012 * cos[5]) * east_deg
    return math.floor(math.hypot(north, east) + 0.5)
