"""Whether a netting set's changes by quote predict what real moves in the quotes do to its CVA."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import cycle, pairwise

import numpy as np

from app import engine
from benchmarks.history import History
from benchmarks.report import Report
from benchmarks.validation import BANKS

_WEEKS, _LEAST_EXPLAINED = 20, 0.95
# The euro crisis, and a calm time.
_STARTS = (date(2011, 7, 5), date(2014, 1, 7))


def bank_set(history: History, day: date, collateral: engine.Collateral | None) -> engine.NettingSet:
    """With the first bank: two trades on each of the others, most of them bought."""
    counterparty, *references = (curves[day] for curves in history.curves.values())
    terms = zip(references * 2, cycle(("buyer", "buyer", "seller", "buyer", "seller")), cycle((5, 3, 7, 4)))
    trades = [
        engine.SetTrade(
            id=k, reference=name.label, trade=engine.Trade(notional=1e7, spread_bp=100, side=side, maturity_years=years)
        )
        for k, (name, side, years) in enumerate(terms)
    ]
    return engine.NettingSet(
        counterparty=counterparty,
        references=references,
        trades=trades,
        correlation=0.7,
        market=history.market,
        collateral=collateral,
    )


def explained(history: History, days: Sequence[date], collateral: engine.Collateral | None) -> float:
    """The share of the variance of the CVA's changes from each day to the next. Each change has a seed of its own."""
    real, predicted = [], []
    for seed, (day, later) in enumerate(pairwise(days)):
        risk = engine.netting_set_risk(bank_set(history, day, collateral), seed=seed)
        after = engine.price_netting_set(bank_set(history, later, collateral), seed=seed, horizons_years=[99])
        real.append(after.cva - risk.cva)
        predicted.append(0.0)
        for name in risk.by_name:
            before, moved = ({q.term: q.spread_bp for q in history.curves[name.label][d].quotes} for d in (day, later))
            predicted[-1] += sum(row.cva * (moved[row.tenor] - before[row.tenor]) for row in name.cs01_by_quote)
    return float(1 - np.var(np.subtract(real, predicted)) / np.var(real))


def weeks_from(start: date, weeks: int = _WEEKS) -> list[date]:
    return [start + timedelta(7 * week) for week in range(weeks + 1)]


def rows(report: Report) -> None:
    if not BANKS.exists():
        report.row("Hedges on real moves", f"skipped: {BANKS.name} is not here")
        return
    history = History.read(BANKS, 0.02, 0.4)
    for start in _STARTS:
        shares = [
            explained(history, weeks_from(start), each) for each in (None, engine.Collateral(margin_period_days=14))
        ]
        report.row(
            f"Variance of the CVA's weekly changes that the hedges explain, from {start}",
            f"{shares[0]:.1%}; with margin {shares[1]:.1%}",
            f"≥ {_LEAST_EXPLAINED:.0%}",
            min(shares) >= _LEAST_EXPLAINED,
        )
