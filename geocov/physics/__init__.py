"""The single formulas. Each takes numbers or arrays, and cites its document and equation."""

from geocov.physics.free_space import (
    field_strength_dbuv_m,
    free_space_loss_db,
    received_power_dbm,
    wavelength_m,
)
from geocov.physics.great_circle import (
    great_circle_azimuth_deg,
    great_circle_destination,
    great_circle_distance_km,
)
from geocov.physics.knife_edge import (
    bullington_loss_db,
    diffraction_parameter,
    knife_edge_loss_db,
    three_edge_loss_db,
)
from geocov.physics.spherical_earth import spherical_earth_loss_db

__all__ = [
    "bullington_loss_db",
    "diffraction_parameter",
    "field_strength_dbuv_m",
    "free_space_loss_db",
    "great_circle_azimuth_deg",
    "great_circle_destination",
    "great_circle_distance_km",
    "knife_edge_loss_db",
    "received_power_dbm",
    "spherical_earth_loss_db",
    "three_edge_loss_db",
    "wavelength_m",
]
