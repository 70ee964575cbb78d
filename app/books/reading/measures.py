"""Numbers in the contract's units. A unit that is shown decides; a bare number is read only if it is clear."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from statistics import median, median_low

from app.books.errors import BookError, UnreadableError, quoted
from app.books.reading.cells import Cell, Number, Row, plain
from app.books.reading.labels import label_with
from app.books.reading.numbers import Numbers
from app.books.reading.tables import Table
from app.books.reading.units import CURRENCIES

IN_BP = {"bp": 1, "%": 100, "decimal": 10_000}
_SCALES = {"": 1, "k": 10**3, "m": 10**6, "bn": 10**9}
UNIT_NAMES = {"bp": "bp", "%": "percent", "decimal": "decimals", "k": "thousands", "m": "millions", "bn": "billions"}
#: Bare spreads mostly below this are as likely to be percent or decimals as basis points.
SMALL_SPREAD = 10
# Under Markit's headings, values mostly above this are as likely to be percent as decimals.
_LARGE_DECIMAL = Decimal("0.2")
_HUGE_SPREAD_BP = 5_000
# No trade or threshold is this many thousands, or this many millions.
_NEVER_THOUSANDS, _NEVER_MILLIONS = 5_000_000, 500_000
_TITLE_UNIT = re.compile(r"^(?!.*\b(bps?|basis points)\b).*(?<![0-9])(?<![0-9] )(%|\bper ?cent|\bdecimals?\b)")
_TITLE_PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )(%|\bper ?cent)")
_MONEY = "|".join(map(re.escape, CURRENCIES))
_TITLE_SCALE = re.compile(
    r"(?<![0-9] )\b(thousands?|[mb]illions?|mio|mln|mm(?![-/.]?(dd|yy))|mn|bn)\b|(?<![0-9,.:])'?000s?\b"
    rf"|({_MONEY}) ?[km]\b|\b[kmt]({_MONEY})(?![a-z])|(\(|\bin )[km]\b"
)


class Measure:
    """Reads some columns of a table that hold one kind of number."""

    kind = "small"

    def __init__(self, table: Table, numbers: Numbers, *roles: str) -> None:
        self._table, self._numbers = table, numbers
        self._roles = [role for role in roles if role in table.columns]
        self._count = 0
        #: The values that show no unit.
        self._bare: list[Decimal] = []
        for role in self._roles:
            for cell in table.cells(role):
                with suppress(UnreadableError):
                    number = self._number(cell, role)
                    self._count += 1
                    self._bare += [] if number.unit else [number.value]

    def _number(self, cell: Cell, role: str) -> Number:
        return self._numbers.read(cell, unit=self._table.unit(role), kind=self.kind)

    def __call__(self, row: Row, role: str = "") -> float:
        role = role or self._roles[0]
        with self._table.at(row, role) as cell:
            number = self._number(cell, role)
            unit = number.unit or self._bare_unit(number.value)
            value = self._convert(number._replace(unit=unit), cell)
        self._table.was_read_as(role, UNIT_NAMES.get(unit, unit))
        return float(value)

    def _bare_unit(self, value: Decimal) -> str:
        return ""

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return in_bp(number, cell) / IN_BP["decimal"]


def in_bp(number: Number, cell: Cell) -> Decimal:
    if number.unit not in IN_BP or (number.currency and isinstance(cell, str)):
        raise UnreadableError(f"{quoted(cell)} is in {number.unit or number.currency}, not bp, percent or decimals")
    return number.value * IN_BP[number.unit]


class Money(Measure):
    kind = "money"

    @cached_property
    def _scale_label(self) -> str:
        return label_with(self._table, _TITLE_SCALE)

    def _bare_unit(self, value: Decimal) -> str:
        if value and value < _NEVER_THOUSANDS and (title := self._scale_label):
            raise UnreadableError(
                f"{value:f} may be scaled, since the table goes with {quoted(title)}; put the unit in the column's "
                "heading, like (000s) or (m), or remove those words"
            )
        return ""

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        if number.unit not in _SCALES:
            raise UnreadableError(f"{quoted(cell)} is in {number.unit}, not an amount of money like 10000000 or 10m")
        if number.unit in ("m", "bn") and abs(number.value) >= _NEVER_MILLIONS:
            raise UnreadableError(f"{number.value:f} {UNIT_NAMES[number.unit]} is too much; check the unit")
        return number.value * _SCALES[number.unit]

    def currencies(self, row: Row, role: str) -> list[str]:
        """Those that a readable cell, its heading and the table's own column show."""
        shown = self._number(self._table.cell(row, role), role).currency
        return [plain(self._table.cell(row, "currency")).upper(), shown, self._table.columns[role].heading.currency]


class Spreads(Measure):
    """Quotes, in basis points. `option` is the unit that the user gave for bare ones."""

    kind = "spread"

    def __init__(self, table: Table, numbers: Numbers, roles: Sequence[str], option: str | None) -> None:
        super().__init__(table, numbers, *roles)
        self._given = bool(option)
        self._unit = option or self._infer()
        if not self._bare:
            return
        role = self._roles[0]
        if not self._unit and len(self._bare) == self._count:
            raise BookError(table.place(table.rows[0], role), self._question(self._bare[0]))
        if option and median(self._bare) * IN_BP[option] > _HUGE_SPREAD_BP and option != "bp":
            message = (
                f"spreads like {median_low(self._bare)} are too large to be {UNIT_NAMES[option]}; check --spread-unit"
            )
            raise BookError(table.place(table.rows[0], role), message)

    def _infer(self) -> str:
        if not self._bare or label_with(self._table, _TITLE_UNIT):
            return ""
        headings = [self._table.columns[role].heading for role in self._roles]
        if all(heading.tenor and heading.key.startswith("spread") for heading in headings) and max(self._bare) < 1:
            return "decimal" if median(self._bare) < _LARGE_DECIMAL else ""
        return "bp" if median(self._bare) >= SMALL_SPREAD else ""

    def _question(self, value: Decimal) -> str:
        fix = "give --spread-unit bp, percent or decimal, or " if self._table.sheet.source else ""
        return (
            f"a spread like {value:f} may be in basis points, percent or decimals; {fix}"
            f"write the unit in the heading or the cell, like {value:f}bp or {value:f}%"
        )

    def _bare_unit(self, value: Decimal) -> str:
        # One cell that has lost its percent format, among basis points.
        if not self._unit or (self._unit == "bp" and not self._given and 0 < value < Decimal("0.5")):
            raise UnreadableError(self._question(value))
        return self._unit

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return in_bp(number, cell)

    def check_curve(self, cells: Sequence[tuple[Row, str]]) -> None:
        """One name in percent, in a table of basis points."""
        numbers = [self._number(self._table.cell(row, role), role) for row, role in cells]
        if numbers and self._unit == "bp" and not self._given and not any(number.unit for number in numbers):
            largest = max(number.value for number in numbers)
            if 0 < largest < SMALL_SPREAD / 2:
                raise BookError(self._table.place(*cells[0]), self._question(largest))


class Coupons(Measure):
    """In basis points. Coupons are 25 to 1,000 bp, so a bare 100 is never percent, whatever the quotes are in."""

    kind = "spread"

    def __init__(self, table: Table, numbers: Numbers, option: str | None) -> None:
        super().__init__(table, numbers, "coupon")
        positive = [value for value in self._bare if value > 0]
        self._unit = "bp" if not positive or median(positive) > SMALL_SPREAD else option

    def _bare_unit(self, value: Decimal) -> str:
        if self._unit and not (value > 0 and not SMALL_SPREAD <= value * IN_BP[self._unit] <= 10_000):
            return self._unit
        fix = "give --spread-unit percent or decimal, or " if self._table.sheet.source and not self._unit else ""
        raise UnreadableError(
            f"a coupon of {value:f} may be in basis points, percent or decimals; {fix}"
            "write the unit in the heading or the cell, like 100bp or 1%"
        )

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return in_bp(number, cell)


class Upfronts(Measure):
    """In points: percent of notional."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        super().__init__(table, numbers, "upfront")
        self._may_be_decimals = 0 < max(map(abs, self._bare), default=0) < 1

    def _bare_unit(self, value: Decimal) -> str:
        if self._may_be_decimals:
            raise UnreadableError(
                f"an upfront of {value:f} may be in points or a decimal; head it Upfront (%) or Upfront (decimal)"
            )
        return "points"

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return number.value if number.unit == "points" else in_bp(number, cell) / 100


class Shares(Measure):
    """Recoveries and correlations, as decimals. No decimal is above 1, so a column that mostly is holds percent."""

    def __init__(self, table: Table, numbers: Numbers, role: str) -> None:
        super().__init__(table, numbers, role)
        sizes = [abs(value) for value in self._bare if value]
        self._unit = "%" if sizes and median(sizes) >= 5 else "decimal"

    def _bare_unit(self, value: Decimal) -> str:
        if value and (abs(value) > 1) != (self._unit == "%"):
            raise UnreadableError(f"{value:f} may be percent or a decimal; write it like 40% or 0.4")
        return self._unit

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        if number.unit == "%" and "%" not in plain(cell) and 0 < abs(number.value) < 1:
            raise UnreadableError(f"{quoted(cell)} is under a heading in percent; write it like 40%, or change that")
        return super()._convert(number, cell)


class ZeroRates(Measure):
    """As decimals. 3.5 is percent and 0.035 a decimal, but rates near zero can be either."""

    def __init__(self, table: Table, numbers: Numbers) -> None:
        super().__init__(table, numbers, "zero rate")
        low, high = min(self._bare, default=0), max(self._bare, default=0)
        sizes = [abs(value) for value in self._bare if value] or [Decimal(0)]
        self._unit = ""
        if min(sizes) >= 0.2 and max(sizes) > 0.5:
            self._unit = "%"
        elif low > -0.015 and high <= 0.09 and high - low <= 0.05 and not label_with(self._table, _TITLE_PERCENT):
            self._unit = "decimal"

    def _bare_unit(self, value: Decimal) -> str:
        if not self._unit:
            raise UnreadableError(
                "these rates may be percent or decimals; head them Zero rate (%) or Zero rate (decimal)"
            )
        return self._unit


class Factors(Measure):
    def _bare_unit(self, value: Decimal) -> str:
        return "decimal"
