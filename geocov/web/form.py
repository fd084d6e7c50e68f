"""The page's controls, taken from the studies' declarations, and their names in messages."""

from collections.abc import Mapping, Sequence
from typing import Any

from geocov.errors import Speller
from geocov.inputs.checks import Range
from geocov.inputs.fields import form_field, short_name
from geocov.inputs.params import Param
from geocov.inputs.plain import by_mention
from geocov.methods.defaults import Defaults
from geocov.methods.options import AUTO, EFFECTIVE_HEIGHT, TX_SURROUNDINGS
from geocov.methods.registry import METHODS
from geocov.services.reading import read_service
from geocov.stations.transmitter import SENSITIVITY_DBM
from geocov.studies.optimize.spec import STUDY as OPTIMIZE
from geocov.web.step import COVERAGE, SURVEY, TX_KEYS

Controls = dict[str, Param]
Offered = Mapping[str, Sequence[str]]  # the files that a control may choose, by its key

_MAIN, _MORE = "", "More"
_DECLARED = {param.name: param for param in COVERAGE.params}
_OF_A_TABLE = (
    Param("network", "Name of its single-frequency network", label="Network"),
    Param("delay_us", "Delay within its network", 0, Range(unit="us"), label="Delay"),
    Param("radius_km", "Radius for this station", None, Range(unit="km"), label="Own radius"),
    _DECLARED["polarization"].but(default=None),
    EFFECTIVE_HEIGHT,
    TX_SURROUNDINGS.but(name="environment", unset=""),
    Param("bandwidth_mhz", "Width of its signal", None, Range(unit="MHz"), label="Bandwidth"),
    Param("sensitivity_dbm", "Sensitivity as a receiver", None, SENSITIVITY_DBM),
    Param("rx_gain_dbi", "Gain as a receiver", None, Range(unit="dBi")),
    Param("rx_freq_mhz", "Frequency as a receiver", None, Range(unit="MHz")),
)
_MAIN_COLUMNS = (
    *("name", "height_m", "erp_w", "freq_mhz"),
    *("h_beamwidth_deg", "azimuth_deg", "network", "delay_us"),
)
_MAIN_KEYS = ("service", "method", "threshold", "radius", "rx-height", "location-pct")


def _arranged(controls: Controls, main: Sequence[str]) -> Controls:
    """With the main ones first, and each under the heading of its group on the page."""
    return {key: controls[key].but(heading=_MAIN) for key in main} | {
        key: param.but(heading=_MORE) if param.heading in _UNGROUPED else param
        for key, param in controls.items()
        if key not in main
    }


def _is_editable(param: Param) -> bool:
    """The page must not choose what is read, and GDAL takes a file for a coordinate system."""
    is_open = param.key == "service" or not (param.names_file or param.key == "crs")
    return is_open and param.target == "study" and param.heading not in ("Output", "Workers")


_UNGROUPED = ("Options", "Transmitter", "Grid", "Method")
_OPTIONS = {p.key: p.but(heading="Options of the method") for p in SURVEY.method_options()}
STATION = _arranged(
    {name: _DECLARED[name] for name in TX_KEYS}
    | {param.name: param.but(heading=_MORE) for param in _OF_A_TABLE},
    _MAIN_COLUMNS,
)
SETTINGS = _arranged(
    {p.key: _OPTIONS.get(p.key, p) for p in SURVEY.flags() if _is_editable(p)}, _MAIN_KEYS
)
DESIGN = {
    param.key: param.but(heading=_MAIN)
    for param in OPTIMIZE.params
    if param.key in ("only", "channels", "max-rise")
}
SAVING = {key: _DECLARED[key] for key in ("png", "html", "kmz")}
# A change of these leaves the losses as they are.
_WITHOUT_SWEEP = {
    *("name", "erp_w", "eirp_w", "power_w", "feeder_loss_db", "gain_dbd", "delay_us", "threshold"),
    *("antenna", "azimuth_deg", "tilt_deg", "h_beamwidth_deg", "front_to_back_db"),
    *("v_beamwidth_deg", "electrical_tilt_deg"),
}


def idle_options(settings: Mapping[str, str]) -> list[str]:
    """Those that the method in use does not take."""
    service = settings.get("service")
    method = settings.get("method") or (service and read_service(service).method) or AUTO
    method = method.lower() if method.lower() in METHODS else AUTO
    taken = {option.key for option in Defaults(method).candidates[0].options}
    return [key for key in _OPTIONS if key not in taken]


def choices_of(key: str, param: Param, offered: Offered) -> list[str] | None:
    """None for a control that takes text."""
    if param.names_file:
        return list(dict.fromkeys([*(param.choices() or ()), *offered.get(key, ())]))
    return param.choices()


def describe(controls: Controls, offered: Offered) -> list[dict[str, Any]]:
    return [
        {
            **form_field(param),
            "key": key,
            "group": param.heading,
            "usual": param.usual_default(),
            "choices": choices,
            "sweeps": key not in _WITHOUT_SWEEP,
        }
        for key, param in controls.items()
        if (choices := choices_of(key, param, offered)) != []
    ]


def in_use(inputs: Mapping[str, Any]) -> dict[str, str]:
    """The value that a result had for each setting, whether it was typed or worked out."""
    known = {**inputs["options"], **{k: v for k, v in inputs.items() if v is not None}}
    if locations := inputs.get("location_probability"):
        known |= {"location_pct": locations["target_pct"]}
        known |= {"location_sigma_db": locations.get("sigma_db")}
    if known.get("environment") == AUTO:
        known["environment"] = known.get("surroundings", AUTO)
    if inputs.get("threshold_dbm") is not None:
        known["threshold_dbuv_m"] = f"{inputs['threshold_dbm']:g}dBm"
    idle = idle_options({"method": inputs["method"]})  # a record also has what a method works out
    found = {key: known.get(param.name) for key, param in SETTINGS.items() if key not in idle}
    return {key: as_typed(v) for key, v in found.items() if isinstance(v, str | int | float)}


def as_typed(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ";".join(map(as_typed, value))
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def key_of(controls: Controls, name: str | None) -> str | None:
    """The control that a message means."""
    return next((k for k, p in controls.items() if name in (p.mentions or [p.name])), None)


def speller(flags: Sequence[Param]) -> Speller:
    """A control goes by its label. What is set at the start goes by its flag."""
    controls = by_mention([*STATION.values(), *DESIGN.values(), *SETTINGS.values()])
    at_start = by_mention([*SURVEY.flags(), *flags])

    def spell(name: str, value: str | None) -> str | None:
        if param := controls.get(name):
            return f'"{short_name(param)}" = {value}' if value else f'"{short_name(param)}"'
        if param := at_start.get(name):
            return f"{param.spelling} {value}" if value and param.metavar else param.spelling
        return {"tx": "the transmitter", "rx": "the receiver"}.get(name)

    return spell
