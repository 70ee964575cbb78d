"""The kernel R(z) of the joint law, for the reference quadrature.

R is the chance that name 1 has survived, given that name 2 defaults at t with name 1 at distance y,
where z = y·r0/(c·t). The names start at radius r0 and angle θ in a wedge of angle α, and κ = π/α.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy.special import ive

Array = NDArray[np.float64]

LOG_Z_MIN = -20.0  # Below this R is a power of z.
PANEL_WIDTH = 0.25  # In ln z, at density 1.
PANEL_NODES = 11


class Kernel:
    """R for one starting point, as piecewise polynomials in ln z."""

    def __init__(self, x1: float, x2: float, rho: float, density: int = 1) -> None:
        self.c = math.sqrt((1 - rho) * (1 + rho))
        self.r0 = math.hypot((x1 - rho * x2) / self.c, x2)
        self.theta = math.atan2(x2, (x1 - rho * x2) / self.c)
        self.alpha = math.acos(-rho)
        self.kappa = math.pi / self.alpha

        # 1 − R decays like the nearest image, e^(−gap·z), so the table can end where that is nothing.
        nearest = min(2 * self.alpha - self.theta, math.pi)
        gap = 2 * math.sin((nearest + self.theta) / 2) * math.sin((nearest - self.theta) / 2)
        self._width = PANEL_WIDTH / density
        self._panels = math.ceil((math.log(60 / gap) - LOG_Z_MIN) / self._width)
        nodes = chebyshev.chebpts1(PANEL_NODES)
        log_z = LOG_Z_MIN + self._width * (np.arange(self._panels) + (nodes[:, None] + 1) / 2)
        self._coefficients = np.linalg.solve(np.vander(nodes), self.exact(np.exp(log_z)))

    def __call__(self, log_z: Array) -> Array:
        position = np.clip((log_z - LOG_Z_MIN) / self._width, 0, self._panels - 1e-9)
        panel = position.astype(np.intp)
        local = 2 * (position - panel) - 1
        value = np.zeros_like(local)
        for row in self._coefficients:
            value *= local
            value += row[panel]
        below = log_z < LOG_Z_MIN
        value[below] *= np.exp((self.kappa - 1) * (log_z[below] - LOG_Z_MIN))
        return value

    def exact(self, z: Array) -> Array:
        """R without the table: the series where it is short and does not cancel, else its resummation."""
        benign = (z * (1 - math.cos(self.theta)) <= 2) & (z <= 5 * self.kappa**2)
        value = np.empty_like(z)
        value[benign] = self._series(z[benign])
        value[~benign] = self._resummed(z[~benign])
        return value

    def _series(self, z: Array) -> Array:
        theta, kappa = self.theta, self.kappa
        last_order = kappa + 9 * np.sqrt(z) + np.where(z < 1e-3, 5, 12)
        total = np.zeros_like(z)
        for n in range(1, int(last_order.max(initial=0) / kappa) + 1):
            needed = n * kappa <= last_order
            total[needed] += n * math.sin(n * kappa * theta) * ive(n * kappa, z[needed])
        return 2 * kappa**2 * np.exp(2 * z * math.sin(theta / 2) ** 2) * total / (z * math.sin(theta))

    def _resummed(self, z: Array) -> Array:
        """Images less the diffraction integral. The range of u suits z ≥ 1."""
        theta, kappa = self.theta, self.kappa
        psi = theta + 2 * self.alpha * np.arange(-math.ceil(kappa), math.ceil(kappa) + 1)
        psi = psi[np.abs(psi) < math.pi]
        decay = 2 * np.sin((psi + theta) / 2) * np.sin((psi - theta) / 2)
        images = np.exp(-np.outer(z, decay)) @ np.sin(psi)

        # The poles of g come arbitrarily near u = 0. In ln u they keep their distance, so trapezoids do.
        step = 0.08
        u = np.exp(np.arange(-34, 1.6, step))

        def g(b: float) -> Array:
            return np.sinh(kappa * u) / (2 * np.sinh(kappa * u / 2) ** 2 + 2 * math.sin(kappa * b / 2) ** 2)

        weights = step * u * np.sinh(u) * (g(math.pi + theta) - g(math.pi - theta))
        exponent = np.outer(z, 2 * np.sinh(u / 2) ** 2 + 2 * math.cos(theta / 2) ** 2)
        diffraction = np.exp(-np.minimum(exponent, 100)) @ weights
        return (images - diffraction / (2 * self.alpha)) / math.sin(theta)
