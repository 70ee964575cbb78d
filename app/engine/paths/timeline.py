"""The times at which every name is drawn, with each barrier as a straight line between them.

Against straight lines a crossing between two times has an exact probability, so the lines are the only error. They
are fitted by least squares: chords would all lie on one side of a barrier, and bias every default.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import legendre

from app.engine.names import scaled
from app.engine.names.curve_law import CurveLaw
from app.engine.names.pair import Law
from app.engine.numerics.arrays import Floats
from app.engine.numerics.steps import Steps
from app.engine.paths.holdings import Portfolio

#: Multiplies the number of steps and strides. Raising it shows their bias.
REFINEMENT = 1.0
# Steps for each one that the two-name grid would take.
_FINENESS = 1.5
# The share of a party's defaults, and the chance of a reference's, that may come before the barriers are followed.
_EARLY = 3e-4
_MOST_REFERENCE_KNOTS, _MOST_STEPS = 40, 150
# A barrier leaves a knot like a square root, so the next step is cut at these shares of that.
_AFTER_KNOT = np.array([0.25, 0.6])
_GAUSS_POINTS, _GAUSS_WEIGHTS = (np.array(legendre.leggauss(4)) + np.array([[1], [0]])) / 2


class Timeline(NamedTuple):
    #: From 0. The barriers are flat over the first step.
    times: Floats
    #: (times, names): the parties, then the references.
    barriers: Floats
    refinement: float


def timeline_of(portfolio: Portfolio) -> Timeline:
    parties, laws, end = portfolio.parties, portfolio.parties + portfolio.references, np.array([portfolio.maturity])
    start = scaled.start_of(portfolio.references, min(h.contract.maturity for h in portfolio.holdings) / 50, _EARLY)
    chances = [max(portfolio.weighted_chance(party), 1e-9) for party in range(len(parties))]
    start = min(scaled.start_of([law], start, _EARLY * chance) for law, chance in zip(parties, chances, strict=True))

    knots = {knot for law in parties for knot in law.knots} | _sharpest_knots(portfolio.references, end[0])
    stretches = scaled.stretches(knots, start, end)
    t = scaled.samples_of(stretches)
    densities = [
        law.default_density(t) * (portfolio.size(t) / chance + 0.1)
        for law, chance in zip(parties, chances, strict=True)
    ]
    stakes = t * np.max([*densities, np.mean([law.default_density(t) for law in portfolio.references], axis=0)], axis=0)
    barriers = np.array([scaled.scaled_barrier(law, t) for law in laws])
    steps = scaled.divided(stretches, barriers, stakes / 5, _FINENESS * REFINEMENT, _MOST_STEPS * REFINEMENT)
    after_knots = (steps.origins > 0) & (steps.edges[:-1] <= steps.origins * (1 + 1e-9))
    steps, _ = steps.cut(steps.at(_AFTER_KNOT)[after_knots].ravel())
    lines = _fitted_lines(laws, steps)
    return Timeline(np.append(0.0, steps.edges), np.vstack((lines[0], lines)), REFINEMENT)


def _sharpest_knots(references: tuple[Law, ...], end: float) -> set[float]:
    jumps: dict[float, float] = defaultdict(float)
    for law in references:
        if isinstance(law, CurveLaw):
            for knot, jump in zip(law.knots, np.abs(np.diff(np.sqrt(law.curve.rates))).tolist(), strict=True):
                jumps[knot] += jump if knot < end else 0
    return set(sorted(jumps, key=lambda knot: -jumps[knot])[:_MOST_REFERENCE_KNOTS])


def _fitted_lines(laws: tuple[Law, ...], steps: Steps) -> Floats:
    """(edges, names): every step counts the same, however short."""
    t, lengths = steps.at(_GAUSS_POINTS), np.diff(steps.edges)[:, None]
    weights, later = _GAUSS_WEIGHTS * steps.pace(_GAUSS_POINTS) / lengths, (t - steps.edges[:-1, None]) / lengths
    barriers = np.array([scaled.scaled_barrier(law, t) for law in laws]) * np.sqrt(t) * weights
    sums, gram = np.zeros((len(steps.edges), len(laws))), np.full((2, len(steps.edges)), [[1 / 6], [2 / 3]])
    sums[:-1] += (barriers * (1 - later)).sum(axis=2).T
    sums[1:] += (barriers * later).sum(axis=2).T
    gram[1, [0, -1]] = 1 / 3
    lines: Floats = scipy.linalg.solveh_banded(gram, sums)
    lines[0] = np.maximum(lines[0], 0.1 * math.sqrt(steps.edges[0]))
    return lines
