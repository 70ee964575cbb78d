"""The times at which a netting set's exposure is measured."""

import re
from collections.abc import Iterable
from datetime import date
from itertools import takewhile

from app.books.model import Json

_LONGEST_YEARS = 51
# Each period is measured for this long, and every fourth from then on.
_DENSE_YEARS = 10
# A tenor ends up to a quarter after that length from today.
_ROLL_YEARS = 0.26


def horizons(today: date, terms: Iterable[Json]) -> list[float]:
    """In years: midway through each coupon period, and then the end.

    Even steps would step over a short trade in a long set, and miss its peak. They would also catch accrued premium
    at any point of its cycle, and draw a jagged line.
    """
    lengths = [min(max(_years(today, each), 1 / 365), _LONGEST_YEARS) for each in terms]
    end = max(lengths)
    coupons = (date(today.year + quarter // 4, quarter % 4 * 3 + 3, 20) for quarter in range(4 * _LONGEST_YEARS + 8))
    ahead = ((day - today).days / 365 for day in coupons if day > today)
    ends = [*takewhile(lambda years: years < end, ahead), end]
    middles = [(start + stop) / 2 for start, stop in zip([0.0, *ends], ends, strict=False)]
    kept = [years for count, years in enumerate(middles) if years < _DENSE_YEARS or count % 4 == 0]
    return sorted({*kept, end, *([min(lengths) / 2] if min(lengths) < middles[0] else [])})


def _years(today: date, terms: Json) -> float:
    if "maturity_date" in terms:
        return (date.fromisoformat(terms["maturity_date"]) - today).days / 365
    months = sum(int(count) * (12 if unit == "Y" else 1) for count, unit in re.findall(r"(\d+)(\w)", terms["tenor"]))
    return months / 12 + _ROLL_YEARS
