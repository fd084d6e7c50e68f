"""The receivers of a study of points, and what it found, in words."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from geocov.display import legends
from geocov.display.assumptions import at_time, is_clear_air
from geocov.display.captions import counted, receiver_height, span
from geocov.display.protection import aim_words, band_words
from geocov.notices import abbreviate

if TYPE_CHECKING:
    from pandas import DataFrame, Series

Values = Mapping[str, Any]

_MOST_LISTED = 10
_LOST = {"interfered": "lost to interference", "one_way": "lost on the way back alone"}


def receiver_words(inputs: Values, points: "DataFrame", has_routes: bool) -> Iterator[str]:
    own, heights_m = inputs["point_columns"].keys(), points.height_m.dropna()
    if inputs.get("rx_height_amsl_m") is not None and not own & {"height_m", "height_amsl_m"}:
        yield receiver_height(inputs)
    elif heights_m.empty:
        yield "below the ground"
    else:
        yield f"{span(heights_m.round(1), legends.number)} m above ground"
    yield f"{span(points.gain_dbi, legends.number)} dBi"
    if has_routes:
        yield f"every {inputs['spacing_m']:g} m"
    if patterns := inputs.get("rx_antennas") or [*filter(None, [inputs["rx_antenna"]])]:
        followed = "the strongest station" if "exceeded" in points else "the best server"
        is_own = own & {"azimuth_deg", "elevation_deg"}
        aim = "as the table aims it" if is_own else aim_words(inputs, followed)
        yield f"{abbreviate([*dict.fromkeys(each['name'] for each in patterns)])} {aim}"
    if band := band_words(inputs):
        yield band
    if inputs["question"] == "limit" and "limit" in own:
        yield "own limits"
    if inputs["question"] != "limit" and own & {"threshold", "sensitivity_dbm"}:
        yield "own thresholds"
    if inputs.get("points_in_the_open"):
        yield "no surroundings at an altitude"
    if "environment" in own:
        yield "own surroundings"


def findings(
    inputs: Values, counts: Values, frames: "Mapping[str, DataFrame]", has_each: bool = True
) -> Iterator[str]:
    """The answer comes first. With `has_each`, single points and stations get a line too."""
    points, paths = frames["points"], frames["paths"]
    each = _levels(inputs, counts, points) if has_each or len(points) == 1 else ()
    if inputs["question"] == "limit":
        yield f"limit exceeded: {_share(counts, 'exceeded', inputs['weight'])}, {at_time(inputs)}"
        yield from _contributors(points, paths)
    elif "groups" in counts:
        yield from _groups(counts, points)
    elif inputs["question"] == "service":
        verdict = "served in clear air" if is_clear_air(inputs) else "served"
        if locations := inputs.get("location_probability"):
            verdict += f" at {locations['target_pct']:g} % of locations"
        yield f"{verdict}: {_share(counts, 'served', inputs['weight'])}"
        for zone, words in _LOST.items():
            if zone in counts:
                yield f"{words}: {_amount(counts, zone, inputs['weight'])}"
        if "least_height_m" in points:
            yield _least_heights(inputs["least_height_m"], points.least_height_m.dropna(), counts)
        yield from _routes(frames) if "routes" in frames else each
    else:
        yield "no threshold or limit is given, so nothing is judged"
        yield from each
    if counts.get("undecided") and "groups" not in counts:
        yield f"undecided, for lack of some paths: {_amount(counts, 'undecided', None)}"
    if over_sea := int((paths.sea_pct > 0).sum()):
        yield f"paths that cross the sea: {over_sea:,}"
    if counts["paths_without_value"]:
        yield f"paths without a value: {counts['paths_without_value']:,}; paths.csv says why"
    if apart := counts.get("paths_apart"):
        yield f"paths left out, as their ends are on different frequencies: {apart:,}"
    if counts["paths_skipped"]:
        yield f"pairs skipped, beyond the radius: {counts['paths_skipped']:,}"


def _share(counts: Values, verdict: str, weight: str | None) -> str:
    is_open = counts["undecided"] or (counts["paths_skipped"] and counts["cut_short"])
    least = "at least " if is_open and counts[verdict] < counts["points"] else ""
    text = f"{least}{counts[verdict]:,} of {counted(counts['points'], 'point')}"
    if "length_km" in counts:
        part_km, whole_km = counts[f"{verdict}_km"], counts["length_km"]
        text = f"{least}{part_km:,.1f} of {whole_km:,.1f} km, {_pct(part_km, whole_km)}"
    if weight:
        text += f", {least}{counts[f'{verdict}_weight']:,.10g} of {counts['weight']:,.10g} {weight}"
    return f"{text} (cut short)" if least else text


def _amount(counts: Values, zone: str, weight: str | None) -> str:
    if "length_km" in counts:
        return f"{counts[f'{zone}_km']:,.1f} km"
    text = counted(counts[zone], "point")
    return f"{text}, {counts[f'{zone}_weight']:,.10g} {weight}" if weight else text


def _pct(part: float, whole: float) -> str:
    """Rounded down, so that a route with a gap never has 100 %."""
    return f"{math.floor(1000 * part / whole + 1e-9) / 10 if whole else 0:g} %"


def _least_heights(most_m: float, found_m: "Series", counts: Values) -> str:
    text = (
        f"served with up to {most_m:g} m: {len(found_m):,} of {counted(counts['points'], 'point')}"
    )
    return f"{text}, half of them with {found_m.median():g} m" if len(found_m) > 2 else text


def _routes(frames: "Mapping[str, DataFrame]") -> Iterator[str]:
    """The longest gap, and each of a few routes."""
    routes, gaps = frames["routes"], frames["gaps"]
    if len(gaps):
        gap = gaps.iloc[gaps.length_km.argmax()]
        yield (
            f"{counted(len(gaps), 'gap')}; the longest is {gap['length_km']:,.1f} km, on "
            f"{gap['name']} from km {gap['from_km']:,.1f}"
        )
    for route in routes.to_dict("records") if 1 < len(routes) <= _MOST_LISTED else ():
        least = "at least " if route["cut_short"] else ""
        yield f"{route['name']}: {least}{route['served_km']:,.1f} of {route['length_km']:,.1f} km"


def _levels(inputs: Values, counts: Values, points: "DataFrame") -> Iterator[str]:
    """Each of a few points; of many, how many each station serves best."""
    if len(points) > _MOST_LISTED:
        servers = points.best_server[points.served.fillna(False).to_numpy(bool)].value_counts()
        for name, count in servers.head(_MOST_LISTED).items():
            yield f"{name}: best server of {counted(count, 'point')}"
        return
    unit = inputs["level_unit"]
    for point in points.to_dict("records"):
        if not isinstance(point["best_server"], str):
            yield f"{point['name']}: {point['reason']}"
            continue
        power = point["received_power_dbm"]
        level = {"dBm": power, "dBW": power - 30}.get(unit, point["field_dbuv_m"])
        line = f"{point['name']}: {level:.1f} {unit} from {point['best_server']}"
        if not math.isnan(point["margin_db"]):
            line += f", margin {point['margin_db']:.1f} dB"
        if "limited_by" in point:
            line += " on the way back" if point["limited_by"] == "return" else " outward"
        if not math.isnan(point.get("least_height_m", math.nan)):
            line += f", served from {point['least_height_m']:g} m"
        if "interfered" in counts and point["interfered"] is True and point["worst_interferer"]:
            line += f", interfered by {point['worst_interferer']}"
        yield line


def _contributors(points: "DataFrame", paths: "DataFrame") -> Iterator[str]:
    if points.margin_db.isna().all():
        return
    worst = points.iloc[number := points.margin_db.argmin()]
    most = "at most " if worst["cut_short"] else ""
    least = "least " if len(points) > 1 else ""
    yield f"{least}margin: {most}{worst['margin_db']:.1f} dB, at {worst['name']}"
    sources = paths[(paths.point_number == number + 1) & paths.loss_db.notna()]
    for path in sources.sort_values("rank").head(_MOST_LISTED).to_dict("records"):
        yield (
            f"{path['rank']}. {path['station']}: {path['share_pct']:.1f} % of the sum; its own "
            f"margin is {path['margin_db']:.1f} dB"
        )


def _groups(counts: Values, points: "DataFrame") -> Iterator[str]:
    least, most = ("at least ", "at most ") if counts["cut_short"] else ("", "")
    yield (
        f"{least}{counted(counts['two_way_links'], 'two-way link')} and "
        f"{counted(counts['one_way_links'], 'one-way link')}; "
        f"{most}{counted(counts['groups'], 'connected group')}{' (cut short)' if least else ''}"
    )
    groups = [list(names) for _, names in points.groupby("group")["name"]]
    for number, names in enumerate(groups[:_MOST_LISTED], start=1):
        if len(names) > 1:
            yield f"group {number}: {abbreviate(names)}"
    if alone := [names[0] for names in groups if len(names) == 1]:
        yield f"with no two-way link: {abbreviate(alone)}"
