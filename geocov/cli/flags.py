"""Declaring flags, and turning what was typed into keyword arguments of the Python functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import click

from geocov.checks import as_number, as_position
from geocov.errors import InputError
from geocov.units import Quantity

Parser = Callable[[str, str], Any]  # from the flag and its text to the value
_OWN = "Options"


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
    heading: str = _OWN

    def option(self, name: str) -> click.Option:
        return click.Option(
            [name, self.flag, *self.aliases],
            # An explicit False would make the value optional, and -33.9,18.4 an unknown flag.
            is_flag=True if self.metavar is None else None,
            multiple=self.repeats,
            required=self.required,
            metavar=self.metavar,
            help=self.help,
        )

    def value(self, typed: Any) -> Any:
        parse = self.parse.parse if isinstance(self.parse, Quantity) else self.parse
        if parse is None:
            return list(typed) if self.repeats else typed
        return (
            [parse(self.flag, text) for text in typed] if self.repeats else parse(self.flag, typed)
        )


def section(heading: str, *flags: Flag) -> tuple[Flag, ...]:
    return tuple(replace(flag, heading=heading) for flag in flags)


class _Command(click.Command):
    """A command whose help lists its flags under their headings."""

    headings: dict[str | None, str]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {_OWN: []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                sections.setdefault(self.headings.get(parameter.name, _OWN), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def command(**groups: Sequence[Flag]) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command with these groups of flags. Each reaches it as one dict of arguments."""
    flags = {
        f"{group}_{flag.argument}": (group, flag)
        for group, listed in groups.items()
        for flag in listed
    }

    def decorate(function: Callable[..., None]) -> click.Command:
        def run(**typed: Any) -> None:
            arguments: dict[str, dict[str, Any]] = {group: {} for group in groups}
            for name, (group, flag) in flags.items():
                if typed[name] not in (None, False, ()):
                    arguments[group][flag.argument] = flag.value(typed[name])
            function(**arguments)

        options: list[click.Parameter] = [flag.option(name) for name, (_, flag) in flags.items()]
        name, about = function.__name__.replace("_", "-"), function.__doc__
        made = _Command(name, callback=run, params=options, help=about, short_help=about)
        made.headings = {name: flag.heading for name, (_, flag) in flags.items()}
        return made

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
