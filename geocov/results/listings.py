"""The tables and the settings that the reports of all studies share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from geocov.display.amounts import figure, unit_of
from geocov.display.captions import for_print
from geocov.display.report.listing import Listing, listing
from geocov.inputs.params import Param
from geocov.methods.registry import METHODS
from geocov.outputs.input_names import names_alone
from geocov.outputs.privacy import without_folders
from geocov.tables.columns import Columns, columns_of, name_field

_STATIONS = {
    "name": "Station",
    **dict.fromkeys(("lat", "lon", "height_m", "freq_mhz", "erp_w", "azimuth_deg", "network"), ""),
    "delay_us": "",
}
# The caption has these, or they say nothing of the answer.
_SAID = {
    *("service", "threshold_dbuv_m", "limit_dbuv_m", "protection_ratio_db", "rx_antenna"),
    *("rx_height_m", "rx_height_amsl_m", "tx_height_m", "freq_mhz", "erp_w", "resolution_m"),
    *("time_pct", "interferer_time_pct", "location_pct", "environment", "tx_environment"),
    *("calibration", "measurements", "wanted", "before", "after", "k_factor"),
    *("also", "contours", "workers", "scheduler", "earth", "min_area_km2"),
    *("guard_interval_us", "guard_weight", "symbol_time_us", "equalization_us", "summation"),
    *("png", "kmz", "html", "title", "overlay", "overwrite", "out", "radials"),
}
_MOST_VALUES = 12


def stations_listing(stations: Sequence[Mapping[str, Any]]) -> Listing:
    table = columns_of({name: each.get(name) for name in _STATIONS} for each in stations)
    table["azimuth_deg"] = [s.get("azimuth_deg") if s.get("antenna") else None for s in stations]
    if not any(table.get("delay_us", ())):
        table.pop("delay_us", None)
    return listing("Stations as given", table, _STATIONS, file="run.json")


def regions_listing(table: Columns) -> Listing:
    """A part stands as its share, and the file has its amount too."""
    ours = [*takewhile(lambda name: name != "cut_short", table)]
    theirs = [name for name in table if name not in ours]
    texts = (name for name in theirs if all(isinstance(cell, str) for cell in table[name]))
    columns = {name_field(theirs) or next(texts, "region"): "Region"}
    for name in ours:
        if name.endswith("_pct"):
            columns[name] = _share_of(name, "points" in ours)
        elif name in ("area_km2", "population", "points", "weight"):
            columns[name] = ""
    return listing("Regions", table, columns, file="regions.csv")


def _share_of(column: str, of_points: bool) -> str:
    zone = column.removesuffix("_pct")
    what = "Points" if of_points else "Area"
    for ending, words in ("_population", "People"), ("_weight", "Weight"):
        if zone.endswith(ending):
            zone, what = zone.removesuffix(ending), words
    zones = {"before": "covered before", "coordination": "in the contour"}
    return f"{what} {zones.get(zone, zone.replace('_', ' '))}"


def settings(inputs: Mapping[str, Any], params: Sequence[Param]) -> Iterator[tuple[str, str]]:
    """The inputs that a caption leaves out, under the names that their dialogs give them."""
    options, stations = inputs.get("options") or {}, inputs.get("stations") or []
    values = names_alone({**options, **inputs})
    if method := METHODS.get(values.get("method") or ""):
        values["method"] = f"{method.name}: {method.summary}"
    for param in {param.name: param for param in params if param.target == "study"}.values():
        value = values.get(param.name)
        listed = list(value) if isinstance(value, list | tuple) else [value]
        is_plain = all(isinstance(each, str | int | float) for each in listed)
        if param.name in _SAID or not is_plain or not (value or (param.default and value == 0)):
            continue
        words = ", ".join(_shown(each, param.name) for each in listed[:_MOST_VALUES])
        if len(listed) > _MOST_VALUES:
            words += f" and {len(listed) - _MOST_VALUES:,} more"
        unit = param.unit or ("MHz" if param.name == "channels" else unit_of(param.name))
        words = f"{words} {unit}".strip()
        # The record has the method's options at one site, and those without a default may vary.
        is_option = len(stations) > 1 and param.name not in inputs
        if is_option and (param.default is None or param.name in stations[0]):
            words += " at the first site"
        yield param.short_label, for_print(words)


def _shown(value: Any, name: str) -> str:
    if isinstance(value, float) and not name.endswith(("_mhz", "channels")):
        value = float(f"{value:.4g}") if abs(value) < 1000 else round(value)
    return without_folders(figure(value, "_mhz" if isinstance(value, float) else ""))
