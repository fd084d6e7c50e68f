"""What a method is: its declaration, what it is given, and what it gives back."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from geocov.arrays import Array, Floats, Indices, Real
from geocov.errors import named
from geocov.inputs.checks import Range
from geocov.inputs.params import Param
from geocov.methods.cost import Cost
from geocov.methods.options import P526_OPTIONS
from geocov.notices import Notice, major
from geocov.profile_batch import ProfileBatch


@dataclass(frozen=True)
class MethodInputs:
    """The checked inputs of a method, apart from the terrain."""

    freq_mhz: float
    tx_height_m: float
    rx_height_m: float
    options: Mapping[str, Any]  # every option of the method, and the four positions or None
    prepared: Mapping[str, Any] = field(default_factory=dict)  # by `Method.prepare`, for the sweep
    recorded: Mapping[str, Any] = field(default_factory=dict)  # by the same, for run.json
    rx_clutter_m: float = 0.0  # the height of the clutter, where an environment stands in for it
    in_study: bool = False  # so the refractivity that is not given follows the latitude
    # Every receiver is this high above sea level, and `rx_height_m` is only nominal.
    rx_altitude_m: float | None = None
    skims_high_ground: bool = False  # where that is higher, a map has a loss just above it
    with_median: bool = False  # the sweep also gives `RawLosses.median_db`

    def rx_amsl_m(self, ground_m: Real) -> Real:
        """The receiving antenna's height above sea level, over this ground."""
        if self.rx_altitude_m is None:
            return ground_m + self.rx_height_m
        return ground_m * 0 + self.rx_altitude_m  # it keeps the shape, and the gaps

    def with_options(self, changed: Mapping[str, Any]) -> Self:
        return replace(self, options={**self.options, **changed})

    @property
    def lowest_antenna_m(self) -> float:
        return min(self.tx_height_m, self.rx_height_m)

    @property
    def vertical(self) -> bool:
        return bool(self.options["polarization"] != "horizontal")


class RawLosses(NamedTuple):
    """A method's answer, in arrays shaped like the heights.

    `excess_db` is the loss above `slant_free_space_db`; NaN where the method is undefined, and
    at the points not asked for. `details` describes the first point asked for on the last row.
    """

    excess_db: Floats
    details: Callable[[], dict[str, Any]] = dict
    flags: Array | None = None  # bit i is set where the method's `cautions[i]` applies
    median_db: Floats | None = None  # `excess_db` at 50 % of the year, if it was asked for


class Losses(NamedTuple):
    """A `RawLosses` with a loss at every point that was asked for."""

    excess_db: Floats
    details: Callable[[], dict[str, Any]]
    flags: Array | None  # bit i is set where `BoundMethod.cautions[i]` applies
    declined: Array | None  # where the fallback stands in on a path that is long enough


class VerticalField(NamedTuple):
    """The loss above free space over one path, with a row for each height. NaN where undefined."""

    distance_km: Floats
    height_m: Floats  # above sea level
    excess_db: Floats
    ducts_m: list[tuple[float, float]]  # the bottom and top of each


def asked_points(paths: ProfileBatch) -> Array:
    """Where a loss is wanted, in the shape of the heights."""
    point = np.arange(len(paths.distance_km))
    return np.asarray((point >= paths.first[:, None]) & (point < paths.stop[:, None]))


def narrowed(paths: ProfileBatch, start: int | Indices, stop: Indices) -> ProfileBatch:
    """The same paths with fewer receivers. A row left with none is not walked at all."""
    first = np.maximum(paths.first, start)
    has_any = first < stop
    return paths._replace(first=np.where(has_any, first, 1), stop=np.where(has_any, stop, 1))


def caution_flags(paths: ProfileBatch, *causes: Array | bool) -> Array | None:
    """`RawLosses.flags`, from where each of up to eight cautions applies. Causes broadcast."""
    if not any(np.any(cause) for cause in causes):
        return None
    flags = np.zeros(paths.height_m.shape, np.uint8)
    for bit, cause in enumerate(causes):
        flags |= np.asarray(cause, np.uint8) << bit
    flags *= asked_points(paths)
    return flags


def too_long(name: str, longest_km: float, better: str = "") -> Notice:
    """The caution about a path beyond a method's range. `better` names the methods to use."""
    text = f"The path is longer than the {longest_km:,g} km that {name} is made for."
    return major("path-too-long", f"{text} Use {better}." if better else text)


def _absorption_advice(inputs: MethodInputs) -> Iterable[Notice]:
    if inputs.freq_mhz <= 10_000:
        return ()
    return [
        major(
            "absorption-left-out",
            f"{named('freq_mhz')} is {inputs.freq_mhz:g}. Above 10 GHz the air absorbs "
            "noticeably, which this method leaves out: p452 includes it.",
        )
    ]


def no_gain(inputs: MethodInputs) -> float:
    """The `most_gain_db` of a method that only ever adds to the loss of free space."""
    return 0.0


@dataclass(frozen=True)
class Method:
    """A propagation method. Its `sweep` may run kernels or plain numpy."""

    name: str
    summary: str
    sweep: Callable[[ProfileBatch, MethodInputs], RawLosses]
    options: tuple[Param, ...] = P526_OPTIONS
    freq_mhz: Range = Range(30, 100_000, "MHz")  # noqa: RUF009
    height_m: Range = Range(0.1, 30_000, "m")  # noqa: RUF009
    uses_clutter: bool = False
    uses_zones: bool = False
    uses_environment: bool = False
    uses_polarization: bool = True  # over the sea, if it `uses_zones`
    reads_terrain: bool = True  # False if no step of the profile is too long for it
    reach_km: float = 0.0  # it needs the ground this far out for any receiver: see `ahead_m`
    needs_even_spacing: bool = False  # other profiles are resampled
    # Paths whose steps differ by less than this share may be swept as one batch, at a common step.
    step_spread: float = 1e-4
    needs_inner_point: bool = True
    shortest_km: float = 0.0  # shorter paths get the fallback
    may_decline: bool = False  # whether the sweep can be undefined at other points
    fallback: "Method | None" = None  # by default, delta-Bullington
    # What its sweep adds for the receiver's building and location, which the fallback must add too.
    receiver_terms_db: Callable[[ProfileBatch, MethodInputs], Floats] | None = None
    takes_altitude: bool = False  # its sweep follows `MethodInputs.rx_altitude_m`
    gives_median: bool = False  # its sweep follows `MethodInputs.with_median`
    reciprocal: bool = True
    leaves_out: Literal["troposcatter", "ducting"] | None = None  # paths that need it get a warning
    reversible: bool = True  # False if changing over the ends gives nothing like the same loss
    # Runs once on the checked inputs, with the names of the options that the user gave.
    prepare: Callable[[MethodInputs, frozenset[str]], MethodInputs] | None = None
    advice: Callable[[MethodInputs], Iterable[Notice]] = _absorption_advice  # about the inputs
    cautions: tuple[Notice, ...] = ()  # about single paths; see `RawLosses.flags`
    # Whether most maps have a few cells with a caution or the fallback, which need no warning.
    few_doubts_are_usual: bool = False
    interference_caution: Notice | None = None  # for every study of unwanted signals
    # The most by which any path's loss can lie below that of free space over its ground distance,
    # at 50 % of locations and situations. None if the equations prove no such bound.
    most_gain_db: Callable[[MethodInputs], float] | None = None
    # What `sweep` would take, if that can be minutes or gigabytes. It must be quick to work out.
    cost: Callable[[ProfileBatch, MethodInputs], Cost] | None = None
    # The field over one path, at least up to the given height above sea level.
    vertical_field: Callable[[ProfileBatch, MethodInputs, float], VerticalField] | None = None
