"""Parameters of methods and studies, each declared once.

Flags, help, dialogs, checks and the reference pages derive from these.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from geocov.errors import InputError, named
from geocov.inputs import typed, units
from geocov.inputs.checks import Range, as_choice, as_number, as_position
from geocov.inputs.shapes import as_frame

Parser = Callable[[str, str], Any]  # from a parameter's name and its text to the value
Target = Literal["study", "terrain", "tx", "stations", "points", "save", "command"]

_SWITCH = {"on": True, "off": False, "true": True, "false": False}
_FILE_WORDS = ("PATH", "FILE", "DIR", "RASTER", "VECTOR", "TABLE", "CSV", "TOML")


@dataclass(frozen=True)
class Kind:
    """A sort of value other than a number in a range, a choice or a switch."""

    widget: str  # how a dialog asks for it
    metavar: str
    parse: Parser | None = None
    names: Callable[[], Sequence[str]] | None = None  # the values that a dialog offers
    check: Callable[[str, Any], Any] | None = None  # for an option that is not text
    python: str = "str"  # its type, in a docstring


TEXT = Kind("text", "TEXT")
PATH = Kind("folder", "PATH", python="path")
FILE = Kind("file", "FILE", python="path")
FOLDER = Kind("folder", "DIR", python="path")
RASTER = Kind("raster", "RASTER", python="path")
POLYGONS = Kind(
    "polygons",
    "VECTOR",
    check=lambda name, given: as_frame(given, name),
    python="path, GeoDataFrame or geometry",
)
POSITION = Kind(
    "position", "LAT,LON", as_position, check=as_position, python="(float, float) or Point"
)
WHOLE_NUMBER = Kind("number", "N", typed.whole_number, python="int")


@dataclass(frozen=True)
class Param:
    """A keyword argument, with its flag and its field in a dialog.

    `help` must stand alone, without a full stop. A `default` of None means that the value is worked
    out, and `unset` says how. A value that is not given is never sent, so defaults act in Python.
    """

    name: str
    help: str
    default: Any = None
    allowed: Range | tuple[str, ...] | tuple[int, ...] | type[bool] | Kind = TEXT
    flag: str = ""  # by default, the name with hyphens
    label: str = ""  # its name in a dialog and in --help, without the unit, if `help` is long
    unset: str = ""
    required: bool = False
    positional: bool = False  # typed without its flag; such a parameter is also required
    repeats: bool = False
    heading: str = "Options"
    target: Target = "study"  # the call that takes it
    dialog: Literal["main", "advanced", None] = "main"  # None: rare, so last among the advanced
    dialog_value: float | None = None  # what a dialog fills in for a required parameter
    bare: str | None = None  # its value if the flag is given without one
    mentions: tuple[str, ...] = ()  # what messages call it, if not by its name
    recorded: bool = True  # under its own name in run.json, and not as a part of something else

    def __post_init__(self) -> None:
        vars(self)["flag"] = self.flag or "--" + self.name.replace("_", "-")

    def but(self, **changes: Any) -> "Param":
        """The same parameter with another default, range or wording."""
        return replace(self, **changes)

    @property
    def key(self) -> str:
        """What plain data call it."""
        return self.flag.removeprefix("--")

    @property
    def short_label(self) -> str:
        """What a report calls it: its label, without the unit or the examples."""
        return re.split(r"[,:;] (?!up to)| in (?=km|MHz)", self.label or self.help)[0]

    @property
    def mention(self) -> str:
        """What a message calls it."""
        return named(self.mentions[0] if self.mentions else self.name)

    @property
    def is_switch(self) -> bool:
        return self.allowed is bool and not self.default

    @property
    def names_file(self) -> bool:
        is_kind = isinstance(self.allowed, Kind)
        return is_kind and any(word in str(self.metavar) for word in _FILE_WORDS)

    @property
    def spelling(self) -> str:
        """What the command line calls it."""
        return self.name.upper() if self.positional else self.flag

    @property
    def unit(self) -> str:
        return self.allowed.unit if isinstance(self.allowed, Range) else ""

    @property
    def metavar(self) -> str | None:
        """What stands for the value in the help; None for a switch."""
        if isinstance(self.allowed, Kind):
            return self.allowed.metavar
        if isinstance(self.allowed, tuple):
            return "|".join(map(str, self.allowed))
        if isinstance(self.allowed, Range):
            return {"": "X", "%": "PCT", "degrees": "DEG", "dB(uV/m)": "DBUVM"}.get(
                self.unit, self.unit.upper()
            )
        return "on|off" if self.default else None

    @property
    def explanation(self) -> str:
        default = self.describe_default()
        return f"{self.help}. Default: {default}." if default else f"{self.help}."

    def choices(self) -> list[str] | None:
        """The values that a form offers; None if it takes any text."""
        if isinstance(self.allowed, Kind):
            return list(self.allowed.names()) if self.allowed.names else None
        if isinstance(self.allowed, tuple):
            return list(map(str, self.allowed))
        if self.allowed is bool:
            return ["on"] if self.is_switch else ["on", "off"]
        return None

    def describe_allowed(self) -> str:
        if isinstance(self.allowed, Kind):
            return "a path" if self.allowed is PATH else self.allowed.metavar
        if isinstance(self.allowed, tuple):
            return ", ".join(map(str, self.allowed))
        return str(self.allowed) if isinstance(self.allowed, Range) else "on or off"

    def describe_default(self) -> str:
        if self.unset or self.default in (None, ()) or self.is_switch:
            return self.unset
        if self.allowed is bool:
            return "on"
        return f"{self.default:g}" if isinstance(self.default, float) else str(self.default)

    def usual_default(self) -> str:
        """The last of its alternatives, for where there is little room."""
        return self.describe_default().rpartition(", or ")[2]

    def parse(self, text: str) -> Any:
        """The value of what a user typed. The function that takes it checks its range."""
        name = self.mention
        if isinstance(self.allowed, Kind):
            return self.allowed.parse(name, text) if self.allowed.parse else text
        if isinstance(self.allowed, Range):
            may_group = max(-self.allowed.low, self.allowed.high) >= 1000
            return units.quantity_in(self.unit).parse(name, text, may_group)
        if self.allowed is bool:
            return _SWITCH[as_choice(name, text, _SWITCH)]
        return text

    def check(self, value: Any) -> Any:
        name = self.mention
        if isinstance(self.allowed, Range):
            return self.allowed.check(name, self.parse(value) if isinstance(value, str) else value)
        if isinstance(self.allowed, Kind):
            return self.allowed.check(name, value) if self.allowed.check else str(value)
        if not isinstance(self.allowed, tuple):
            value = _SWITCH.get(value.lower(), value) if isinstance(value, str) else value
            if value not in (True, False):
                raise InputError(f"{name} is {value!r}, but must be True or False.")
            return bool(value)
        if isinstance(self.allowed[0], str):
            return as_choice(name, value, map(str, self.allowed))
        return int(as_choice(name, f"{as_number(name, value):g}", map(str, self.allowed)))

    def accept(self, value: Any) -> Any:
        """As `check`, but what has no check of its own stays as it is: a path may be a table."""
        is_free = isinstance(self.allowed, Kind) and not self.allowed.check
        return value if is_free else self.check(value)

    def check_optional(self, value: Any) -> Any:
        return None if value is None else self.check(value)


def group(*params: Param, **shared: Any) -> tuple[Param, ...]:
    """These parameters with a common heading, target or place in the dialog."""
    return tuple(param.but(**shared) for param in params)
