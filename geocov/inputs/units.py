"""Numbers with units, as users type them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from geocov.errors import InputError
from geocov.inputs.notation.characters import plain
from geocov.inputs.notation.numbers import fraction, readings

RAIN_FROM_MHZ = 7000.0  # above it, rain sets the deep fades
DIPOLE_DBI = 2.15
LOWEST_LIMIT_DBUV_M = -65.0  # radio astronomy's limits reach about -60
_LOWEST_THRESHOLD_DBUV_M = -35.0  # an isotropic antenna gets -152 dBm from it at 100 MHz

SPELLED_OUT = {
    **dict.fromkeys(("metres", "meters", "metre", "meter"), "m"),
    **dict.fromkeys(("kilometres", "kilometers"), "km"),
    **dict.fromkeys(("watts", "watt"), "W"),
    **dict.fromkeys(("milliwatts", "milliwatt"), "mW"),
    **dict.fromkeys(("kilowatts", "kilowatt"), "kW"),
    **dict.fromkeys(("megawatts", "megawatt"), "MW"),
    **dict.fromkeys(("degrees", "degree"), "deg"),
    **dict.fromkeys(("microseconds", "usec"), "us"),
    **dict.fromkeys(("feet", "foot"), "ft"),
    **dict.fromkeys(("miles", "mile"), "mi"),
}


@dataclass(frozen=True)
class Quantity:
    """A bare number is in the first unit. Each unit has a factor, or a function, to that one."""

    units: dict[str, float | Callable[[float], float]]

    def parse(self, name: str, text: str, may_group: bool = True) -> float:
        """Without `may_group`, the value cannot reach thousands, so 1,333 has one meaning."""
        written, first = plain(str(text)).strip(), next(iter(self.units))
        # With a unit, 1/16 is more likely a share of something else, or two values.
        if not first and (ratio := fraction(written)) is not None and math.isfinite(ratio):
            return ratio
        found, typed = readings(written, may_group)
        if len(found) > 1 and found["point"].grouped:
            raise InputError(
                f"{name} is {text!r}, which may mean {found['comma'].value:.10g} or "
                f"{found['point'].value:.10g}. Write one of those."
            )
        unit = self.unit(typed)
        if found and unit is not None:
            value = self.convert(next(iter(found.values())).value, unit)
            if math.isfinite(value):
                return value
        if found and len(alike := self.alike(typed)) > 1 and unit is None:
            raise InputError(f"{name} is {text!r}. Is that {' or '.join(alike)}? Write it so.")
        if not first:
            raise InputError(f"{name} is {text!r}, but must be a finite number.")
        raise InputError(
            f"{name} is {text!r}, but must be a finite number: in {first}, or followed by one of "
            f"{', '.join(self.units)}."
        )

    def convert(self, number: float, unit: str | None) -> float:
        """The number in the first unit; infinite if it is too large."""
        to_first = self.units[unit] if unit else 1
        try:
            return to_first(number) if callable(to_first) else number * to_first
        except OverflowError:
            return math.inf

    def unit(self, typed: str) -> str | None:
        if not typed or typed in self.units:
            return typed or next(iter(self.units))
        # Letter case is free, except where it matters: mW and MW.
        alike = self.alike(typed)
        return alike[0] if len(alike) == 1 else None

    def unit_in(self, given: object) -> str | None:
        """The unit in which a value that it can parse is written."""
        return self.unit(readings(plain(str(given)).strip(), True)[1])

    def alike(self, typed: str) -> list[str]:
        """The units that this may stand for, in any letter case or spelled out."""
        if (symbol := SPELLED_OUT.get(typed.lower())) in self.units:
            return [str(symbol)]
        return [unit for unit in self.units if unit.casefold() == typed.casefold()]


METRES = Quantity({"m": 1, "km": 1000, "ft": 0.3048})
KILOMETRES = Quantity({"km": 1, "m": 0.001, "mi": 1.609344, "nmi": 1.852})
SQUARE_KILOMETRES = Quantity({"km2": 1, "ha": 0.01, "m2": 1e-6})
MEGAHERTZ = Quantity({"MHz": 1, "GHz": 1000, "kHz": 1e-3, "Hz": 1e-6})
WATTS = Quantity(
    {
        "W": 1,
        "mW": 1e-3,
        "kW": 1e3,
        "MW": 1e6,
        "dBW": lambda level: 10 ** (level / 10),
        "dBm": lambda level: 10 ** (level / 10 - 3),
        "dBk": lambda level: 10 ** (level / 10 + 3),
    }
)
DBI = Quantity({"dBi": 1, "dBd": lambda gain: gain + DIPOLE_DBI})
DBD = Quantity({"dBd": 1, "dBi": lambda gain: gain - DIPOLE_DBI})
DBM = Quantity({"dBm": 1, "dBW": lambda level: level + 30})
DECIBELS = Quantity({"dB": 1})
DEGREES = Quantity({"deg": 1, "°": 1})
DBUV_M = Quantity({"dBuV/m": 1, "dBµV/m": 1, "dBu": 1, "dB(uV/m)": 1, "dB(µV/m)": 1})
MICROSECONDS = Quantity({"us": 1, "µs": 1, "ms": 1000, "ns": 1e-3})
NUMBER = Quantity({"": 1})

_BY_UNIT = {
    **{
        next(iter(quantity.units)): quantity
        for quantity in (METRES, KILOMETRES, SQUARE_KILOMETRES, MEGAHERTZ, WATTS, DBI, DBD)
    },
    "degrees": DEGREES,
    "dB(uV/m)": DBUV_M,
    "us": MICROSECONDS,
}


def quantity_in(unit: str) -> Quantity:
    """What may be typed for a parameter whose range is in `unit`."""
    return _BY_UNIT.get(unit) or Quantity({unit: 1})


def looks_like_dbm(level: float, *, is_limit: bool) -> bool:
    """Whether a bare number is a likely received power, and too low for a field strength."""
    return level < (LOWEST_LIMIT_DBUV_M if is_limit else _LOWEST_THRESHOLD_DBUV_M)
