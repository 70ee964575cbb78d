"""What remains of a CDS when its counterparty defaults, as an integrand of the joint density.

One side of the wedge gives every leg. The counterparty's default takes away the protection and the premium
that remain, so the standard default leg and the risky annuity are the single-name legs less those two
expectations, and the CVA is the expectation of their positive difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Flags, Floats, Ints
from app.engine.book import Book
from app.engine.mesh import Layout, Nodes
from app.engine.positive_part import Sampled, positive_part
from app.engine.quadrature import Rows
from app.engine.rules import integral_and_error

# The integrals, in order. With fair spreads, the exposures at those two follow.
LOST_PROTECTION, LOST_ANNUITY, EXPOSURE = range(3)

# An annuity's tolerance is 100 times a price's. The cap keeps an absurd spread from asking the impossible.
_SPREAD_COST_RANGE = (0.01, 1e4)
_MAX_NEWTON_STEPS = 60


def spread_cost(spread: Floats) -> Floats:
    """What a unit of error in an annuity costs in price."""
    return np.fmin(np.fmax(spread, _SPREAD_COST_RANGE[0]), _SPREAD_COST_RANGE[1])


@dataclass(frozen=True)
class Position:
    """Per region: the reference's drift and loss, the trade's spread, and 1 for a buyer or −1 for a seller."""

    drift: Floats
    loss: Floats
    spread: Floats
    sign: Floats


class CloseOut:
    """The integrand at the trades' own spreads."""

    functions = 3

    def __init__(self, book: Book, layout: Layout, position: Position) -> None:
        self._book, self._layout, self._position = book, layout, position

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        cells, nt, ny = nodes.y.shape
        rule, weight = self._layout.distance, nodes.weight
        drift = self._position.drift[nodes.region].repeat(nt)
        legs = self._book.remaining(nodes.piece.repeat(nt), nodes.t.ravel(), nodes.y.reshape(-1, ny), drift)
        protection, annuity = (leg.reshape(cells, nt, ny) for leg in legs)
        protection *= self._position.loss[nodes.region, None, None]
        weighted = np.stack((protection, annuity), axis=1) * weight[:, None]

        summary = np.empty((cells, 5, nt))
        summary[:, :2], summary[:, 2:4] = integral_and_error(weighted, rule)
        summary[:, 4] = self._book.protected(nodes.piece)[:, None]
        if self._book.accrues:
            # The premium accrued by then is paid, whichever name defaults.
            accrued = self._book.on_default(nodes.piece, nodes.t)[1]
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


class CloseOutWithFairSpreads(CloseOut):
    """Also solves for the close-out and Blanchet-Patras fair spreads, and has the mesh refined for them.

    Both prices are linear in the spread but for the CVA, which is convex in it with a known slope, so
    Newton's method converges from the risk-free fair spread.
    """

    functions = 5

    def __init__(
        self,
        book: Book,
        layout: Layout,
        position: Position,
        *,
        protection: Floats,
        annuity: Floats,
        exposed: Floats,
    ) -> None:
        """`protection` and `annuity` are the risk-free legs, and `exposed` the counterparty's loss rate."""
        super().__init__(book, layout, position)
        self._protection, self._annuity, self._exposed = protection, annuity, exposed
        self._start = np.where(annuity > 0, protection / annuity, 0)
        #: (2, regions), and whether each was found.
        self.fair_spreads: Floats = np.array((self._start, self._start))
        self.found: Flags = np.array((annuity > 0, (annuity > 0) & (position.sign > 0)))

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        sign = self._position.sign
        count = len(sign)
        time_weights = self._layout.time.weights
        slots = np.concatenate((region, region + count))

        def totals(rows: Floats) -> Floats:
            """Integrate (2, cells, nt) along t, by region."""
            sums = np.bincount(slots, (rows * time_weights).sum(axis=2).ravel(), 2 * count)
            return np.asarray(sums, dtype=np.float64).reshape(2, count)

        # Each price is level − spread·annuity + factor·exposure, signed as the buyer's.
        lost_protection, lost_annuity = totals(samples[0][:, :2].swapaxes(0, 1))
        level = np.array((self._protection, np.maximum(self._protection - lost_protection, 0)))
        annuity = np.array((self._annuity, self._annuity - lost_annuity))
        factor = np.array((-sign * self._exposed, self._exposed))
        present = np.bincount(region, minlength=count) > 0
        wanted = np.array((present, present & (sign > 0)))

        spread = np.concatenate((self._position.spread[None], self.fair_spreads))
        parts = self._exposure(region, samples, spread)
        exposure, exposed_annuity, error = parts
        step, slope, found = np.zeros((2, count)), annuity, np.zeros((2, count), dtype=np.bool_)
        for _ in range(_MAX_NEWTON_STEPS):
            last_step, last_slope = step, slope
            price = level - spread[1:] * annuity + factor * totals(exposure[1:])
            slope = annuity + factor * sign * totals(exposed_annuity[1:])
            moving = wanted & ~found & (slope > 0)
            step = np.where(moving, price / slope, 0)
            spread[1:] = np.maximum(spread[1:] + step, 0)
            # The second test foresees a price under 1e-12 from the curvature met in the last step.
            foreseen = (np.abs(step) < 0.01 * np.abs(last_step)) & (np.abs(step * (slope - last_slope)) < 2e-10)
            found |= (np.abs(price) < 1e-12) | (moving & foreseen)
            moving &= ~found
            if not moving.any():
                break
            np.copyto(parts[:, 1:], self._exposure(region, samples, spread[1:]), where=moving[:, region, None])
        found &= self._annuity > 0
        self.found = np.where(wanted, found, self.found)
        self.fair_spreads = np.where(wanted & ~found, self._start, spread[1:])
        return self._rows(region, samples[0], spread, exposure, error)
