"""The description of a table of quotes."""

from app.books.tables import description as usual
from app.books.tables.description import TENORS, Kind, Role
from app.books.tables.headings import parse_heading
from app.books.values import vocabularies as words
from app.books.values.measures import Coupons, Measure, Multiple, Prices, Shares, Spreads, Upfronts
from app.books.values.readers import Day, PriceDay, Term

#: The roles that can make a quote, those that need least convention first.
SPREADS = ("par spread", "spread", "quoted spread", "upfront", "price", "coupon")
_NEEDS_NO_QUOTE = ("proxy", "defaulted")

QUOTES = Kind(
    name="quotes",
    about="A curve for each name: par spreads under each tenor, like `5Y` or `Spread5y`, or a row for each tenor. "
    "Names may also run across the top, with the tenors and a row of recoveries down the side.",
    example="name, recovery, 1Y, 3Y, 5Y; or name, tenor, spread, recovery",
    needs=(
        ("name", "ticker", "RED code"),
        ("tenor", "date", TENORS, *_NEEDS_NO_QUOTE),
        ("spread", *SPREADS, TENORS, *_NEEDS_NO_QUOTE),
        ("recovery", "proxy"),
    ),
    enough=3,
    across=("par spread", lambda title: parse_heading(title).tenor),
    roles=(
        Role(
            "name",
            "What the trades call it",
            f"Name, Entity name, {usual.ENTITY} | Entity, Reference, Issuer, Obligor, Credit, Company, Short name "
            "| Counterparty, Curve, Curve name, Label",
            loose="Index name, Legal entity id",
        ),
        Role("ticker", "Another thing that they may call it", "Ticker, Symbol", settable=False),
        Role("RED code", "And a third", "RED code", loose=usual.RED_CODE, settable=False),
        Role(
            "recovery",
            "The recovery rate",
            "Recovery, Recovery rate, Recovery rates, RR, Rec, Rec rate, Recov | Assumed recovery | Real recovery "
            "| CDS assumed recovery | CDS real recovery",
            Shares,
        ),
        Role("tenor", "The quote's length or last day", f"{usual.TENOR} | {usual.MATURITY}, Maturities", Term),
        Role(
            "par spread",
            "It comes before any other quote on its row.",
            "Par spread, Par spreads, Par spread mid, Mid par spread, Par",
            Spreads,
            settable=False,
        ),
        Role(
            "spread",
            "A par spread, if no coupon is beside it",
            "Spread, Spreads, CDS spread, Mid spread, Spread mid, Mid | Quote, Quotes, CDS",
            Spreads,
            settable=False,
        ),
        Role(
            "quoted spread",
            "With a coupon",
            "Quoted spread, Conventional spread, Conv spread, Conv spread mid, Quoted, Conventional",
            Spreads,
            settable=False,
        ),
        Role(
            "upfront",
            "With a coupon; clean",
            "Upfront, Upfront mid, Upfront fee, PUF, Points",
            Upfronts,
            settable=False,
        ),
        Role(
            "price",
            "With a coupon; 100 less the upfront",
            "Price",
            Prices,
            loose="Clean price, Mid price, Settlement price, EOD price",
            settable=False,
        ),
        Role("coupon", "The running coupon of those three", usual.COUPON, Coupons),
        Role(
            "date",
            "The day of the quote. Of several, the valuation date is used.",
            f"{usual.AS_OF} | Date",
            PriceDay,
            loose="Clearing date, Pricing date, COB",
        ),
        usual.tier("Tells a name's curves apart. A party takes its senior one."),
        Role("clause", "Tells them apart too", usual.CLAUSE),
        usual.currency("That of the quotes, which tells them apart too"),
        Role("sector", "For `--sector-correlation`, and for scenarios", "Sector"),
        Role(
            "proxy",
            "For a name with no quotes: the name whose spreads it takes",
            "Proxy",
            loose="Proxy name, Proxy curve",
            settable=False,
        ),
        Role(
            "proxy multiple",
            "What those are multiplied by; 1 if left out",
            "Proxy multiple",
            Multiple,
            loose="Proxy multiplier, Multiple, Multiplier",
        ),
        Role(
            "defaulted",
            "Trades on it become payments.",
            "Defaulted",
            words.DEFAULTS,
            loose="In default, Is defaulted, Has defaulted, Credit event",
            settable=False,
        ),
        Role(
            "settlement date",
            "When those are due; in 30 days if left out",
            "Settlement date",
            Day,
            loose="Auction settlement date",
        ),
        Role(
            "names",
            "How many names an index has",
            "Names",
            Measure,
            loose="Number of names, No of names, Index size, Constituents",
            settable=False,
        ),
        Role(
            "factor",
            "The share of an index that is left after past defaults; 1 if left out",
            "Factor",
            Measure,
            loose="Index factor",
            settable=False,
        ),
        Role("series", "Only checked: an index's curve is of one series.", "", loose="Series", settable=False),
        Role("version", "Only checked: an index above 1 needs its factor.", "", loose="Version", settable=False),
        Role(
            "quote type",
            "Checked, and may say that the name is an index",
            "",
            words.QUOTE_TYPES,
            loose=f"{usual.TYPE}, Product, Product type",
            several=True,
        ),
        Role(
            "spread unit",
            "Only checked",
            "",
            words.SPREAD_UNITS,
            loose="Unit, Units, Quote unit, Quote units, Spread unit, Spread units",
            several=True,
        ),
    ),
    harmless="Bid, Ask, Offer, Short name, Long name, Av rating, Implied rating, Composite depth 5y, "
    "Composite level 5y, "
    "Depth, Contributor, Data rating, ISIN, Real recovery, CDS real recovery",
)
