"""One transmitting station."""

from dataclasses import asdict, dataclass
from typing import Any

from geocov.checks import FINITE, NOT_NEGATIVE, POLARIZATIONS, POSITIVE, as_choice, as_position
from geocov.errors import InputError


@dataclass(frozen=True, init=False)
class Transmitter:
    """A site in WGS 84, with its antenna's height above ground or above sea level.

    `erp_w` is the effective radiated power, relative to a half-wave dipole.
    """

    lat: float
    lon: float
    height_m: float | None
    freq_mhz: float
    erp_w: float
    name: str
    height_amsl_m: float | None
    polarization: str | None

    def __init__(
        self,
        lat: float,
        lon: float,
        height_m: float | None = None,
        freq_mhz: float | None = None,
        erp_w: float = 1000.0,
        name: str = "Transmitter",
        *,
        height_amsl_m: float | None = None,
        polarization: str | None = None,
    ) -> None:
        if (height_m is None) == (height_amsl_m is None):
            raise InputError(
                f"height_m (--tx-height) is {height_m} and height_amsl_m (--tx-height-amsl) is "
                f"{height_amsl_m}. Give exactly one of them."
            )
        lat, lon = as_position("The transmitter's", (lat, lon))
        vars(self).update(
            lat=lat,
            lon=lon,
            height_m=None if height_m is None else NOT_NEGATIVE.check("height_m", height_m),
            freq_mhz=POSITIVE.check("freq_mhz", freq_mhz),
            erp_w=POSITIVE.check("erp_w", erp_w),
            name=str(name),
            height_amsl_m=None
            if height_amsl_m is None
            else FINITE.check("height_amsl_m", height_amsl_m),
            polarization=polarization and as_choice("polarization", polarization, POLARIZATIONS),
        )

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
        return asdict(self)
