"""The criteria of an exclusion zone, in words and as the attributes of its contour."""

from collections.abc import Mapping
from typing import Any

from geocov.display import captions
from geocov.display.amounts import power
from geocov.display.legends import number
from geocov.display.protection import antenna_words, band_words
from geocov.results.scale import scale_of
from geocov.studies.exclusion.spec import UNNAMED

Values = Mapping[str, Any]

_SCREEN = "{width_m:g} m wide, {height_m:g} m high, {distance_m:g} m away at {azimuth_deg:g}°"
NUMBERS = (
    *("rx_height_m", "rx_diameter_m", "rx_gain_dbi", "rx_azimuth_deg", "rx_elevation_deg"),
    *("rx_freq_mhz", "rx_bandwidth_mhz", "limit_dbuv_m", "time_pct", "freq_mhz", "bandwidth_mhz"),
    *("aclr_db", "tx_height_m", "erp_w", "tilt_deg", "density_per_km2"),
)


def receiver_name(inputs: Values) -> str:
    return str(inputs["receiver"].get("name", UNNAMED))


def limit_words(inputs: Values) -> str:
    given = inputs.get("limit_text")
    return given or scale_of(inputs, inputs["freq_mhz"]).text(inputs["limit_dbuv_m"])


def power_words(inputs: Values) -> str:
    return inputs.get("power_text") or f"{power(inputs['erp_w'])} e.r.p."


def criterion_words(inputs: Values) -> str:
    """For the caption. A pattern has a row of its own, with its gain."""
    shown = {**inputs, "rx_antenna": None} | (
        {"rx_gain_dbi": None} if inputs.get("rx_antenna") else {}
    )
    time_pct = inputs["options"].get("time_pct")
    rarely = f", exceeded for at most {time_pct:g} % of time" if time_pct else ""
    return captions.criteria(shown) + rarely


def setup_rows(inputs: Values, deployment_margin_db: float) -> list[tuple[str, str]]:
    """For the caption."""
    name, receiver = receiver_name(inputs), inputs["receiver"]
    site = [captions.position(receiver), captions.above_ground(inputs["rx_height_m"])]
    sent = [
        "in any cell",
        captions.above_ground(inputs["tx_height_m"]),
        captions.filled({"freq_mhz": "{:.9g} MHz", "bandwidth_mhz": "{:.9g} MHz wide"}, inputs),
        power_words(inputs),
        captions.filled({"polarization": "{} polarization", "antenna": "pattern {[name]}"}, inputs),
        f"tilted down by {number(inputs['tilt_deg'])}°" if inputs.get("tilt_deg") else "",
    ]
    rows = [
        ("Receiver", ", ".join(site if name == UNNAMED else [name, *site])),
        ("Antenna", antenna_words(inputs)),
        ("Band", band_words(inputs)),
        ("Transmitter", ", ".join(filter(None, sent))),
        ("Screen", _SCREEN.format(**inputs["screen"]) if inputs["screen"] else ""),
    ]
    if per_km2 := inputs.get("density_per_km2"):
        kept = f"each transmitter must stay {deployment_margin_db:.1f} dB under the limit"
        rows.append(("Density", f"{per_km2:g} per km², so {kept}"))
    return rows


def criteria(inputs: Values) -> dict[str, Any]:
    """None for what was not given."""
    values, receiver = {**inputs, "time_pct": inputs["options"].get("time_pct")}, inputs["receiver"]
    return {
        "name": receiver_name(inputs),
        "lat": receiver["lat"],
        "lon": receiver["lon"],
        "limit": limit_words(inputs),
        "power": power_words(inputs).replace("\N{MINUS SIGN}", "-"),
        "method": inputs["method"],
        **{name: (inputs.get(name) or {}).get("name") for name in ("rx_antenna", "antenna")},
        **{name: values.get(name) for name in NUMBERS},
    }
