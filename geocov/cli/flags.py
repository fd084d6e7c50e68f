"""Declaring flags, and turning what was typed into keyword arguments of the Python functions."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import typer

from geocov.checks import as_number, as_position
from geocov.errors import InputError
from geocov.units import Quantity

Parser = Callable[[str, str], Any]  # from the flag and its text to the value


@dataclass(frozen=True)
class Flag:
    """A flag that is not given stays out of the arguments, so defaults live in Python alone."""

    flag: str
    argument: str
    metavar: str | None  # None for a switch
    help: str
    parse: Parser | Quantity | None = None
    required: bool = False
    repeats: bool = False
    aliases: tuple[str, ...] = ()

    def parameter(self, name: str) -> inspect.Parameter:
        kind: Any = bool if self.metavar is None else list[str] if self.repeats else str
        default = ... if self.required else False if kind is bool else None
        option = typer.Option(
            default,
            self.flag,
            *self.aliases,
            metavar=self.metavar,
            help=self.help,
            show_default=False,
        )
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind
        )

    def value(self, typed: Any) -> Any:
        parse = self.parse.parse if isinstance(self.parse, Quantity) else self.parse
        if parse is None:
            return typed
        return (
            [parse(self.flag, text) for text in typed] if self.repeats else parse(self.flag, typed)
        )


def command(**groups: Sequence[Flag]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these groups of flags. Each group reaches it as one dict of arguments."""
    flags = {
        f"{group}_{flag.argument}": (group, flag)
        for group, listed in groups.items()
        for flag in listed
    }

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        def run(**typed: Any) -> None:
            arguments: dict[str, dict[str, Any]] = {group: {} for group in groups}
            for name, (group, flag) in flags.items():
                if typed[name] not in (None, False, []):
                    arguments[group][flag.argument] = flag.value(typed[name])
            function(**arguments)

        run.__name__, run.__doc__ = function.__name__, function.__doc__
        parameters = [flag.parameter(name) for name, (_, flag) in flags.items()]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def position(flag: str, text: str) -> tuple[float, float]:
    parts = text.replace("\N{MINUS SIGN}", "-").split(",")
    if len(parts) != 2:
        raise InputError(
            f"{flag} is {text!r}, but must be LAT,LON in degrees, such as 36.2,-84.23."
        )
    return as_position(flag, parts)


def words(flag: str, text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def numbers(flag: str, text: str) -> list[float]:
    return [as_number(f"A value of {flag}", word) for word in words(flag, text)]


def whole_number(flag: str, text: str) -> int:
    if (number := as_number(flag, text)) % 1:
        raise InputError(f"{flag} is {text!r}, but must be a whole number.")
    return int(number)
