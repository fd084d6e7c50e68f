"""The radiation pattern of an antenna."""

import copy
import hashlib
import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from geocov.arrays import Real
from geocov.errors import InputError, named
from geocov.inputs.checks import Range, is_missing
from geocov.notices import Notice, Noticed, major, minor, warn
from geocov.records import AntennaRecord
from geocov.stations import beams
from geocov.stations.cuts import Cut, circle, closed, front_half, mirrored
from geocov.stations.tilt import tilted

if TYPE_CHECKING:
    from geocov.stations.patterns.pattern import Pattern

GAIN_DBI = Range(-50, 90, "dBi")
VERTICAL_DEG = Range(-90, 90, "degrees")
_STEEP_DEG = 45
_NOTABLE_DB = 3
_WIDEST_GAP_DEG = 90
_SAME_TILT_DEG = 1  # most files have a value for each degree


class Antenna(Noticed):
    """A radiation pattern, from a horizontal cut and, if there is one, a vertical cut.

    `Antenna.read` makes one from a file, and `Antenna.from_beamwidths` from a data sheet. Each
    cut is shifted to have 0 dB at its peak.

    Parameters
    ----------
    azimuth_deg : array_like
        The angles of the horizontal cut, in degrees clockwise from boresight, in any order.
    horizontal_db : array_like
        The attenuation at each of them, in dB.
    depression_deg : array_like, optional
        The angles of the vertical cut, in degrees below the horizon.
    vertical_db : array_like, optional
        The attenuation at each of them, in dB.
    name : str, default "Antenna"
        The name in messages and in run.json.
    gain_dbi : float, optional
        The peak gain, in dBi.

    Attributes
    ----------
    name : str
    gain_dbi : float or None
        None if the gain is unknown.
    erp_w : float or None
        The e.r.p. at the peak, in W, if the pattern was listed as e.r.p. by azimuth.
    notices : tuple of Notice
        The warnings about the pattern. `warnings` holds their texts.
    figures : dict
        The beamwidths, front-to-back ratio and electrical tilt that it was made from, if any.

    Examples
    --------
    >>> geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6], name="Panel", gain_dbi=8)
    <Antenna Panel, 8 dBi>
    """

    def __init__(
        self,
        azimuth_deg: ArrayLike,
        horizontal_db: ArrayLike,
        depression_deg: ArrayLike | None = None,
        vertical_db: ArrayLike | None = None,
        *,
        name: str = "Antenna",
        gain_dbi: float | None = None,
    ) -> None:
        if (depression_deg is None) != (vertical_db is None):
            raise InputError("A vertical cut needs both depression_deg and vertical_db.")
        horizontal = circle("horizontal", azimuth_deg, horizontal_db, 0)
        vertical = Cut(np.zeros(1), np.zeros(1))
        if depression_deg is not None and vertical_db is not None:
            vertical = circle("vertical", depression_deg, vertical_db, -180)
        front = front_half(vertical)
        self.name = "Antenna" if is_missing(name) else str(name)
        self.gain_dbi = None if is_missing(gain_dbi) else GAIN_DBI.check("gain_dbi", gain_dbi)
        self.notices = tuple(_doubts(horizontal, vertical, front))
        self.erp_w: float | None = None
        self.figures: dict[str, float] = {}
        self._horizontal = closed(_from_peak(horizontal))
        self._vertical = mirrored(_from_peak(front))
        self.deepest_db = max(
            float(np.ptp(horizontal.attenuation_db)),
            float(vertical.attenuation_db.max() - front.attenuation_db.min()),
        )
        self._is_dish = beams.is_pencil(self._horizontal, self._vertical)
        self._listed_deg = front.angle_deg[[0, -1]].tolist() if len(front.angle_deg) > 1 else None
        self._lean_deg = (0.0, 0.0)  # a tilt that the file states, and the azimuth it leans to
        self._is_oriented = False  # whether its azimuths count from true north
        self._is_field = False  # whether its horizontal cut was listed as field ratios
        self._restriction_db = 0.0  # by which its peak stays below the station's e.r.p.
        self._file: str | None = None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Antenna":
        """Read an MSI/Planet, SPLAT!, Radio Mobile, NSMA, EDX or CSV pattern.

        Parameters
        ----------
        path : str or path
            The file, in any encoding. Of a SPLAT! pair, name either file.

        Returns
        -------
        Antenna

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("panel.csv").write_text("azimuth_deg,gain_dbi\\n0,8\\n90,2\\n180,-12\\n270,2")
        >>> geocov.Antenna.read("panel.csv")
        <Antenna panel, 8 dBi>
        """
        from geocov.stations.patterns.read import read_pattern

        pattern = read_pattern(path)
        try:
            antenna = from_pattern(pattern, os.fspath(path))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        notes = antenna.notices
        antenna.notices = warn(replace(n.after(f"{path}: "), subject=str(path)) for n in notes)
        return antenna

    @classmethod
    def from_beamwidths(
        cls,
        h_beamwidth_deg: float | None = None,
        v_beamwidth_deg: float | None = None,
        front_to_back_db: float | None = None,
        *,
        electrical_tilt_deg: float = 0.0,
        gain_dbi: float | None = None,
    ) -> "Antenna":
        """The pattern of 3GPP TR 36.814, from the figures of a data sheet.

        Each cut is 12 (angle / beamwidth)² dB. The vertical one stops at 20 dB, and their sum at
        the front-to-back ratio.

        Parameters
        ----------
        h_beamwidth_deg : float, optional
            Horizontal half-power beamwidth, in degrees. None or 360 is omnidirectional.
        v_beamwidth_deg : float, optional
            Vertical half-power beamwidth, in degrees. Without it, the vertical cut is flat.
        front_to_back_db : float, default 25
            Front-to-back ratio, in dB.
        electrical_tilt_deg : float, default 0
            Electrical downtilt, in degrees below the horizon.
        gain_dbi : float, optional
            The peak gain, in dBi. It is not estimated from the beamwidths.

        Returns
        -------
        Antenna

        Examples
        --------
        >>> panel = geocov.Antenna.from_beamwidths(65, 10, 30, electrical_tilt_deg=4)
        >>> panel.attenuation_db([32.5, 180], 4).round(2)
        array([ 3., 30.])
        """
        tilt_deg = VERTICAL_DEG.check("electrical_tilt_deg", electrical_tilt_deg)
        beam = beams.Beam.checked(h_beamwidth_deg, v_beamwidth_deg, front_to_back_db)
        vertical = beam.vertical(tilt_deg)
        antenna = cls(*beam.horizontal(), *(vertical or (None, None)), gain_dbi=gain_dbi)
        antenna.name, antenna.deepest_db = beam.name, beam.deepest_db
        antenna._is_dish = False  # the model is a sum
        given = h_beamwidth_deg, v_beamwidth_deg, front_to_back_db, tilt_deg or None
        figures = zip((*beams.BEAM_NAMES, "electrical_tilt_deg"), given, strict=True)
        antenna.figures = {name: value for name, value in figures if value is not None}
        antenna.notices = tuple(beam.notices())  # its cuts follow the conventions
        if vertical is None:
            return antenna.with_electrical_tilt(tilt_deg)
        antenna.name += _tilted_by(tilt_deg)
        return antenna

    def with_electrical_tilt(self, tilt_deg: float) -> "Antenna":
        """The same antenna with its main lobe this far below the horizon, at every azimuth.

        The tilt replaces any that the pattern has already, so it never counts twice.

        Parameters
        ----------
        tilt_deg : float
            Electrical downtilt, in degrees. 0 leaves the pattern as it is.

        Returns
        -------
        Antenna

        Examples
        --------
        >>> collinear = geocov.Antenna([0], [0], [-90, -10, 0, 10, 90], [20, 20, 0, 20, 20])
        >>> collinear.with_electrical_tilt(5).attenuation_db(180, [0, 5])
        array([10.,  0.])
        """
        tilt_deg, own_deg = VERTICAL_DEG.check("tilt_deg", tilt_deg), self._vertical.peak_deg
        has_own = has_electrical_tilt(self)
        if not tilt_deg or (has_own and abs(tilt_deg - own_deg) <= _SAME_TILT_DEG):
            return self
        if not self._vertical.attenuation_db.any():
            raise nothing_to_tilt(self, "electrical_tilt_deg", tilt_deg)
        antenna = copy.copy(self)
        angles, levels = self._vertical
        antenna._vertical = Cut(angles + tilt_deg - own_deg, levels)  # noqa: SLF001
        antenna._is_dish = False  # noqa: SLF001
        antenna.name += _tilted_by(tilt_deg)
        antenna.figures = self.figures | {"electrical_tilt_deg": tilt_deg}
        if has_own:
            text = (
                f"The pattern {self.name} has a downtilt of {own_deg:g} degrees already. "
                f"{named('electrical_tilt_deg')} replaces it with {tilt_deg:g}, and is not added."
            )
            antenna.notices += (major("tilt-replaced", text),)
        return antenna

    def attenuation_db(self, azimuth_deg: Real, depression_deg: Real = 0.0) -> Real:
        """The attenuation in a direction.

        This is the sum of the horizontal cut and the front half of the vertical cut, but never
        more than the deepest value in either cut. A dish's cuts are read at the angle off its axis.

        Parameters
        ----------
        azimuth_deg : float or array
            Degrees clockwise from boresight.
        depression_deg : float or array, default 0
            Degrees below the horizon, from -90 to 90.

        Returns
        -------
        float or array
            Decibels below the peak; for a restriction, below the station's e.r.p.

        Examples
        --------
        >>> geocov.Antenna([0, 90, 180, 270], [0, 6, 20, 6]).attenuation_db([45, 180])
        array([ 3., 20.])
        """
        try:
            azimuth, depression = np.broadcast_arrays(
                np.asarray(azimuth_deg, float), np.asarray(depression_deg, float)
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"The angles must be numbers or matching arrays: {error}.") from None
        if (bad := abs(depression) > 90).any():
            raise VERTICAL_DEG.error("depression_deg", depression[bad][0])
        return self.unchecked_db(azimuth, depression)

    def unchecked_db(self, azimuth_deg: Real, depression_deg: Real) -> Real:
        """`attenuation_db` for angles that are known to be valid."""
        tilt_deg, towards_deg = self._lean_deg
        if tilt_deg:
            azimuth_deg, depression_deg = tilted(
                azimuth_deg - towards_deg, depression_deg, tilt_deg
            )
            azimuth_deg = azimuth_deg + towards_deg
        if self._is_dish:
            total_db = beams.off_axis_db(
                self._horizontal, self._vertical, azimuth_deg, depression_deg
            )
        else:
            total_db = self._across_db(azimuth_deg) + np.interp(depression_deg, *self._vertical)
            total_db = np.minimum(total_db, self.deepest_db)
        return total_db + self._restriction_db

    def _across_db(self, azimuth_deg: Real) -> Real:
        """The horizontal cut is linear in what was listed: decibels, or field ratios."""
        # Several times quicker than the remainder operator.
        within_turn_deg = azimuth_deg - 360 * np.floor(azimuth_deg / 360)
        angles_deg, levels_db = self._horizontal
        if not self._is_field:
            return np.interp(within_turn_deg, angles_deg, levels_db)
        return 20 * np.log10(1 / np.interp(within_turn_deg, angles_deg, 10 ** (-levels_db / 20)))

    def mounting_notices(self, azimuth_deg: float | None, tilt_deg: float) -> list[Notice]:
        """Notices about an azimuth that has no effect, or a tilt that goes beyond the pattern."""
        if azimuth_deg and not (self.varies_with_azimuth or tilt_deg or self._lean_deg[0]):
            text = f"The pattern {self.name} is omnidirectional, so the azimuth has no effect."
            return [minor("azimuth-unused", text)]
        if tilt_deg and self._listed_deg and self._listed_deg[0] > -abs(tilt_deg):
            text = (
                f"The vertical cut of {self.name} lists nothing above a depression of "
                f"{self._listed_deg[0] + 0:g} degrees, which the tilt brings into use. The main "
                "lobe's lower side is mirrored there."
            )
            return [major("pattern-mirrored", text)]
        return []

    @property
    def varies_with_azimuth(self) -> bool:
        """Whether the attenuation depends on the horizontal angle."""
        return bool(self._horizontal.attenuation_db.any())

    @property
    def varies_with_depression(self) -> bool:
        """Whether the attenuation depends on the vertical angle."""
        return bool(self._lean_deg[0] or self._vertical.attenuation_db.any())

    @property
    def digest(self) -> str:
        """A SHA-256 hash of the cuts, which tells patterns apart."""
        parts = (*self._horizontal, *self._vertical, [*self._lean_deg, self.deepest_db])
        kinds = [self._is_dish, 2 * self._is_field, -self._restriction_db]
        numbers = np.concatenate([*parts, [kind for kind in kinds if kind]])
        return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()

    def to_dict(self) -> AntennaRecord:
        """The pattern, as run.json records it.

        Returns
        -------
        dict
            `name`, `file`, `gain_dbi`, `listed_depressions_deg` and `digest`.

        Examples
        --------
        >>> geocov.Antenna([0], [0], gain_dbi=2.15).to_dict()["gain_dbi"]
        2.15
        """
        return {
            "name": self.name,
            "file": self._file,
            "gain_dbi": self.gain_dbi,
            "listed_depressions_deg": self._listed_deg,
            "digest": self.digest,
        }

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Antenna):
            return NotImplemented
        return (self.digest, self.gain_dbi, self.erp_w) == (
            other.digest,
            other.gain_dbi,
            other.erp_w,
        )

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        gain = "" if self.gain_dbi is None else f", {self.gain_dbi:g} dBi"
        return f"<Antenna {self.name}{gain}>"


def from_pattern(pattern: "Pattern", file: str | None = None) -> Antenna:
    vertical = pattern.vertical or (None, None)
    antenna = Antenna(*pattern.horizontal, *vertical, name=pattern.name, gain_dbi=pattern.gain_dbi)
    # A horizontal cut may miss the peak of a tilted beam, and a stated gain is that of the peak.
    # Otherwise, a cut that stays below the full power is a restriction.
    may_restrict = pattern.gain_dbi is None and (pattern.vertical is None or pattern.is_oriented)
    vars(antenna).update(
        notices=(*pattern.notes, *antenna.notices),
        erp_w=pattern.erp_w,
        _file=file,
        _lean_deg=pattern.lean_deg,
        _is_oriented=pattern.is_oriented,
        _is_field=pattern.is_field,
        _restriction_db=max(float(pattern.horizontal[1].min()), 0.0) if may_restrict else 0.0,
    )
    return antenna


def main_lobe_db(antenna: Antenna, azimuth_deg: Real) -> Real:
    """The attenuation at each azimuth, at the elevation where it is least."""
    return antenna._across_db(azimuth_deg) + antenna._restriction_db  # noqa: SLF001


def as_file(antenna: Antenna) -> tuple[str, str]:
    """The ending and the text of a file that lists its cuts."""
    own = vars(antenna)
    azimuth_deg = own["_horizontal"].angle_deg[1:-1]
    across_db = np.asarray(main_lobe_db(antenna, azimuth_deg))
    if antenna.gain_dbi is None and not antenna.varies_with_depression:
        kind, values = "attenuation_db", across_db
        if antenna.erp_w:
            kind, values = "erp_w", antenna.erp_w * 10 ** (-across_db / 10)
        elif own["_is_field"]:
            kind, values = "field_ratio", 10 ** (-across_db / 20)
        header = f"{'true_azimuth' if own['_is_oriented'] else 'azimuth_deg'},{kind}"
        rows = (f"{deg},{value}" for deg, value in zip(azimuth_deg, values, strict=True))
        return ".csv", "\n".join([header, *rows, ""])
    angle_deg, down_db = own["_vertical"]
    depression_deg = np.union1d(angle_deg[abs(angle_deg) < 90], [-90, 90])
    down_db = np.interp(depression_deg, angle_deg, down_db)
    # The rear half has no effect but for its deepest value.
    vertical = np.r_[depression_deg % 360, 180], np.r_[down_db, antenna.deepest_db]
    lines = [] if antenna.gain_dbi is None else [f"GAIN {antenna.gain_dbi} dBi"]
    for name, cut in ("HORIZONTAL", (azimuth_deg, across_db)), ("VERTICAL", vertical):
        lines += [f"{name} {len(cut[0])}", *(f"{a} {b}" for a, b in sorted(zip(*cut, strict=True)))]
    return ".msi", "\n".join([*lines, ""])


def needs_azimuth(antenna: Antenna) -> bool:
    """Whether it is directional, and its angles do not count from true north."""
    ripple_db = antenna._horizontal.attenuation_db.max()  # noqa: SLF001
    return bool(ripple_db > _NOTABLE_DB and not counts_from_north(antenna))


def counts_from_north(antenna: Antenna) -> bool:
    return antenna._is_oriented  # noqa: SLF001


def has_electrical_tilt(antenna: Antenna) -> bool:
    return abs(antenna._vertical.peak_deg) > _SAME_TILT_DEG  # noqa: SLF001


def nothing_to_tilt(antenna: Antenna, name: str, angle_deg: float) -> InputError:
    return InputError(
        f"{named(name)} is {angle_deg:g}, but the pattern {antenna.name} has no vertical cut, or a "
        f"flat one. Use a pattern that has one or {named('v_beamwidth_deg')}, or leave this out.",
        param=name,
    )


def _tilted_by(tilt_deg: float) -> str:
    return f", electrical tilt {tilt_deg:g}°" if tilt_deg else ""


def _from_peak(cut: Cut) -> Cut:
    return Cut(cut.angle_deg, cut.attenuation_db - cut.attenuation_db.min())


def _doubts(horizontal: Cut, vertical: Cut, front: Cut) -> list[Notice]:
    """What suggests that a pattern does not follow the conventions it was read by."""
    doubts = []
    least_db = front.attenuation_db.min()
    shallow = np.r_[front.angle_deg[abs(front.angle_deg) <= _STEEP_DEG], 0]
    if np.interp(shallow, *front).min() - least_db > _NOTABLE_DB:
        text = (
            f"The main lobe points {abs(front.peak_deg):g} degrees "
            f"{'up' if front.peak_deg < 0 else 'down'}, and the horizon is "
            f"{np.interp(0, *front) - least_db:.1f} dB below it. If the vertical angles count from "
            "the antenna's axis, shift them by 90 degrees so that 0 is the horizon."
        )
        doubts.append(major("pattern-lobe", text))
    elif (behind_db := least_db - vertical.attenuation_db.min()) > _NOTABLE_DB:
        text = (
            f"The vertical cut is {behind_db:.1f} dB stronger behind the antenna than in front, "
            "and only its front half is used. Check where its angles start."
        )
        doubts.append(major("pattern-back", text))
    angles = closed(horizontal).angle_deg
    widest = int(np.argmax(np.diff(angles)))
    if angles[widest + 1] - angles[widest] > _WIDEST_GAP_DEG and np.ptp(horizontal.attenuation_db):
        text = (
            f"The horizontal cut has no value between azimuths {angles[widest] % 360:g} and "
            f"{angles[widest + 1] % 360:g}, so that part is interpolated. Check that it is whole."
        )
        doubts.append(major("pattern-gap", text))
    return doubts
