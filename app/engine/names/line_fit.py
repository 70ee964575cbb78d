"""Fit a name's distance and drift to its quotes.

One quote, the anchor, is repriced exactly, which ties the distance to the drift. The drift then minimises
the squared misses of the others. The same quotes always give the same fit.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.errors import InputError, Path, inside
from app.engine.market import units
from app.engine.market.quotes import Dated, in_time_order, points_upfront, term_of
from app.engine.market.rates import Market
from app.engine.names import fit_notices
from app.engine.names.drift_search import Trial, best_drift
from app.engine.names.forms import Quoted
from app.engine.names.implied_distance import Target, implied_distance
from app.engine.names.line_law import Line
from app.engine.names.line_legs import Ladder
from app.engine.names.results import QuoteFit
from app.engine.notices import Notices
from app.engine.numerics.arrays import Floats

DEFAULT_ANCHOR = "5Y"
_DISTANCES = limits.RANGES["distance_to_default"]
# A name sure to default before its first quote fits equally well at any steep drift. Counting the drift as
# one more miss, this share of the anchor's spread per unit, lets the mildest win instead of rounding noise.
_TIE_BREAK = 1e-7
_PEAK_POINTS = 80


class Fit(NamedTuple):
    line: Line
    quotes: tuple[QuoteFit, ...]
    #: Roughly, when and how high the model's par spread peaks between the first quote and the last: years, bp.
    peak: tuple[float, float]
    #: Where, in the caller's list, the quotes that have matured are.
    matured: tuple[int, ...]


def anchor_quote(name: Quoted, path: Path, market: Market, anchor_tenor: str | None) -> Dated:
    """The quote nearest `anchor_tenor`, for requests that have no trade."""
    try:
        years, _ = term_of(anchor_tenor or DEFAULT_ANCHOR, None, market)
    except InputError as error:
        raise InputError(("anchor_tenor",), error.message) from None
    with inside(*path):
        nearest = _nearest_quote(name, market, years)
    if anchor_tenor and nearest.years != years:
        raise InputError(("anchor_tenor",), f"must be the tenor of a quote; the nearest is {nearest.quote.term}")
    return nearest


def _nearest_quote(name: Quoted, market: Market, years: float) -> Dated:
    """Of two that mature as near to `years`, the later."""
    alive, _ = in_time_order(name.quotes, "quotes", market)
    return min(alive, key=lambda dated: (round(abs(dated.years - years), 9), -dated.years))


def quote_notices(name: Quoted, fit: Fit, path: Path) -> Notices:
    found = fit_notices.about_fit(path, fit.quotes) + fit_notices.about_hump(path, fit.quotes, *fit.peak)
    if name.drift is None:
        found += fit_notices.about_fitted_limits(path, *fit.line)
    path = (*path, "quotes")
    return found + units.about_quotes(path, name.quotes) + fit_notices.about_matured(path, fit.matured)


def fit_quotes(name: Quoted, market: Market, years: float, anchor: int | None) -> Fit:
    """Reprice quotes[anchor] exactly, or else the one nearest `years`. A name seen lately is not fitted again."""
    if anchor is None:
        anchor = _nearest_quote(name, market, years).position
    return _remembered_fit(replace(name, label=None), market, anchor)


@lru_cache(maxsize=2048)
def _remembered_fit(name: Quoted, market: Market, anchor: int) -> Fit:
    with np.errstate(all="ignore"):
        return _Fitter(name, market, anchor).fit()


class _Fitter:
    def __init__(self, name: Quoted, market: Market, anchor: int) -> None:
        self._name, self._anchor_index, self._loss = name, anchor, 1 - name.recovery_rate
        self._curve = market.curve
        self._quotes, self._matured = in_time_order(name.quotes, "quotes", market)
        self._held_drift = 0.0 if name.drift is None and len(self._quotes) == 1 else name.drift
        self._anchor = [dated.position for dated in self._quotes].index(anchor)
        self._contracts, self._points = [dated.contract(market) for dated in self._quotes], []
        for dated, contract in zip(self._quotes, self._contracts, strict=True):
            with inside("quotes", dated.position):
                self._points.append(points_upfront(dated.quote, contract, self._loss))
        self._ladder = Ladder(self._contracts)
        self._coupons = np.array([dated.quote.spread_bp / 1e4 for dated in self._quotes])
        self._values = np.array(self._points) / 100 * [contract.settlement_discount for contract in self._contracts]
        if self._contracts[0].riskless_annuity - self._contracts[0].rebate < 1e-3:
            message = "matures tomorrow, with no premium left to pay; leave this quote out"
            raise InputError(("quotes", self._quotes[0].position, self._quotes[0].quote.term_field), message)

    def fit(self) -> Fit:
        if self._held_drift is not None:
            drift = np.array([float(self._held_drift)])
            distance = self._distances(drift, None)
        elif best := best_drift(self._attempt):
            drift, distance = best[0], self._distances(*best)
        else:
            raise self._unmet()
        model, market = (1e4 * spreads[0] for spreads in self._par_spreads(distance, drift))
        if not np.abs(model - market)[self._anchor] < 1e-3 or not np.isfinite(model - market).all():
            raise self._unmet()
        rows = zip(self._quotes, market.tolist(), model.tolist(), self._points, strict=True)
        line = Line(float(distance[0]), float(drift[0]))
        quotes = tuple(
            QuoteFit(dated.tenor, quoted, fitted, fitted - quoted, points, dated.maturity_date)
            for dated, quoted, fitted, points in rows
        )
        return Fit(line, quotes, self._peak(line), tuple(dated.position for dated in self._matured))

    def _peak(self, line: Line) -> tuple[float, float]:
        """Par spreads are taken as those of a continuous fee, at the zero rate to the last quote."""
        first, last = (self._contracts[k].maturity for k in (0, -1))
        t = last * (first / last / 100) ** np.linspace(1, 0, _PEAK_POINTS)
        default = line.default_probability(t)
        step, defaulted = np.diff(t, prepend=0), np.diff(default, prepend=0)
        discount = np.exp(-self._curve.zero_rate(last) * (t - step / 2))
        protection, annuity = (discount * (defaulted, step * (1 - default + defaulted / 2))).cumsum(axis=1)
        spread_bp = np.where(t >= first, 1e4 * self._loss * protection / annuity, 0)
        highest = spread_bp.argmax()
        return float(t[highest]), float(spread_bp[highest])

    def _unmet(self) -> InputError:
        drift = "any drift" if self._held_drift is None else f"a drift of {self._held_drift:g}"
        return InputError(
            ("quotes", self._anchor_index),
            f"cannot be met: no distance to default from {_DISTANCES[0]:g} to {_DISTANCES[1]:g} reprices it, "
            f"with {drift} and a recovery of {self._name.recovery_rate:g}",
        )

    def _first_guess(self, drift: Floats) -> Floats:
        """Roughly, the distance whose default probability is that of the anchor's flat hazard rate."""
        years = self._contracts[self._anchor].maturity
        hazard = max(self._coupons[self._anchor] + self._values[self._anchor] / years, 1e-8) / self._loss
        log_probability = math.log(-math.expm1(-min(hazard * years, 5.0)))
        driftless = math.sqrt(years) * (math.sqrt(1 - 2 * log_probability) - 1) + 1e-9
        away = 1 / (1 / driftless - 2 * np.maximum(drift, 0) / log_probability)
        return np.where(drift > 0, away, driftless - drift * min(years, 1 / hazard))

    def _distances(self, drift: Floats, guess: Floats | None, *, rough: bool = False) -> Floats:
        coupon, value = float(self._coupons[self._anchor]), float(self._values[self._anchor])
        if coupon == 0 and value <= 0:
            raise InputError(
                ("quotes", self._anchor_index),
                "cannot be met: any name can default, so its spread must be above 0",
            )
        target = Target(self._contracts[self._anchor], self._loss, coupon, value)
        guess = self._first_guess(drift) if guess is None else guess
        return implied_distance(target, drift, guess, bounds=_DISTANCES, rough=rough)

    def _par_spreads(self, distance: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The model's and the market's, (candidates, quotes) each."""
        protection, annuity = self._ladder.legs(np.fmax(distance, 0), drift)
        annuity = annuity - [contract.rebate for contract in self._contracts]
        return self._loss * np.maximum(protection, 0) / annuity, self._coupons + self._values / annuity

    def _attempt(self, drift: Floats, guess: Floats | None) -> Trial:
        distance = self._distances(drift, guess, rough=guess is None)
        model, market = self._par_spreads(distance, drift)
        return Trial(drift, distance, np.column_stack((model - market, _TIE_BREAK * market[:, self._anchor] * drift)))
