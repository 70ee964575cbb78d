"""Random numbers that depend only on what they are for.

The number at any place in a stream is a hash of the stream's key and that place: the generator is SplitMix64, of
Steele, Lea and Flood. So a name meets the same paths whatever else the request holds, on any processor.
"""

import hashlib
import math
from statistics import NormalDist

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from numpy.typing import NDArray

from app.engine.numerics.compiled import inlined_kernel
from app.engine.numerics.special import log

Key = np.uint64
Keys = NDArray[np.uint64]

_GOLDEN, _FIRST, _SECOND = np.array((0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB), np.uint64)
_ONE = np.float64(1).view(np.uint64)
# Normal numbers stop at 6.5 deviations.
_DEEPEST = 4.8


def key_of(seed: int, *words: str) -> Key:
    text = ascii((int(seed), *words))
    return np.uint64(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little"))


def _quantile_series() -> tuple[float, ...]:
    """The normal quantile of (1 + x)/2, over x, as a polynomial in w = √(−ln(1 − x²)) scaled to [−1, 1]."""

    def ratio(scaled: float) -> float:
        square = (_DEEPEST * (scaled + 1) / 2) ** 2
        x = math.sqrt(-math.expm1(-square))
        return -NormalDist().inv_cdf(math.exp(-square) / (2 + 2 * x)) / x

    series = Chebyshev.interpolate(np.vectorize(ratio), 15).convert(kind=Polynomial)
    return tuple(series.coef[::-1].tolist())


_SERIES = _quantile_series()


@inlined_kernel
def branch(key: Key, place: int) -> Key:
    """The bits at a place in a stream. They may serve as the key of another."""
    x = key + np.uint64(place + 1) * _GOLDEN
    x = (x ^ (x >> np.uint64(30))) * _FIRST
    x = (x ^ (x >> np.uint64(27))) * _SECOND
    return np.uint64(x ^ (x >> np.uint64(31)))


@inlined_kernel
def uniform(key: Key, place: int) -> float:
    """Strictly between 0 and 1."""
    return float(np.uint64(branch(key, place) >> np.uint64(12) | _ONE).view(np.float64) - (1 - 2.0**-53))


@inlined_kernel
def quantile(chance: float) -> float:
    """That of the standard normal law, within 3e-5."""
    scaled = min(math.sqrt(abs(log(4 * chance * (1 - chance)))) * (2 / _DEEPEST), 2.0) - 1
    square, odd, even = scaled * scaled, 0.0, 0.0
    for k in range(0, len(_SERIES), 2):
        odd, even = odd * square + _SERIES[k], even * square + _SERIES[k + 1]
    return (2 * chance - 1) * (odd * scaled + even)


@inlined_kernel
def normal(key: Key, place: int) -> float:
    return quantile(uniform(key, place))
