"""Fit a name's distance and drift to its quotes.

One quote, the anchor, is repriced exactly, which ties the distance to the drift. The drift then minimises
the squared misses of the others: a scan of its whole range, then zooms on the best point. Nothing depends
on a starting guess or on earlier calls, so the same quotes always give the same fit.
"""

import math
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from app.engine import limits, notices
from app.engine.arrays import Floats
from app.engine.book import Book
from app.engine.errors import InputError, Path, inside
from app.engine.implied_distance import Target, implied_distance
from app.engine.notices import Notices
from app.engine.quotes import Quoted, points_upfront, quoted_contract, tenor_years
from app.engine.rates import Market
from app.engine.results import Calibration, QuoteFit
from app.engine.schedule import tenor_months

DEFAULT_ANCHOR = "5Y"
_DISTANCES = limits.RANGES["distance_to_default"]
_SCAN_POINTS, _MAX_ZOOMS = 21, 30
_ZOOM = -np.cos(np.linspace(0, math.pi, 9))
# The scan is even in asinh(drift / this), so it is densest where real names are.
_DRIFT_SCALE = 0.1
# A name sure to default before its first quote fits equally well at any steep drift. Counting the drift as
# one more miss, this share of the anchor's spread per unit, lets the mildest win instead of rounding noise.
_TIE_BREAK = 1e-7


class Fit(NamedTuple):
    distance: float
    drift: float
    quotes: tuple[QuoteFit, ...]


def calibrate(name: Quoted, market: Market, *, anchor_tenor: str | None = None) -> Calibration:
    """Fit one name. The anchor is the quote of `anchor_tenor`, or else the one nearest 5Y."""
    anchor = anchor_quote(name, ("name",), market, anchor_tenor)
    with inside("name"):
        fit = fit_quotes(name, market, anchor)
    years = tenor_years(name.quotes[anchor].tenor, market)
    warnings = notices.about_rates(market.curve, years) + quote_notices(name, fit, ("name",))
    return Calibration(fit.distance, fit.drift, name.quotes[anchor].tenor.strip().upper(), fit.quotes, warnings)


def anchor_quote(name: Quoted, path: Path, market: Market, anchor_tenor: str | None) -> int:
    """The index of the quote nearest `anchor_tenor`, for requests that have no trade."""
    try:
        years = tenor_years(anchor_tenor or DEFAULT_ANCHOR, market)
    except InputError as error:
        raise InputError(("anchor_tenor",), error.message) from None
    with inside(*path):
        nearest = nearest_quote(name, market, years)
    if anchor_tenor and tenor_months(anchor_tenor) != tenor_months(name.quotes[nearest].tenor):
        raise InputError(
            ("anchor_tenor",), f"must be the tenor of a quote; the nearest is {name.quotes[nearest].tenor}"
        )
    return nearest


def nearest_quote(name: Quoted, market: Market, years: float) -> int:
    """The index of the quote that matures nearest to `years`; of two as near, the later."""
    keys = []
    for index, quote in enumerate(name.quotes):
        with inside("quotes", index):
            maturity = tenor_years(quote.tenor, market)
        keys.append((round(abs(maturity - years), 9), -maturity, index))
    return min(keys)[2]


def quote_notices(name: Quoted, fit: Fit, path: Path) -> Notices:
    found = notices.about_fit(path, fit.quotes)
    if name.drift is None:
        found += notices.about_fitted_limits(path, fit.distance, fit.drift)
    for index, quote in enumerate(name.quotes):
        found += notices.about_spread((*path, "quotes", index, "spread_bp"), quote.spread_bp)
        found += notices.about_spread((*path, "quotes", index, "quoted_spread_bp"), quote.quoted_spread_bp or 0)
    return found


def fit_quotes(name: Quoted, market: Market, anchor: int) -> Fit:
    """Fit the name, repricing quotes[anchor] exactly. A name seen lately is not fitted again."""
    return _remembered_fit(replace(name, label=None), market, anchor)


@lru_cache(maxsize=2048)
def _remembered_fit(name: Quoted, market: Market, anchor: int) -> Fit:
    with np.errstate(all="ignore"):
        return _Fitter(name, market, anchor).fit()


class _Fitter:
    def __init__(self, name: Quoted, market: Market, anchor: int) -> None:
        self._name, self._anchor_index, self._loss = name, anchor, 1 - name.recovery_rate
        order = sorted(range(len(name.quotes)), key=lambda index: tenor_months(name.quotes[index].tenor))
        self._anchor = order.index(anchor)
        self._quotes = [name.quotes[index] for index in order]
        contracts, self._points = [], []
        for index, quote in zip(order, self._quotes, strict=True):
            with inside("quotes", index):
                contracts.append(quoted_contract(quote.tenor, market))
                self._points.append(points_upfront(quote, contracts[-1], self._loss))
        self._book = Book(contracts)
        if self._book.riskless_annuity[0] - self._book.rebate[0] < 1e-3:
            message = "matures tomorrow, with no premium left to pay; leave this quote out"
            raise InputError(("quotes", order[0], "tenor"), message)
        self._coupons = np.array([quote.spread_bp / 1e4 for quote in self._quotes])
        self._values = np.array(self._points) / 100 * [contract.settlement_discount for contract in contracts]

    def fit(self) -> Fit:
        if self._name.drift is not None or len(self._quotes) == 1:
            drift = np.array([self._name.drift or 0.0])
            guess = self._first_guess(drift)
        else:
            drift, guess = self._best_drift()
        distance = self._distances(drift, guess)
        model, market = (1e4 * spreads[0] for spreads in self._par_spreads(distance, drift))
        if not np.abs(model - market)[self._anchor] < 1e-3 or not np.isfinite(model - market).all():
            raise self._unmet()
        rows = zip(self._quotes, market.tolist(), model.tolist(), self._points, strict=True)
        return Fit(
            float(distance[0]),
            float(drift[0]),
            tuple(
                QuoteFit(q.tenor.strip().upper(), quoted, fitted, fitted - quoted, points)
                for q, quoted, fitted, points in rows
            ),
        )

    def _unmet(self) -> InputError:
        drift = (
            "any drift"
            if self._name.drift is None and len(self._quotes) > 1
            else f"a drift of {self._name.drift or 0:g}"
        )
        return InputError(
            ("quotes", self._anchor_index),
            f"cannot be met: no distance to default from {_DISTANCES[0]:g} to {_DISTANCES[1]:g} reprices it, "
            f"with {drift} and a recovery of {self._name.recovery_rate:g}",
        )

    def _first_guess(self, drift: Floats) -> Floats:
        """Roughly, the distance whose default probability is that of the anchor's flat hazard rate."""
        years = self._book.contracts[self._anchor].maturity
        hazard = max(self._coupons[self._anchor] + self._values[self._anchor] / years, 1e-8) / self._loss
        log_probability = math.log(-math.expm1(-min(hazard * years, 5.0)))
        driftless = math.sqrt(years) * (math.sqrt(1 - 2 * log_probability) - 1) + 1e-9
        away = 1 / (1 / driftless - 2 * np.maximum(drift, 0) / log_probability)
        return np.where(drift > 0, away, driftless - drift * min(years, 1 / hazard))

    def _distances(self, drift: Floats, guess: Floats) -> Floats:
        coupon, value = float(self._coupons[self._anchor]), float(self._values[self._anchor])
        if coupon == 0 and value <= 0:
            raise InputError(
                ("quotes", self._anchor_index),
                "cannot be met: any name can default, so its spread must be above 0",
            )
        target = Target(self._anchor, self._loss, coupon, value)
        return implied_distance(self._book, target, drift, guess, _DISTANCES)

    def _par_spreads(self, distance: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The model's and the market's, (candidates, quotes) each."""
        count = len(self._quotes)
        contract = np.tile(np.arange(count), len(drift))
        legs = self._book.today(contract, np.fmax(distance, 0).repeat(count), drift.repeat(count))
        protection, annuity = (leg.reshape(-1, count) for leg in legs)
        return self._loss * protection / annuity, self._coupons + self._values / annuity

    def _misses(self, drift: Floats, guess: Floats) -> tuple[Floats, Floats, Floats]:
        """Each drift's distance, misses, and their sum of squares, which is infinite where the anchor is unmet."""
        distance = self._distances(drift, guess)
        model, market = self._par_spreads(distance, drift)
        misses = np.column_stack((model - market, _TIE_BREAK * market[:, self._anchor] * drift))
        squares = (misses * misses).sum(axis=1)
        return distance, misses, np.where(np.isfinite(distance + squares), squares, np.inf)

    def _best_drift(self) -> tuple[Floats, Floats]:
        """The best drift, and a guess at its distance."""
        lowest, highest = limits.RANGES["drift"]
        reach = math.asinh(highest / _DRIFT_SCALE)
        drift = np.clip(_DRIFT_SCALE * np.sinh(np.linspace(-reach, reach, _SCAN_POINTS)), lowest, highest)
        distance, _, squares = self._misses(drift, self._first_guess(drift))
        if not np.isfinite(squares).any():
            raise self._unmet()
        low, centre, high = _around_best(drift, squares)
        for _ in range(_MAX_ZOOMS):
            known = _guide(drift, distance, squares)
            half = (high - low) / 2
            # The centre goes last, so that one point at least is known to meet the anchor.
            drift = np.append(np.clip(low + half * (_ZOOM + 1), low, high), centre)
            distance, misses, squares = self._misses(drift, np.exp(np.interp(drift, *known)))
            if not np.isfinite(squares).any():
                raise self._unmet()
            if np.isfinite(squares).all():
                point = _interpolated_minimum(misses[:-1])
                # How far off half of the points would be.
                doubt = abs(point - _interpolated_minimum(misses[:-1:2]))
                if doubt < 0.1:
                    centre = min(max(low + half * (point + 1), lowest), highest)
                    # A minimum on the bracket's edge may lie past it: move on without closing in.
                    enclosed = abs(point) < 1 or not lowest + 1e-9 < centre < highest - 1e-9
                    if enclosed and (doubt < 1e-8 or half < 1e-4):
                        break
                    radius = half * max(doubt, 0.01) if enclosed else half
                    low, high = max(centre - radius, lowest), min(centre + radius, highest)
                    continue
            low, centre, high = _around_best(drift, squares)
            if high - low < 1e-8:
                break
        return np.array([centre]), np.exp(np.interp([centre], *_guide(drift, distance, squares)))


def _around_best(drift: Floats, squares: Floats) -> tuple[float, float, float]:
    """The best drift, between its neighbours."""
    best = drift[squares.argmin()]
    below, above = drift[drift < best - 1e-12], drift[drift > best + 1e-12]
    return below.max() if len(below) else best, best, above.min() if len(above) else best


def _guide(drift: Floats, distance: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """The drifts that meet the anchor, in order, and their distances' logs: a table to guess from."""
    met = [k for k in drift.argsort() if np.isfinite(squares[k])]
    return drift[met], np.log(distance[met])


@cache
def _to_powers(count: int) -> Floats:
    return np.linalg.inv(np.vander(chebyshev.chebpts2(count))).astype(np.float64)


def _interpolated_minimum(misses: Floats) -> float:
    """Where in [−1, 1] the squares are least, with each miss interpolated from Chebyshev points."""
    coefficients = _to_powers(len(misses)) @ misses
    squares = sum(np.convolve(column, column) for column in coefficients.T)
    slope = np.polyder(squares)
    grid = np.linspace(-1, 1, 65)
    point = float(grid[np.vander(grid, len(slope) + 1).dot(squares).argmin()])
    for _ in range(6):
        value = curvature = 0.0
        for coefficient in slope.tolist():
            value, curvature = value * point + coefficient, curvature * point + value
        if curvature > 0:
            point = min(max(point - value / curvature, point - 0.04, -1.0), point + 0.04, 1.0)
    return point
