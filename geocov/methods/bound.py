"""A method bound to checked inputs, with the fallback for where it is undefined."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from geocov.arrays import Array, Floats
from geocov.errors import InputError, named
from geocov.methods import free_space, land_and_sea, left_out, surroundings
from geocov.methods.checking import OutOfRange, checked_inputs
from geocov.methods.cost import Cost
from geocov.methods.locations import LOCATION_OPTIONS, LocationVariability, location_variability
from geocov.methods.method import Losses as Losses
from geocov.methods.method import Method, MethodInputs, RawLosses, asked_points, narrowed
from geocov.methods.options import EARTH_RADIUS, POLARIZATION, POSITIONS, RADIALS
from geocov.methods.p526 import delta_bullington
from geocov.methods.registry import METHODS, find_method, options_of
from geocov.notices import Notice, major
from geocov.profile_batch import NO_CLUTTER, NO_ZONES, SEA, ProfileBatch, every_nth

MUCH_SEA = 0.25  # of a path, from which a method that ignores the sea says so
_POLARIZATION_MATTERS_DB = 1.0
_OVERHEAD_SLOPE = 30.0
_ROUNDED_FREE_SPACE_DB = 0.05  # by which the constant of free space is low in some standards
_MOST_ENTRY_GAIN_DB = 3.0  # the constant C of P.2109


@dataclass(frozen=True)
class BoundMethod:
    method: Method
    inputs: MethodInputs
    from_receiver: bool = False  # the paths start at the true receiver, with the ends swapped
    locations: LocationVariability | None = None  # in place of the method's own
    ignores_clutter: bool = False  # its heights stand only for classes of land cover
    asks_polarization: bool = False  # none was given, so paths on which it matters are refused
    assumed: str | None = None  # the surroundings in words, in a study
    has_obstacles: bool = False  # the clutter is real buildings and trees, and not classes
    set_aside: tuple[Notice, ...] = ()  # about the ends' own values that it does not follow

    @property
    def surroundings(self) -> surroundings.Surroundings:
        return surroundings.Surroundings(self.method, self.inputs, self.from_receiver)

    @property
    def uses_environment(self) -> bool:
        return self.method.uses_environment or self.surroundings.reads_classes

    @property
    def swept_heights_m(self) -> tuple[float, float]:
        """The least heights at which the method sees the first and the other antenna."""
        return self.surroundings.least_heights_m

    @property
    def earth_radius_km(self) -> float:
        """The radius for lines of sight."""
        return float(self.settings.get("earth_radius_km") or EARTH_RADIUS.default)

    @property
    def settings(self) -> dict[str, Any]:
        """The options as run.json records them."""
        positions = {option.name for option in POSITIONS}
        options = {**self.inputs.options, **self.inputs.recorded}
        options |= self.locations.settings if self.locations else {}
        options |= {"surroundings": self.assumed} if self.assumed else {}
        unset = {name for name in surroundings.OPTION_NAMES if options.get(name) is None}
        return {name: value for name, value in options.items() if name not in positions | unset}

    @property
    def fallback(self) -> Method:
        return self.method.fallback or delta_bullington.METHOD

    @property
    def stand_in(self) -> str:
        """Whose loss is given where the method has none, in words."""
        return f"that of {self.fallback.name}" if self.method.fallback else "delta-Bullington's"

    @property
    def cautions(self) -> tuple[Notice, ...]:
        """The method's own, and that about the mechanism that it leaves out."""
        missed = [left_out.NOTICES[self.method.leaves_out]] if self.method.leaves_out else []
        return (*self.method.cautions, *missed)

    @property
    def radials(self) -> int | None:
        """Of a map, if the method chooses their number."""
        count = self.inputs.options.get(RADIALS.name)
        return None if count is None else int(count)

    @property
    def gives_median(self) -> bool:
        """Whether one sweep can also give what this method would at 50 % of the time."""
        return self.method.gives_median and not self.inputs.options.get("worst_month")

    @property
    def sight_km(self) -> float:
        """Up to this length, the loss at a point depends on how far its radial goes on."""
        reads_all = self.radials is not None or "delta_n" in self.inputs.prepared
        return math.inf if reads_all else self.method.reach_km

    @property
    def most_gain_db(self) -> float:
        """As the method's, with its fallback and the surroundings. Infinite if there is none."""
        own, other = self.method.most_gain_db, self.fallback.most_gain_db
        if own is None or other is None:
            return math.inf
        walls_db = _MOST_ENTRY_GAIN_DB if self.inputs.options.get("building") else 0.0
        lucky_db = max(-self.location_margin_db, 0.0)
        return max(own(self.inputs), other(self._fallback_inputs())) + walls_db + lucky_db

    @property
    def location_margin_db(self) -> float:
        return self.locations.margin_db if self.locations else 0.0

    def cost(self, paths: ProfileBatch) -> Cost:
        """Nothing, for a method that is always quick."""
        if not self.method.cost:
            return Cost()
        return self.method.cost(paths, self.inputs).times(self.surroundings.sweeps(paths))

    def notices(self, has_clutter: bool) -> list[Notice]:
        method, around = self.method, self.surroundings
        notices = [*method.advice(self.inputs), *around.advice(has_clutter), *self.set_aside]
        is_used = method.uses_clutter or method.uses_environment or around.environment
        if has_clutter and not (is_used or self.ignores_clutter):
            others = ", ".join(name for name, method in METHODS.items() if method.uses_clutter)
            text = f"{self.method.name} cannot use clutter and ignores it. These can: {others}."
            notices.append(major("clutter-ignored", text))
        return notices

    def relevant(self, notices: Iterable[Notice]) -> list[Notice]:
        """The terrain's notices. Without clutter along the path, none counts twice or is missed."""
        if not (self.surroundings.environment or self.ignores_clutter):
            return list(notices)
        return [
            replace(notice, severity="minor") if notice.code == "landcover-missing" else notice
            for notice in notices
            if notice.code != "clutter-twice"
        ]

    def sea_notice(self) -> Notice | None:
        """For a path with `MUCH_SEA`, if the user chose a method or a ground that ignores it."""
        method = self.method
        if land_and_sea.takes_sea_for_land(self.inputs):
            remedy = f"Leave out {named('permittivity')} and {named('conductivity')}."
        elif method.uses_zones or method is free_space.METHOD:
            return None
        else:
            others = ", ".join(name for name, other in METHODS.items() if other.uses_zones)
            remedy = f"These use the sea: {others}."
        text = f"A quarter or more of the path is sea, but {method.name} treats it as land."
        return major("sea-ignored", f"{text} {remedy}")

    def at_altitude(self, altitude_m: float | None, skims_high_ground: bool = False) -> Self:
        inputs = replace(self.inputs, rx_altitude_m=altitude_m, skims_high_ground=skims_high_ground)
        return self if altitude_m is None else replace(self, inputs=inputs)

    def check_altitude(self) -> None:
        """One sweep serves receivers at an altitude only if the method follows their heights."""
        if (altitude_m := self.inputs.rx_altitude_m) is not None and not self.method.takes_altitude:
            able = (m for m in METHODS.values() if m.takes_altitude)
            others = ", ".join(m.name for m in able if altitude_m <= m.height_m.high)
            raise InputError(
                f"{named('rx_height_amsl_m')} is {altitude_m:g}, but {self.method.name} maps only "
                f"one height above the ground. Choose auto, or one of: {others}.",
                param="method",
            )

    def as_seen(self, paths: ProfileBatch) -> ProfileBatch:
        """With only such clutter as blocks a line of sight, whatever the method makes of it."""
        return paths if self.has_obstacles else paths._replace(clutter_m=NO_CLUTTER)

    def first_answered(self, distance_km: Floats) -> int:
        """The first point of a profile that is far enough out for the method."""
        long_enough = int(np.searchsorted(distance_km, self.method.shortest_km - 1e-9))
        return max(long_enough, 2 if self.method.needs_inner_point else 1)

    def answer(
        self, paths: ProfileBatch, judged_stride: int = 1, on_ellipsoid: bool = False
    ) -> Losses:
        """A mechanism that is left out is looked for only on every `judged_stride`-th row.

        The azimuths are those of great circles, or with `on_ellipsoid` those of a map's radials.
        """
        self.check_altitude()
        if self.ignores_clutter:
            paths = paths._replace(clutter_m=NO_CLUTTER)
        losses = self.surroundings.answer(
            paths,
            lambda inputs, rows: replace(self, inputs=inputs).over_terrain(rows, judged_stride),
        )
        if self.asks_polarization:
            self._check_polarization(every_nth(paths, judged_stride), losses, judged_stride)
        return self.at_locations(losses)

    def answers_with_median(
        self, paths: ProfileBatch, judged_stride: int, on_ellipsoid: bool
    ) -> list[Losses]:
        """`answer`, and the same at 50 % of the time, for a method that `gives_median`.

        The surroundings ask for the same sweeps at both times, so the second reuses the first's.
        """
        medians: deque[RawLosses] = deque()

        def sweep(rows: ProfileBatch, inputs: MethodInputs) -> RawLosses:
            swept = self.method.sweep(rows, replace(inputs, with_median=True))
            assert swept.median_db is not None
            medians.append(RawLosses(swept.median_db, flags=swept.flags))
            return swept

        first = replace(self, method=replace(self.method, sweep=sweep))
        kept = replace(self.method, sweep=lambda *_: medians.popleft())
        second = replace(self, method=kept, inputs=self.inputs.with_options({"time_pct": 50.0}))
        return [each.answer(paths, judged_stride, on_ellipsoid) for each in (first, second)]

    def at_locations(self, median: Losses) -> Losses:
        if not (margin_db := self.location_margin_db):
            return median
        return median._replace(
            excess_db=median.excess_db + margin_db,
            details=lambda: median.details() | {"location_margin_db": margin_db},
        )

    def _check_polarization(self, paths: ProfileBatch, horizontal: Losses, stride: int) -> None:
        """Over land the two differ little. Over the sea, at VHF, they can by tens of dB."""
        method = self.method
        if not (method.uses_zones and method.uses_polarization and (paths.zone == SEA).any()):
            return
        inputs = self.inputs.with_options({POLARIZATION.name: "vertical"})
        other = replace(self, inputs=inputs, asks_polarization=False, locations=None)
        apart_db = abs(other.answer(paths).excess_db - horizontal.excess_db[::stride])
        at_sea = np.cumsum(paths.zone == SEA, axis=1) / np.arange(1, paths.zone.shape[1] + 1)
        most_db = np.fmax.reduce(apart_db[at_sea >= MUCH_SEA], initial=0.0)
        if most_db > _POLARIZATION_MATTERS_DB:
            raise InputError(
                f"No polarization is given, but at {self.inputs.freq_mhz:g} MHz over the sea it "
                f"changes the loss by {most_db:.0f} dB or more. Give "
                f"{named(POLARIZATION.name, 'vertical')}, as for marine and mobile radio, or "
                f"{named(POLARIZATION.name, 'horizontal')}. If other stations of a table "
                "state theirs, fill the empty cells of its column polarization instead.",
                param=POLARIZATION.name,
            )

    def over_terrain(self, paths: ProfileBatch, judged_stride: int) -> Losses:
        """As `answer`, without the receiver's surroundings."""
        losses = self.losses(paths)
        if not self.method.leaves_out:
            return losses
        judged, excess_db = every_nth(paths, judged_stride), losses.excess_db[::judged_stride]
        if self.method.leaves_out == "ducting":
            missed = self._ducting_dominates(judged, excess_db)
        else:
            missed = left_out.scatter_dominates(
                judged, self.inputs, self.earth_radius_km, excess_db
            )
        if missed is None or not missed.any():
            return losses
        kind = np.min_scalar_type(bit := 1 << len(self.method.cautions))
        flags = np.zeros(paths.height_m.shape, kind)
        flags[::judged_stride][missed] = bit
        return losses._replace(flags=flags if losses.flags is None else flags | losses.flags)

    def _ducting_dominates(self, paths: ProfileBatch, excess_db: Floats) -> Array | None:
        """Over land, a method's statistics of time stand in for ducts well enough."""
        inputs, time_pct = self.inputs, self.inputs.options["time_pct"]
        if time_pct > left_out.DUCTING_TIME_PCT or (at_sea := left_out.over_sea(paths)) is None:
            return None
        shared = {option.name: inputs.options[option.name] for option in (POLARIZATION, *POSITIONS)}
        link = inputs.freq_mhz, inputs.tx_height_m, inputs.rx_height_m
        for name, least_pct in (("p452", 0.001), ("p1812", 1.0)):
            with suppress(OutOfRange):
                rival = bind(name, *link, shared | {"time_pct": max(time_pct, least_pct)})
                rival = rival.at_altitude(inputs.rx_altitude_m)
                gain_db = excess_db - rival.losses(paths._replace(clutter_m=NO_CLUTTER)).excess_db
                return at_sea & (gain_db > left_out.MUCH_STRONGER_DB)
        return None

    def losses(self, paths: ProfileBatch) -> Losses:
        """As `over_terrain`, with only the method's own cautions."""
        if not self.method.uses_clutter:
            paths = paths._replace(clutter_m=NO_CLUTTER)
        if not self.method.uses_zones:
            paths = paths._replace(zone=NO_ZONES)
        if not self.method.uses_environment:
            paths = paths._replace(environment=NO_ZONES)
        start = self.first_answered(paths.distance_km)
        answerable = narrowed(paths, start, paths.stop)
        sweep = self.method.sweep(answerable, self.inputs)
        excess, declined = sweep.excess_db, None
        self._hold_overhead(paths, excess)
        fallback_stop = np.minimum(paths.stop, start)
        if self.method.may_decline:
            declined = asked_points(answerable) & np.isnan(excess)
            after = np.arange(1, len(paths.distance_km) + 1)
            fallback_stop = np.maximum(fallback_stop, (declined * after).max(axis=1))
        near = excess[:, : max(fallback_stop.max(), 2)]
        stands_in = np.isnan(near)
        rest = narrowed(paths, 1 + self.fallback.needs_inner_point, fallback_stop)
        if (rest.first < rest.stop).any():
            fallback = self.fallback.sweep(rest, self._fallback_inputs()).excess_db
            np.copyto(near, fallback[:, : near.shape[1]], where=stands_in)
        # With no point in between, the fallback is free space.
        excess[(paths.first == 1) & (paths.stop > 1) & np.isnan(excess[:, 1]), 1] = 0.0
        if self.method.receiver_terms_db:
            terms_db = self.method.receiver_terms_db(paths, self.inputs)
            np.add(near, terms_db[:, : near.shape[1]], near, where=stands_in)
        return Losses(excess, sweep.details, sweep.flags, declined)

    def _hold_overhead(self, paths: ProfileBatch, excess_db: Floats) -> None:
        """Right under an antenna, a term such as troposcatter's sees only the ground distance."""
        inputs = self.inputs
        if all(inputs.options.get(name, 50) >= 50 for name in ("location_pct", "situation_pct")):
            site_m = np.nan_to_num(paths.height_m[0, 0])
            apart_km = abs(site_m + inputs.tx_height_m - inputs.rx_amsl_m(site_m)) / 1000
            near_db = excess_db[:, : np.searchsorted(paths.distance_km, apart_km / _OVERHEAD_SLOPE)]
            np.maximum(near_db, -_ROUNDED_FREE_SPACE_DB, out=near_db)

    def _fallback_inputs(self) -> MethodInputs:
        defaults = {option.name: option.default for option in self.fallback.options}
        return replace(self.inputs, options=defaults | dict(self.inputs.options))


def bind(
    name: str,
    freq_mhz: Any,
    tx_height_m: Any,
    rx_height_m: Any,
    given: Mapping[str, Any],
    in_study: bool = False,
) -> BoundMethod:
    """Check a user's inputs. An option given as None counts as not given.

    Unless it is `in_study`, a method keeps its own rule for locations and its own refractivity.
    """
    method = find_method(name)
    given = {key: value for key, value in given.items() if value is not None}
    locations = {}
    if in_study or (LOCATION_OPTIONS & given.keys()) - options_of(method).keys():
        locations = {key: given.pop(key) for key in LOCATION_OPTIONS & given.keys()}
    inputs = checked_inputs(method, freq_mhz, tx_height_m, rx_height_m, given, in_study)
    prepared = method.prepare(inputs, frozenset(given)) if method.prepare else inputs
    spread = location_variability(locations, inputs.options, inputs.freq_mhz) if locations else None
    return BoundMethod(method, prepared, locations=spread)
