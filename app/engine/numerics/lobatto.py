"""Gauss-Lobatto rules on [0, 1], with an error estimate, running integrals and interpolation.

The rules include both ends, so a step or kink cannot hide between the last node and a cell's edge.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import summing_kernel

# The last two Legendre coefficients measure how far the interpolant is from the integrand. Even at a
# step or kink, the error of a whole or partial integral is below this share of them over √nodes.
_TAIL_SHARE = 0.8
# Where the coefficients fall fast there is no such feature, and even a partial integral's error is
# smaller by the number of nodes. The discount is this multiple of their fall over the last quarter.
_FALL_MULTIPLE = 8.0


class Rule(NamedTuple):
    nodes: Floats
    weights: Floats
    #: summary @ values gives the integral, the last two Legendre coefficients and two earlier ones.
    summary: Floats
    #: values @ running gives the integral from 0 to each node.
    running: Floats
    #: The weights of barycentric interpolation.
    barycentric: Floats


@cache
def lobatto(count: int) -> Rule:
    """The rule with `count` nodes. One node gives a point value, with no error."""
    if count == 1:
        one = np.ones(1)
        return Rule(one, one, np.eye(5, 1), np.zeros((1, 1)), one)
    last = np.eye(count)[-1]
    x = np.concatenate(([-1.0], legendre.legroots(legendre.legder(last)), [1.0]))
    to_legendre = np.linalg.inv(legendre.legvander(x, count - 1))
    running = legendre.legvander(x, count) @ legendre.legint(to_legendre, lbnd=-1) / 2
    weights = to_legendre[0].copy()
    gap = max(count // 4, 2)
    tail = to_legendre[[-1, -2, -1 - gap, -2 - gap]] * _TAIL_SHARE / np.sqrt(count)
    return Rule(
        nodes=(x + 1) / 2,
        weights=weights,
        summary=np.vstack((weights, tail)),
        running=running.T.copy(),
        barycentric=1 / legendre.legval(x, last),
    )


@summing_kernel
def integrals_and_errors(values: Floats, summary: Floats) -> Floats:
    """(2, rows): the integral of each row of `values` and its error, by a rule's `summary`."""
    results = np.empty((2, len(values)))
    for row in range(len(values)):
        total = last = second = early = earlier = 0.0
        for k in range(values.shape[1]):
            total += summary[0, k] * values[row, k]
            last += summary[1, k] * values[row, k]
            second += summary[2, k] * values[row, k]
            early += summary[3, k] * values[row, k]
            earlier += summary[4, k] * values[row, k]
        tail, before = abs(last) + abs(second), abs(early) + abs(earlier)
        discount = _FALL_MULTIPLE * tail / before if _FALL_MULTIPLE * tail < before else 1.0
        results[0, row], results[1, row] = total, tail * max(discount, 1 / values.shape[1])
    return results
