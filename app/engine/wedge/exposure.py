"""Exposure at given times, for two straight barriers."""

import math
from itertools import pairwise

import numpy as np

from app.engine.names.line_law import Line
from app.engine.names.line_remaining import legs_at, remaining
from app.engine.names.pair import Position, Profile, settled
from app.engine.numerics.arrays import Floats
from app.engine.numerics.quantile import positive_quantile
from app.engine.wedge import budget
from app.engine.wedge.cds_legs import WedgeCloseOut
from app.engine.wedge.cells import GIVEN_DEFAULT, Layout, Mesh, Passage, Span, spans_of


def profile(position: Position[Line], times: Floats, confidence: float) -> Profile:
    """At rising times before maturity."""
    exposure, contract = _Exposure(position), position.contract
    pieces, spans = contract.pieces_at(times), spans_of(contract)
    rows, error, cumulative_error, highest_floor = [], 0.0, 0.0, 0.0
    steps = zip(pairwise([0.0, *times.tolist()]), pieces.tolist(), contract.on_default(times, pieces)[0], strict=True)
    for (start, t), piece, discount in steps:
        row = []
        # At zero correlation the counterparty's default tells nothing.
        for correlation in (0.0, position.correlation):
            value, rules, floor = exposure.integral([Span(t, t, piece)], GIVEN_DEFAULT, correlation, min(discount, 1))
            row.append(value)
            error = max(error, rules / discount + floor)
        since = [Span(max(s.start, start), min(s.end, t), s.piece) for s in spans if s.start < t and s.end > start]
        value, rules, floor = exposure.integral(
            since, budget.CLOSE_OUT.of(contract), position.correlation, 1 / len(times)
        )
        cumulative_error, highest_floor = cumulative_error + rules, max(highest_floor, floor)
        rows.append((*row, exposure.quantile(t, piece, 1 - confidence), value))
    expected, given, quantile, added = np.array(rows).T
    return Profile(expected, given, quantile, added.cumsum(), float(cumulative_error + highest_floor), float(error))


class _Exposure:
    def __init__(self, position: Position[Line]) -> None:
        self._position, self._left = position, remaining(position.contract, position.laws[0].drift)

    def integral(
        self, spans: list[Span], layout: Layout, correlation: float, share: float
    ) -> tuple[float, float, float]:
        """The exposure over these spans, its rules' error and its floor, to a `share` of the tolerance."""
        position = self._position
        left_out = budget.negligible(position.contract, position.spread, position.tolerance * share)
        mesh = Mesh(Passage(position.laws[1], position.laws[0], correlation), spans, left_out, layout)
        floor = budget.floor(position.contract, position.spread, left_out / share, 2 * mesh.kernel.error)
        goal = budget.goal(position.tolerance, floor) * share
        lost = settled(WedgeCloseOut(position, self._left, mesh, goal, 0.0), position.spread)
        return max(lost.exposure, 0.0), lost.error, floor

    def quantile(self, t: float, piece: int, tail: float) -> float:
        position, reference = self._position, self._position.laws[0]

        def value(y: Floats) -> Floats:
            protection, annuity = legs_at(self._left, np.array([piece]), np.array([t]), y[None])[0]
            values: Floats = position.sign * (position.losses[0] * protection - position.spread * annuity)
            return values

        centre, reach = reference.distance + reference.drift * t, 8 * math.sqrt(t)
        y = np.linspace(max(centre - reach, 0), max(centre, 0) + reach, 65)
        return positive_quantile(value, lambda levels: reference.survival_beyond(levels, t), y, tail)
