"""Correlated names as sums of independent streams: the common factors, and one for each name.

What the factors leave of the correlation matrix, E, is split as L·Lᵀ. Where they explain every pair it is diagonal,
and a step costs time linear in the names. The rows of L⁻ᵀ give each name's innovation: the part of its motion that
the factors and the other names do not foretell, over that part's variance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from app.engine.numerics.arrays import Floats, Ints
from app.engine.paths.holdings import Correlations, Portfolio
from app.engine.paths.streams import Keys, key_of

_NEGLIGIBLE = 1e-12
# The factors are given up if they leave some blend of the names less than this share of its own variance.
_LEAST_LEFT = 0.25


class Blends(NamedTuple):
    """Row j is the sum of weights[k] times the stream columns[k], for k from starts[j] to starts[j + 1]."""

    starts: Ints
    columns: Ints
    weights: Floats
    #: Its covariance with the defaulter in a year.
    led: Floats

    @classmethod
    def of(cls, matrix: Floats, leader: Floats) -> "Blends":
        rows, columns = np.nonzero(np.abs(matrix) > _NEGLIGIBLE)
        starts = rows.searchsorted(np.arange(len(matrix) + 1))
        return cls(starts, columns.copy(), matrix[rows, columns], matrix @ leader)


class Factors:
    """The streams are the names' own, in their order, and then the factors."""

    def __init__(self, portfolio: Portfolio, correlations: Correlations, seed: int) -> None:
        names = [name for credit in portfolio.credits for name in credit.names]
        keys = [key_of(seed, "name", *name) for name in names]
        self.keys: Keys = np.array(keys + [key_of(seed, "factor", label) for label in correlations.factors])
        # A name's motion takes from the names before it. So the parties, which have most exceptions, come late;
        # and a token trade, which must not move the others' paths, comes last.
        ranks = [
            (not portfolio.material[k], k < portfolio.parties, name)
            for k, credit in enumerate(portfolio.credits)
            for name in credit.names
        ]
        order = np.array(sorted(range(len(names)), key=ranks.__getitem__))
        self._back, loadings = order.argsort(), correlations.loadings
        self._lower = np.linalg.cholesky((correlations.matrix - loadings @ loadings.T)[np.ix_(order, order)])
        self._motions = np.hstack((self._lower[np.ix_(self._back, self._back)], loadings))

    def motions(self, defaulter: int | None) -> Blends:
        return Blends.of(self._motions, self._motions[defaulter or 0] * (defaulter is not None))

    def innovations(self, defaulter: int) -> Blends:
        inverse = scipy.linalg.solve_triangular(self._lower, np.eye(len(self._lower)), lower=True)
        rows = np.zeros_like(self._motions)
        rows[:, : len(inverse)] = inverse.T[np.ix_(self._back, self._back)]
        return Blends.of(rows, self._motions[defaulter])


def usable(alternatives: Sequence[Correlations]) -> list[Correlations]:
    """With their factors if all can keep them, and else all without, so that their paths stay close."""
    if all(map(_leaves_room, alternatives)):
        return list(alternatives)
    return [Correlations(each.matrix, (), each.loadings[:, :0]) for each in alternatives]


def _leaves_room(correlations: Correlations) -> bool:
    left = correlations.matrix - correlations.loadings @ correlations.loadings.T
    if np.abs(left - np.diag(left.diagonal())).max() < _NEGLIGIBLE:
        return bool(left.diagonal().min() > 0)
    return eigenvalues_above(left, _LEAST_LEFT * np.linalg.eigvalsh(correlations.matrix)[0])


def eigenvalues_above(matrix: Floats, least: float) -> bool:
    """A Cholesky factor tells this ten times sooner than the eigenvalues do."""
    try:
        np.linalg.cholesky(matrix - least * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True
