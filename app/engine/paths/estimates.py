"""Means over rounds of groups, with their standard errors. A round has one group in each of equal strata of the
default's time."""

from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class Tally:
    """The sum of the groups' findings over the sum of their weights.

    Groups are independent, and neighbouring strata have nearly the same mean. So half the square of the difference
    between neighbours estimates a group's variance, and errs on the high side.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._sums, self._squares, self._products = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        self._weight, self._weight_squares = 1e-300, 0.0

    def add(self, findings: Floats, weights: Floats) -> None:
        """The first axis runs over a round's groups."""
        # The first and the last group have one neighbour each.
        shares = np.concatenate(([1.0], np.full(len(weights) - 3, 0.5), [1.0]))
        steps, weight_steps = np.diff(findings, axis=0), np.diff(weights)
        self._sums += findings.sum(axis=0)
        self._squares += np.tensordot(shares, steps * steps, 1)
        self._products += np.tensordot(shares * weight_steps, steps, 1)
        self._weight += float(weights.sum())
        self._weight_squares += float(shares @ weight_steps**2)

    def estimate(self) -> Estimate:
        mean = self._sums / self._weight
        variance = self._squares - 2 * mean * self._products + mean * mean * self._weight_squares
        return Estimate(mean, np.sqrt(np.maximum(variance, 0)) / self._weight)
