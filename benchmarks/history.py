"""A history of CDS curves, and what a contract bought on one day was really worth on a later one."""

import csv
import math
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Literal

import numpy as np

from app import engine
from app.engine.names.resolution import law_of
from app.engine.numerics.arrays import Floats

Side = Literal["buyer", "seller"]
TENOR, YEARS = "5Y", 5.0


@dataclass(frozen=True)
class History:
    """Contracts are continuous and have a notional of 1, so that no coupon date disturbs a comparison."""

    curves: dict[str, dict[date, engine.CurveName]]
    market: engine.Market

    @classmethod
    def read(cls, path: Path, rate: float, recovery: float) -> "History":
        """From a CSV file headed Date, Name and tenors, with par spreads in bp. An empty cell is no quote."""
        curves: dict[str, dict[date, engine.CurveName]] = {}
        with path.open(newline="", encoding="utf-8-sig") as file:
            rows = csv.DictReader(file)
            if not {"Date", "Name", TENOR} <= set(rows.fieldnames or ()):
                raise ValueError(f"{path} needs the headings Date, Name and {TENOR}, and may have other tenors")
            for row in rows:
                try:
                    day, label = date.fromisoformat(row.pop("Date")), row.pop("Name")
                    quotes = tuple(engine.Quote(tenor=key, spread_bp=float(cell)) for key, cell in row.items() if cell)
                    if row[TENOR]:
                        name = engine.CurveName(label=label, credit_curve=quotes, recovery_rate=recovery)
                        curves.setdefault(label, {})[day] = name
                except (TypeError, ValueError) as error:
                    raise ValueError(f"{path}, line {rows.line_num}: {error}") from None
        if not curves:
            raise ValueError(f"{path} has no {TENOR} quote")
        return cls(curves, engine.Market(engine.Curve.flat(rate)))

    @property
    def days(self) -> list[date]:
        return sorted({day for curves in self.curves.values() for day in curves})

    def every(self, days: int) -> list[date]:
        """From the first day on, at this interval. Where there are no quotes, the last day before that has some."""
        known = self.days
        wanted = (known[0] + timedelta(k) for k in range(0, (known[-1] - known[0]).days + 1, days))
        return sorted({known[bisect_right(known, day) - 1] for day in wanted})

    def par_trade(self, label: str, day: date, side: Side = "buyer") -> engine.Trade:
        (spread_bp,) = (quote.spread_bp for quote in self.curves[label][day].quotes if quote.term == TENOR)
        return engine.Trade(notional=1, spread_bp=spread_bp, maturity_years=YEARS, side=side)

    def value(self, label: str, bought: date, days: int) -> float:
        """To the buyer, so many days after buying at par. NaN if a curve is missing, or no hazard rates meet it."""
        years, later = YEARS - days / 365, self.curves[label].get(bought + timedelta(days))
        if later is None or bought not in self.curves[label]:
            return math.nan
        try:
            law = law_of(later, self.market, years)
        except engine.InputError:
            return math.nan
        left = engine.Trade(notional=1, spread_bp=0, maturity_years=years)
        protection, annuity = law.legs(left.contract(self.market, ()))
        return (1 - later.recovery_rate) * protection - self.par_trade(label, bought).spread_bp / 1e4 * annuity

    def weekly_changes(self) -> tuple[list[date], Floats]:
        """The days that end each week, and (weeks, names): the changes in the logarithm of the spread, or NaN."""
        days = self.every(7)
        spreads = [
            [self.par_trade(label, day).spread_bp if day in curves else math.nan for day in days]
            for label, curves in self.curves.items()
        ]
        return days[1:], np.diff(np.log(spreads)).T
