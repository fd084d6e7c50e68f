"""The main figures of a run.json, as one row of a table of scenarios."""

from collections.abc import Iterator, Mapping
from typing import Any

from geocov.notices import as_notice
from geocov.planning.cut_short import CODE
from geocov.records import Row

_GROUPS = ("covered", "counts", "before", "after")
_NO_FIGURES = ("format_version", "reused", "station", "rank", "lat", "lon", "zone")
_AMOUNTS = ("area_km2", "population")
_MOST_ROWS = 12
_DIGITS = 6


def figures_of(record: Mapping[str, Any]) -> Row:
    notices = [as_notice(each) for each in record["notices"] if each["severity"] == "major"]
    row: Row = {name: _rounded(value) for name, value in _figures(record)}
    is_cut = row.pop("cut_short", False) or any(notice.code == CODE for notice in notices)
    return row | {"cut_short": is_cut, "warnings": " ".join(n.brief for n in notices) or None}


def _figures(record: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    yield from _numbers(record)
    for group in _GROUPS:
        for name, value in _numbers(record.get(group) or {}):
            is_plain = group == "counts" or (group == "covered" and name not in _AMOUNTS)
            yield (name if is_plain else f"{group}_{name}"), value
    for label, row in _labelled_areas(record):
        yield from ((f"{label}_{name}", row[name]) for name in _AMOUNTS if name in row)
    for ranking in ("channels", "errors"):  # whose best is first
        for best in (record.get(ranking) or ())[:1]:
            yield from [("best_method", best["method"])] if "method" in best else ()
            yield from _numbers(best)
    if record["study"] == "siting":
        yield "sites", len(record["sites"])


def _labelled_areas(record: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
    threshold = record.get("inputs", {}).get("threshold_dbuv_m")
    for row in (record.get("zones") or record.get("contours") or ())[:_MOST_ROWS]:
        if "zone" in row:
            yield row["zone"].replace(" ", "_"), row
        elif "role" in row:
            yield f"{row['station']}_{row['role']}_{row['level_dbuv_m']:g}", row
        else:
            level = row["level_dbuv_m"]
            yield "covered" if level == threshold else f"from_{level:.4g}_dbuv_m", row


def _numbers(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, int | float) and name not in _NO_FIGURES:
            yield name, value


def _rounded(value: Any) -> Any:
    return round(value, _DIGITS) if isinstance(value, float) else value
