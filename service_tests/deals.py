"""Short ways to write engine inputs."""

from app.engine import Basket, Cds, Curve, CurveName, HazardPoint, Market, Quote, Quoted, Reduced, Trade


def name(distance, drift=0.0, recovery=0.4):
    return Reduced(distance_to_default=distance, drift=drift, recovery_rate=recovery)


def quoted(spreads, recovery=0.4, **options):
    quotes = tuple(Quote(tenor=tenor, spread_bp=spread) for tenor, spread in spreads.items())
    return Quoted(quotes=quotes, recovery_rate=recovery, **options)


def curve(spreads, recovery=0.4, **options):
    return CurveName(credit_curve=quoted(spreads).quotes, recovery_rate=recovery, **options)


def hazards(rates, recovery=0.4, **options):
    points = tuple(HazardPoint(years=years, hazard_rate=rate) for years, rate in rates.items())
    return CurveName(credit_curve=points, recovery_rate=recovery, **options)


RISING, BANK = {"1Y": 60, "3Y": 135, "5Y": 180, "7Y": 195}, {"1Y": 32, "3Y": 60, "5Y": 90, "10Y": 125}
REFERENCE, COUNTERPARTY = name(3.15, 0.026), name(3.7, 0.1)
#: A name that never defaults.
SAFE = name(200)


def _terms(*, correlation=0.5, rate=0.03, curve=None, today=None, spread_bp=100, notional=1, **trade):
    calendar = {key: trade.pop(key) for key in ("holidays", "roll") if key in trade}
    if not trade.keys() & {"maturity_years", "tenor", "maturity_date"}:
        trade |= {"tenor": "5Y"} if today else {"maturity_years": 5}
    return {
        "trade": Trade(notional=notional, spread_bp=spread_bp, **trade),
        "correlation": correlation,
        "market": Market(curve or Curve.flat(rate), today, **calendar),
    }


def cds(reference=REFERENCE, counterparty=COUNTERPARTY, **terms):
    return Cds(reference=reference, counterparty=counterparty, **_terms(**terms))


def basket(first=REFERENCE, second=COUNTERPARTY, **terms):
    return Basket(names=(first, second), **_terms(**terms))


def codes(answer):
    return [notice.code for notice in answer.warnings]
