"""The formulas of NBS Technical Note 101. Each takes numbers or arrays, and cites its equation.

Rice, Longley, Norton and Barsis, "Transmission Loss Predictions for Tropospheric Communication
Circuits", revised, volume I. Distances are in km, heights in m and angles in radians. A loss is
relative to free space unless it is said to be a basic transmission loss.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from geocov.physics.tn101.climates import CLIMATES
    from geocov.physics.tn101.diffraction import (
        Diffraction,
        four_radius_diffraction,
        ground_parameters,
        height_function_db,
        mode_constants,
        smooth_earth_diffraction,
    )
    from geocov.physics.tn101.distributions import (
        convolved_variability_db,
        knife_edge_variability_db,
        mixed_loss_db,
    )
    from geocov.physics.tn101.gases import (
        gas_absorption_db,
        oxygen_db_per_km,
        sky_noise_k,
        water_vapour_db_per_km,
    )
    from geocov.physics.tn101.horizons import (
        Angles,
        Horizon,
        angular_distance,
        effective_height_m,
        find_horizons,
        horizon_elevation_rad,
    )
    from geocov.physics.tn101.line_of_sight import (
        TwoRay,
        clearing_loss_db,
        fit_terrain,
        free_space_range_km,
        reflection_coefficient,
        reflection_zone_km,
        two_ray,
        woods_loss_db,
    )
    from geocov.physics.tn101.losses import (
        basic_loss_db,
        beam_gain_dbi,
        dipole_fed_dish_gain_dbi,
        dish_gain_dbi,
        path_gain_db,
        path_loss_db,
        polarization_loss_db,
        system_loss_db,
        transmission_loss_db,
    )
    from geocov.physics.tn101.obstacle import (
        Obstacle,
        crest_radius_km,
        foreground_allowance_db,
        foreground_gain_db,
        isolated_obstacle,
        obstacle_nu,
        residual_height_gain_db,
        two_ridges_loss_db,
    )
    from geocov.physics.tn101.refraction import (
        angle_correction_rad,
        effective_radius_km,
        path_refractivity,
        refracted_height_m,
        refractivity,
        refractivity_gradient,
        surface_refractivity,
    )
    from geocov.physics.tn101.scatter import (
        combined_loss_db,
        coupling_loss_db,
        crossing_height_km,
        efficiency_correction_db,
        frequency_gain_db,
        scatter_attenuation_db,
        scatter_efficiency,
        scatter_loss_db,
    )
    from geocov.physics.tn101.variability import (
        climate_adjustment_db,
        effective_distance_km,
        elevation_factor,
        limited_excess_db,
        long_term_loss_db,
        total_variability_db,
        variability_db,
        variability_from_deciles_db,
    )
    from geocov.physics.tn101.weather import (
        cloud_absorption_db,
        rain_absorption_db,
        rain_coefficients,
        rain_db_per_km,
    )

__all__ = [
    "CLIMATES",
    "Angles",
    "Diffraction",
    "Horizon",
    "Obstacle",
    "TwoRay",
    "angle_correction_rad",
    "angular_distance",
    "basic_loss_db",
    "beam_gain_dbi",
    "clearing_loss_db",
    "climate_adjustment_db",
    "cloud_absorption_db",
    "combined_loss_db",
    "convolved_variability_db",
    "coupling_loss_db",
    "crest_radius_km",
    "crossing_height_km",
    "dipole_fed_dish_gain_dbi",
    "dish_gain_dbi",
    "effective_distance_km",
    "effective_height_m",
    "effective_radius_km",
    "efficiency_correction_db",
    "elevation_factor",
    "find_horizons",
    "fit_terrain",
    "foreground_allowance_db",
    "foreground_gain_db",
    "four_radius_diffraction",
    "free_space_range_km",
    "frequency_gain_db",
    "gas_absorption_db",
    "ground_parameters",
    "height_function_db",
    "horizon_elevation_rad",
    "isolated_obstacle",
    "knife_edge_variability_db",
    "limited_excess_db",
    "long_term_loss_db",
    "mixed_loss_db",
    "mode_constants",
    "obstacle_nu",
    "oxygen_db_per_km",
    "path_gain_db",
    "path_loss_db",
    "path_refractivity",
    "polarization_loss_db",
    "rain_absorption_db",
    "rain_coefficients",
    "rain_db_per_km",
    "reflection_coefficient",
    "reflection_zone_km",
    "refracted_height_m",
    "refractivity",
    "refractivity_gradient",
    "residual_height_gain_db",
    "scatter_attenuation_db",
    "scatter_efficiency",
    "scatter_loss_db",
    "sky_noise_k",
    "smooth_earth_diffraction",
    "surface_refractivity",
    "system_loss_db",
    "total_variability_db",
    "transmission_loss_db",
    "two_ray",
    "two_ridges_loss_db",
    "variability_db",
    "variability_from_deciles_db",
    "water_vapour_db_per_km",
    "woods_loss_db",
]

_MODULES = (
    "climates",
    "diffraction",
    "distributions",
    "gases",
    "horizons",
    "line_of_sight",
    "losses",
    "obstacle",
    "refraction",
    "scatter",
    "variability",
    "weather",
)


def __getattr__(name: str) -> Any:
    """Formulas load on first use, because every command imports the few that maps need."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (vars(import_module(f"{__name__}.{module}")) for module in _MODULES)
    return next(names[name] for names in modules if name in names)


def __dir__() -> list[str]:
    return list(__all__)
