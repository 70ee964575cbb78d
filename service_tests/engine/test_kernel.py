"""R against the paper's Bessel series, summed with enough digits to outlast its cancellation."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest
from scipy.special import erfcx

from app.engine.numerics import special
from app.engine.wedge.kernel import look_up, position_of, wedge_kernel


@cache
def bessels(z, correlation):
    with mp.workdps(30 + int(z)):
        kappa = mp.pi / mp.acos(-mp.mpf(correlation))
        return [mp.besseli(n * kappa, mp.mpf(z)) for n in range(1, int((40 + 2.5 * z) / kappa) + 2)]


def series(z, defaulter, other, correlation):
    with mp.workdps(30 + int(z)):
        terms, z, rho = bessels(z, correlation), mp.mpf(z), mp.mpf(correlation)
        alpha = mp.acos(-rho)
        kappa, theta = mp.pi / alpha, mp.atan2(defaulter, (other - rho * defaulter) / mp.sqrt(1 - rho**2))
        total = mp.fsum(n * mp.sin(n * kappa * theta) * term for n, term in enumerate(terms, 1))
        return float(2 * mp.pi**2 * mp.exp(-z * mp.cos(theta)) / (alpha**2 * z * mp.sin(theta)) * total)


def table(z, defaulter, other, correlation):
    kernel = wedge_kernel(float(defaulter), float(other), float(correlation))
    values, exponents = np.array([look_up(kernel.table, kernel.power, position_of(float(point))) for point in z]).T
    return values * np.exp(exponents), kernel.error


@pytest.mark.parametrize("correlation", [-0.999, -0.9, -0.5, 0, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("distances", [(3.7, 3.15), (4, 1.2), (0.05, 15), (15, 0.05)])
def test_kernel_is_within_its_own_error_bound(distances, correlation):
    z = [2e-6, 0.003, 0.0497, 0.0499, 0.7, 3.3, 12, 30, 60, 110]
    values, error = table(z, *distances, correlation)
    assert error < 5e-11
    assert values == pytest.approx([series(point, *distances, correlation) for point in z], abs=error)


@pytest.mark.parametrize("nudge", [0, 1e-13, 1e-9, -1e-9, 1e-5, -1e-3])
def test_an_image_crossing_the_cut_leaves_no_jump(nudge):
    # At ρ = 0.5 and θ = π/3 the image at θ − 2α lies at −π.
    other = 0.5 + math.sqrt(0.75) / math.tan(math.pi / 3 + nudge)
    values, error = table([0.1, 1, 5], 1, other, 0.5)
    assert values == pytest.approx([series(z, 1, other, 0.5) for z in (0.1, 1, 5)], abs=error)


def test_independent_names_give_the_brownian_bridge():
    z = np.geomspace(1e-9, 1e11, 300)
    values, error = table(z, 3, 4, 0)
    assert values == pytest.approx(-np.expm1(-2 * z * 4 / 5), abs=error)


@pytest.mark.parametrize("n", [3, 4, 7])
def test_images_alone_suffice_when_the_wedge_tiles_the_plane(n):
    rho, z = -math.cos(math.pi / n), np.geomspace(1e-3, 1e3, 50)
    theta = math.atan2(2, (3 - 2 * rho) / math.sqrt(1 - rho**2))
    images = theta + 2 * math.pi / n * np.arange(n)[:, None]
    expected = (np.sin(images) * np.exp(z * (np.cos(images) - math.cos(theta)))).sum(axis=0) / math.sin(theta)
    values, error = table(z, 2, 3, rho)
    assert values == pytest.approx(expected, abs=error)


def test_the_vectorised_functions_agree_with_the_librarys():
    for x in np.geomspace(1e-300, 1e300, 301).tolist() + np.linspace(0.5, 2, 99).tolist():
        assert special.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=1e-18)
    for x in np.linspace(-599, 699, 301).tolist():
        assert special.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
    for x in [0.0, *np.geomspace(1e-6, 1e6, 99).tolist()]:
        assert special.erfcx(x) == pytest.approx(erfcx(x), rel=1e-14, abs=0)
