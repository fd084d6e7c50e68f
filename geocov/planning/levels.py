"""Thresholds, contours and limits: a field strength, or a received power such as "-130dBm"."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from geocov.errors import InputError, first_named, named
from geocov.inputs import typed
from geocov.inputs.checks import FINITE
from geocov.inputs.params import Kind
from geocov.inputs.units import DBUV_M, LOWEST_LIMIT_DBUV_M, Quantity, looks_like_dbm
from geocov.limits import MAX_LEVELS
from geocov.notices import Notice, major

FIELD_STRENGTH = "dB(uV/m)"
POWERS = {"dBm": 0.0, "dBW": 30.0}  # what a level in each unit gains in dBm

_NOISE_DBM = -150.0  # no receiver works below it
_HIGHEST_DBUV_M = 130.0


def to_dbm(freq_mhz: float, gain_dbi: float | None) -> float:
    """What a field strength gains, as the power at the terminals of an antenna of this gain.

    It is rounded as levels are, so that a level comes back as it was given.
    """
    from geocov.physics.free_space import received_power_dbm

    return round(float(received_power_dbm(0.0, freq_mhz, gain_dbi or 0.0)), 2)


def unit_of(levels: Iterable["Level"]) -> str:
    """The unit in which results are shown: that of the first power, if there is one."""
    return next((level.unit for level in levels if level.unit in POWERS), FIELD_STRENGTH)


class Level(NamedTuple):
    name: str  # of its parameter
    value: float
    unit: str  # "dBm", "dBW", "dB(uV/m)", or empty for a bare number, which is the last

    @property
    def dbm(self) -> float | None:
        return self.value + POWERS[self.unit] if self.unit in POWERS else None

    def dbuv_m(self, freq_mhz: float, gain_dbi: float | None) -> float:
        """A power is that at the terminals of an antenna of this gain; isotropic by default."""
        return self.value if self.dbm is None else round(self.dbm - to_dbm(freq_mhz, gain_dbi), 2)

    def doubts(self, freq_mhz: float, *, is_limit: bool = False) -> list[Notice]:
        """A bare number that no service could have was probably meant in another unit."""
        lowest = min(self._replace(value=_NOISE_DBM, unit="dBm").dbuv_m(freq_mhz, None), 0)
        if (
            self.unit
            or (LOWEST_LIMIT_DBUV_M if is_limit else lowest) <= self.value <= _HIGHEST_DBUV_M
        ):
            return []
        remedy = (
            f"If it is a received power, write {self.value:g}dBm."
            if self.value < 0
            else "It must be in decibels above 1 uV/m, and not a loss or a number of uV/m."
        )
        text = (
            f"{named(self.name)} is {self.value:g}, which is taken as dB(uV/m), but no service "
            f"has such a field strength. {remedy}"
        )
        return [major("level-implausible", text)]


def as_level(name: str, given: Any) -> Level:
    level = _read(name, given)
    if not level.unit and looks_like_dbm(level.value, is_limit=name.startswith("limit")):
        raise InputError(
            f"{named(name)} is {level.value:g}, which is too low for a field strength. Write its "
            f"unit: {level.value:g}dBm for a received power, or {level.value:g}dBuV/m.",
            param=name,
        )
    return level


def _read(name: str, given: Any) -> Level:
    if not isinstance(given, str):
        return Level(name, FINITE.check(name, given), "")
    text = given.strip().replace("(", "").replace(")", "").replace("\N{GREEK SMALL LETTER MU}", "u")
    try:
        for unit in POWERS:
            if text.lower().endswith(unit.lower()):
                return Level(name, Quantity({unit: 1}).parse(named(name), text), unit)
        value = DBUV_M.parse(named(name), text)
        return Level(name, value, FIELD_STRENGTH if text[-1].isalpha() else "")
    except InputError as error:
        if any(letter.isalpha() for letter in text) or not text:
            raise InputError(
                f"{named(name)} is {given!r}, but must be a field strength in dB(uV/m), or a "
                "received power such as -100dBm or -130dBW."
            ) from None
        raise error


def as_levels(name: str, given: Any) -> list[Level]:
    try:
        listed = [given] if isinstance(given, str) else list(given)
    except TypeError:
        listed = [given]
    if not 0 < len(listed) <= MAX_LEVELS:
        raise InputError(
            f"{named(name)} has {len(listed):,} levels. Give 1 to {MAX_LEVELS:,}, such as 54."
        )
    return [as_level(name, level) for level in listed]


def _typed_levels(name: str, text: str) -> list[str]:
    """A unit after the last level serves the bare ones before it, as in -110,-100dBm."""
    words = typed.words(name, text)
    unit = words[-1][-3:] if words and words[-1].lower().endswith(("dbm", "dbw")) else ""
    levels = [word if word[-1].isalpha() or word[-1] == ")" else word + unit for word in words]
    as_levels(str(first_named(name)), levels)
    return levels


LEVEL = Kind("text", "LEVEL")
LEVELS = Kind("text", "LEVELS", _typed_levels)
