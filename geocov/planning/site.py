"""A transmitter set on the terrain, with the method that applies to it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geocov.arrays import Array
from geocov.engine.losses import Losses
from geocov.engine.sector import Sector as SweptSector
from geocov.engine.store import method_digest
from geocov.errors import InputError, named
from geocov.geo.geodesy import EARTHS, Origin
from geocov.inputs.checks import as_choice
from geocov.methods.bound import BoundMethod
from geocov.methods.calibration.fit import Sector
from geocov.methods.defaults import Defaults, Ground, Role, takes
from geocov.methods.method import Method
from geocov.methods.options import POSITIONS, SURROUNDINGS, TX_SURROUNDINGS
from geocov.methods.registry import options_of
from geocov.notices import Notice, major
from geocov.planning.link_budget import field_dbuv_m, lossless_dbuv_m
from geocov.records import SiteRecord, StationRecord
from geocov.stations.transmitter import UNNAMED, Transmitter, check_antenna
from geocov.terrain.haat import average_terrain_m
from geocov.terrain.reader import TerrainReader
from geocov.terrain.step import LOW_ANTENNA_M


@dataclass(frozen=True)
class Site:
    transmitter: Transmitter
    origin: Origin
    ground_m: float
    bound: BoundMethod
    notices: tuple[Notice, ...]
    terrain: TerrainReader
    options: Mapping[str, Any]  # as the method was given them
    defaults: Defaults
    if_taken: Mapping[str, Any]  # options that apply only if the method has them

    def bound_for(
        self, rx_height_m: float, rx_gain_dbi: float | None = None, environment: str | None = None
    ) -> BoundMethod:
        """The method for another receiver, which may have its own gain and surroundings."""
        inputs, options, if_taken = self.bound.inputs, dict(self.options), dict(self.if_taken)
        if rx_gain_dbi is not None:
            if_taken["rx_gain_dbi"] = rx_gain_dbi
        if environment is not None:
            _check_class(self.bound.method, environment)
            if SURROUNDINGS in self.bound.method.options:  # or the transmitter's would follow it
                if_taken[TX_SURROUNDINGS.name] = inputs.options[TX_SURROUNDINGS.name]
            if_taken[SURROUNDINGS.name] = environment
            options.pop(SURROUNDINGS.name, None)
        link = inputs.freq_mhz, inputs.tx_height_m, rx_height_m
        return self.defaults.bind(*link, options, if_taken)

    @property
    def lossless_dbuv_m(self) -> float:
        return lossless_dbuv_m(self.transmitter)

    def field_dbuv_m(self, losses: Losses) -> Array:
        return field_dbuv_m(self.transmitter, losses)

    def with_median_dbuv_m(self, sector: SweptSector) -> Array:
        """The field, and below it that at 50 % of the time, from a sweep `with_median`."""
        field = self.field_dbuv_m(sector)
        return np.array([field, field - (sector.median_loss_db - sector.loss_db)])

    def loss_key(self) -> list[Any]:
        """What its losses depend on, besides the terrain: no power, pattern, aim or delay."""
        link, method = self.bound.inputs, self.bound.method
        return [
            vars(self.origin),
            [method.name, link.freq_mhz, link.tx_height_m, link.rx_height_m],
            [link.rx_altitude_m, link.skims_high_ground],
            self.bound.settings,
        ]

    def field_key(self) -> list[Any] | None:
        """What its fields and its verdicts depend on, besides the terrain; None if not known."""
        tx = self.transmitter
        return [
            self.loss_key(),
            method_digest(self.bound),
            tx.to_dict(),
            tx.antenna and tx.antenna.digest,
        ]

    @cached_property
    def _average_terrain(self) -> tuple[float | None, str | None]:
        return average_terrain_m(self.terrain, self.origin)

    def describe(self) -> SiteRecord:
        """The transmitter as run.json records it, with all of its heights."""
        height_m = self.bound.inputs.tx_height_m
        average_m, why_not = self._average_terrain
        return {
            **as_used(self.transmitter, self.bound),
            "height_m": height_m,
            "height_amsl_m": self.ground_m + height_m,
            "ground_amsl_m": self.ground_m,
            "haat_m": None if average_m is None else round(self.ground_m + height_m - average_m, 2),
            "haat_note": why_not,
            "polarization": self.bound.inputs.options["polarization"],
            "method": self.bound.method.name,
        }


def _check_class(method: Method, environment: str) -> None:
    """Of a receiver. Another class in its place would give a wrong field that looks right."""
    option = options_of(method).get(SURROUNDINGS.name)
    if option and not takes(method, option.name, environment):
        raise InputError(
            f"A receiver's own environment is {environment}, but {method.name} knows only "
            f"{option.describe_allowed()}. Give it one of those."
        )


def own_options(tx: Transmitter) -> dict[str, Any]:
    """What a station says itself of the options. A method may take only some of them."""
    return {
        "polarization": tx.polarization,
        "effective_height_m": tx.effective_height_m,
        TX_SURROUNDINGS.name: tx.environment,
        "sector": sector_of(tx),  # for a calibration
    }


def as_used(tx: Transmitter, bound: BoundMethod) -> StationRecord:
    """Its record, with the option's value where one has replaced what it states."""
    record, options = tx.to_dict(), bound.inputs.options
    record["polarization"] = tx.polarization and options["polarization"]
    record["environment"] = tx.environment and (options.get(TX_SURROUNDINGS.name) or tx.environment)
    return record


def sector_of(tx: Transmitter) -> Sector:
    return Sector(None if tx.name == UNNAMED else tx.name, tx.azimuth_deg)


def ground_of(terrain: TerrainReader, origin: Origin) -> Ground:
    cover = terrain.cover
    has_heights = cover.holds_heights or (cover.has_clutter and not cover.has_classes)
    return Ground(cover.has_classes, has_heights, terrain.cell_size_m(origin))


def surface_notices(bound: BoundMethod, ground: Ground, options: Mapping[str, Any]) -> list[Notice]:
    """No file says whether it shows the bare earth or the tops of buildings."""
    is_assumed = ground.is_surface and SURROUNDINGS.name not in options
    if not is_assumed or bound.inputs.lowest_antenna_m >= LOW_ANTENNA_M:
        return []
    text = (
        f"The DEM has cells of {ground.cell_m:g} m, and is taken to hold the buildings and trees. "
        f"If so, give {named(SURROUNDINGS.name, 'none')}; if it is the bare earth, give "
        f"{named(SURROUNDINGS.name, 'auto')}."
    )
    return [major("surface-assumed", text)] if SURROUNDINGS in bound.method.options else []


def buried_notices(terrain: TerrainReader, origin: Origin, height_m: float) -> list[Notice]:
    """A height is easily given from the roof, and not from the ground."""
    (top_m,) = terrain.obstacles_m(np.array([origin.lat]), np.array([origin.lon]))
    if height_m >= top_m:
        return []
    text = (
        f"The antenna is {height_m:g} m above the ground, under a roof or trees {top_m:.1f} m "
        "high. If it stands on them, add their height."
    )
    return [major("antenna-below-tops", text)]


def replaced_heights(tx: Transmitter, bound: BoundMethod) -> list[Notice]:
    own, used = tx.effective_height_m, bound.inputs.options.get("effective_height_m")
    if own is None or used is None or np.array_equal(own, used):
        return []
    text = f"{named('effective_height_m')} replaces the station's own effective height."
    return [major("effective-height-replaced", text)]


def place(
    terrain: TerrainReader,
    transmitter: Transmitter,
    method: str,
    rx_height_m: float,
    earth: str,
    options: Mapping[str, Any],
    role: Role = "wanted",
    from_receiver: bool = False,
    rx_altitude_m: float | None = None,
) -> Site:
    """Check everything about one transmitter. An option wins over what it says itself."""
    if not isinstance(transmitter, Transmitter):
        raise InputError(
            f"{named('tx')} is a {type(transmitter).__name__}, but must be a geocov.Transmitter."
        )
    check_antenna(transmitter)
    given = {name: value for name, value in options.items() if value is not None}
    for option in POSITIONS:
        if option.name in given:
            raise InputError(
                f"{named(option.name)} is {given[option.name]}, but a map sets the positions "
                "itself. Leave it out."
            )
    origin = Origin(transmitter.lat, transmitter.lon, as_choice("earth", earth, EARTHS))
    ground_m, notices = terrain.site_height(
        f"The site of {transmitter.name}", origin.lat, origin.lon
    )
    check_datum(terrain, transmitter, ground_m, rx_altitude_m)
    defaults = Defaults(method, role, ground_of(terrain, origin), from_receiver, rx_altitude_m)
    gains = {name: given.pop(name) for name in ("rx_gain_dbi",) if name in given}
    if from_receiver and "tx_gain_dbi" in given:
        gains["tx_gain_dbi"] = given.pop("tx_gain_dbi")
    given |= {"tx_lat": origin.lat, "tx_lon": origin.lon}
    if_taken = own_options(transmitter) | gains
    link = transmitter.freq_mhz, transmitter.height_above(ground_m), rx_height_m
    bound = defaults.bind(*link, given, if_taken).at_altitude(rx_altitude_m)
    notices += [*replaced_heights(transmitter, bound), *buried_notices(terrain, origin, link[1])]
    notices += surface_notices(bound, defaults.ground, given) if role == "wanted" else []
    return Site(
        transmitter,
        origin,
        ground_m,
        bound,
        (*notices, *transmitter.notices, *bound.notices(terrain.cover.has_clutter)),
        terrain,
        given,
        defaults,
        if_taken,
    )


def check_datum(
    terrain: TerrainReader, tx: Transmitter, ground_m: float, rx_altitude_m: float | None = None
) -> None:
    """For an antenna given above sea level, on ground that is given above the ellipsoid."""
    if rx_altitude_m is not None and (dem := terrain.ellipsoidal_at(tx.lat, tx.lon)):
        raise InputError(
            f"{named('rx_height_amsl_m')} is {rx_altitude_m:g}, above sea level, but {dem} has "
            "ellipsoidal heights, which differ from those by up to 100 m. Use a DEM of heights "
            "above sea level."
        )
    if tx.height_amsl_m is not None and (dem := terrain.ellipsoidal_at(tx.lat, tx.lon)):
        raise InputError(
            f"{named('height_amsl_m')} is {tx.height_amsl_m:g}, above sea level, but "
            f"{dem} has ellipsoidal heights, which differ from those by up to 100 m. The antenna "
            f"would come out at {tx.height_amsl_m - ground_m:.0f} m above the ground. Give "
            f"{named('height_m')} instead."
        )
