"""A table of zero rates, discount factors or par rates, as a curve for each currency."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise

from app.books import limits
from app.books.errors import BookError, Faults, UnreadableError, listed, quoted
from app.books.files.cells import Row, is_gap, plain, too_large
from app.books.model import Json, Point
from app.books.tables.description import TENORS
from app.books.tables.lists import for_the_day
from app.books.tables.rate_columns import BARE, FACTOR, PAR, ZERO
from app.books.tables.remarks import currency_in
from app.books.tables.table import Column, Table
from app.books.values import vocabularies as words
from app.books.values.dates import as_days
from app.books.values.readers import label_with

_SAYS = {FACTOR: re.compile(r"discount.?factor|(?<![a-z])dfs?(?![a-z])"), ZERO: re.compile("zero|spot")}
_SAYS[PAR] = re.compile(r"(?<![a-z])(swap|par|ois).rates?(?![a-z])")
_SWAPS = re.compile(r"(?<![a-z])(swaps?|ois|irs|par|deposits?)(?![a-z])")
_SWAPS_OR_INDEX = re.compile(
    rf"{_SWAPS.pattern}|swap|ibor|sofr|[e€]str|ester|[aes]onia|tonar?\b|saron|fed.?funds|forward|treasur|^bid$"
)
_IBOR = re.compile("ibor|bbsw")
_NOT_CONTINUOUS = re.compile(r"(annual|quarter|month)(ly)? comp|compounded (semi|annual|quarter|month)|/ ?360")


@dataclass(kw_only=True, eq=False)
class RateCurve:
    #: Empty if the table does not say.
    currency: str
    table: Table
    place: str
    points: list[Point] = field(default_factory=list)
    #: That which its own rows give.
    convention: str = ""
    #: Whether its name or its deposits suggest so.
    may_be_ibor: bool = False
    error: BookError | None = None

    @property
    def is_par(self) -> bool:
        return bool(self.points) and "par_rate" in self.points[0].values


def read_rates(table: Table, today: date, *, par: bool) -> list[RateCurve]:
    """With `par`, the user has said that rates of no stated kind are par rates. A bad row fails its whole curve."""
    table.leave_out()
    _settle_terms(table)
    if not table.rows:
        raise BookError(table.place(table.header), "this table holds no rates")
    usual_currency = next(filter(None, (c.heading.currency for c in table.columns if c.role)), "") or currency_in(
        *table.names
    )
    by_currency: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        is_set = "currency" in table and table["currency"].index < 0
        named = currency_in(table.text(row, "curve")) if is_set or "currency" not in table else ""
        by_currency[named or (is_set and usual_currency) or table.get(row, "currency", "")].append(row)
    if len(by_currency) > limits.MAX_CURRENCIES:
        raise too_large(table.place(table.header, "currency"), f"has more than {limits.MAX_CURRENCIES} currencies")
    if "" in by_currency and len(by_currency) > 1:
        if len(by_currency) > 2:
            raise BookError(table.place(by_currency[""][0], "currency"), "is empty; give the currency on every row")
        by_currency = {max(by_currency): table.rows}
    curves, faults = [], Faults()
    with faults:
        _settle_values(table, par)
    for currency, rows in by_currency.items():
        curves.append(curve := RateCurve(currency=currency or usual_currency, table=table, place=table.place(rows[0])))
        curve.error = faults.error() or _fill(curve, rows, today)
    return curves


def _settle_terms(table: Table) -> None:
    if any(role in table for role in (FACTOR, ZERO, PAR, BARE)):
        table.drop(TENORS)
    if "date" in table and ("tenor" in table or TENORS in table):
        # Beside tenors, it is the curve's own if it never changes, or if a currency has a date or a tenor twice.
        cells = [
            (table.cell(row, "currency"), table.cell(row, role)) for row in table.rows for role in ("date", "tenor")
        ]
        cells = [cell for cell in cells if cell[1]]
        if TENORS in table or len(table.cells("date")) == 1 or len(set(cells)) < len(cells):
            table.give(table["date"], "" if "as of" in table else "as of")


def _settle_values(table: Table, par: bool) -> None:
    """Gives a bare rate its kind."""
    if table.holds(FACTOR, ZERO):
        table.drop(BARE)
    columns = table.tenors or table.used.get(BARE, [])[:]
    if columns:
        role = _kind_across(table, par) if table.tenors else _kind_of_bare(table, par)
        for column in columns:
            column.role, column.rival_for = role, ""
        if not table.tenors:
            table.drop(role)
            table.give(columns[0], role)
    is_zero = table.holds(ZERO) or any(column.role == ZERO for column in table.tenors)
    if is_zero and not table.holds(FACTOR) and (label := label_with(table.labels, _NOT_CONTINUOUS)):
        raise BookError(
            table.place(table.header), f"goes with {quoted(label)}, but {next(iter(words.COMPOUNDING.refused))}"
        )
    if not is_zero or table.holds("instrument"):
        table.drop("day count", *["compounding"] * (not is_zero), harmless=table.holds(FACTOR))
    # Beside zero rates or factors, a swap is only the instrument that they were built from.
    if not table.holds(PAR) and all(column.role != PAR for column in table.tenors):
        table.drop("rate convention")
        table.drop("instrument", harmless=all(map(words.INSTRUMENTS.meaning, table.cells("instrument"))))


def _instruments(table: Table) -> dict[str, tuple[Row, Column]]:
    found: dict[str, tuple[Row, Column]] = {}
    for row in table.rows:
        for word, column in table.words(row, "instrument"):
            found.setdefault(word, (row, column))
    return found


def _kind_of_bare(table: Table, par: bool) -> str:
    column = table[BARE]
    if par:
        return PAR
    fix = f'give --column "{column.title}=par rate" or --column "{column.title}=zero rate"'
    doubt = f"so {column.title} is not read as a continuous zero rate; {fix}"
    for word, (row, other) in _instruments(table).items():
        if word != ZERO:
            raise BookError(table.place(row, other), f"says {quoted(other.cell(row))}, {doubt}")
    labels = [text for text in (*table.labels, table.names[-1]) if not _SAYS[ZERO].search(plain(text))]
    # A discount curve is made from swaps, and may well be given as zero rates.
    if label := label_with([text for text in labels if "discount" not in plain(text)], _SWAPS):
        raise BookError(table.place(table.header), f"goes with {quoted(label)}, {doubt}")
    unread = (other for other in table.columns if other.role in ("", "curve") and not other.choice)
    others = [text for other in unread for text in (other.title, *table.samples.get(other.index, ()))]
    if label := label_with([*labels, *(text for text in others if "zero" not in plain(text))], _SWAPS_OR_INDEX):
        table.warn(
            "guess",
            table.place(table.header, column),
            f"is read as a zero rate, though it goes with {quoted(label)}; {fix}",
        )
    return ZERO


def _kind_across(table: Table, par: bool) -> str:
    """With tenors across the top, no heading says what the values are."""
    said = {word if word in _SAYS else PAR for word in _instruments(table)} or ({PAR} if par else set())
    for label in (*table.names, *(str(cell) for cell in table.rows[0].cells)):
        said = said or {role for role, pattern in _SAYS.items() if pattern.search(plain(label))}
    if len(said) == 1:
        return said.pop()
    fix = 'say what they are with --set "instrument=zero rate", "instrument=par rate" or "instrument=discount factor"'
    cells = [plain(cell).replace(",", ".") for column in table.tenors if not is_gap(cell := column.cell(table.rows[0]))]
    values = [float(cell) for cell in cells if re.fullmatch(r"[01]?\.[0-9]+|1", cell)]
    if said or len(values) < max(len(cells), 2) or not 0.9 < values[0] <= 1 or any(a <= b for a, b in pairwise(values)):
        raise BookError(table.place(table.header), f"has tenors across the top, but does not say of what; {fix}")
    table.warn("guess", table.place(table.header), f"the values are taken for discount factors; {fix}")
    return FACTOR


def _fill(curve: RateCurve, rows: list[Row], today: date) -> BookError | None:
    table, faults = curve.table, Faults()
    with faults:
        rows = for_the_day(table, rows, today)
        if table.tenors and len(rows) > 1:
            raise BookError(table.place(rows[1]), "is a second row of rates for one currency and day; keep one")
        names = list(dict.fromkeys(filter(None, (table.text(row, "curve") for row in rows))))
        curve.may_be_ibor = bool(label_with([*names, *table.names], _IBOR))
        if len(names) > 1:
            message = f"the rows of {listed(list(map(quoted, names)))} are taken for one curve"
            table.warn("guess", table.place(rows[0], "curve"), message)
        given = (table[role] for role in (FACTOR, ZERO, PAR) if any(not is_gap(table.cell(row, role)) for row in rows))
        columns = table.tenors or list(given)[:1]
        for row in rows:
            with faults:
                table.check_shape(row)
                curve.points += filter(None, [_point(curve, row, column, today) for column in columns])
        if not curve.points and not faults.found:
            raise BookError(curve.place, "holds no rates")
    return faults.error()


def _point(curve: RateCurve, row: Row, column: Column, today: date) -> Point | None:
    table, role = curve.table, column.role
    is_dated = table.cell(row, "date") and not (role == PAR and "tenor" in table)
    at = column if column.tenor else table["date" if is_dated or "tenor" not in table else "tenor"]
    term = (as_days(column.tenor) or column.tenor) if column.tenor else at.cell(row)
    if is_gap(column.cell(row)):
        table.notes.append(f"Row {row.number} has no {role} at {quoted(column.tenor or term)}, which is left out.")
        return None
    for check in ("compounding", "day count") if role == ZERO else ():
        list(table.words(row, check))
    try:
        time = _time(term if column.tenor else table.read(row, at), role, today)
    except UnreadableError as error:
        raise BookError(table.place(row, at), str(error)) from None
    if not time:
        table.notes.append(f"Row {row.number} is left out: a curve of par rates starts at a week or more.")
        return None
    if role == PAR:
        curve.convention = curve.convention or table.word(row, "rate convention")
        for word, other in table.words(row, "instrument"):
            curve.may_be_ibor |= word == "deposit"
            if word not in ("swap", "deposit"):
                raise BookError(
                    table.place(row, other), f"says {quoted(other.cell(row))}, but would be read as a par rate"
                )
    value = table.read(row, column)
    column.readings |= {"continuous, ACT/365F": None} if role == ZERO else {}
    return Point(time | {role.replace(" ", "_"): value}, table.place(row, column), row.number)


def _time(term: object, role: str, today: date) -> Json:
    if role == PAR and isinstance(term, float) and not term * 12 % 1:
        return {"tenor": f"{int(term * 12)}M"}
    if role == PAR and isinstance(term, int) and (term < 7 or not term % 7):
        return {"tenor": f"{term // 7}W"} if term >= 7 else {}
    if isinstance(term, str):
        return {"tenor": term}
    if role == PAR:
        raise UnreadableError("a par rate needs a tenor in whole weeks, months or years, like 5Y")
    if isinstance(term, float):
        return {"years": term}
    day = today + timedelta(days=term) if isinstance(term, int) else term
    if isinstance(day, date) and day < today:
        raise UnreadableError(f"{day} is before the valuation date, {today}; check --date, or use today's rates")
    return {"date": str(day)}
