"""The settings in which two runs differ, in words."""

import math
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any

from geocov.display.amounts import power
from geocov.planning.levels import FIELD_STRENGTH
from geocov.studies.compare.runs import Run

_SAME_GROUND_M = 0.5
_SAME_EARTH = 0.03  # of its effective radius, whose default changes with the latitude
_SURROUNDINGS, _TX_SURROUNDINGS = "surroundings", "surroundings of the transmitter"
_CONDITIONS = {
    "time_pct": "percentage of time",
    "location_pct": "percentage of locations",
    "location_sigma_db": "spread over locations",
    "k_factor": "k-factor",
    "indoor_loss_db": "indoor loss",
    "building": "kind of building",
    "building_pct": "percentage of buildings",
}


def differences(before: Run, after: Run) -> Iterator[str]:
    if _thresholds_differ(before, after):
        yield f"the threshold ({before.threshold_text()} and {after.threshold_text()})"
    earlier, later = _settings(before.inputs), _settings(after.inputs)
    if _methods_differ(before, after):
        yield f"the method ({before.inputs['method']} and {after.inputs['method']})"
    if earlier.get(_SURROUNDINGS) != later.get(_SURROUNDINGS):  # which says it for both ends
        earlier.pop(_TX_SURROUNDINGS, None)
    for name in earlier:
        if earlier[name] != later.get(name, earlier[name]):
            yield f"the {name} ({earlier[name]} and {later[name]})"
    radii_km = [run.inputs["options"].get("earth_radius_km") for run in (before, after)]
    if all(radii_km) and not math.isclose(*radii_km, rel_tol=_SAME_EARTH):
        yield "the effective earth radius ({:.0f} km and {:.0f} km)".format(*radii_km)
    zones = [PurePath(run.inputs["zones"] or "auto").name for run in (before, after)]
    if zones[0] != zones[1] and any(run.record.get("sea") for run in (before, after)):
        yield "the zones of sea and land ({} and {})".format(*zones)
    if earlier["terrain"] == later["terrain"] and _ground_differs(before, after):
        yield "the terrain, which has another height at one of the sites"


def receiver_height(inputs: Mapping[str, Any]) -> str:
    if (altitude_m := inputs.get("rx_height_amsl_m")) is not None:
        return f"{altitude_m:g} m above sea level"
    return f"{inputs['rx_height_m']:g} m"


def _methods_differ(before: Run, after: Run) -> bool:
    """A survey may have one for each band, and a station in a new band changes none of them."""
    earlier, later = (set(run.inputs["method"].split(", ")) for run in (before, after))
    return not (earlier <= later or later <= earlier)


def _thresholds_differ(before: Run, after: Run) -> bool:
    """A service's threshold may depend on the frequency, and so may a power's field strength."""
    if before.given or before.threshold_text() == after.threshold_text():
        return False
    if shared := before.thresholds.keys() & after.thresholds.keys():
        return any(before.thresholds[mhz] != after.thresholds[mhz] for mhz in shared)
    return not before.inputs["service"] or before.inputs["service"] != after.inputs["service"]


def _settings(inputs: Mapping[str, Any]) -> dict[str, str]:
    """Files go by their names, since one file has many paths."""

    def names(sources: list[str]) -> str:
        return ", ".join(sorted(PurePath(source).name or source for source in sources)) or "none"

    floor_m, options = inputs["min_height_m"], {"building": None, **inputs["options"]}
    if options.get("location_pct") in (50, None):
        options["location_pct"] = 50
        options.pop("location_sigma_db", None)
    terrain = names(inputs["dem"])
    if inputs["missing"] == "sea":
        terrain += " with gaps taken as sea"
    if floor_m is not None:
        terrain += f" raised to {floor_m:g} m"
    return {
        "receiver height": receiver_height(inputs),
        "power of the way back": power(erp_w) if (erp_w := inputs.get("return_erp_w")) else "none",
        "terrain": terrain,
        "surface": names(inputs["surface"]),
        "land cover": names(inputs["landcover"]),
        "calibration": options.get("calibration_digest") or "none",
        **_receiving(inputs),
        **_surroundings(options),
        **{words: _shown(options[name]) for name, words in _CONDITIONS.items() if name in options},
    }


def _receiving(inputs: Mapping[str, Any]) -> dict[str, str]:
    """The gain changes only a level that is a power. A single map has no antenna."""
    found = {}
    if inputs["level_unit"] != FIELD_STRENGTH:
        found["receiving gain"] = f"{inputs['rx_gain_dbi']:g} dBi"
    if "rx_antenna" in inputs:
        found["receiving antenna"] = (inputs["rx_antenna"] or {"name": "none"})["name"]
        found["cross-polar discrimination"] = f"{inputs['cross_polar_db']:g} dB"
    return found


def _surroundings(options: Mapping[str, Any]) -> dict[str, str]:
    """A run that records none had none. A survey records null where its stations differ."""
    found = {}
    for words, name in (_SURROUNDINGS, "environment"), (_TX_SURROUNDINGS, "tx_environment"):
        if (given := options.get(name, "none")) is not None:
            found[words] = (options.get("surroundings") or given) if given == "auto" else given
    return found


def _shown(value: Any) -> str:
    return "default" if value is None else value if isinstance(value, str) else f"{value:g}"


def _ground_differs(before: Run, after: Run) -> bool:
    ground_m = {(site["lat"], site["lon"]): site["ground_amsl_m"] for site in before.sites}
    return any(
        abs(site["ground_amsl_m"] - ground_m[at]) > _SAME_GROUND_M
        for site in after.sites
        if (at := (site["lat"], site["lon"])) in ground_m
    )
