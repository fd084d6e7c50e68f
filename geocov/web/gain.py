"""What a step serves, and how that compares with its saved state."""

from math import isclose
from typing import NamedTuple

from geocov.results.result import Result
from geocov.studies.coverage.result import Coverage
from geocov.web.step import USUAL_THRESHOLD


class Served(NamedTuple):
    area_km2: float
    people: float | None
    is_cut_short: bool
    is_at_usual_level: bool = False  # of a coverage that has no threshold


def served_by(result: Result) -> Served:
    """A coverage is judged as a survey would be, whatever its contours are."""
    record, threshold = result.to_dict(), result.inputs["threshold_dbuv_m"]
    if isinstance(result, Coverage):
        level = float(USUAL_THRESHOLD) if threshold is None else threshold
        drawn = [row for row in record["contours"] if isclose(row["level_dbuv_m"], level)]
        [row] = drawn or result.contours([level]).to_dict("records")
    else:
        row = record["covered"]
    is_cut = bool(row.get("cut_short") or row.get("people_cut_short"))
    is_usual = isinstance(result, Coverage) and threshold is None
    return Served(row["area_km2"], row.get("population"), is_cut, is_usual)


def gain_words(before: Served, after: Served) -> str:
    def change(old: float, new: float, decimals: int, unit: str) -> str:
        share = f" ({100 * (new / old - 1):+z.1f} %)" if old else ""
        return f"{new - old:+z,.{decimals}f} {unit}{share}".replace("-", "\N{MINUS SIGN}")

    parts = [change(before.area_km2, after.area_km2, 1, "km²")]
    if before.people is not None and after.people is not None:
        parts.append(change(before.people, after.people, 0, "people"))
    within = ", within the maps" if before.is_cut_short or after.is_cut_short else ""
    is_usual = before.is_at_usual_level and after.is_at_usual_level
    level = f" at {USUAL_THRESHOLD} dB(µV/m)" if is_usual else ""
    return f"{', '.join(parts)}{level} against the saved state{within}"
