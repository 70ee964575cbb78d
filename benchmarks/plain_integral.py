"""The paper's integral for the counterparty default leg, coded the obvious way, as a timing peer.

It suits ordinary trades at a positive rate only: nothing here guards against cancellation or sharp peaks.
"""

import math

import numpy as np
from scipy.integrate import dblquad
from scipy.special import ive, ndtr

from benchmarks.reference import Case


def counterparty_leg(case: Case, spread: float) -> float:
    """The leg per unit of notional, for a spread given as a decimal, at SciPy's default tolerance."""
    c = math.sqrt(1 - case.rho**2)
    alpha = math.acos(-case.rho)
    # In these coordinates the firms are independent Brownian motions in a wedge of angle α.
    start = (case.x1 - case.rho * case.x2) / c, case.x2
    drift = (case.m1 - case.rho * case.m2) / c, case.m2
    r0, theta = math.hypot(*start), math.atan2(start[1], start[0])
    kappa = math.pi / alpha
    sign = -1 if case.seller else 1

    def integrand(radius: float, t: float) -> float:
        exposure = sign * _value(case, spread, c * radius, case.years - t)
        if exposure <= 0:
            return 0.0
        z = radius * r0 / t
        n = np.arange(1, (8 * math.sqrt(z) + 10) / kappa + 1)  # Terms fall like e^(−(nκ)²/2z).
        series = float(np.sum(n * np.sin(n * kappa * theta) * ive(n * kappa, z)))
        density = math.pi / (alpha**2 * t * radius) * math.exp(-((radius - r0) ** 2) / (2 * t)) * series
        girsanov = drift[0] * (radius - start[0]) - drift[1] * start[1] - math.hypot(*drift) ** 2 * t / 2
        return math.exp(girsanov - case.rate * t) * exposure * density

    farthest = r0 + abs(drift[0]) * case.years + 8 * math.sqrt(case.years)
    return case.loss2 * float(dblquad(integrand, 0, case.years, 0, farthest)[0])


def _value(case: Case, spread: float, x: float, t: float) -> float:
    """The buyer's risk-free value at distance x with t years left."""
    m, rate, root = case.m1, case.rate, math.sqrt(t)
    d = math.sqrt(m * m + 2 * rate)
    default = ndtr((-x - m * t) / root) + math.exp(-2 * m * x) * ndtr((-x + m * t) / root)
    protection = sum(math.exp(-x * (m - e)) * ndtr((-x - e * t) / root) for e in (d, -d))
    annuity = (1 - protection - math.exp(-rate * t) * (1 - default)) / rate
    return float(case.loss1 * protection - spread * annuity)
