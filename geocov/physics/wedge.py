"""A finitely conducting wedge, by the uniform theory of diffraction. P.526-8 section 4.6.

The time factor is exp(j omega t).
"""

import numpy as np

from geocov.arrays import Real
from geocov.inputs.checks import NOT_NEGATIVE, POSITIVE, Range
from geocov.physics._public import public, refuse_where
from geocov.physics.free_space import wavelength_m
from geocov.physics.fresnel import fresnel_tail
from geocov.physics.spherical_earth import PERMITTIVITY

_ON_BOUNDARY = 1e-6  # radians; nearer to a boundary than this, the cotangent is singular
_EIGHTH_TURN = np.exp(0.25j * np.pi)


def transition(x: Real) -> Real:
    """The transition function F(x)."""
    return 1j * np.sqrt(2 * np.pi * x) * np.conj(fresnel_tail(np.sqrt(2 * x / np.pi)))


def _boundary_term(lit: Real, n: Real, kl: Real) -> Real:
    """One term of (35), at an angle `lit` inside the region that its ray reaches. (46) near 0."""
    angle = lit - 2 * np.pi * n * np.round(lit / (2 * np.pi * n))
    jump = np.sqrt(2 * np.pi * kl) * np.where(angle > 0, 1, -1)
    return np.where(
        np.abs(angle) < _ON_BOUNDARY,
        n * _EIGHTH_TURN * (jump - 2 * kl * angle * _EIGHTH_TURN),
        transition(2 * kl * np.sin(angle / 2) ** 2) / np.tan(angle / (2 * n)),
    )


def plane_reflection(grazing: Real, eta: Real, vertical: bool) -> Real:
    sine = np.abs(np.sin(grazing)) * np.where(vertical, eta, 1)
    root = np.sqrt(eta - np.cos(grazing) ** 2)
    return (sine - root) / (sine + root)


def _relative_field(
    ks1: Real, ks2: Real, near: Real, far: Real, n: Real, r0: Real, rn: Real
) -> Real:
    """The total field over that of the direct ray. Distances are in radians of phase."""
    kl = ks1 * ks2 / (ks1 + ks2)

    def length(lit: Real) -> Real:
        return np.sqrt((ks1 - ks2) ** 2 + 4 * ks1 * ks2 * np.cos(lit / 2) ** 2)

    direct = np.pi - (far - near)
    terms = _boundary_term(np.pi + (far - near), n, kl)
    rays: Real = 0.0
    # One number decides both whether a ray is there and its term's sign, so their jumps cancel.
    for lit, weight in (
        (direct, 1.0),
        (np.pi - (far + near), r0),
        (far + near - (2 * n - 1) * np.pi, rn),
    ):
        terms = terms + weight * _boundary_term(lit, n, kl)
        ray = np.exp(1j * (ks1 + ks2 - length(lit))) / length(lit)
        rays = rays + np.where(lit > 0, weight * ray, 0)
    diffracted = -terms / (_EIGHTH_TURN * 2 * n * np.sqrt(2 * np.pi * ks1 * ks2 * (ks1 + ks2)))
    return length(direct) * (diffracted + rays)


@public(
    d1_km=POSITIVE,
    d2_km=POSITIVE,
    tx_angle_deg=NOT_NEGATIVE,
    rx_angle_deg=NOT_NEGATIVE,
    exterior_deg=Range(180, 360, "degrees"),
    freq_mhz=POSITIVE,
    permittivity=PERMITTIVITY,
    conductivity=NOT_NEGATIVE,
)
def wedge_loss_db(
    d1_km: Real,
    d2_km: Real,
    tx_angle_deg: Real,
    rx_angle_deg: Real,
    exterior_deg: Real,
    freq_mhz: Real,
    permittivity: Real = 22.0,
    conductivity: Real = 0.003,
    vertical: bool = False,
    reflection: float | None = None,
) -> Real:
    """Loss past a wedge, relative to free space. P.526-8 (34) to (46), with the reflected rays.

    Angles are measured at the edge, through the air, from one face of the wedge.

    tx_angle_deg, rx_angle_deg: Angle of that antenna in degrees, at most `exterior_deg`.
    exterior_deg: Angle of the other face in degrees: 270 for the corner of a building.
    permittivity: Relative permittivity of the wedge.
    conductivity: Conductivity of the wedge in S/m.
    vertical: True if the electric field is across the edge, False if it is along it.
    reflection: A fixed reflection coefficient in place of the material: 0 absorbs, ±1 conduct.
    Returns: The loss in dB relative to free space.

    >>> print(wedge_loss_db(0.1, 0.05, 30, 215, 270, 1000, reflection=-1).round(1))
    16.6
    """
    refuse_where(exterior_deg == 180, "exterior_deg", exterior_deg, "a plane. Give more than 180.")
    for name, angle in (("tx_angle_deg", tx_angle_deg), ("rx_angle_deg", rx_angle_deg)):
        refuse_where(angle > exterior_deg, name, angle, "inside the wedge: at most exterior_deg.")
    together = (tx_angle_deg == rx_angle_deg) & (d1_km == d2_km)
    refuse_where(together, "rx_angle_deg", rx_angle_deg, "so both ends coincide. Move one.")
    exterior, n = np.radians(exterior_deg), exterior_deg / 180
    near = np.radians(np.minimum(tx_angle_deg, rx_angle_deg))
    far = np.radians(np.maximum(tx_angle_deg, rx_angle_deg))
    # The formulas need the first face to be lit.
    near, far = (
        np.where(near > np.pi, exterior - far, near),
        np.where(near > np.pi, exterior - near, far),
    )
    if reflection is None:
        eta = permittivity - 18000j * conductivity / freq_mhz
        r0 = plane_reflection(near, eta, vertical)
        rn = plane_reflection(exterior - far, eta, vertical)
    else:
        r0 = rn = Range(-1, 1).check("reflection", reflection)
    per_km = 2000 * np.pi / wavelength_m(freq_mhz)
    field = _relative_field(per_km * d1_km, per_km * d2_km, near, far, n, r0, rn)
    return -20 * np.log10(np.abs(field))
