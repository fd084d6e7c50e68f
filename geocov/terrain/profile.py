"""The terrain along one path."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geocov.arrays import Array, Codes, Floats
from geocov.errors import InputError
from geocov.inputs.checks import FINITE, LATITUDE, LONGITUDE, Range, as_choice
from geocov.notices import Notice, Noticed, major
from geocov.physics.great_circle import great_circle_azimuth_deg
from geocov.profile_batch import (
    ENVIRONMENTS,
    NO_CLUTTER,
    NO_ZONES,
    ZONES,
    ProfileBatch,
    environment_named,
)
from geocov.terrain.dem.heights import VOID_REMEDY, impossible_heights, void_codes

_HEIGHT_M = Range(-12_000, 20_000, "m")
_CLUTTER_M = Range(0, 1000, "m")
_LONGEST_KM = 20_000
_EVEN_KM = 1e-9


class Profile(Noticed):
    """Ground heights above sea level, at rising distances from the transmitter.

    Parameters
    ----------
    distance_km : array
        Rising distances in km, which count from the first point. They may be unevenly spaced.
    height_m : array or float
        Ground heights above sea level, in m. A code for no data, such as -9999, is an error.
    clutter_m : array or float, optional
        The height of trees or buildings above the ground, in m.
    zone : str or sequence of str, optional
        "sea", "coastal" or "inland", for all points or for each. The default is inland.
    lat, lon : array, optional
        The positions of the points, in WGS 84 degrees.
    environment : str or sequence of str, optional
        "water", "open", "trees", "suburban", "urban", "dense-urban" or "unknown", for all points
        or for each. Only some methods use it.
    notices : sequence of Notice, optional
        Warnings and notes that every result from this profile repeats.

    Attributes
    ----------
    distance_km, height_m, clutter_m, zone, lat, lon, environment : array or None
        One value per point, or None for what was not given.
    notices : tuple of Notice
        Those that were given, and any about the heights. `warnings` holds the texts.

    Examples
    --------
    >>> profile = geocov.Profile([0, 5, 10], [200, 350, 180], environment="open")
    >>> profile
    <Profile: 3 points over 10 km>
    """

    def __init__(
        self,
        distance_km: ArrayLike,
        height_m: ArrayLike,
        clutter_m: ArrayLike | None = None,
        zone: Sequence[str] | str | Array | None = None,
        *,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        environment: Sequence[str] | str | Array | None = None,
        notices: Sequence[Notice] = (),
    ) -> None:
        self.distance_km = _distances(distance_km)
        points = len(self.distance_km)
        self.height_m = _column("height_m", height_m, _HEIGHT_M, points)
        doubts = _void_notices(self.distance_km, self.height_m)
        self.clutter_m = (
            None if clutter_m is None else _column("clutter_m", clutter_m, _CLUTTER_M, points)
        )
        self.zone = None if zone is None else _words("zone", zone, ZONES, points)
        self.environment = environment
        if (lat is None) != (lon is None):
            raise InputError("A profile needs both lat and lon, or neither.")
        self.lat = None if lat is None else _column("lat", lat, LATITUDE, points)
        self.lon = None if lon is None else _column("lon", lon, LONGITUDE, points)
        self.notices = (*notices, *doubts)
        if odd := [each for each in self.notices if not isinstance(each, Notice)]:
            raise InputError(f"notices holds {odd[0]!r:.60}, but must be a list of geocov.Notice.")

    @property
    def environment(self) -> Array | None:
        """The class of area at each point, or None if it is not known."""
        return None if self._environment is None else np.array(ENVIRONMENTS)[self._environment]

    @environment.setter
    def environment(self, given: Sequence[str] | str | Array | None) -> None:
        # Kept as codes, so that a profile from land cover pays for the words only when asked.
        self._environment: Codes | None = None
        if given is not None:
            words = _words("environment", given, ENVIRONMENTS, len(self), environment_named)
            self._environment = _codes(words, ENVIRONMENTS)

    def __len__(self) -> int:
        return len(self.distance_km)

    def __repr__(self) -> str:
        return f"<Profile: {len(self)} points over {self.distance_km[-1]:g} km>"

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Profile":
        """Read a profile from a table.

        Parameters
        ----------
        path : str or path
            A CSV file or a workbook with the columns distance_km and height_m, and any of
            clutter_m, zone, environment, lat and lon. A header may name another unit, as in
            height_ft.

        Returns
        -------
        Profile

        Examples
        --------
        >>> geocov.Profile([0, 5, 10], [200, 350, 180]).write("ridge.csv")
        >>> geocov.Profile.read("ridge.csv").height_m
        array([200., 350., 180.])
        """
        from geocov.terrain.profile_file import read_columns

        columns = read_columns(path, _HEIGHT_M, _CLUTTER_M)
        try:
            return cls(**columns)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a CSV file from which `read` gives exactly this profile.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> geocov.Profile([0, 5, 10], [200, 350, 180]).write("ridge.csv")
        """
        from geocov.tables.write import write_csv

        names = ("distance_km", "height_m", "clutter_m", "zone", "environment", "lat", "lon")
        known = {name: values for name in names if (values := getattr(self, name)) is not None}
        write_csv(path, {name: values.tolist() for name, values in known.items()})


def as_batch(profile: Profile, first: int) -> ProfileBatch:
    """The bare arrays, for receivers from point `first` on."""
    step_km = float(profile.distance_km[-1]) / (len(profile) - 1)
    even = np.abs(profile.distance_km - step_km * np.arange(len(profile))).max() < _EVEN_KM
    zone, azimuth_deg = NO_ZONES, np.nan
    if profile.zone is not None:
        zone = _codes(profile.zone, ZONES)[None]
    if profile.lat is not None and profile.lon is not None:
        azimuth_deg = great_circle_azimuth_deg(
            profile.lat[0], profile.lon[0], profile.lat[-1], profile.lon[-1]
        )
    return ProfileBatch(
        profile.distance_km,
        step_km if even else 0.0,
        profile.height_m[None],
        NO_CLUTTER if profile.clutter_m is None else profile.clutter_m[None],
        zone,
        np.array([first], np.int64),
        np.array([len(profile)], np.int64),
        np.array([azimuth_deg]),
        NO_ZONES if (codes := profile._environment) is None else codes[None],  # noqa: SLF001
    )


def set_environment(profile: Profile, codes: Codes | None) -> None:
    """From positions in ENVIRONMENTS."""
    profile._environment = codes  # noqa: SLF001


def _void_notices(distance_km: Floats, height_m: Floats) -> list[Notice]:
    if len(bad := np.flatnonzero(void_codes(height_m))):
        raise InputError(f"height_m at point {bad[0]} is {height_m[bad[0]]:g}. {VOID_REMEDY}")
    if not len(odd := np.flatnonzero(impossible_heights(height_m))):
        return []
    text = (
        f"The profile's height at point {odd[0]}, {distance_km[odd[0]]:g} km from the start, is "
        f"{height_m[odd[0]]:g} m. It is used as it is, but may be a code for no data or in feet."
    )
    return [major("height-implausible", text, share=len(odd) / len(height_m))]


def _one_each(name: str, values: Array, points: int) -> Array:
    if values.ndim == 0:
        return np.full(points, values)
    if values.shape != (points,):
        raise InputError(
            f"{name} has the shape {values.shape}, but needs one value for each of {points} points."
        )
    return values


def _column(name: str, given: Any, allowed: Range, points: int | None = None) -> Floats:
    try:
        values: Floats = np.array(np.ma.filled(np.ma.asarray(given, dtype=float), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold only numbers: {error}.") from None
    values = _one_each(name, values, values.size if points is None else points)
    if len(bad := np.flatnonzero(~allowed.holds(values))):
        raise allowed.error(f"{name} at point {bad[0]}", values[bad[0]])
    return values


def _distances(given: ArrayLike) -> Floats:
    distance_km = _column("distance_km", given, FINITE)
    if len(distance_km) < 2:
        raise InputError(
            f"A profile needs at least 2 points, but distance_km has {len(distance_km)}."
        )
    distance_km_from_start: Floats = distance_km - distance_km[0]
    if len(bad := np.flatnonzero(np.diff(distance_km_from_start) < 1e-7)):
        raise InputError(
            f"distance_km must rise from point to point, but is {distance_km[bad[0]]:g} at point "
            f"{bad[0]} and {distance_km[bad[0] + 1]:g} at the next. Sort it and drop repeats."
        )
    if distance_km_from_start[-1] > _LONGEST_KM:
        raise InputError(
            f"distance_km reaches {distance_km[-1]:g}, more than half way around the earth. "
            "If these are metres, divide them by 1000."
        )
    return distance_km_from_start


def _words(
    name: str,
    given: Any,
    choices: Sequence[str],
    points: int,
    meaning: Callable[[str], str | None] = str,
) -> Array:
    words, which = np.unique(_one_each(name, np.asarray(given, str), points), return_inverse=True)
    meant = [meaning(word) or word for word in words.tolist()]
    return np.array([as_choice(name, word, choices) for word in meant])[which]


def _codes(words: Array, choices: Sequence[str]) -> Codes:
    codes: Codes = (words[:, None] == np.array(choices)).argmax(axis=1).astype(np.uint8)
    return codes
