"""One transmitting station."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from geocov.arrays import Real
from geocov.checks import (
    FINITE,
    NOT_NEGATIVE,
    POLARIZATIONS,
    POSITIVE,
    Range,
    as_choice,
    as_position,
)
from geocov.errors import InputError
from geocov.limits import RADIUS_KM
from geocov.stations.antenna import VERTICAL_DEG, Antenna
from geocov.stations.power import resolve_power
from geocov.stations.tilt import tilted

AZIMUTH_DEG = Range(-360, 360, "degrees")


@dataclass(frozen=True, init=False)
class Transmitter:
    """A site in WGS 84, with its antenna's height above ground or above sea level.

    `erp_w` is the effective radiated power at the pattern's peak, relative to a half-wave dipole;
    1000 by default. Or give `power_w`, with `feeder_loss_db` and `gain_dbd`: the gain defaults to
    the pattern's own, or without a pattern to a dipole's.

    `antenna` is an `Antenna` or its file. Its boresight points at `azimuth_deg`, and `tilt_deg`
    below the horizon. `radius_km`, `network` and `extra` (a table's other columns) serve studies
    of many stations.
    """

    lat: float
    lon: float
    height_m: float | None
    freq_mhz: float
    erp_w: float
    name: str
    height_amsl_m: float | None
    polarization: str | None
    antenna: Antenna | None
    azimuth_deg: float
    tilt_deg: float
    radius_km: float | None
    network: str | None
    extra: dict[str, Any] = field(hash=False)

    def __init__(
        self,
        lat: float,
        lon: float,
        height_m: float | None = None,
        freq_mhz: float | None = None,
        erp_w: float | None = None,
        name: str = "Transmitter",
        *,
        height_amsl_m: float | None = None,
        polarization: str | None = None,
        antenna: Antenna | str | os.PathLike[str] | None = None,
        azimuth_deg: float = 0.0,
        tilt_deg: float = 0.0,
        power_w: float | None = None,
        feeder_loss_db: float | None = None,
        gain_dbd: float | None = None,
        radius_km: float | None = None,
        network: str | None = None,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        if (height_m is None) == (height_amsl_m is None):
            raise InputError(
                f"height_m (--tx-height) is {height_m} and height_amsl_m (--tx-height-amsl) is "
                f"{height_amsl_m}. Give exactly one of them."
            )
        lat, lon = as_position("The transmitter's", (lat, lon))
        if not (antenna is None or isinstance(antenna, Antenna)):
            antenna = Antenna.read(antenna)
        power = resolve_power(erp_w, power_w, feeder_loss_db, gain_dbd, antenna)
        vars(self).update(
            lat=lat,
            lon=lon,
            height_m=None if height_m is None else NOT_NEGATIVE.check("height_m", height_m),
            freq_mhz=POSITIVE.check("freq_mhz", freq_mhz),
            erp_w=power.erp_w,
            name=str(name),
            height_amsl_m=None
            if height_amsl_m is None
            else FINITE.check("height_amsl_m", height_amsl_m),
            polarization=polarization and as_choice("polarization", polarization, POLARIZATIONS),
            antenna=antenna,
            azimuth_deg=AZIMUTH_DEG.check("azimuth_deg", azimuth_deg) % 360,
            tilt_deg=VERTICAL_DEG.check("tilt_deg", tilt_deg),
            radius_km=None if radius_km is None else RADIUS_KM.check("radius_km", radius_km),
            network=None if network is None else str(network).strip() or None,
            extra=dict(extra or {}),
            # Not a field, so that dataclasses.replace can change erp_w.
            _power=power,
        )

    def _attenuation_db(self, azimuth_deg: Real, takeoff_deg: Real) -> Real:
        """Below the peak, for a ray at this azimuth from true north and this elevation."""
        if self.antenna is None:
            return 0.0
        direction = tilted(azimuth_deg - self.azimuth_deg, -takeoff_deg, self.tilt_deg)
        return self.antenna._attenuation_db(*direction)

    def _warnings(self) -> tuple[str, ...]:
        return (*vars(self).get("_table_warnings", ()), *self._antenna_warnings())

    def _antenna_warnings(self) -> tuple[str, ...]:
        if self.antenna is not None:
            return (*self.antenna.warnings, *self.antenna._tilt_warnings(self.tilt_deg))
        if self.azimuth_deg or self.tilt_deg:
            return (
                f"{self.name} has an azimuth or a tilt but no antenna pattern, so it radiates "
                "equally in all directions. Give it an antenna.",
            )
        return ()

    def _height_above(self, ground_m: float) -> float:
        """The antenna's height above a ground at `ground_m`."""
        if self.height_amsl_m is None:
            return float(self.height_m or 0)
        if self.height_amsl_m <= ground_m:
            raise InputError(
                f"height_amsl_m of {self.name} is {self.height_amsl_m:g}, but the ground there is "
                f"at {ground_m:.1f} m. Check the position, or give the height above ground."
            )
        return self.height_amsl_m - ground_m

    def _describe(self) -> dict[str, Any]:
        """The inputs, as run.json records them."""
        own = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        del own["extra"]
        antenna = self.antenna and self.antenna._describe()
        return {**own, **vars(self)["_power"]._asdict(), "antenna": antenna}
