"""A table of quotes, wide or long, as curves. A bad cell fails its own name, and no other."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from app.books.errors import BookError, listed, quoted
from app.books.model import BookWarning, Curve, Json, Point
from app.books.reading.asides import TYPE, Asides
from app.books.reading.cells import Row, is_gap, name_key, plain
from app.books.reading.dates import Dates, as_tenor
from app.books.reading.headings import spellings
from app.books.reading.layout import SPREADS
from app.books.reading.measures import UNIT_NAMES, Coupons, Shares, Spreads, Upfronts
from app.books.reading.numbers import is_number
from app.books.reading.tables import Table, is_remark, says_total
from app.books.reading.units import UNITS

_STANDARD_COUPONS = (25, 100, 300, 500, 750, 1000)
_COUPON, _MOST_DOUBTS = spellings("quotes", "coupon"), 5
_QUALIFIERS = ("tier", "currency", "clause", "date")
_NOT_SPREADS = re.compile(r"up.?front|\bpuf\b|(quoted|conventional) spread|hazard|probabilit|\b(zero|swap) rate")
_NO_PAR_SPREAD = re.compile(r"up.?front|\b(puf|pts)\b|(?<!basis )points|price|hazard|probabilit|quoted|conventional")
_TENOR_AMONG_WORDS = re.compile(r"(?<![0-9.,])[0-9]{1,2} ?(y|yrs?|m)(?![a-z])")
_NO_QUOTE = re.compile(r"ch(an)?ge?|move|ago|vol|depth|count|dv01|cs01|diff|prev")


@dataclass
class Quoted:
    """One curve of one table."""

    curve: Curve
    #: What trades may call it.
    names: list[str]
    #: Its tier, currency, clause and date, as far as the table gives them.
    qualifiers: tuple[str, ...]
    #: Its date, or why that cannot be read.
    as_of: date | BookError | None = None
    rows: list[Row] = field(default_factory=list)


def read_quotes(table: Table, *, spread_unit: str | None, wanted: Collection[str] = ()) -> list[Quoted]:
    """`wanted` holds the keys of the names that are traded, one of which may be Total."""

    def not_a_quote(row: Row) -> str:
        name = table.cell(row, "name") or table.cell(row, "ticker")
        if not table.sheet.source or name_key(str(name)) in wanted:
            return ""
        if is_remark(row) or not any(table.cell(row, role) for role in table.columns):
            return "a remark"
        if row is table.rows[-1] and says_total(name or row.filled()[0]):
            return "a total"
        return "it has no name" if table.tenors and not name else ""

    table.leave_out(not_a_quote)
    if not table.rows:
        raise BookError(table.place(table.header), "has the headings of quotes, but no quotes")
    _settle_columns(table)
    return _Reader(table, spread_unit).curves()


def _settle_columns(table: Table) -> None:
    columns = table.columns
    if table.tenors:
        for role in ("tenor", *SPREADS):
            columns.pop(role, None)
        if title := next((title for title in table.titles if _NOT_SPREADS.search(plain(title))), None):
            raise BookError(
                table.place(table.header),
                f"a column for each tenor holds par spreads, but the title says {quoted(title)}. Change the title, "
                "or give a row for each tenor, with its coupon and its upfront or quoted spread",
            )
        empty = [tenor for tenor in table.tenors if all(map(is_gap, table.cells(tenor)))]
        if empty and len(empty) < len(table.tenors):
            table.notes.append(f"No name has a quote at {listed(empty)}, which is left out.")
            for tenor in empty:
                del columns[tenor]
        return
    if "tenor" not in columns:
        columns["tenor"] = columns.pop("date")
    if "par spread" in columns:
        columns.pop("spread", None)
        if not any(is_gap(cell) for cell in table.cells("par spread")):
            for role in SPREADS[1:]:
                columns.pop(role, None)
    has_upfront = "upfront" in columns or "quoted spread" in columns
    if "spread" in columns and "coupon" in columns and not has_upfront:
        fix = "a spread beside a coupon is ambiguous: head it Par spread or Quoted spread"
        raise BookError(table.place(table.header, "spread"), fix)
    if has_upfront and columns.keys().isdisjoint(("coupon", "spread", "par spread")):
        fix = "an upfront or a quoted spread needs a Coupon column, in bp; head par spreads Spread"
        raise BookError(table.place(table.header), fix)


def _note_absent_rows(curves: list[Curve]) -> None:
    """A row whose name is misspelt leaves its curve without a tenor that most others have."""
    tenors = [{point.values.get("tenor") for point in curve.points} | {*curve.left_out} for curve in curves]
    counts = Counter(tenor for held in tenors for tenor in held if tenor)
    usual = sorted(tenor for tenor, count in counts.most_common(30) if 2 * count > len(curves))
    for curve, held in zip(curves, tenors, strict=True):
        curve.left_out += [tenor for tenor in usual if tenor not in held]


class _Reader:
    def __init__(self, table: Table, spread_unit: str | None) -> None:
        self._table, self._asides = table, Asides(table)
        numbers = table.numbers(*table.tenors, *SPREADS, "recovery")
        self._spread = Spreads(table, numbers, table.tenors or SPREADS[:3], spread_unit)
        self._coupon = Coupons(table, numbers, spread_unit)
        self._any_priced = not all(map(is_gap, table.cells("par spread", "quoted spread", "upfront")))
        self._upfront = Upfronts(table, numbers)
        self._recovery = Shares(table, numbers, "recovery")
        self._terms, self._dates = Dates(table.cells("tenor"), maturities=True), Dates(table.cells("date"))
        headings = (table.columns[tenor].heading for tenor in table.tenors)
        self._plainly_spreads = all(re.search("spread|par", h.key) or h.unit == "bp" for h in headings)
        self._unread = [
            (column, tenor)
            for column in self._asides.columns
            if (found := _TENOR_AMONG_WORDS.search(plain(column.title))) and not _NO_QUOTE.search(plain(column.title))
            if (tenor := as_tenor(found[0])) and tenor not in table.tenors
        ][:_MOST_DOUBTS]

    def curves(self) -> list[Quoted]:
        table = self._table
        found: dict[object, Quoted] = {}
        named = not table.columns.keys().isdisjoint(("name", "ticker"))
        entry = None
        for row in table.rows:
            names = [name for role in ("name", "ticker") if (name := table.text(row, role))]
            if named and not names and not table.tenors:
                # It may belong to any name; merged cells would make it the one above.
                if not entry or not table.sheet.source:
                    raise BookError(table.place(row, "name"), "has no name; give the name on every row")
                entry.curve.error = f"{table.place(row, 'name')}: has no name; give the name on every row"
                continue
            qualifiers = tuple(filter(None, (table.text(row, role) for role in _QUALIFIERS)))
            key = row.number if table.tenors else tuple(map(name_key, (*names, *qualifiers)))
            if key not in found:
                currency = plain(table.cell(row, "currency")).upper()
                tier = table.text(row, "tier")
                curve = Curve(name="".join(names[:1]), place=table.place(row), currency=currency, tier=tier)
                found[key] = Quoted(curve, names, qualifiers)
                found[key].as_of = self._date(row)
            entry = found[key]
            entry.rows.append(row)
        for entry in found.values():
            try:
                self._fill(entry.curve, entry.rows)
            except BookError as error:
                entry.curve.error = entry.curve.error or str(error)
        if not table.tenors:
            _note_absent_rows([entry.curve for entry in found.values()])
        return list(found.values())

    def _fill(self, curve: Curve, rows: list[Row]) -> None:
        table = self._table
        spreads: list[tuple[Row, str]] = []
        for row in rows:
            table.check_shape(row)
            for role in table.tenors or ["tenor"]:
                term = {"tenor": role} if table.tenors else self._term(row)
                quote, source = self._wide(row, role) if table.tenors else self._long(row)
                if not quote:
                    curve.left_out += term.values()
                    continue
                self._check_kind(row, source)
                spreads += [] if source == "upfront" else [(row, source)]
                self._add(curve, Point(term | quote, table.place(row, source), row.number))
            self._take_recovery(curve, row)
            if table.tenors:
                self._note_doubts(curve, row)
        self._spread.check_curve(spreads)
        if not curve.points:
            raise BookError(curve.place, "has no quote")
        if curve.recovery_rate is None and table.sheet.source:
            raise BookError(table.place(rows[0], "recovery"), "has no value; a curve needs its recovery, like 40%")

    def _date(self, row: Row) -> date | BookError | None:
        try:
            with self._table.at(row, "date") as cell:
                return None if is_gap(cell) else self._dates.read(cell)
        except BookError as error:
            return error

    def _check_kind(self, row: Row, role: str) -> None:
        """Once the row's `role` has been read: an unused column may give it another kind or unit."""
        if role not in ("upfront", "quoted spread", "par spread"):
            fix = "give a row for each tenor, with columns Coupon and Upfront or Quoted spread"
            self._asides.refuse(TYPE, _NO_PAR_SPREAD, row, f"the quote would be read as a par spread; {fix}")
        readings = self._table.columns[role].readings
        for column, cell in self._asides.under(r"(quote|spread)?units?", row) if role != "upfront" else ():
            if (unit := UNITS.get(plain(cell))) and UNIT_NAMES.get(unit, unit) not in readings:
                fix = "write the unit in the heading or the cell, like 120bp or 1.2%"
                message = f"says {quoted(cell)}, but the quote would be read in {' or '.join(readings)}; {fix}"
                raise BookError(self._asides.place(row, column), message)

    def _note_doubts(self, curve: Curve, row: Row) -> None:
        """In a wide table: a tenor whose heading was not understood, and a coupon that suggests upfronts."""
        doubts = [
            (column, f"is not used; if it is the {tenor} quote, head it {tenor}")
            for column, tenor in self._unread
            if is_number(column.cell(row))
        ]
        if not self._plainly_spreads and not any(self._asides.under(TYPE, row)):
            message = "is not used, and the quotes are read as par spreads; upfronts need a row for each tenor"
            doubts += [(column, message) for column, _ in islice(self._asides.under(_COUPON, row), 1)]
        curve.warnings += [BookWarning("unused_column", f"{self._asides.place(row, c)}: {text}") for c, text in doubts]

    def _add(self, curve: Curve, point: Point) -> None:
        term = next(iter(point.values.values()))
        twin = next((other for other in curve.points[:100] if term in other.values.values()), None)
        if twin and twin.values != point.values:
            other = self._table.sheet.place(twin.row).rpartition(", ")[2]
            raise BookError(point.place, f"gives another {term} quote than {other}; two curves are never merged")
        if not twin:
            curve.points.append(point)

    def _take_recovery(self, curve: Curve, row: Row) -> None:
        if not is_gap(self._table.cell(row, "recovery")):
            recovery = self._recovery(row)
            if curve.recovery_rate not in (None, recovery):
                message = f"is {recovery:g} here and {curve.recovery_rate:g} above; a curve has one recovery"
                raise BookError(self._table.place(row, "recovery"), message)
            curve.recovery_rate = recovery

    def _term(self, row: Row) -> Json:
        with self._table.at(row, "tenor") as cell:
            term = self._terms.read_term(cell, self._table.unit("tenor"))
        return {"tenor": term} if isinstance(term, str) else {"maturity_date": term.isoformat()}

    def _wide(self, row: Row, tenor: str) -> tuple[Json, str]:
        return {} if is_gap(self._table.cell(row, tenor)) else {"spread_bp": self._spread(row, tenor)}, tenor

    def _long(self, row: Row) -> tuple[Json, str]:
        """The quote and the role that it came from. Of several on one row, the one that needs least convention."""
        table = self._table
        given = [role for role in SPREADS if not is_gap(table.cell(row, role))]
        priced = next((role for role in ("quoted spread", "upfront") if role in given), None)
        if "par spread" in given or given == ["spread"]:
            return {"spread_bp": self._spread(row, given[0])}, given[0]
        if not priced:
            if given and ("spread" in given or not self._any_priced):
                raise BookError(
                    table.place(row, "coupon"), "has no upfront or quoted spread; head par spreads Par spread"
                )
            return {}, ""
        if "coupon" in given:
            coupon = self._coupon(row)
        elif "spread" not in given:
            raise BookError(table.place(row, "coupon"), f"has no coupon, which the {priced} needs")
        elif (coupon := self._spread(row, "spread")) not in _STANDARD_COUPONS:
            message = f"{coupon:g} could be a par spread or the coupon: head it Coupon or Par spread"
            raise BookError(table.place(row, "spread"), message)
        if priced == "upfront":
            return {"spread_bp": coupon, "points_upfront": self._upfront(row)}, priced
        return {"spread_bp": coupon, "quoted_spread_bp": self._spread(row, priced)}, priced
