"""A table of agreements: which trades net, and the collateral behind them."""

import re
from collections.abc import Collection

from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import Agreement, Json
from app.books.reading.cells import Row, is_gap, name_key, plain
from app.books.reading.layout import TERMS
from app.books.reading.measures import Money
from app.books.reading.tables import Table, is_remark, says_total
from app.books.reading.trades import read_answer, yes_or_no
from app.books.reading.units import distinct_currencies

_PERIOD, *_AMOUNTS = TERMS
_NEVER = ("never", "infinite", "infinity", "inf", "∞", "unlimited")
_LIKE_A_TERM = re.compile(r"thres|margin|transfer|\b(mta|im|ia|mpor)\b|independent|\bnet|one.?way")


def read_agreements(table: Table, *, wanted: Collection[str]) -> list[Agreement]:
    """`wanted` holds the keys of the counterparties and netting sets that have trades."""

    def not_an_agreement(row: Row) -> str:
        if any(name_key(table.text(row, role)) in wanted for role in ("counterparty", "netting set")):
            return ""
        return "a remark" if is_remark(row) else "a total" if any(map(says_total, row.cells)) else ""

    table.leave_out(not_an_agreement)
    # Under CSA there may be the agreement's number.
    if all(yes_or_no(cell) is None for cell in table.cells("collateralised")) and _PERIOD in table.columns:
        table.columns.pop("collateralised", None)
    unused = (title for title in table.unused() if _LIKE_A_TERM.search(plain(title).replace("_", " ")))
    if doubtful := next(unused, None):
        raise BookError(
            table.place(table.header),
            f"{quoted(doubtful)} looks like a term, but is none of: netting, {', '.join(TERMS)}. Rename or remove it",
        )
    money = Money(table, table.numbers(*TERMS), *_AMOUNTS)
    return [_agreement(table, row, money) for row in table.rows]


def _agreement(table: Table, row: Row, money: Money) -> Agreement:
    agreement = Agreement(
        counterparty=table.text(row, "counterparty"), netting_set=table.text(row, "netting set"), place=table.place(row)
    )
    if not agreement.counterparty and not agreement.netting_set:
        raise BookError(agreement.place, "names no counterparty and no netting set")
    try:
        table.check_shape(row)
        agreement.nets = read_answer(table, row, "netting") is not False
        terms = {role: _amount(table, row, role, money) for role in _AMOUNTS if table.cell(row, role)}
        currencies = [code for role in terms if terms[role] for code in money.currencies(row, role)]
        agreement.currency = " and ".join(distinct_currencies(currencies))
        agreement.collateral = _collateral(table, row, terms)
        if agreement.collateral and not agreement.nets:
            raise BookError(agreement.place, "has collateral for trades that do not net; give each its own netting set")
    except BookError as error:
        agreement.error = str(error)
    return agreement


def _amount(table: Table, row: Row, role: str, money: Money) -> float | None:
    with table.at(row, role) as cell:
        if "threshold" in role and plain(cell) in _NEVER:
            return None
        if "threshold" in role and is_gap(cell):
            raise UnreadableError(f"{quoted(cell)} is ambiguous: write 0, or never if that party never posts")
    return money(row, role)


def _collateral(table: Table, row: Row, terms: Json) -> Json | None:
    said, period = read_answer(table, row, "collateralised"), table.cell(row, _PERIOD)
    if said is False or not (said or period or terms):
        return None
    with table.at(row, _PERIOD):
        if not period:
            raise UnreadableError("collateral needs its margin period days, like 14")
        days = table.numbers().read(period, unit=table.unit(_PERIOD))
        if days.unit not in ("", "days") or days.value % 1:
            raise UnreadableError("the margin period must be in whole calendar days: 10 business days are 14")
    table.was_read_as(_PERIOD, "calendar days")
    return {_PERIOD: int(days.value)} | terms
