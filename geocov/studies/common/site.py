"""A transmitter set on the terrain, with the method that applies to it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geocov.arrays import Array, Real
from geocov.checks import as_choice
from geocov.display.map_view import Circle, Mark
from geocov.engine.sector import Sector
from geocov.errors import InputError
from geocov.geo.geodesy import EARTHS, Origin, project
from geocov.methods.bound import BoundMethod
from geocov.methods.calibrated import bind
from geocov.methods.options import POSITIONS
from geocov.methods.registry import find_method, options_of
from geocov.naming import named
from geocov.notices import Notice, major
from geocov.outputs.vectors import VectorLayer
from geocov.physics.free_space import field_strength_dbuv_m
from geocov.records import MapRecord, SiteRecord
from geocov.stations.transmitter import Transmitter, check_antenna
from geocov.studies.common.haat import average_terrain_m
from geocov.terrain.reader import TerrainReader


@dataclass(frozen=True)
class Site:
    transmitter: Transmitter
    origin: Origin
    ground_m: float
    bound: BoundMethod
    notices: tuple[Notice, ...]
    terrain: TerrainReader
    options: Mapping[str, Any]  # as the method was given them

    def bound_for(self, rx_height_m: float, **options: Any) -> BoundMethod:
        """The method for another receiver."""
        method, inputs = self.bound.method.name, self.bound.inputs
        given = {**self.options, **options}
        bound = bind(method, inputs.freq_mhz, inputs.tx_height_m, rx_height_m, given)
        return bound.with_pattern(inputs.pattern)

    @cached_property
    def lossless_dbuv_m(self) -> float:
        """The field in the main beam, if the path had no loss."""
        return float(field_strength_dbuv_m(0.0, self.transmitter.freq_mhz, self.transmitter.erp_w))

    def field_dbuv_m(self, sector: Sector) -> Array:
        tx, field = self.transmitter, self.lossless_dbuv_m - sector.loss_db
        if tx.antenna is not None:
            # The take-off angle costs a pass over the terrain.
            needed = tx.tilt_deg or tx.antenna.varies_with_depression
            field -= tx.attenuation_db(sector.azimuth_deg, sector.takeoff_deg if needed else 0.0)
        return field

    def erp_towards_dbw(self, azimuth_deg: Real, takeoff_deg: Real) -> Real:
        """The e.r.p. along a ray that leaves `takeoff_deg` above the horizontal."""
        tx = self.transmitter
        return 10 * math.log10(tx.erp_w) - tx.attenuation_db(azimuth_deg, takeoff_deg)

    @cached_property
    def _average_terrain(self) -> tuple[float | None, str | None]:
        return average_terrain_m(self.terrain, self.origin)

    def describe(self) -> SiteRecord:
        """The transmitter as run.json records it, with all of its heights."""
        height_m = self.bound.inputs.tx_height_m
        average_m, why_not = self._average_terrain
        return {
            **self.transmitter.to_dict(),
            "height_m": height_m,
            "height_amsl_m": self.ground_m + height_m,
            "ground_amsl_m": self.ground_m,
            "haat_m": None if average_m is None else round(self.ground_m + height_m - average_m, 2),
            "haat_note": why_not,
            "polarization": self.bound.inputs.options["polarization"],
        }


def own_options(tx: Transmitter, method: str) -> dict[str, Any]:
    """What a station says itself of the method's options."""
    own = {"polarization": tx.polarization, "effective_height_m": tx.effective_height_m}
    taken = options_of(find_method(method))
    return {name: value for name, value in own.items() if name in taken and value is not None}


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
    notices += datum_notices(terrain, transmitter, ground_m)
    own = {"tx_lat": origin.lat, "tx_lon": origin.lon, **own_options(transmitter, method)}
    bound = bind(
        method, transmitter.freq_mhz, transmitter.height_above(ground_m), rx_height_m, own | given
    )
    notices += replaced_heights(transmitter, bound)
    return Site(
        transmitter,
        origin,
        ground_m,
        bound.with_pattern(transmitter.attenuation_db if transmitter.antenna else None),
        (*notices, *transmitter.notices, *bound.notices(terrain.cover.has_clutter)),
        terrain,
        own | given,
    )


def datum_notices(terrain: TerrainReader, tx: Transmitter, ground_m: float) -> list[Notice]:
    """For an antenna given above sea level, on ground that is given above the ellipsoid."""
    if tx.height_amsl_m is None or not (dem := terrain.ellipsoidal_at(tx.lat, tx.lon)):
        return []
    text = (
        f"{named('height_amsl_m')} is {tx.height_amsl_m:g}, above sea level, but {dem} has "
        f"ellipsoidal heights, which differ from those by up to 100 m. The antenna comes out at "
        f"{tx.height_amsl_m - ground_m:.0f} m above the ground. Give {named('height_m')} instead."
    )
    if tx.height_amsl_m <= ground_m:
        raise InputError(f"{tx.name}: {text}")
    return [major("height-datum", text)]


def circle_around(centre: Mark, inputs: MapRecord) -> Circle:
    return Circle(centre.lat, centre.lon, 1000 * inputs["radius_km"], inputs["like"] is None)


def sites_layer(sites: Sequence[Mapping[str, Any]], crs: str, *more: str) -> VectorLayer:
    """Transmitters, from their records."""
    return points_layer(sites, crs, ("height_m", "freq_mhz", "erp_w", *more))


def points_layer(rows: Sequence[Mapping[str, Any]], crs: str, fields: Sequence[str]) -> VectorLayer:
    from shapely import Point

    points = [Point(project(crs, row["lat"], row["lon"])) for row in rows]
    names = ("name", "lat", "lon", *fields)
    return VectorLayer("sites", "Point", crs, points, {n: [row[n] for row in rows] for n in names})
