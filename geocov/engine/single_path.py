"""Running a method over one profile, for `path_loss`, `loss_along` and `link`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from geocov.arrays import Floats
from geocov.compiled.checked import unchecked
from geocov.methods.bound import MUCH_SEA, BoundMethod, Losses
from geocov.methods.calibrated import bind
from geocov.methods.defaults import Defaults, Ground
from geocov.notices import Notice, Noticed, major, minor, ranked
from geocov.physics.free_space import slant_free_space_db
from geocov.profile_batch import AHEAD_STEP_KM, ProfileBatch, ahead_points, evenly_spaced
from geocov.records import Options, SeaRecord
from geocov.terrain.path_sampler import SampledProfile
from geocov.terrain.profile import Profile, as_batch

_SHORT_KM = 0.1


@dataclass(frozen=True)
class PathLoss(Noticed):
    """Basic transmission loss, as free space over the straight distance plus an excess.

    Attributes
    ----------
    loss_db, free_space_db, excess_db : float
        The loss in dB, and its two parts.
    details : dict
        The method's own terms. It is empty where another method stands in.
    notices, warnings : tuple
        The warnings as `Notice`s and as texts.

    Examples
    --------
    >>> ridge = geocov.Profile([0, 5, 10], [0, 100, 0])
    >>> loss = geocov.path_loss(ridge, "knife-edge", freq_mhz=100, tx_height_m=10)
    >>> [edge["distance_km"] for edge in loss.details["edges"]]
    [5.0]
    """

    loss_db: float
    free_space_db: float
    excess_db: float
    details: dict[str, Any]
    notices: tuple[Notice, ...] = ()


class PathInputs(NamedTuple):
    profile: Profile
    freq_mhz: float
    tx_height_m: float
    rx_height_m: float
    ground_at: Callable[[Floats], Floats] | None = None  # by km along the path, beyond its end too


class Evaluation(NamedTuple):
    bound: BoundMethod
    loss: PathLoss
    fallback: str | None  # why the loss is not the method's own, if it is not


def evaluate(
    path: PathInputs, method: Defaults | str, options: Options, if_taken: Options | None = None
) -> Evaluation:
    """As `path_loss`, but the warnings are only listed."""
    bound, paths, notices = prepare(path, method, options, if_taken)
    last = len(path.profile) - 1
    if bound.method.needs_even_spacing and not paths.step_km:
        paths, moved = evenly_spaced(paths, last + 1)
        if moved:
            notices.append(resampled(bound))
    answer = bound.answer(paths._replace(first=np.array([last])))
    fallback, details = _why_undefined(bound, paths, answer), {}
    if fallback:
        is_free = last == 1 and bound.fallback.needs_inner_point
        stand_in = "that of free space" if is_free else bound.stand_in
        text = f"{fallback}, so the loss is {stand_in}."
        is_short = is_free and paths.distance_km[-1] < _SHORT_KM  # no terrain can be missed
        notices.append((minor if is_short else major)("method-fallback", text))
    else:
        details = unchecked(answer.details)
    flags = 0 if answer.flags is None else int(answer.flags[0, last])
    notices += [notice for bit, notice in enumerate(bound.cautions) if flags >> bit & 1]
    free_db, excess_db = float(free_space_db(bound, paths)[-1]), float(answer.excess_db[0, last])
    loss = PathLoss(free_db + excess_db, free_db, excess_db, details, ranked(notices))
    return Evaluation(bound, loss, fallback)


def prepare(
    path: PathInputs, method: Defaults | str, options: Options, if_taken: Options | None = None
) -> tuple[BoundMethod, ProfileBatch, list[Notice]]:
    """A method that is given by its name is computed as it was published, with nothing added."""
    profile = path.profile
    if profile.lat is not None and profile.lon is not None:
        ends = {
            "tx_lat": profile.lat[0],
            "tx_lon": profile.lon[0],
            "rx_lat": profile.lat[-1],
            "rx_lon": profile.lon[-1],
        }
        options = ends | {name: value for name, value in options.items() if value is not None}
    link = path.freq_mhz, path.tx_height_m, path.rx_height_m
    if isinstance(method, str):
        bound = bind(method, *link, options)
    else:
        bound = method.bind(*link, options, if_taken)
    paths = as_batch(profile, first=1)
    if bound.method.reach_km:
        ahead_km = AHEAD_STEP_KM * np.arange(ahead_points(bound.method.reach_km), dtype=float)
        given_m = np.interp(ahead_km - 1e-9, profile.distance_km, profile.height_m, right=np.nan)
        paths = paths._replace(
            ahead_m=(path.ground_at(ahead_km) if path.ground_at else given_m)[None]
        )
    has_clutter = profile.clutter_m is not None and bool(profile.clutter_m.any())
    notices = bound.relevant(profile.notices)
    notices += [*_step_notices(profile, bound), *bound.notices(has_clutter)]
    sea = sea_along(profile)
    if sea and sea["sea_share"] >= MUCH_SEA and (notice := bound.sea_notice()):
        notices.append(notice.after("", sea["sea_share"]))
    cost = bound.cost(paths)
    cost.check_memory()
    cost.announce()
    return bound, paths, notices


def ground_along(profile: Profile) -> Ground:
    """The heights of clutter that `Terrain.profile` gives beside classes only stand for those."""
    has_classes = profile.environment is not None and bool((profile.environment != "unknown").any())
    has_heights = profile.clutter_m is not None and bool(profile.clutter_m.any())
    if not isinstance(profile, SampledProfile):
        return Ground(has_classes, has_heights)
    cell_m = profile.steps.height_m if profile.steps else None
    return Ground(has_classes, profile.has_obstacles or (has_heights and not has_classes), cell_m)


def sea_along(profile: Profile) -> SeaRecord | None:
    """Each point owns half of the step to either side. None for an inland path."""
    if profile.zone is None or (profile.zone == "inland").all():
        return None
    steps_km = np.diff(profile.distance_km)
    owned = np.append(steps_km, 0) + np.append(0, steps_km)
    sea, coastal = (float(owned[profile.zone == z].sum() / owned.sum()) for z in ("sea", "coastal"))
    return {"sea_share": sea, "coastal_share": coastal}


def _step_notices(profile: Profile, bound: BoundMethod) -> list[Notice]:
    """`Terrain.profile` may have chosen its step without knowing the antennas."""
    steps = profile.steps if isinstance(profile, SampledProfile) else None
    step_m, lowest_m = 1000 * float(profile.distance_km[1]), min(bound.swept_heights_m)
    if not (steps and bound.method.reads_terrain and steps.is_too_long(step_m, lowest_m)):
        return []
    text = (
        f"The profile's points are {step_m:.0f} m apart, which can miss the ground beside an "
        f"antenna at {lowest_m:g} m and understate the loss by over 10 dB. Give Terrain.profile "
        f"lowest_antenna_m={lowest_m:g}, or use a step of {steps.default_m(lowest_m):g} m."
    )
    return [major("step-too-long", text)]


def free_space_db(bound: BoundMethod, paths: ProfileBatch) -> Floats:
    inputs, ground_m = bound.inputs, paths.height_m[0]
    rise_m = ground_m + inputs.rx_height_m - ground_m[0] - inputs.tx_height_m
    loss_db: Floats = slant_free_space_db(paths.distance_km, rise_m, inputs.freq_mhz)
    return loss_db


def declined(answer: Losses) -> int:
    return 0 if answer.declined is None else int(answer.declined.sum())


def resampled(bound: BoundMethod) -> Notice:
    return minor(
        "profile-resampled",
        f"distance_km is unevenly spaced, which {bound.method.name} cannot take, so the heights "
        "were interpolated at as many evenly spaced points.",
    )


def _why_undefined(bound: BoundMethod, paths: ProfileBatch, answer: Losses) -> str | None:
    method, last = bound.method, len(paths.distance_km) - 1
    if last >= bound.first_answered(paths.distance_km):
        return f"{method.name} is undefined for this path" if declined(answer) else None
    if last == 1 and method.needs_inner_point:
        return "The profile has no point between its ends"
    length_km = paths.distance_km[-1]
    return f"The path is {length_km:g} km long, and {method.name} needs {method.shortest_km:g} km"
