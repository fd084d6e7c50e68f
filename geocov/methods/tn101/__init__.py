"""NBS Technical Note 101 on any profile.

TN101 leaves the choice of mechanism to the engineer, and its horizons jump when another ridge takes
over. The rule that joins its formulas here, with no switch of mechanism, is this project's own.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.compiled import kernel
from geocov.compiled.checked import unchecked
from geocov.errors import named
from geocov.inputs.checks import Range
from geocov.methods import land_and_sea
from geocov.methods.geometry.edge_search import Surface, new_surface
from geocov.methods.geometry.hull import Hull, new_hull
from geocov.methods.geometry.passes import Radio, new_columns, no_answers, radio_of
from geocov.methods.method import Method, MethodInputs, RawLosses, caution_flags
from geocov.methods.options import N0, RECEIVER_OPTIONS, TIME_PCT, TRANSMITTER
from geocov.methods.tn101 import losses as rule
from geocov.methods.tn101 import terrain
from geocov.methods.tn101.bands import (
    Blocks,
    Tables,
    make_tables,
    new_bands,
    new_moments,
    sum_bands,
    summarise,
)
from geocov.methods.tn101.losses import Setting, Tn101Losses
from geocov.methods.tn101.terrain import Geometry
from geocov.notices import Notice, minor
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.physics.p676 import gas_attenuation_db_per_km
from geocov.physics.rounded_obstacle import smoothness_limit_m
from geocov.physics.tn101 import four_radii
from geocov.physics.tn101.climates import climate_terms
from geocov.physics.tn101.gases import VAPOUR_G_M3, oxygen_db_per_km, water_vapour_db_per_km
from geocov.physics.tn101.refraction import REFRACTIVITY, effective_radius_km, surface_refractivity
from geocov.physics.tn101.scatter import combined_loss_db
from geocov.physics.tn101.variability import TABULATED_PCT, normal_deviate
from geocov.profile_batch import ProfileBatch

_STATED_MHZ = Range(40, 10_000, "MHz")
_LINE_BY_LINE_ABOVE_MHZ = 50_000.0


class _Scratch(NamedTuple):
    surface: Surface
    inverted: Surface
    hull: Hull
    tables: Tables
    moments: Floats
    bands: Floats
    segments: Floats


def _new_scratch(paths: ProfileBatch) -> _Scratch:
    points = len(paths.distance_km)
    return _Scratch(
        new_surface(paths.distance_km),
        new_surface(paths.distance_km),
        new_hull(points),
        make_tables(points),
        new_moments(points),
        new_bands(points),
        np.empty(2 * points),
    )


@kernel
def tn101(
    paths: ProfileBatch,
    radio: Radio,
    setting: Setting,
    scratch: _Scratch,
    g: Geometry,
    losses: Tn101Losses,
    excess: Floats,
) -> None:
    surface, inverted, hull, tables, moments, bands, segments = scratch
    blocks = Blocks(surface.lids, inverted.lids, moments)
    for row in range(len(paths.first)):
        receivers = paths.first[row], paths.stop[row]
        distance = paths.distance_km[receivers[0] : receivers[1]]
        terrain.ray_pass(paths, row, radio, surface, hull, g)
        summarise(surface, inverted, receivers[1], tables, moments)
        for at_tx in (True, False):
            terrain.lay_horizon_bands(paths, row, radio, g, at_tx, bands)
            sum_bands(surface.y, blocks, tables, receivers, True, bands)
            terrain.read_horizons(distance, paths.step_km, bands, at_tx, g)
        terrain.height_pass(paths, row, radio, segments, g)
        rule.edge_pass(distance, setting, g, losses.edges_db)
        rule.bulge_pass(distance, setting.ground, g, losses.bulge_db)
        for at_tx, angle in ((True, losses.scatter_alpha_rad), (False, losses.scatter_beta_rad)):
            rule.scatter_angle_pass(distance, setting, g, at_tx, angle)
            rule.absorption_pass(distance, setting, g, at_tx, losses.absorption_db)
        rule.scatter_pass(distance, setting, g, losses)
        rule.effective_distance_pass(distance, setting, g, losses)
        rule.climate_pass(distance, setting.median, losses, losses.median_db)
        rule.climate_pass(distance, setting.spread, losses, losses.spread_db)
        rule.hugging_need_pass(distance, setting.smooth_m, g, losses)
        for leg in range(3):
            terrain.lay_hugging_bands(paths, row, radio, g, leg, losses.needs_hugging, bands)
            sum_bands(surface.y, blocks, tables, receivers, False, bands)
            terrain.add_hugging(receivers, leg, bands, g.hugging)
        rule.total_pass(setting.smooth_m, g, losses, excess[row, receivers[0] : receivers[1]])


def _gases_db_per_km(freq_mhz: float) -> tuple[float, float]:
    """Oxygen and water vapour. The short formulas miss the oxygen band by up to a third."""
    if freq_mhz <= _LINE_BY_LINE_ABOVE_MHZ:
        return oxygen_db_per_km(freq_mhz), water_vapour_db_per_km(freq_mhz)
    dry, moist = (float(gas_attenuation_db_per_km(freq_mhz, rho)) for rho in (0.0, VAPOUR_G_M3))
    return dry, max(moist - dry, 0.0)


def _setting(inputs: MethodInputs, ground_m: float, ns: float) -> Setting:
    options, wavelength_m = inputs.options, LIGHT_M_PER_US / inputs.freq_mhz
    radius_km, deviate = effective_radius_km(ns), normal_deviate(options["time_pct"])
    terms = climate_terms(options["climate"], inputs.freq_mhz, deviate)
    return Setting(
        inputs.freq_mhz,
        wavelength_m,
        ground_m + inputs.tx_height_m,
        ns,
        radius_km,
        smoothness_limit_m(1000 * radius_km, inputs.freq_mhz),
        *_gases_db_per_km(inputs.freq_mhz),
        four_radii.make_ground(
            inputs.freq_mhz, options["permittivity"], options["conductivity"], inputs.vertical
        ),
        terms.median,
        terms.enhancement if deviate > 0 else terms.fading,
    )


def sweep(paths: ProfileBatch, inputs: MethodInputs) -> RawLosses:
    ground_m = float(paths.height_m[0, 0])
    true_ns = float(unchecked(surface_refractivity, inputs.options["n0"], ground_m))
    ns = float(min(max(true_ns, REFRACTIVITY.low), REFRACTIVITY.high))
    setting = unchecked(_setting, inputs, ground_m, ns)
    radio = radio_of(inputs, setting.radius_km)
    geometry, losses = new_columns(Geometry, paths), new_columns(Tn101Losses, paths)
    excess = no_answers(paths)
    tn101(paths, radio, setting, _new_scratch(paths), geometry, losses, excess)
    flags = caution_flags(paths, ns != true_ns)
    return RawLosses(excess, lambda: _details(setting, geometry, losses), flags)


def _details(setting: Setting, geometry: Geometry, losses: Tn101Losses) -> dict[str, Any]:
    smooth = rule.smoothness(setting.smooth_m, geometry.roughness_m2[0])
    steady_db = rule.diffraction_db(
        losses.edges_db[0], losses.bulge_db[0], smooth, geometry.hugging[0]
    )
    numbers = {
        "ns": setting.ns,
        "effective_radius_km": setting.radius_km,
        "nu": geometry.nu[0],
        "angular_distance_mrad": 1000 * (geometry.alpha_rad[0] + geometry.beta_rad[0]),
        "tx_soft_horizon_km": geometry.tx_horizon_km[0],
        "rx_soft_horizon_km": geometry.rx_horizon_km[0],
        "tx_crossing_km": geometry.tx_crossing_km[0],
        "rx_crossing_km": geometry.rx_crossing_km[0],
        "tx_effective_height_m": geometry.tx_effective_m[0],
        "rx_effective_height_m": geometry.rx_effective_m[0],
        "effective_distance_km": losses.effective_km[0],
        "smoothness_weight": smooth,
        "hugging_weight": geometry.hugging[0],
        "edges_db": losses.edges_db[0],
        "four_radius_db": losses.bulge_db[0],
        "diffraction_db": steady_db,
        "scatter_db": losses.scatter_db[0],
        "combined_db": max(combined_loss_db(steady_db, losses.scatter_db[0]), 0),
        "absorption_db": losses.absorption_db[0],
        "climate_db": 0.0 - losses.median_db[0],
        "time_variability_db": 0.0 - losses.spread_db[0],
    }
    return {name: float(value) for name, value in numbers.items()}


def _advice(inputs: MethodInputs) -> Iterator[Notice]:
    if not _STATED_MHZ.holds(inputs.freq_mhz):
        rain = " Gases are included, but not rain." if inputs.freq_mhz > _STATED_MHZ.high else ""
        yield minor(
            "outside-tested-range",
            f"{named('freq_mhz')} is {inputs.freq_mhz:g}, and TN101 was tested from "
            f"{_STATED_MHZ}.{rain}",
        )
    if not TABULATED_PCT.holds(inputs.options["time_pct"]):
        yield minor(
            "outside-tested-range",
            f"{named('time_pct')} is {inputs.options['time_pct']:g}, and TN101's curves cover "
            f"{TABULATED_PCT}, so the loss is extrapolated.",
        )


METHOD = Method(
    "tn101",
    "NBS Technical Note 101: diffraction, scatter, gases and time variability",
    partial(land_and_sea.mixed_sweep, sweep),
    options=(
        land_and_sea.PERMITTIVITY,
        land_and_sea.CONDUCTIVITY,
        N0.but(default=301.0),
        TIME_PCT,
        land_and_sea.CLIMATE,
        *RECEIVER_OPTIONS,
    ),
    height_m=Range(0.1, 3000, "m"),
    uses_zones=True,
    needs_even_spacing=True,
    reciprocal=False,  # Ns is taken at the transmitter's ground
    leaves_out="ducting",
    prepare=land_and_sea.prepare,
    advice=_advice,
    cautions=(
        minor(
            "outside-tested-range",
            f"{named('n0')} gives a surface refractivity outside 200 to 450 N-units at the height "
            f"of the {TRANSMITTER}'s ground, so tn101 uses the nearer limit.",
        ),
    ),
    takes_altitude=True,
)
