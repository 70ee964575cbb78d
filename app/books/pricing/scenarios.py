"""A scenario as the book that editing the tables by hand would give."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from app.books.model import Book, Curve, Json, Market, Move, Scenario
from app.books.pricing.requests import Requests
from app.books.pricing.sending import Answers
from app.books.pricing.spreads import moved_curve, with_curves
from app.books.values.dates import years_to

#: Netting sets times scenarios.
MAX_ROWS = 100_000
_NO_MOVE = (1, 0)


def within_limit(book: Book) -> list[Scenario]:
    """The first scenarios, as many as the book has room for."""
    return book.scenarios[: MAX_ROWS // max(len(book.netting_sets), 1)]


def moving_curves(book: Book, scenario: Scenario) -> list[Curve]:
    return [curve for curve in book.curves.values() if _spread_move(curve, scenario.moves) != _NO_MOVE]


def moved_book(requests: Requests, scenario: Scenario, answers: Answers) -> Book:
    """A curve whose quotes cannot be moved has an `error`."""
    book, moves = requests.book, scenario.moves
    rate_shift = math.fsum(move.rate_shift for move in moves)
    shift = math.fsum(move.correlation_shift for move in moves)
    level = next((move.correlation for move in moves if move.correlation is not None), book.options.correlation)
    options = replace(
        book.options,
        rate=_plus(book.options.rate, rate_shift),
        correlation=_plus(level, shift),
        sector_correlation=_plus(book.options.sector_correlation, shift),
    )
    moved = {
        curve.name: moved_curve(requests, curve, *_spread_move(curve, moves), answers)
        for curve in moving_curves(book, scenario)
    }
    return replace(
        with_curves(book, book.curves | moved),
        options=options,
        trades=[replace(t, correlation=_plus(t.correlation, shift)) for t in book.trades] if shift else book.trades,
        markets={code: _moved_market(market, rate_shift, book.valuation_date) for code, market in book.markets.items()},
    )


def _plus(value: float | None, change: float) -> float | None:
    """Rounded, so that 0.4 + 0.2 is the 0.6 that one would type."""
    return round(value + change, 12) if value is not None and change else value


def _spread_move(curve: Curve, moves: Sequence[Move]) -> tuple[float, float]:
    """A factor and then basis points, so that the order of the rows changes nothing.

    A row moves the furthest name that it names along a chain of proxies, and the curve follows by its multiple of that.
    """
    factor, added, chain = 1.0, [], curve.chain
    for move in moves:
        if named := [link for link in chain if move.names is None or link.source.name in move.names]:
            factor *= move.spread_factor
            added.append(move.spread_bp * named[-1].multiple)
    return factor, math.fsum(added)


def _moved_market(market: Market, shift: float, today: date) -> Market:
    """Par rates and zero rates move as they are written, and a discount factor by its zero rate."""

    def moved(values: Json) -> Json:
        if "discount_factor" in values:
            return values | {"discount_factor": values["discount_factor"] * math.exp(-shift * years_to(values, today))}
        field = "par_rate" if "par_rate" in values else "zero_rate"
        return values | {field: _plus(values[field], shift)}

    return replace(market, rates=[point._replace(values=moved(point.values)) for point in market.rates])
