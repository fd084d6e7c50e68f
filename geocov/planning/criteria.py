"""What a study is judged by: its method, its receiver, its thresholds and its ratios."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from geocov.errors import InputError, named
from geocov.methods.defaults import Defaults, Role, median_fit_error, require_class
from geocov.methods.method import Method
from geocov.notices import Notice, major
from geocov.planning.levels import FIELD_STRENGTH, Level, unit_of
from geocov.planning.overlap import Emission, overlap_db
from geocov.planning.params import THRESHOLD
from geocov.planning.service_fitting import check_width
from geocov.planning.site import Site, place
from geocov.planning.way_back import WayBack
from geocov.records import Options
from geocov.services.service import SAME_FREQUENCY_KHZ, Band, Ratios, Service, same_frequency
from geocov.stations.transmitter import Transmitter, has_power
from geocov.terrain.reader import TerrainReader

_PERCENTAGES = ("time_pct", "location_pct", "situation_pct")


@dataclass(frozen=True)
class Criteria:
    service: Service  # less whatever does not apply
    choice: str  # a method's name, or auto
    role: Role
    rx_height_m: float
    options: Mapping[str, Any]  # the user's own
    threshold: Level | None  # the user's own
    rx_gain_dbi: float | None
    protection_ratio_db: float | None  # the user's own
    guard_interval_us: float | None
    notices: tuple[Notice, ...]
    bandwidth_mhz: float | None = None  # of the stations that have none of their own
    is_median_fit: bool = False  # a calibration chose a method without time variability
    rx_altitude_m: float | None = None  # in place of the height, which is then only nominal
    way_back: WayBack | None = None
    boresight_loss_db: float = 0.0  # of the cells' antenna; the gain and the way back hold it
    without_antenna: "Criteria | None" = None  # if these hold what the cells' antenna states

    @property
    def of_points(self) -> "Criteria":
        """Points read their own antennas on each path."""
        return self.without_antenna or self

    @property
    def candidates(self) -> list[Method]:
        return Defaults(self.choice, self.role, rx_altitude_m=self.rx_altitude_m).candidates

    @property
    def location_margin_db(self) -> float:
        return 0.0 if self.threshold else self.service.location_margin_db

    @property
    def ratio_margin_db(self) -> float:
        """What holds the threshold's share of locations against interference too.

        The wanted and the unwanted field both vary. A user's own ratio is taken as it is.
        """
        is_own = self.protection_ratio_db is not None
        return 0.0 if is_own else round(2**0.5 * self.location_margin_db, 1)

    @property
    def method(self) -> Method:
        """With auto, the usual one: each site has its own."""
        return self.candidates[0]

    @property
    def has_threshold(self) -> bool:
        return self.threshold is not None or bool(self.service.bands)

    def place(self, terrain: TerrainReader, tx: Transmitter, earth: str) -> Site:
        site = self._place(terrain, tx, earth, self.options_for(tx), self.role)
        if way_back := self.way_back:
            require_power(tx)
            site = replace(site, notices=(*site.notices, *way_back.check(tx, site.bound)))
        return site

    def as_interferer(self, site: Site, time_pct: float | None) -> Site:
        """At this percentage of time, or the median, and at the median of all else.

        A high percentage makes the wanted field safe, but would make an interferer look weak.
        """
        tx = site.transmitter
        options = {k: v for k, v in self.options_for(tx).items() if k not in _PERCENTAGES}
        options["time_pct"] = time_pct
        return self._place(site.terrain, tx, site.origin.earth, options, "interferer")

    def _place(
        self, terrain: TerrainReader, tx: Transmitter, earth: str, options: Options, role: Role
    ) -> Site:
        if self.is_median_fit and role != "wanted":
            raise median_fit_error(self.choice)
        link = self.choice, self.rx_height_m, earth, options, role
        site = place(terrain, tx, *link, rx_altitude_m=self.rx_altitude_m)
        self.check_station(tx)
        require_class(site.bound, site.defaults.ground, options)
        return replace(site, notices=self.with_doubts(tx.freq_mhz, site.notices))

    def check_station(self, tx: Transmitter) -> None:
        if self.has_threshold or self.role == "limit":
            require_power(tx)
        if not self.threshold:
            check_width(self.service, self.emission(tx))

    def options_for(self, tx: Transmitter) -> dict[str, Any]:
        """The method's options. A station's own polarization wins over the service's."""
        preset = dict(self.service.options)
        if getattr(tx, "polarization", None):
            preset.pop("polarization", None)
        return {**preset, **self.options}

    def with_doubts(self, freq_mhz: float, notices: Sequence[Notice]) -> tuple[Notice, ...]:
        """Add the notices about the threshold at this frequency."""
        doubts = self.threshold.doubts(freq_mhz) if self.threshold else []
        return (*doubts, *notices, *self._band_notices(freq_mhz))

    def require_threshold(self) -> None:
        if not self.has_threshold:
            raise InputError(
                f"No threshold is given. Give {named('threshold_dbuv_m')}, or name a "
                f"{named('service')}; `geocov services` lists them."
            )

    def threshold_at(self, freq_mhz: float) -> float:
        """In dB(uV/m), however it was given."""
        level = self.threshold_level(freq_mhz)
        lost_db = self.boresight_loss_db if level.dbm is None else 0.0
        return level.dbuv_m(freq_mhz, self.rx_gain_dbi) + lost_db

    def served_from_dbuv_m(self, tx: Transmitter) -> float:
        """The field with which a station serves by itself, both ways if there is a way back."""
        return self.both_ways_dbuv_m(tx, self.threshold_at(tx.freq_mhz))

    def both_ways_dbuv_m(self, tx: Transmitter, level_dbuv_m: float) -> float:
        """The field that reaches this level, and with which the way back works too."""
        way_back = self.way_back
        return max(level_dbuv_m, way_back.level_dbuv_m(tx)) if way_back else level_dbuv_m

    def threshold_level(self, freq_mhz: float) -> Level:
        return self.threshold or _level_of(*self.service.band_for(freq_mhz))

    @property
    def unit(self) -> str:
        return unit_of(thresholds_of(self.threshold, self.service))

    def contours(self) -> list[Level]:
        """The service's, apart from its threshold."""
        return [
            *(Level("contours", level, FIELD_STRENGTH) for level in self.service.contours),
            *(Level("contours", level, "dBm") for level in self.service.contours_dbm),
        ]

    def ratios_at(self, offset_khz: float) -> Ratios | None:
        """Against a station this far above the wanted frequency; None if there are none."""
        found = self.service.protection.at(offset_khz)
        if self.protection_ratio_db is not None and same_frequency(offset_khz):
            return Ratios(self.protection_ratio_db)
        return found and found.raised(self.ratio_margin_db)

    def ratios_between(self, wanted: Emission, other: Emission) -> Ratios | None:
        """None if `other` cannot interfere. Where the service has none, what overlaps counts.

        So it does for a signal that is wider than the service's own, if that is more.
        """
        listed = self.ratios_at(round(1000 * (other.freq_mhz - wanted.freq_mhz), 6))
        is_wider = 0 < self.service.protection.reach_mhz < (other.bandwidth_mhz or 0)
        if listed and not is_wider:
            return listed
        found = filter(None, (listed, self._ratios_of_overlap(wanted, other)))
        return max(found, key=lambda ratios: ratios.ratio_db, default=None)

    def _ratios_of_overlap(self, wanted: Emission, other: Emission) -> Ratios | None:
        protection = self.service.protection
        if (co_channel := self.ratios_at(0.0)) is None:
            return None
        if protection.offset_khz and not (wanted.bandwidth_mhz or other.bandwidth_mhz):
            return None
        if usual_mhz := protection.reach_mhz:
            wanted, other = (
                each._replace(bandwidth_mhz=each.bandwidth_mhz or usual_mhz)
                for each in (wanted, other)
            )
        share_db = overlap_db(wanted, other)
        return None if share_db is None else co_channel.raised(share_db)

    def farthest_offset_mhz(self, emissions: Iterable[Emission]) -> float:
        """Signals that lie further apart cannot interfere."""
        usual_mhz = self.service.protection.reach_mhz
        widths_mhz = (each.bandwidth_mhz or usual_mhz or each.widest_mhz for each in emissions)
        return max([usual_mhz, *widths_mhz]) + 2 * SAME_FREQUENCY_KHZ / 1000

    def emission(self, tx: Transmitter, freq_mhz: float | None = None) -> Emission:
        return Emission(tx.name, freq_mhz or tx.freq_mhz, tx.bandwidth_mhz or self.bandwidth_mhz)

    def describe(self, sites: Iterable[Site] = ()) -> dict[str, Any]:
        """For the inputs of run.json. `sites` tell which methods were chosen."""
        sites = list(sites)
        service = self.service
        notes = {"title": service.title, "source": service.source, "confirm": service.confirm}
        powers = {level.dbm for level in thresholds_of(self.threshold, service)}
        return {
            "service": service.name,
            "service_notes": notes if service.name else None,
            "method": method_names(site.bound.method.name for site in sites) or self.method.name,
            "rx_height_m": self.rx_height_m if self.rx_altitude_m is None else None,
            "rx_gain_dbi": self.rx_gain_dbi or 0.0,
            **({"boresight_loss_db": self.boresight_loss_db} if self.boresight_loss_db else {}),
            "threshold_dbm": powers.pop() if len(powers) == 1 else None,
            "level_unit": self.unit,
            "location_margin_db": self.location_margin_db,
            "reference_power": not all(has_power(site.transmitter) for site in sites),
        }

    def _band_notices(self, freq_mhz: float) -> list[Notice]:
        if (
            not self.service.bands
            or (nearest_mhz := self.service.band_for(freq_mhz)[1]) == freq_mhz
        ):
            return []
        text = (
            f"{freq_mhz:g} MHz is outside the bands of the service {self.service.name}, so its "
            f"values for {nearest_mhz:g} MHz are used. Check the frequency and the service."
        )
        return [major("outside-service-bands", text)]


def require_power(tx: Transmitter) -> None:
    if not has_power(tx):
        raise InputError(
            f"The verdict depends on the power, and {tx.name} has none. Give {named('erp_w')}.",
            param="erp_w",
        )


def method_names(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _level_of(band: Band, freq_mhz: float) -> Level:
    unit = FIELD_STRENGTH if band.threshold_dbm is None else "dBm"
    return Level(THRESHOLD.name, round(band.threshold_at(freq_mhz), 2), unit)


def thresholds_of(given: Level | None, service: Service) -> list[Level]:
    """The user's own, or else those at the ends of the service's bands."""
    ends = [_level_of(b, mhz) for b in service.bands for mhz in (b.from_mhz, b.to_mhz)]
    return [given] if given else ends
