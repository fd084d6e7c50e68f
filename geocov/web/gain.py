"""What a step serves, and how that compares with its saved state."""

from typing import NamedTuple

from geocov.results.result import Result
from geocov.web.step import SURVEY, USUAL_THRESHOLD


class Served(NamedTuple):
    area_km2: float
    people: float | None
    is_cut_short: bool


def served_by(result: Result) -> Served:
    """Of a coverage, the contour that is nearest to its threshold."""
    record = result.to_dict()
    if result.STUDY is SURVEY:
        row = record["covered"]
    else:
        level = result.inputs["threshold_dbuv_m"]
        level = float(USUAL_THRESHOLD) if level is None else level
        row = min(record["contours"], key=lambda each: abs(each["level_dbuv_m"] - level))
    is_cut = bool(row.get("cut_short") or row.get("people_cut_short"))
    return Served(row["area_km2"], row.get("population"), is_cut)


def gain_words(before: Served, after: Served) -> str:
    def change(old: float, new: float, decimals: int, unit: str) -> str:
        share = f" ({100 * (new / old - 1):+z.1f} %)" if old else ""
        return f"{new - old:+z,.{decimals}f} {unit}{share}".replace("-", "\N{MINUS SIGN}")

    parts = [change(before.area_km2, after.area_km2, 1, "km²")]
    if before.people is not None and after.people is not None:
        parts.append(change(before.people, after.people, 0, "people"))
    within = ", within the maps" if before.is_cut_short or after.is_cut_short else ""
    return f"{', '.join(parts)} against the saved state{within}"
