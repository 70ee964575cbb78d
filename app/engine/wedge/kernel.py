"""R(z): the chance that one name is alive at the other's default, given where both paths end.

The two names are a Brownian motion in a wedge of angle α = arccos(−ρ) that starts at radius r0 and at
angle θ from the defaulting name's edge; κ = π/α. R is found at fixed points in ln z, by the Bessel
series for small z and by its resummation above, where the series starts to cancel. The values then become a
table of short polynomials.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.compiled import inlined_kernel, kernel, summing_kernel
from app.engine.numerics.special import exp, log

# ln z is tabulated over unit segments. Below them R is a power of z; above, 1.
_LOW, _HIGH = -14, 22
_POINTS = 18
# Each segment is cut into pieces that carry a polynomial of this many coefficients.
_PIECES, _COEFFICIENTS = 16, 6
_PIECE_ERROR = 1e-11
# The series serves up to this ln z, where these many terms in n and in each I's power series reach 1e-13.
_SERIES_END = -3
_SERIES_POINTS = (_SERIES_END - _LOW) * _POINTS
_ORDERS, _POWERS = 7, 4
# The resummation's integral is damped by e^(−z(1 + cos θ)), and 1 + cos θ > 0.001: gone by ln z = 11.
_DIFFRACTED_POINTS = (11 - _SERIES_END) * _POINTS
# e^(−this) changes no digit of R.
_GONE = 45.0
# So many nodes of that integral span zq from 1e-8 to beyond it.
_BAND = 76


class _Lattice(NamedTuple):
    """Everything that depends on the fixed points alone."""

    z: Floats
    log_half_z: Floats
    #: The rule for the resummation's integral, as rows of u/2, q and weight.
    rule: Floats
    #: At each point: the first node of a band, and each weight in it times e^(−zq). Below it e^(−zq) is 1 − zq.
    band: Ints
    laplace: Floats
    #: From a segment's values to its pieces' coefficients, then its last two Chebyshev coefficients.
    to_pieces: Floats


@cache
def _lattice() -> _Lattice:
    points = chebyshev.chebpts1(_POINTS)
    log_z = (np.arange(_LOW, _HIGH)[:, None] + (points + 1) / 2).ravel()
    # The trapezoid rule in ln q, q = cosh u − 1, is blind to how close g's poles come to q = 0.
    step = 0.3
    q = np.exp(np.arange(-60, 4 - _SERIES_END, step))
    z = np.exp(log_z[_SERIES_POINTS:][:_DIFFRACTED_POINTS])
    band = np.minimum(q.searchsorted(1e-8 / z), len(q) - _BAND)
    in_band = q[band[:, None] + np.arange(_BAND)]

    to_chebyshev = np.linalg.inv(chebyshev.chebvander(points, _POINTS - 1))
    local = (chebyshev.chebpts1(_COEFFICIENTS) + 1) / 2
    fine = 2 * (np.arange(_PIECES)[:, None] + local) / _PIECES - 1
    to_pieces = np.linalg.solve(np.vander(local), chebyshev.chebvander(fine, _POINTS - 1) @ to_chebyshev)
    return _Lattice(
        z=np.exp(log_z),
        log_half_z=log_z - math.log(2),
        rule=np.array((np.arcsinh(np.sqrt(q / 2)), q, step * q)),
        band=band,
        laplace=step * in_band * np.exp(-z[:, None] * in_band),
        to_pieces=np.vstack((to_pieces.reshape(-1, _POINTS), to_chebyshev[-2:])).T.copy(),
    )


@kernel
def _series(alpha: float, theta: float, lattice: _Lattice, values: Floats) -> None:
    """2π²·e^(−z cos θ) / (α²·z·sin θ) · Σ n·sin(nκθ)·I_{nκ}(z)."""
    kappa, terms, cosine = math.pi / alpha, np.empty((_ORDERS, _POWERS)), math.cos(theta)
    for n in range(_ORDERS):
        order = kappa * (n + 1)
        terms[n, 0] = (n + 1) * math.sin(order * theta) * kappa**2 / math.sin(theta) * exp(-math.lgamma(order + 1))
        for k in range(1, _POWERS):
            terms[n, k] = terms[n, k - 1] / (k * (order + k))
    for j in range(len(values)):
        z = lattice.z[j]
        # Horner's rule in (z/2)^κ and in (z/2)².
        base, total = exp(kappa * lattice.log_half_z[j]), 0.0
        for n in range(_ORDERS - 1, -1, -1):
            term = 0.0
            for k in range(_POWERS - 1, -1, -1):
                term = term * (z * z / 4) + terms[n, k]
            total = total * base + term
        values[j] = total * exp((kappa - 1) * lattice.log_half_z[j] - cosine * z)


@kernel
def _add_images(alpha: float, theta: float, z: Floats, values: Floats) -> None:
    """Σ sin ψ · e^(z(cos ψ − cos θ)) / sin θ over ψ = θ + 2αk with |ψ| < π."""
    for k in range(math.ceil((-math.pi - theta) / (2 * alpha)), math.floor((math.pi - theta) / (2 * alpha)) + 1):
        decay = max(2 * math.sin(theta + k * alpha) * math.sin(k * alpha), 0.0)
        size = math.sin(theta + 2 * k * alpha) / math.sin(theta)
        for j in range(len(values)):
            values[j] += size * exp(-decay * z[j])


@inlined_kernel
def _tanh(x: float) -> float:
    """Its series where the exponentials would cancel."""
    decay, square = exp(-2 * x), x * x
    series = x * (1 - square * (1 / 3 - square * (2 / 15 - square * (17 / 315 - square * 62 / 2835))))
    return series if x < 0.03 else (1 - decay) / (1 + decay)


@summing_kernel
def _add_diffraction(alpha: float, theta: float, lattice: _Lattice, values: Floats) -> None:
    """−1/(2α·sin θ) · ∫ sinh u · e^(−z(cosh u + cos θ)) · (g(π + θ) − g(π − θ)) du."""
    kappa, rule = math.pi / alpha, lattice.rule
    g, below = np.empty(rule.shape[1]), np.zeros((2, rule.shape[1]))
    # g(b) = sinh κu / (cosh κu − cos κb), in half angles so that its denominator does not cancel.
    ahead, behind = math.sin(kappa * (math.pi + theta) / 2) ** 2, math.sin(kappa * (math.pi - theta) / 2) ** 2
    for i in range(len(g)):
        slope = _tanh(kappa * rule[0, i])
        square = slope * slope
        g[i] = slope / (square + ahead * (1 - square)) - slope / (square + behind * (1 - square))
    level = ramp = 0.0
    for i in range(len(g)):
        below[0, i], below[1, i] = level, ramp
        level, ramp = level + rule[2, i] * g[i], ramp + rule[2, i] * rule[1, i] * g[i]
    damping, scale = 1 + math.cos(theta), 1 / (2 * alpha * math.sin(theta))
    for j in range(min(len(values), _DIFFRACTED_POINTS)):
        z, first = lattice.z[_SERIES_POINTS + j], np.uintp(lattice.band[j])
        integral = below[0, first] - z * below[1, first]
        for i in range(_BAND):
            integral += lattice.laplace[j, i] * g[first + np.uintp(i)]
        values[j] -= integral * scale * exp(-damping * z)


@kernel
def _tabulate(alpha: float, theta: float, lattice: _Lattice) -> tuple[Floats, float]:
    """The pieces' coefficients, as far as R differs from 1, and the error of interpolation."""
    # The slowest to decay are the start's mirror image in the other edge, and the diffracted wave.
    slowest = min(2 * math.sin(alpha - theta) * math.sin(alpha), 1 + math.cos(theta))
    segments = min(math.ceil(math.log(_GONE / max(slowest, 1e-30))) + 1, _HIGH) - _LOW
    values = np.zeros(segments * _POINTS)
    _series(alpha, theta, lattice, values[:_SERIES_POINTS])
    _add_images(alpha, theta, lattice.z[_SERIES_POINTS:], values[_SERIES_POINTS:])
    _add_diffraction(alpha, theta, lattice, values[_SERIES_POINTS:])

    size = _PIECES * _COEFFICIENTS
    table, row, tail = np.empty(segments * size), np.empty(size + 2), 0.0
    for segment in range(segments):
        row[:] = 0.0
        for j in range(_POINTS):
            value = min(max(values[segment * _POINTS + j], 0.0), 1.0)
            for i in range(size + 2):
                row[i] += value * lattice.to_pieces[j, i]
        for i in range(size):
            table[segment * size + i] = row[i]
        tail = max(tail, abs(row[-2]), abs(row[-1]))
    return table.reshape(-1, _COEFFICIENTS), tail + abs(1 - values[-1])


class Kernel(NamedTuple):
    table: Floats
    #: Below the table, R goes like z to this power.
    power: float
    #: A bound on the absolute error of R.
    error: float


@lru_cache(maxsize=8)
def wedge_kernel(defaulter: float, other: float, correlation: float) -> Kernel:
    """R for the defaulter's distance, the other's, and their correlation."""
    across = (other - correlation * defaulter) / math.sqrt(1 - correlation**2)
    alpha = math.acos(-correlation)
    table, interpolation = _tabulate(alpha, math.atan2(defaulter, across), _lattice())
    # θ and α − θ carry a rounding error that counts when the start is very near either edge.
    rounding = 2e-15 * math.hypot(across, defaulter) / min(defaulter, other)
    return Kernel(table, math.pi / alpha - 1, min(interpolation + rounding + _PIECE_ERROR, 1.0))


@inlined_kernel
def position_of(z: float) -> float:
    return log(max(z, 1e-300)) - _LOW


@inlined_kernel
def look_up(table: Floats, power: float, position: float) -> tuple[float, float]:
    """R at a position, as a value and an exponent, so that the caller's own exponential serves for both."""
    within = min(max(position * _PIECES, 0.0), len(table) - 1.0)
    piece, value = int(within), 0.0
    for k in range(_COEFFICIENTS):
        value = value * (within - piece) + table[piece, k]
    return value, power * min(position, 0.0)
