"""NBS Technical Note 101 on any profile.

TN101 leaves the choice of mechanism to the engineer, and its horizons jump when another ridge takes
over. The rule that joins its formulas here, with no switch of mechanism, is this project's own.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geocov.arrays import Floats
from geocov.checks import Range
from geocov.compiled import kernel
from geocov.methods.geometry import Radio, new_columns, no_answers
from geocov.methods.hull import Hull, new_hull
from geocov.methods.method import Link, Method, Sweep
from geocov.methods.options import CLIMATE, CONDUCTIVITY, N0, PERMITTIVITY, TIME_PCT
from geocov.methods.smooth_surface import SmoothFit, fit_pass
from geocov.methods.tn101 import losses as rule
from geocov.methods.tn101.bands import Blocks, new_blocks, summarise
from geocov.methods.tn101.losses import Losses, Setting
from geocov.methods.tn101.terrain import (
    Geometry,
    height_pass,
    horizon_pass,
    hugging_share,
    ray_pass,
)
from geocov.paths import Paths
from geocov.physics._public import unchecked
from geocov.physics.free_space import LIGHT_M_PER_US
from geocov.physics.rounded_obstacle import smoothness_limit_m
from geocov.physics.tn101 import four_radii
from geocov.physics.tn101._ranges import REFRACTIVITY
from geocov.physics.tn101.climates import climate_terms
from geocov.physics.tn101.gases import oxygen_db_per_km, water_vapour_db_per_km
from geocov.physics.tn101.refraction import effective_radius_km, surface_refractivity
from geocov.physics.tn101.variability import TABULATED_PCT, normal_deviate

_STATED_MHZ = Range(40, 10_000, "MHz")


@kernel
def tn101(
    paths: Paths,
    radio: Radio,
    setting: Setting,
    blocks: Blocks,
    hull: Hull,
    fit: SmoothFit,
    geometry: Geometry,
    losses: Losses,
    excess: Floats,
) -> None:
    for row in range(len(paths.first)):
        first, stop = paths.first[row], paths.stop[row]
        distance = paths.distance_km[first:stop]
        ray_pass(paths, row, radio, blocks.surface, hull, geometry)
        summarise(blocks, stop)
        horizon_pass(paths, row, radio, blocks, geometry)
        fit_pass(paths, row, radio, hull, fit)
        height_pass(paths, row, radio, fit, geometry)
        rule.edge_pass(distance, setting, geometry, losses.edges_db)
        rule.bulge_pass(distance, setting.ground, geometry, losses.bulge_db)
        for at_tx, angle in ((True, losses.scatter_alpha_rad), (False, losses.scatter_beta_rad)):
            rule.scatter_angle_pass(distance, setting, geometry, at_tx, angle)
            rule.absorption_pass(distance, setting, geometry, at_tx, losses.absorption_db)
        rule.scatter_pass(distance, setting, geometry, losses)
        rule.effective_distance_pass(distance, setting, geometry, losses)
        rule.climate_pass(distance, setting.median, losses, losses.median_db)
        rule.climate_pass(distance, setting.spread, losses, losses.spread_db)
        for k in range(len(distance)):
            if k == 0 or rule.hugging_matters(setting, geometry, losses, k):  # 0 has details
                geometry.hugging[k] = hugging_share(paths, row, first + k, radio, blocks, geometry)
        rule.total_pass(setting, geometry, losses, excess[row, first:stop])


def _setting(link: Link, ground_m: float, ns: float) -> Setting:
    options, wavelength_m = link.options, LIGHT_M_PER_US / link.freq_mhz
    radius_km, deviate = effective_radius_km(ns), normal_deviate(options["time_pct"])
    terms = climate_terms(options["climate"], link.freq_mhz, deviate)
    return Setting(
        link.freq_mhz,
        wavelength_m,
        ground_m + link.tx_height_m,
        ns,
        radius_km,
        smoothness_limit_m(1000 * radius_km, link.freq_mhz),
        oxygen_db_per_km(link.freq_mhz),
        water_vapour_db_per_km(link.freq_mhz),
        four_radii.make_ground(
            link.freq_mhz, options["permittivity"], options["conductivity"], link.vertical
        ),
        terms.median,
        terms.enhancement if deviate > 0 else terms.fading,
    )


def sweep(paths: Paths, link: Link) -> Sweep:
    ground_m = float(paths.height_m[0, 0])
    true_ns = float(unchecked(surface_refractivity, link.options["n0"], ground_m))
    ns = float(min(max(true_ns, REFRACTIVITY.low), REFRACTIVITY.high))
    setting = unchecked(_setting, link, ground_m, ns)
    radio = Radio(link.tx_height_m, link.rx_height_m, setting.radius_km, setting.wavelength_m)
    geometry, losses = new_columns(Geometry, paths), new_columns(Losses, paths)
    scratch = new_blocks(paths), new_hull(len(paths.distance_km)), new_columns(SmoothFit, paths)
    excess = no_answers(paths)
    tn101(paths, radio, setting, *scratch, geometry, losses, excess)
    flags = None if ns == true_ns else np.isfinite(excess).astype(np.uint8)
    return Sweep(excess, lambda: _details(setting, geometry, losses), flags)


def _details(setting: Setting, geometry: Geometry, losses: Losses) -> dict[str, Any]:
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
        "smoothness_weight": rule.smoothness(setting, geometry, 0),
        "hugging_weight": geometry.hugging[0],
        "edges_db": losses.edges_db[0],
        "four_radius_db": losses.bulge_db[0],
        "diffraction_db": rule.diffraction_db(setting, geometry, losses, 0, geometry.hugging[0]),
        "scatter_db": losses.scatter_db[0],
        "combined_db": rule.reference_db(setting, geometry, losses, 0),
        "absorption_db": losses.absorption_db[0],
        "climate_db": 0.0 - losses.median_db[0],
        "time_variability_db": 0.0 - losses.spread_db[0],
    }
    return {name: float(value) for name, value in numbers.items()}


def _advice(link: Link) -> Sequence[str]:
    messages = []
    if not _STATED_MHZ.holds(link.freq_mhz):
        rain = " Gases are included, but not rain." if link.freq_mhz > _STATED_MHZ.high else ""
        messages.append(
            f"freq_mhz is {link.freq_mhz:g}, and TN101 was tested from {_STATED_MHZ}.{rain}"
        )
    if not TABULATED_PCT.holds(link.options["time_pct"]):
        messages.append(
            f"time_pct is {link.options['time_pct']:g}, and TN101's curves cover {TABULATED_PCT}, "
            "so the loss is extrapolated."
        )
    return messages


METHOD = Method(
    "tn101",
    "NBS Technical Note 101: diffraction, scatter, gases and time variability",
    sweep,
    options=(
        PERMITTIVITY.but(default=15.0),
        CONDUCTIVITY.but(default=0.005),
        N0.but(default=301.0),
        TIME_PCT,
        CLIMATE,
    ),
    height_m=Range(0.1, 3000, "m"),
    needs_even_spacing=True,
    reciprocal=False,  # Ns is taken at the transmitter's ground
    advice=_advice,
    cautions=(
        "n0 gives a surface refractivity outside 200 to 450 N-units at the height of the "
        "transmitter's ground, so tn101 uses the nearer limit.",
    ),
)
