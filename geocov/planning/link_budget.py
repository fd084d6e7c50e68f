"""From losses to fields: the power, and the antennas at both ends."""

import numpy as np

from geocov.arrays import Array, Floats, Real
from geocov.engine.losses import Losses
from geocov.inputs.units import DIPOLE_DBI
from geocov.physics.free_space import field_strength_dbuv_m
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import Transmitter


def lossless_dbuv_m(tx: Transmitter) -> float:
    """The field in the main beam, if the path had no loss."""
    return float(field_strength_dbuv_m(0.0, tx.freq_mhz, tx.erp_w))


def needs_takeoff(tx: Transmitter) -> bool:
    """That angle costs a pass over the terrain."""
    return tx.antenna is not None and bool(tx.tilt_deg or tx.antenna.varies_with_depression)


def field_dbuv_m(tx: Transmitter, losses: Losses) -> Array:
    field = lossless_dbuv_m(tx) - losses.loss_db
    if tx.antenna is not None:
        takeoff_deg = losses.takeoff_deg if needs_takeoff(tx) else 0.0
        field -= tx.attenuation_db(losses.azimuth_deg, takeoff_deg)
    return field


def stated_gain_dbi(antenna: Antenna | None) -> float | None:
    """Exporters write 0 dBi for an unknown gain."""
    return (antenna.gain_dbi or None) if antenna else None


def receiving_gain_dbi(tx: Transmitter) -> float | None:
    """A station receives with the antenna that it transmits with, unless it states another gain."""
    if tx.rx_gain_dbi is not None:
        return tx.rx_gain_dbi
    gain_dbd = tx.power.gain_dbd if tx.power else None
    return stated_gain_dbi(tx.antenna) if gain_dbd is None else gain_dbd + DIPOLE_DBI


def discrimination_db(antenna: Antenna, receivers_m: Floats, aim_m: Real, other_m: Real) -> Array:
    """What an antenna that points at one place rejects from another. All are east and north."""
    east_m, north_m = receivers_m
    aim, other = (np.arctan2(east - east_m, north - north_m) for east, north in (aim_m, other_m))
    pattern_db = antenna.attenuation_db(np.degrees(other - aim) % 360, 0.0)
    return np.asarray(pattern_db - antenna.attenuation_db(0.0, 0.0))
