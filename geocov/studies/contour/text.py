"""The findings of a contour study, in words."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from geocov.display import captions
from geocov.display.assumptions import power
from geocov.display.legends import Scale
from geocov.planning.contours.classes import LOW_POWER
from geocov.results.scale import scale_of
from geocov.tables.columns import Rows

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_LINES = 10


def heights_used(summary: Rows) -> str:
    given = sum(row["heights_from"] == "given" for row in summary)
    if 0 < given < len(summary):
        return f"effective heights as given for {given:,} and from the terrain for the others"
    return f"effective heights {'as given' if given else 'from the terrain'}"


def station_words(row: Mapping[str, Any], inputs: Mapping[str, Any]) -> str:
    haat = "unknown" if row["haat_m"] is None else f"{row['haat_m']:.0f} m"
    words = f"{row['freq_mhz']:.9g} MHz, {power(row['erp_w'])} e.r.p., HAAT {haat}"
    if not row["fcc_class"] or inputs["method"] != "fcc":
        return words
    if row["fcc_class"] == LOW_POWER:
        return f"{words}, {LOW_POWER}"
    zone = f" in zone {'I' * inputs['fcc_zone']}" if inputs["fcc_zone"] else ""
    return f"{words}, FCC class {row['fcc_class']}{zone}"


def findings(
    inputs: Mapping[str, Any], summary: Rows, contours: Rows, overlaps: "DataFrame"
) -> Iterator[str]:
    """Every contour of a single station; of several, the first contour of each."""
    if len(summary) == 1:
        yield station_words(summary[0], inputs)
        ordered = sorted(contours, key=lambda row: row["level_dbuv_m"])
        lines = [_contour_words(row, inputs) for row in ordered]
        yield from _first_of(lines, "contours.gpkg")
        return
    main = {row["station_number"]: row for row in reversed(contours)}
    lines = [
        f"{row['name']}: {station_words(row, inputs)}; "
        + _contour_words(main[row["station"]], inputs)
        for row in summary
    ]
    yield from _first_of(lines, "summary.csv")
    if inputs["interferer_time_pct"] is None:
        yield "overlaps were not looked for: that needs a protected level and a protection ratio"
        return
    yield captions.counted(len(overlaps), "overlap")
    lines = [
        f"  {row['interferer']} at {row['interfering_dbuv_m']:g} into {row['station']} at "
        f"{row['protected_dbuv_m']:g} dB(uV/m): {_amount(row, False)}"
        for row in overlaps.to_dict("records")
    ]
    yield from _first_of(lines, "overlaps.csv")


def _first_of(lines: list[str], file: str) -> list[str]:
    more = len(lines) - _MOST_LINES
    return [*lines[:_MOST_LINES], f"and {more:,} more, in {file}"] if more > 0 else lines


def scale_for(row: Mapping[str, Any], inputs: Mapping[str, Any]) -> Scale:
    """That of a contour, at its station's frequency."""
    return scale_of(inputs, inputs["stations"][row["station_number"] - 1]["freq_mhz"])


def _contour_words(row: Mapping[str, Any], inputs: Mapping[str, Any]) -> str:
    span = dict.fromkeys(f"{row[f'{end}_distance_km']:.1f}" for end in ("min", "max"))
    level = scale_for(row, inputs).text(row["level_dbuv_m"])
    if row["role"] == "protected":
        level += ", protected"
    return f"{level}: {' to '.join(span)} km, {_amount(row, not row['radials_without_terrain'])}"


def _amount(row: Mapping[str, Any], is_lower_bound: bool) -> str:
    """Missing terrain can make a contour too large as well as too small."""
    if is_lower_bound or not row["cut_short"]:
        return captions.amount(row)
    plain = captions.amount({**row, "cut_short": False, "people_cut_short": False})
    return f"{plain} (uncertain: see the warnings)"
