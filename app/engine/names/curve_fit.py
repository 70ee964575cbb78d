"""A curve name's points, as the hazard curve that meets every one."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.engine.errors import InputError, Path, field_name
from app.engine.market import units
from app.engine.market.bootstrap import bootstrap
from app.engine.market.hazard import MAX_HAZARD, HazardCurve
from app.engine.market.quotes import Dated, in_time_order
from app.engine.market.rates import Market
from app.engine.market.schedule import years_between
from app.engine.names import fit_notices
from app.engine.names.forms import CurveName, HazardPoint, SurvivalPoint, TimedPoint
from app.engine.names.results import HazardNode, QuoteFit
from app.engine.notices import Notice, Notices

FIELD = "credit_curve"
# Three seconds: times that are nearer differ by rounding.
_SAME_YEARS = 1e-7


class CurveFit(NamedTuple):
    """The curve through the first points in time: all of them, unless there is a `failure` at the next."""

    curve: HazardCurve
    failure: InputError | None
    #: Where, in the caller's list, the points that have matured are.
    matured: tuple[int, ...]
    #: The quotes that have not, in time order, and the upfronts of those that are met.
    quotes: tuple[Dated, ...] = ()
    points: tuple[float, ...] = ()

    def until(self, years: float) -> HazardCurve:
        """The curve, if it is known that far. Raises InputError."""
        if self.failure and not (self.curve.times and self.curve.times[-1] >= years):
            raise InputError(self.failure.path, self.failure.message)
        return self.curve


def fit_curve(name: CurveName, market: Market, field: str = FIELD) -> CurveFit:
    """A name seen lately is not fitted again."""
    return _remembered_fit(replace(name, label=None) if name.label else name, market, field)


@lru_cache(maxsize=2048)
def _remembered_fit(name: CurveName, market: Market, field: str) -> CurveFit:
    if not name.quotes:
        return _from_points([point for point in name.credit_curve if isinstance(point, TimedPoint)], market)
    alive, matured = in_time_order(name.quotes, field, market)
    curve, points, failure = bootstrap(alive, field, market, 1 - name.recovery_rate)
    return CurveFit(curve, failure, tuple(dated.position for dated in matured), tuple(alive), tuple(points))


def _years(index: int, point: TimedPoint, market: Market) -> float:
    if point.date is None:
        return float(point.years or 0)
    if market.valuation_date is None:
        raise InputError((FIELD, index, "date"), "needs the request's valuation_date")
    return years_between(market.valuation_date, point.date)


def _from_points(points: list[TimedPoint], market: Market) -> CurveFit:
    times, rates, matured = [0.0], [], []
    integral, previous, failure = 0.0, None, None
    for years, index in sorted((_years(index, point, market), index) for index, point in enumerate(points)):
        point = points[index]
        if years < _SAME_YEARS:
            if not isinstance(point, SurvivalPoint):
                matured.append(index)
            elif years < 0 or point.survival_probability != 1:
                raise InputError((FIELD, index), "must lie after today; today's survival probability is 1")
            continue
        if years < times[-1] + _SAME_YEARS:
            raise InputError((FIELD, index), f"repeats the time of {FIELD}[{previous}]; give each time once")
        if isinstance(point, HazardPoint):
            rate = float(point.hazard_rate)
        elif isinstance(point, SurvivalPoint):
            rate = (-math.log(point.survival_probability) - integral) / (years - times[-1]) + 0.0
            integral = -math.log(point.survival_probability)
        if not 0 <= rate <= MAX_HAZARD:
            earlier = "today" if previous is None else f"{FIELD}[{previous}]"
            needed = "a negative hazard rate" if rate < 0 else f"a hazard rate above {MAX_HAZARD:g}"
            message = f"{'rises' if rate < 0 else 'falls too fast'} from {earlier}, which needs {needed} between them"
            failure = InputError((FIELD, index, "survival_probability"), message)
            break
        times.append(years)
        rates.append(rate)
        previous = index
    if not rates and not failure:
        raise InputError((FIELD,), "needs a point after today")
    return CurveFit(HazardCurve(tuple(times[1:]), tuple(rates)), failure, tuple(matured))


@lru_cache(maxsize=2048)
def report(name: CurveName, market: Market) -> tuple[tuple[QuoteFit, ...] | None, tuple[HazardNode, ...]]:
    """Each quote that is met, repriced; and the curve's nodes."""
    fit = fit_curve(name, market)
    curve, rows = fit.curve, []
    for dated, points in zip(fit.quotes, fit.points, strict=False):
        contract = dated.contract(market)
        protection, annuity = curve.legs(contract)
        # With no premium left to earn there is no par spread, and the quote is met all the same.
        quoted = model = dated.quote.spread_bp
        if annuity > 1e-9:
            quoted += 100 * points * contract.settlement_discount / annuity
            model = 1e4 * (1 - name.recovery_rate) * protection / annuity
        rows.append(QuoteFit(dated.tenor, quoted, model, model - quoted, points, dated.maturity_date))
    nodes = zip(curve.times, curve.rates, curve.survival(np.array(curve.times)).tolist(), strict=True)
    return tuple(rows) or None, tuple(HazardNode(*node) for node in nodes)


def curve_notices(name: CurveName, fit: CurveFit, path: Path) -> Notices:
    found = fit_notices.about_matured((*path, FIELD), fit.matured) + units.about_quotes((*path, FIELD), name.quotes)
    for index, point in enumerate(name.credit_curve):
        if isinstance(point, HazardPoint):
            found += units.about_hazard_rate((*path, FIELD, index, "hazard_rate"), point.hazard_rate)
    if fit.failure:
        message = f"{fit.failure.message}. It and later points are left out, since they lie past all that is priced"
        found += (Notice("curve_cut_short", field_name((*path, *fit.failure.path)), message),)
    return found
