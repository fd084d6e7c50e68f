"""Words for the inputs and figures of a result, from which its caption and summary are made."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from geocov import __version__
from geocov.display.amounts import area, people, power
from geocov.display.assumptions import assumptions, calibrated
from geocov.display.legends import FIELD_UNIT, number
from geocov.geo.geodesy import format_position
from geocov.geo.grid import Grid
from geocov.notices import Notice, abbreviate
from geocov.outputs.input_names import names_alone
from geocov.outputs.privacy import passed_on

Values = Mapping[str, Any]

LINE = 115  # characters of a caption
_MOST_FILES, _MOST_WARNINGS = 3, 5
_CRITERIA = {
    "service": "service {}",
    "threshold_dbuv_m": f"threshold {{:g}} {FIELD_UNIT}",
    "threshold_power": "threshold {}",
    "limit_dbuv_m": f"limit {{:g}} {FIELD_UNIT} at the receiver",
    "limit_power": "limit {}",
    "power_gain_dbi": "received power at a {:g} dBi antenna",
    "protection_ratio_db": "protection ratio {:g} dB",
    "rx_antenna": "receiving antenna {[name]}",
}
_COLUMNS = {
    "columns": "columns",
    "point_columns": "point columns",
    "measurement_columns": "measurement columns",
}
_TIMING = {
    "guard_interval_us": "guard interval {:g} µs",
    "guard_weight": "{} weight",
    "symbol_time_us": "symbol time {:g} µs",
    "equalization_us": "equalization interval {:g} µs",
}
_LOCATIONS = {
    "target_pct": "target {:g} %",
    "sigma_db": "deviation {:.3g} dB",
    "summation": "{} sum",
    "k": "k = {:g}",
    "margin_db": "minimum field {:g} dB below the threshold",
}


def basis(inputs: Values, grid: Grid | None) -> list[tuple[str, str]]:
    """The rows of a caption that say what a result rests on. `grid` is None without a raster."""
    shown = names_alone(inputs)
    return [
        ("Criteria", criteria(shown)),
        ("Method", assumptions(inputs)),
        ("Terrain", _terrain(shown, grid)),
    ]


def warning_rows(notices: Sequence[Notice]) -> list[tuple[str, str]]:
    """Whoever is handed the picture alone needs those that can change a decision."""
    briefs = (passed_on(notice).brief for notice in notices if notice.severity == "major")
    lines = [
        *dict.fromkeys(textwrap.shorten(for_print(text), LINE, placeholder="…") for text in briefs)
    ]
    rows = [("Warning", line) for line in lines[:_MOST_WARNINGS]]
    if len(lines) > _MOST_WARNINGS:
        rows.append(("Warning", f"{len(lines) - _MOST_WARNINGS:,} more are in run.json."))
    return rows


def for_print(text: str) -> str:
    """Units as they are printed, from the plain letters of the terminal."""
    text = re.sub(r"(?<=\d )u(?=[Ws]\b)", "µ", text)
    return re.sub(r"(?:(?<=\d k)|(?<=per k)|(?<=dB[Wm]/))m2\b", "m²", text).replace(
        "dB(uV/m)", FIELD_UNIT
    )


def credits(inputs: Values) -> list[str]:
    return [f"Predicted with geocov {__version__}.", *inputs["attribution"]]


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def position(site: Values) -> str:
    return format_position(site["lat"], site["lon"]).replace(",", ", ")


def above_ground(height_m: float) -> str:
    return f"{number(height_m)} m above ground"


def emission(site: Values) -> str:
    erp = power(site["erp_w"])
    parts = [above_ground(site["height_m"]), f"{erp} e.r.p."]
    if site["freq_mhz"] is not None:
        parts.insert(1, f"{site['freq_mhz']:.9g} MHz")
    if polarization := site.get("polarization"):
        parts.append(f"{polarization} polarization")
    if site.get("antenna"):
        parts.append(f"antenna pattern towards {number(site.get('azimuth_deg') or 0)}°")
    return ", ".join(parts)


def transmitter(site: Values) -> tuple[str, str]:
    return "Transmitter", f"{position(site)}, {emission(site)}"


def receiver_height(inputs: Values) -> str:
    if (altitude_m := inputs.get("rx_height_amsl_m")) is not None:
        return f"{number(altitude_m)} m above sea level"
    return above_ground(inputs["rx_height_m"])


def both_ends(site: Values, rx_height_m: float) -> list[tuple[str, str]]:
    return [transmitter(site), ("Receiver", above_ground(rx_height_m))]


def filled(wording: Mapping[str, str], values: Values) -> str:
    """The phrases whose values are known, joined."""
    return ", ".join(
        words.format(values[name])
        for name, words in wording.items()
        if values.get(name) is not None
    )


def settings(inputs: Values, size: str) -> str:
    """The service, the method and the size of the study, for the first line of a summary."""
    method = filled({"service": "{}", "method": "{}"}, names_alone(inputs))
    return ", ".join(filter(None, [method, *calibrated(inputs.get("options", {})), size]))


def around(site: str, inputs: Values, size: str) -> str:
    """The first line of the summary of a map around one site."""
    return f"{site}: {settings(inputs, size)}, {inputs['radius_km']:g} km"


def span(values: Iterable[float], shown: Callable[[float], str] = "{:.9g}".format) -> str:
    """Such as "88 to 108", or "98" if all are equal."""
    values = list(values)
    return " to ".join(dict.fromkeys(map(shown, (min(values), max(values)))))


def amount(totals: Values, prefix: str = "", bound: str = "at least ") -> str:
    """An area and its people. A figure that the map or the raster cut short says so."""
    cut, people_cut = totals.get("cut_short"), totals.get("people_cut_short")
    text = f"{bound if cut else ''}{area(totals[f'{prefix}area_km2'])} km2"
    if (count := totals.get(f"{prefix}population")) is not None:
        text += f", {bound if people_cut else ''}{people(count)}"
    return f"{text} (cut short)" if cut or people_cut else text


def network_rows(inputs: Values, has_network: bool) -> list[tuple[str, str]]:
    """How a network's signals were weighed, and what a location probability rests on."""
    rows = [("Network", filled(_TIMING, inputs))] if has_network else []
    if locations := inputs.get("location_probability"):
        values = {**locations, "margin_db": locations.get("margin_db") or None}
        rows.append(("Locations", filled(_LOCATIONS, values)))
    return rows


def at_target(inputs: Values, totals: Values) -> list[str]:
    """A line of a summary, if a share of locations was asked for."""
    if not (locations := inputs.get("location_probability")):
        return []
    return [f"served at {locations['target_pct']:g} % of locations: {amount(totals['at_target'])}"]


def sea(totals: Values, opening: str) -> list[str]:
    """A line of a summary, unless the map is all inland."""
    found = totals.get("sea")
    return [f"{opening} {sea_words(found)}"] if found else []


def sea_words(shares: Values) -> str:
    parts = (shares["sea_share"], "sea"), (shares["coastal_share"], "coastal land")
    return " and ".join(
        f"{'under 0.1' if share < 0.001 else f'{100 * share:.1f}'} % {zone}"
        for share, zone in parts
        if share
    )


def columns(inputs: Values) -> Iterator[str]:
    """Lines of a summary, on what the headers of each table were taken for."""
    for key, opening in _COLUMNS.items():
        if used := inputs.get(key):
            pairs = (name if head == name else f"{head} as {name}" for name, head in used.items())
            yield f"{opening} used: {', '.join(pairs)}"


def criteria(inputs: Values) -> str:
    """A level that was given as a power is shown as one, in place of its field strength."""
    values, unit = dict(inputs), "dBW" if inputs.get("level_unit") == "dBW" else "dBm"
    for name in ("threshold", "limit"):
        if (dbm := inputs.get(f"{name}_dbm")) is not None:
            values[f"{name}_power"] = f"{number(dbm - 30 if unit == 'dBW' else dbm)} {unit}"
            values[f"{name}_dbuv_m"] = None
    if inputs.get("level_unit") == unit:
        values["power_gain_dbi"] = inputs["rx_gain_dbi"]
    if given := inputs.get("limit_text"):
        where = " at the receiver" if given.endswith("dB(uV/m)") else ""
        values["limit_power"] = for_print(given).replace("-", "\N{MINUS SIGN}") + where
        values["limit_dbuv_m"] = None
    return filled(_CRITERIA, values)


def _terrain(inputs: Values, grid: Grid | None) -> str:
    parts = [_file_names(inputs["dem"])]
    if inputs["missing"] == "sea":
        parts.append("gaps taken as sea")
    if surface := inputs.get("surface"):
        parts.append(f"surface {_file_names(surface)}")
    if landcover := inputs["landcover"]:
        parts.append(f"land cover {_file_names(landcover)}")
    if grid:
        cell_m = inputs["resolution_m"] or round(grid.finest_cell_m(), 1)
        parts.append(f"mapped in {cell_m:g} m cells")
    return ", ".join(parts)


def _file_names(names: list[str]) -> str:
    return abbreviate(names, _MOST_FILES)
