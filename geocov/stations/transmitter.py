"""One transmitting station."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, cast

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.files.safe_names import distinct_names
from geocov.inputs.checks import (
    BANDWIDTH_MHZ,
    ENVIRONMENT_NAMES,
    FINITE,
    NOT_NEGATIVE,
    POLARIZATIONS,
    POSITIVE,
    Range,
    as_choice,
    as_position,
    is_missing,
)
from geocov.inputs.effective_heights import EffectiveHeights, as_effective_heights
from geocov.inputs.shapes import has_shapes
from geocov.limits import RADIUS_KM
from geocov.notices import Notice, major, minor
from geocov.records import StationRecord
from geocov.stations.antenna import GAIN_DBI, VERTICAL_DEG, Antenna
from geocov.stations.antenna_choice import check_mounting, resolve_antenna
from geocov.stations.beams import BEAM_NAMES
from geocov.stations.power import DEFAULT_ERP_W, Power, resolve_power, within_pattern
from geocov.stations.tilt import tilted
from geocov.tables.skipping import Listing

AZIMUTH_DEG = Range(-360, 360, "degrees")
DELAY_US = Range(-1_000_000, 1_000_000, "us")  # networks synchronise within one second
SENSITIVITY_DBM = Range(-200, 0, "dBm", exclusive=True)

UNNAMED = "Transmitter"
_RECORDED_OF_POWER = ("erp_w", "power_w", "feeder_loss_db", "gain_dbd")


@dataclass(frozen=True, init=False)
class Transmitter:
    """A transmitting station: its site, frequency, power and antenna.

    An optional argument that is None, NaN, `pandas.NA` or `pandas.NaT` counts as not given.
    `dataclasses.replace` takes any of the arguments. A new e.r.p. keeps the feeder and the gain,
    and changes the transmitter's power to suit.

    Parameters
    ----------
    lat, lon : float
        The site in WGS 84 degrees. Text in degrees, minutes and seconds is read too. `lat` may
        also be a shapely Point, or a GeoSeries or GeoDataFrame of one, with keywords for the rest.
    height_m : float, optional
        Antenna height above ground, in m. Give this or `height_amsl_m`.
    freq_mhz : float
        Frequency, in MHz. It is required.
    erp_w : float, optional
        Effective radiated power at the pattern's peak, relative to a half-wave dipole, in W. A
        threshold, a service or a limit needs it. Without it, fields are those of the reference
        1 kW.
    name : str, default "Transmitter"
        The name in the outputs.
    height_amsl_m : float, optional
        Antenna height above mean sea level, in m.
    polarization : {"horizontal", "vertical", "circular", "mixed"}, optional
        Short forms such as "V" are read too. By default, the method's.
    antenna : Antenna or path, optional
        The radiation pattern. Without one, the station radiates equally in all directions.
    azimuth_deg : float, optional
        Where the pattern's boresight points, in degrees clockwise from true north. Studies
        need it for a directional or tilted antenna, unless the pattern is by true azimuth.
    tilt_deg : float, default 0
        Mechanical downtilt, in degrees below the horizon.
    power_w : float, optional
        Transmitter output power, in W, in place of `erp_w`.
    feeder_loss_db : float, default 0
        Feeder loss, in dB, with `power_w`.
    gain_dbd : float, optional
        Antenna gain, in dBd, with `power_w`. By default the pattern's, or 0 without a pattern.
    radius_km : float, optional
        How far studies of many stations compute this one, in km.
    network : str, optional
        The name of its single-frequency network.
    extra : mapping, optional
        The user's own columns, which are carried to the summary.
    delay_us : float, default 0
        Static delay within its network, in µs, from -1,000,000 to 1,000,000.
    sensitivity_dbm : float, optional
        The least power that the station can receive, in dBm, where stations receive each other.
    rx_gain_dbi : float, optional
        The station's peak antenna gain as a receiver, in dBi.
    eirp_w : float, optional
        Equivalent isotropically radiated power, in W, in place of `erp_w`. It is 2.15 dB more.
    h_beamwidth_deg, v_beamwidth_deg, front_to_back_db : float, optional
        In place of `antenna`, as for `Antenna.from_beamwidths`.
    electrical_tilt_deg : float, optional
        Electrical downtilt, in degrees, as for `Antenna.with_electrical_tilt`.
    effective_height_m : float or sequence of float, optional
        Height above average terrain in m, which `p1546` and `fcc` then use in place of the
        terrain's. A sequence is for evenly spaced azimuths, clockwise from north. With it, the
        FCC's contours need no other height.
    environment : str, optional
        The class of area around the antenna, such as "urban" or "none". It counts where the
        antenna is below the buildings or trees.
    bandwidth_mhz : float, optional
        The width of its signal, in MHz.
    rx_freq_mhz : float, optional
        The frequency on which it receives other stations, in MHz, such as a repeater's input.
    power, listing, row : optional
        What `dataclasses.replace` passes on: the e.r.p. with the chain that gave it, what is known
        of the station's table, and its row there.

    Attributes
    ----------
    notices : tuple of Notice
        The warnings about this station and its table, which every study repeats.

    Each parameter is an attribute too, except those that only serve to make `erp_w` or `antenna`.

    Examples
    --------
    >>> tx = geocov.Transmitter(36.27917, -84.27167, 40, 98.1, power_w=100, gain_dbd=10)
    >>> tx.erp_w
    1000.0
    """

    lat: float
    lon: float
    height_m: float | None
    freq_mhz: float
    power: Power | None
    name: str
    height_amsl_m: float | None
    polarization: str | None
    antenna: Antenna | None
    azimuth_deg: float | None
    tilt_deg: float
    radius_km: float | None
    network: str | None
    extra: dict[str, Any] = field(hash=False)
    delay_us: float
    sensitivity_dbm: float | None
    rx_gain_dbi: float | None
    effective_height_m: EffectiveHeights | None
    environment: str | None
    bandwidth_mhz: float | None
    rx_freq_mhz: float | None
    listing: Listing = field(compare=False, repr=False)
    row: int = field(compare=False, repr=False)

    def __init__(
        self,
        lat: Any,
        lon: float | None = None,
        height_m: float | None = None,
        freq_mhz: float | None = None,
        erp_w: float | None = None,
        name: str | None = UNNAMED,
        *,
        height_amsl_m: float | None = None,
        polarization: str | None = None,
        antenna: Antenna | str | os.PathLike[str] | None = None,
        azimuth_deg: float | None = None,
        tilt_deg: float | None = 0.0,
        power_w: float | None = None,
        feeder_loss_db: float | None = None,
        gain_dbd: float | None = None,
        radius_km: float | None = None,
        network: str | None = None,
        extra: Mapping[str, Any] | None = None,
        delay_us: float | None = 0.0,
        sensitivity_dbm: float | None = None,
        rx_gain_dbi: float | None = None,
        eirp_w: float | None = None,
        h_beamwidth_deg: float | None = None,
        v_beamwidth_deg: float | None = None,
        front_to_back_db: float | None = None,
        electrical_tilt_deg: float | None = None,
        effective_height_m: float | Sequence[float] | None = None,
        environment: str | None = None,
        bandwidth_mhz: float | None = None,
        rx_freq_mhz: float | None = None,
        power: Power | None = None,
        listing: Listing | None = None,
        row: int = 0,
    ) -> None:
        height_m = _optional("height_m", height_m, NOT_NEGATIVE.check)
        height_amsl_m = _optional("height_amsl_m", height_amsl_m, FINITE.check)
        if (effective_m := _given(effective_height_m)) is not None:
            effective_m = as_effective_heights(named("effective_height_m"), effective_m)
        heights = (height_m is not None) + (height_amsl_m is not None)
        if heights == 2 or (not heights and effective_m is None):
            raise InputError(
                f"{named('height_m')} is {height_m} and {named('height_amsl_m')} is "
                f"{height_amsl_m}. Give exactly one of them."
            )
        lat, lon = _position(lat, lon)
        beam = _given(h_beamwidth_deg), _given(v_beamwidth_deg), _given(front_to_back_db)
        antenna = resolve_antenna(_given(antenna), beam, _given(electrical_tilt_deg))
        powers = map(_given, (erp_w, eirp_w, power_w, feeder_loss_db, gain_dbd))
        azimuth_deg = _optional("azimuth_deg", azimuth_deg, AZIMUTH_DEG.check)
        vars(self).update(  # it is frozen
            lat=lat,
            lon=lon,
            height_m=height_m,
            freq_mhz=POSITIVE.check("freq_mhz", freq_mhz),
            power=within_pattern(resolve_power(_given(power), antenna, *powers), antenna),
            name=UNNAMED if is_missing(name) else str(name),
            height_amsl_m=height_amsl_m,
            polarization=_optional("polarization", polarization, as_choice, POLARIZATIONS),
            antenna=antenna,
            azimuth_deg=azimuth_deg and azimuth_deg % 360,
            tilt_deg=VERTICAL_DEG.check("tilt_deg", _given(tilt_deg, 0)),
            radius_km=_optional("radius_km", radius_km, RADIUS_KM.check),
            network=_network_name(_given(network)),
            extra=dict(_given(extra, {})),
            delay_us=DELAY_US.check("delay_us", _given(delay_us, 0)),
            sensitivity_dbm=_optional("sensitivity_dbm", sensitivity_dbm, SENSITIVITY_DBM.check),
            rx_gain_dbi=_optional("rx_gain_dbi", rx_gain_dbi, GAIN_DBI.check),
            effective_height_m=effective_m,
            environment=_optional("environment", environment, as_choice, ENVIRONMENT_NAMES),
            bandwidth_mhz=_optional("bandwidth_mhz", bandwidth_mhz, BANDWIDTH_MHZ.check),
            rx_freq_mhz=_optional("rx_freq_mhz", rx_freq_mhz, POSITIVE.check),
            listing=_given(listing, Listing()),
            row=_given(row, 0),
        )

    @property
    def erp_w(self) -> float:
        """The e.r.p. at the pattern's peak, in W; the reference 1 kW if no power is given."""
        return self.power.erp_w if self.power else DEFAULT_ERP_W

    def attenuation_db(self, azimuth_deg: Real, takeoff_deg: Real = 0.0) -> Real:
        """The attenuation of a ray, with the antenna turned and tilted as it is mounted.

        Parameters
        ----------
        azimuth_deg : float or array
            Degrees clockwise from true north.
        takeoff_deg : float or array, default 0
            Degrees above the horizon.

        Returns
        -------
        float or array
            Decibels below the pattern's peak; 0 without a pattern.

        Examples
        --------
        >>> panel = geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6])
        >>> tx = geocov.Transmitter(36.28, -84.27, 40, 98.1, antenna=panel, azimuth_deg=90)
        >>> float(tx.attenuation_db(270))
        20.0
        """
        if self.antenna is None:
            return 0.0
        direction = tilted(azimuth_deg - self.boresight_deg, -takeoff_deg, self.tilt_deg)
        return self.antenna.unchecked_db(*direction)

    @property
    def boresight_deg(self) -> float:
        """Where the pattern's boresight points: `azimuth_deg`, or north if none is given."""
        return self.azimuth_deg or 0.0

    @property
    def table_notices(self) -> tuple[Notice, ...]:
        """The warnings about the table that it comes from."""
        return self.listing.notices

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The warnings about its table, its antenna, and inputs that have no effect."""
        notices = [*self.table_notices]
        if self.antenna is not None:
            notices += self.antenna.notices
            notices += self.antenna.mounting_notices(self.azimuth_deg, self.tilt_deg)
        elif self.row in self.listing.directional_rows:
            text = (
                "The table marks it as directional but gives no pattern, so it radiates its full "
                "power in every direction. Add a pattern file, or columns 0 to 350."
            )
            notices.append(major("pattern-missing", text))
        if self.power and self.power.asked_w:
            text = (
                f"The pattern lists the e.r.p. by azimuth, and its peak of {self.erp_w:g} W is "
                f"used in place of {self.power.asked_w:g} W."
            )
            notices.append(major("pattern-power", text))
        if self.delay_us and self.network is None:
            text = f"{self.name} has a delay but no network, so the delay has no effect."
            notices.append(minor("delay-unused", text))
        return tuple(notices)

    @property
    def table_columns(self) -> dict[str, str]:
        """The header that each value was read from, by geocov's name for it."""
        return dict(self.listing.columns)

    def height_above(self, ground_m: float) -> float:
        """The antenna's height above ground, whichever way it was given.

        Parameters
        ----------
        ground_m : float
            The ground's height above sea level at the site, in m.

        Returns
        -------
        float
            The height above that ground, in m.

        Examples
        --------
        >>> geocov.Transmitter(36.28, -84.27, freq_mhz=98.1, height_amsl_m=950).height_above(900)
        50.0
        """
        if self.height_m is not None:
            return self.height_m
        if self.height_amsl_m is None:
            raise InputError(
                f"{self.name} has only an effective height, which is not enough here. Give "
                f"{named('height_m')} too."
            )
        if self.height_amsl_m <= ground_m:
            raise InputError(
                f"{named('height_amsl_m')} of {self.name} is {self.height_amsl_m:g}, but the "
                f"ground there is at {ground_m:.1f} m. Check the position, or give the height "
                "above ground."
            )
        return self.height_amsl_m - ground_m

    def to_dict(self) -> StationRecord:
        """The inputs, as run.json records them.

        Returns
        -------
        dict
            Every parameter except `extra`, with the antenna as a dict of its own.

        Examples
        --------
        >>> geocov.Transmitter(36.28, -84.27, 40, 98.1, polarization="V").to_dict()["polarization"]
        'vertical'
        """
        own = {each.name: getattr(self, each.name) for each in fields(self)}
        power = self.power or Power(DEFAULT_ERP_W)
        own |= {name: getattr(power, name) for name in _RECORDED_OF_POWER}
        for name in ("power", "extra", "listing", "row"):
            del own[name]
        if isinstance(self.effective_height_m, tuple):
            own["effective_height_m"] = list(self.effective_height_m)
        antenna = self.antenna and self.antenna.to_dict()
        return cast(StationRecord, own | {"antenna": antenna, "azimuth_deg": self.boresight_deg})


def has_power(station: Transmitter) -> bool:
    """False where its e.r.p. is only the reference 1 kW."""
    return station.power is not None


def power_unit(stations: Sequence[Transmitter]) -> str | None:
    """How their powers were given, such as "dBm e.i.r.p."; None unless all were given alike."""
    units = {station.power.stated_in if station.power else None for station in stations}
    return units.pop() if len(units) == 1 else None


def folder_names(stations: Sequence[Transmitter]) -> list[str]:
    """A name for each station's files."""
    return distinct_names(station.name for station in stations)


def check_antenna(station: Transmitter) -> None:
    """Refuse a beam without its direction, and a direction without its beam.

    Studies ask, so that a program can make a station first and turn it later.
    """
    check_mounting(station.antenna, station.azimuth_deg, station.tilt_deg, station.listing)


def antenna_as_given(station: Transmitter) -> dict[str, Any]:
    """The keywords that give another station this one's antenna; None where it had none."""
    figures = station.antenna.figures if station.antenna else {}
    return {
        **{name: figures.get(name) for name in (*BEAM_NAMES, "electrical_tilt_deg")},
        "antenna": station.antenna and station.antenna.to_dict()["file"],
        "azimuth_deg": station.azimuth_deg,
        "tilt_deg": station.tilt_deg or None,
    }


def _position(lat: Any, lon: float | None) -> tuple[float, float]:
    if not has_shapes(lat):
        return as_position("The transmitter's", (lat, lon))
    if lon is not None:
        raise InputError(
            f"lon is {lon!r}, but the position is a geometry. Give the other arguments by name, as "
            "in Transmitter(point, height_m=40, freq_mhz=98.1)."
        )
    return as_position("The transmitter's position", lat)


def _given(value: Any, default: Any = None) -> Any:
    is_blank = isinstance(value, str) and not value.strip()
    return default if is_blank or is_missing(value) else value


def _optional(name: str, value: Any, check: Callable[..., Any], *choices: Sequence[str]) -> Any:
    return None if _given(value) is None else check(name, value, *choices)


def _network_name(network: object) -> str | None:
    if isinstance(network, float):  # pandas turns network 1 into 1.0 if another row has none
        return str(network).removesuffix(".0")
    return None if network is None else str(network).strip()
