"""A table of agreements: which trades net, and the collateral behind them."""

import re
from collections.abc import Collection, Iterator

from app.books.errors import BookError, UnreadableError, quoted
from app.books.model import TERMS, Agreement, BookWarning, Json
from app.books.reading.asides import ENDED, STATUS, Asides
from app.books.reading.cells import Cell, Row, is_gap, name_key, plain
from app.books.reading.dates import is_date
from app.books.reading.labels import label_with
from app.books.reading.measures import Money
from app.books.reading.tables import Table, is_remark, says_total
from app.books.reading.trades import SMALL_AMOUNT, read_answer, yes_or_no
from app.books.reading.units import distinct_currencies

_PERIOD, *_AMOUNTS = TERMS
_NEVER = ("never", "infinite", "infinity", "inf", "∞", "unlimited")
_LIKE_A_TERM = re.compile(r"thres|margin|transfer|\b(thr?|mta|im|ia|mpor)\b|independent|\bnet|one.?way")
_NO_COLLATERAL = re.compile(r"^(un|non?.?)(collaterali[sz]ed|margined|secured|csa|collateral)$")
_COLLATERAL = re.compile(r"collaterali[sz]ed|margined|csa")
_ONE_WAY = re.compile(r"\b(one|1).?way|unilateral")
_SELDOM = {"weekly": 7, "fortnightly": 14, "monthly": 30, "quarterly": 90}
_BUSINESS_DAYS = re.compile(r"(business|working) days")
_NO_AMOUNT = r"(?!.*(id|no|number|ref|code|lei|date|year|version|limit|rounding|haircut|rating|days?)$).*"


def read_agreements(table: Table, *, wanted: Collection[str]) -> list[Agreement]:
    """`wanted` holds the keys of the counterparties and netting sets that have trades."""

    def not_an_agreement(row: Row) -> str:
        if any(name_key(table.text(row, role)) in wanted for role in ("counterparty", "netting set")):
            return ""
        return "a remark" if is_remark(row) else "a total" if any(map(says_total, row.cells)) else ""

    table.leave_out(not_an_agreement)
    unused = (title for title in table.unused() if _LIKE_A_TERM.search(plain(title).replace("_", " ")))
    if doubtful := next(unused, None):
        raise BookError(
            table.place(table.header),
            f"{quoted(doubtful)} looks like a term, but is none of: netting, {', '.join(TERMS)}. Rename or remove it",
        )
    money, asides = Money(table, table.numbers(*TERMS), *_AMOUNTS), Asides(table)
    in_doubt = _PERIOD in table.columns and "calendar" not in plain(table.columns[_PERIOD].title)
    if in_doubt and (label := label_with(table, _BUSINESS_DAYS)):
        message = f"goes with {quoted(label)}, but is read in calendar days; convert it, and say so in its heading"
        raise BookError(table.place(table.header, _PERIOD), message)
    return [_agreement(table, row, money, asides) for row in table.rows]


def _collateralised(cell: Cell) -> bool | None:
    if _NO_COLLATERAL.search(plain(cell)) or plain(cell) in ("none", "n/a"):
        return False
    return True if _COLLATERAL.fullmatch(plain(cell)) else yes_or_no(cell)


def _agreement(table: Table, row: Row, money: Money, asides: Asides) -> Agreement:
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
        if agreement.collateral:
            _check_asides(asides, row, agreement.collateral)
            agreement.warnings += _doubts(asides, row, agreement.collateral)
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
    with table.at(row, "collateralised") as cell:
        said, period = _collateralised(cell), table.cell(row, _PERIOD)
        # Under CSA, any other text is the agreement's number.
        if cell and said is None and table.columns["collateralised"].heading.key not in ("csa", "collateral"):
            raise UnreadableError(f"{quoted(cell)} is not yes or no")
    if said is False or not (period or terms or (cell and not is_gap(cell))):
        return None
    with table.at(row, _PERIOD):
        if not period:
            raise UnreadableError("collateral needs its margin period days, like 14")
        days = table.numbers().read(period, unit=table.unit(_PERIOD))
        if days.unit not in ("", "days") or days.value % 1:
            raise UnreadableError("the margin period must be in whole calendar days: 10 business days are 14")
    table.was_read_as(_PERIOD, "calendar days")
    return {_PERIOD: int(days.value)} | terms


def _check_asides(asides: Asides, row: Row, terms: Json) -> None:
    asides.refuse(STATUS, ENDED, row, "its collateral would be counted; delete the row if it has ended")
    asides.refuse(r".*(csa|collateral|margin|type).*", _NO_COLLATERAL, row, "the row gives collateral terms")
    if terms.get("threshold", 0) is not None and terms.get("own_threshold", 0) is not None:
        asides.refuse(".*", _ONE_WAY, row, "both parties would post; write never as the threshold of one")


def _is_amount(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[$€£¥]?[0-9][0-9,.' ]*(k|m|mm|bn)?", plain(cell))) and not is_date(cell)


def _doubts(asides: Asides, row: Row, terms: Json) -> Iterator[BookWarning]:
    for role in _AMOUNTS:
        if 0 < (terms.get(role) or 0) < SMALL_AMOUNT:
            message = f"is only {terms[role]:g}; if that is millions, write {terms[role]:g}m"
            yield BookWarning("small_amount", f"{asides.table.place(row, role)}: {message}")
    for column, cell in asides.under(_NO_AMOUNT, row):
        if _SELDOM.get(plain(cell), 0) > terms[_PERIOD]:
            message = f"says {quoted(cell)}, but the margin period is {terms[_PERIOD]} days; add the days between calls"
        elif "threshold" not in asides.table.columns and _is_amount(cell):
            message = f"{quoted(cell)} is not used, and the threshold is taken as 0; if this is it, head it Threshold"
        else:
            continue
        yield BookWarning("unused_column", f"{asides.place(row, column)}: {message}")
