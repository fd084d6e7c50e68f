"""Effective radiated power from the transmitter's power, the feeder and the antenna."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from geocov.errors import InputError, named
from geocov.inputs.checks import POSITIVE, Range
from geocov.inputs.units import DIPOLE_DBI
from geocov.stations.antenna import Antenna

DEFAULT_ERP_W = 1000.0
FEEDER_LOSS_DB = Range(0, 100, "dB")
GAIN_DBD = Range(-60, 90, "dBd")
_SAME_POWER = 1.02  # lists round their decibels


@dataclass(frozen=True)
class Power:
    """An e.r.p., and the chain that gave it if there was one."""

    erp_w: float
    power_w: float | None = None
    feeder_loss_db: float | None = None
    gain_dbd: float | None = None
    gain_is_given: bool = False  # or else it is the pattern's, and follows it
    asked_w: float | None = None  # the e.r.p. that was given, if the pattern allows less
    # How it was given, which is how pictures show it.
    is_isotropic: bool = field(default=False, compare=False)
    unit: str = field(default="W", compare=False)

    @property
    def stated_in(self) -> str:
        """Such as "dBm e.i.r.p."."""
        return f"{self.unit} {'e.i.r.p.' if self.is_isotropic else 'e.r.p.'}"


def resolve_power(
    old: Power | None,
    antenna: Antenna | None,
    erp_w: float | None,
    eirp_w: float | None,
    power_w: float | None,
    feeder_loss_db: float | None,
    gain_dbd: float | None,
) -> Power | None:
    """`old` with what is given in place of its own; None where there is no power at all."""
    powers = {"erp_w": erp_w, "eirp_w": eirp_w, "power_w": power_w}
    if len(given := [f"{named(n)} is {w}" for n, w in powers.items() if w is not None]) > 1:
        raise InputError(f"{' and '.join(given)}. Give only one of them.")
    if eirp_w is not None:
        erp_w = POSITIVE.check("eirp_w", eirp_w) / 10 ** (DIPOLE_DBI / 10)
    if erp_w is not None:
        erp_w = POSITIVE.check("erp_w", erp_w)
    if old and old.power_w:
        power_w = old.power_w if power_w is None else power_w
        feeder_loss_db = old.feeder_loss_db if feeder_loss_db is None else feeder_loss_db
        gain_dbd = old.gain_dbd if gain_dbd is None and old.gain_is_given else gain_dbd
    if power_w is None:
        for name, value in (("feeder_loss_db", feeder_loss_db), ("gain_dbd", gain_dbd)):
            if value is not None:
                raise InputError(
                    f"{named(name)} is {value}, but e.r.p. includes the feeder and the gain "
                    f"already. Give the transmitter's {named('power_w')} in its place, or leave "
                    "this out."
                )
        return old if erp_w is None else Power(erp_w, is_isotropic=eirp_w is not None)
    power_w = POSITIVE.check("power_w", power_w)
    loss_db = FEEDER_LOSS_DB.check("feeder_loss_db", feeder_loss_db or 0)
    gain = _own_gain_dbd(antenna) if gain_dbd is None else GAIN_DBD.check("gain_dbd", gain_dbd)
    radiated_w = POSITIVE.check("erp_w", power_w * 10 ** ((gain - loss_db) / 10))
    if old and (power_w, loss_db, gain) == (old.power_w, old.feeder_loss_db, old.gain_dbd):
        radiated_w = old.erp_w  # to the bit
    if erp_w is not None:  # the feeder and the gain stay, since the station receives with them
        radiated_w, power_w = erp_w, power_w * (erp_w / radiated_w)
    return Power(radiated_w, power_w, loss_db, gain, gain_dbd is not None)


def within_pattern(power: Power | None, antenna: Antenna | None) -> Power | None:
    """A pattern of e.r.p. by azimuth gives the power, unless the station's own is lower."""
    most_w = antenna.erp_w if antenna else None
    if most_w is None or (power and power.erp_w <= most_w * _SAME_POWER):
        return power
    held = resolve_power(power, antenna, most_w, None, None, None, None)
    return held and replace(held, asked_w=power.erp_w if power else None)


def in_unit(power: Power | None, units: Mapping[str, str | None]) -> Power | None:
    """`units` are those in which `erp_w` and `eirp_w` were written, where that is known."""
    if power is None or power.power_w or power.asked_w:
        return power
    return replace(power, unit=units.get("eirp_w" if power.is_isotropic else "erp_w") or "W")


def states_gain(antenna: Antenna) -> bool:
    """Exporters write 0 dBi for an unknown gain; only an isotropic radiator has it."""
    return antenna.gain_dbi is not None and (antenna.gain_dbi != 0 or antenna.deepest_db <= 0)


def _own_gain_dbd(antenna: Antenna | None) -> float:
    if antenna is None:
        return 0.0
    if antenna.gain_dbi is None or not states_gain(antenna):
        raise InputError(
            f"The pattern {antenna.name} states no gain, and {named('power_w')} needs one. "
            f"Give {named('gain_dbd')}, or the e.r.p. in place of the power."
        )
    return antenna.gain_dbi - DIPOLE_DBI
