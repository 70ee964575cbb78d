"""Results written by hand, so that a test of their files prices nothing."""

from app.books.pricing.totals import add_up, by_counterparty
from app.books.results import BookHorizon, BookResults, BookSet, BookTrade
from app.books.risk_results import BookHedge


def netting_set(counterparty, cva, *, name=None, trades=2, years=4, **fields):
    """Its expected exposure is 100 times its CVA after half a year, and falls evenly to 0."""
    times = [half / 2 for half in range(1, 2 * years + 1)]
    exposures = [100 * cva * (years - at) / (years - 0.5) for at in times]
    figures = {
        "risk_free": 20.3 * cva,
        "cva": cva,
        "dva": 0.0,
        "close_out": 19.3 * cva,
        "standalone_cva": 3 * cva,
        "standard_error": cva / 100,
        "dva_standard_error": 0.0,
        "pfe": 300 * cva,
        "horizons": tuple(
            BookHorizon(at, epe, epe / 2, 3 * epe, cva) for at, epe in zip(times, exposures, strict=True)
        ),
    }
    return BookSet(
        counterparty=counterparty,
        netting_set=name or counterparty,
        trades=trades,
        collateralised=False,
        **figures | fields,
    )


def broken_set(counterparty, partial_cva, *, trades=3, missing=1):
    return BookSet(
        counterparty=counterparty,
        netting_set=counterparty,
        trades=trades,
        collateralised=False,
        error=f"incomplete: {missing} of {trades} trades failed",
        partial_cva=partial_cva,
        missing_trades=missing,
    )


def hedges(counterparty, name, jump, **quotes):
    """Keywords are like `_5Y=slope`. A quote's hedge is 2,000 times its slope."""
    shared = {"counterparty": counterparty, "netting_set": counterparty, "name": name, "role": "reference"}
    shared |= {"cs01": 0.0, "dva_cs01": 0.0, "standard_error": 2.0}
    whole = BookHedge(
        **shared, quote=None, cva_cs01=sum(quotes.values()), hedge_notional=None, cva_jump_to_default=jump
    )
    return [whole] + [
        BookHedge(**shared, quote=quote[1:], cva_cs01=slope, hedge_notional=2000 * slope, cva_jump_to_default=None)
        for quote, slope in quotes.items()
    ]


def results(sets, **fields):
    trades = []
    for found in sets:
        for index in range(found.trades):
            number, names = len(trades) + 1, {"counterparty": found.counterparty, "netting_set": found.netting_set}
            trade = BookTrade(id=f"T{number}", reference="Miner", side="buyer", notional=5e6, **names)
            if index < found.missing_trades:
                trade.error = f'trades.csv, row {number + 1}, column E (notional): "1x" is not a number'
            else:
                trade.risk_free, trade.cva, trade.allocated_cva = 1234.567, 890.12, 345.67
            trades.append(trade)
    given = {
        "trades": trades,
        "netting_sets": sets,
        "counterparties": by_counterparty(sets),
        "total": add_up("Total", sets),
        "valuation_date": "2026-04-15",
        "currency": "USD",
        "engine_version": "1.2.3",
        "tables": [],
        "notes": [],
    }
    return BookResults(**given | fields)
