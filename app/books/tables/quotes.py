"""A table of quotes, wide or long, as curves. A bad cell fails its own name, and no other."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from app.books.errors import BookError, Faults, UnreadableError, quoted
from app.books.files.cells import Row, is_gap, name_key
from app.books.model import Curve, Json, Point
from app.books.tables.description import TENORS
from app.books.tables.quote_columns import SPREADS
from app.books.tables.quote_forms import PRICED, settle_columns
from app.books.tables.remarks import is_remark, says_total
from app.books.tables.table import Column, Table
from app.books.values.dates import as_tenor, is_date
from app.books.values.measures import Spreads
from app.books.values.vocabularies import QUOTE_TYPES, TIERS

_STANDARD_COUPONS = (25, 100, 300, 500, 750, 1000)
_NAMES, _QUALIFIERS = ("name", "ticker", "RED code"), ("tier", "currency", "clause", "date")
#: What a curve's rows say once, or say alike.
_FACTS = ("recovery", "proxy", "proxy multiple", "defaulted")


@dataclass(eq=False)
class Quoted:
    """One curve of one table. Its values are read when it is first asked for, since few of a vendor's are."""

    reader: "_Reader"
    #: What trades may call it.
    names: list[str]
    #: Its tier, currency, clause and date, as far as the table gives them.
    qualifiers: dict[str, str]
    #: Its date, or why that cannot be read.
    as_of: date | BookError | None
    rows: list[Row] = field(default_factory=list)
    error: str | None = None

    @cached_property
    def _read(self) -> tuple[Curve, Json, object]:
        curve, facts = self.reader.curve(self)
        return curve, facts, (curve.error, facts, sorted(str(point.values) for point in curve.points))

    @property
    def content(self) -> object:
        """Equal for two entries that are the same curve."""
        return self._read[2]

    @property
    def curve(self) -> Curve:
        return self._read[0]

    @property
    def facts(self) -> Json:
        return self._read[1]

    @property
    def tier(self) -> str:
        return TIERS.meaning(text := self.qualifiers.get("tier", "")) or name_key(text)

    @property
    def code(self) -> str:
        return self.reader.table.text(self.rows[0], "RED code")

    @property
    def says_index(self) -> bool:
        columns = self.reader.table.used.get("quote type", ())
        return any(QUOTE_TYPES.meaning(column.cell(self.rows[0])) == "index" for column in columns)

    def place(self, role: str = "") -> str:
        """Of the row that fills that role's cell."""
        table = self.reader.table
        return table.place(next((row for row in self.rows if table.cell(row, role)), self.rows[0]), role)

    def fact(self, role: str) -> Any:
        """For a role that is read only if it is needed; None if it is not given. Raises BookError."""
        return self.reader.facts(self.rows, [role]).get(role)


def are_alike(entries: Sequence[Quoted]) -> bool:
    return all(entry.content == entries[0].content for entry in entries[1:])


def several_curves(name: str, entries: Sequence[Quoted]) -> str | None:
    """The message, unless they are all the same curve."""
    if are_alike(entries):
        return None
    each = [
        entry.place() + (f" ({' '.join(entry.qualifiers.values())})" if entry.qualifiers else "")
        for entry in entries[:4]
    ]
    shown = "; ".join(each) + ("; and more" if len(entries) > 4 else "")
    fix = "Keep one, name them apart, or give the trade a tier, a currency, a clause or a RED code that picks one"
    return f"{name} has {len(entries)} different curves, which are never merged: {shown}. {fix}"


def read_quotes(table: Table, *, wanted: Collection[str] = ()) -> list[Quoted]:
    """`wanted` holds the keys of the names that are traded, one of which may be Total."""

    def not_a_quote(row: Row) -> str:
        name = next(filter(None, (table.text(row, role) for role in _NAMES)), "")
        if not table.sheet.source or (name_key(name) in wanted and len(row.filled()) > 1):
            return ""
        if is_remark(row) or not any(column.cell(row) for column in table.columns if column.role and column.index >= 0):
            return "a remark"
        if row is table.rows[-1] and says_total(name or row.filled()[0]):
            return "a total"
        return "it has no name" if TENORS in table and not name else ""

    table.leave_out(not_a_quote)
    if not table.rows:
        raise BookError(table.place(table.header), "has the headings of quotes, but no quotes")
    settle_columns(table)
    return _Reader(table).entries()


class _Reader:
    def __init__(self, table: Table) -> None:
        self.table, self._tenors = table, table.tenors
        self._any_priced = table.holds("par spread", *PRICED)
        self._usual: list[str] = []
        spreads = self._tenors or [table[role] for role in SPREADS[:3] if role in table]
        self._spreads = reader if isinstance(reader := table.reader("spread"), Spreads) else None
        try:
            if spreads and self._spreads:
                self._spreads.check_column()
        except UnreadableError as error:
            raise BookError(table.place(table.rows[0], spreads[0]), str(error)) from None

    def entries(self) -> list[Quoted]:
        table = self.table
        found: dict[object, Quoted] = {}
        named, entry = any(role in table for role in _NAMES), None
        for row in table.rows:
            names = [name for role in _NAMES if (name := table.text(row, role))]
            if named and not names and not self._tenors:
                # It may belong to any name, though most likely to the one above.
                error = BookError(table.place(row, "name"), "has no name; give the name on every row")
                if not entry or not table.sheet.source:
                    raise error
                entry.error = str(error)
                continue
            qualifiers = {role: text for role in _QUALIFIERS if (text := table.text(row, role))}
            key = row.number if self._tenors else tuple(map(name_key, (*names[:2], *qualifiers.values())))
            entry = found[key] = found.get(key) or Quoted(self, names, qualifiers, self._date(row))
            entry.rows.append(row)
        if "tenor" in table:
            # A row whose name is misspelt leaves its curve without a tenor that most others have.
            tenors = {cell: as_tenor(cell) for cell in table.cells("tenor")}
            held = ({tenors.get(table.cell(row, "tenor")) for row in entry.rows} for entry in found.values())
            counts = Counter(tenor for each in held for tenor in each if tenor)
            self._usual = sorted(tenor for tenor, count in counts.most_common(30) if 2 * count > len(found))
        return list(found.values())

    def _date(self, row: Row) -> date | BookError | None:
        try:
            day: date | None = self.table.get(row, "date")
        except BookError as error:
            return error.with_traceback(None)
        return day

    def curve(self, entry: Quoted) -> tuple[Curve, Json]:
        """With no points if it has no quotes, which a proxy or a default may explain."""
        table, faults, facts = self.table, Faults(), Json()
        curve = Curve(
            name="".join(entry.names[:1]), place=table.place(entry.rows[0]), tier=entry.qualifiers.get("tier", "")
        )
        with faults:
            for row in entry.rows:
                table.check_shape(row)
            curve.currency = table.get(entry.rows[0], "currency", "")
            with faults:
                facts = self.facts(entry.rows, _FACTS)
            if facts.get("defaulted") in (None, "no"):
                self._fill(curve, entry.rows, faults)
        curve.recovery_rate = facts.get("recovery")
        curve.sector = next((text for row in entry.rows if not is_gap(text := table.text(row, "sector"))), "")
        curve.error = entry.error or faults.message(3)
        return curve, facts

    def facts(self, rows: list[Row], roles: Collection[str]) -> Json:
        table, found = self.table, Json()
        for role in (role for role in roles if role in table):
            for row in rows:
                cell = table.cell(row, role)
                if role == "defaulted" and is_date(cell):
                    raise BookError(
                        table.place(row, role),
                        f"{quoted(cell)} is a date; write Yes, and any Settlement date beside it",
                    )
                value = None if table.is_passed_over(table[role], cell) else table.get(row, role)
                if value is not None and found.setdefault(role, value) != value:
                    raise BookError(
                        table.place(row, role), f"is {value} here and {found[role]} above; a curve has one {role}"
                    )
        return found

    def _fill(self, curve: Curve, rows: list[Row], faults: Faults) -> None:
        table = self.table
        spreads: list[tuple[Row, Column]] = []
        for row in rows if self._tenors or "tenor" in table else ():
            for tenor in self._tenors or [table["tenor"]]:
                with faults:
                    quote, source = self._wide(row, tenor) if tenor.tenor else self._long(row)
                    if not quote and not tenor.tenor and not tenor.cell(row):
                        continue
                    term = {"tenor": tenor.tenor} if tenor.tenor else table.read(row, tenor)
                    if not quote:
                        curve.left_out += term.values()
                        continue
                    self._check_kind(row, source)
                    spreads += [(row, source)] if source.role in SPREADS[:3] else []
                    self._add(curve, Point(term | quote, table.place(row, source), row.number))
        try:
            if self._spreads and not faults.found:
                self._spreads.check_curve([(column.cell(row), column.heading.unit) for row, column in spreads])
        except UnreadableError as error:
            raise BookError(table.place(*spreads[0]), str(error)) from None
        held = {point.values.get("tenor") for point in curve.points} | {*curve.left_out}
        curve.left_out += [tenor for tenor in self._usual if tenor not in held]

    def _check_kind(self, row: Row, source: Column) -> None:
        """Once a quote has been read: another column may give it another kind or unit."""
        table = self.table
        for word, column in table.words(row, "quote type") if source.tenor or source.role == "spread" else ():
            if word == "another quote":
                fix = "give a row for each tenor, with columns Coupon and Upfront or Quoted spread"
                message = f"says {quoted(column.cell(row))}, but the quote would be read as a par spread; {fix}"
                raise BookError(table.place(row, column), message)
        for unit, column in table.words(row, "spread unit") if source.role in SPREADS[:3] else ():
            if unit not in source.readings:
                fix = "write the unit in the heading or the cell, like 120bp or 1.2%"
                message = (
                    f"says {quoted(column.cell(row))}, but the quote would be read in {' or '.join(source.readings)}"
                )
                raise BookError(table.place(row, column), f"{message}; {fix}")

    def _add(self, curve: Curve, point: Point) -> None:
        term = next(iter(point.values.values()))
        twin = next((other for other in curve.points[:100] if term in other.values.values()), None)
        if twin and twin.values != point.values:
            other = self.table.sheet.place(twin.row).rpartition(", ")[2]
            raise BookError(point.place, f"gives another {term} quote than {other}; two curves are never merged")
        if not twin:
            curve.points.append(point)

    def _wide(self, row: Row, column: Column) -> tuple[Json, Column]:
        return {} if is_gap(column.cell(row)) else {"spread_bp": self.table.read(row, column)}, column

    def _long(self, row: Row) -> tuple[Json, Column]:
        """The quote and the column that it came from. Of several on one row, the one that needs least convention."""
        table = self.table
        given = [role for role in SPREADS if not is_gap(table.cell(row, role))]
        priced = next((role for role in PRICED if role in given), None)
        if "par spread" in given or given == ["spread"]:
            return {"spread_bp": table.read(row, given[0])}, table[given[0]]
        if not priced:
            if given and ("spread" in given or not self._any_priced):
                raise BookError(
                    table.place(row, "coupon"), "has no upfront or quoted spread; head par spreads Par spread"
                )
            return {}, table["tenor"]
        if "coupon" in given:
            coupon = table.read(row, "coupon")
        elif "spread" not in given:
            raise BookError(table.place(row, "coupon"), f"has no coupon, which the {priced} needs")
        elif (coupon := table.read(row, "spread")) not in _STANDARD_COUPONS:
            message = f"{coupon:g} could be a par spread or the coupon: head it Coupon or Par spread"
            raise BookError(table.place(row, "spread"), message)
        field = "quoted_spread_bp" if priced == "quoted spread" else "points_upfront"
        return {"spread_bp": coupon, field: table.read(row, priced)}, table[priced]
