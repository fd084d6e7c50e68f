"""What geocov assumes where the user says nothing: the method, the time and the surroundings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from geocov.errors import InputError, named
from geocov.inputs.checks import as_choice, as_number
from geocov.inputs.units import RAIN_FROM_MHZ
from geocov.methods.bound import BoundMethod
from geocov.methods.calibrated import bind, with_fit
from geocov.methods.locations import LOCATION_OPTIONS
from geocov.methods.method import Method
from geocov.methods.options import (
    AUTO,
    CALIBRATION,
    EARTH_RADIUS,
    K_FACTOR,
    LOCATION_PCT,
    SURROUNDINGS,
    TIME_PCT,
    TRUE_EARTH_RADIUS_KM,
    TX_SURROUNDINGS,
)
from geocov.methods.p1812_p452.inputs import DELTA_N, lapse_for, n0_at
from geocov.methods.registry import METHODS, find_method, options_of
from geocov.methods.set_aside import set_aside

Role = Literal["wanted", "interferer", "limit"]

_AUTO_ORDER = ("p1812", "p452", "tn101", "delta-bullington")
_LIMIT_ORDER = ("p452", "p1812", "tn101", "delta-bullington")
_RARE_PCT = (1.0, 10.0)  # against a limit, the first that the method takes
_ASK_POLARIZATION_BELOW_MHZ = 300.0
_SURFACE_CELL_M = 5.0


@dataclass(frozen=True)
class Ground:
    """What the terrain knows of buildings and trees."""

    has_classes: bool = False
    has_heights: bool = False  # of clutter, along the path
    cell_m: float | None = None  # of the DEM

    @property
    def is_surface(self) -> bool:
        """Whether the DEM is fine enough to hold single buildings, and nothing else gives them."""
        is_fine = self.cell_m is not None and self.cell_m <= _SURFACE_CELL_M + 1e-6
        return is_fine and not self.has_heights


@dataclass(frozen=True)
class Defaults:
    method: str = AUTO
    role: Role = "wanted"
    ground: Ground = Ground()
    from_receiver: bool = False  # the heights and options are given with the ends swapped
    rx_altitude_m: float | None = None  # the receiver is this high above sea level, in the open

    @property
    def candidates(self) -> list[Method]:
        """In the order in which they are tried."""
        if self.method != AUTO:
            return [find_method(self.method)]
        usual = (METHODS[name] for name in (_LIMIT_ORDER if self.role == "limit" else _AUTO_ORDER))
        return [method for method in usual if (self.rx_altitude_m or 0) <= method.height_m.high]

    def bind(
        self,
        freq_mhz: Any,
        tx_height_m: Any,
        rx_height_m: Any,
        options: Mapping[str, Any],
        if_taken: Mapping[str, Any] | None = None,
    ) -> BoundMethod:
        """The first method that takes all of this.

        `options` win over those `if_taken`, and both over a calibration's.
        """
        name, given = with_fit(self.method, options, (if_taken or {}).get("sector"))
        own = {key: given[key] for key, value in options.items() if value is not None}
        freq_mhz = as_number("freq_mhz", freq_mhz)
        self._check_percentages(name, freq_mhz, given)
        stated = if_taken or {}
        candidates, errors = replace(self, method=name).candidates, []
        self._check_altitude(candidates[0], rx_height_m)
        for method in candidates:
            taken = {key: v for key, v in stated.items() if takes(method, key, v)}
            if self.role == "interferer" and SURROUNDINGS in method.options:
                taken.setdefault(TX_SURROUNDINGS.name, "none")  # only its own may weaken it
            try:
                link = freq_mhz, tx_height_m, rx_height_m
                bound = self._bound(method, link, given | taken | own, given)
                return replace(bound, set_aside=set_aside(stated, bound.inputs))
            except InputError as error:
                errors.append((not method.freq_mhz.holds(freq_mhz), error))
        raise min(errors, key=lambda failure: failure[0])[1]

    def _bound(
        self,
        method: Method,
        link: tuple[float, Any, Any],
        options: dict[str, Any],
        given: Mapping[str, Any],
    ) -> BoundMethod:
        asks = "polarization" not in options and link[0] < _ASK_POLARIZATION_BELOW_MHZ
        if self.method == AUTO and CALIBRATION.name not in options:
            options = _in_own_terms(method, options)
        if self.role == "limit":
            rare = [pct for pct in _RARE_PCT if takes(method, TIME_PCT.name, pct)]
            options = ({TIME_PCT.name: rare[0]} if rare else {}) | options
        if CALIBRATION.name not in options:  # a fit holds the surroundings that it was made with
            options = self._surroundings(method, options) | options
        is_said = given.get(SURROUNDINGS.name) is not None or CALIBRATION.name in options
        if self.rx_altitude_m is not None:
            options = _in_the_open(method, options, self.rx_altitude_m)
            is_said = given.get(SURROUNDINGS.name) == "none"
        bound = bind(method.name, *link, options, in_study=True)
        return replace(
            bound,
            from_receiver=self.from_receiver,
            asks_polarization=asks,
            has_obstacles=self.ground.has_heights,
            ignores_clutter=SURROUNDINGS in method.options
            and not (is_said or self.ground.has_heights),
            assumed=self._in_words(method, bound.inputs.options.get(SURROUNDINGS.name)),
        )

    def _surroundings(self, method: Method, options: Mapping[str, Any]) -> dict[str, str]:
        """None are assumed against a limit."""
        if SURROUNDINGS not in method.options:
            return {SURROUNDINGS.name: AUTO} if method.uses_environment else {}
        if options.get(SURROUNDINGS.name) is not None:
            return {}
        assumed = "none" if self.role == "limit" or self._is_in_profile(method) else AUTO
        return {SURROUNDINGS.name: assumed, TX_SURROUNDINGS.name: assumed}

    def _is_in_profile(self, method: Method) -> bool:
        return self.ground.is_surface or (self.ground.has_heights and method.uses_clutter)

    def _in_words(self, method: Method, name: str | None) -> str:
        """The receiver's surroundings, for run.json and captions."""
        if self.rx_altitude_m is not None and SURROUNDINGS in method.options:
            return "none"
        if name == AUTO:
            bare = "rural" if method.uses_clutter and method.uses_environment else "suburban"
            return "from the land cover" if self.ground.has_classes else bare
        if name in (None, "none"):
            if self.ground.is_surface:
                return "as in the DEM"
            along_path = self.ground.has_classes and method.uses_clutter
            return "as in the profile" if along_path or self._is_in_profile(method) else "none"
        return str(name)

    def _check_altitude(self, method: Method, rx_height_m: Any) -> None:
        altitude_m, most_m = self.rx_altitude_m, method.height_m.high
        if altitude_m is not None and rx_height_m > most_m:
            raise InputError(
                f"{named('rx_height_amsl_m')} is {altitude_m:g}, but {method.name} holds only up "
                f"to {most_m:,g} m. Give {named('method', AUTO)}.",
                param="method",
            )

    def _check_percentages(self, method: str, freq_mhz: float, given: Mapping[str, Any]) -> None:
        time_pct = as_number(TIME_PCT.name, given.get(TIME_PCT.name, 50))
        if time_pct > 50 and freq_mhz > RAIN_FROM_MHZ:
            raise InputError(
                f"{named(TIME_PCT.name)} is {time_pct:g}, but at {freq_mhz / 1000:g} GHz the deep "
                "fades come from rain, which no method of geocov includes. Leave it out, and keep "
                "a margin for rain from ITU-R P.530."
            )
        if time_pct > 50 and method == AUTO:
            # Another method's faded field may well lie above the default's median.
            raise InputError(
                f"{named(TIME_PCT.name)} is {time_pct:g}, but the default methods have no fading: "
                f"they end at 50 %. Give {named('method', 'itm')} or {named('method', 'tn101')}."
            )
        location_pct = as_number(LOCATION_PCT.name, given.get(LOCATION_PCT.name, 50))
        if location_pct > 50 and self.role == "limit":
            raise InputError(
                f"{named(LOCATION_PCT.name)} is {location_pct:g}, which would weaken the field "
                f"that is held against the limit. To keep to the limit at {location_pct:g} % of "
                f"locations, give {named(LOCATION_PCT.name, f'{100 - location_pct:g}')}."
            )


def require_class(bound: BoundMethod, ground: Ground, options: Mapping[str, Any]) -> None:
    """The Hata methods see no terrain, so their class of area is most of their answer."""
    is_empirical = (
        bound.surroundings.environment == AUTO and SURROUNDINGS not in bound.method.options
    )
    if is_empirical and not (ground.has_classes or CALIBRATION.name in options):
        raise InputError(
            f"{bound.method.name} needs the class of the area, which changes its loss by up to 30 "
            f"dB. Give {named(SURROUNDINGS.name)}: rural, suburban, urban or dense-urban; or "
            f"{named('landcover')} with classes.",
            param=SURROUNDINGS.name,
        )


def is_median_by_fit(asked: str | None, fitted: str | None) -> bool:
    """Whether a calibration, and not the user, has chosen a method without time variability."""
    return fitted != asked and TIME_PCT.name not in options_of(find_method(str(fitted)))


def median_fit_error(method: str) -> InputError:
    return InputError(
        f"The {named('calibration')} is for {method}, which knows only median conditions, but an "
        f"unwanted signal counts when it is strongest. Calibrate with {named('method', 'p1812')}, "
        f"or give {named('method', method)} to accept the median.",
        param=CALIBRATION.name,
    )


def method_name(given: object) -> str:
    """A registered method's, or auto."""
    return AUTO if given is None else as_choice("method", given, (AUTO, *METHODS))


def takes(method: Method, name: str, value: Any) -> bool:
    """Whether a method has this option, and can take this value for it."""
    if value is None:
        return False
    try:
        return name in LOCATION_OPTIONS or options_of(method)[name].check(value) is not None
    except (KeyError, InputError):
        return False


def _in_the_open(method: Method, options: dict[str, Any], altitude_m: float) -> dict[str, Any]:
    """At an altitude, the surroundings of both ends are those of the transmitter alone."""
    for name in (CALIBRATION.name, "building", "indoor_loss_db"):
        if options.get(name) is not None:
            raise InputError(
                f"{named('rx_height_amsl_m')} is {altitude_m:g}, but {named(name)} is for a "
                "receiver on the ground. Leave one out."
            )
    if SURROUNDINGS not in method.options:
        return options
    at_tx = options.get(TX_SURROUNDINGS.name) or options.get(SURROUNDINGS.name)
    return options | {SURROUNDINGS.name: "none", TX_SURROUNDINGS.name: at_tx}


def _in_own_terms(method: Method, options: dict[str, Any]) -> dict[str, Any]:
    """An earth radius must not rule out the methods that take it as a lapse of refractivity."""
    declared, options = options_of(method), dict(options)
    radii = [param for param in (K_FACTOR, EARTH_RADIUS) if param.name in options]
    if DELTA_N.name in declared and DELTA_N.name not in options and len(radii) == 1:
        radius = radii[0].check(options.pop(radii[0].name))
        k_factor = radius if radii[0] is K_FACTOR else radius / TRUE_EARTH_RADIUS_KM
        options[DELTA_N.name] = lapse_for(k_factor)
    elif "n0" in declared and DELTA_N.name not in declared and "tx_lat" in options:
        lat = (options["tx_lat"] + options.get("rx_lat", options["tx_lat"])) / 2
        options.setdefault("n0", float(n0_at(lat)))
    return options
