"""The joint law of two defaults, summed over the grid."""

import numpy as np

from app.engine.grid import weights
from app.engine.grid.passage import AT_END, Pair, snapped, steps_ending, steps_for
from app.engine.grid.refinement import Solution
from app.engine.grid.weights import Integral
from app.engine.names.pair import JointLaw, Law
from app.engine.names.remaining import STAGES
from app.engine.numerics.arrays import Floats

JOINT_TOLERANCES = (1e-6, 1e-3)
# That of a density, per year.
_DENSITY_TOLERANCE = 1e-5
# What capping a barrier, or flooring a hazard rate, can add to both names' default.
_SPURIOUS = 5e-10
# Errors of opposite sign at different times may cancel in the estimate, and not in the answer.
_DOUBT = 2.0


def joint_law(laws: tuple[Law, Law], correlation: float, years: Floats) -> JointLaw:
    pair, years = Pair(laws, correlation), snapped(laws, years)
    steps = steps_for([pair], years, pointwise=True)
    solution, ending = Solution(pair, steps), steps_ending(steps, years)
    cells, parent = steps.cut(years, 2, weights.WIDEST_CELL)
    integrals, rows = (
        [Integral(law, steps, cells, parent) for law in laws],
        STAGES * (steps_ending(cells, years) + 1) - 1,
    )
    default, survival, density = (
        np.column_stack([getattr(law, quantity)(years) for law in laws])
        for quantity in ("default_probability", "survival", "default_density")
    )

    def answers(_: int, law: Floats) -> Floats:
        """By horizon: each name's chance of defaulting first; then each one's density of that."""
        alive = law.sum(axis=-1, keepdims=True)
        first = [
            integral.masses(alive[..., k, :, :, :])[..., 0].cumsum(axis=-1) for k, integral in enumerate(integrals)
        ]
        at_horizon = np.moveaxis(alive[..., ending, AT_END, 0], -2, -1)
        by_horizon = np.stack(first, axis=-1)[..., rows, :]
        return np.concatenate((by_horizon, density * at_horizon), axis=-2)

    floor, least = weights.floor(pair, steps), np.minimum(default, survival).min(axis=1)
    # The covariance cannot be further than `least` from its true value.
    allowed = JOINT_TOLERANCES[1] * np.sqrt(default * survival).prod(axis=1)
    goal = np.minimum(np.where(least > allowed, 0.9 * allowed - _SPURIOUS, 1), JOINT_TOLERANCES[0] - floor) / _DOUBT
    goals = np.concatenate((np.maximum(goal, _SPURIOUS / 4), _DENSITY_TOLERANCE * np.maximum(density.max(axis=1), 1)))
    while solution.refine(answers, goals):
        pass

    law, errors = solution.extrapolated()[0], _DOUBT * solution.errors[: len(years)]
    first = np.clip(answers(0, law)[: len(years)], 0, default)
    both = np.clip((default - first).sum(axis=1), np.maximum(default.sum(axis=1) - 1, 0), default.min(axis=1))
    covariance_error = np.minimum(errors + _SPURIOUS + weights.unsolved(pair, steps) / 10, least)
    alive = law[:, ending, AT_END].sum(axis=-1).T
    return JointLaw(first, alive, both, errors + floor, both - default.prod(axis=1), covariance_error)
