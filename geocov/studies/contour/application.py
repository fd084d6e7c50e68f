"""The verdicts on an FM application. Nothing is met unless it was tested."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from geocov.display.amounts import power
from geocov.display.captions import counted
from geocov.notices import abbreviate
from geocov.planning.contours.application import (
    MET,
    NOT_MET,
    NOT_TESTED,
    RESERVED_BAND,
    SHORT_SPACING,
    SPACING,
    TRANSLATORS,
    Neighbour,
    is_domestic,
    is_translator,
    sole_class,
)
from geocov.planning.contours.classes import MAXIMA, keeps_to, licensed_class
from geocov.planning.contours.layout import Layout
from geocov.records import Row
from geocov.studies.contour.tables import Gap, typed_frame
from geocov.tables.columns import as_frame, columns_of

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_TRANSLATOR_W = 250
_SPACING_TYPES = {
    **dict.fromkeys(("station", "other"), "object"),
    **dict.fromkeys(("distance_km", "required_km", "margin_km", "least_km"), "Int64"),
    "clearance_km": "float64",
    **dict.fromkeys(("result", "rule"), "object"),
    "offset_khz": "Int64",
    **dict.fromkeys(("station_class", "other_class"), "object"),
    "at_class_maximum": "boolean",
}
_SUBJECTS = {
    SPACING: "Spacing",
    SHORT_SPACING: "Contours of short-spaced stations",
    RESERVED_BAND: "Contours in the reserved band",
    TRANSLATORS: "A translator's contours and spacing",
}
_NEVER_TESTED = (
    "stations that the table lacks, the borders, TV channel 6, coverage of the community, class "
    "minima, the antenna's pattern, and exceptions or waivers"
)


def spacing_table(layout: Layout, gaps: Sequence[Gap]) -> "DataFrame":
    """A row for each neighbour: those that fail first, and then the tightest."""
    rows = [
        _spacing_row(layout, each, [gap for gap in gaps if gap.other == each.station])
        for each in (layout.neighbours or {}).values()
    ]
    frame = typed_frame(rows, _SPACING_TYPES)
    room_km = frame.margin_km.astype(float).fillna(frame.clearance_km)
    order = np.lexsort((room_km, frame.result != NOT_MET))
    return frame.take(order).reset_index(drop=True)


def _spacing_row(layout: Layout, each: Neighbour, gaps: Sequence[Gap]) -> Row:
    clearance_km = min((gap.clearance_km for gap in gaps), default=None)
    result = each.exempt or (NOT_MET if each.is_too_near else MET)
    if result == MET and each.needs_contours:
        if any(gap.cut_short for gap in gaps):
            result = NOT_TESTED
        if any(gap.clearance_km <= 0 and not gap.cut_short for gap in gaps):
            result = NOT_MET
    if result == MET and each.may_need_more:
        result = NOT_TESTED
    return {
        "station": layout.stations[0].tx.name,
        "other": layout.stations[each.station].tx.name,
        "distance_km": each.distance_km,
        "required_km": each.required_km,
        "margin_km": each.required_km and each.distance_km - each.required_km,
        "least_km": each.least_km,
        "clearance_km": None if clearance_km is None else round(clearance_km, 3),
        "result": result,
        "rule": each.rule and _cited(each.rule),
        "offset_khz": each.offset_khz,
        "station_class": each.own_class,
        "other_class": each.other_class,
        "at_class_maximum": each.at_maximum,
    }


def rule_table(layout: Layout, spacing: "DataFrame", skipped: Sequence[str]) -> "DataFrame":
    """`skipped` names the rows of the table that could not be used."""
    verdicts = [*_own_rules(layout), *_rules_between(spacing)]
    if others := list(spacing.other[spacing.rule.isna() & (spacing.result == NOT_TESTED)]):
        verdicts.append(("Other neighbours", None, NOT_TESTED, abbreviate(others)))
    if skipped:
        verdicts.append(("Rows that were skipped", None, NOT_TESTED, abbreviate(skipped)))
    verdicts.append(("All else", None, NOT_TESTED, _NEVER_TESTED))
    rows = (
        {"subject": subject, "rule": rule and _cited(rule), "result": result, "detail": detail}
        for subject, rule, result, detail in verdicts
    )
    return as_frame(columns_of(rows))


Verdict = tuple[str, str | None, str, str]  # subject, section, result and detail


def _own_rules(layout: Layout) -> Iterator[Verdict]:
    tx, heights = layout.stations[0].tx, layout.heights[0]
    own, haat_m = sole_class(tx, layout.classes[0]), heights.haat_m
    if not is_domestic(tx):
        yield "Class maximum", None, NOT_TESTED, "other rules hold where the station lies"
    elif is_translator(tx, own):
        result = MET if tx.erp_w <= _MOST_TRANSLATOR_W else NOT_MET
        detail = f"{power(tx.erp_w)}, where {_MOST_TRANSLATOR_W} W are allowed"
        yield "Power of a fill-in translator", "74.1235(a)", result, detail
        yield "Power of any other translator", "74.1235(b)", NOT_TESTED, "it falls with the height"
    elif own is None or haat_m is None:
        yield "Class maximum", "73.211(b)", NOT_TESTED, "the HAAT is unknown"
    elif own not in MAXIMA:
        yield "Class maximum", None, NOT_TESTED, "low-power stations and boosters have other rules"
    else:
        most_w, reference_m, reach_km = MAXIMA[own]
        detail = (
            f"{power(tx.erp_w)} at {haat_m:.0f} m, where class {own} allows {power(most_w)} at "
            f"{reference_m:g} m, or less power and a reach of {reach_km:g} km"
        )
        detail += "" if licensed_class(tx) else "; the table gives no class"
        yield "Class maximum", "73.211(b)", MET if keeps_to(tx, haat_m, own) else NOT_MET, detail


def _rules_between(spacing: "DataFrame") -> Iterator[Verdict]:
    """Only the rules that hold towards some neighbour. Short spacings fail the first of them."""
    for rule, subject in _SUBJECTS.items():
        rows = spacing[spacing.rule == _cited(rule)]
        if rule == SPACING:
            rows = spacing[spacing.rule.isin([_cited(SPACING), _cited(SHORT_SPACING)])]
            rows = rows.assign(result=rows.result.where(rows.rule == _cited(SPACING), NOT_MET))
        for result in (NOT_MET, NOT_TESTED, MET):
            if names := list(rows.other[rows.result == result]):
                detail = counted(len(names), "neighbour") if result == MET else abbreviate(names)
                yield subject, rule, result, detail
                break


def _cited(section: str) -> str:
    """With its title, so that no spreadsheet takes it for a number."""
    return f"47 CFR {section}"
