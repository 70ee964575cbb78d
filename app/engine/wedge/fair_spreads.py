"""The close-out and Blanchet-Patras fair spreads, solved on the values that the legs were integrated from.

Both prices are linear in the spread but for the CVA, which is convex in it with a known slope, so Newton's
method converges from the risk-free fair spread. The solving happens inside the integration, so that the
mesh is refined for these spreads as well as for the trade's own.
"""

from collections.abc import Sequence

import numpy as np

from app.engine.names.line_values import LineValues
from app.engine.numerics.arrays import Flags, Floats, Ints
from app.engine.wedge.cells import Layout
from app.engine.wedge.close_out import CloseOut, Stakes
from app.engine.wedge.quadrature import Rows

_MAX_STEPS = 60
# How near to zero a price must come, per unit of notional.
_SOLVED = 1e-12


class CloseOutWithFairSpreads(CloseOut):
    """Arrays of shape (2, regions) hold the close-out convention and then the paper's."""

    functions = 5

    def __init__(
        self,
        lines: LineValues,
        layout: Layout,
        position: Stakes,
        *,
        protection: Floats,
        annuity: Floats,
        exposed: Floats,
    ) -> None:
        """`protection` and `annuity` are the risk-free legs, and `exposed` the counterparty's loss rate."""
        super().__init__(lines, layout, position)
        self._protection, self._annuity = protection, annuity
        self._factor = np.array((-position.sign * exposed, exposed))
        self._wanted: Flags = np.array((annuity > 0, (annuity > 0) & (position.sign > 0)))
        self._start = np.where(annuity > 0, protection / annuity, 0)
        #: NaN where there is none.
        self.fair_spreads: Floats = np.where(self._wanted, self._start, np.nan)

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        sign, count = self._position.sign, len(self._start)
        time_weights = self._layout.time.weights
        slots = (region + count * np.arange(4)[:, None]).ravel()

        def totals(rows: Floats) -> Floats:
            """Integrate (2, 2, cells, nt) along t, by region."""
            sums = np.bincount(slots, np.einsum("abct,t->abc", rows, time_weights).ravel(), 4 * count)
            return np.asarray(sums, dtype=np.float64).reshape(2, 2, count)

        # Each price is level − spread·annuity + factor·exposure, signed as the buyer's.
        lost, rough = totals(np.array((samples[0][:, :2].swapaxes(0, 1), self._rough_exposure(region, samples))))
        level = np.array((self._protection, np.maximum(self._protection - lost[0], 0)))
        annuity = np.array((self._annuity, self._annuity - lost[1]))
        present = np.bincount(region, minlength=count) > 0

        slope = annuity + self._factor * sign * rough[1]
        step = np.where(slope > 0, (level - self._start * annuity + self._factor * rough[0]) / slope, 0)
        spread = np.concatenate((self._position.spread[None], np.maximum(self._start + step, 0)))
        parts = self._exposure(region, samples, spread)
        moving, found = self._wanted & present, np.zeros((2, count), dtype=np.bool_)
        for _ in range(_MAX_STEPS):
            last_step, last_slope = np.abs(step), slope
            exposure, exposed_annuity = totals(parts[:2, 1:])
            price = level - spread[1:] * annuity + self._factor * exposure
            slope = annuity + self._factor * sign * exposed_annuity
            found |= np.abs(price) < _SOLVED
            moving &= slope > 0
            step = np.where(moving, price / slope, 0)
            spread[1:] = np.maximum(spread[1:] + step, 0)
            # A step much smaller than the last meets the same curvature, which foretells the next price.
            small = np.abs(step) < 0.02 * last_step
            found |= moving & small & (np.abs(slope - last_slope) * step * step < 2 * _SOLVED * last_step)
            moving &= ~found
            if not moving.any():
                break
            np.copyto(parts[:, 1:], self._exposure(region, samples, spread[1:]), where=moving[:, region, None])
        np.copyto(self.fair_spreads, np.where(found & self._wanted, spread[1:], np.nan), where=present)
        return self._rows(region, samples[0], spread, parts[0], parts[2])

    def _rough_exposure(self, region: Ints, samples: Sequence[Floats]) -> Floats:
        """The exposure and its annuity at the risk-free fair spread, ignoring the kink: enough for a first step."""
        summary, protection, annuity, integrals = samples
        value = (protection - self._start[region, None, None] * annuity) * self._position.sign[region, None, None]
        weight = integrals[:, :, 2] * (value > 0)
        rough: Floats = (np.array((value, annuity)) * weight) @ self._layout.distance.weights * summary[:, 4]
        return rough
