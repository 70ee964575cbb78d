"""A book's trades and netting sets as requests of the HTTP contract, so that they are priced alike wherever they go.

Every request is made so that its money is in the book's currency, or becomes so by the request's `scale`.
"""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace

from app.books.model import Agreement, Book, Curve, Json, Market, NettingSet, Point, Trade
from app.books.pricing.horizons import horizons
from app.books.pricing.names import SetNames, with_counterparty
from app.books.pricing.replies import Request, Sources
from app.books.pricing.sending import Call

CDS_PRICE, CDS_RISK = "/v1/cds/price", "/v1/cds/risk"
SET_PRICE, SET_RISK = "/v1/netting-set/price", "/v1/netting-set/risk"
CALIBRATE = "/v1/calibrate"

# Rough costs, beside one trade's price.
_RISK_WEIGHT, _SET_WEIGHT = 8, 10
# A trade with nothing to net against is asked on this notional, so that all sizes of it are simulated once.
_UNIT_NOTIONAL = 1e7
# Past every maturity, so that no exposure profile is simulated.
_NO_HORIZONS = (100,)
# A counterparty that has defaulted leaves only values to be found. This stands in for it.
_RISKLESS = {"recovery_rate": 0, "credit_curve": [{"years": 1, "hazard_rate": 0}]}


def fx_rate(book: Book, trade: Trade) -> float:
    return book.market(trade.currency).fx_rate or 1.0


def live_notional(book: Book, trade: Trade) -> float:
    """In the book's currency, and after an index's factor."""
    index = book.curves[trade.reference].index
    return float(trade.terms["notional"]) * fx_rate(book, trade) * (index.factor if index else 1.0)


def priced_as(book: Book, trade: Trade) -> str:
    reference = book.curves[trade.reference]
    return "payment" if reference.defaulted else "index" if reference.index else "cds"


def _unit(trade: Trade) -> Trade:
    return replace(trade, id="alone", terms=trade.terms | {"notional": _UNIT_NOTIONAL})


def _members(fields: Json) -> bytes:
    """An object's JSON without its braces."""
    return json.dumps(fields, separators=(",", ":")).encode()[1:-1]


def _list(items: Iterable[Sequence[bytes]]) -> list[bytes]:
    pieces = [piece for item in items for piece in (b",", *item)]
    return [b"[", *pieces[1:], b"]"]


class Requests:
    def __init__(self, book: Book) -> None:
        self.book = book
        dates = {"valuation_date": book.valuation_date.isoformat(), "roll": book.options.roll}
        self._opening = b"{%b," % _members({field: value for field, value in dates.items() if value})
        self._rates = {market.currency: _members(self._rate_fields(market)) for market in book.markets.values()}
        self._names: dict[str, bytes] = {}

    def for_trade(self, trade: Trade) -> dict[str, Request]:
        """What prices it alone, by route. An index has both: the CDS gives its terms, and the set of one its CVA."""
        kind, found = priced_as(self.book, trade), {}
        if kind != "payment":
            found[CDS_PRICE] = self._cds(trade, CDS_PRICE)
        if kind == "payment" or (kind == "index" and not self.is_defaulted(trade)):
            found[SET_PRICE] = self._set_of_one(trade, SET_PRICE)
        return found

    def for_trade_risk(self, trade: Trade) -> Request:
        is_cds = priced_as(self.book, trade) == "cds"
        return self._cds(trade, CDS_RISK) if is_cds else self._set_of_one(trade, SET_RISK)

    def for_set(self, found: NettingSet, trades: Sequence[Trade], route: str = SET_PRICE) -> Request:
        scale = 1.0
        if not self.is_netted(found, trades):
            scale, trades = trades[0].terms["notional"] / _UNIT_NOTIONAL, [_unit(trades[0])]
        names, today = self.names(trades), self.book.valuation_date
        terms = [trade.terms for trade in names.trades]
        terms += [{"maturity_date": self._payment(trade)["date"]} for trade in names.payments]
        fields: Json = {"horizons_years": horizons(today, terms)}
        if found.agreement and found.agreement.collateral:
            fields["collateral"] = found.agreement.collateral
        return self._simulated(route, names, self.book.market(), fields, found.agreement)._replace(scale=scale)

    def for_quoted_spread(self, curve: Curve, point: Point) -> Request:
        """A curve of one quote is ISDA's flat hazard rate, and its par spread is the quoted spread."""
        market, name = self.book.market(curve.currency), {"recovery_rate": curve.recovery_rate}
        rest = b",%b}" % _members({"name": name | {"credit_curve": [point.values]}})
        call = Call(CALIBRATE, (self._opening, self._rates[market.currency], rest), 1)
        return Request(call, Sources(market, {"name": [replace(curve, points=[point])]}))

    def names(self, trades: Sequence[Trade]) -> SetNames:
        return SetNames(self.book, trades, self.book.own)

    def is_defaulted(self, trade: Trade) -> bool:
        """Whether its counterparty has."""
        return self.book.curves[trade.counterparty].defaulted

    def is_netted(self, found: NettingSet, trades: Sequence[Trade]) -> bool:
        """If not, the set's figures are just those of its trades alone."""
        collateral = found.agreement and found.agreement.collateral
        return not self.is_defaulted(trades[0]) and bool(len(trades) > 1 or collateral or self.book.own)

    def _rate_fields(self, market: Market) -> Json:
        curve = [point.values for point in market.rates]
        fields: Json = {"discount_curve": curve} if curve else {"interest_rate": self.book.options.rate}
        if market.rate_convention:
            fields["rate_convention"] = market.rate_convention
        if market.holidays:
            fields["holidays"] = sorted({day.isoformat() for day in market.holidays})
        return fields

    def _name(self, curve: Curve, more: Json | None = None) -> tuple[bytes, ...]:
        if curve.name not in self._names:
            quotes = {"recovery_rate": curve.recovery_rate, "credit_curve": [point.values for point in curve.points]}
            self._names[curve.name] = b"{" + _members(
                {"label": curve.name} | (_RISKLESS if curve.defaulted else quotes)
            )
        return self._names[curve.name], b",%b}" % _members(more) if more else b"}"

    def _cds(self, trade: Trade, route: str) -> Request:
        book, market = self.book, self.book.market(trade.currency)
        names = {"reference": book.curves[trade.reference], "counterparty": book.curves[trade.counterparty]}
        pieces = [self._opening, self._rates[market.currency]]
        parts: dict[str, Sequence[Curve | Trade | Market]] = {"trade": [trade]}
        for role, curve in names.items():
            pieces += [b',"%b":' % role.encode(), *self._name(curve)]
            parts[role] = [curve]
            quoted_on = book.market(curve.currency)
            if not curve.defaulted and self._rates[quoted_on.currency] != self._rates[market.currency]:
                pieces += [b',"%b_rates":{' % role.encode(), self._rates[quoted_on.currency], b"}"]
                parts[f"{role}_rates"] = [quoted_on]
        terms = trade.terms | {"notional": live_notional(book, trade)}
        pieces.append(b",%b}" % _members({"trade": terms, "correlation": with_counterparty(book, trade) or 0}))
        call = Call(route, tuple(pieces), _RISK_WEIGHT if route == CDS_RISK else 1)
        return Request(call, Sources(market, parts, trade.place))

    def _set_of_one(self, trade: Trade, route: str) -> Request:
        """It is asked in the trade's own currency, so that it needs no other's rates."""
        names, market = SetNames(self.book, [_unit(trade)], None), self.book.market(trade.currency)
        call, sources, _ = self._simulated(route, names, market, {"horizons_years": _NO_HORIZONS}, None)
        scale = trade.terms["notional"] * fx_rate(self.book, trade) / _UNIT_NOTIONAL
        return Request(call, sources._replace(place=trade.place), scale)

    def _payment(self, trade: Trade) -> Json:
        reference = self.book.curves[trade.reference]
        amount = trade.terms["notional"] * (1 - (reference.recovery_rate or 0))
        sign = -1 if trade.terms.get("side") == "seller" else 1
        return {"id": trade.id, "date": str(reference.settlement_date), "amount": sign * amount}

    def _simulated(
        self, route: str, names: SetNames, home: Market, fields: Json, agreement: Agreement | None
    ) -> Request:
        book, options = self.book, self.book.options
        abroad: dict[str, Market] = {}

        def currency(part: Trade | Curve) -> Json:
            market = book.market(part.currency)
            if market is home or (isinstance(part, Curve) and part.defaulted):
                return {}
            abroad[market.currency] = market
            return {"currency": market.currency}

        def name(curve: Curve) -> tuple[bytes, ...]:
            more = currency(curve)
            if curve.sector and options.sector_correlation is not None:
                more["sector"] = curve.sector
            if index := curve.index:
                parts = sorted(map(names.label, index.constituents))
                more |= {"factor": index.factor} | ({"constituents": parts} if parts else {"size": index.size})
            return self._name(curve, more)

        pieces = [self._opening, self._rates[home.currency], b',"counterparty":', *name(names.counterparty)]
        pieces += [b',"own":', *name(names.own)] if names.own else []
        pieces += [b',"references":', *_list(map(name, names.references))]
        pieces += [b',"indices":', *_list(map(name, names.indices))] if names.indices else []
        trades = [{"id": t.id, "reference": t.reference} | t.terms | currency(t) for t in names.trades]
        payments = [self._payment(trade) | currency(trade) for trade in names.payments]
        foreign = [abroad[code] for code in sorted(abroad)]
        optional: Json = {"payments": payments or None, "seed": options.seed, "relative_error": options.relative_error}
        if foreign:
            optional["currency"] = home.currency
            pieces += [b',"foreign":', *_list(self._foreign(market, home) for market in foreign)]
        fields = fields | {"trades": trades} | names.correlations()
        pieces.append(b",%b}" % _members(fields | {key: item for key, item in optional.items() if item is not None}))

        parts: dict[str, Sequence[Curve | Trade | Market]] = {
            "counterparty": names.parties[:1],
            "own": names.parties[1:],
            "references": names.references,
            "indices": names.indices,
            "trades": names.trades,
            "payments": names.payments,
            "foreign": foreign,
        }
        weight = (_SET_WEIGHT + len(trades) + names.size // 4) * (_RISK_WEIGHT if route == SET_RISK else 1)
        return Request(
            Call(route, tuple(pieces), weight), Sources(home, parts, terms=agreement.place if agreement else "")
        )

    def _foreign(self, market: Market, home: Market) -> tuple[bytes, ...]:
        exchange = {"currency": market.currency, "fx_rate": (market.fx_rate or 1.0) / (home.fx_rate or 1.0)}
        return b"{%b," % _members(exchange), self._rates[market.currency], b"}"
