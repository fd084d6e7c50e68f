"""The tables of a report on points, routes or links. The worst rows come first."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from geocov.display.report.listing import Listing

_ROUTES = {
    "name": "Route",
    **dict.fromkeys(("length_km", "served_km", "served_pct", "gaps", "longest_gap_km"), ""),
    "least_margin_db": "",
}
_GAPS = {"name": "Route", "from_km": "", "to_km": "", "length_km": "", "least_margin_db": ""}
_MOST_GAPS = 20
_OURS = {"last_own": "reason"}


def listings(
    inputs: Mapping[str, Any], listed: Callable[..., Listing], has_routes: bool
) -> Iterator[Listing]:
    level = "received_power_dbm" if inputs["level_unit"] in ("dBm", "dBW") else "field_dbuv_m"
    path = {"distance_km": "", level: "", "margin_db": "", "line_of_sight": ""}
    if has_routes:
        if len((routes := listed("routes", "Routes", _ROUTES, last_own="cut_short")).rows) > 1:
            yield routes
        yield listed("gaps", "Longest gaps", _GAPS, largest_first="length_km", most=_MOST_GAPS)
    elif inputs["points"] is None:
        columns = {"station": "From", "point": "To", **path, "two_way": "Works both ways"}
        yield listed("paths", "Links", columns, largest_first="margin_db", **_OURS)
    elif inputs["question"] == "limit":
        columns = {"name": "Point", "exceeded": "Limit exceeded", "margin_db": ""}
        columns |= {f"total_{level}": "Sum of all stations", "best_server": "Strongest station"}
        columns["reason"] = "Remark"
        yield listed("points", "Points", columns, least_first="margin_db", **_OURS)
        columns = {"name": "Station", "least_margin_db": "Its own least margin"}
        yield listed("summary", "Stations", columns, least_first="least_margin_db")
    else:
        is_judged = inputs["question"] == "service"
        columns = {"name": "Point", **({"served": ""} if is_judged else {}), "best_server": ""}
        columns |= {level: "", "margin_db": "", "limited_by": "Weaker way", "worst_interferer": ""}
        columns |= {"location_probability_pct": "", "least_height_m": "", "reason": "Remark"}
        yield listed("points", "Points", columns, least_first="margin_db", **_OURS)
        if is_judged and len(inputs["stations"]) > 1:
            columns = {"name": "Station", "served_points": "Points served"}
            columns["best_points"] = "Points as best server"
            yield listed("summary", "Stations", columns, largest_first="best_points")
