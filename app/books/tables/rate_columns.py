"""The description of a table of rates."""

from typing import Any

from app.books.files.cells import Cell, plain
from app.books.tables import description as usual
from app.books.tables.description import TENORS, Kind, Role
from app.books.tables.headings import parse_heading
from app.books.values import vocabularies as words
from app.books.values.dates import as_days
from app.books.values.measures import Measure, Rates
from app.books.values.numbers import is_number
from app.books.values.readers import Day, PriceDay

ZERO, FACTOR, PAR, BARE = "zero rate", "discount factor", "par rate", "rate"


class Pillar(Day):
    about, numeric, shared = "A date, or a tenor like `2W` or `5Y`", True, True

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        """A date, a tenor, whole days, or years."""
        if days := as_days(plain(cell) + ("d" if unit == "days" and is_number(cell) else "")):
            return days, ""
        if unit == "years" and is_number(cell) and not (years := self._context.numbers.read(cell)).unit:
            return float(years.value), ""
        return self._dates.read_term(cell, unit), self._dates.reading


def _tenor(title: Cell) -> str:
    return parse_heading(title).tenor or (str(title).upper() if as_days(title) else "")


RATES = Kind(
    name="rates",
    about="A discount curve for each currency, in one table or several. Tenors may run across the top.",
    example="tenor, zero rate; or currency, tenor, par rate; or date, discount factor",
    needs=(("tenor", "date", TENORS), (ZERO, FACTOR, PAR, BARE, TENORS)),
    across=(BARE, _tenor),
    roles=(
        Role(
            "date",
            "The day that the rate runs to",
            f"{usual.MATURITY}, Pillar, Pillar date | Date",
            Pillar,
            loose="Dates",
            settable=False,
        ),
        Role("tenor", "Its length", f"{usual.TENOR}, Time", Pillar, settable=False),
        Role(
            FACTOR,
            "It comes before any rate beside it.",
            "Discount factor, Discount factors, DF, Discount",
            Measure,
            settable=False,
        ),
        Role(
            ZERO,
            "Continuously compounded, ACT/365F",
            "Zero rate, Zero rates, Zero, Zeros, Zero coupon rate, Zero yield, Spot rate",
            Rates,
            settable=False,
        ),
        Role(
            PAR,
            "The fixed rate of a swap, in its currency's convention",
            "Par rate, Par rates, Par OIS rate, Par OIS rates, OIS rate, OIS rates, OIS par rate, Swap rate, "
            "Swap rates, "
            "Par swap rate, Par swap rates, OIS swap rate",
            Rates,
            loose="Par, OIS, Par OIS",
            settable=False,
        ),
        Role(
            BARE,
            "Taken for a zero rate, unless the table shows signs of swaps",
            "Rate, Interest rate, Yield",
            Rates,
            settable=False,
        ),
        usual.currency("If left out: that of a title, the sheet's name or the file's, or else the book's"),
        Role("curve", "Its name, which may give its currency", "", loose="Curve, Curve name, Curve id", settable=False),
        Role("as of", "The day that the curve is for. Of several, the valuation date is used.", usual.AS_OF, PriceDay),
        Role(
            "rate convention",
            "That of par rates",
            "Rate convention",
            words.CONVENTIONS,
            loose="Convention, Curve convention",
        ),
        Role(
            "instrument",
            "What kind of rate it is",
            "",
            words.INSTRUMENTS,
            loose=f"{usual.TYPE}, Rate type",
            several=True,
        ),
        Role(
            "compounding",
            "Only checked",
            "",
            words.COMPOUNDING,
            loose="Compounding, Compounding frequency, Compounding type",
            several=True,
        ),
        Role(
            "day count",
            "Only checked",
            "",
            words.RATE_DAY_COUNTS,
            loose="Day count, Day count convention, Basis, DCC",
            several=True,
        ),
    ),
    harmless="Bid, Ask",
)
