"""A table of azimuths, each with an attenuation, a gain, a field ratio or an e.r.p."""

import os

import numpy as np

from geocov.errors import InputError
from geocov.inputs import units
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE
from geocov.notices import Notice
from geocov.stations.patterns.pattern import (
    Line,
    Pattern,
    Samples,
    from_decibels,
    from_field_ratios,
    numbers_of,
    samples,
)
from geocov.tables.fields import Field, combined, key_of, stems
from geocov.tables.sheets import text_sheets
from geocov.tables.table import Schema, read_table

_MOST_ROWS = 100_000
_TRUE = stems("trueazimuth truebearing azimuthtrue bearingtrue")
LEVELS = (
    Field("attenuation_db", stems("attenuation atten att loss"), units.DECIBELS),
    Field("gain_db", stems("gain relativegain"), units.Quantity({"dB": 1, "dBi": 1, "dBd": 1})),
    Field("field_ratio", stems("fieldratio relativefield field"), units.Quantity({"ratio": 1})),
    Field("erp_w", combined("- max", "erp"), units.WATTS, NOT_NEGATIVE, needs_unit=True),
)
_SCHEMA = Schema(
    (
        Field(
            "azimuth_deg",
            (*_TRUE, *stems("azimuth az bearing angle")),
            units.DEGREES,
            may_group=False,
        ),
        *(field._replace(may_group=field.needs_unit) for field in LEVELS),
    ),
    (("azimuth_deg",), tuple(field.name for field in LEVELS)),
    _MOST_ROWS,
    "A pattern is an MSI/Planet, SPLAT!, Radio Mobile, NSMA or EDX file, or a CSV with a header "
    "such as azimuth_deg,attenuation_db.",
)


def read_csv(path: str | os.PathLike[str], text: str, lines: list[Line]) -> Pattern:
    notes: list[Notice] = []
    if numbers_of(lines[0][1], 2):
        cut = samples(lines, "horizontal")
        least, most = cut[1].min(), cut[1].max()
        if 0 <= least < most <= 1 and (most == 1 or least > 0):  # attenuations start at 0
            raise InputError(
                "Its values end at 1 or below, so they may be field ratios or attenuations. Add "
                "the header azimuth_deg,field_ratio or azimuth_deg,attenuation_db."
            )
        return Pattern(from_decibels(cut, 1, notes), None, notes=notes)
    table = read_table(path, text_sheets(text), _SCHEMA)
    kind = next(field.name for field in LEVELS if field.name in table.values)
    for position, value in enumerate(table.values[kind]):
        if value is None and position not in table.problems:
            table.complain(position, kind, "It is empty. Fill it, or drop the row.")
    table.check()
    cut = np.array(table.values["azimuth_deg"]), np.array(table.values[kind])
    is_true = "true" in key_of(table.columns_used()["azimuth_deg"])
    return as_pattern(kind, cut, table.layout.columns_for(kind)[0].unit, is_true)


def as_pattern(kind: str, cut: Samples, unit: str | None, is_oriented: bool) -> Pattern:
    """`kind` names one of `LEVELS`."""
    (angles, values), notes = cut, list[Notice]()
    pattern = Pattern((angles, -values), None, notes=notes, is_oriented=is_oriented)
    if kind == "attenuation_db":
        return pattern._replace(horizontal=from_decibels(cut, 1, notes))
    if kind == "field_ratio":
        return pattern._replace(horizontal=from_field_ratios(cut), is_field=True)
    if kind == "erp_w":  # only a licence lists that, and by true azimuth
        peak_w = POSITIVE.check("The greatest e.r.p.", values.max())
        horizontal = from_field_ratios((angles, np.sqrt(values / peak_w)))
        return pattern._replace(horizontal=horizontal, erp_w=peak_w, is_oriented=True)
    if unit in units.DBI.units:
        return pattern._replace(gain_dbi=units.DBI.convert(values.max(), unit))
    return pattern
