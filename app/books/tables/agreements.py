"""A table of agreements: which trades net, and the collateral behind them."""

import re
from collections.abc import Collection

from app.books.errors import BookError, Faults, quoted
from app.books.files.cells import Row, is_gap, name_key, plain
from app.books.files.units import BUSINESS_DAYS, distinct_currencies
from app.books.model import Agreement, BookWarning, Json
from app.books.tables.agreement_columns import AMOUNTS, OWN_TRANSFER, PERIOD, TRANSFER
from app.books.tables.remarks import currency_in, remark_or_total
from app.books.tables.table import Column, Table
from app.books.tables.trades import shown_currencies
from app.books.values import vocabularies as words
from app.books.values.measures import SMALL_AMOUNT
from app.books.values.readers import label_with

_ONE_WAY = re.compile(r"\b(one|1).?way|unilateral")
_BUSINESS_DAYS = re.compile(BUSINESS_DAYS)


def read_agreements(table: Table, *, wanted: Collection[str]) -> list[Agreement]:
    """`wanted` holds the keys of the counterparties and netting sets that have trades."""

    def is_wanted(row: Row) -> bool:
        return any(name_key(table.text(row, role)) in wanted for role in ("counterparty", "netting set"))

    table.leave_out(lambda row: "" if is_wanted(row) else remark_or_total(row.typed()))
    table.doubt("status", "direction")
    period = table.column(PERIOD)
    in_doubt = period and not (
        period.heading.unit == "business days" or "calendar" in plain(period.title) or period.choice
    )
    if in_doubt and (label := label_with(table.labels, _BUSINESS_DAYS)):
        message = f"goes with {quoted(label)}, but is read in calendar days; say which they are in its heading"
        raise BookError(table.place(table.header, PERIOD), message)
    reader = _Reader(table)
    return [reader.agreement(row) for row in table.rows]


class _Reader:
    def __init__(self, table: Table) -> None:
        self._table = table
        self._currency = currency_in(*table.titles[:-4:-1])
        flags = [column for role in ("collateralised", "type") for column in table.used.get(role, ())]
        #: The columns in which some row says that there is a CSA.
        self._telling = [c for c in flags if "yes" in map(words.COLLATERAL.meaning, table.distinct(c))]

    def agreement(self, row: Row) -> Agreement:
        table = self._table
        found = Agreement(
            counterparty=table.text(row, "counterparty"),
            netting_set=table.text(row, "netting set"),
            place=table.place(row),
        )
        if not found.counterparty and not found.netting_set:
            raise BookError(found.place, "names no counterparty and no netting set")
        faults = Faults()
        with faults:
            table.check_shape(row)
            found.nets = not table.cell(row, "netting") or table.read(row, "netting") == "yes"
            if said := self._said(found, row):
                found.collateral = self._terms(found, row, said, faults)
            if found.collateral and not found.nets:
                raise BookError(found.place, "has collateral for trades that do not net; give each its own netting set")
        found.error = table.failure(faults)
        return found

    def _warn(self, found: Agreement, code: str, row: Row, at: str | Column, message: str) -> None:
        found.warnings.append(BookWarning(code, f"{self._table.place(row, at)}: {message}"))

    def _said(self, found: Agreement, row: Row) -> dict[str, Column | None]:
        """What the row says of its collateral, each with its column; empty if it has none."""
        table = self._table
        has_terms = any(table.cell(row, role) and table[role].index >= 0 for role in (PERIOD, *AMOUNTS))
        said: dict[str, Column | None] = {"yes": None} if has_terms else {}
        for column in table.used.get("collateralised", ()):
            cell = column.cell(row)
            is_number = column.heading.key in ("csa", "collateral") and re.search("[0-9]", str(cell))
            if is_number and words.COLLATERAL.is_foreign(cell):
                self._warn(
                    found, "guess", row, column, f"{quoted(cell)} is taken for the number of a CSA that is in force"
                )
                said["yes"] = column
            elif not is_gap(cell) or words.COLLATERAL.meaning(cell):
                said[table.read(row, column)] = column
            elif has_terms:
                self._warn(found, "guess", row, column, "does not say yes or no, and the row's terms are taken to hold")
        typed = dict(table.words(row, "type"))
        if "no" in said or not said:
            return {}
        said |= typed
        if column_ := said.get("no") or said.get("a master agreement"):
            cell = quoted(column_.cell(row))
            if "no" in said and said["yes"]:
                raise BookError(
                    table.place(row, column_), f"says {cell}, but {said['yes'].label} says that there is a CSA"
                )
            if "no" in said or (column_ in self._telling and not said.get("yes")):
                if "no" not in said:
                    self._warn(
                        found, "guess", row, column_, f"{cell} is taken to mean no CSA, so the terms are not used"
                    )
                return {}
            if not said.get("yes"):
                self._warn(
                    found, "guess", row, column_, f"{cell} does not say that there is a CSA, but its terms are used"
                )
        return said | dict(table.words(row, "direction"))

    def _terms(self, found: Agreement, row: Row, said: dict[str, Column | None], faults: Faults) -> Json:
        table = self._table
        amounts: dict[str, float | None] = {}
        for role in (role for role in AMOUNTS if table.cell(row, role)):
            with faults:
                amounts[role] = amount = table.read(row, role)
                if 0 < (amount or 0) < SMALL_AMOUNT:
                    self._warn(
                        found, "small_amount", row, role, f"is only {amount:g}; if that is millions, write {amount:g}m"
                    )
        shown = distinct_currencies(
            code for role in amounts if amounts[role] for code in shown_currencies(table, row, role)
        )
        if len(shown) > 1:
            raise BookError(found.place, f"has amounts in {' and '.join(shown)}; give them in one currency")
        found.currency = "".join(shown) or self._currency * any(amounts.values())
        list(table.words(row, "status"))
        if not table.cell(row, PERIOD):
            fix = f'like 14, or give --set "{PERIOD}=14"' if PERIOD not in table else "like 14"
            raise BookError(table.place(row, PERIOD), f"collateral needs its margin period days, {fix}")
        days = table.read(row, PERIOD)
        for between, column in table.words(row, "call frequency"):
            if int(between) > max(days, 1):
                message = (
                    f"says {quoted(column.cell(row))}, but the margin period is {days} days; add the days between calls"
                )
                self._warn(found, "unused_column", row, column, message)
        self._direct(found, row, said, amounts)
        _part_transfers(amounts)
        return {role.replace(" ", "_"): value for role, value in ({PERIOD: days} | amounts).items()}

    def _direct(
        self, found: Agreement, row: Row, said: dict[str, Column | None], amounts: dict[str, float | None]
    ) -> None:
        """Under a one-way agreement, one party never posts."""
        table = self._table
        if "we post" in said and "they post" in said:
            raise BookError(found.place, "says both that only we post and that only they do")
        amounts |= {"threshold": None} if "we post" in said else {"own threshold": None} if "they post" in said else {}
        unread = (c for c in table.columns if (table.is_passed_over(c, c.cell(row)) if c.role else not c.choice))
        remarks = (column for column in unread if _ONE_WAY.search(plain(column.cell(row))))
        if column := said.get("one way") or next(remarks, None):
            if None not in (amounts.get("threshold", 0), amounts.get("own threshold", 0)):
                fix = "write PostOnly or CallOnly under Direction, or never as the threshold of one"
                raise BookError(
                    table.place(row, column), f"says {quoted(column.cell(row))}, but both parties would post; {fix}"
                )
        elif "we post" not in said and "they post" not in said:
            for given, other in (("threshold", "own threshold"), ("own threshold", "threshold")):
                if amounts.get(given, 0) != 0 and not table.cell(row, other):
                    fix = (
                        f'give it in the table, or as --set "{other}=AMOUNT"' if other not in table else "write it too"
                    )
                    message = f"is one party's alone, and the {other} is taken as 0; {fix}"
                    self._warn(found, "one_threshold", row, given, message)


def _part_transfers(amounts: dict[str, float | None]) -> None:
    """The contract has one minimum transfer amount, which it adds to both thresholds. The rest goes in each."""
    if OWN_TRANSFER in amounts:
        theirs, ours = amounts.get(TRANSFER) or 0, amounts.pop(OWN_TRANSFER) or 0
        amounts[TRANSFER] = least = min(theirs, ours)
        for role, transfer in (("threshold", theirs), ("own threshold", ours)):
            if transfer > least and (threshold := amounts.get(role, 0)) is not None:
                amounts[role] = threshold + transfer - least
