"""Gauss-Lobatto rules on [0, 1], with an error estimate, running integrals and interpolation.

The rules include both ends, so a step or kink cannot hide between the last node and a cell's edge.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from app.engine.numerics.arrays import Floats

# The last two Legendre coefficients measure how far the interpolant is from the integrand. Even at a
# step or kink, the error of a whole or partial integral is below this share of them over √nodes.
_TAIL_SHARE = 0.8
# Where the coefficients fall fast there is no such feature, and even a partial integral's error is
# smaller by the number of nodes. The discount is this multiple of their fall over the last quarter.
_FALL_MULTIPLE = 8.0


@dataclass(frozen=True)
class Rule:
    nodes: Floats
    weights: Floats
    #: values @ summary gives the integral, the last two Legendre coefficients and two earlier ones.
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
        return Rule(one, one, np.eye(1, 5), np.zeros((1, 1)), one)
    last = np.eye(count)[-1]
    x = np.concatenate(([-1.0], legendre.legroots(legendre.legder(last)), [1.0]))
    to_legendre = np.linalg.inv(legendre.legvander(x, count - 1))
    running = legendre.legvander(x, count) @ legendre.legint(to_legendre, lbnd=-1) / 2
    weights = to_legendre[0]
    gap = max(count // 4, 2)
    tail = to_legendre[[-1, -2, -1 - gap, -2 - gap]] * _TAIL_SHARE / np.sqrt(count)
    return Rule(
        nodes=(x + 1) / 2,
        weights=weights,
        summary=np.vstack((weights, tail)).T.copy(),
        running=running.T.copy(),
        barycentric=1 / legendre.legval(x, last),
    )


def integral_and_error(values: Floats, rule: Rule) -> tuple[Floats, Floats]:
    """Integrate along the last axis. `values` has three axes or more, so that the product is stacked."""
    summary = values @ rule.summary
    size = np.abs(summary)
    tail, earlier = size[..., 1] + size[..., 2], size[..., 3] + size[..., 4]
    discount = np.maximum(np.fmin(_FALL_MULTIPLE * tail / earlier, 1), 1 / len(rule.nodes))
    return summary[..., 0], tail * discount
