"""An FM application in the United States: which rule holds towards each neighbour."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from geocov.errors import InputError, named
from geocov.notices import Notice, abbreviate, major
from geocov.physics import fcc_spacing
from geocov.planning.contours.classes import FM_MHZ, MAXIMA, cells_of, keeps_to, licensed_class
from geocov.planning.contours.places import UNITED_STATES, lies_in
from geocov.planning.criteria import Criteria
from geocov.services.reading import read_service
from geocov.stations.transmitter import Transmitter

SERVICE = "fcc-fm"
SPACING = "73.207"
SHORT_SPACING = "73.215"
RESERVED_BAND = "73.509"
TRANSLATORS = "74.1204"
MET, NOT_MET, NOT_TESTED, NOT_PROTECTED = "met", "not met", "not tested", "not protected"

_RESERVED_BELOW_MHZ = 92.0
_ADJACENT_KHZ = 600
_HIGHEST_CLASS = "C"  # which needs the most room
_LEAST_TRANSLATOR_W = 100  # that must keep its distance at 10.6 and 10.8 MHz: 74.1204(g)
# By the greatest offset in kHz. Farther off, no rule can fail, even for the tallest class C.
_REACH_KM = {100: 475, 300: 400, _ADJACENT_KHZ: 200}
_BEAT_REACH_KM = 100


class Neighbour(NamedTuple):
    station: int
    own_class: str | None
    other_class: str | None
    offset_khz: int
    distance_km: int
    rule: str | None = None  # the section of 47 CFR that decides
    exempt: str | None = None  # without a rule: NOT_TESTED or NOT_PROTECTED
    required_km: int | None = None
    least_km: int | None = None  # with contours that are clear
    at_maximum: bool = False  # its contours are those of its class's greatest facilities
    may_need_more: bool = False  # its class is only assumed, and a higher one would be too near

    @property
    def needs_contours(self) -> bool:
        """Whether an overlap is prohibited. Where the rule is not known, it is taken to be."""
        return self.rule != SPACING and self.exempt != NOT_PROTECTED

    @property
    def is_too_near(self) -> bool:
        return self.distance_km < (self.least_km or self.required_km or 0)


def is_application(
    criteria: Criteria, time_pct: float | None, tx: Transmitter
) -> tuple[bool, list[Notice]]:
    """The rules hold only with their own curves, levels and ratios."""
    if criteria.service.name != SERVICE or not FM_MHZ.holds(tx.freq_mhz):
        return False, []
    preset = read_service(SERVICE)
    changed = [
        name
        for name, is_changed in {
            "method": criteria.choice != preset.curves,
            "threshold_dbuv_m": criteria.threshold is not None,
            "protection_ratio_db": criteria.protection_ratio_db is not None,
            "interferer_time_pct": time_pct != preset.interferer_time_pct,
            **{name: preset.options.get(name) != own for name, own in criteria.options.items()},
        }.items()
        if is_changed and name != "effective_height_m"
    ]
    if not changed:
        return True, []
    text = (
        "The FCC's spacing, class maxima and rule for translators were not tested, because these "
        f"are not its contours. To test them, leave out {' and '.join(map(named, changed))}."
    )
    return False, [major("fcc-rules-untested", text)]


def is_near(tx: Transmitter, other: Transmitter) -> bool:
    """In frequency and in place. Another record of the same facility is no neighbour."""
    offset_khz = abs(_offset_khz(tx, other))
    reach_km = _BEAT_REACH_KM if offset_khz in fcc_spacing.OFFSETS_KHZ else -1
    reach_km = next((km for khz, km in _REACH_KM.items() if offset_khz <= khz), reach_km)
    if reach_km < 0 or not FM_MHZ.holds(other.freq_mhz):
        return False
    facility = _facility(tx)
    is_own = facility is not None and facility == _facility(other)
    return not is_own and _distance_km(tx, other) <= reach_km


def find_neighbours(
    stations: Sequence[Transmitter],
    classes: Sequence[Sequence[str]],
    haats_m: Sequence[float | None],
) -> list[Neighbour]:
    """Of the first station. `classes` are those that each may have."""
    own = sole_class(stations[0], classes[0])
    return [
        _neighbour(stations[0], own, n, tx, sole_class(tx, classes[n]), haats_m[n])
        for n, tx in enumerate(stations)
        if n
    ]


def _neighbour(
    tx: Transmitter,
    own: str | None,
    index: int,
    other: Transmitter,
    theirs: str | None,
    haat_m: float | None,
) -> Neighbour:
    offset_khz = _offset_khz(tx, other)
    found = Neighbour(index, own, theirs, offset_khz, _distance_km(tx, other))
    is_beat = abs(offset_khz) > _ADJACENT_KHZ
    is_known = abs(offset_khz) in fcc_spacing.OFFSETS_KHZ and all(map(is_domestic, (tx, other)))
    if not (is_known and own and theirs and (own in MAXIMA or is_translator(tx, own))):
        return found._replace(exempt=NOT_TESTED)
    is_primary = theirs in MAXIMA and not _is_auxiliary(other)

    def spaced(rule: str, as_class: str) -> Neighbour:
        required_km, most_km = (
            fcc_spacing.required_km(as_class, each, offset_khz) for each in (theirs, _HIGHEST_CLASS)
        )
        is_open = (
            not licensed_class(other) and found.distance_km < most_km and theirs != _HIGHEST_CLASS
        )
        return found._replace(rule=rule, required_km=required_km, may_need_more=is_open)

    if own not in MAXIMA:
        if is_beat and is_primary and tx.erp_w >= _LEAST_TRANSLATOR_W:
            return spaced(TRANSLATORS, "A")
        if is_beat or _is_auxiliary(other) or (theirs == "L1" and abs(offset_khz) > 200):
            return found._replace(exempt=NOT_PROTECTED)
        return found._replace(rule=TRANSLATORS)
    if not is_primary:
        return found._replace(exempt=NOT_PROTECTED)
    if max(tx.freq_mhz, other.freq_mhz) < _RESERVED_BELOW_MHZ:
        return found._replace(rule=RESERVED_BAND)
    found = spaced(SPACING, own)
    if is_beat or not found.is_too_near:
        return found
    as_listed = _is_short_spaced(other) and haat_m is not None and keeps_to(other, haat_m, theirs)
    return found._replace(
        rule=SHORT_SPACING,
        least_km=fcc_spacing.least_km(own, theirs, offset_khz),
        at_maximum=not as_listed,
    )


def sole_class(tx: Transmitter, classes: Sequence[str]) -> str | None:
    """A station above the highest class is spaced as one of that class."""
    names = list(dict.fromkeys(name.removeprefix("above ") for name in classes))
    if len(names) > 1:
        raise InputError(
            f"{tx.name} is of class {names[0]} in the FCC's zones I and I-A, and of class "
            f"{names[1]} in zone II, whose spacings differ. Give {named('fcc_zone', 1)} or "
            f"{named('fcc_zone', 2)}, or a column fcc_class."
        )
    return names[0] if names else None


def assumed_classes(
    stations: Sequence[Transmitter], neighbours: Sequence[Neighbour]
) -> list[Notice]:
    """Many stations run below their class, and a list of powers does not show a translator."""
    tested = [stations[each.station] for each in neighbours if each.rule]
    if not (names := [tx.name for tx in tested if not licensed_class(tx)]):
        return []
    text = (
        f"The table gives no class for {abbreviate(names)}, so the lowest that allows the power "
        "and height is taken. A higher one needs more room. Add a column fcc_class."
    )
    return [major("fcc-class-assumed", text)]


def is_domestic(tx: Transmitter) -> bool:
    """Puerto Rico and the Virgin Islands have classes and contours of their own."""
    country = re.sub(r"\W", "", cells_of(tx).get("country", "")).upper()
    is_listed = country in ("", "US", "USA", "UNITEDSTATES", "UNITEDSTATESOFAMERICA")
    return is_listed and lies_in(tx, UNITED_STATES)


def is_translator(tx: Transmitter, fcc_class: str | None) -> bool:
    """A booster is of class D too, but has other rules."""
    is_booster = cells_of(tx).get("service", "").upper() == "FB" or re.search(r"-FM\d", tx.name)
    return fcc_class == "D" and not is_booster


def _is_auxiliary(tx: Transmitter) -> bool:
    return cells_of(tx).get("service", "").upper() == "FS"


def _is_short_spaced(tx: Transmitter) -> bool:
    marks = (cell for header, cell in cells_of(tx).items() if "73215" in header)
    return any(re.fullmatch(r"(?i)y|yes|true|x|1(\.0)?", cell) for cell in marks)


def _facility(tx: Transmitter) -> str | None:
    cells = cells_of(tx)
    found = re.fullmatch(r"([1-9]\d*)(\.0)?", cells.get("facility") or cells.get("facilityid", ""))
    return found[1] if found else None


def _offset_khz(tx: Transmitter, other: Transmitter) -> int:
    return round(1000 * (other.freq_mhz - tx.freq_mhz))


def _distance_km(tx: Transmitter, other: Transmitter) -> int:
    return fcc_spacing.distance_km(tx.lat, tx.lon, other.lat, other.lon)
