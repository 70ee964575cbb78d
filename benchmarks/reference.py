"""Ground truth for the continuous contract at a flat rate. It shares no code with the engine.

Every leg is an integral over the time t of the first default and the survivor's distance y. Both
directions use Gauss-Legendre panels, in ln(t/(T − t)) and in ln y, which smooths the end points. Panel
edges follow from the inputs alone: nothing is refined in answer to an error estimate. To measure the
error, compare two densities.

Errors are absolute, so a leg far below 1e-15 of notional may have no correct digit.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import erfcx, expit, exprel, roots_legendre

from benchmarks.reference_kernel import Array, Kernel

NODES = 12  # Per panel, at density 1.
# Edges across a bell or a front, in standard deviations.
LEVELS = np.array([-8.2, -5.2, -2.5, 0.0, 2.5, 5.2, 8.2])
# Edges in ln(t/(T − t)) and in ln(y/deviation). Panels widen where their weight vanishes.
TIME_LADDER = np.concatenate([np.arange(-45, 7, 1.25), [8, 10, 12.5, 16, 20, 26, 36]])
DISTANCE_LADDER = np.array([-33, -24, -18, -14, -11, -8.5, -6.5, -5, -3.6, -2.3, -1.1, 0, 1])


@dataclass(frozen=True)
class Case:
    """Name 1 is the reference and name 2 the counterparty: distance x, drift m and loss 1 − recovery."""

    x1: float
    m1: float
    x2: float
    m2: float
    rho: float
    years: float
    rate: float
    loss1: float
    loss2: float
    seller: bool


@dataclass(frozen=True)
class Reference:
    """Results per unit of notional. Pairs are in the order of the names."""

    protection: float  # E[e^(−rτ1); τ1 ≤ T], with no loss factor
    annuity: float  # Of name 1 alone
    first: tuple[float, float]  # E[e^(−rτi); i defaults first, by T]
    first_probability: tuple[float, float]
    risky_annuity: float
    both_default: float
    cva: tuple[float, ...]  # One for each spread, with both loss factors


def integrate(case: Case, spreads: Sequence[float], density: int = 1) -> Reference:
    """All legs of `case`. Spreads are decimals, not negative; `density` multiplies the nodes each way."""
    swapped = replace(case, x1=case.x2, m1=case.m2, x2=case.x1, m2=case.m1)
    sides = _Side(swapped, density), _Side(case, density)
    probability, discounted, accrued, both = np.transpose([side.legs() for side in sides]).tolist()
    protection, annuity = _single_name(case, np.array([case.x1]), np.array([case.years]))
    return Reference(
        protection=protection.item(),
        annuity=annuity.item(),
        first=(discounted[0], discounted[1]),
        first_probability=(probability[0], probability[1]),
        risky_annuity=float(sum(accrued) + (1 - sum(probability)) * _certain(case.rate, case.years)),
        both_default=sum(both),
        cva=tuple(sides[1].cva(spread) for spread in spreads),
    )


def _certain(rate: float, t: Array | float) -> Array:
    """The annuity (1 − e^(−rt))/r that no default can stop."""
    return t * exprel(-rate * t)


def _protection(x: Array, m: float, rate: float, t: Array) -> Array:
    """E[e^(−rτ); τ ≤ t], which at a zero rate is the default probability."""
    scale = np.sqrt(2 * t)
    bell = np.exp(-(((x + m * t) / scale) ** 2) - rate * t)
    square = m * m + 2 * rate
    if square < 0:
        return bell * erfcx((x + 1j * math.sqrt(-square) * t) / scale).real
    d = math.sqrt(square)
    decay = 2 * rate / (d - m) if m < 0 else d + m
    ahead = (x - d * t) / scale
    near = bell * erfcx(np.abs(ahead)) / 2
    return bell * erfcx((x + d * t) / scale) / 2 + np.where(ahead < 0, np.exp(-decay * x) - near, near)


def _single_name(case: Case, x: Array, t: Array) -> tuple[Array, Array]:
    """Name 1's protection and annuity at distance x with t years left."""
    m, rate = case.m1, case.rate
    default = _protection(x, m, 0.0, t)
    protection = _protection(x, m, rate, t) if rate else default
    small = 6e-3 / max(case.years, 1.0)
    if abs(rate) >= small:
        accrued = (default - protection) / rate
    else:
        # The quotient cancels, but it is analytic in the rate: interpolate it from six safer rates.
        knots = [k * small for k in (-3, -2, -1, 1, 2, 3)]
        accrued = np.zeros_like(default)
        for knot in knots:
            lagrange = math.prod((rate - other) / (knot - other) for other in knots if other != knot)
            accrued += lagrange * (default - _protection(x, m, knot, t)) / knot
    return protection, accrued + (1 - default) * _certain(rate, t)


def _value(case: Case, spread: float, x: Array, t: Array) -> Array:
    """The buyer's risk-free value V."""
    protection, annuity = _single_name(case, x, t)
    return case.loss1 * protection - spread * annuity


def _break_even(case: Case, spread: float, t: Array) -> Array:
    """The distance below which V is positive and above which it is negative, by bisection.

    V need not be monotone, yet it changes sign at most once: so does the buyer's payoff as a function of
    the default time, and the first-passage law is totally positive in distance and time. With no zero,
    the result is an end of the bracket, beyond which nothing is left to integrate.
    """
    low = np.full_like(t, 1e-15)
    high = abs(case.m1) * t + 10 * np.sqrt(t)
    for _ in range(32):
        middle = np.sqrt(low * high)
        positive = _value(case, spread, middle, t) > 0
        low, high = np.where(positive, middle, low), np.where(positive, high, middle)
    return high


def _crossings(grid: Array, score: Array, levels: Array) -> Array:
    """Where a smooth score, sampled on a grid, passes any of the levels."""
    fine = np.linspace(grid[0], grid[-1], 16 * grid.size)
    excess = CubicSpline(grid, score)(fine) - levels[:, None]
    level, i = np.nonzero((excess[:, :-1] > 0) != (excess[:, 1:] > 0))
    before, after = excess[level, i], excess[level, i + 1]
    return fine[i] + (fine[1] - fine[0]) * before / (before - after)


class _Side:
    """Integrals over one side of the wedge: name 2 defaults first, at t, with name 1 at distance y."""

    def __init__(self, case: Case, density: int) -> None:
        self.case = case
        self.kernel = Kernel(case.x1, case.x2, case.rho, density)
        self.nodes, self.weights = roots_legendre(NODES * density)

    def legs(self) -> Array:
        """Expectations on this side of 1, the discount factor, the annuity so far and name 1's default."""
        case = self.case
        total = np.zeros(4)
        for t, left, y, mass in self._points(None):
            at_time = np.array([np.ones_like(t), np.exp(-case.rate * t), _certain(case.rate, t)])
            total[:3] += at_time[..., 0] @ mass.sum(axis=1)
            total[3] += np.sum(mass * _protection(y, case.m1, 0.0, left))
        return total

    def cva(self, spread: float) -> float:
        case = self.case
        sign = -1 if case.seller else 1
        total = 0.0
        for t, left, y, mass in self._points(spread):
            exposure = np.maximum(sign * _value(case, spread, y, left), 0)
            total += float(np.sum(mass * np.exp(-case.rate * t) * exposure))
        return case.loss2 * total

    def _points(self, spread: float | None) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Blocks of t, T − t, y and probability mass, a row for each panel in y.

        Given a spread, they cover only the distances at which the case's side is owed money.
        """
        case, kernel = self.case, self.kernel
        edges = self._time_edges(spread)
        if edges.size < 2:
            return
        logit, weight = (part.ravel() for part in self._gauss(edges[:-1], edges[1:]))
        t, left = self._times(logit)
        passage = case.x2 / np.sqrt(2 * np.pi * t**3) * np.exp(-((case.x2 + case.m2 * t) ** 2) / (2 * t))
        mean, deviation = self._normal(t)
        weight = weight * t * left / case.years * passage / (math.sqrt(2 * math.pi) * deviation)
        log_scale = np.log(kernel.r0 / (kernel.c * t))

        edges = self._distance_edges(t, left, spread)
        rows, columns = np.nonzero(edges[:, 1:] > edges[:, :-1])
        block = 16384 // self.nodes.size  # Small enough to stay in the cache.
        for start in range(0, rows.size, block):
            row, column = rows[start : start + block], columns[start : start + block]
            log_y, step = self._gauss(edges[row, column], edges[row, column + 1])
            y, at = np.exp(log_y), row[:, None]
            bell = np.exp(-0.5 * ((y - mean[at]) / deviation[at]) ** 2)
            yield t[at], left[at], y, weight[at] * step * y * bell * kernel(log_y + log_scale[at])

    def _time_edges(self, spread: float | None) -> Array:
        """Panel edges in ln(t/(T − t)); none where name 2 cannot default in time."""
        case = self.case
        # Name 2's first-passage density is a bell in (x2 − |m2|·t)/√t, which falls with t.
        speed = abs(case.m2)
        at_maturity = max((case.x2 - speed * case.years) / math.sqrt(case.years), 0.0)
        if at_maturity > 38:
            return np.empty(0)
        levels = np.where(LEVELS > 0, np.hypot(LEVELS, at_maturity), LEVELS)
        with np.errstate(divide="ignore"):
            root_t = 2 * case.x2 / (levels + np.sqrt(levels**2 + 4 * speed * case.x2))
            share = np.minimum(root_t**2 / case.years, 1.0)
            bell = np.minimum(np.log(share / (1 - share)), TIME_LADDER[-1])
        start, end = bell[-1], bell[0]

        # The centre of name 1's law can sweep fast across its barrier, the front in V, or the zero of V.
        grid = np.linspace(start, min(end, 16.0), 160)
        t, left = self._times(grid)
        mean, deviation = self._normal(t)
        edges = [
            bell,
            TIME_LADDER,
            _crossings(grid, mean / deviation, np.append(LEVELS, [20, 60, 200, 600])),
            _crossings(grid, (mean - abs(case.m1) * left) / np.sqrt(left + deviation**2), LEVELS),
        ]
        if spread is not None:
            edges.append(_crossings(grid, (mean - _break_even(case, spread, left)) / deviation, LEVELS))
        return np.unique(np.clip(np.concatenate(edges), start, end))

    def _distance_edges(self, t: Array, left: Array, spread: float | None) -> Array:
        """Panel edges in ln y, a sorted row for each time. Edges out of range pile up at its ends."""
        case = self.case
        mean, deviation = self._normal(t)
        bell = mean[:, None] + np.outer(deviation, LEVELS)
        ladder = np.outer(deviation, np.exp(DISTANCE_LADDER))
        front = abs(case.m1) * left[:, None] + np.outer(np.sqrt(left), LEVELS)
        low, high = np.maximum(bell[:, 0], ladder[:, 0]), bell[:, -1]
        if spread is not None and case.seller:
            low = np.maximum(low, _break_even(case, spread, left))
        elif spread is not None:
            high = np.minimum(high, _break_even(case, spread, left))
        edges = np.clip(np.hstack([bell, ladder, front]), low[:, None], np.maximum(low, high)[:, None])
        return np.log(np.sort(edges, axis=1))

    def _times(self, logit: Array) -> tuple[Array, Array]:
        """The time gone and the time left, each to full precision."""
        return self.case.years * expit(logit), self.case.years * expit(-logit)

    def _normal(self, t: Array) -> tuple[Array, Array]:
        """Mean and deviation of name 1's distance, barrier aside, given that name 2 defaults at t."""
        case = self.case
        mean = case.x1 - case.rho * case.x2 + (case.m1 - case.rho * case.m2) * t
        return mean, self.kernel.c * np.sqrt(t)

    def _gauss(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Nodes and weights, a row for each panel."""
        half = (high - low)[:, None] / 2
        return low[:, None] + half * (1 + self.nodes), half * self.weights
