"""The uncertainty and the probability of service in one block of a calibrated survey."""

import numpy as np

from geocov.arrays import Array
from geocov.methods.calibrated import CalibratedMethod
from geocov.planning.reception import Reception
from geocov.planning.service_probability import probability_pct


class CalibrationUncertainty:
    """`margin_db` is the part of the thresholds that is a margin; None for no probability."""

    def __init__(self, shape: tuple[int, int], margin_db: float | None) -> None:
        self._margin_db = margin_db
        self._sigma_db, self._probability, self._field = np.full((3, *shape), np.nan, np.float32)

    def add(self, cells: tuple[slice, slice], reception: Reception) -> None:
        """The sum of a network is as uncertain as a station that was not measured."""
        site, field = reception.sites[reception.server.members[0]], reception.wanted_dbuv_m
        assert isinstance(site.bound, CalibratedMethod)
        correction = site.bound.correction
        sigma_db: Array | float = correction.fit.other_sigma_db
        if correction.station and not reception.server.is_network:
            east, north = reception.receivers.plane_m(site.origin)
            sigma_db = correction.sigma_db(
                np.degrees(np.arctan2(east, north)), np.hypot(east, north)
            )
        np.fmax(self._field[cells], field, out=self._field[cells])
        np.copyto(self._sigma_db[cells], sigma_db, "same_kind", field == self._field[cells])
        if self._margin_db is not None:
            spare_db = field - reception.threshold_dbuv_m
            if reception.return_margin_db is not None:
                spare_db = np.minimum(spare_db, reception.return_margin_db)
            found = probability_pct(spare_db + self._margin_db, sigma_db)
            np.fmax(self._probability[cells], found, out=self._probability[cells])

    def rasters(self) -> dict[str, Array]:
        return {"uncertainty": self._sigma_db, "probability": self._probability}
