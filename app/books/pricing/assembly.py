"""The answers put back with the book: figures beside their rows, and faults at their files, rows and columns."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from app.books.errors import counted, listed
from app.books.model import Book, BookWarning, Curve, Json, NettingSet, Point, Trade
from app.books.pricing import plan
from app.books.pricing.sending import Answers
from app.books.reading.cells import tidy
from app.books.results import BookHorizon, BookQuoteRisk, BookResults, BookSet, BookTotal, BookTrade

_STEP = re.compile(r"(\w+)(?:\[([0-9]+)\])?")
_ROLES = {"spread_bp": "coupon", "maturity_date": "maturity"}
_OPTIONS = {"valuation_date": "--date", "interest_rate": "--rate"}
_ADDED = ("risk_free", "cva", "dva", "close_out", "standalone_cva", "standard_error", "dva_standard_error")
_NO_MATRIX = "The correlations given for its trades do not fit with --correlation between the other names"


class _Places:
    """Turns the paths of one request into places in the tables."""

    def __init__(
        self,
        book: Book,
        trades: Sequence[Trade],
        names: Mapping[str, Sequence[str]],
        *,
        place: str = "",
        terms: str = "",
    ) -> None:
        """`place` is for a fault of the whole request, and `terms` is where its collateral came from."""
        self._book, self._trades, self._names, self._place, self._terms = book, trades, names, place, terms

    def describe(self, fault: Json) -> str:
        steps = [(key, int(index) if index else None) for key, index in _STEP.findall(fault["field"])]
        (key, index), (inner, position) = [*steps, ("", None), ("", None)][:2]
        message, place = str(fault["message"]), self._place
        if key in self._names and (key != "references" or index is not None):
            curve = self._book.curves[self._names[key][index or 0]]
            place = _point(curve.points, position) or curve.place
            message = f"{curve.name}{', recovery' * (inner == 'recovery_rate')}: {_by_term(message, curve)}"
        elif key == "discount_curve":
            place = _point(self._book.rates, index) or "the rates"
        elif key in ("trade", "trades") and (key == "trade" or index is not None):
            trade = self._trades[index or 0]
            column = trade.columns.get(_ROLES.get(inner, inner)) or trade.columns.get("maturity" * (inner == "tenor"))
            place = f"{trade.place}, {column}" if column else trade.place
        elif key == "collateral":
            place, message = self._terms, f"{inner} {message}"
        elif key.startswith("correlation"):
            message = f"correlation: {message}"
        elif key in _OPTIONS:
            place = _OPTIONS[key]
        return tidy(f"{place}: {message}" if place else message)

    def error(self, problem: Json) -> str:
        faults = [self.describe(fault) for fault in problem["errors"][:3]]
        return "; ".join(faults) or self.describe({"field": "", "message": problem["detail"]})

    def warnings(self, result: Json) -> list[BookWarning]:
        return [BookWarning(tidy(notice["code"]), self.describe(notice)) for notice in result["warnings"]]


def _point(points: Sequence[Point], index: int | None) -> str:
    return points[index].place if index is not None and index < len(points) else ""


def _by_term(message: str, curve: Curve) -> str:
    terms = [f"the {next(iter(point.values.values()))} quote" for point in curve.points]
    # Where the message gives the term already, the field goes.
    message = re.sub(r"(?<= quote), credit_curve\[[0-9]+\],?", "", message)
    return re.sub(r"credit_curve\[([0-9]+)\]", lambda found: "".join(terms[int(found[1]) :][:1]), message)


def assemble(book: Book, answers: Answers, *, engine_version: str) -> BookResults:
    trades = [_trade(book, index, answers) for index in range(len(book.trades))]
    sets = [_netting_set(book, index, answers, trades) for index in range(len(book.netting_sets))]
    by_counterparty: dict[str, list[BookSet]] = defaultdict(list)
    for found in sets:
        by_counterparty[found.counterparty].append(found)
    return BookResults(
        trades=trades,
        netting_sets=sets,
        counterparties=[add_up(name, group) for name, group in by_counterparty.items()],
        valuation_date=book.valuation_date.isoformat(),
        currency=book.currency or None,
        engine_version=engine_version,
        tables=book.tables,
        notes=book.notes,
        total=add_up("Total", sets),
    )


def _distinct(*groups: Iterable[BookWarning]) -> tuple[BookWarning, ...]:
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def _trade(book: Book, index: int, answers: Answers) -> BookTrade:
    trade = book.trades[index]
    row = BookTrade(
        id=trade.id,
        counterparty=trade.counterparty,
        reference=trade.reference,
        netting_set=trade.netting_set,
        side=trade.terms.get("side"),
        notional=trade.terms.get("notional"),
        coupon_bp=trade.terms.get("spread_bp"),
        maturity_date=trade.terms.get("maturity_date"),
        warnings=tuple(trade.warnings),
        error=trade.error,
    )
    if row.error:
        return row
    places = _Places(
        book, [trade], {"reference": [trade.reference], "counterparty": [trade.counterparty]}, place=trade.place
    )
    entry = json.loads(answers[plan.PRICE, index])
    if "error" in entry:
        row.error = places.error(entry["error"])
        return row
    price = entry["result"]
    row.risk_free, row.close_out = price["fair_price"]["risk_free"], price["fair_price"]["close_out"]
    row.accrued_premium, row.maturity_date = price["contract"]["accrued_premium"], price["contract"]["maturity_date"]
    row.cva, row.warnings = price["cva"], _distinct(row.warnings, places.warnings(price))
    if book.options.risk:
        entry = json.loads(answers[plan.RISK, index])
        if "error" in entry:
            row.error = f"no sensitivities: {places.error(entry['error'])}"
        else:
            _add_risk(row, entry["result"])
            row.warnings = _distinct(row.warnings, places.warnings(entry["result"]))
    return row


def _add_risk(row: BookTrade, risk: Json) -> None:
    changes = {key: risk[key] for key in ("ir01", "correlation01")}
    for key in ("cs01", "recovery01", "jump_to_default"):
        changes[f"{key}_reference"], changes[f"{key}_counterparty"] = risk[key]
    for column, change in changes.items():
        setattr(row, column, change["price"])
        setattr(row, f"cva_{column}", change["cva"])
    row.cs01_by_quote = tuple(
        BookQuoteRisk(name, quote.get("tenor") or quote["maturity_date"], quote["price"], quote["cva"])
        for name, quotes in zip((row.reference, row.counterparty), risk["cs01_by_quote"], strict=True)
        for quote in quotes
    )


def _netting_set(book: Book, index: int, answers: Answers, trades: list[BookTrade]) -> BookSet:
    found = book.netting_sets[index]
    rows = [trades[member] for member in found.members]
    row = BookSet(
        counterparty=found.counterparty,
        netting_set=found.name,
        trades=len(rows),
        collateralised=bool(found.agreement and found.agreement.collateral),
        warnings=tuple(found.warnings),
    )
    if failed := [trade.id or "one with no id" for trade in rows if trade.cva is None]:
        row.error = f"incomplete: {len(failed):,} of {counted(len(rows), 'trade')} failed ({listed(failed, 5)})"
        row.error += f"; and {found.error}" if found.error else ""
        return row
    row.error = plan.obstacle(book, found)
    if not row.error:
        _fill_set(book, found, json.loads(answers[plan.NETTING_SET, index]), row, rows)
    return row


def _fill_set(book: Book, found: NettingSet, entry: Json, row: BookSet, rows: list[BookTrade]) -> None:
    names = {
        "counterparty": [found.counterparty],
        "own": [book.own.name] if book.own else [],
        "references": plan.references(book, found),
    }
    trades = [book.trades[member] for member in found.members]
    places = _Places(book, trades, names, terms=found.agreement.place if found.agreement else "")
    if "error" in entry:
        row.error = places.error(entry["error"])
        if "positive definite" in row.error and any(trade.correlation is not None for trade in trades):
            row.error += f". {_NO_MATRIX}"
        return
    result = entry["result"]
    row.risk_free, row.cva, row.dva, row.close_out = (result[key] for key in ("risk_free", "cva", "dva", "close_out"))
    row.standard_error, row.dva_standard_error = result["standard_error"]["cva"], result["standard_error"]["dva"]
    row.standalone_cva = math.fsum(trade.cva or 0 for trade in rows)
    row.horizons = tuple(
        BookHorizon(at["years"], at["epe"], at["ene"], at["pfe"], at["cumulative_cva"]) for at in result["horizons"]
    )
    peak = max(result["horizons"], key=lambda at: at["pfe"])
    row.pfe, row.pfe_standard_error = peak["pfe"], peak["standard_error"]["pfe"]
    row.warnings = _distinct(row.warnings, places.warnings(result))
    for trade, share in zip(rows, result["trades"], strict=True):
        trade.allocated_cva, trade.incremental_cva = share["allocated_cva"], share["incremental_cva"]


def add_up(name: str, parts: Sequence[BookSet | BookTotal]) -> BookTotal:
    """There is no total unless every part has one."""
    total = BookTotal(counterparty=name, trades=sum(part.trades for part in parts))
    if failed := [part for part in parts if part.error]:
        several = f"incomplete: {len(failed):,} of {counted(len(parts), 'netting set')} failed"
        total.error = failed[0].error if len(parts) == 1 else several
        return total
    for key in _ADDED:
        setattr(total, key, math.fsum(getattr(part, key) for part in parts))
    total.pfe = parts[0].pfe if len(parts) == 1 else None
    return total
