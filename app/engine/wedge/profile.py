"""Exposure at given times, for two straight barriers."""

import math
from itertools import pairwise

import numpy as np

from app.engine.names.line_law import survival_beyond
from app.engine.names.line_values import LineValues
from app.engine.names.pair import Position
from app.engine.numerics.arrays import Floats
from app.engine.wedge import budget
from app.engine.wedge.cells import GIVEN_DEFAULT, Layout, Mesh, Region, Span, passage, spans_of
from app.engine.wedge.close_out import EXPOSURE, CloseOut, Stakes
from app.engine.wedge.quadrature import integrate

_ZOOMS, _ZOOM_CELLS, _ZOOM_POINTS = 5, 4, 16


class Profile:
    """Per unit of notional, at rising times before maturity."""

    def __init__(self, deal: Position, times: list[float], discount: Floats) -> None:
        self._deal, self._times, self._discount = deal, times, discount
        self._lines = LineValues([deal.contract])
        self._spans = spans_of(self._lines, 0)
        self._pieces = np.searchsorted([span.end for span in self._spans], times, side="right")

    def expected(self, correlation: float) -> tuple[Floats, float]:
        """Exposure given the counterparty's default, and its error. At zero correlation the default tells nothing."""
        spans = [[Span(t, t, piece)] for t, piece in zip(self._times, self._pieces.tolist(), strict=True)]
        values, error, floor = self._integrate(spans, GIVEN_DEFAULT, correlation, np.minimum(self._discount, 1))
        return values / self._discount, float((error / self._discount + floor).max())

    def cumulative_cva(self) -> tuple[Floats, float]:
        spans = [
            [
                Span(max(span.start, start), min(span.end, end), span.piece)
                for span in self._spans
                if span.start < end and span.end > start
            ]
            for start, end in pairwise([0.0, *self._times])
        ]
        share = np.full(len(spans), 1 / len(spans))
        values, error, floor = self._integrate(spans, budget.CLOSE_OUT.of(self._deal), self._deal.correlation, share)
        return self._deal.losses[1] * values.cumsum(), float(error.sum() + floor.max())

    def _integrate(
        self, spans: list[list[Span]], layout: Layout, correlation: float, share: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Each list of spans' exposure, its rules' error and its floor, to a `share` of the tolerance."""
        deal, lines = self._deal, self._lines
        side = passage(deal.laws, deal.correlation, 1)._replace(correlation=correlation)
        position = Stakes(
            *(np.full(len(spans), value) for value in (side.other_drift, deal.losses[0], deal.spread, deal.sign))
        )
        tolerance = deal.contract.tolerance
        left_out = budget.negligible(lines, position.spread, tolerance * share)
        regions = [Region(side, some, probability) for some, probability in zip(spans, left_out.tolist(), strict=True)]
        mesh = Mesh(regions, layout)
        floor = budget.floor(lines, position.spread, left_out / share, 2 * mesh.kernel_error)
        integrals = integrate(mesh, CloseOut(lines, layout, position), budget.goal(tolerance, floor) * share)
        return np.maximum(integrals.values[:, EXPOSURE], 0), integrals.error, floor

    def quantiles(self, confidence: float) -> Floats:
        levels = [
            self._quantile(t, piece, 1 - confidence)
            for t, piece in zip(self._times, self._pieces.tolist(), strict=True)
        ]
        return np.array(levels) / self._discount

    def _quantile(self, t: float, piece: int, tail: float) -> float:
        """The value exceeded with probability `tail`, or 0.

        The value need not be monotone in the reference's distance. It is taken as linear between points
        of a grid, which is refined wherever it crosses the level found so far.
        """
        deal = self._deal
        x, m, time = (np.array([value]) for value in (deal.laws[0].distance, deal.laws[0].drift, t))
        centre, reach = float(x[0] + m[0] * t), 8 * math.sqrt(t)
        y = np.linspace(max(centre - reach, 0), max(centre, 0) + reach, 65)
        level = 0.0
        for _ in range(_ZOOMS):
            protection, annuity = self._lines.remaining(np.array([piece]), time, y[None], m)
            value = deal.sign * (deal.losses[0] * protection[0] - deal.spread * annuity[0])
            low, high = np.minimum(value[:-1], value[1:]), np.maximum(value[:-1], value[1:])
            mass = np.maximum(-np.diff(survival_beyond(y, x, m, time)), 0)
            # Each level is paired with one just under it, so that a flat stretch makes a step.
            levels = np.unique(np.concatenate((value, value - 1e-13 * np.abs(value).max(), [0.0])))[::-1]
            above = np.clip((high - levels[:, None]) / np.maximum(high - low, 1e-300), 0, 1) @ mass
            if above[-1] <= tail:
                return 0.0
            level = float(np.interp(tail, above, levels))
            # Neighbours too, since the value may peak between two points.
            near = np.convolve((low <= level) & (level <= high), np.ones(3), mode="same") > 0
            widest = np.argsort(-(high - low) * near)[: min(int(near.sum()), _ZOOM_CELLS)]
            y = np.unique(np.concatenate((y, np.linspace(y[widest], y[widest + 1], _ZOOM_POINTS + 1)[1:-1].ravel())))
        return max(level, 0.0)
