"""Numbers in the contract's units. A unit that is shown decides; a bare number is read only if it is clear."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from statistics import median, median_low
from typing import Any

from app.books.errors import UnreadableError, quoted
from app.books.files.cells import Cell, Number, is_gap, plain
from app.books.files.units import BUSINESS_DAYS, CURRENCIES
from app.books.values.dates import as_days
from app.books.values.readers import Context, Reader, label_with

IN_BP = {"bp": 1, "%": 100, "decimal": 10_000}
_SCALES = {"": 1, "k": 10**3, "m": 10**6, "bn": 10**9}
UNIT_NAMES = {"bp": "bp", "%": "percent", "decimal": "decimals", "k": "thousands", "m": "millions", "bn": "billions"}
#: An amount of money below this is likely to have lost its unit.
SMALL_AMOUNT = 1000
NEVER = ("never", "infinite", "infinity", "inf", "∞", "unlimited")
#: Bare spreads mostly below this are as likely to be percent or decimals as basis points.
SMALL_SPREAD = 10
# Under Markit's headings, values mostly above this are as likely to be percent as decimals.
_LARGE_DECIMAL = Decimal("0.2")
_HUGE_BP = 5_000
# No trade or threshold is this many thousands, or this many millions.
_NEVER_THOUSANDS, _NEVER_MILLIONS = 5_000_000, 500_000
_PRICES = (10, 200)
_TITLE_UNIT = re.compile(r"^(?!.*\b(bps?|basis points)\b).*(?<![0-9])(?<![0-9] )(%|\bper ?cent|\bdecimals?\b)")
_TITLE_PERCENT = re.compile(r"(?<![0-9])(?<![0-9] )(%|\bper ?cent)")
_MONEY = "|".join(map(re.escape, CURRENCIES))
_TITLE_SCALE = re.compile(
    r"(?<![0-9] )\b(thousands?|[mb]illions?|mio|mln|mm(?![-/.]?(dd|yy))|mn|bn)\b|(?<![0-9,.:])'?000s?\b"
    rf"|({_MONEY}) ?[km]\b|\b[kmt]({_MONEY})(?![a-z])|(\(|\bin )[km]\b"
)


class Measure(Reader):
    """A decimal, unless a subclass says otherwise."""

    about, numeric, kind = "A number", True, "small"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._count = 0
        #: The values that show no unit.
        self._bare: list[Decimal] = []
        for cell, unit, times in context.cells:
            with suppress(UnreadableError):
                number = self.number(cell, unit)
                self._count += times
                self._bare += [] if number.unit else [number.value] * times
        self._settle()

    def _settle(self) -> None:
        """Draws from the whole column what it needs to read bare numbers."""

    def number(self, cell: Cell, unit: str) -> Number:
        return self._context.numbers.read(cell, unit=unit, kind=self.kind)

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        number = self.number(cell, unit)
        unit = number.unit or self._bare_unit(number.value)
        return float(self._convert(number._replace(unit=unit), cell)), UNIT_NAMES.get(unit, unit)

    def _bare_unit(self, value: Decimal) -> str:
        return "decimal"

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return in_bp(number, cell) / IN_BP["decimal"]


def in_bp(number: Number, cell: Cell) -> Decimal:
    if number.unit not in IN_BP or (number.currency and isinstance(cell, str)):
        raise UnreadableError(f"{quoted(cell)} is in {number.unit or number.currency}, not bp, percent or decimals")
    return number.value * IN_BP[number.unit]


class Multiple(Measure):
    about = "A number, like `1.5` or `1.5x`"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        if plain(cell).startswith("+"):
            raise UnreadableError(f"{quoted(cell)} looks like a move; write the multiple, like 1.5")
        return super().read(cell.strip("xX× ") or cell if isinstance(cell, str) else cell, unit)


class Money(Measure):
    about, kind = "An amount, like `10000000` or `10m`", "money"

    @cached_property
    def _scale_label(self) -> str:
        return label_with(self._context.labels, _TITLE_SCALE)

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


class Threshold(Money):
    about = "An amount, or `never` if that party never posts"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        if plain(cell) in NEVER:
            return None, ""
        if is_gap(cell):
            raise UnreadableError(f"{quoted(cell)} is ambiguous: write 0, or never if that party never posts")
        return super().read(cell, unit)


class Spreads(Measure):
    """Quotes, in basis points."""

    about, kind, shared = "A spread, like `135bp` or `1.35%`", "spread", True

    def _settle(self) -> None:
        option = self._context.spread_unit
        self._given, self._unit = bool(option), option or self._infer()

    def check_column(self) -> None:
        """Raises UnreadableError if the unit of the whole is in doubt."""
        if self._bare and not self._unit and len(self._bare) == self._count:
            raise UnreadableError(self._question(self._bare[0]))
        if self._bare and self._given and self._unit != "bp" and median(self._bare) * IN_BP[self._unit] > _HUGE_BP:
            unit = UNIT_NAMES[self._unit]
            raise UnreadableError(
                f"spreads like {median_low(self._bare)} are too large to be {unit}; check --spread-unit"
            )

    def _infer(self) -> str:
        if not self._bare or label_with(self._context.labels, _TITLE_UNIT):
            return ""
        if self._context.markit and max(self._bare) < 1:
            return "decimal" if median(self._bare) < _LARGE_DECIMAL else ""
        return "bp" if median(self._bare) >= SMALL_SPREAD else ""

    def _question(self, value: Decimal) -> str:
        fix = "" if self._context.pasted else "give --spread-unit bp, percent or decimal, or "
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

    def check_curve(self, cells: Sequence[tuple[Cell, str]]) -> None:
        """One name in percent, in a table of basis points."""
        numbers = [self.number(cell, unit) for cell, unit in cells]
        if numbers and self._unit == "bp" and not self._given and not any(number.unit for number in numbers):
            largest = max(number.value for number in numbers)
            if 0 < largest < SMALL_SPREAD / 2:
                raise UnreadableError(self._question(largest))


class Coupons(Measure):
    """In basis points. Coupons are 25 to 1,000 bp, so a bare 100 is never percent, whatever the quotes are in."""

    about, kind = "A coupon, like `100bp` or `1%`", "spread"

    def _settle(self) -> None:
        positive = [value for value in self._bare if value > 0]
        self._unit = "bp" if not positive or median(positive) > SMALL_SPREAD else self._context.spread_unit

    def _bare_unit(self, value: Decimal) -> str:
        if self._unit and not (value > 0 and not SMALL_SPREAD <= value * IN_BP[self._unit] <= 10_000):
            return self._unit
        fix = "" if self._context.pasted or self._unit else "give --spread-unit percent or decimal, or "
        raise UnreadableError(
            f"a coupon of {value:f} may be in basis points, percent or decimals; {fix}"
            "write the unit in the heading or the cell, like 100bp or 1%"
        )

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return in_bp(number, cell)


class Upfronts(Measure):
    """In points: percent of notional."""

    about = "Points: percent of notional"

    def _settle(self) -> None:
        self._may_be_decimals = 0 < max(map(abs, self._bare), default=0) < 1

    def _bare_unit(self, value: Decimal) -> str:
        if self._may_be_decimals:
            raise UnreadableError(
                f"an upfront of {value:f} may be in points or a decimal; head it Upfront (%) or Upfront (decimal)"
            )
        return "points"

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        return number.value if number.unit == "points" else in_bp(number, cell) / 100


class Prices(Upfronts):
    """As the upfront, which is 100 less the price."""

    about = "A price, like `96.1`"

    def _bare_unit(self, value: Decimal) -> str:
        return "points"

    def _convert(self, number: Number, cell: Cell) -> Decimal:
        price = super()._convert(number, cell)
        if not _PRICES[0] <= price <= _PRICES[1]:
            raise UnreadableError(f"{quoted(cell)} is not a price, which is 100 less the upfront in points, like 96.1")
        return 100 - price


class Shares(Measure):
    """Recoveries and correlations, as decimals. No decimal is above 1, so a column that mostly is holds percent."""

    about = "A share, like `40%` or `0.4`"

    def _settle(self) -> None:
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


class Rates(Measure):
    """As decimals. 3.5 is percent and 0.035 a decimal, but rates near zero can be either."""

    about = "A rate, like `3.5%` or `0.035`"

    def _settle(self) -> None:
        low, high = min(self._bare, default=0), max(self._bare, default=0)
        sizes = [abs(value) for value in self._bare if value] or [Decimal(0)]
        self._unit = ""
        if min(sizes) >= 0.2 and max(sizes) > 0.5:
            self._unit = "%"
        elif (
            low > -0.015
            and high <= 0.09
            and high - low <= 0.05
            and not label_with(self._context.labels, _TITLE_PERCENT)
        ):
            self._unit = "decimal"

    def _bare_unit(self, value: Decimal) -> str:
        if not self._unit:
            raise UnreadableError(
                "these rates may be percent or decimals; head them Zero rate (%) or Zero rate (decimal), or the same "
                'for par rates; or say so, like --column "Rate=zero rate (%)"'
            )
        return self._unit


class Days(Measure):
    """Calendar days, of which five business days make seven."""

    about = "Calendar days, like `14` or `2W`; or business days, if the heading or the cell says so"

    def read(self, cell: Cell, unit: str) -> tuple[Any, str]:
        if "w" in plain(cell) and (days := as_days(cell)):
            return days, "calendar days"
        number = self.number(re.sub(BUSINESS_DAYS, "bd", plain(cell)) if isinstance(cell, str) else cell, unit)
        if number.unit not in ("", "days", "business days") or number.value % 1:
            raise UnreadableError(f"{quoted(cell)} is not a whole number of days, like 14 or 2W")
        if number.unit == "business days" or unit == "business days":
            return round(number.value * 7 / 5), "business days, 5 for 7 calendar days"
        return int(number.value), "calendar days"
