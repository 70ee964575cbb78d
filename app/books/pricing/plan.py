"""A book as requests of the HTTP contract, so that it is priced the same way wherever they are sent."""

import json
from dataclasses import dataclass
from typing import NamedTuple

from app.books.errors import quoted
from app.books.model import Book, Json, NettingSet, Trade
from app.books.pricing.horizons import horizons

PRICE, RISK, NETTING_SET = "/v1/cds/price", "/v1/cds/risk", "/v1/netting-set/price"
MAX_REFERENCES, MAX_SET_TRADES = 200, 2000
_CALLS_PER_CHUNK = 32
# What a request costs beside one price, for the progress bar.
_RISK_WEIGHT, _SET_WEIGHT = 8, 10


class Call(NamedTuple):
    route: str
    #: Of the trade or the netting set, in the book.
    position: int
    #: The request in pieces, of which the names and the rates are shared by many calls.
    pieces: tuple[bytes, ...]
    weight: int

    def body(self) -> bytes:
        return b"".join(self.pieces)


@dataclass(frozen=True)
class Plan:
    #: Each goes out as one batch.
    chunks: list[list[Call]]

    @property
    def weight(self) -> int:
        return sum(call.weight for chunk in self.chunks for call in chunk)


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def references(book: Book, netting_set: NettingSet) -> list[str]:
    """In the request's order, which no order of the rows changes."""
    return sorted({book.trades[index].reference for index in netting_set.members})


def correlation(book: Book, trade: Trade) -> float | None:
    return book.options.correlation if trade.correlation is None else trade.correlation


def obstacle(book: Book, netting_set: NettingSet) -> str | None:
    """Why a set whose rows are all good cannot be sent."""
    if netting_set.error:
        return netting_set.error
    trades, names = [book.trades[index] for index in netting_set.members], references(book, netting_set)
    for count, most, noun in ((len(names), MAX_REFERENCES, "references"), (len(trades), MAX_SET_TRADES, "trades")):
        if count > most:
            return (
                f"has {count:,} {noun}, and a netting set may have {most:,}. Its trades are priced alone; "
                "to net them in parts, add a netting set column"
            )
    first: dict[str, Trade] = {}
    for trade in trades:
        other = first.setdefault(trade.reference, trade)
        if correlation(book, other) != correlation(book, trade):
            return (
                f"{quoted(trade.reference)} has the correlation {correlation(book, other)} in {other.place} and "
                f"{correlation(book, trade)} in {trade.place}; two names have one correlation"
            )
    if book.options.correlation is None and (len(names) > 1 or book.own):
        return (
            "give --correlation too: the trades give it with the counterparty, and the set needs it between all names"
        )
    return None


def make_plan(book: Book) -> Plan:
    """The largest sets go first, so that the workers finish together. Trades follow by reference: a worker then
    fits each reference for a run of trades, and keeps the few counterparties."""
    names = {
        label: _json(
            {
                "label": label,
                "recovery_rate": curve.recovery_rate,
                "credit_curve": [point.values for point in curve.points],
            }
        )
        for label, curve in book.curves.items()
    }
    rates: Json = {"discount_curve": [point.values for point in book.rates]}
    market = {"valuation_date": book.valuation_date.isoformat()}
    opening = _json(market | (rates if book.rates else {"interest_rate": book.options.rate}))[:-1]

    sets = [
        _set_call(book, position, opening, names)
        for position, found in enumerate(book.netting_sets)
        if not any(book.trades[index].error for index in found.members) and not obstacle(book, found)
    ]
    calls = []
    good = [(trade.reference, trade.counterparty, index) for index, trade in enumerate(book.trades) if not trade.error]
    for reference, counterparty, index in sorted(good):
        trade = book.trades[index]
        rest = _json({"trade": trade.terms, "correlation": correlation(book, trade)})[1:]
        pieces = (opening, b',"reference":', names[reference], b',"counterparty":', names[counterparty], b",", rest)
        calls.append(Call(PRICE, index, pieces, 1))
        calls += [Call(RISK, index, pieces, _RISK_WEIGHT)] if book.options.risk else []
    chunks = [[call] for call in sorted(sets, key=lambda call: -call.weight)]
    return Plan(chunks + [calls[start : start + _CALLS_PER_CHUNK] for start in range(0, len(calls), _CALLS_PER_CHUNK)])


def _set_call(book: Book, position: int, opening: bytes, names: dict[str, bytes]) -> Call:
    found = book.netting_sets[position]
    trades = [book.trades[index] for index in found.members]
    with_counterparty = {trade.reference: correlation(book, trade) for trade in trades}
    usual = book.options.correlation if book.options.correlation is not None else trades[0].correlation
    rest: Json = {
        "trades": [{"id": trade.id, "reference": trade.reference} | trade.terms for trade in trades],
        "correlation": usual,
        "horizons_years": horizons(book.valuation_date, (trade.terms for trade in trades)),
    }
    if exceptions := sorted((name, value) for name, value in with_counterparty.items() if value != usual):
        rest["correlations"] = [{"names": [found.counterparty, name], "correlation": rho} for name, rho in exceptions]
    if found.agreement and found.agreement.collateral:
        rest["collateral"] = found.agreement.collateral
    pieces = [opening, b',"counterparty":', names[found.counterparty]]
    pieces += [b',"own":', names[book.own.name]] if book.own else []
    for count, name in enumerate(references(book, found)):
        pieces += [b"," if count else b',"references":[', names[name]]
    return Call(NETTING_SET, position, (*pieces, b"],", _json(rest)[1:]), _SET_WEIGHT + len(trades))
