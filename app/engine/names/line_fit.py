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
from app.engine.market.quotes import Quoted, points_upfront, quoted_contract, tenor_years
from app.engine.market.rates import Market
from app.engine.market.schedule import tenor_months
from app.engine.names import fit_notices
from app.engine.names.drift_search import Trial, best_drift
from app.engine.names.implied_distance import Target, implied_distance
from app.engine.names.line_law import default_probability
from app.engine.names.line_values import LineValues
from app.engine.names.results import Calibration, QuoteFit
from app.engine.notices import Notices
from app.engine.numerics.arrays import Floats

DEFAULT_ANCHOR = "5Y"
_DISTANCES = limits.RANGES["distance_to_default"]
# A name sure to default before its first quote fits equally well at any steep drift. Counting the drift as
# one more miss, this share of the anchor's spread per unit, lets the mildest win instead of rounding noise.
_TIE_BREAK = 1e-7
_PEAK_POINTS = 80


class Fit(NamedTuple):
    distance: float
    drift: float
    quotes: tuple[QuoteFit, ...]
    #: Roughly, when and how high the model's par spread peaks between the first quote and the last: years, bp.
    peak: tuple[float, float]


def calibrate(name: Quoted, market: Market, *, anchor_tenor: str | None = None) -> Calibration:
    """Fit one name. The anchor is the quote of `anchor_tenor`, or else the one nearest 5Y."""
    anchor = anchor_quote(name, ("name",), market, anchor_tenor)
    with inside("name"):
        fit = fit_quotes(name, market, anchor)
    years = tenor_years(name.quotes[anchor].tenor, market)
    warnings = units.about_rates(market.curve, years) + quote_notices(name, fit, ("name",))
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
    found = fit_notices.about_fit(path, fit.quotes) + fit_notices.about_hump(path, fit.quotes, *fit.peak)
    if name.drift is None:
        found += fit_notices.about_fitted_limits(path, fit.distance, fit.drift)
    for index, quote in enumerate(name.quotes):
        found += units.about_spread((*path, "quotes", index, "spread_bp"), quote.spread_bp)
        found += units.about_spread((*path, "quotes", index, "quoted_spread_bp"), quote.quoted_spread_bp or 0)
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
        self._curve = market.curve
        self._held_drift = 0.0 if name.drift is None and len(name.quotes) == 1 else name.drift
        order = sorted(range(len(name.quotes)), key=lambda index: tenor_months(name.quotes[index].tenor))
        self._anchor = order.index(anchor)
        self._quotes = [name.quotes[index] for index in order]
        contracts, self._points = [], []
        for index, quote in zip(order, self._quotes, strict=True):
            with inside("quotes", index):
                contracts.append(quoted_contract(quote.tenor, market))
                self._points.append(points_upfront(quote, contracts[-1], self._loss))
        self._lines = LineValues(contracts)
        if self._lines.riskless_annuity[0] - self._lines.rebate[0] < 1e-3:
            message = "matures tomorrow, with no premium left to pay; leave this quote out"
            raise InputError(("quotes", order[0], "tenor"), message)
        self._coupons = np.array([quote.spread_bp / 1e4 for quote in self._quotes])
        self._values = np.array(self._points) / 100 * [contract.settlement_discount for contract in contracts]

    def fit(self) -> Fit:
        if self._held_drift is not None:
            drift = np.array([self._held_drift])
            distance = self._distances(drift, None)
        elif best := best_drift(self._attempt):
            drift, distance = best[0], self._distances(*best)
        else:
            raise self._unmet()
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
            self._peak(distance, drift),
        )

    def _peak(self, distance: Floats, drift: Floats) -> tuple[float, float]:
        """Par spreads are taken as those of a continuous fee, at the zero rate to the last quote."""
        first, last = (self._lines.contracts[k].maturity for k in (0, -1))
        t = last * (first / last / 100) ** np.linspace(1, 0, _PEAK_POINTS)
        default = default_probability(distance, drift, t)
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
        years = self._lines.contracts[self._anchor].maturity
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
        target = Target(self._anchor, self._loss, coupon, value)
        guess = self._first_guess(drift) if guess is None else guess
        return implied_distance(self._lines, target, drift, guess, bounds=_DISTANCES, rough=rough)

    def _par_spreads(self, distance: Floats, drift: Floats) -> tuple[Floats, Floats]:
        """The model's and the market's, (candidates, quotes) each."""
        protection, annuity = self._lines.today_for_all(np.fmax(distance, 0), drift)
        return self._loss * protection / annuity, self._coupons + self._values / annuity

    def _attempt(self, drift: Floats, guess: Floats | None) -> Trial:
        distance = self._distances(drift, guess, rough=guess is None)
        model, market = self._par_spreads(distance, drift)
        return Trial(drift, distance, np.column_stack((model - market, _TIE_BREAK * market[:, self._anchor] * drift)))
