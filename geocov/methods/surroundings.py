"""What stands around the antennas: classes of area, P.2108's height gain and P.2109's walls."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from geocov.arrays import Array, Codes, Floats
from geocov.compiled.checked import unchecked
from geocov.errors import InputError, named
from geocov.methods.method import Losses, Method, MethodInputs, asked_points, narrowed
from geocov.methods.options import (
    AUTO,
    ENVIRONMENT,
    RECEIVER_OPTIONS,
    SURROUNDINGS,
    TX_SURROUNDINGS,
)
from geocov.notices import Notice, major, minor
from geocov.physics.free_space import slant_free_space_db
from geocov.physics.p2108 import CLUTTER_HEIGHTS_M, HEIGHT_GAIN_MHZ, height_gain_loss_db
from geocov.physics.p2109 import ENTRY_LOSS_MHZ, building_entry_loss_db
from geocov.profile_batch import ENVIRONMENTS, NO_CLUTTER, SEA, ProfileBatch

# The option's word for each of ENVIRONMENTS.
CLASSES = tuple({"unknown": None, "water": "sea", "open": "rural"}.get(n, n) for n in ENVIRONMENTS)
OPTION_NAMES = frozenset(option.name for option in RECEIVER_OPTIONS)
_UNKNOWN, _USUAL, _WATER = (CLASSES.index(name) for name in (None, "suburban", "sea"))
# Nothing stands around an antenna on the water.
_TOPS_M = np.array([0.0 if name in (None, "sea") else CLUTTER_HEIGHTS_M[name] for name in CLASSES])

Sweep = Callable[[MethodInputs, ProfileBatch], Losses]


def _rise_m(paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    return np.asarray(
        inputs.rx_amsl_m(paths.height_m) - (paths.height_m[:, :1] + inputs.tx_height_m)
    )


def free_space_db(paths: ProfileBatch, inputs: MethodInputs) -> Floats:
    """What a method's excess is counted from, at every point."""
    rise_m = _rise_m(paths, inputs)
    loss_db: Floats = unchecked(slant_free_space_db, paths.distance_km, rise_m, inputs.freq_mhz)
    return loss_db


def least_swept_height_m(environment: str | None) -> float:
    """The method sees no antenna on land lower than this, so the step need not suit one."""
    if environment == AUTO:
        return float(_TOPS_M[_TOPS_M > 0].min())
    return 0.0 if environment in (None, "none") else float(_TOPS_M[CLASSES.index(environment)])


def check_building(inputs: MethodInputs) -> None:
    options = inputs.options
    if (building := options.get("building")) is None:
        if options.get("building_pct") is not None:
            raise InputError(
                f"{named('building_pct')} is {options['building_pct']:g}, but the receiver is "
                f"outdoors. Give {named('building')} too, or leave it out."
            )
    elif options.get("indoor_loss_db") is not None:
        raise InputError(
            f"Both {named('building')} ({building}) and {named('indoor_loss_db')} "
            f"({options['indoor_loss_db']:g}) are given, which would count the walls twice. "
            "Leave one out."
        )
    elif not ENTRY_LOSS_MHZ.holds(inputs.freq_mhz):
        raise InputError(
            f"{named('freq_mhz')} is {inputs.freq_mhz:g}, but the entry loss of "
            f"{named('building')} is defined for {ENTRY_LOSS_MHZ}. Use p1812 with "
            f"{named('indoor_loss_db')}."
        )


@dataclass(frozen=True)
class Surroundings:
    method: Method
    inputs: MethodInputs
    from_receiver: bool  # the paths run from the receiver, and the inputs have the ends swapped

    @property
    def environment(self) -> str | None:
        """The receiver's. None also for p1546, which has rules of its own."""
        name = self.inputs.options.get(SURROUNDINGS.name)
        return None if name in (None, "none") or ENVIRONMENT in self.method.options else name

    @property
    def _ends(self) -> tuple[str | None, str | None]:
        """The environments that give a height gain: at the first point, and at the others."""
        if SURROUNDINGS not in self.method.options:
            return None, None
        at_tx = self.inputs.options.get(TX_SURROUNDINGS.name)
        ends = None if at_tx == "none" else at_tx, self.environment
        return ends[::-1] if self.from_receiver else ends

    @property
    def _heights_m(self) -> tuple[float, float]:
        return self.inputs.tx_height_m, self.inputs.rx_height_m

    @property
    def reads_classes(self) -> bool:
        return AUTO in self._ends

    @property
    def least_heights_m(self) -> tuple[float, float]:
        first_m, other_m = map(least_swept_height_m, self._ends)
        return max(self.inputs.tx_height_m, first_m), max(self.inputs.rx_height_m, other_m)

    def advice(self, has_clutter: bool) -> Iterator[Notice]:
        name, freq_mhz = self.environment, self.inputs.freq_mhz
        if has_clutter and name not in (None, AUTO):
            yield major(
                "clutter-ignored",
                f"{named('environment')} is {name} for every receiver, in place of the land cover "
                "and its clutter. Leave it out to use the land cover.",
            )
        if self.least_heights_m != self._heights_m and not HEIGHT_GAIN_MHZ.holds(freq_mhz):
            yield minor(
                "height-gain-range",
                f"{named('freq_mhz')} is {freq_mhz:g}, but the height gain of "
                f"{named('environment')} is made for {HEIGHT_GAIN_MHZ}, so it is extrapolated.",
            )

    def answer(self, paths: ProfileBatch, sweep: Sweep) -> Losses:
        """The losses of `sweep` in these surroundings."""
        if self.environment:  # it stands in for the clutter, so that none counts twice
            paths = paths._replace(clutter_m=NO_CLUTTER)
        if any(self._ends):
            losses = self._in_clutter(paths, sweep)
        elif self.environment == AUTO:
            losses = sweep(self.inputs, paths._replace(environment=_classes(paths)))
        else:
            losses = sweep(self.inputs, paths)
        return self._indoors(paths, losses) if self.inputs.options.get("building") else losses

    def sweeps(self, paths: ProfileBatch) -> int:
        """About how many of them `answer` makes."""
        tops_m = _TOPS_M[_classes_for(self._ends[1], paths)]
        return len(np.unique(np.maximum(tops_m, self.inputs.rx_height_m)))

    def _in_clutter(self, paths: ProfileBatch, sweep: Sweep) -> Losses:
        """One sweep for each height to which the far antenna is raised."""
        inputs = self.inputs
        first = int(_classes_for(self._ends[0], paths)[-1, 0])
        codes = _classes_for(self._ends[1], paths)
        first_m = max(inputs.tx_height_m, _TOPS_M[first])
        levels_m = _TOPS_M.clip(inputs.rx_height_m)
        first_gain_db = _height_gains_db(inputs.freq_mhz, inputs.tx_height_m)[first]
        gains_db = _height_gains_db(inputs.freq_mhz, inputs.rx_height_m)
        present = np.flatnonzero(np.bincount(codes.ravel()))
        parts = {}
        for level_m in np.unique(levels_m[present]).tolist():
            alike = present[levels_m[present] == level_m]
            raised = replace(
                inputs,
                tx_height_m=float(first_m),
                rx_height_m=level_m,
                rx_clutter_m=float(_TOPS_M[alike].max()),
            )
            if len(alike) == len(present):
                parts[level_m] = None, self._raised(paths, raised, sweep)
            elif (here := asked_points(paths) & (levels_m[codes] == level_m)).any():
                # Where the paths of a batch affect each other, so does where they end.
                rows = _asking_only(paths, here) if self.method.step_spread else paths
                parts[level_m] = here, self._raised(rows, raised, sweep)
        joined = _joined(paths, [*parts.values()])
        if first_gain_db or gains_db[present].any():
            joined.excess_db[:] += first_gain_db + gains_db[codes]

        def details() -> dict[str, Any]:
            far = int(np.broadcast_to(codes, paths.height_m.shape)[-1, paths.first[-1]])
            ends = [(first, first_gain_db), (far, gains_db[far])]
            at_tx, at_rx = ends[::-1] if self.from_receiver else ends
            found = parts[levels_m[far]][1].details()
            return found | _terms("", *at_rx) | (_terms("tx_", *at_tx) if at_tx[1] else {})

        return joined._replace(details=details)

    def _raised(self, paths: ProfileBatch, raised: MethodInputs, sweep: Sweep) -> Losses:
        """The excess stays counted from free space between the antennas where they are."""
        losses = sweep(raised, paths)
        if (raised.tx_height_m, raised.rx_height_m) != self._heights_m:
            losses.excess_db[:] += free_space_db(paths, raised)
            losses.excess_db[:] -= free_space_db(paths, self.inputs)
        return losses

    def _indoors(self, paths: ProfileBatch, losses: Losses) -> Losses:
        """The path meets the facade along the straight line between the antennas."""
        inputs, options = self.inputs, self.inputs.options
        elevation_deg = np.degrees(np.arctan2(_rise_m(paths, inputs), 1000 * paths.distance_km))
        building = options["building"], options["building_pct"] or 50.0
        entry_db = unchecked(building_entry_loss_db, inputs.freq_mhz, *building, elevation_deg)

        def details() -> dict[str, Any]:
            entry = {"building_entry_loss_db": float(entry_db[-1, paths.first[-1]])}
            return losses.details() | entry

        return losses._replace(excess_db=losses.excess_db + entry_db, details=details)


def _classes(paths: ProfileBatch) -> Codes:
    """The land cover's. Where it has none, the sea of the zones, or else suburban."""
    codes = np.full(paths.height_m.shape, _USUAL, np.uint8)
    if len(paths.environment):
        np.copyto(codes, paths.environment, where=paths.environment != _UNKNOWN)
    if len(paths.zone):
        unknown = paths.environment == _UNKNOWN if len(paths.environment) else True
        codes[(paths.zone == SEA) & unknown] = _WATER
    return codes


def _classes_for(environment: str | None, paths: ProfileBatch) -> Codes:
    """For every point, or one for all."""
    if environment != AUTO:
        return np.full((1, 1), CLASSES.index(environment), np.uint8)
    if len(paths.environment) or len(paths.zone):
        return _classes(paths)
    return np.full((1, 1), _USUAL, np.uint8)


@lru_cache(maxsize=256)
def _height_gains_db(freq_mhz: float, height_m: float) -> Floats:
    """By class."""
    return np.array(
        [
            unchecked(height_gain_loss_db, freq_mhz, height_m, name) if height_m < top_m else 0.0
            for name, top_m in zip(CLASSES, _TOPS_M, strict=True)
        ]
    )


def _terms(prefix: str, code: int, gain_db: float) -> dict[str, Any]:
    if code == _UNKNOWN:
        return {}
    return {
        f"{prefix}environment": CLASSES[code],
        f"{prefix}clutter_height_m": float(_TOPS_M[code]),
        f"{prefix}height_gain_loss_db": float(gain_db),
    }


def _joined(paths: ProfileBatch, parts: list[tuple[Array | None, Losses]]) -> Losses:
    """Each part holds for its own receivers, or for all."""
    if parts and parts[0][0] is None:
        return parts[0][1]
    excess_db, flags, declined = np.full(paths.height_m.shape, np.nan), None, None
    for here, part in parts:
        np.copyto(excess_db, part.excess_db, where=here)
        flags = _either(flags, None if part.flags is None else part.flags * here)
        declined = _either(declined, None if part.declined is None else part.declined & here)
    return Losses(excess_db, dict, flags, declined)


def _asking_only(paths: ProfileBatch, wanted: Array) -> ProfileBatch:
    """The same paths, asked only from the first to the last wanted point of each row."""
    stop = wanted.shape[1] - wanted[:, ::-1].argmax(axis=1)
    return narrowed(paths, wanted.argmax(axis=1), stop * wanted.any(axis=1))


def _either(one: Array | None, other: Array | None) -> Array | None:
    return other if one is None else one if other is None else one | other
