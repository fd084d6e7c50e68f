"""Values as users type them. Each parser takes the name to report, and the text."""

import re

from geocov.errors import InputError
from geocov.inputs.units import NUMBER


def words(name: str, text: str) -> list[str]:
    """Semicolons divide them if there are any, which leaves commas free to be decimal marks."""
    return [word.strip() for word in text.split(";" if ";" in text else ",") if word.strip()]


def numbers(name: str, text: str) -> list[float]:
    if not (listed := words(name, text)):
        raise InputError(f"{name} is empty. Give at least one number, such as 54.")
    return [NUMBER.parse(f"A value of {name}", word) for word in listed]


def whole_number(name: str, text: str) -> int:
    if (number := NUMBER.parse(name, text)) % 1:
        raise InputError(f"{name} is {text!r}, but must be a whole number.")
    return int(number)


def settings(name: str, text: str) -> dict[str, str]:
    return pairs(name, text, "NAME=VALUE, such as height_m=30,erp_w=100")


def pairs(
    name: str, text: str, form: str = "NAME=HEADER, such as name=Site,erp_kw=Power"
) -> dict[str, str]:
    found: dict[str, str] = {}
    # A header may hold a comma, so only one that a column name and = follow ends a pair.
    for pair in re.split(r",(?=[^,=]*=)", text):
        column, _, header = (part.strip() for part in pair.partition("="))
        if not (column and header) or column in found:
            raise InputError(f"{name} is {text!r}, but must give each column once as {form}.")
        found[column] = header
    return found
