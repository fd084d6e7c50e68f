"""The FCC's classes of station. 47 CFR 73.210 and 73.211 for FM; 73.6010 and 74.792 for TV."""

import math
import re
from typing import NamedTuple

import numpy as np

from geocov.inputs.checks import Range, is_missing
from geocov.physics import fcc
from geocov.planning.contours.places import NEAR_ZONE_1, lies_in
from geocov.stations.transmitter import Transmitter
from geocov.tables.fields import key_of


class _Limits(NamedTuple):
    erp_w: float
    haat_m: float  # at that power
    reach_km: float  # to 60 dB(uV/m)


FM_MHZ = Range(87.8, 108, "MHz")  # on the FCC's curves, all else is television
LOW_POWER = "low power"
_REFERENCE_DBUV_M = 60.0
_SAME_POWER = 1.005  # the rule gives 25 kW as 14.0 dBk too
_A, _B1, _B = _Limits(6e3, 100, 28), _Limits(25e3, 100, 39), _Limits(50e3, 150, 52)
_C1, _C0, _C = _Limits(100e3, 299, 72), _Limits(100e3, 450, 83), _Limits(100e3, 600, 92)
_ZONES = {
    1: {"A": _A, "B1": _B1, "B": _B},
    2: {"A": _A, "C3": _B1, "C2": _B, "C1": _C1, "C0": _C0, "C": _C},
}
MAXIMA = _ZONES[1] | _ZONES[2]
# By class: its codes in a column of classes or services, and the call signs that only it has.
_FM_LICENCES = {
    **{name: ("[ -]?".join(name), "") for name in MAXIMA},
    "D": ("D|FX|FB|TRANSLATOR", r"[KW]\d{3}[A-Z]{2}"),
    "L1": ("L1|LP100|LPFM|FL", "[KW][A-Z]{2,3}-LP"),
}
_TV_LICENCES = {
    LOW_POWER: (
        "A|CA|DC|DCA|LD|LP|LPD|LPT|LPTV|TX|TRANSLATOR|LOW.?POWER",
        r"[KW]\d\d[A-Z]{2}|[KW][A-Z]{2,3}-(CA|CD|LD|LP)",
    )
}


def possible_classes(tx: Transmitter, haat_m: float | None, zone: int | None) -> list[str]:
    """The licensed class, or else that of an FM station in each zone in which it may lie."""
    if licensed := licensed_class(tx):
        return [licensed]
    if haat_m is None or not FM_MHZ.holds(tx.freq_mhz):
        return []
    zones = [zone] if zone else [1, 2] if lies_in(tx, NEAR_ZONE_1) else [2]
    return list(dict.fromkeys(_lowest_class(tx, haat_m, _ZONES[each]) for each in zones))


def _lowest_class(tx: Transmitter, haat_m: float, classes: dict[str, _Limits]) -> str:
    """That allows both the station's power and its reach."""
    most_w, reference_m, reach_km = np.array([*classes.values()]).T
    # The reference distance is rounded to a km, so a class ends half a km beyond its own.
    fields = fcc.field_dbuv_m(tx.freq_mhz, 50, reach_km + 0.5, np.array([haat_m]))[0]
    fits = fields + 10 * math.log10(tx.erp_w / 1000) < _REFERENCE_DBUV_M
    fits &= tx.erp_w <= most_w * _SAME_POWER
    fits &= (tx.erp_w < most_w) | (round(haat_m) <= reference_m)
    return [*classes][fits.argmax()] if fits.any() else f"above {[*classes][-1]}"


def keeps_to(tx: Transmitter, haat_m: float, fcc_class: str) -> bool:
    return _lowest_class(tx, haat_m, {fcc_class: MAXIMA[fcc_class]}) == fcc_class


def cells_of(tx: Transmitter) -> dict[str, str]:
    """The table's own columns, by their headers in bare lower case."""
    cells = ((key_of(str(header)), cell) for header, cell in tx.extra.items())
    return {header: str(cell).strip() for header, cell in cells if not is_missing(cell)}


def licensed_class(tx: Transmitter) -> str | None:
    licences = _FM_LICENCES if FM_MHZ.holds(tx.freq_mhz) else _TV_LICENCES
    cells = cells_of(tx)
    for header in ("fccclass", "class", "stationclass", "service"):
        for name, (codes, _) in licences.items():
            if re.fullmatch(f"(?i)(class )?({codes})", cells.get(header, "")):
                return name
    signs = ((name, sign) for name, (_, sign) in licences.items() if sign)
    return next((name for name, sign in signs if re.match(rf"({sign})\b", tx.name)), None)
