"""The inputs as they were read. The sheet is itself a book, so that a run can be repeated from its results."""

from collections.abc import Iterator, Sequence
from datetime import date

from app.books.model import TERMS, Book, Curve, Json, Trade
from app.books.pricing.names import with_counterparty
from app.books.results import BookResults
from app.books.writing.columns import settings, table_in_words
from app.books.writing.workbook.sheets import DATE, Column, Sheet

_PERCENT = "0.00##%"
_DATES = ("maturity", "tenor", "settlement_date", "holiday")
_FORMATS = {
    **dict.fromkeys((*_DATES, "Valuation date"), DATE),
    **dict.fromkeys(("recovery", "zero_rate", "par_rate", "Flat rate"), _PERCENT),
    **dict.fromkeys(("notional", *TERMS), "#,##0.00"),
    **dict.fromkeys(("coupon_bp", "par_spread_bp", "quoted_spread_bp", "points_upfront", "correlation"), "General"),
    **dict.fromkeys(("discount_factor", "margin_period_days", "names", "factor", "proxy_multiple", "rate"), "General"),
    "years": "0.00##",
}


def write_inputs(sheet: Sheet, book: Book, results: BookResults) -> None:
    for name, value in ({"Engine version": results.engine_version} | settings(book)).items():
        sheet.line(name, value, _FORMATS.get(name, "General"))
    for text in (*(line for table in book.tables for line in table_in_words(table)), *book.notes):
        sheet.line(text)
    # The columns of the first stored format come first, so that each keeps its place.
    columns = "id counterparty reference side notional coupon_bp maturity correlation netting_set currency source error"
    _records(sheet, "Trades", [_trade(book, trade) for trade in book.trades], columns.split())
    columns = "name tenor par_spread_bp coupon_bp points_upfront quoted_spread_bp recovery source"
    columns += " currency sector names factor proxy proxy_multiple defaulted settlement_date"
    _records(sheet, "Quotes", list(_quotes(book)), columns.split())
    columns = "tenor years zero_rate discount_factor par_rate rate_convention source currency"
    _records(sheet, "Rates", list(_rates(book)), columns.split())
    columns = f"counterparty netting_set netting {' '.join(TERMS)} source error currency"
    _records(sheet, "Agreements", list(_agreements(book)), columns.split())

    markets, curves = book.markets.values(), book.curves.values()
    pairs = [
        {"pair": f"{market.currency}{book.currency}", "rate": market.fx_rate, "source": market.fx_place}
        for market in markets
        if market.currency != book.currency and market.fx_rate
    ]
    _records(sheet, "Exchange rates", pairs, ("pair", "rate", "source"))
    holidays = [{"currency": market.currency, "holiday": day} for market in markets for day in market.holidays]
    _records(sheet, "Holidays", holidays, ("currency", "holiday"))
    members = [{"index": c.name, "name": name} for c in curves if c.index for name in c.index.constituents]
    _records(sheet, "Constituents", members, ("index", "name"))
    _records(sheet, "Scenarios", list(_moves(book)), ("scenario", "spreads", "rates", "correlation", "name", "source"))


def _records(sheet: Sheet, title: str, records: Sequence[Json], columns: Sequence[str]) -> None:
    """A table of those columns that hold anything. The first stored format always had the trades' correlation."""

    def cell(record: Json, name: str) -> object:
        value = record.get(name)
        return date.fromisoformat(value) if name in _DATES and isinstance(value, str) and "-" in value else value

    used = [name for name in columns if name == "correlation" or any(r.get(name) not in (None, "") for r in records)]
    if records:
        rows = ([cell(record, name) for name in used] for record in records)
        sheet.table([Column(name, _FORMATS.get(name)) for name in used], rows, title=title)


def _trade(book: Book, trade: Trade) -> Json:
    return {
        **{name: getattr(trade, name) for name in ("id", "counterparty", "reference", "netting_set", "currency")},
        **{name: trade.terms.get(name) for name in ("side", "notional")},
        "coupon_bp": trade.terms.get("spread_bp"),
        "maturity": trade.terms.get("maturity_date") or trade.terms.get("tenor"),
        # Read back, it would be the trade's own, which a scenario's does not replace.
        "correlation": trade.correlation if book.scenarios else with_counterparty(book, trade),
        "source": trade.place,
        "error": trade.error,
    }


def _curves(book: Book) -> dict[str, Curve]:
    """With the sources of proxies."""
    return book.curves | {link.source.name: link.source for curve in book.curves.values() for link in curve.chain}


def _quotes(book: Book) -> Iterator[Json]:
    for curve in _curves(book).values():
        name: Json = {"name": curve.name, "recovery": curve.recovery_rate, "sector": curve.sector}
        name["currency"] = curve.currency
        if curve.index:
            name |= {"names": curve.index.size, "factor": curve.index.factor}
        if curve.defaulted:
            yield name | {"defaulted": True, "settlement_date": curve.settlement_date, "source": curve.place}
        if curve.proxy:
            yield name | {
                "proxy": curve.proxy.source.name,
                "proxy_multiple": curve.proxy.multiple,
                "source": curve.place,
            }
        for values, place, _ in () if curve.proxy else curve.points:
            quote = {"par_spread_bp" if len(values) == 2 else "coupon_bp": values["spread_bp"]}
            yield name | values | quote | {"tenor": values.get("tenor") or values["maturity_date"], "source": place}


def _rates(book: Book) -> Iterator[Json]:
    for market in book.markets.values():
        shared = {"currency": market.currency, "rate_convention": market.rate_convention}
        for values, place, _ in market.rates:
            yield {"tenor": values.get("date")} | values | shared | {"source": place}


def _agreements(book: Book) -> Iterator[Json]:
    for found in book.netting_sets:
        if agreement := found.agreement:
            given = agreement.collateral or {}
            terms = {term: "never" if given.get(term, 0) is None else given.get(term, 0) for term in TERMS if given}
            names = {"counterparty": found.counterparty, "netting_set": found.name, "netting": agreement.nets}
            yield names | terms | {"source": agreement.place, "error": agreement.error, "currency": book.currency}


def _moves(book: Book) -> Iterator[Json]:
    """A sector is spelt out as its names."""
    quoted = _curves(book).keys()
    for scenario in book.scenarios:
        for move in scenario.moves:
            row = {"scenario": scenario.name, "source": move.place}
            spreads = [f"{100 * (move.spread_factor - 1):+.12g}%"] * (move.spread_factor != 1)
            spreads += [f"{move.spread_bp:+.12g}bp"] * bool(move.spread_bp)
            names = [""] if move.names is None else sorted(move.names & quoted)
            yield from (row | {"spreads": text, "name": name} for text in spreads for name in names)
            if move.rate_shift:
                yield row | {"rates": f"{1e4 * move.rate_shift:+.12g}bp"}
            if move.correlation is not None:
                yield row | {"correlation": move.correlation}
            if move.correlation_shift:
                yield row | {"correlation": f"{move.correlation_shift:+.12g}"}
