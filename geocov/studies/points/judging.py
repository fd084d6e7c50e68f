"""What the levels are judged by, and whether all that a verdict needs is given."""

from collections.abc import Sequence

import numpy as np

from geocov.errors import InputError, named
from geocov.notices import abbreviate
from geocov.planning.aiming import check_gain_stated, peak_dbi
from geocov.planning.criteria import Criteria, require_power
from geocov.planning.levels import FIELD_STRENGTH, POWERS, unit_of
from geocov.planning.limit import Limit
from geocov.planning.path_budget import Thresholds
from geocov.planning.point_antennas import RxAntenna
from geocov.planning.point_receivers import PointReceivers
from geocov.stations.points import PointTable
from geocov.stations.transmitter import Transmitter


def has_only_limits(table: PointTable | None) -> bool:
    """Where nothing else says whether the signals are wanted."""
    if table is None or not table.limit.given.any():
        return False
    if table.threshold.given.any():
        raise InputError(
            f"{table.source} has both thresholds and limits, and a study judges by one. Give "
            f"{named('points.columns', 'limit=-')} for the thresholds, or {named('limit_dbuv_m')} "
            "for the limits."
        )
    return True


def check_judging(
    stations: Sequence[Transmitter],
    receivers: PointReceivers,
    thresholds: Thresholds,
    is_matrix: bool,
) -> None:
    for station in stations:
        require_power(station)
    if not thresholds.levels and not receivers.levels.given.all():
        names = [receivers.names[n] for n in np.flatnonzero(~receivers.levels.given)]
        name = "limit" if thresholds.is_limit else "threshold"
        raise InputError(
            f"There is no {'sensitivity_dbm' if is_matrix else name} for {abbreviate(names)}. "
            f"Fill it in, or give {named(f'{name}_dbuv_m')}."
        )


def check_gain(antenna: RxAntenna, table: PointTable, limit: Limit | None) -> None:
    is_power = np.where(
        table.limit.given, ~np.isnan(table.limit.dbm), bool(limit and limit.level.unit in POWERS)
    )
    for number in np.unique(antenna.which[is_power & np.isnan(table.gain_dbi)]):
        if peak_dbi(pattern := antenna.patterns[number]) is None:
            check_gain_stated(pattern)


def check_least_height(criteria: Criteria) -> None:
    name = named("least_height_m")
    if criteria.rx_altitude_m is not None:
        raise InputError(
            f"{name} is for antennas on the ground, but {named('rx_height_amsl_m')} is given. "
            "Leave one out."
        )
    if criteria.service.holds_height_loss and criteria.threshold is None:
        raise InputError(
            f"{name} is given, but the threshold of the service {criteria.service.name} holds the "
            f"loss down to a low receiver already. Give {named('threshold_dbuv_m')} at the antenna."
        )


def shown_unit(thresholds: Thresholds, receivers: PointReceivers) -> str:
    if thresholds.levels:
        return unit_of(thresholds.levels)
    return FIELD_STRENGTH if np.isnan(receivers.levels.dbm).any() else "dBm"
