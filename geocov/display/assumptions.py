"""What a result rests on, in one line: method, time, locations, surroundings and power."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from geocov.display.amounts import power
from geocov.inputs.units import DIPOLE_DBI, RAIN_FROM_MHZ, WATTS
from geocov.outputs.ownership import RECORD

Values = Mapping[str, Any]

_OWN_HEIGHTS = {"point_columns", "measurements"}  # the inputs of studies whose rows have them
_SURROUNDINGS = {
    "none": "no loss in the surroundings",
    "from the land cover": "surroundings from the land cover or else suburban",
    "as in the profile": "buildings and trees as in the terrain data",
    "as in the DEM": "antenna heights from the DEM's surface, which is taken to be roofs and trees",
}


def assumed_line(inputs: Values) -> str:
    """A line of a summary."""
    return f"assumed: {assumptions(inputs, with_height=True)}"


def assumptions(inputs: Values, with_height: bool = False) -> str:
    """Empty for a result that ran no method. A caption has the receiver's height in another row."""
    if not inputs.get("method"):
        return ""
    options = inputs.get("options") or {}
    parts = [inputs["method"], *_shares(inputs, options), *_surroundings(options), _power(inputs)]
    parts += [*_receiver(inputs, with_height)]
    parts += ["in clear air"] if is_clear_air(inputs) else []
    return ", ".join(filter(None, [*parts, *calibrated(options)]))


def is_clear_air(inputs: Values) -> bool:
    """Whether rain, which no method includes, could change the verdict."""
    return any((station.get("freq_mhz") or 0) > RAIN_FROM_MHZ for station in _stations(inputs))


def at_time(inputs: Values) -> str:
    """For the headline of a verdict against a limit."""
    time_pct = inputs["options"].get("time_pct")
    return "in median conditions" if time_pct is None else f"for {time_pct:g} % of time"


def radiated(erp_w: float, stated_in: str | None) -> tuple[str, str]:
    """The amount and the kind of a power that was given in, say, "dBm e.i.r.p."."""
    unit, kind = (stated_in or "W e.r.p.").split()
    watts = erp_w * 10 ** (DIPOLE_DBI / 10) if kind == "e.i.r.p." else erp_w
    if unit.startswith("dB"):
        level = 10 * math.log10(watts / WATTS.convert(0, unit))
        return f"{round(level, 2):zg} {unit}", kind
    value = float(f"{watts / WATTS.convert(1, unit):.4g}")
    return power(watts) if unit == "W" else f"{value:g} {unit}", kind


def calibrated(options: Values) -> list[str]:
    """A phrase that names the calibration, if there is one."""
    if not (file := options.get("calibration")):
        return []
    # Nearly all have the same file name, so a result's folder tells them apart. Others are private.
    path = Path(file)
    name = "/".join(path.parts[-2:]) if path.with_name(RECORD).exists() else path.name
    local = " and this station's own measurements" if options.get("calibration_station") else ""
    return [f"calibrated with {name} ({options['calibration_digest'][:8]}){local}"]


def _shares(inputs: Values, options: Values) -> Iterator[str]:
    time = f"{options.get('time_pct') or 50:g} % of time"
    others_pct = inputs.get("interferer_time_pct")
    yield time if others_pct is None else f"{time} (interferers {others_pct:g} %)"
    if margin_db := inputs.get("location_margin_db"):
        yield f"{margin_db:g} dB for locations in the threshold"
    else:
        yield f"{options.get('location_pct') or 50:g} % of locations"


def _receiver(inputs: Values, with_height: bool) -> Iterator[str]:
    erp_w, height_m = inputs.get("return_erp_w"), inputs.get("rx_height_m")
    if (altitude_m := inputs.get("rx_height_amsl_m")) is not None:
        yield f"receiver at {altitude_m:g} m above sea level"
    elif (with_height or erp_w) and height_m is not None and _OWN_HEIGHTS.isdisjoint(inputs):
        # The default height is far above a handheld.
        yield f"receiver {height_m:g} m above ground"
    if erp_w:
        levels = [
            f"{s['sensitivity_dbm']:g} dBm" for s in _stations(inputs) if s.get("sensitivity_dbm")
        ]
        if len(levels) < max(len(_stations(inputs)), 1):
            levels.append(_return_threshold(inputs))
        heard = levels[0] if len(set(levels)) == 1 else "each station's sensitivity"
        yield f"the way back with {power(erp_w)} e.r.p. heard down to {heard}"


def _return_threshold(inputs: Values) -> str:
    for name, unit in ("return_threshold_dbm", "dBm"), ("return_threshold_dbuv_m", "dB(uV/m)"):
        if inputs.get(name) is not None:
            return f"{inputs[name]:g} {unit}"
    return "the same threshold"


def _surroundings(options: Values) -> Iterator[str]:
    name = options.get("surroundings") or options.get("environment") or "none"
    name = "from the land cover" if name == "auto" else name
    yield _SURROUNDINGS.get(name, f"{name} surroundings")
    if (at_tx := options.get("tx_environment")) not in (None, options.get("environment")):
        at_tx = "the land cover or else suburban" if at_tx == "auto" else at_tx
        yield f"{at_tx} at the transmitter"
    if building := options.get("building"):
        yield f"inside a {building} building"
    if (building_pct := options.get("building_pct")) is not None:
        yield f"{building_pct:g} % of buildings"
    if (indoor_db := options.get("indoor_loss_db")) is not None:
        yield f"{indoor_db:g} dB of entry loss"


def _stations(inputs: Values) -> list[Values]:
    """Where a study has a power of its own, that is the one in question."""
    if "erp_w" in inputs:
        return [inputs]
    return list(inputs.get("stations") or filter(None, [inputs.get("transmitter")]))


def _power(inputs: Values) -> str:
    if given := inputs.get("power_text"):
        return str(given)
    powers_w = sorted({station["erp_w"] for station in _stations(inputs)})
    if inputs.get("reference_power"):
        which = "" if len(powers_w) == 1 else " where none is given"
        return f"the reference 1 kW e.r.p.{which}"
    if not powers_w:
        return ""
    stated_in = inputs.get("power_unit") or _stations(inputs)[0].get("power_unit")
    (least, kind), (most, _) = radiated(powers_w[0], stated_in), radiated(powers_w[-1], stated_in)
    return f"{least} {kind}" if len(powers_w) == 1 else f"{least} to {most} {kind}"
