"""The description of a table of trades."""

import re
from collections.abc import Sequence

from app.books.files.cells import Cell, plain
from app.books.files.units import CURRENCIES
from app.books.tables import description as usual
from app.books.tables.description import Kind, Role, like
from app.books.values import vocabularies as words
from app.books.values.measures import Coupons, Measure, Money, Shares
from app.books.values.readers import Day, Term


def _like_currencies(key: str, cells: Sequence[Cell]) -> object:
    texts = set(map(plain, cells))
    return len(texts) > 1 and (re.search("currency|ccy|crncy", key) or texts <= CURRENCIES.keys())


TRADES = Kind(
    name="trades",
    about="One row for each trade. A book may have several such tables.",
    example="id, counterparty, reference, side, notional, coupon, maturity",
    needs=(
        *(("id",), ("counterparty",), ("reference", "RED code"), ("side",)),
        *(("notional",), ("coupon",), ("maturity", "tenor")),
    ),
    enough=5,
    roles=(
        Role(
            "id",
            "A text that no other trade has. One that is set gets each row's number after it.",
            "Id, Trade id, Trade no, Trade number, Trade ref, Trade reference, Deal id, Deal no, Deal number, Deal ref "
            "| Trade, Deal, Position id, Ticket, Ticket id, Contract id, UTI",
        ),
        Role("counterparty", "The other party, as the quotes name it", f"{usual.COUNTERPARTY} | Dealer"),
        Role(
            "reference",
            "The name or the index that the protection is on",
            f"{usual.ENTITY} | Reference, Entity, Issuer, Obligor, Credit, Reference ticker | Ticker | Name, Ref",
            loose="Legal entity id, Index, Index name",
        ),
        Role(
            "side",
            "Whether you bought or sold protection",
            "Side, Buy/Sell, B/S, Buy or sell, Bought/Sold, Buyer/Seller, Protection, Protection side, "
            "Buy/Sell protection | Direction | Position",
            words.SIDES,
        ),
        Role(
            "notional",
            "The amount protected. For an index it is the original one.",
            "Current notional, Remaining notional, Outstanding notional "
            "| Notional, Notional amount, Notional amt, Nominal, Nominal amount | Amount, Principal, Size, Face value",
            Money,
            loose="Original notional",
        ),
        Role(
            "coupon",
            "The running premium",
            f"{usual.COUPON} | Contract spread, Trade spread, Deal spread | Spread, Premium",
            Coupons,
        ),
        Role("maturity", "The last day of protection", f"{usual.MATURITY} | Mat, End", Term),
        Role("tenor", "The length from today, where there is no maturity", usual.TENOR, Term),
        Role(
            "correlation",
            "Between the reference and the counterparty, in place of the book's",
            "Correlation, Corr, Correl, Rho, Correlation with counterparty, Correlation with the counterparty, "
            "Counterparty correlation, Cpty correlation, Cpty corr, Wrong way correlation, WWR correlation, "
            "Asset correlation",
            Shares,
            like=like("corr|rho$"),
        ),
        Role(
            "netting set",
            "The set that it nets in. If empty, it is the counterparty's.",
            usual.NETTING_SET,
            like=lambda key, cells: "nettingset" in key,
        ),
        Role("netting", "Whether it nets with other trades at all", usual.NETTING, words.NETTING, in_titles=["no"]),
        usual.currency(
            "That of the notional",
            loose="Settlement currency, Settlement ccy, Settle currency, Settle ccy, Payment currency, Payment ccy, "
            "Premium currency, Premium ccy, Contract currency, Contract ccy, Denomination",
            like=_like_currencies,
        ),
        Role(
            "product",
            "Whether it is on one name or on an index",
            "Product, Product type",
            words.PRODUCTS,
            loose="Type, Trade type, Deal type, Instrument, Instrument type",
            in_titles=words.PRODUCTS.refused,
            several=True,
        ),
        Role("factor", "An index's factor, if its quotes give none", "Factor, Index factor", Measure, several=True),
        Role(
            "status",
            "A trade that has ended is left out. One in doubt is priced, with a warning.",
            "Status, Trade status, Deal status, Trade state, Deal state",
            words.STATUSES,
            loose="State",
            in_titles=["ended"],
            several=True,
        ),
        Role(
            "live",
            "No leaves it out",
            "Live, Active, Is live, Is active, Live flag, Active flag",
            words.ANSWERS,
            several=True,
        ),
        Role(
            "ended",
            "Yes leaves it out",
            "Ended, Cancelled, Canceled, Is cancelled, Cancelled flag, Cancel flag, Deleted, Is deleted, "
            "Inactive, Void",
            words.ANSWERS,
            loose="Terminated, Is terminated, Unwound, Closed, Expired, Matured, Novated, Rejected, Dead",
            several=True,
        ),
        Role(
            "start date",
            "Only checked: a forward start fails, and so does an old trade with a tenor.",
            "Start date, Trade date, Effective date, Eff date, Deal date, Inception date, Execution date, "
            "Booking date, "
            "Start, Effective, Inception, Traded, Traded on, Dealt, Dealt on, Booked, Booked on",
            Day,
            several=True,
        ),
        Role(
            "unwind date",
            "From this day on it is left out.",
            "Unwind date, Unwound on, Cancel date, Cancellation date, Cancelled on, Cancelled date, Terminated on, "
            "Terminated date, Early termination, Early termination date, Novation date, Close-out date",
            Day,
            several=True,
        ),
        usual.tier("Picks among the reference's curves", several=True),
        Role("RED code", "Picks among them too", "RED code", loose=usual.RED_CODE, several=True),
        Role("clause", "The restructuring clause, which picks among them too", usual.CLAUSE, several=True),
        Role(
            "frequency",
            "Only checked",
            "",
            words.FREQUENCIES,
            loose="Frequency, Freq, Pay freq, Pay frequency, Payment frequency, Payment freq, Coupon frequency, "
            "Coupon freq",
            several=True,
        ),
        Role(
            "day count",
            "Only checked",
            "",
            words.TRADE_DAY_COUNTS,
            loose="Day count, Day count convention",
            several=True,
        ),
        Role(
            "fixed recovery",
            "A number here fails the row, since it is no standard CDS.",
            "Fixed recovery, Fixed recovery rate, Digital recovery, Digital recovery rate, Locked recovery",
            several=True,
        ),
        Role(
            "notional unit",
            "Only checked against the notional's own unit",
            "",
            words.SCALES,
            loose="Notional unit, Notional units, Notional scale, Amount unit, Unit, Units, Scale",
            several=True,
        ),
    ),
    harmless="Counterparty id, Cpty id, Counterparty LEI, Ticket, UTI, USI, External id, ISIN, CUSIP, "
    "Reference obligation, "
    "Sector, Broker, As of, As of date, Report date, Valuation date, Next coupon date, MTM, PV, NPV, Market value, "
    "Accrued, CS01, DV01",
)
