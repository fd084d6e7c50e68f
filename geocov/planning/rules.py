"""What "served" means in a study: the level, interference, and the share of locations."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from geocov.notices import Notice
from geocov.planning.criteria import Criteria
from geocov.planning.guard_interval import GuardInterval
from geocov.planning.locations import LocationVariability
from geocov.planning.site import Site
from geocov.services.service import Ratios
from geocov.stations.antenna import Antenna

# How a field is computed: as a wanted one, or as an interferer's at a percentage of time. None is
# the median.
Case = Literal["wanted"] | float | None
WANTED: Literal["wanted"] = "wanted"


@dataclass(frozen=True)
class Rules:
    criteria: Criteria
    guard: GuardInterval
    time_pct: float | None  # of interferers; None for a method without time variability
    notices: Sequence[Notice]  # about the interfering fields, for a study that has some
    locations: LocationVariability | None  # None unless a share of locations is asked for
    antenna: Antenna | None = None  # it points at the strongest wanted station
    cross_polar_db: float = 0.0

    def cases(self, ratios: Ratios) -> list[tuple[Case, float]]:
        """The ways in which a station interferes, each with its ratio in dB.

        The steady case is listed only where it can be the worse.
        """
        ratio_db, steady_db = ratios
        if steady_db is None or steady_db <= ratio_db:
            return [(None if self.time_pct == 50 else self.time_pct, ratio_db)]
        if self.time_pct in (None, 50):
            return [(None, steady_db)]
        return [(self.time_pct, ratio_db), (None, steady_db)]

    def site_in(self, case: Case, site: Site) -> Site:
        """For its field at another station's receivers, whose own map says where there are any."""
        site = site if isinstance(case, str) else self.criteria.as_interferer(site, case)
        return replace(site, bound=site.bound.at_altitude(site.bound.inputs.rx_altitude_m, True))

    def sweeps(self, site: Site, cases: Collection[Case]) -> Iterator[tuple[Site, list[Case]]]:
        """The sweeps that give these fields. One with two cases gives the median as its second."""
        left = sorted(cases, key=lambda case: case is None)
        while left:
            placed = self.site_in(case := left.pop(0), site)
            is_paired = None in left and case != WANTED and placed.bound.gives_median
            yield placed, [case, left.pop()] if is_paired else [case]

    def describe(self) -> dict[str, Any]:
        criteria = self.criteria
        return {
            "interferer_time_pct": self.time_pct,
            "protection": asdict(criteria.service.protection),
            "threshold_in_sum": criteria.service.threshold_in_sum,
            "location_probability": self.locations.describe() if self.locations else None,
        }
