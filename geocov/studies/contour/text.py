"""The findings of a contour study, in words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from geocov.display import captions
from geocov.display.amounts import power
from geocov.display.captions import Values
from geocov.display.legends import Scale
from geocov.planning.contours.application import NOT_MET, NOT_TESTED, SERVICE
from geocov.planning.contours.classes import LOW_POWER
from geocov.results.scale import scale_of
from geocov.tables.columns import Rows, rows_of

if TYPE_CHECKING:
    from pandas import DataFrame

Frames = Mapping[str, "DataFrame"]

_MOST_LINES = 10


def heights_used(summary: Rows) -> str:
    given = sum(row["heights_from"] == "given" for row in summary)
    if 0 < given < len(summary):
        return f"effective heights as given for {given:,} and from the terrain for the others"
    return f"effective heights {'as given' if given else 'from the terrain'}"


def station_words(row: Values, inputs: Values) -> str:
    haat = "unknown" if row["haat_m"] is None else f"{row['haat_m']:.0f} m"
    words = f"{row['freq_mhz']:.9g} MHz, {power(row['erp_w'])} e.r.p., HAAT {haat}"
    if not row["fcc_class"] or inputs["method"] != "fcc":
        return words
    if row["fcc_class"] == LOW_POWER:
        return f"{words}, {LOW_POWER}"
    zone = f" in zone {'I' * inputs['fcc_zone']}" if inputs["fcc_zone"] else ""
    return f"{words}, FCC class {row['fcc_class']}{zone}"


def findings(inputs: Values, summary: Rows, contours: Rows, frames: Frames) -> Iterator[str]:
    """Every contour of a single station; of several, the first contour of each."""
    if len(summary) == 1:
        yield station_words(summary[0], inputs)
        ordered = sorted(contours, key=lambda row: row["level_dbuv_m"])
        lines = [_contour_words(row, inputs) for row in ordered]
        yield from _first_of(lines, "contours.gpkg")
        return
    main = {row["station_number"]: row for row in reversed(contours)}
    lines = [_station_line(row, main[row["station"]], inputs) for row in summary]
    yield from _first_of(lines, "summary.csv")
    if inputs["interferer_time_pct"] is not None:
        yield from _overlap_lines(frames["overlaps"], "overlap")
    yield from _not_tested(inputs)


def verdict(inputs: Values, summary: Rows, contours: Rows, frames: Frames) -> Iterator[str]:
    """Of several stations, for a report, whose tables have the details."""
    if "rules" in frames:
        rules = sorted(rows_of(frames["rules"]), key=lambda row: row["result"] != NOT_MET)
        yield from map(_rule_words, rules)
    elif inputs["interferer_time_pct"] is not None:
        first, *largest = _overlap_lines(frames["overlaps"], "overlap")
        yield f"{first} between protected and interfering contours"
        yield from (f"the largest: {line.strip()}" for line in largest[:1])
    if "clearance" in frames:
        yield _station_line(summary[0], contours[0], inputs)
    else:
        yield from _not_tested(inputs)


def _not_tested(inputs: Values) -> Iterator[str]:
    if inputs["interferer_time_pct"] is None:
        yield "overlaps were not looked for: that needs a protected level and a protection ratio"
    elif inputs["service"] == SERVICE:
        yield "the FCC's spacing and class maxima were not tested: that needs a wanted station"


def wanted_findings(inputs: Values, summary: Rows, contours: Rows, frames: Frames) -> Iterator[str]:
    """The wanted station is the first, and so is its protected contour."""
    yield _station_line(summary[0], contours[0], inputs)
    if "rules" not in frames:
        yield from _overlap_lines(frames["overlaps"], "overlap")
        lines = [
            f"{row['interferer']} into {row['station']}: {_gap_words(row['clearance_km'])}"
            + (" (uncertain: see the warnings)" if row["cut_short"] else "")
            for row in frames["clearance"].to_dict("records")
        ]
        yield from _first_of(lines, "clearance.csv")
        return
    yield from (f"{_rule_words(row)} ({row['detail']})" for row in rows_of(frames["rules"]))
    rows = rows_of(frames["spacing"])
    yield captions.counted(len(rows), "neighbour") + " near in frequency and place"
    yield from _first_of([f"  {_neighbour_words(row)}" for row in rows], "spacing.csv")
    doubt = "possibly " if any(row["result"] == NOT_TESTED for row in rows) else ""
    yield from _overlap_lines(frames["overlaps"], f"{doubt}prohibited overlap")
    yield "a planning aid, and not the FCC's own figures"


def _station_line(row: Values, contour: Values, inputs: Values) -> str:
    return f"{row['name']}: {station_words(row, inputs)}; {_contour_words(contour, inputs)}"


def _rule_words(row: Values) -> str:
    subject = f"{row['subject']}, {row['rule']}" if row["rule"] else row["subject"]
    return f"{subject}: {row['result']}"


def _neighbour_words(row: Values) -> str:
    words = f"{row['other']}, {row['offset_khz']:+,} kHz, {row['distance_km']} km"
    if row["required_km"] is not None:
        words += f" of {row['required_km']} required"
    if row["least_km"] is not None:
        words += f" ({row['least_km']} with clear contours)"
    if row["clearance_km"] is not None:
        words += f"; {_gap_words(row['clearance_km'])}"
    words += " at its class's maximum" if row["at_class_maximum"] else ""
    return f"{words}: {row['result']}"


def _gap_words(km: float) -> str:
    return f"contours {km:.1f} km apart" if km > 0 else f"contours overlap by {abs(km):.1f} km"


def _overlap_lines(overlaps: "DataFrame", noun: str) -> Iterator[str]:
    yield captions.counted(len(overlaps), noun)
    lines = [
        f"  {row['interferer']} at {row['interfering_dbuv_m']:g} into {row['station']} at "
        f"{row['protected_dbuv_m']:g} dB(uV/m): {_amount(row, False)}"
        for row in overlaps.to_dict("records")
    ]
    yield from _first_of(lines, "overlaps.csv")


def _first_of(lines: list[str], file: str) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"and {more:,} more, in {file}"] if more > 0 else lines


def scale_for(row: Values, inputs: Values) -> Scale:
    """That of a contour, at its station's frequency."""
    return scale_of(inputs, inputs["stations"][row["station_number"] - 1]["freq_mhz"])


def _contour_words(row: Values, inputs: Values) -> str:
    span = dict.fromkeys(f"{row[f'{end}_distance_km']:.1f}" for end in ("min", "max"))
    level = scale_for(row, inputs).text(row["level_dbuv_m"])
    if row["role"] == "protected":
        level += ", protected"
    return f"{level}: {' to '.join(span)} km, {_amount(row, not row['radials_without_terrain'])}"


def _amount(row: Values, is_lower_bound: bool) -> str:
    """Missing terrain can make a contour too large as well as too small."""
    if is_lower_bound or not row["cut_short"]:
        return captions.amount(row)
    plain = captions.amount({**row, "cut_short": False, "people_cut_short": False})
    return f"{plain} (uncertain: see the warnings)"
