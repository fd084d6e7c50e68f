"""More maps of each station: its field where it may interfere, or add to its network's signal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from geocov.errors import GeocovError
from geocov.geo.grid import Grid
from geocov.geo.window import Window
from geocov.planning.far_fields import Area, far_fields, heard_by
from geocov.planning.map_run import MapRun
from geocov.planning.rules import WANTED, Case, Rules
from geocov.planning.servers import Server
from geocov.planning.site import Site
from geocov.stations.transmitter import folder_names
from geocov.studies.survey.station_task import Circle, StationTask
from geocov.studies.survey.store import Store
from geocov.studies.survey.survey_run import SurveyRun

_DISTRICT_CELLS = 2048  # along a side. One map serves the areas in each, which bounds its size


class FarMap(NamedTuple):
    case: Case
    task: StationTask


def map_far_fields(
    run: MapRun, work: SurveyRun, servers: Sequence[Server], rules: Rules, store: Store
) -> tuple[list[FarMap], list[Server]]:
    """The maps, and the servers with only the interferers that may matter to them.

    A station is swept only towards the areas of those servers.
    """
    finished = work.finished
    own = {
        n: Area(*Circle.of(task)[:3], rules.criteria.threshold_at(task.site.transmitter.freq_mhz))
        for n, task in finished.items()
    }
    if not any(server.is_disturbed for server in servers):
        return [], list(servers)
    # A station that has no map of its own still interferes.
    areas = far_fields(rules, servers, work.sites, own, run.executor)
    folders = folder_names(work.stations)
    maps = []
    for (index, case), victims in areas.items():
        site, near = rules.site_in(case, work.sites[index]), [finished[n] for n in victims]
        tasks = _tasks(run.grid, index, site, folders[index], _kind(case), near)
        maps += [FarMap(case, task) for task in tasks]
    mapping = SurveyRun(work.stations, work.sites, dict(enumerate(each.task for each in maps)))
    mapping.run(store, run.executor, "Interferers")
    for number, error in mapping.errors.items():
        if (task := maps[number].task).index not in work.errors:  # which is reported already
            raise GeocovError(
                f"The interfering field of {task.site.transmitter.name} failed: {error} "
                "The maps that are finished are kept for the next run."
            )
    maps = [each for number, each in enumerate(maps) if number not in mapping.errors]
    heard, narrowed = heard_by(areas), []
    for members, ratios in servers:
        indices = sorted(set().union(*(heard[index] for index in members)))
        narrowed.append(Server(members, {index: ratios[index] for index in indices}))
    return maps, narrowed


def _kind(case: Case) -> str:
    return "far" if case == WANTED else f"interfering at {case or 50:g} percent"


def _tasks(
    grid: Grid, index: int, site: Site, folder: str, kind: str, victims: Sequence[StationTask]
) -> Iterator[StationTask]:
    districts = defaultdict(list)
    for victim in victims:
        top, left = victim.window[:2]
        districts[top // _DISTRICT_CELLS, left // _DISTRICT_CELLS].append(victim)
    for number, (_, near) in enumerate(sorted(districts.items()), 1):
        window = reduce(Window.joined, (victim.window for victim in near))
        circles = sorted(Circle.of(victim) for victim in near)
        lat, lon, radius_km = np.array([circle[:3] for circle in circles]).T
        reach_km = float((site.origin.towards(lat, lon)[1] / 1000 + radius_km).max())
        # No folder of a station has brackets in its name.
        name = f"{folder} ({kind})" if number == 1 else f"{folder} ({kind}, {number})"
        part = window.of(grid).check_size()
        yield StationTask(index, site, reach_km, -np.inf, window, part, name, circles)
