"""Curves whose spreads are scaled or moved. An upfront moves by its quoted spread, which has to be asked for first."""

from collections.abc import Iterable
from dataclasses import replace

from app.books.model import Book, Curve
from app.books.pricing.replies import Request
from app.books.pricing.requests import Requests
from app.books.pricing.sending import Answers

_UPFRONT = "points_upfront"


def upfront_requests(requests: Requests, curves: Iterable[Curve]) -> list[Request]:
    """What `moved_curve` reads."""
    return [
        requests.for_quoted_spread(curve, point)
        for curve in curves
        for point in curve.points
        if _UPFRONT in point.values
    ]


def moved_curve(requests: Requests, curve: Curve, factor: float, added_bp: float, answers: Answers) -> Curve:
    """It has an `error` if an upfront stands for no spread, or a spread falls below 0."""
    points = []
    for point in curve.points:
        values = {field: value for field, value in point.values.items() if field != _UPFRONT}
        if _UPFRONT in point.values:
            result, error, _ = requests.for_quoted_spread(curve, point).reply(answers)
            if error:
                return replace(curve, error=error)
            values["quoted_spread_bp"] = result["fit"][0]["model_spread_bp"]
        field = "quoted_spread_bp" if "quoted_spread_bp" in values else "spread_bp"
        if (spread := round(values[field] * factor + added_bp, 10)) < 0:
            return replace(curve, error=f"{point.place}: {curve.name}: the spread would fall to {spread:g} bp")
        points.append(point._replace(values=values | {field: spread}))
    return replace(curve, points=points)


def with_curves(book: Book, curves: dict[str, Curve]) -> Book:
    return replace(book, curves=curves, own=book.own and curves[book.own.name])


def proxy_requests(requests: Requests) -> list[Request]:
    """What `with_proxies` reads."""
    unfilled = (curve for curve in requests.book.curves.values() if not curve.points)
    return upfront_requests(requests, (curve.chain[-1].source for curve in unfilled if curve.proxy))


def with_proxies(requests: Requests, answers: Answers) -> Requests:
    """Those of the book in which a proxy has its points even if its source is quoted by upfronts."""

    def filled(curve: Curve) -> Curve:
        if curve.points or not curve.proxy:
            return curve
        scaled = moved_curve(requests, *curve.chain[-1], 0, answers)
        return replace(curve, points=scaled.points, error=scaled.error)

    book = requests.book
    return Requests(with_curves(book, {label: filled(curve) for label, curve in book.curves.items()}))
