"""Elementary functions for formulas that serve both numpy arrays and kernels.

Called from Python these are numpy's. In a kernel they are branch-free polynomials, good to about
1e-14, which let the compiler vectorise the loop around them; a call to the C library would not.
"""

import math
from typing import Any

import numpy as np

from geocov.arrays import Real
from geocov.compiled.marks import compiled_as

# The compiler lowers the functions of this first group to single instructions.


def select(condition: Any, a: Real, b: Real) -> Real:
    """`a` where `condition` holds, else `b`. Both are evaluated."""
    chosen: Real = np.where(condition, a, b)
    return chosen[()]


def maximum(a: Real, b: Real) -> Real:
    """The larger value; NaN if `a` is NaN."""
    return select(b > a, b, a)


def minimum(a: Real, b: Real) -> Real:
    """The smaller value; NaN if `a` is NaN."""
    return select(b < a, b, a)


def sqrt(x: Real) -> Real:
    return np.sqrt(x)


def floor(x: Real) -> Real:
    return np.floor(x)


def multiply_add(a: Real, b: Real, c: Real) -> Real:
    return a * b + c


def to_bits(x: float) -> int:
    return int(np.float64(x).view(np.int64))


def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


def unsigned(index: int) -> int:
    """An index known not to be negative, which spares a kernel the test for wrap-around."""
    return index


_LN2 = math.log(2)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LOG10_E = 1 / math.log(10)
_SQRT_HALF_BITS, _ONE_BITS = 0x3FE6A09E667F3BCD, 0x3FF0000000000000
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_ROUNDER_BITS = 0x4338000000000000

# Taylor coefficients, highest power first.
_ATANH = tuple(2 / n for n in range(17, 0, -2))
_ATAN = tuple((-1) ** (n // 2) / n for n in range(19, 0, -2))
_EXP = tuple(1 / math.factorial(n) for n in range(11, -1, -1))
_SIN = tuple((-1) ** (n // 2) / math.factorial(n) for n in range(19, 0, -2))


def _polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@compiled_as(_polynomial)
def polynomial(x: Real, coefficients: tuple[float, ...]) -> Real:
    """The polynomial with these coefficients, highest power first."""
    return np.polyval(coefficients, x)


def _log(x: float) -> Real:
    shifted = to_bits(x) + (_ONE_BITS - _SQRT_HALF_BITS)
    mantissa = from_bits((shifted & (1 << 52) - 1) + _SQRT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    twos = from_bits(shifted >> 52 & 0x7FF | _ROUNDER_BITS) - (_ROUNDER + 1023)
    value = multiply_add(s, polynomial(s * s, _ATANH), twos * _LN2)
    special = select(x == 0.0, -math.inf, select(x > 0.0, x, math.nan))
    return select((x > 0.0) & (x < math.inf), value, special)


@compiled_as(_log)
def log(x: Real) -> Real:
    return np.log(x)


@compiled_as(lambda x: log(x) * _LOG10_E)
def log10(x: Real) -> Real:
    return np.log10(x)


def _exp(x: float) -> Real:
    limited = minimum(maximum(x, -708.0), 709.0)
    rounded = multiply_add(limited, 1 / _LN2, _ROUNDER)
    twos = rounded - _ROUNDER
    rest = multiply_add(twos, -_LN2_LOW, multiply_add(twos, -_LN2_HIGH, limited))
    value = polynomial(rest, _EXP) * from_bits((to_bits(rounded) + 1023) << 52)
    return select(x < -708.0, 0.0, select(x > 709.0, math.inf, value))


@compiled_as(_exp)
def exp(x: Real) -> Real:
    return np.exp(x)


@compiled_as(lambda x, y: exp(y * log(x)))
def power(x: Real, y: Real) -> Real:
    """`x` to the power `y`, for `x` of 0 or more, and not both 0."""
    return np.power(x, y)


@compiled_as(lambda x: 1.0 - 2.0 / (exp(2.0 * x) + 1.0))
def tanh(x: Real) -> Real:
    return np.tanh(x)


_TAN_EIGHTH = math.tan(math.pi / 8)
_TAN_SIXTEENTH, _TAN_THREE_SIXTEENTHS = math.tan(math.pi / 16), math.tan(3 * math.pi / 16)


def _arctan2(y: float, x: float) -> Real:
    small, large = minimum(abs(y), abs(x)), maximum(abs(x), abs(y))
    # Turn back by 0, 1 or 2 times 22.5 degrees, so that a short series is enough.
    once, twice = small > _TAN_SIXTEENTH * large, small > _TAN_THREE_SIXTEENTHS * large
    turn = select(twice, 1.0, select(once, _TAN_EIGHTH, 0.0))
    rest = (small - turn * large) / maximum(large + turn * small, 1e-300)
    turned = select(twice, math.pi / 4, select(once, math.pi / 8, 0.0))
    angle = multiply_add(rest, polynomial(rest * rest, _ATAN), turned)
    angle = select(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = select(x < 0.0, math.pi - angle, angle)
    return select(y < 0.0, -angle, angle)


@compiled_as(_arctan2)
def arctan2(y: Real, x: Real) -> Real:
    return np.arctan2(y, x)


@compiled_as(lambda x: arctan2(x, 1.0))
def arctan(x: Real) -> Real:
    return np.arctan(x)


@compiled_as(lambda x: arctan2(x, sqrt((1.0 - x) * (1.0 + x))))
def arcsin(x: Real) -> Real:
    return np.arcsin(x)


# It meets `third_angle_ratio` at 17 Chebyshev points, as a polynomial in twice the cosine less 1.
_THIRD = (
    *(2.5364338e-09, -7.9459477e-09, 1.38176974e-08, -4.26108519e-08, 1.51926455e-07),
    *(-4.757732188e-07, 1.4761013696e-06, -4.6558680461e-06, 1.47787504083e-05),
    *(-4.72106921113e-05, 0.0001521781343025, -0.0004964858751773, 0.001647432560208),
    *(-0.0056074867162103, 0.0199197892050848, -0.0771769678517549, 0.3949308436346979),
)


@compiled_as(lambda square: polynomial(2.0 * sqrt(1.0 - square) - 1.0, _THIRD))
def third_angle_ratio(square: Real) -> Real:
    """sin(a/3) / sin(a) for an acute angle, from the `square` of sin(a)."""
    return 1 / (1 + 2 * np.cos(2 / 3 * np.arcsin(np.sqrt(square))))


def _sin(x: float) -> Real:
    rounded = multiply_add(x, 1 / math.pi, _ROUNDER)
    rest = multiply_add(rounded - _ROUNDER, -math.pi, x)
    value = rest * polynomial(rest * rest, _SIN)
    return select(to_bits(rounded) & 1 == 0, value, -value)


@compiled_as(_sin)
def sin(x: Real) -> Real:
    return np.sin(x)


@compiled_as(lambda x: sin(x + math.pi / 2))
def cos(x: Real) -> Real:
    return np.cos(x)
