"""From a netting set as it is given to its fitted names, today's values, and the portfolio that is simulated."""

import math
from bisect import bisect
from typing import NamedTuple

from app.engine import limits
from app.engine.errors import InputError, field_name
from app.engine.market import units
from app.engine.market.contracts import Contract, continuous_contract
from app.engine.market.schedule import years_between
from app.engine.names.forms import CurveName, Quoted
from app.engine.names.resolution import about_off_curve, has_tenors, resolve_name
from app.engine.notices import Notice
from app.engine.paths import work
from app.engine.paths.holdings import Credit, Holding, Margin, Portfolio, Position
from app.engine.products.netting.correlations import SetCorrelations
from app.engine.products.netting.marks import Fit, Mark, mean_legs
from app.engine.products.netting.roster import Currency, Entry, Roster
from app.engine.products.netting.terms import Collateral, NettingSet

# Constituents that leave less annuity than this, in years, cannot carry a basis.
_LEAST_ANNUITY = 1e-6


class Booked(NamedTuple):
    """A trade in the set's currency."""

    place: int
    contract: Contract
    currency: Currency
    #: Positive for a buyer, and after an index's factor.
    notional: float
    coupon: float


class Due(NamedTuple):
    """A payment: its time, and its value today in the set's currency."""

    years: float
    value: float
    currency: Currency


class ResolvedSet:
    """Raises InputError. A name that is not a curve is fitted for its own longest trade; a party, for the set's."""

    def __init__(self, netting_set: NettingSet, allowance: work.Allowance) -> None:
        self.terms, self.roster = netting_set, Roster(netting_set)
        self.correlations = SetCorrelations(netting_set, self.roster)
        self.warnings: list[Notice] = []
        self.trades, self.payments = self._book(), self._payments()
        #: For each party and each entry that is traded, directly or through an index: the longest contract on it.
        self.longest = self._longest()
        self._about_market()
        self.fits, self.names = [], []
        #: The counted work of fitting each entry.
        self.fitting = [work.fitting(_quoted_pieces(entry)) for entry in self.roster.entries]
        shortest = min(self.longest.values(), key=_length)
        for place, entry in enumerate(self.roster.entries):
            allowance.prepare(self.fitting[place])
            years = self.longest.get(place, shortest).maturity
            law, priced, warnings = resolve_name(entry.name, entry.path, entry.market, years)
            self.fits.append(Fit(law, 1.0 - entry.name.recovery_rate))
            self.names.append(priced)
            self.warnings += warnings
        self._about_straight_lines()
        #: The entries that are simulated, by their places, and the credit that each is.
        simulated = sorted(place for place in self.longest if self.roster.entries[place].size)
        self.credits = {place: credit for credit, place in enumerate(simulated)}
        #: A mark for each position, and the position of each trade.
        self.marks, self.positions = self._marks(allowance)
        self.portfolio = self._portfolio()

    @property
    def values(self) -> list[float]:
        """The risk-free value of each trade, and then of each payment."""
        marked = zip(self.trades, self.positions, strict=True)
        trades = [self.marks[k].legs.value(each.notional, each.notional * each.coupon) for each, k in marked]
        return trades + [each.value for each in self.payments]

    @property
    def gross(self) -> float:
        return float(self.portfolio.held[:, 2].sum())

    def basis_bp(self, trade: int) -> float | None:
        mark = self.marks[self.positions[trade]]
        return 1e4 * mark.basis(1.0, self.trades[trade].coupon) if mark.constituents else None

    def _book(self) -> list[Booked]:
        by_term: dict[object, Contract] = {}
        booked = []
        for k, (each, place) in enumerate(zip(self.terms.trades, self.roster.traded, strict=True)):
            trade, currency = each.trade, self.roster.currency(each.currency, ("trades", k))
            contract = trade.contract(currency.market, ("trades", k))
            contract = by_term.setdefault((currency.code, contract.maturity, contract.schedule is None), contract)
            notional = trade.sign * trade.notional * self.roster.entries[place].factor * currency.fx_rate
            if abs(notional) > (most := limits.RANGES["notional"][1]):
                raise InputError(("trades", k, "notional"), f"must be at most {most:g} in the set's currency too")
            booked.append(Booked(place, contract, currency, notional, trade.spread_bp / 1e4))
            self.warnings += trade.notices(("trades", k))
        return booked

    def _payments(self) -> list[Due]:
        found = []
        for k, payment in enumerate(self.terms.payments):
            currency, today = (
                self.roster.currency(payment.currency, ("payments", k)),
                self.terms.market.today("payments"),
            )
            if not 0 < (years := years_between(today, payment.date)) <= limits.RANGES["maturity_years"][1]:
                message = f"must be after the valuation date, {today}, and within 50 years of it; found {payment.date}"
                raise InputError(("payments", k, "date"), message)
            currency.market.curve.check_until(years)
            found.append(
                Due(years, payment.amount * currency.fx_rate * currency.market.curve.discount(years), currency)
            )
        return found

    def _longest(self) -> dict[int, Contract]:
        longest: dict[int, Contract] = {}
        for trade in sorted(self.trades, key=lambda trade: _length(trade.contract)):
            longest[trade.place] = trade.contract
        for place, contract in sorted(longest.items(), key=lambda item: _length(item[1])):
            for member in self.roster.entries[place].members:
                longest[member] = max(longest.get(member, contract), contract, key=_length)
        contracts, curve = list(longest.values()), self.terms.market.curve
        curve.check_until(max([each.maturity for each in contracts] + [each.years for each in self.payments]))
        if self.payments:
            contracts.append(continuous_contract(max(each.years for each in self.payments), curve))
        return longest | dict.fromkeys(range(self.roster.parties), max(contracts, key=_length))

    def _about_market(self) -> None:
        for currency in self.roster.currencies.values():
            self.warnings += units.about_rates(currency.market.curve, self.longest[0].maturity)
        has_tenor = any(each.trade.tenor for each in self.terms.trades)
        has_tenor |= any(has_tenors(entry.name) for entry in self.roster.entries)
        self.warnings += units.about_roll(self.terms.market, has_tenor)

    def _about_straight_lines(self) -> None:
        doubted = set()
        for trade in self.trades:
            entry, law = self.roster.entries[trade.place], self.fits[trade.place].law
            terms = entry.market, trade.contract, trade.coupon, trade.notional
            if trade.place not in doubted and (off := about_off_curve(entry.name, law, entry.path, *terms)):
                doubted.add(trade.place)
                self.warnings += off

    def _marks(self, allowance: work.Allowance) -> tuple[list[Mark], list[int]]:
        marks, positions, known = list[Mark](), [], dict[tuple[int, Contract], int]()
        for trade in self.trades:
            if (position := known.setdefault((trade.place, trade.contract), len(marks))) == len(marks):
                entry, legs = self.roster.entries[trade.place], self.fits[trade.place].legs(trade.contract)
                constituents = () if entry.size else entry.members
                allowance.prepare(work.marking(len(constituents)))
                parts = mean_legs([self.fits[k] for k in constituents], trade.contract) if constituents else legs
                if constituents and parts.annuity < _LEAST_ANNUITY:
                    message = "leave no premium to earn before they default or mature, so no basis meets the index"
                    raise InputError((*entry.path, "constituents"), message)
                marks.append(Mark(trade.place, constituents, trade.contract, trade.currency, 0.0, 0.0, legs, parts))
            notional, coupons = marks[position].notional, marks[position].coupons
            marks[position] = marks[position]._replace(
                notional=notional + trade.notional, coupons=coupons + trade.notional * trade.coupon
            )
            positions.append(position)
        return marks, positions

    def _portfolio(self) -> Portfolio:
        entries, holdings = self.roster.entries, []
        for trade, position in zip(self.trades, self.positions, strict=True):
            spread = trade.coupon + self.marks[position].basis(1.0, trade.coupon)
            holdings.append(Holding(position, trade.notional, trade.notional * spread))
        holdings += [Holding(len(self.marks) + k, each.value) for k, each in enumerate(self.payments)]
        return Portfolio(
            credits=tuple(Credit(*self.fits[place], _stream_names(entries[place])) for place in self.credits),
            parties=self.roster.parties,
            correlations=self.correlations.among(list(self.credits)),
            positions=tuple(
                Position(tuple(self.credits[k] for k in entries[mark.place].members), mark.contract)
                for mark in self.marks
            ),
            due=tuple(each.years for each in self.payments),
            holdings=tuple(holdings),
            margin=_margin(self.terms.collateral),
            curve=self.terms.market.curve,
        )

    def field_of(self, credit: int) -> str:
        return field_name(self.roster.entries[list(self.credits)[credit]].path)


def _length(contract: Contract) -> float:
    return contract.maturity


def _stream_names(entry: Entry) -> tuple[tuple[str, ...], ...]:
    """The first of an index's names has the index's own label, so that an index of one name is that name."""
    return ((entry.label,), *((entry.label, str(k)) for k in range(1, entry.size)))


def _quoted_pieces(entry: Entry) -> float:
    """Roughly, the coupon periods and curve points of every quote."""
    quotes = entry.name.quotes if isinstance(entry.name, Quoted | CurveName) else ()
    years = [quote.rough_years(entry.market) for quote in quotes]
    return sum(4 * each + bisect(entry.market.curve.times, each) for each in years)


def _margin(collateral: Collateral | None) -> Margin:
    if collateral is None:
        return Margin()
    theirs, ours = (
        math.inf if threshold is None else float(threshold + collateral.minimum_transfer_amount)
        for threshold in (collateral.threshold, collateral.own_threshold)
    )
    held, posted = float(collateral.initial_margin_held), float(collateral.initial_margin_posted)
    return Margin(collateral.margin_period_days / 365, theirs, ours, held, posted)
