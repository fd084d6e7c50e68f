"""The stations of one survey: which are finished, mapping the rest, and how each fared."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from geocov.engine.forecast import forecast
from geocov.engine.tasks import Executor
from geocov.errors import GeocovError
from geocov.masking import without_secrets
from geocov.notices import Notice, as_notice, major, ranked, texts
from geocov.outputs.privacy import without_folders
from geocov.planning.cut_short import Cause, graded, matters
from geocov.planning.outlook import Outlook
from geocov.planning.servers import Server
from geocov.planning.site import Site, as_used
from geocov.planning.station_list import error_lines, id_columns, station_notices
from geocov.population.weights import rounded
from geocov.records import Row, SeaRecord
from geocov.stations.transmitter import Transmitter
from geocov.studies.survey.station_task import Keys, StationMap, StationNotes, StationTask
from geocov.studies.survey.store import Store
from geocov.tables.columns import with_their_columns

_OF_SERVER = ("served_", "interfered_")
_FIGURES = ("", "sole_", "best_", *_OF_SERVER)
_MOST_ERRORS = 20
_NEIGHBOURHOOD_CELLS = 1024
_OFF_THE_GRID = major("station-off-grid", "The station does not reach the grid.")


@dataclass
class SurveyRun:
    """Everything is keyed by the station's place in the table."""

    stations: Sequence[Transmitter]
    sites: Mapping[int, Site]
    tasks: Mapping[int, StationTask]  # those that reach the grid
    outlooks: Mapping[int, Outlook] = field(default_factory=dict)  # none for far maps
    notes: dict[int, StationNotes] = field(default_factory=dict)  # of those that have a map
    errors: dict[int, str] = field(default_factory=dict)
    reused: int = 0

    @property
    def finished(self) -> dict[int, StationTask]:
        return {index: self.tasks[index] for index in sorted(self.notes)}

    def run(self, store: Store, executor: Executor, label: str) -> None:
        keys: dict[int, Keys] = {}
        for number, task in self.tasks.items():
            store.check(task)
            if store.has(task) or executor.client is not None:  # they describe this machine's files
                keys[number] = store.keys(task)

        def reuse(number: int) -> None:
            task = self.tasks[number]
            if store.has(task) and (notes := store.finished(task, keys[number])):
                self.notes[number] = notes
            elif store.has(task) and (mapped := store.from_losses(task, keys[number])):
                keep(number, mapped)
            if number in self.notes or executor.client is not None:
                task.note(keys[number], is_swept=number not in self.notes)

        def compute_here(number: int) -> StationMap:
            if number not in keys:  # before the map, in case a file changes meanwhile
                keys[number] = store.keys(self.tasks[number])
            return self.tasks[number].compute(keys[number])

        def keep(number: int, mapped: StationMap) -> None:
            store.put(self.tasks[number], keys[number], mapped)
            self.notes[number] = mapped.notes

        def report(place: int, error: Exception) -> None:
            kind = "" if isinstance(error, GeocovError) else f"{type(error).__name__}: "
            self.errors[pending[place]] = without_secrets(f"{kind}{error}")

        Executor(executor.workers).results([partial(reuse, n) for n in keys], "Reusing")
        self.reused = len(self.notes)
        pending = [number for number in self.tasks if number not in self.notes]
        pending.sort(key=lambda number: _neighbourhood(self.tasks[number]))
        if not pending:
            return
        tasks = [self.tasks[number] for number in pending]
        if tasks[0].site.bound.method.cost:
            forecast(tasks, StationTask.cost, executor)
        calls: list[Callable[[], StationMap]] = [task.compute for task in tasks]
        if executor.client is None:
            calls = [partial(compute_here, number) for number in pending]
        executor.run(calls, lambda place, mapped: keep(pending[place], mapped), label, report)

    def check_any_finished(self) -> None:
        if not self.notes:
            raise GeocovError("\n".join(["No station could be computed.", *self._error_lines()]))

    def credits(self) -> list[str]:
        """Of the terrain that the maps were made from, wherever and whenever that was."""
        return [credit for index in sorted(self.notes) for credit in self.notes[index]["credits"]]

    def sea(self) -> SeaRecord | None:
        """The mean of the stations' maps, by their size. None if they are all inland."""
        sea, coastal, cells = 0.0, 0.0, 0
        for index, task in self.finished.items():
            notes, size = self.notes[index], task.grid.rows * task.grid.columns
            cells += size
            if found := notes["sea"]:
                sea += size * found["sea_share"]
                coastal += size * found["coastal_share"]
        if not (sea or coastal):
            return None
        return {"sea_share": sea / cells, "coastal_share": coastal / cells}

    def failures(self) -> list[Row]:
        return [
            {"station": index + 1, "name": self.stations[index].name, "error": error}
            for index, error in sorted(self.errors.items())
        ]

    def notices(self) -> list[Notice]:
        failed = [
            major("station-failed", f"Failed, and left out of the maps: {line}")
            for line in self._error_lines()
        ]
        return [*failed, *station_notices(self.stations, {n: self._notices(n) for n in self.sites})]

    def described(self) -> list[Row]:
        """The stations as run.json records them. No terrain is read for it."""
        used = {n: as_used(site.transmitter, site.bound) for n, site in self.sites.items()}
        return [
            {**used.get(n, station.to_dict()), **self._heights(n), **self._setting(n)}
            for n, station in enumerate(self.stations)
        ]

    def rows(
        self,
        stations: Mapping[int, Counter[str]],
        servers: Sequence[Server],
        units: Sequence[str],
        lacking_people: set[int],
        cut_networks: set[int],
    ) -> list[Row]:
        """The summary. A station without a map has no figures, rather than zeros."""
        names = [kind + unit for kind in _FIGURES for unit in units]
        zones: dict[int, Counter[str]] = {}  # a network's are those of each of its stations
        served_cut: dict[int, bool] = {}
        for server in servers:
            whole = sum((stations[index] for index in server.members), Counter[str]())
            zones |= dict.fromkeys(server.members, whole)
            reached_km2 = whole["served_area_km2"] + whole["interfered_area_km2"]
            is_cut = any(index not in self.notes or self._cause(index) for index in server.members)
            is_cut |= bool(matters(whole["unknown_area_km2"], reached_km2))
            is_cut |= not cut_networks.isdisjoint(server.members)
            served_cut |= dict.fromkeys(server.members, is_cut)
        rows = []
        for index, station in enumerate(self.stations):
            status = "failed" if index in self.errors else "done"
            marks = self._marks(index, lacking_people, "population" in units)
            figures = {
                name: float((zones if name.startswith(_OF_SERVER) else stations)[index][name])
                for name in names
            }
            own = [n for n in self._notices(index) if n not in station.table_notices]
            ours = {
                **id_columns(index, station),
                "status": status if index in self.tasks else "off the grid",
                **(rounded(figures) if index in self.notes else dict.fromkeys(names)),
                "reaches_rim": marks["cut_short"],
                **marks,
                "served_cut_short": served_cut[index] if index in self.notes else None,
                **{name: self._heights(index)[name] for name in ("height_m", "haat_m")},
                **self._setting(index),
                "notes": without_folders(self.errors.get(index) or " ".join(texts(own))) or None,
            }
            rows.append(with_their_columns(ours, station.extra))
        return rows

    def cut_short(self) -> set[int]:
        return {index for index in self.notes if self._cause(index)}

    def _cause(self, index: int) -> Cause | None:
        return self.outlooks[index].cause(self.tasks[index].threshold_dbuv_m)

    def _marks(
        self, index: int, lacking_people: set[int], counts_people: bool
    ) -> dict[str, bool | None]:
        cut = bool(self._cause(index)) if index in self.notes else None
        people_cut = cut if cut is None else cut or index in lacking_people
        return {"cut_short": cut, **({"people_cut_short": people_cut} if counts_people else {})}

    def _heights(self, index: int) -> Row:
        site, notes = self.sites[index], self.notes.get(index)
        height_m = site.bound.inputs.tx_height_m
        return {
            "height_m": height_m,
            "height_amsl_m": site.ground_m + height_m,
            "ground_amsl_m": site.ground_m,
            **{name: notes and notes.get(name) for name in ("haat_m", "haat_note")},
        }

    def _setting(self, index: int) -> Row:
        task = self.tasks.get(index)
        return {
            "polarization": self.sites[index].bound.inputs.options["polarization"],
            "method": self.sites[index].bound.method.name,
            "radius_km": task and task.radius_km,
            "threshold_dbuv_m": task and task.threshold_dbuv_m,
            "folder": f"sites/{self.tasks[index].folder}" if index in self.notes else None,
        }

    def _notices(self, index: int) -> tuple[Notice, ...]:
        if index not in self.tasks:
            return (_OFF_THE_GRID,)
        notes = self.notes.get(index)
        stored = () if notes is None else notes["notices"]
        notices = [*self.sites[index].notices, *map(as_notice, stored)]
        return ranked(graded(notices, [self._cause(index)]))

    def _error_lines(self) -> list[str]:
        return error_lines(self.stations, self.errors, _MOST_ERRORS)


def _neighbourhood(task: StationTask) -> tuple[int, int]:
    """In this order, a station finds much of its terrain in memory."""
    return task.window.top // _NEIGHBOURHOOD_CELLS, task.window.left // _NEIGHBOURHOOD_CELLS
