"""The Black-Cox law of one name: it defaults at τ, when x + m·t + B(t) reaches 0.

Throughout, `x` is the distance to default, `m` the drift, `t` the horizon and `r` a flat rate.
Where a rate enters, `x` has shape (rows, n) and the others (rows, 1), so that each row takes the
branch that its own rate needs.
"""

import math

import numpy as np
from scipy.special import erfc, erfcx, log_ndtr

from app.engine.numerics.arrays import Floats

_ROOT_2 = math.sqrt(2)
_GAUSS_2 = (0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3))


def _scaled_tail(power: Floats, z: Floats) -> Floats:
    """e^power · N(−z√2), in logs where the first factor would overflow or cost digits."""
    tail: Floats = erfc(z)
    tail *= 0.5
    if power.max() <= 30:
        tail *= np.exp(power)
        return tail
    large = power > 30
    tail *= np.exp(np.minimum(power, 30))
    power, z, large = np.broadcast_arrays(power, z, large)
    tail[large] = np.exp(power[large] + log_ndtr(-_ROOT_2 * z[large]))
    return tail


def default_probability(x: Floats, m: Floats, t: Floats) -> Floats:
    """P(τ ≤ t)."""
    scale = 1 / np.sqrt(2 * t)
    near, shift = x * scale, m * t * scale
    probability: Floats = 0.5 * erfc(near + shift) + _scaled_tail(x * (-2 * m), near - shift)
    return probability


def survival_beyond(level: Floats, x: Floats, m: Floats, t: Floats) -> Floats:
    """P(τ > t, distance at t > level). Unlike 1 − P(τ ≤ t), it keeps its digits for a doomed name."""
    scale = 1 / np.sqrt(2 * t)
    near, shift = x * scale, (level - m * t) * scale
    return np.maximum(0.5 * erfc(shift - near) - _scaled_tail(x * (-2 * m), shift + near), 0)


def default_density(x: Floats, m: Floats, t: Floats) -> Floats:
    """The density of τ at t."""
    return x / (t * np.sqrt(2 * math.pi * t)) * np.exp(-((x + m * t) ** 2) / (2 * t))


def discounted_default(x: Floats, m: Floats, t: Floats, r: Floats) -> Floats:
    """E[e^(−rτ); τ ≤ t]."""
    return _discounted(x, m, t, r, with_time=False)[0]


def discounted_default_and_time(x: Floats, m: Floats, t: Floats, r: Floats) -> tuple[Floats, Floats]:
    """E[e^(−rτ); τ ≤ t] and E[τ·e^(−rτ); τ ≤ t]."""
    value, time = _discounted(x, m, t, r, with_time=True)
    return value, time


def _discounted(x: Floats, m: Floats, t: Floats, r: Floats, *, with_time: bool) -> list[Floats]:
    square = m * m + 2 * r
    imaginary = square[:, 0] < 0
    if not imaginary.any():
        return _real_root(x, m, t, r, np.sqrt(square), with_time)
    results = [np.empty_like(x) for _ in range(1 + with_time)]
    for rows, formula in ((imaginary, _imaginary_root), (~imaginary, _real_root)):
        if rows.any():
            parts = formula(x[rows], m[rows], t[rows], r[rows], np.sqrt(np.abs(square[rows])), with_time)
            for result, part in zip(results, parts, strict=True):
                result[rows] = part
    return results


def _real_root(x: Floats, m: Floats, t: Floats, r: Floats, d: Floats, with_time: bool) -> list[Floats]:
    """Σ± e^(−x(m∓d))·N((−x∓dt)/√t) with d = √(m² + 2r), and minus its derivative in r."""
    # One of d ± m cancels when r is small; their product is 2r.
    large = d + np.abs(m)
    small = 2 * r / np.maximum(large, 1e-300)
    rising = m > 0
    scale = 1 / np.sqrt(2 * t)
    near, shift = x * scale, d * t * scale
    mirrored = _scaled_tail(x * np.where(rising, small, large), near + shift)
    direct = _scaled_tail(x * -np.where(rising, large, small), near - shift)
    if not with_time:
        return [direct + mirrored]
    time = (direct - mirrored) * x / np.maximum(d, 1e-300)
    flat = shift[:, 0] < 1e-3
    if flat.any():
        time[flat] = _time_near_zero_root(x[flat], m[flat], t[flat], r[flat])
    return [direct + mirrored, time]


def _time_near_zero_root(x: Floats, m: Floats, t: Floats, r: Floats) -> Floats:
    """E[τ·e^(−rτ); τ ≤ t] is 0/0 at d = 0: expand the Mills ratios at x/√t ± d√t to third order."""
    z = np.minimum(x / np.sqrt(t), 50)
    mills = math.sqrt(math.pi / 2) * erfcx(z / _ROOT_2)
    slope = 1 - z * mills + (m * m + 2 * r) * t / 6 * (z * z + 2 - z * (z * z + 3) * mills)
    time: Floats = math.sqrt(2 / math.pi) * t * z * slope * _discounted_gaussian(x, m, t, r)
    return time


def _imaginary_root(x: Floats, m: Floats, t: Floats, r: Floats, d: Floats, with_time: bool) -> list[Floats]:
    """The same when m² + 2r = −d²: the two terms are conjugates."""
    term = erfcx((x + 1j * d * t) / np.sqrt(2 * t)) * _discounted_gaussian(x, m, t, r)
    return [term.real, -term.imag * x / d] if with_time else [term.real]


def _discounted_gaussian(x: Floats, m: Floats, t: Floats, r: Floats) -> Floats:
    return np.exp(-r * t - (x + m * t) ** 2 / (2 * t))


def riskless_annuity(t: Floats, r: Floats) -> Floats:
    """(1 − e^(−rt))/r, and t at r = 0."""
    r = np.where(r == 0, 1e-200, r)
    return -np.expm1(-r * t) / r


def small_rate_annuity(x: Floats, m: Floats, t: Floats, r: Floats, survival: Floats) -> Floats:
    """E[(1 − e^(−r·min(τ, t)))/r] where |r·t| < 0.005 and the closed form is nearly 0/0.

    (1 − e^(−rτ))/r is the mean of τ·e^(−rvτ) over v in [0, 1], which two Gauss points give to 2e-13.
    """
    early, late = (discounted_default_and_time(x, m, t, r * v)[1] for v in _GAUSS_2)
    return riskless_annuity(t, r) * survival + 0.5 * (early + late)
