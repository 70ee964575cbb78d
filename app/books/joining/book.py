"""Files as a book: find the tables, read each, and join them."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from app.books import limits
from app.books.errors import BookError, Fault, counted, listed, quoted
from app.books.files.cells import name_key, too_large
from app.books.joining import scenarios
from app.books.joining.currencies import Currencies, Spot, choose_currencies, stood_for
from app.books.joining.indices import Indices
from app.books.joining.markets import Markets
from app.books.joining.names import Names, Wish, by_name
from app.books.joining.netting_sets import Grouping
from app.books.joining.sources import Sources
from app.books.joining.trades import NO_CORRELATION, Joiner, check_dates, check_ids
from app.books.model import Book, BookWarning, Curve, File, Options, Trade
from app.books.tables import lists
from app.books.tables.agreement_columns import AGREEMENTS
from app.books.tables.agreements import read_agreements
from app.books.tables.quote_columns import QUOTES
from app.books.tables.quotes import Quoted, read_quotes
from app.books.tables.rate_columns import RATES
from app.books.tables.rates import read_rates
from app.books.tables.scenarios import SCENARIOS, read_scenarios
from app.books.tables.trade_columns import TRADES
from app.books.tables.trades import TradeRow, read_trades


def read_book(files: Sequence[File], options: Options) -> Book:
    """Raises BookError if nothing can be priced. A fault in one row stays with its trade, netting set or scenario."""
    sources = Sources(files, options)
    try:
        if options.rate is not None:
            sources.set_aside(RATES, "--rate gives a flat rate")
        sources.check()
        book = _join(sources, options)
        if options.strict:
            _refuse_warnings(book)
    except BookError as error:
        error.tables = sources.readings() + sources.unread()
        raise
    return book


def _join(sources: Sources, options: Options) -> Book:
    notes: list[str] = []
    warnings: list[BookWarning] = []
    rows = _trade_rows(sources, options)
    everyone = [row.trade for row in rows]
    wanted = {name for trade in everyone for name in (trade.counterparty, trade.reference, trade.netting_set)}
    wanted = set(map(name_key, {*wanted, options.own or ""})) - {""}
    entries = by_name(entry for table in sources.of(QUOTES) for entry in read_quotes(table, wanted=wanted))
    today = options.valuation_date or _quotes_date(
        [e for key in sorted(wanted) for e in entries.get(key, ())], notes, warnings
    )
    for row in rows:
        check_dates(row, today)
    rows = _live(rows)
    check_ids([row.trade for row in rows])

    curves = [c for table in sources.of(RATES) for c in read_rates(table, today, par=bool(options.rate_convention))]
    pairs = [pair for table in sources.of(lists.EXCHANGE_RATES) for pair in lists.read_exchange_rates(table, today)]
    holidays = [holiday for table in sources.of(lists.HOLIDAYS) for holiday in lists.read_holidays(table)]
    of_rates = {curve.currency: curve.place for curve in curves}
    currencies = choose_currencies([row.trade for row in rows], options.currency, of_rates, pairs, notes, warnings)
    spot = Spot(pairs, currencies.book)
    markets = Markets(curves, holidays, spot, currencies, options, today)

    clause = max(counts := Counter(row.clause for row in rows), key=counts.__getitem__)
    names = Names(entries, today, Wish(currency=currencies.usual, clause=clause))
    members = (member for table in sources.of(lists.CONSTITUENTS) for member in lists.read_constituents(table))
    indices = Indices(names, members, rows)
    joiner = Joiner(names, indices, options, today)
    faults = {code: markets.fault(code) for code in currencies.traded}
    for row in rows:
        joiner.join(row)
        if not row.trade.error and (fault := faults[row.trade.currency]):
            row.trade.error = f"{row.place('currency' if row.table.cell(row.row, 'currency') else 'notional')}: {fault}"
    trades = [row.trade for row in _live(rows)]
    used = {label: entry.curve for label, entry in names.used.items()}
    _settle_currencies(used, trades, currencies)
    traded = [code for code in currencies.traded if not faults[code]]
    by_currency = markets.whole(traded, sorted({curve.currency for curve in used.values()}))

    agreements = [found for table in sources.of(AGREEMENTS) for found in read_agreements(table, wanted=wanted)]
    grouping = Grouping(agreements, names, currencies, spot)
    sets = grouping.group(trades)
    moves = scenarios.gather((row for table in sources.of(SCENARIOS) for row in read_scenarios(table)), names)
    warnings += [*_other_dates(names.read, today), *markets.warnings, *indices.warnings(), *grouping.warnings]
    book = Book(
        options=options,
        valuation_date=today,
        currency=currencies.book,
        trades=trades,
        curves=used,
        own=joiner.own,
        markets=by_currency,
        netting_sets=sets,
        tables=sources.readings(),
        notes=[
            *notes,
            *markets.notes,
            *_curve_notes(list(used.values()), list(by_currency), currencies.book),
            *grouping.notes,
        ],
        warnings=_bounded(
            sources.warnings() + warnings + _idle_options(options, used, curves=any(c.is_par for c in curves))
        ),
        left_out=[trade for trade in everyone if trade.ended],
        scenarios=moves,
        unread=sources.unread(),
    )
    if options.only:
        _keep_only(book, names.label(options.only))
    return book


def _trade_rows(sources: Sources, options: Options) -> list[TradeRow]:
    tables = sources.of(TRADES)
    if sum(len(table.rows) for table in tables) > limits.MAX_TRADES + 200:
        raise too_large("trades", f"there are more than {limits.MAX_TRADES:,}")
    cells = (item for table in tables for c in table.columns if c.role for item in table.distinct(c).items())
    if sum(len(json.dumps(cell)) * times for cell, times in cells if type(cell) is str) > limits.MAX_TRADE_CHARACTERS:
        raise too_large("trades", f"their cells hold more than {limits.MAX_TRADE_CHARACTERS >> 20} MiB of text")
    rows = [row for table in tables for row in read_trades(table)]
    if not rows:
        raise BookError(tables[0].sheet.source, "has the headings of trades, but no trades", Fault.MISSING_TABLE)
    for position, row in enumerate(rows):
        row.trade.position = position
    if options.correlation is None and not any("correlation" in table for table in tables):
        raise BookError("correlation", NO_CORRELATION, Fault.MISSING_OPTION)
    return rows


def _live(rows: list[TradeRow]) -> list[TradeRow]:
    if live := [row for row in rows if not row.trade.ended]:
        return live
    raise BookError("files", f"{rows[0].trade.ended}, and the book has no live trade")


def _quotes_date(entries: list[Quoted], notes: list[str], warnings: list[BookWarning]) -> date:
    if unreadable := next((entry.as_of for entry in entries if isinstance(entry.as_of, BookError)), None):
        raise BookError(unreadable.place, f"{unreadable.message}; or give the valuation date as --date")
    days = sorted({entry.as_of for entry in entries if isinstance(entry.as_of, date)})
    if len(days) > 1:
        message = f"the quotes are dated {listed(list(map(str, days)))}; give the valuation date as --date"
        raise BookError("date", message, Fault.MISSING_OPTION)
    if days:
        notes.append("The valuation date is that of the quotes; --date sets another.")
        return days[0]
    today = date.today()
    message = (
        f"the quotes have no date, so the valuation date is today's, {today}; give --date if they are of another day"
    )
    warnings.append(BookWarning("date_from_clock", message))
    return today


def _other_dates(entries: list[Quoted], today: date) -> Iterator[BookWarning]:
    by_day: dict[str, list[Quoted]] = defaultdict(list)
    for entry in entries:
        if entry.as_of not in (None, today) and not entry.curve.defaulted:
            by_day[entry.qualifiers["date"] if isinstance(entry.as_of, BookError) else str(entry.as_of)].append(entry)
    for day, stale in by_day.items():
        names = listed([entry.curve.name for entry in stale], 5)
        message = f"the quotes of {names} are dated {day}, but are used as of {today}"
        yield BookWarning("other_date", f"{stale[0].place('date')}: {message}")


def _settle_currencies(curves: dict[str, Curve], trades: list[Trade], currencies: Currencies) -> None:
    """Among several currencies, quotes that name none are in that of all the trades on them, or else the usual one."""
    traded_in = defaultdict(set)
    for trade in trades if currencies.are_several else ():
        traded_in[trade.reference].add(trade.currency)
    for label, curve in curves.items():
        curve.currency = stood_for(curve.currency, currencies.traded)
        if currencies.are_several and not curve.currency:
            curve.currency = min(traded_in[label]) if len(traded_in[label]) == 1 else currencies.usual


def _curve_notes(curves: list[Curve], markets: list[str], currency: str) -> Iterator[str]:
    if gaps := [f"{curve.name} ({' '.join(curve.left_out[:30])})" for curve in curves if curve.left_out]:
        yield f"Tenors with no quote are left out: {listed(gaps)}."
    if currency and (foreign := [f"{c.name} ({c.currency})" for c in curves if c.currency not in ("", *markets)]):
        yield f"Quotes in another currency than {currency} are used as they are: {listed(foreign)}."
    if proxies := [f"{c.name} ({c.proxy.multiple:g} times {c.proxy.source.name})" for c in curves if c.proxy]:
        yield f"By proxy: {listed(proxies)}."
    sizes = [(c.name, c.index.size or len(c.index.constituents), c.index) for c in curves if c.index]
    if sizes:
        each = [
            f"{name} ({size} "
            f"{'names alike' if index.size else 'constituents'}{f', factor {index.factor:g}' * (index.factor != 1)})"
            for name, size, index in sizes
        ]
        yield f"Indices: {listed(each)}."
    if defaulted := [f"{curve.name} (settles on {curve.settlement_date})" for curve in curves if curve.defaulted]:
        yield f"Defaulted: {listed(defaulted)}."


def _idle_options(options: Options, used: dict[str, Curve], *, curves: bool) -> list[BookWarning]:
    idle = {
        "--sector-correlation: is not used, since the quotes give no name a Sector": options.sector_correlation
        is not None
        and not any(curve.sector for curve in used.values()),
        "--rate-convention: is not used, since there are no par rates": options.rate_convention and not curves,
    }
    return [BookWarning("unused_choice", message) for message, is_idle in idle.items() if is_idle]


def _bounded(warnings: list[BookWarning]) -> list[BookWarning]:
    distinct = list(dict.fromkeys(warnings))
    more = len(distinct) - limits.MAX_WARNINGS
    return distinct[: limits.MAX_WARNINGS] + [BookWarning("more_warnings", f"{more:,} more are not shown")] * (more > 0)


def _keep_only(book: Book, counterparty: str) -> None:
    key = name_key(counterparty)
    kept = [index for index, trade in enumerate(book.trades) if name_key(trade.counterparty) == key]
    if not kept:
        raise BookError("only", f"no live trade is with {quoted(counterparty)}", Fault.BAD_OPTION)
    positions = {index: position for position, index in enumerate(kept)}
    book.trades = [book.trades[index] for index in kept]
    book.left_out = [trade for trade in book.left_out if name_key(trade.counterparty) == key]
    book.netting_sets = [found for found in book.netting_sets if found.members[0] in positions]
    for found in book.netting_sets:
        found.members = [positions[index] for index in found.members]


def all_warnings(book: Book) -> list[BookWarning]:
    """Those of reading: the book's, its netting sets' and its trades'."""
    parts = [
        book.warnings,
        *(found.warnings for found in book.netting_sets),
        *(trade.warnings for trade in book.trades),
    ]
    return _bounded([warning for part in parts for warning in part])


def _refuse_warnings(book: Book) -> None:
    if warnings := all_warnings(book):
        first, *others = (BookError("strict", f"{w.message} [{w.code}]", Fault.STRICT) for w in warnings[:20])
        first.message = f"reading gave {counted(len(warnings), 'warning')}, so nothing is priced. {first.message}"
        first.others = others
        raise first
