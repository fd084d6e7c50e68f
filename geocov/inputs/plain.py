"""Values as plain data: a mapping by the flags' names, as a command, a page or TOML gives them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from geocov.errors import InputError, Speller, unknown
from geocov.inputs.params import Param

Plain = Mapping[str, Any]
ByTarget = dict[str, dict[str, Any]]  # and then by Python's name


def by_target(params: Iterable[Param], plain: Plain) -> ByTarget:
    """Text is read as if it were typed. What is None, or a switch that is off, is not given."""
    known, found = {param.key: param for param in params}, defaultdict[str, dict[str, Any]](dict)
    for key, value in plain.items():
        if (param := known.get(key)) is None:
            raise unknown("flag", key, known)
        if value is not None and not (value is False and param.is_switch):
            values = [_value(param, each) for each in _each(param, value)]
            found[param.target][param.name] = values if param.repeats else values[0]
    return found


def as_words(params: Iterable[Param], plain: Plain) -> list[str]:
    """The arguments of a command, for values that are text, numbers or switches."""
    known, words = {param.key: param for param in params}, []
    for key, value in plain.items():
        for each in _each(param := known[key], value):
            if each is not None:
                words += [param.flag] if param.is_switch else [param.flag, str(each)]
    return words


def flag_speller(params: Iterable[Param]) -> Speller:
    """For messages that name parameters as a command does."""
    known = by_mention(params)

    def spell(name: str, value: str | None) -> str | None:
        if (param := known.get(name)) is None:
            return None
        return f"{param.spelling} {value}" if value and not param.is_switch else param.spelling

    return spell


def by_mention(params: Iterable[Param]) -> dict[str, Param]:
    return {name: param for param in params for name in param.mentions or [param.name]}


def _each(param: Param, value: Any) -> list[Any]:
    return list(value) if param.repeats and isinstance(value, list | tuple) else [value]


def _value(param: Param, value: Any) -> Any:
    if isinstance(value, str):
        return param.parse(value)
    if param.names_file:
        raise InputError(f"{param.mention} is {value!r:.60}, but must be text, such as a path.")
    return param.accept(value)
