"""What one method predicts for the measurements, and the losses that they imply."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Array, Floats, Indices
from geocov.engine.path_loss import losses_along
from geocov.engine.single_path import PathInputs, evaluate, ground_along
from geocov.engine.tasks import Executor
from geocov.methods.defaults import Defaults
from geocov.notices import Notice, merged
from geocov.physics.free_space import received_power_dbm
from geocov.planning.criteria import require_power
from geocov.planning.link_budget import field_dbuv_m
from geocov.planning.paths import Paths, compute
from geocov.planning.site import place
from geocov.progress import stop_if_cancelled
from geocov.records import Options
from geocov.studies.calibrate.levels import LOSS, POWER
from geocov.studies.calibrate.measured_paths import MeasuredPaths, groups


class Prediction(NamedTuple):
    """For every measurement. The losses are NaN for those that were not predicted."""

    loss_db: Floats
    measured_db: Floats  # with the station's pattern taken out along the method's own ray
    reason: Array
    notices: list[Notice]
    settings: dict[str, Any]


@dataclass(frozen=True)
class Predictor:
    paths: MeasuredPaths
    rx_gain_dbi: float
    executor: Executor
    _made: dict[Any, Prediction] = field(default_factory=dict)  # they hold for any noise floor

    def predict(self, method: str, rows: Indices, options: Options) -> Prediction:
        """Raises `InputError` if the method is not valid for a station."""
        if (key := (method, rows.tobytes(), repr(options))) in self._made:
            return self._made[key]
        paths, level = self.paths, self.paths.table.level
        found = Prediction(np.full(len(level), np.nan), level.copy(), paths.reason.copy(), [], {})
        has_station = paths.transmitter[rows] >= 0
        if has_station.any():
            self._over_terrain(method, rows[has_station], options, found)
        _along_profiles(paths, method, rows[~has_station], options, found)
        self._made[key] = found
        return found

    def _over_terrain(self, method: str, rows: Indices, options: Options, out: Prediction) -> None:
        paths, table = self.paths, self.paths.table
        assert paths.terrain is not None
        rows = rows[np.argsort(paths.transmitter[rows], kind="stable")]
        length_m = 1000 * paths.distance_km[rows]
        pairs = Paths(paths.transmitter[rows], rows, paths.azimuth_deg[rows], length_m)
        sites = {}
        for number in np.unique(pairs.station).tolist():
            height_m = float(np.median(paths.height_m[rows[pairs.of_station(number)]]))
            tx = paths.stations[number]
            if table.quantity is not LOSS:
                require_power(tx)
            sites[number] = place(paths.terrain, tx, method, height_m, paths.earth, options)
        about = compute(pairs, sites, paths, None, self.executor)
        out.loss_db[rows], out.reason[rows] = pairs.quantities.loss_db, pairs.reason
        out.settings.update(next(iter(sites.values())).bound.settings)
        for number, site in sites.items() if table.quantity is not LOSS else ():
            own, tx = pairs.of_station(number), site.transmitter
            rays = pairs.losses(own)
            lossless = field_dbuv_m(tx, rays._replace(loss_db=np.zeros_like(rays.loss_db)))
            if table.quantity is POWER:
                lossless = np.asarray(received_power_dbm(lossless, tx.freq_mhz, self.rx_gain_dbi))
            out.measured_db[rows[own]] = lossless - table.level[rows[own]]
        by_station = (
            (site.transmitter.name, [*site.bound.relevant(site.notices), *about.get(number, ())])
            for number, site in sites.items()
        )
        out.notices.extend(merged(by_station))
        for caution, parts in pairs.cautions.items():
            count = sum(map(len, parts))
            out.notices.append(caution.after(f"For {count:,} of the paths: ", count / len(rows)))


def _along_profiles(
    paths: MeasuredPaths, method: str, rows: Indices, options: Options, out: Prediction
) -> None:
    table, about = paths.table, []
    links = np.column_stack([table.freq_mhz, table.tx_height_m, paths.height_m])
    keys = [(table.profiles[n], table.polarization[n], *links[n].tolist()) for n in rows.tolist()]
    for (file, polarization, *link), which in groups(keys).items():
        stop_if_cancelled()
        profile, own = paths.profiles[file], rows[which]
        path, given = PathInputs(profile, *link), {"polarization": polarization, **options}
        defaults = Defaults(method, ground=ground_along(profile))
        if (paths.distance_km[own] == profile.distance_km[-1]).all():
            bound, loss, _ = evaluate(path, defaults, given)
            excess_db, notices = np.full(len(own), loss.excess_db), list(loss.notices)
        else:
            bound, all_db, _, notices = losses_along(path, defaults, given)
            excess_db = np.interp(paths.distance_km[own], profile.distance_km[1:], all_db[1:])
            # These count all points of the profile, and not those that were measured.
            notices = [notice for notice in notices if notice.code != "method-fallback"]
        out.loss_db[own] = paths.free_space_db[own] + excess_db
        about.append((file.name, notices))
        out.settings.update(out.settings or bound.settings)
    out.notices.extend(merged(about))
