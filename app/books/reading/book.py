"""Files as a book: find the tables, read each, and join them."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date

from app.books import limits
from app.books.errors import BookError, UnreadableError, listed, quoted
from app.books.model import Book, BookWarning, File, Market, Options, Point, Trade
from app.books.reading import layout
from app.books.reading.agreements import read_agreements
from app.books.reading.cells import name_key, plain
from app.books.reading.dates import Dates
from app.books.reading.files import read_files
from app.books.reading.names import Names
from app.books.reading.netting_sets import group
from app.books.reading.quotes import read_quotes
from app.books.reading.rates import read_rates
from app.books.reading.tables import Table
from app.books.reading.trade_doubts import check_dates, check_tier
from app.books.reading.trades import read_trades
from app.books.reading.units import distinct_currencies

NO_CORRELATION = (
    "give --correlation, or a correlation column in the trades. It is the correlation of two firms' values, for "
    "which that of their share prices is a usual proxy. There is no default: 0.3 to 0.5 is usual between a bank and "
    "a large company, and the CVA depends on it strongly, so try a range"
)


def read_book(files: Sequence[File], options: Options) -> Book:
    """Raises BookError if nothing can be priced. A fault in one row stays with its trade or netting set."""
    notes: list[str] = []
    tables = _tables(files, notes)
    if sum(len(table.rows) for table in tables["trades"]) > limits.MAX_TRADES + 200:
        raise BookError("trades", f"there are more than {limits.MAX_TRADES:,}; split the book by counterparty")
    trades = [trade for table in tables["trades"] for trade in read_trades(table, options)]
    if not trades:
        raise BookError(tables["trades"][0].sheet.source, "has the headings of trades, but no trades")
    if options.correlation is None and not any("correlation" in table.columns for table in tables["trades"]):
        raise BookError("correlation", NO_CORRELATION)

    wanted = {name_key(name) for trade in trades for name in (trade.counterparty, trade.reference, trade.netting_set)}
    wanted = (wanted | {name_key(options.own or "")}) - {""}
    unit = options.spread_unit
    names = Names(entry for table in tables["quotes"] for entry in read_quotes(table, spread_unit=unit, wanted=wanted))
    own = names.curve(options.own, "--own") if options.own else None
    _check_ids(trades)
    for trade in trades:
        _join(trade, names, own.name if own else None, options)

    today = _valuation_date(options, names, notes)
    _check_dates(trades, today)
    rates = _rates(tables["rates"], options, today, notes)
    agreements = [agreement for table in tables["agreements"] for agreement in read_agreements(table, wanted=wanted)]
    currency = _currency(trades, tables["rates"])
    _note_curves(names, currency, notes)
    return Book(
        options=options,
        valuation_date=today,
        currency=currency,
        trades=trades,
        curves={label: entry.curve for label, entry in names.used.items() if not entry.curve.error},
        own=own,
        markets={currency: Market(currency=currency, rates=rates)},
        netting_sets=group(trades, agreements, names, currency, notes),
        tables=[table.reading() for kind in layout.EXAMPLES for table in tables[kind]],
        notes=notes,
    )


def _tables(files: Sequence[File], notes: list[str]) -> dict[str, list[Table]]:
    tables: dict[str, list[Table]] = defaultdict(list)
    passed_over = []
    for sheets in read_files(files):
        count = sum(map(len, tables.values()))
        for sheet in sheets:
            found = layout.find_tables(sheet)
            for table in found:
                tables[table.kind].append(table)
            if not found and layout.seems_needed(sheet):
                raise layout.why_no_table(sheet)
            if not found and (sheet.rows or sheet.hidden):
                passed_over.append(sheet)
                notes.append(f"{sheet.source} is not used: it {'is hidden' if sheet.hidden else 'has no known table'}.")
        if sheets and count == sum(map(len, tables.values())):
            raise layout.why_no_table(max(sheets, key=lambda sheet: len(sheet.rows)))
    for kind in ("trades", "quotes"):
        if not tables[kind]:
            others = [str(layout.why_no_table(sheet)) for sheet in passed_over if len(sheet.rows) > 2][:1]
            hidden = [f"{sheet.source} is hidden" for sheet in passed_over if sheet.hidden]
            message = f"no file has a table of {kind}, with headings such as {layout.EXAMPLES[kind]}"
            raise BookError(kind, ". ".join([message, *others, *hidden[:3]]))
    return tables


def _check_ids(trades: list[Trade]) -> None:
    by_id: dict[str, list[Trade]] = defaultdict(list)
    for trade in trades:
        by_id[trade.id].append(trade)
    for twins in (twins for id_, twins in by_id.items() if id_ and len(twins) > 1):
        for trade in twins:
            other = twins[trade is twins[0]]
            message = f"the id {quoted(trade.id)} is also that of {other.place}; a trade must appear once"
            trade.error = trade.error or f"{trade.place}, {trade.columns['id']}: {message}"


def _check_dates(trades: list[Trade], today: date) -> None:
    for trade in (trade for trade in trades if trade.remarks and not trade.error):
        try:
            check_dates(trade, today)
        except BookError as error:
            trade.error = str(error)


def _join(trade: Trade, names: Names, own: str | None, options: Options) -> None:
    trade.counterparty, trade.reference = names.label(trade.counterparty), names.label(trade.reference)
    if trade.error:
        return
    places = {role: f"{trade.place}, {trade.columns.get(role, role)}" for role in ("counterparty", "reference")}
    try:
        curves = [names.curve(getattr(trade, role), place) for role, place in places.items()]
        if trade.reference in (trade.counterparty, own):
            raise BookError(places["reference"], f"{quoted(trade.reference)} is a party to the trade")
        check_tier(trade, curves[1])
        for _, rival, column in trade.remarks_on("reference"):
            if names.knows(rival) and names.spelling(rival) not in (*(curve.name for curve in curves), own):
                raise BookError(places["reference"], f"{column} could be the reference too; head one Reference entity")
        if trade.counterparty == own:
            raise BookError(places["counterparty"], f"{quoted(own)} is the own name")
        if trade.correlation is None and options.correlation is None:
            raise BookError(f"{trade.place}, {trade.columns.get('correlation', 'correlation')}", NO_CORRELATION)
    except BookError as error:
        trade.error = str(error)
        return
    for curve in curves:
        trade.warnings += curve.warnings
        if curve.left_out:
            message = f"{curve.name} has no quote at {listed(curve.left_out)}, which is left out ({curve.place})"
            trade.warnings.append(BookWarning("tenor_left_out", message))


def _valuation_date(options: Options, names: Names, notes: list[str]) -> date:
    given = [entry.as_of for entry in names.used.values()]
    quoted_on = sorted({day for day in given if isinstance(day, date)})
    days = listed([str(day) for day in quoted_on])
    if options.valuation_date:
        if set(quoted_on) - {options.valuation_date}:
            notes.append(f"The quotes are dated {days}, but are used as of {options.valuation_date}.")
        return options.valuation_date
    if unreadable := next((error for error in given if isinstance(error, BookError)), None):
        raise BookError(unreadable.place, f"{unreadable.message}; or give the valuation date as --date")
    if len(quoted_on) > 1:
        raise BookError("date", f"the quotes are dated {days}; give the valuation date as --date")
    notes.append(f"The valuation date is {'that of the quotes' if quoted_on else 'today'}; --date sets another.")
    return quoted_on[0] if quoted_on else date.today()


def _rates(tables: list[Table], options: Options, today: date, notes: list[str]) -> list[Point]:
    if options.rate is not None:
        notes += [f"The rates in {table.sheet.source} are not used, since a flat rate is given." for table in tables]
        tables.clear()
        return []
    if not tables:
        raise BookError("rates", f"give --rate, like 3%, or a table with headings such as {layout.EXAMPLES['rates']}")
    if len(tables) > 1:
        places = "; ".join(table.place(table.header) for table in tables[:4])
        raise BookError("rates", f"there are {len(tables)} tables of rates, and a book takes one: {places}")
    points = read_rates(tables[0], today)
    for cell in list(tables[0].cells("as of"))[:1]:
        with suppress(UnreadableError):
            if (day := Dates([cell]).read(cell)) != today:
                notes.append(f"The rates are dated {day}, but are used as of {today}.")
    return points


def _currency(trades: list[Trade], rates: list[Table]) -> str:
    places: dict[str, str] = {}
    for trade in trades:
        places.setdefault(trade.currency, trade.place)
    for table in rates:
        shown = [column.heading.currency for column in table.columns.values()]
        for code in (*shown, *(plain(cell).upper() for cell in table.cells("currency"))):
            places.setdefault(code, f"the rates in {table.sheet.source}")
    found = distinct_currencies(list(places))
    if len(found) > 1:
        each = "; ".join(f"{quoted(code)} ({places[code]})" for code in found[:6])
        raise BookError(
            "currency",
            f"the book is in {len(found)} currencies: {each}. They are never added up, and each needs its own rates, "
            "so price one at a time",
        )
    return "".join(found)


def _note_curves(names: Names, currency: str, notes: list[str]) -> None:
    curves = [entry.curve for entry in names.used.values() if not entry.curve.error]
    if gaps := [f"{curve.name} ({' '.join(curve.left_out[:30])})" for curve in curves if curve.left_out]:
        notes.append(f"Tenors with no quote are left out: {listed(gaps)}.")
    foreign = [f"{c.name} ({c.currency})" for c in curves if len(distinct_currencies([currency, c.currency])) > 1]
    if foreign:
        notes.append(f"Quotes in another currency than {currency} are used as they are: {listed(foreign)}.")
