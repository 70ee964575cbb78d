"""What remains of a CDS when its counterparty defaults, as an integrand of the joint density.

One side of the wedge gives every leg. The counterparty's default takes away the protection and the premium
that remain, so the standard default leg and the risky annuity are the single-name legs less those two
expectations, and the CVA is the expectation of their positive difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.names.line_values import LineValues
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.lobatto import integral_and_error
from app.engine.wedge.budget import spread_cost
from app.engine.wedge.cells import Layout, Nodes
from app.engine.wedge.positive_part import Sampled, positive_part
from app.engine.wedge.quadrature import Rows

# The integrals, in order. With fair spreads, the exposures at those two follow.
LOST_PROTECTION, LOST_ANNUITY, EXPOSURE = range(3)


@dataclass(frozen=True)
class Stakes:
    """Per region: the reference's drift and loss, the trade's spread, and 1 for a buyer or −1 for a seller."""

    drift: Floats
    loss: Floats
    spread: Floats
    sign: Floats


class CloseOut:
    """The integrand at the trades' own spreads."""

    functions = 3

    def __init__(self, lines: LineValues, layout: Layout, position: Stakes) -> None:
        self._lines, self._layout, self._position = lines, layout, position

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        cells, nt, ny = nodes.y.shape
        rule, weight = self._layout.distance, nodes.weight
        drift = self._position.drift[nodes.region].repeat(nt)
        legs = self._lines.remaining(nodes.piece.repeat(nt), nodes.t.ravel(), nodes.y.reshape(-1, ny), drift)
        protection, annuity = (leg.reshape(cells, nt, ny) for leg in legs)
        protection *= self._position.loss[nodes.region, None, None]
        weighted = np.stack((protection, annuity), axis=1) * weight[:, None]

        summary = np.empty((cells, 5, nt))
        summary[:, :2], summary[:, 2:4] = integral_and_error(weighted, rule)
        summary[:, 4] = self._lines.protected(nodes.piece)[:, None]
        if self._lines.accrues:
            # The premium accrued by then is paid, whichever name defaults.
            accrued = self._lines.on_default(nodes.piece, nodes.t)[1]
            mass, mass_error = integral_and_error(weight, rule)
            summary[:, 1] -= accrued * mass
            summary[:, 3] += accrued * mass_error
        running = (weighted @ rule.running).swapaxes(1, 2)
        return summary, protection, annuity, np.concatenate((running, weight[:, :, None]), axis=2)

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        spread = self._position.spread[None]
        exposure, _, error = self._exposure(region, samples, spread)
        return self._rows(region, samples[0], spread, exposure, error)

    def _exposure(self, region: Ints, samples: Sequence[Floats], spread: Floats) -> Floats:
        """The positive part's three results, (3, spreads, cells, nt), for `spread` (spreads, regions)."""
        cells, nt, _ = samples[1].shape
        row_region = region.repeat(nt)
        sampled = Sampled(*(array.reshape(cells * nt, *array.shape[2:]) for array in samples[1:]))
        sign = self._position.sign[row_region]
        parts = positive_part(sampled, sign, spread[:, row_region], self._layout.distance)
        # After maturity a last coupon may be pending, but there is no contract to close out.
        protected: Floats = parts.reshape(3, -1, cells, nt) * samples[0][:, 4]
        return protected

    def _rows(self, region: Ints, summary: Floats, spread: Floats, exposure: Floats, error: Floats) -> Rows:
        values = np.concatenate((summary[:, :2], exposure.swapaxes(0, 1)), axis=1)
        cost = np.ones(values.shape[:2])
        cost[:, LOST_ANNUITY] = spread_cost(np.fmax.reduce(spread))[region]
        # The legs' errors count twice: in their own integrals and in the positive part.
        legs_error = summary[:, 2] + cost[:, LOST_ANNUITY, None] * summary[:, 3]
        return Rows(values, cost, 2 * legs_error + error.max(axis=0))
