"""The exponential, the logarithm and the scaled error function as arithmetic that can be vectorised."""

import math
from typing import TypeVar

import numpy as np

from app.engine.numerics.compiled import inlined_kernel

Number = TypeVar("Number", float, complex)

_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))
# ln 2 in two parts, so that a whole multiple of the first is exact.
_LN_2_HIGH, _LN_2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
# Adding this leaves a whole number, with the exponent's bias, in a float's last bits.
_TO_LAST_BITS = 2.0**52 + 1023
_ONE, _ROOT_HALF, _TWO_TO_52 = np.array((1, math.sqrt(0.5), 2**52)).view(np.int64).tolist()


@inlined_kernel
def exp(x: float) -> float:
    """e^x to the last bit or two. Below e^−600 it is 0, since arithmetic near underflow is slow."""
    bounded = min(max(x, -600.0), 700.0)
    twos = np.rint(bounded * (1 / math.log(2)))
    rest = bounded - twos * _LN_2_HIGH - twos * _LN_2_LOW
    value = 0.0
    for k in range(len(_TAYLOR)):
        value = value * rest + _TAYLOR[k]
    power = np.int64(np.float64(twos + _TO_LAST_BITS).view(np.int64) << 52).view(np.float64)
    return value * float(power) if x > -600.0 else 0.0


@inlined_kernel
def log(x: float) -> float:
    """ln x to the last bit or two, for a normal float above 0."""
    # This splits x into a power of two and a factor from √½ to √2.
    bits = np.float64(x).view(np.int64) + (_ONE - _ROOT_HALF)
    factor = np.int64((bits & (2**52 - 1)) + _ROOT_HALF).view(np.float64)
    twos = np.int64((bits >> 52) + _TWO_TO_52).view(np.float64) - _TO_LAST_BITS
    ratio, series = (factor - 1) / (factor + 1), 0.0
    for k in range(21, 0, -2):
        series = series * (ratio * ratio) + 2 / k
    return float(twos * _LN_2_HIGH + (series * ratio + twos * _LN_2_LOW))


def _weideman(terms: int) -> tuple[float, tuple[float, ...]]:
    """The scale and coefficients of Weideman's series, from "Computation of the complex error function", 1994."""
    scale = math.sqrt(terms / math.sqrt(2))
    angles = np.arange(1 - 2 * terms, 2 * terms) * math.pi / (2 * terms)
    squares = (scale * np.tan(angles / 2)) ** 2
    values = np.exp(-squares) * (scale**2 + squares)
    return scale, tuple((np.cos(np.arange(terms, 0, -1)[:, None] * angles) @ values / (2 * terms)).tolist())


_SCALE, _SERIES = _weideman(40)


@inlined_kernel
def erfcx(z: Number) -> Number:
    """e^(z²)·erfc(z), to about 1e-15, for a real or complex z whose real part is not negative."""
    inverse = 1 / (_SCALE + z)
    ratio = (_SCALE - z) * inverse
    square = ratio * ratio
    # Two chains of Horner's rule run side by side.
    odd = even = 0.0 * z
    for k in range(0, len(_SERIES), 2):
        odd, even = odd * square + _SERIES[k], even * square + _SERIES[k + 1]
    return ((odd * ratio + even) * inverse + 1 / math.sqrt(math.pi)) * inverse
