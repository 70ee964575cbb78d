"""The density p(x) of a name's distance from its barrier, held to relative accuracy even far in its tails.

It is ln(p/x) at the Gauss points of elements that double in length. An element is a row: its ends, then those
values. No rows at all stand for today, when all the mass is at 0.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.numerics.dense import barycentric_weights, lagrange_basis

_POINTS, _WEIGHTS = (np.array(legendre.leggauss(10)) + np.array([[1], [0]])) / 2
_BARYCENTRIC = barycentric_weights(_POINTS)
# In standard deviations of the diffusion: how far it carries anything, and the length of one rule.
_REACH, _RULE = 9.0, 2.0


@kernel
def empty_elements(shortest: float, reach: float) -> Floats:
    """Elements from 0 to `reach`. Each value is for now its own distance."""
    count = 1 + max(math.ceil(math.log2(reach / shortest)), 1)
    elements = np.zeros((count, 2 + len(_POINTS)))
    for e in range(count):
        elements[e, 1] = reach * 0.5 ** (count - 1 - e)
        elements[e, 0] = elements[e, 1] / 2 if e else 0.0
        for k in range(len(_POINTS)):
            elements[e, 2 + k] = elements[e, 0] + (elements[e, 1] - elements[e, 0]) * _POINTS[k]
    return elements


@kernel
def diffused(elements: Floats, z: float, variance: float) -> tuple[float, float]:
    """√2π times the density at z after free diffusion, and its derivative in z."""
    deviation = math.sqrt(variance)
    if not len(elements):
        density = math.exp(-0.5 * z * z / variance) / deviation
        return density, -density * z / variance
    density = slope = 0.0
    basis = np.empty(len(_POINTS))
    for element in elements:
        low, high = max(element[0], z - _REACH * deviation), min(element[1], max(z, 0.0) + _REACH * deviation)
        rules = math.ceil((high - low) / (_RULE * deviation))
        for rule in range(rules):
            for j in range(len(_POINTS)):
                x = low + (high - low) * (rule + _POINTS[j]) / rules
                lagrange_basis(_POINTS, _BARYCENTRIC, (x - element[0]) / (element[1] - element[0]), basis)
                exponent = -0.5 * (z - x) ** 2 / variance
                for k in range(len(_POINTS)):
                    exponent += basis[k] * element[2 + k]
                term = x * math.exp(exponent) * _WEIGHTS[j] * (high - low) / rules / deviation
                density += term
                slope += term * (x - z) / variance
    return density, slope
