"""The joint law of two defaults, from both sides of the wedge."""

import math

import numpy as np

from app.engine.names.line_law import Line, default_probability, survival_beyond
from app.engine.names.pair import JointLaw
from app.engine.numerics.arrays import Floats
from app.engine.numerics.compiled import kernel
from app.engine.wedge.cells import GIVEN_DEFAULT, TO_LAYER, Layout, Mesh, Nodes, Passage, Span
from app.engine.wedge.quadrature import integrate

JOINT_TOLERANCES = (1e-9, 1e-5)
_LAYOUT = Layout(32, 56, 4.0, TO_LAYER)


def joint_law(laws: tuple[Line, Line], correlation: float, years: Floats) -> JointLaw:
    rows = [_at(laws, correlation, horizon) for horizon in years.tolist()]
    return JointLaw(*(np.array(column) for column in zip(*rows, strict=True)))


@kernel
def _afterwards(t: Floats, y: Floats, drift: float, horizon: float) -> Floats:
    """After a first default: 1, the survivor's default by the horizon, and its survival to it."""
    payoffs = np.ones((3, *y.shape))
    for row in range(len(t)):
        left = max(horizon - t[row], 1e-30)
        for j in range(y.shape[1]):
            payoffs[1, row, j] = default_probability(y[row, j], drift, left)
            payoffs[2, row, j] = survival_beyond(0.0, y[row, j], drift, left)
    return payoffs


def _at(laws: tuple[Line, Line], correlation: float, horizon: float) -> tuple[object, ...]:
    """A row of a JointLaw.

    The covariance must be right relative to the indicators' deviations, however small they are. It is
    P(both) − p1·p2 while defaults are rare. Once one name is doomed that cancels, and it is found from
    the chance that the doomed one is the only survivor.
    """
    t, goal = np.array([horizon]), JOINT_TOLERANCES[0] / 4
    default, survival = ([float(f(law, t)[0]) for law in laws] for f in (Line.default_probability, Line.survival))
    deviation = math.prod(math.sqrt(p * q) for p, q in zip(default, survival, strict=True)) or 1.0
    covariance_cost = min(max(JOINT_TOLERANCES[0] / JOINT_TOLERANCES[1] / deviation, 1), 1e290)
    doomed = survival.index(min(survival)) if min(survival) < 0.5 else None

    first, alive = [], []
    both = error = covariance_error = 0.0
    covariance = -default[0] * default[1] if doomed is None else default[1 - doomed] * survival[doomed]
    for k, other in ((0, 1), (1, 0)):

        def payoffs(nodes: Nodes, drift: float = laws[other].drift) -> Floats:
            return _afterwards(nodes.t, nodes.y, drift, horizon)

        first_cost = max(1e-3 / max(default[k], 1e-200), 1)
        cost = np.array((first_cost, covariance_cost if doomed is None else 1, covariance_cost * (doomed == other)))
        region = Passage(laws[k], laws[other], correlation), [Span(0, horizon, expires=True)], goal / 50 / cost.max()
        mesh = Mesh(*region, _LAYOUT)
        integrals = integrate(mesh, payoffs, cost, goal)
        alone, joint, only = np.maximum(integrals.values, 0).tolist()
        rule_error = integrals.error + goal / 25
        first.append(alone)
        both, error = both + joint, error + rule_error + mesh.kernel.error * default[k]

        density_cost = np.array((max(float(laws[k].default_density(t)[0]), 1), 0, 0))
        alive.append(integrate(Mesh(*region, GIVEN_DEFAULT), payoffs, density_cost, goal).values[0])
        if doomed in (None, other):
            covariance += joint if doomed is None else -only
            # An error in the kernel counts only on paths that could enter the covariance.
            ends_above = math.erfc(-float(laws[other].barrier(t)[0]) / math.sqrt(2 * horizon)) / 2
            reach = min(default[k], default[other] if doomed is None else ends_above)
            covariance_error += rule_error / covariance_cost + mesh.kernel.error * reach
    return first, alive, both, error, covariance, covariance_error
