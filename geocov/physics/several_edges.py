"""Screens, pairs of edges, and the general methods' variants. Numbers are those of P.526-8."""

import numpy as np

from geocov.arrays import Floats, Real
from geocov.errors import InputError
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE
from geocov.physics._public import public, refuse_where, warn_where
from geocov.physics.knife_edge import (
    CLEAR_NU,
    diffraction_parameter,
    knife_edge_loss_db,
    three_edge_loss_db,
)

_SPACINGS = {"a_km": POSITIVE, "b_km": POSITIVE, "c_km": POSITIVE, "freq_mhz": POSITIVE}
_SIMILAR_EDGES_DB = 15


@public()
def screen_loss_db(top_nu: Real, left_nu: Real, right_nu: Real) -> tuple[Real, Real]:
    """The minimum and the average loss behind a screen of finite width. P.526-8 section 4.2.

    top_nu, left_nu, right_nu: Diffraction parameter of that edge of the screen. Warns below 0.
    Returns: The two losses, in dB relative to free space.

    >>> print(np.round(screen_loss_db(1, 2, 3), 2))
    [ 8.21 12.31]
    """
    edges = {"top_nu": top_nu, "left_nu": left_nu, "right_nu": right_nu}
    for name, nu in edges.items():
        warn_where(nu < 0, name, nu, "but the screen's formulas hold only in its shadow, nu >= 0.")
    fields = [10 ** (knife_edge_loss_db(nu) / -20) for nu in edges.values()]
    return -20 * np.log10(sum(fields)), -10 * np.log10(sum(field**2 for field in fields))


def _seen_from_neighbour_db(
    height_m: Real, neighbour_m: Real, between_km: Real, beyond_km: Real, freq_mhz: Real
) -> Real:
    """The loss of an edge on the path from the other edge's top to its own terminal."""
    above_m = height_m - neighbour_m * beyond_km / (between_km + beyond_km)
    return knife_edge_loss_db(diffraction_parameter(above_m, between_km, beyond_km, freq_mhz))


@public(**_SPACINGS)
def similar_edges_loss_db(
    h1_m: Real, h2_m: Real, a_km: Real, b_km: Real, c_km: Real, freq_mhz: Real
) -> Real:
    """Two edges of similar loss, with the correction for their spacing. P.526-8 (25), (26).

    Warns unless each edge causes a loss of at least 15 dB.

    Returns: The loss in dB relative to free space.

    >>> print(similar_edges_loss_db(150, 150, 10, 10, 10, 1000).round(1))
    44.5
    """
    first_db = _seen_from_neighbour_db(h1_m, h2_m, b_km, a_km, freq_mhz)
    second_db = _seen_from_neighbour_db(h2_m, h1_m, b_km, c_km, freq_mhz)
    why = f"so its edge causes under {_SIMILAR_EDGES_DB} dB. Use dominant_edge_loss_db."
    warn_where(first_db < _SIMILAR_EDGES_DB, "h1_m", h1_m, why)
    warn_where(second_db < _SIMILAR_EDGES_DB, "h2_m", h2_m, why)
    spacing = (a_km + b_km) * (b_km + c_km) / (b_km * (a_km + b_km + c_km))
    return first_db + second_db + 10 * np.log10(spacing)


@public(**_SPACINGS)
def dominant_edge_loss_db(
    h1_m: Real, h2_m: Real, a_km: Real, b_km: Real, c_km: Real, freq_mhz: Real
) -> Real:
    """Two edges, of which either may be the main one. P.526-8 (27) to (29).

    By this project's own choice, the correction Tc is 0 unless both edges reach above the line
    between the antennas.

    Returns: The loss in dB relative to free space.

    >>> print(dominant_edge_loss_db(100, 30, 10, 10, 10, 1000).round(1))
    23.2
    """
    nu1 = diffraction_parameter(h1_m, a_km, b_km + c_km, freq_mhz)
    nu2 = diffraction_parameter(h2_m, a_km + b_km, c_km, freq_mhz)
    p, q = np.maximum(nu1, nu2), np.minimum(nu1, nu2)
    lesser_db = np.where(
        nu2 > nu1,
        _seen_from_neighbour_db(h1_m, h2_m, b_km, a_km, freq_mhz),
        _seen_from_neighbour_db(h2_m, h1_m, b_km, c_km, freq_mhz),
    )
    alpha = np.arctan(np.sqrt(b_km * (a_km + b_km + c_km) / (a_km * c_km)))
    correction_db = (12 - 20 * np.log10(2 / (1 - alpha / np.pi))) * (q / p) ** (2 * p)
    return knife_edge_loss_db(p) + lesser_db - np.where(q > 0, correction_db, 0.0)


@public(distance_km=POSITIVE)
def untapered_bullington_loss_db(nu: Real, distance_km: Real) -> Real:
    """Bullington's loss as Bacon tested it, 10 dB or more even on a clear path. Bacon, 4 and 5.

    Returns: The loss in dB relative to free space.

    >>> print(untapered_bullington_loss_db(2.3865, 30).round(2))
    31.09
    """
    return knife_edge_loss_db(nu) + 10 + 0.02 * distance_km


def check_profile(distance_km: Real, height_m: Real) -> None:
    if np.ndim(distance_km) != 1 or np.shape(height_m) != np.shape(distance_km):
        raise InputError(
            f"distance_km has the shape {np.shape(distance_km)} and height_m "
            f"{np.shape(height_m)}, but they must be two lists of one length."
        )
    if len(distance_km) < 3:
        raise InputError(f"distance_km has {len(distance_km)} points, but needs at least 3.")
    why = "but must be more than the distance before it."
    refuse_where(np.diff(distance_km) <= 0, "A value of distance_km", distance_km[1:], why)


@public(earth_radius_km=POSITIVE)
def fixed_edges_loss_db(
    distance_km: Real,
    height_m: Real,
    tx_height_m: float,
    rx_height_m: float,
    freq_mhz: float,
    earth_radius_km: Real,
    median_radius_km: float = 8500.0,
) -> Real:
    """The three-edge loss over one profile at each of several earth radii. P.526-8 (30) to (33).

    The edges are found once, at `median_radius_km`, so the loss does not jump between radii.

    distance_km: Rising distances of the profile's points in km; at least three.
    height_m: Height of the ground above sea level at each point, in m.
    median_radius_km: Median effective earth radius in km.
    Returns: The loss in dB relative to free space, for each earth radius.

    >>> ground = [100, 120, 180, 150, 140, 210, 160, 130, 170, 120, 110]
    >>> print(fixed_edges_loss_db(range(0, 31, 3), ground, 30, 10, 300, [4250, 8500]).round(2))
    [48.97 46.56]
    """
    check_profile(distance_km, height_m)
    x, h, last = distance_km, np.array(height_m), len(distance_km) - 1
    h[0] += NOT_NEGATIVE.check("tx_height_m", tx_height_m)
    h[-1] += NOT_NEGATIVE.check("rx_height_m", rx_height_m)
    freq_mhz = POSITIVE.check("freq_mhz", freq_mhz)
    median_radius_km = POSITIVE.check("median_radius_km", median_radius_km)

    def nu(left: int, point: Real, right: int, radius_km: Real) -> Floats:
        d1, d2 = x[point] - x[left], x[right] - x[point]
        above_m = h[point] + 500 * d1 * d2 / radius_km - (h[left] * d2 + h[right] * d1) / (d1 + d2)
        return np.asarray(diffraction_parameter(above_m, d1, d2, freq_mhz))

    def edge(left: int, right: int) -> int:
        return (
            left + 1 + int(nu(left, np.arange(left + 1, right), right, median_radius_km).argmax())
        )

    principal = edge(0, last)
    has_sides = nu(0, principal, last, median_radius_km) > CLEAR_NU
    tx_side, rx_side = (
        nu(left, edge(left, right), right, earth_radius_km)
        if has_sides and right > left + 1
        else -1
        for left, right in ((0, principal), (principal, last))
    )
    return three_edge_loss_db(
        nu(0, principal, last, earth_radius_km), tx_side, rx_side, x[-1] - x[0]
    )
