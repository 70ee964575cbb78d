"""R(z): the chance that one name is alive at the other's default, given where both paths end.

The two names are a Brownian motion in a wedge of angle α = arccos(−ρ) that starts at radius r0 and at
angle θ from the defaulting name's edge; κ = π/α. R is found at fixed points in ln z, by the Bessel
series for small z and by its resummation above, where the series starts to cancel. Because the points are
fixed, both are matrix products. The values then become a table of short polynomials.

Every product is stacked, one wedge per BLAS call, so a wedge's bits do not depend on its neighbours.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import rgamma

from app.engine.numerics.arrays import Floats, Ints, expand

# ln z is tabulated over unit segments. Below them R is a power of z; above, 1.
_LOW, _HIGH = -14, 22
_POINTS = 18
# Each segment is cut into pieces that carry a polynomial of this many coefficients.
_PIECES, _COEFFICIENTS = 16, 6
_PIECE_ERROR = 1e-11
_TABLE_ROWS = (_HIGH - _LOW) * _PIECES
# The series serves up to this ln z, where these many terms in n and in each I's power series reach 1e-13.
_SERIES_END = -3
_ORDERS, _POWERS = 7, 4
# The resummation's integral is damped by e^(−z(1 + cos θ)), and 1 + cos θ > 0.001: gone by ln z = 11.
_DIFFRACTED_POINTS = (11 - _SERIES_END) * _POINTS


class _Lattice:
    """Everything that depends on the fixed points alone."""

    def __init__(self) -> None:
        points = chebyshev.chebpts1(_POINTS)
        log_z = (np.arange(_LOW, _HIGH)[:, None] + (points + 1) / 2).ravel()
        self.small_z, self.large_z = np.exp(log_z[log_z < _SERIES_END]), np.exp(log_z[log_z > _SERIES_END])
        self.log_half_z = np.log(self.small_z / 2)

        self.orders, self.powers = np.arange(1.0, _ORDERS + 1), np.arange(float(_POWERS))
        self.power_terms = (self.small_z / 2) ** (2 * self.powers[:, None]) * rgamma(self.powers + 1)[:, None]

        # The trapezoid rule in ln q, q = cosh u − 1, is blind to how close g's poles come to q = 0.
        step = 0.3
        q = np.exp(np.arange(-60, 4 - _SERIES_END, step))
        self.half_u = np.arcsinh(np.sqrt(q / 2))
        self.steps = step * q
        # Below this node e^(−zq) is 1 at every z that counts.
        self.flat = int(q.searchsorted(1e-13))
        decay = np.outer(q[self.flat :], self.large_z[:_DIFFRACTED_POINTS])
        self.laplace = np.exp(-np.minimum(decay, 300))

        to_chebyshev = np.linalg.inv(chebyshev.chebvander(points, _POINTS - 1))
        self.to_tail = to_chebyshev[-2:].T.copy()
        local = (chebyshev.chebpts1(_COEFFICIENTS) + 1) / 2
        fine = 2 * (np.arange(_PIECES)[:, None] + local) / _PIECES - 1
        values = chebyshev.chebvander(fine, _POINTS - 1) @ to_chebyshev
        self.to_pieces = np.linalg.solve(np.vander(local), values).transpose(1, 2, 0).copy()


_lattice = cache(_Lattice)


def _series(alpha: Floats, theta: Floats) -> Floats:
    """2π²·e^(−z cos θ) / (α²·z·sin θ) · Σ n·sin(nκθ)·I_{nκ}(z), at the small points."""
    grid = _lattice()
    kappa = math.pi / alpha
    order = kappa * grid.orders
    weight = grid.orders * np.sin(order * theta) * (2 * kappa**2 / np.sin(theta))
    terms = (weight[:, :, None] * rgamma(order[:, :, None] + grid.powers + 1)) @ grid.power_terms
    # Horner's rule in (z/2)^κ.
    base = np.exp(kappa * grid.log_half_z)
    total = terms[:, -1] * base
    for n in range(_ORDERS - 2, -1, -1):
        total += terms[:, n]
        total *= base
    values: Floats = total * np.exp(-np.cos(theta) * grid.small_z) / grid.small_z
    return values


def _images(alpha: Floats, theta: Floats) -> Floats:
    """Σ sin ψ · e^(z(cos ψ − cos θ)) over ψ = θ + 2αk with |ψ| < π."""
    first = np.ceil((-math.pi - theta[:, 0]) / (2 * alpha[:, 0])).astype(np.intp)
    last = np.floor((math.pi - theta[:, 0]) / (2 * alpha[:, 0])).astype(np.intp)
    wedge, k, offset = expand(first, last - first + 1)
    turn, start = k[:, None] * alpha[wedge], theta[wedge]
    decay = np.maximum(2 * np.sin(start + turn) * np.sin(turn), 0)
    # Past this z every image but the start itself is under e^(−100), and adding it would change no bit.
    z = _lattice().large_z
    count = z.searchsorted(100 / max(decay[k != 0].min(initial=1.0), 1e-300))
    total = np.sin(theta).repeat(len(z), axis=1)
    terms = np.sin(start + 2 * turn) * np.exp(np.maximum(-decay * z[:count], -100))
    total[:, :count] = np.add.reduceat(terms, offset)
    return total


def _diffraction(alpha: Floats, theta: Floats) -> Floats:
    """1/(2α) · ∫ sinh u · e^(−z(cosh u + cos θ)) · (g(π + θ) − g(π − θ)) du."""
    grid = _lattice()
    kappa = math.pi / alpha
    # g(b) = sinh κu / (cosh κu − cos κb), in half angles so that its denominator does not cancel.
    slope = np.tanh(kappa * grid.half_u)
    square = slope * slope
    ahead, behind = (np.sin(kappa * (math.pi + side) / 2) ** 2 for side in (theta, -theta))
    g = slope / (square + ahead * (1 - square)) - slope / (square + behind * (1 - square))
    damping = np.exp(-np.minimum((1 + np.cos(theta)) * grid.large_z[:_DIFFRACTED_POINTS], 100))
    g *= grid.steps
    integral = (g[:, None, grid.flat :] @ grid.laplace)[:, 0] + g[:, : grid.flat].sum(axis=1, keepdims=True)
    values: Floats = integral * damping / (2 * alpha)
    return values


def _resummation(alpha: Floats, theta: Floats) -> Floats:
    total = _images(alpha, theta)
    total[:, :_DIFFRACTED_POINTS] -= _diffraction(alpha, theta)
    return total / np.sin(theta)


class Kernel:
    """R for many wedges, each given by the defaulter's distance, the other's, and their correlation."""

    def __init__(self, defaulter: Floats, other: Floats, correlation: Floats) -> None:
        across = (other - correlation * defaulter) / np.sqrt(1 - correlation**2)
        alpha, theta = np.arccos(-correlation)[:, None], np.arctan2(defaulter, across)[:, None]
        self._power: Floats = math.pi / alpha[:, 0] - 1

        values = np.concatenate((_series(alpha, theta), _resummation(alpha, theta)), axis=1)
        values = np.minimum(np.maximum(values, 0), 1).reshape(len(alpha), -1, _POINTS)
        self._table = (values @ _lattice().to_pieces[:, None]).reshape(_COEFFICIENTS, -1)
        interpolation = np.abs(values @ _lattice().to_tail).max(axis=(1, 2)) + 1 - values[:, -1, -1]
        # θ and α − θ carry a rounding error that counts when the start is very near either edge.
        rounding = 2e-15 * np.hypot(across, defaulter) / np.minimum(defaulter, other)
        #: A bound on the absolute error of R, per wedge.
        self.error: Floats = np.minimum(np.abs(interpolation) + rounding + _PIECE_ERROR, 1)

    def times_exp(self, wedge: Ints, z: Floats, exponent: Floats) -> Floats:
        """R(z)·e^exponent, where `wedge` broadcasts against `z`. Overwrites both arrays."""
        position = np.log(np.maximum(z, 1e-300, out=z), out=z)
        position -= _LOW
        exponent += self._power[wedge] * np.minimum(position, 0)
        position *= _PIECES
        np.minimum(np.maximum(position, 0, out=position), _TABLE_ROWS - 1, out=position)
        whole = np.floor(position)
        position -= whole
        piece = whole.astype(np.intp)
        piece += wedge * _TABLE_ROWS
        value: Floats = self._table[0].take(piece, mode="wrap")
        for coefficients in self._table[1:]:
            value *= position
            value += coefficients.take(piece, mode="wrap")
        # exp is slow where it underflows.
        value *= np.exp(np.maximum(exponent, -700, out=exponent), out=exponent)
        return value
