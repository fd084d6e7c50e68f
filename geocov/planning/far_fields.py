"""Where each station's field counts for others: as interference, or in its network's sum."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from geocov.engine.tasks import Executor
from geocov.planning.rough_fields import may_reach
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site

NEGLIGIBLE_DB = 20.0  # a nuisance field this far below the threshold moves a margin by 0.04 dB


class Area(NamedTuple):
    """A circle that holds all the receivers that a station may serve."""

    lat: float
    lon: float
    radius_km: float
    threshold_dbuv_m: float  # the lowest among them


def far_fields(
    rules: Rules,
    servers: Sequence[Server],
    sites: Mapping[int, Site],
    areas: Mapping[int, Area],
    executor: Executor,
) -> dict[tuple[int, Case], list[int]]:
    """For each field of each station, the stations in whose areas it may matter."""
    levels = _levels_that_matter(rules, servers, sites, areas)
    searches = [
        partial(
            may_reach,
            rules.site_in(case, sites[index]),
            np.array([(*areas[victim][:3], level) for victim, level in at.items()]),
        )
        for (index, case), at in levels.items()
    ]
    found = executor.results(searches, "Finding the interferers")
    networks = {index: set(server.members) for server in servers for index in server.members}
    victims: dict[tuple[int, Case], list[int]] = {}
    for ((index, case), at), is_reached in zip(levels.items(), found, strict=True):
        victims[index, case] = np.array([*at])[is_reached].tolist()
        # Wherever a signal may be an echo, it may also be useful.
        partners = networks.get(index, set()).intersection(victims[index, case]) - {index}
        victims[index, WANTED] = sorted(partners.union(victims.get((index, WANTED), ())))
    return {key: each for key, each in victims.items() if each}


def heard_by(victims: Mapping[tuple[int, Case], Sequence[int]]) -> dict[int, set[int]]:
    """From `far_fields`: for each station, those that may matter in its area."""
    heard = defaultdict(set)
    for (index, _), each in victims.items():
        for victim in each:
            heard[victim].add(index)
    return heard


def _levels_that_matter(
    rules: Rules, servers: Sequence[Server], sites: Mapping[int, Site], areas: Mapping[int, Area]
) -> dict[tuple[int, Case], dict[int, float]]:
    """For each field of each station, the level from which it counts in each station's area."""
    levels: dict[tuple[int, Case], dict[int, float]] = defaultdict(dict)
    for server in servers:
        victims = [index for index in server.members if index in areas]
        for index in filter(sites.__contains__, (*server.echoes, *server.interferers)):
            for case, ratio_db in rules.cases(server.ratios[index]):
                gain_db = max(ratio_db, 0) if index in server.members else ratio_db
                below_db = NEGLIGIBLE_DB + gain_db + rules.criteria.boresight_loss_db
                levels[index, case] |= {n: areas[n].threshold_dbuv_m - below_db for n in victims}
    return {key: dict(sorted(at.items())) for key, at in levels.items() if at}
