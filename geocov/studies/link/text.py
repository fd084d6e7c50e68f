"""The report on one path as a plain-text table, made from its JSON record."""

import math
from typing import Any

from geocov.display.amounts import power
from geocov.display.assumptions import assumed_line, at_time, calibrated, is_clear_air, radiated
from geocov.display.captions import sea_words
from geocov.display.protection import antenna_words, band_words
from geocov.geo.geodesy import format_position
from geocov.methods.options import TRUE_EARTH_RADIUS_KM
from geocov.studies.link.geometry import ONE_HORIZON, TWO_HORIZONS

Record = dict[str, Any]
Row = tuple[str, ...]

CLEAR_RATIO = 0.6  # the share of the first Fresnel radius that planners keep free
_UNITS = {
    "db": ("dB", 2),
    "dbuv": ("dB(uV/m)", 2),
    "km": ("km", 2),
    "m": ("m", 1),
    "mrad": ("mrad", 2),
    "deg": ("deg", 2),
    "pct": ("%", 2),
}
_WORDS = {
    "kw": "kW",
    "tx": "transmitter's",
    "rx": "receiver's",
    "bullington": "Bullington",
    "los": "line of sight",
}


def path_words(record: Record) -> str:
    if record["path_class"] == ONE_HORIZON:
        return "obstructed, one common horizon"
    if record["path_class"] == TWO_HORIZONS:
        near_km = sum(record[end]["horizon"]["distance_km"] for end in ("transmitter", "receiver"))
        return f"obstructed, two horizons {record['distance_km'] - near_km:.2f} km apart"
    if record["worst_clearance"] is None:
        return "line of sight, with no terrain given between the ends"
    ratio = record["worst_clearance"]["ratio"]
    if ratio >= 1:
        return "line of sight, first Fresnel zone clear"
    return f"line of sight, {'over' if ratio >= CLEAR_RATIO else 'under'} 60 % Fresnel clearance"


def radio_words(record: Record) -> str:
    return f"{record['freq_mhz']:.10g} MHz, {record['transmitter']['polarization']} polarization"


def method_words(result: Record) -> str:
    """The method, with each percentage that is not the median's."""
    shares = [
        f"{value:g} % of {'time' if name == 'time_pct' else name.replace('_pct', 's')}"
        for name, value in result["options"].items()
        if name.endswith("_pct") and value not in (None, 50)
    ]
    return ", ".join([result["method"], *shares, *calibrated(result["options"])])


def radius_words(radius_km: float) -> str:
    return f"{radius_km:,.0f} km (k = {radius_km / TRUE_EARTH_RADIUS_KM:.3g})"


def _power(watts: float) -> str:
    plain = f"{watts:,.0f} W" if watts > 999 else power(watts)
    return f"{10 * math.log10(watts):.2f} dBW ({plain})"


def _path(record: Record) -> list[Row]:
    rows: list[Row] = [
        ("Distance", f"{record['distance_km']:.3f} km"),
        ("Class", path_words(record)),
        ("Effective earth radius", radius_words(record["earth_radius_km"])),
    ]
    if record["sea"]:
        rows.append(("Sea and coast", sea_words(record["sea"])))
    if worst := record["worst_clearance"]:
        share = f"{worst['ratio']:.2f} Fresnel radii"
        where = f"{worst['clearance_m']:.1f} m at {worst['distance_km']:.2f} km"
        rows.append(("Worst clearance", f"{where}, {share}"))
    return rows


def _end(end: Record, azimuth_deg: float | None) -> dict[str, str]:
    placed = None not in (end["lat"], end["lon"])
    column = {
        "Position": format_position(end["lat"], end["lon"]) if placed else "unknown",
        "Bearing to the other": "unknown" if azimuth_deg is None else f"{azimuth_deg:.2f} deg",
        "Ground above sea level": f"{end['ground_amsl_m']:.1f} m",
        "Antenna above ground": f"{end['height_m']:.1f} m",
        "Antenna above sea level": f"{end['height_amsl_m']:.1f} m",
    }
    if horizon := end["horizon"]:
        column["Horizon distance"] = f"{horizon['distance_km']:.2f} km"
        column["Horizon elevation"] = f"{horizon['elevation_deg']:+.2f} deg"
    return column


def _ends(record: Record) -> list[Row]:
    tx = _end(record["transmitter"], record["azimuth_deg"])
    rx = _end(record["receiver"], record["back_azimuth_deg"])
    haat_m = record["transmitter"]["haat_m"]
    haat = ("Above average terrain", "unknown" if haat_m is None else f"{haat_m:z.1f} m", "")
    rows: list[Row] = [(label, tx[label], rx[label]) for label in tx]
    return [("", "Transmitter", record["receiver"]["name"]), *rows[:5], haat, *rows[5:]]


def _edges(edges: list[Record]) -> list[Row]:
    columns = {
        "distance_km": ("Distance", "{:.2f} km"),
        "height_m": ("Ground", "{:.1f} m"),
        "nu": ("nu", "{:.2f}"),
        "radius_m": ("Radius", "{:,.0f} m"),
        "loss_db": ("Loss", "{:.2f} dB"),
    }
    shown = {key: column for key, column in columns.items() if edges[0].get(key) is not None}
    return [("", *(title for title, _ in shown.values()))] + [
        (str(number), *(form.format(edge[key]) for key, (_, form) in shown.items()))
        for number, edge in enumerate(edges, 1)
    ]


def _detail(name: str, value: Any) -> Row:
    words, text = name.replace("dbuv_m", "dbuv").split("_"), str(value)
    if words[-1] in _UNITS and isinstance(value, int | float):
        unit, decimals = _UNITS[words.pop()]
        text = f"{value:z.{decimals}f} {unit}"
        if words[-1] == "horizon":
            words.append({"km": "distance", "m": "height"}.get(unit, "angle"))
    elif isinstance(value, float):
        text = f"{value:.4g}"
    label = " ".join(_WORDS.get(word, word) for word in words)
    return label[:1].upper() + label[1:], text


def _budget(record: Record) -> list[Row]:
    tx = record["transmitter"]
    rows: list[Row] = []
    if tx["power_w"] is not None:
        rows += [
            ("Transmitter power", _power(tx["power_w"])),
            ("Feeder loss", f"{tx['feeder_loss_db']:.2f} dB"),
            ("Antenna gain", f"{tx['gain_dbd']:.2f} dBd"),
        ]
    amount, kind = radiated(tx["erp_w"], tx.get("power_unit"))
    if kind != "e.r.p.":
        rows.append((kind.capitalize(), amount))
    rows.append(("E.r.p.", _power(tx["erp_w"])))
    if tx["antenna"]:
        pattern = f"{record['pattern_attenuation_db']:.2f} dB"
        rows += [
            ("Pattern attenuation", f"{pattern} at {record['takeoff_deg']:+.2f} deg elevation"),
            ("E.r.p. along the path", _power(record["erp_towards_rx_w"])),
        ]
    return [
        *rows,
        ("Free-space loss", f"{record['free_space_db']:.2f} dB"),
        ("Excess loss", f"{record['excess_db']:z.2f} dB"),
        ("Basic transmission loss", f"{record['loss_db']:.2f} dB"),
        ("Field strength", f"{record['field_dbuv_m']:.2f} dB(uV/m)"),
        *_reception(record),
        *_margin(record),
    ]


def radiated_along(record: Record) -> tuple[str, str]:
    """A label and the power that leaves for the receiver, as the transmitter's was given."""
    amount, kind = radiated(record["erp_towards_rx_w"], record["transmitter"].get("power_unit"))
    return f"{kind.capitalize()} along the path", amount


def received_power(record: Record) -> tuple[float, str]:
    """In the unit of the threshold or the limit."""
    power_dbm = record["received_power_dbm"]
    return (power_dbm - 30, "dBW") if record["level_unit"] == "dBW" else (power_dbm, "dBm")


def receiver_words(record: Record) -> str:
    return antenna_words({f"rx_{key}": value for key, value in record["receiver"].items()})


def gain_dbi(record: Record) -> float:
    """Of the receiving antenna, towards the signal."""
    return float(round(record["receiver"]["gain_dbi"] - record["rx_pattern_db"], 2))


def _reception(record: Record) -> list[Row]:
    rows: list[Row] = []
    if antenna := receiver_words(record):
        pattern = f"{record['rx_pattern_db']:.2f} dB at {record['arrival_deg']:+.2f} deg elevation"
        rows = [("Receiving antenna", antenna), ("Its attenuation", pattern)]
    level = "{:.2f} {}".format(*received_power(record))
    return [*rows, ("Received power", f"{level} with {gain_dbi(record):g} dBi")]


def _against_the_limit(record: Record) -> list[Row]:
    limit, margin_db = record["limit"], record["margin_db"]
    rows: list[Row] = [("Limit", ", ".join(filter(None, [limit["text"], band_words(limit)])))]
    if limit["in_band_db"]:
        rows.append(("Share that counts", f"{limit['in_band_db']:.2f} dB"))
    verdict = "within the limit" if margin_db >= 0 else "limit exceeded"
    return [*rows, ("Margin", f"{margin_db:+.2f} dB, {verdict} {at_time(record)}")]


def _margin(record: Record) -> list[Row]:
    if (margin_db := record["margin_db"]) is None:
        return []
    if record["limit"]:
        return _against_the_limit(record)
    verdict = "served" if margin_db >= 0 else "not served"
    verdict += " in clear air" if is_clear_air(record) else ""
    return [
        ("Minimum field strength", f"{record['threshold_dbuv_m']:.2f} dB(uV/m)"),
        ("Margin", f"{margin_db:+.2f} dB, {verdict}"),
    ]


def _comparison(compared: list[Record]) -> list[Row]:
    titles = {
        "loss_db": "Loss dB",
        "excess_db": "Excess dB",
        "field_dbuv_m": "Field dB(uV/m)",
        "received_power_dbm": "Power dBm",
        "margin_db": "Margin dB",
    }
    names = [name for name in titles if compared[0][name] is not None]
    return [("", *(titles[name] for name in names))] + [
        (method_words(row), *(f"{row[name]:.2f}" for name in names)) for row in compared
    ]


def _section(title: str, rows: list[Row], numbers: bool = False) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    align, label_width = (str.rjust, widths[0]) if numbers else (str.ljust, max(widths[0], 23))
    lines = [
        "   ".join([row[0].ljust(label_width), *map(align, row[1:], widths[1:])]) for row in rows
    ]
    return "\n  ".join([title, *map(str.rstrip, lines)])


def sections(record: Record) -> dict[str, list[Row]]:
    """By title. A first row that opens with an empty cell holds the headings."""
    method, found = record["method"], {"Path": _path(record), "Ends": _ends(record)}
    if edges := record["edges"]:
        own = edges[0]["loss_db"] is not None
        title = f"Edges of {method}" if own else f"Obstacles ({method} gives no loss for each)"
        found[title] = _edges(edges)
    if details := [_detail(*item) for item in record["details"].items() if item[1] is not None]:
        found[f"Terms of {method}"] = details
    found["Budget"] = _budget(record)
    if record["comparison"]:
        found["Comparison"] = _comparison(record["comparison"])
    if record["not_applicable"]:
        found["Not valid for this path"] = list(record["not_applicable"].items())
    return found


def holds_numbers(title: str) -> bool:
    return title.startswith(("Edges", "Obstacles", "Comparison"))


def link_table(record: Record) -> str:
    about = filter(None, [record["service"], radio_words(record), method_words(record)])
    opening = f"{record['transmitter']['name']}: {', '.join(about)}\n{assumed_line(record)}"
    parts = (
        _section(title, rows, holds_numbers(title)) for title, rows in sections(record).items()
    )
    return "\n\n".join([opening, *parts])
