"""The midpoint rule along a ray, whose height is a parabola, through an exponential atmosphere."""

from geocov.arrays import Real
from geocov.compiled import formula
from geocov.compiled.maths import exp

MIDPOINTS = 16


@formula
def first_heights(start: Real, slope: Real, bend: Real, length: Real) -> tuple[Real, Real, Real]:
    """z = start + slope x + bend x^2 at the first midpoint, its step, and the step's own step."""
    dx = length * (1 / MIDPOINTS)
    curve = 2 * bend * dx * dx
    return start + 0.5 * slope * dx + 0.125 * curve, slope * dx + curve, curve


@formula
def first_decay(heights: tuple[Real, Real, Real], rate: Real) -> tuple[Real, Real, Real]:
    """exp(-rate z) with its ratios, so that later midpoints need only multiplications."""
    return exp(-rate * heights[0]), exp(-rate * heights[1]), exp(-rate * heights[2])


@formula
def next_decay(decay: tuple[Real, Real, Real]) -> tuple[Real, Real, Real]:
    return decay[0] * decay[1], decay[1] * decay[2], decay[2]
