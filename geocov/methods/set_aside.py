"""Warnings about what a station or a point says of itself, where the method does not follow it."""

from collections.abc import Iterator, Mapping
from typing import Any

from geocov.errors import named
from geocov.methods.method import MethodInputs
from geocov.methods.options import AUTO, POLARIZATION, SURROUNDINGS, TX_SURROUNDINGS
from geocov.methods.surroundings import least_swept_height_m
from geocov.notices import Notice, major


def set_aside(stated: Mapping[str, Any], inputs: MethodInputs) -> tuple[Notice, ...]:
    """`stated` are their own values, by the names of the options that say the same."""
    return *_replaced(stated, inputs.options), *_unused(stated, inputs)


def _replaced(stated: Mapping[str, Any], used: Mapping[str, Any]) -> Iterator[Notice]:
    for code, column, said_as, option in (
        ("polarization-replaced", "polarization", POLARIZATION.name, POLARIZATION.name),
        ("environment-replaced", "environment", TX_SURROUNDINGS.name, TX_SURROUNDINGS.name),
        ("environment-replaced", "environment", TX_SURROUNDINGS.name, "tx_clutter_m"),
    ):
        if (own := stated.get(said_as)) and used.get(option) not in (None, own):
            yield major(
                code,
                f"{named(option)} replaces the station's own {column}, which is {own}. To fill "
                f"only the empty cells of a table, give {named('defaults', '')} in its place.",
            )


def _unused(stated: Mapping[str, Any], inputs: MethodInputs) -> Iterator[Notice]:
    for whose, option, height_m in (
        ("station", TX_SURROUNDINGS, inputs.tx_height_m),
        ("point", SURROUNDINGS, inputs.rx_height_m),
    ):
        if (name := stated.get(option.name)) in (None, AUTO) or option.name in inputs.options:
            continue
        if 0 < height_m < (top_m := least_swept_height_m(name)):  # 0 stands for an unknown height
            yield major(
                "environment-unused",
                f"A {whose}'s own environment is {name}, and its antenna is below the {top_m:g} m "
                f"of that clutter, but the method has no term for it. p1812 and p1546 have one.",
            )
