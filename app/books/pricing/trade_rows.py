"""A trade's row: its figures alone, without netting or collateral."""

from app.books.model import Book, Json, Trade
from app.books.pricing.names import SetNames
from app.books.pricing.replies import distinct
from app.books.pricing.requests import CDS_PRICE, CDS_RISK, SET_PRICE, Requests, fx_rate, priced_as
from app.books.pricing.sending import Answers
from app.books.results import BookQuoteRisk, BookTrade

_BY_NAME = ("cs01", "recovery01", "jump_to_default")
_NO_CHANGE = {"price": 0.0, "cva": 0.0}


def trade_obstacle(requests: Requests, trade: Trade) -> str | None:
    """Why it cannot be sent."""
    obstacle = None if trade.error else SetNames(requests.book, [trade], None).obstacle()
    return f"{trade.place}: {obstacle}" if obstacle else trade.error


def unpriced_row(book: Book, trade: Trade, error: str | None) -> BookTrade:
    return BookTrade(
        id=trade.id,
        counterparty=trade.counterparty,
        reference=trade.reference,
        netting_set=trade.netting_set,
        side=trade.terms.get("side"),
        notional=trade.terms.get("notional"),
        coupon_bp=trade.terms.get("spread_bp"),
        maturity_date=trade.terms.get("maturity_date"),
        currency=trade.currency or book.currency or None,
        warnings=tuple(trade.warnings),
        error=error,
    )


def trade_row(requests: Requests, trade: Trade, answers: Answers) -> BookTrade:
    book = requests.book
    row = unpriced_row(book, trade, trade_obstacle(requests, trade))
    if row.error:
        return row
    asked = requests.for_trade(trade)
    replies = {route: request.reply(answers) for route, request in asked.items()}
    row.error = next((reply.error for reply in replies.values() if reply.error), None)
    if row.error:
        return row
    row.fx_rate, row.priced_as, row.accrued_premium = fx_rate(book, trade), priced_as(book, trade), 0.0
    row.warnings = distinct(row.warnings, *(reply.warnings for reply in replies.values()))
    if CDS_PRICE in replies:
        price = replies[CDS_PRICE].result
        row.risk_free, row.close_out = price["fair_price"]["risk_free"], price["fair_price"]["close_out"]
        row.accrued_premium, row.maturity_date = (
            price["contract"][key] for key in ("accrued_premium", "maturity_date")
        )
        row.cva, row.standard_error = price["cva"], 0.0
    if SET_PRICE in replies:
        price, scale = replies[SET_PRICE].result, asked[SET_PRICE].scale
        row.risk_free, row.cva, row.close_out = (scale * price[key] for key in ("risk_free", "cva", "close_out"))
        row.standard_error = scale * price["standard_error"]["cva"]
        row.basis_bp = next((each["basis_bp"] for each in price["trades"]), None)
    if requests.is_defaulted(trade):
        row.cva = row.close_out = row.standard_error = None
    return row


def add_risk(requests: Requests, trade: Trade, answers: Answers, row: BookTrade) -> None:
    """To a row that has a CVA."""
    request = requests.for_trade_risk(trade)
    risk, error, warnings = request.reply(answers)
    if error:
        row.error = f"no sensitivities: {error}"
        return
    if request.call.route != CDS_RISK:
        risk = _as_cds_risk(risk, trade, request.scale)
    changes = {key: risk[key] for key in ("ir01", "correlation01")}
    for key in _BY_NAME:
        changes[f"{key}_reference"], changes[f"{key}_counterparty"] = risk[key]
    for column, change in changes.items():
        setattr(row, column, change and change["price"])
        setattr(row, f"cva_{column}", change and change["cva"])
    row.cs01_by_quote = tuple(
        BookQuoteRisk(name, quote_term(quote), quote["price"], quote["cva"])
        for name, quotes in zip((row.reference, row.counterparty), risk["cs01_by_quote"], strict=True)
        for quote in quotes or ()
    )
    row.warnings = distinct(row.warnings, warnings)


def quote_term(quote: Json) -> str:
    return str(quote.get("tenor") or quote["maturity_date"])


def _as_cds_risk(risk: Json, trade: Trade, scale: float) -> Json:
    """A set of one's sensitivities, in the shape of the CDS route's. A payment's reference can no longer move."""

    def change(found: Json | None) -> Json | None:
        return found and found | {"price": scale * (found["risk_free"] - found["cva"]), "cva": scale * found["cva"]}

    by_label = {name["label"]: name for name in risk["by_name"]}
    names = [by_label.get(label) for label in (trade.reference, trade.counterparty)]
    shaped: Json = {key: change(risk[key]) for key in ("ir01", "correlation01")}
    shaped |= {key: [change(name[key]) if name else _NO_CHANGE for name in names] for key in _BY_NAME}
    return shaped | {"cs01_by_quote": [name and list(map(change, name["cs01_by_quote"] or ())) for name in names]}
