"""What a study is asked: its checked values, and what all studies make of them."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, TypeVar

from geocov.engine.tasks import Executor, open_executor
from geocov.errors import InputError, named, unknown
from geocov.inputs.plain import Plain
from geocov.inputs.units import WATTS
from geocov.methods.registry import all_options
from geocov.notices import Notice
from geocov.planning.choosing_criteria import interferer_time, make_criteria, receiving_with
from geocov.planning.criteria import Criteria
from geocov.planning.map_run import MapArguments, MapRun, map_run
from geocov.planning.site import Site, as_used
from geocov.planning.station_list import as_stations, callers_index, columns_used, tables_of
from geocov.planning.tally import Tally
from geocov.population.ghs_pop import credited
from geocov.records import NO_TERRAIN
from geocov.results.recipe import Recipe, following
from geocov.stations.antenna import Antenna
from geocov.stations.transmitter import Transmitter
from geocov.studies.params import RX_ANTENNA
from geocov.studies.recipes import recipe_of
from geocov.studies.signature import docstring, signature
from geocov.studies.study import Study
from geocov.terrain.dem.held import holding_terrain
from geocov.terrain.reader import TerrainReader
from geocov.terrain.terrain import reader_of

if TYPE_CHECKING:
    from geocov.planning.guard_interval import GuardInterval
    from geocov.planning.rules import Rules
    from geocov.planning.servers import Server

Result = TypeVar("Result")

_CRITERIA = (
    *("service", "method", "rx_height_m", "threshold_dbuv_m", "rx_gain_dbi"),
    *("protection_ratio_db", "guard_interval_us", "bandwidth_mhz"),
    *("rx_height_amsl_m", "return_erp_w", "return_threshold_dbuv_m", "return_gain_dbi"),
)


def implements(study: Study) -> Callable[[Callable[["Request"], Result]], Callable[..., Result]]:
    """Make the public function of a study from a body that takes its `Request`."""

    def decorate(body: Callable[[Request], Result]) -> Callable[..., Result]:
        public = signature(study)

        @wraps(body, assigned=("__module__", "__name__", "__qualname__"))
        def function(*args: Any, **keywords: Any) -> Result:
            _check_keywords(study, keywords)
            arguments = public.bind(*args, **keywords).arguments
            return recorded(Request(study, arguments.pop("options", {}) | arguments))

        def recorded(request: Request) -> Result:
            if not study.outputs:
                return body(request)
            has_one_site = study.keywords.keys() & {"tx", "rx"}  # holding would only cost memory
            with following(request.recipe()), nullcontext() if has_one_site else holding_terrain():
                return body(request)

        vars(function).update(__signature__=public, __wrapped__=recorded)
        function.__doc__ = docstring(study, body.__doc__ or "")
        return function

    return decorate


def _check_keywords(study: Study, names: Iterable[str]) -> None:
    known = [*study.keywords, *(all_options() if study.has_method else ())]
    for name in names:
        if name not in known:
            raise unknown("option", name, dict.fromkeys(known))


def power_units(typed: Plain) -> dict[str, str | None]:
    """The units in which the flags of the radiated power are written."""
    return {f"{key}_w": WATTS.unit_in(typed[key]) for key in ("erp", "eirp") if typed.get(key)}


class Request:
    """`request[name]` is a declared keyword's checked value, or else its default."""

    def __init__(
        self,
        study: Study,
        arguments: Mapping[str, Any],
        typed: Plain | None = None,
        objects: Collection[str] = (),
    ) -> None:
        self.study, self.notices = study, list[Notice]()
        # The flags from which the arguments were made, and the names of those that were not.
        self._typed, self._objects = typed or {}, arguments if typed is None else objects
        self.given = {name: value for name, value in arguments.items() if value is not None}
        # A method checks its own options, and their defaults depend on it.
        self.options = {k: v for k, v in self.given.items() if study.is_option(k)}
        self._values, self._resolved = dict[str, Any](), dict[str, Any]()
        for name, param in study.keywords.items():
            if name in self.options or (value := self.given.get(name)) is None:
                if param.required and name not in self.given:
                    raise InputError(f"No {named(name)} is given, and {study.name} needs it.")
                self._values[name] = self.options.get(name, study.default_of(name))
            else:
                self._values[name] = self.given[name] = param.accept(value)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    @property
    def power_units(self) -> dict[str, str | None]:
        return power_units(self._typed)

    def recipe(self) -> Recipe:
        objects = {name: value for name, value in self.given.items() if name in self._objects}
        return recipe_of(self.study, self._typed, objects, self)

    def run(self) -> Any:
        """The study's result."""
        return self.study.function().__wrapped__(self)

    def refuse(self, why: str, *names: str) -> None:
        """An error, if one of these is given."""
        for name in names:
            if (value := self.given.get(name)) is not None:
                shown = f"{value:g}" if isinstance(value, float) else value
                raise InputError(f"{named(name)} is {shown}, {why}. Leave it out.")

    @cached_property
    def terrain(self) -> TerrainReader:
        return reader_of(self["terrain"])

    @property
    def terrain_if_given(self) -> TerrainReader | None:
        return self.terrain if "terrain" in self.given else None

    @cached_property
    def stations(self) -> Sequence[Transmitter]:
        """A study that leaves some out assigns the rest, which are then the ones recorded."""
        return as_stations(self["stations"]) if "stations" in self.given else []

    @property
    def station_index(self) -> Any:
        """The caller's labels of `stations`, if they came from a DataFrame."""
        return callers_index(self.stations)

    @cached_property
    def criteria(self) -> Criteria:
        return self.criteria_with()

    def criteria_with(self, **changes: Any) -> Criteria:
        """Settle `criteria` with other arguments of `make_criteria`, before any use of them."""
        self.criteria = self.draft_criteria(**changes)
        is_on_cells = self.study.keywords.get("rx_antenna") is RX_ANTENNA
        if is_on_cells and "rx_antenna" in self.given and self._rx_pattern:
            self.criteria = receiving_with(self.criteria, self._rx_pattern)
        self.notices += self.criteria.notices
        return self.criteria

    def draft_criteria(self, **changes: Any) -> Criteria:
        """This settles nothing, so it may come before the study has said what it needs."""
        asked: dict[str, Any] = {name: self._values.get(name) for name in _CRITERIA}
        asked["options"] = self.options
        return make_criteria(**asked | changes)

    @cached_property
    def _rx_pattern(self) -> Antenna | None:
        from geocov.planning.rx_antenna import own_pattern

        return own_pattern(self["rx_antenna"])

    def place(self, tx: Transmitter) -> Site:
        return self.criteria.place(self.terrain, tx, self["earth"])

    @cached_property
    def guard(self) -> "GuardInterval":
        from geocov.planning.guard_interval import make_guard_interval

        timing = self["guard_weight"], self["symbol_time_us"], self["equalization_us"]
        guard = make_guard_interval(self.criteria, *timing)
        self._resolved |= {"guard_interval_us": self.criteria.guard_interval_us, **guard.describe()}
        return guard

    def rx_antenna(self, freqs_mhz: Iterable[float]) -> Antenna | None:
        """For these wanted frequencies, on which the service's own depends."""
        from geocov.planning.rx_antenna import receiving_antenna

        given, height_m = self._rx_pattern or self["rx_antenna"], self.criteria.rx_height_m
        antenna = receiving_antenna(given, self["service"], freqs_mhz, height_m)
        self._resolved["rx_antenna"] = antenna and antenna.to_dict()
        self.notices += antenna.notices if antenna else ()
        return antenna

    def rules(self, site: Site, freqs_mhz: Iterable[float], with_antenna: bool = True) -> "Rules":
        """What counts as served. `site` is any wanted one, and `freqs_mhz` are those of all."""
        from geocov.planning.locations import make_locations
        from geocov.planning.rules import Rules

        criteria = self.criteria
        rules = Rules(
            criteria,
            self.guard,
            *interferer_time(criteria, self["interferer_time_pct"]),
            make_locations(criteria, site, self["summation"], self["lnm_k"]),
            self.rx_antenna(freqs_mhz) if with_antenna else None,
            self._values.get("cross_polar_db", 0.0),
        )
        self._resolved = rules.describe() | self._resolved
        return rules

    def servers(self, rules: "Rules") -> list["Server"]:
        """The stations as networks and lone servers, each with what may interfere with it."""
        from geocov.planning.servers import all_servers, idle_notices

        servers, notices = all_servers(self.stations, self.criteria)
        if any(server.is_disturbed for server in servers):
            notices += rules.notices
        elif self.given.keys() & {"protection_ratio_db", "interferer_time_pct"}:
            notices += idle_notices(self.criteria)
        self.notices += notices
        return servers

    def tally(self, run: MapRun, *zones: str) -> Tally:
        """Each region gets its share of these zones."""
        if "regions" not in self.given:
            return Tally(run.grid, run.population)
        from geocov.planning.regions import Regions

        regions = Regions(self["regions"], run.grid, zones)
        self._resolved["regions"] = regions.path
        return Tally(run.grid, run.population, regions)

    @contextmanager
    def workers(self) -> Iterator[Executor]:
        with open_executor(self["workers"], self["scheduler"]) as executor:
            self._resolved["workers"] = None if executor.client else executor.workers
            yield executor

    @property
    def map_arguments(self) -> MapArguments:
        return MapArguments(*map(self._values.get, MapArguments._fields))  # type: ignore[arg-type]

    @contextmanager
    def map_run(
        self,
        sites: Sequence[Site],
        levels_dbuv_m: Sequence[Sequence[float]] = (),
        radius_km: float | str | None = None,
        **more: Any,
    ) -> Iterator[MapRun]:
        """The run goes on with this request's list of notices."""
        for site in sites:
            site.bound.check_altitude()
        arguments = self.map_arguments
        if radius_km is not None:
            arguments = arguments._replace(radius_km=radius_km)
        with map_run(sites, arguments, levels_dbuv_m, **more) as run:
            run.notices = self.notices
            self._resolved |= run.describe()
            if run.population:
                self._resolved["population"] = run.population.path
            yield run

    def record(self, sites: Iterable[Site] = ()) -> dict[str, Any]:
        """The `inputs` of run.json: each declared value, or what it was resolved to.

        `sites` tell which methods were chosen, and the first gives the method's options.
        """
        declared, sites = self.study.keywords, list(sites)
        record = {name: _as_recorded(self[name]) for name in declared if self.study.records(name)}
        if "terrain" in declared:
            record |= self.terrain.describe() if "terrain" in self.given else NO_TERRAIN
        if "stations" in declared:
            used = {id(site.transmitter): as_used(site.transmitter, site.bound) for site in sites}
            record["stations"] = [used.get(id(tx)) or tx.to_dict() for tx in self.stations]
            record["columns"] = columns_used(self.stations)
            record["station_tables"] = tables_of(self.stations)
        if "service" in declared:
            record |= self.criteria.describe(sites)
            record["threshold_dbuv_m"] = self._threshold_of(sites)
        if "return_erp_w" in declared:
            level = self.criteria.way_back and self.criteria.way_back.threshold
            record["return_threshold_dbm"] = level.dbm if level else None
            record["return_threshold_dbuv_m"] = level.value if level and level.dbm is None else None
        if sites:
            record["options"] = sites[0].bound.settings
        record |= self._resolved
        if "population" in self.given:
            record["attribution"] = credited(record["attribution"], self["population"])
        return record

    def _threshold_of(self, sites: Sequence[Site]) -> float | None:
        """None unless all have the same."""
        if not self.criteria.has_threshold:
            return None
        levels = {self.criteria.threshold_at(site.transmitter.freq_mhz) for site in sites}
        return levels.pop() if len(levels) == 1 else None


def _as_recorded(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"
