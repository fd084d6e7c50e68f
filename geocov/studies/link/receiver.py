"""The receiver of a link: its antenna, and the threshold or the limit that judges the signal."""

from dataclasses import dataclass

from geocov.engine.single_path import PathLoss
from geocov.errors import InputError, named
from geocov.notices import Notice
from geocov.physics.free_space import field_strength_dbuv_m, received_power_dbm
from geocov.planning.aiming import AimedAntenna, Direction
from geocov.planning.criteria import Criteria
from geocov.planning.levels import Level
from geocov.planning.limit import given_limit
from geocov.planning.protection import ProtectedReceiver, protected_receiver
from geocov.planning.protection_params import LIMITING
from geocov.records import Row
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import Transmitter
from geocov.studies.request import Request


@dataclass(frozen=True)
class Receiver:
    antenna: AimedAntenna
    protected: ProtectedReceiver | None  # if it has a limit
    threshold: Level | None

    @property
    def method_gain_dbi(self) -> float | None:
        return self.protected.method_gain_dbi if self.protected else self.antenna.gain_dbi

    @property
    def notices(self) -> list[Notice]:
        if self.protected:
            return self.protected.notices
        pattern = self.antenna.pattern
        return [*pattern.notices] if isinstance(pattern, Antenna) else []

    def arriving(self, azimuth_deg: float | None, elevation_deg: float) -> Direction:
        if azimuth_deg is None and self.antenna.azimuth_deg is not None:
            raise InputError(
                f"{named('rx_azimuth_deg')} is {self.antenna.azimuth_deg:g}, but the path's "
                "azimuth is unknown. Give the profile lat and lon columns."
            )
        return Direction(azimuth_deg or 0.0, elevation_deg)

    def levels(self, freq_mhz: float, erp_w: float, signal: Direction, loss: PathLoss) -> Row:
        field_dbuv_m = float(field_strength_dbuv_m(loss.loss_db, freq_mhz, erp_w))
        on_axis = field_dbuv_m - float(self.antenna.attenuation_db(signal))
        power_dbm = float(received_power_dbm(on_axis, freq_mhz, self.antenna.gain_dbi or 0.0))
        margin_db = None
        if level := self.threshold:
            margin_db = on_axis - level.value if level.dbm is None else power_dbm - level.dbm
        if protected := self.protected:
            margin_db = protected.limit_dbuv_m - field_dbuv_m
            margin_db += float(protected.discrimination_db(*signal))
        return {
            "loss_db": loss.loss_db,
            "free_space_db": loss.free_space_db,
            "excess_db": loss.excess_db,
            "field_dbuv_m": field_dbuv_m,
            "received_power_dbm": power_dbm,
            "margin_db": margin_db,
        }

    def threshold_dbuv_m(self, freq_mhz: float) -> float | None:
        """On the antenna's axis."""
        return self.threshold.dbuv_m(freq_mhz, self.antenna.gain_dbi) if self.threshold else None

    def antenna_record(self) -> Row:
        return {key.removeprefix("rx_"): value for key, value in self.antenna.record().items()}

    def limit_record(self, request: Request) -> Row | None:
        if (protected := self.protected) is None:
            return None
        return {
            "text": protected.limit.text,
            "field_dbuv_m": protected.limit_dbuv_m,
            "in_band_db": protected.in_band_db,
            **{param.name: request[param.name] for param in LIMITING},
        }


def link_criteria(request: Request) -> Criteria:
    if limit := given_limit(request.given):
        why = f"which is for wanted signals, but {named(limit.level.name)} is for interference"
        request.refuse(why, "threshold_dbuv_m", "service")
    else:
        why = f"but that is only for a {named('limit_dbuv_m')}"
        request.refuse(why, "bandwidth_mhz", *(param.name for param in LIMITING))
    return request.criteria_with(needs_gain=True, role="limit" if limit else "wanted")


def receiver_of(request: Request, tx: Transmitter) -> Receiver:
    criteria = request.criteria
    if criteria.role == "limit":
        protected = protected_receiver(request.given, criteria.emission(tx))
        return Receiver(protected.antenna, protected, None)
    threshold = criteria.threshold_level(tx.freq_mhz) if criteria.has_threshold else None
    return Receiver(AimedAntenna.of(request.given, tx.freq_mhz), None, threshold)
