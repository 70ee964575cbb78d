"""Each currency's rates, holidays and exchange rate. What one lacks fails the trades in it, and no others."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from app.books import limits
from app.books.errors import BookError, Fault, listed
from app.books.joining.currencies import Currencies, Spot, stood_for
from app.books.joining.thinning import key_points
from app.books.model import BookWarning, Market, Options, Point
from app.books.tables.lists import Holiday
from app.books.tables.rate_columns import RATES
from app.books.tables.rates import RateCurve
from app.books.values.dates import years_to
from app.books.values.vocabularies import CONVENTIONS

_OVERNIGHT_SINCE = date(2022, 1, 1)
#: Of a discount factor, as a share of it.
_THINNING_ERROR = 1e-5
_HOLIDAY_YEARS = 60


class Markets:
    def __init__(
        self,
        curves: Sequence[RateCurve],
        holidays: Sequence[Holiday],
        spot: Spot,
        currencies: Currencies,
        options: Options,
        today: date,
    ) -> None:
        self._spot, self._currencies, self._options, self._today = spot, currencies, options, today
        self.notes: list[str] = []
        self.warnings: list[BookWarning] = []
        known = [currencies.book, *currencies.traded]
        self._curves: dict[str, list[RateCurve]] = defaultdict(list)
        for curve in curves:
            self._curves[stood_for(curve.currency, known) or currencies.usual].append(curve)
        self._with_par_rates = {code for code, found in self._curves.items() if any(each.is_par for each in found)}
        self._holidays: dict[str, list[Holiday]] = defaultdict(list)
        for holiday in holidays:
            self._holidays[holiday.currency].append(holiday)
        if not currencies.book and len(self._holidays) == 1:
            self._holidays = {"": list(holidays)}
        if strays := [
            days[0]
            for code, days in self._holidays.items()
            if code != currencies.book and (len(code) != 3 or not currencies.book)
        ]:
            message = (
                f"the holidays of {listed([day.currency or 'no currency' for day in strays])} are not used, "
                "since no trade is known to be in it"
            )
            self._warn("unused_rows", strays[0].place, message)
        self._found: dict[str, Market | BookError] = {}
        if options.rate is not None and len(currencies.traded) > 1:
            self._warn(
                "guess",
                "--rate",
                f"the one flat rate is used for {listed(currencies.traded)}; give a table of rates by currency",
            )

    def _warn(self, code: str, place: str, message: str) -> None:
        self.warnings.append(BookWarning(code, f"{place}: {message}"))

    def _market(self, currency: str) -> Market | BookError:
        if currency not in self._found:
            try:
                self._found[currency] = self._with_holidays(self._with_rates(currency))
            except BookError as error:
                self._found[currency] = error
        return self._found[currency]

    def fault(self, currency: str) -> str | None:
        """Why a trade in it cannot be priced."""
        if isinstance(market := self._market(currency), BookError):
            return (
                f"the rates of {currency or 'the book'} cannot be used: {market}"
                if market.code == Fault.BAD_VALUE
                else market.message
            )
        try:
            market.fx_rate, market.fx_place = self._spot.rate(currency)
        except BookError as error:
            return error.message
        return None

    def whole(self, traded: Sequence[str], quoted_in: Sequence[str]) -> dict[str, Market]:
        """Raises BookError if no trade has rates."""
        book = self._currencies.book
        found = {code: market for code in (book, *traded) if isinstance(market := self._market(code), Market)}
        if not found:
            faults = (self._market(code) for code in (*self._currencies.traded, book))
            raise next(fault for fault in faults if isinstance(fault, BookError))
        if book not in found:
            lender = next(iter(found.values()))
            found[book] = replace(lender, currency=book, fx_rate=1.0, fx_place="")
            message = (
                f"there are no usable rates for {book}, so its collateral and quotes are discounted on those of "
                f"{lender.currency}"
            )
            self._warn("guess", "rates", message)
        # With one flat rate, a currency that only quotes are in changes nothing.
        for code in quoted_in:
            if code not in found and self._curves.get(code):
                if isinstance(market := self._market(code), Market):
                    found[code] = market if not self.fault(code) else replace(market, fx_rate=None)
                else:
                    self._warn(
                        "unused_table",
                        market.place or "rates",
                        f"{market.message}. Quotes in {code} take the rates of {book}",
                    )
        return found

    def _with_rates(self, currency: str) -> Market:
        if self._options.rate is not None:
            return Market(currency=currency)
        curves = self._curves.get(currency, [])
        # Tenors across the top say least of what they hold.
        best = [curve for curve in curves if not curve.table.tenors] or curves
        for curve in (curve for curve in curves if curve not in best):
            self._warn("unused_table", curve.place, "is not used, since another table gives that currency's rates")
        if not best:
            others = f", only for {listed(sorted(self._curves))}" if self._curves else ""
            fix = f"give --rate, like 3%, or a table with headings such as {RATES.example}"
            raise BookError(
                "rates", f"there are no rates for {currency}{others}; {fix}" if others else fix, Fault.MISSING_TABLE
            )
        if len(best) > 1:
            places = "; ".join(curve.table.place(curve.table.header) for curve in best[:4])
            message = (
                f"there are {len(best)} tables of rates{f' for {currency}' * bool(currency)}, "
                f"and a currency takes one: {places}"
            )
            raise BookError("rates", message, Fault.BAD_HEADINGS)
        (curve,) = best
        if curve.error:
            raise curve.error
        if not curve.currency and self._currencies.are_several:
            self._warn("guess", curve.place, f"these rates name no currency, and are taken for those of {currency}")
        if curve.is_par:
            return Market(currency=currency, rates=curve.points, rate_convention=self._convention(curve, currency))
        return Market(currency=currency, rates=self._thinned(curve))

    def _convention(self, curve: RateCurve, currency: str) -> str:
        """One that the user names holds for its own currency; or, if that has no par rates, wherever one is wanting."""
        given, own = self._options.rate_convention, CONVENTIONS.meaning(currency) if currency else None
        par = self._with_par_rates
        if given and (
            given[:3] == currency or (given[:3] not in par and len(par) == 1) or not (own or curve.convention)
        ):
            return given
        if not (convention := curve.convention or own):
            fix = "--rate-convention" if currency else "--currency or --rate-convention"
            known = listed(list(CONVENTIONS.meanings))
            raise BookError(curve.place, f"par rates need the convention of their swaps; give {fix}, one of {known}")
        if not curve.convention and (curve.may_be_ibor or self._today < _OVERNIGHT_SINCE):
            message = (
                f"these are read as {convention} overnight index swaps, though they may be on IBOR; "
                "say which with --rate-convention"
            )
            self._warn("guess", curve.place, message)
        return convention

    def _thinned(self, curve: RateCurve) -> list[Point]:
        if len(curve.points) <= limits.MAX_RATE_POINTS:
            return curve.points
        points: dict[float, tuple[Point, float]] = {}
        for point in curve.points:
            years, values = years_to(point.values, self._today), point.values
            exponent = -values.get("zero_rate", 0) * years
            factor = values.get("discount_factor", math.exp(exponent) if abs(exponent) < 100 else 0)
            if factor <= 0 or points.setdefault(years, (point, factor))[1] != factor:
                raise BookError(point.place, "must give a discount factor above 0, and one for each day")
        points.pop(0, None)
        rows = list(points.values())
        kept, error = key_points([(years, factor) for years, (_, factor) in points.items()])
        message = (
            f"{len(kept)} of its {len(curve.points):,} points are used, "
            f"which moves no discount factor by more than {error:.1e} of itself"
        )
        if error > _THINNING_ERROR:
            self._warn("rates_thinned", curve.table.sheet.source, message)
        else:
            self.notes.append(f"{curve.table.sheet.source}: {message}.")
        return [rows[index][0] for index in kept]

    def _with_holidays(self, market: Market) -> Market:
        days = set()
        for _, day, place in self._holidays.get(market.currency, ()):
            if isinstance(day, BookError):
                raise BookError(
                    "", f"the holidays of {market.currency or 'the book'} cannot be used: {day}", Fault.MISSING_TABLE
                )
            days |= {day} if -1 <= day.year - self._today.year <= _HOLIDAY_YEARS else set()
            market.holidays_place = place
        market.holidays = sorted(days)
        return market
