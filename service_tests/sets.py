"""Short ways to write netting sets."""

from dataclasses import replace
from datetime import date

from app import engine
from app.engine import NettingSet, SetTrade, Trade
from service_tests.deals import BANK, RISING, curve, hazards, name

MARKET = engine.Market(engine.Curve.flat(0.03), date(2026, 4, 15))
SAFE_PARTY, PARTY, DISTRESSED = (
    curve(spreads, label="Party") for spreads in ({"5Y": 5}, BANK, {"1Y": 1500, "5Y": 800})
)
OWN = curve({"1Y": 300, "5Y": 350}, label="Own")
REFERENCES = [curve(RISING, label="A"), hazards({2: 0.08, 5: 0.05}, label="B"), replace(name(2.5, 0.05), label="C")]
NO_PROFILE = {"horizons_years": [99]}


def trade(key, reference, side="buyer", notional=1e7, spread_bp=100, **term):
    terms = Trade(notional=notional, spread_bp=spread_bp, side=side, **term or {"tenor": "3Y"})
    return SetTrade(id=key, reference=reference, trade=terms)


TRADES = [
    trade(1, "A"),
    trade(2, "A", "seller", 6e6, tenor="2Y"),
    trade(3, "B", "seller", 4e6, 500),
    trade(4, "C", maturity_years=2),
]


def netted(trades=TRADES, counterparty=DISTRESSED, correlation=0.4, references=REFERENCES, **terms):
    return NettingSet(
        counterparty=counterparty, references=references, trades=trades, correlation=correlation, market=MARKET, **terms
    )


def price(netting_set, relative_error=0.03, **options):
    return engine.price_netting_set(netting_set, relative_error=relative_error, **NO_PROFILE | options)


def alone(each, counterparty=DISTRESSED, correlation=0.4, references=REFERENCES):
    (reference,) = (reference for reference in references if reference.label == each.reference)
    return engine.Cds(
        trade=each.trade, reference=reference, counterparty=counterparty, correlation=correlation, market=MARKET
    )


def other_side(trades):
    return [replace(t, trade=replace(t.trade, side="seller" if t.trade.sign > 0 else "buyer")) for t in trades]
