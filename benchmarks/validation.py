"""The model's exposures, spread volatilities and margined losses, against a history of real CDS curves.

python -m benchmarks.validation [history.csv] [--rate 0.02] [--split 2010-01-01] [--default 2008-09-12] ...
"""

import argparse
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app import engine
from benchmarks.history import TENOR, History, Side

BANKS = Path(__file__).resolve().parents[2] / "shared/data/bank_curves.csv"
SIDES: tuple[Side, ...] = ("buyer", "seller")
HORIZON_DAYS = (14, 91, 364)
CONFIDENCE = 0.95
_MARGIN_DAYS, _DEFAULT_WITHIN_YEARS, _CORRELATIONS = 14, 0.25, (0.4, 0.7)


class Forecast(NamedTuple):
    """What the model expected of one contract at one horizon, and its real value then, as shares of notional."""

    start: date
    side: str
    days: int
    epe: float
    pfe: float
    real: float


def starts(history: History, every: int) -> list[tuple[str, date]]:
    """The names and days on which a contract is traded: those with history left for the longest horizon."""
    last = history.days[-1] - timedelta(HORIZON_DAYS[-1])
    days = [day for day in history.every(every) if day <= last]
    return [(label, day) for day in days for label, curves in history.curves.items() if day in curves]


def forecasts(history: History, label: str, start: date) -> Iterator[Forecast]:
    """Raises InputError if no hazard rates meet the first day's curve."""
    name = history.curves[label][start]
    for side, sign in zip(SIDES, (1, -1), strict=True):
        # Neither EPE nor PFE depends on the counterparty.
        trade = history.par_trade(label, start, side)
        cds = engine.Cds(trade=trade, reference=name, counterparty=name, correlation=0, market=history.market)
        profile = engine.cds_exposure(cds, horizons_years=[days / 365 for days in HORIZON_DAYS], confidence=CONFIDENCE)
        for days, horizon in zip(HORIZON_DAYS, profile.horizons, strict=True):
            if not math.isnan(real := history.value(label, start, days)):
                yield Forecast(start, side, days, horizon.epe, horizon.pfe, sign * real)


def score(some: Sequence[Forecast]) -> tuple[float, float]:
    """The mean EPE over the mean real exposure, and the share of real values above the PFE."""
    epe, pfe, real = np.array([(each.epe, each.pfe, each.real) for each in some]).T
    exposure = np.maximum(real, 0).sum()
    return float(epe.sum() / exposure) if exposure else math.inf, float(np.mean(real > pfe))


def margined_loss(history: History, day: date, spread_bp: float, correlation: float, side: Side) -> tuple[float, float]:
    """The mean exposure at an early default under daily margin, as a share of notional; and its standard error.

    The set holds a par contract on each name. The defaulter has a flat curve, and one correlation joins all pairs.
    """
    names = [curves[day] for curves in history.curves.values() if day in curves]
    loss, quote = 1 - names[0].recovery_rate, engine.Quote(tenor=TENOR, spread_bp=spread_bp)
    netting_set = engine.NettingSet(
        counterparty=engine.CurveName(label="(defaulter)", credit_curve=(quote,), recovery_rate=1 - loss),
        references=names,
        trades=[
            engine.SetTrade(id=label, reference=label, trade=history.par_trade(label, day, side))
            for label in (str(name.label) for name in names)
        ],
        correlation=correlation,
        market=history.market,
        collateral=engine.Collateral(margin_period_days=_MARGIN_DAYS),
    )
    price = engine.price_netting_set(netting_set, relative_error=0.005, horizons_years=[_DEFAULT_WITHIN_YEARS])
    # The CVA so far is that exposure times the discounted loss rate, which a flat curve gives in closed form.
    hazard = spread_bp / 1e4 / loss
    decay = hazard + history.market.curve.forward(0)
    scale = len(names) * loss * hazard * -math.expm1(-decay * _DEFAULT_WITHIN_YEARS) / decay
    return price.horizons[0].cumulative_cva / scale, price.horizons[0].standard_error.cumulative_cva / scale


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _heading(*cells: str) -> None:
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def _periods(split: date) -> dict[str, tuple[date, date]]:
    return {"All": (date.min, date.max), f"Before {split}": (date.min, split), f"From {split}": (split, date.max)}


def print_exposures(history: History, every: int, split: date) -> None:
    traded, found = starts(history, every), list[Forecast]()
    for label, start in traded:
        with suppress(engine.InputError):
            found += forecasts(history, label, start)
    missing = len(traded) * len(HORIZON_DAYS) - len(found) // len(SIDES)
    print(f"{len(traded)} contracts on {len(history.curves)} names; {missing} horizons left out for want of a curve.")
    _heading("Side", "Starts", "Contracts", "EPE over the real mean", f"Real value above the {CONFIDENCE:.0%} PFE")
    for side in SIDES:
        for period, (first, end) in _periods(split).items():
            chosen = [each for each in found if each.side == side and first <= each.start < end]
            by_horizon = [[each for each in chosen if each.days == days] for days in HORIZON_DAYS]
            if all(by_horizon):
                ratios, shares = zip(*map(score, by_horizon), strict=True)
                cells = "; ".join(f"{ratio:.1f}" for ratio in ratios), "; ".join(f"{share:.1%}" for share in shares)
                _row(side.capitalize(), period, len(by_horizon[0]), *cells)
    print(f"\nEach cell is after {'; '.join(map(str, HORIZON_DAYS))} days.")


def print_volatilities(history: History, every: int, split: date) -> None:
    modelled = []
    for label, start in starts(history, every):
        with suppress(engine.InputError):
            modelled.append((start, engine.calibrate(history.curves[label][start], history.market).spread_volatility))
    days, changes = history.weekly_changes()
    _heading("Period", "Model's volatility: 10th, 50th, 90th percentile", "Real volatility", "Real correlation")
    for period, (first, end) in _periods(split).items():
        volatilities = [volatility for start, volatility in modelled if first <= start < end and volatility]
        weeks = np.ma.masked_invalid(changes[[first <= day < end for day in days]])
        if volatilities and len(weeks) > 2:
            pairs = np.triu_indices(weeks.shape[1], 1)
            correlation = f"{np.ma.corrcoef(weeks.T)[pairs].mean():.2f}" if len(pairs[0]) else ""
            model = ", ".join(f"{each:.0%}" for each in np.percentile(volatilities, (10, 50, 90)))
            _row(period, model, f"{weeks.std(axis=0, ddof=1).mean() * math.sqrt(365 / 7):.0%}", correlation)


def print_default(history: History, day: date, spread_bp: float) -> None:
    later = [each for each in history.days if 0 < (each - day).days <= _MARGIN_DAYS]
    if day not in history.days or not later:
        print(f"\nNo default is compared: that needs quotes on {day}, and in the {_MARGIN_DAYS} days after it.")
        return
    _heading("Closed out on", f"The buyer's gain since {day}")
    for each in later:
        _row(each, f"{np.nanmean([history.value(label, day, (each - day).days) for label in history.curves]):.1%}")
    _heading("Correlation", *(f"The {side}'s exposure in the model" for side in SIDES))
    for correlation in _CORRELATIONS:
        losses = (margined_loss(history, day, spread_bp, correlation, side) for side in SIDES)
        _row(correlation, *(f"{loss:.2%} ± {error:.2%}" for loss, error in losses))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add, day = parser.add_argument, date.fromisoformat
    add("history", nargs="?", type=Path, default=BANKS, help="a CSV file of Date, Name and par spreads by tenor, in bp")
    add("--rate", type=float, default=0.02, help="the flat interest rate")
    add("--recovery", type=float, default=0.4, help="every name's recovery rate")
    add(
        "--every", type=int, default=91, choices=range(7, 729, 7), metavar="DAYS", help="between contracts, whole weeks"
    )
    add("--split", type=day, default="2010-01-01", help="also report the contracts before this day, and from it on")
    add("--default", type=day, default="2008-09-12", help="the last day on which a defaulter met its margin calls")
    add("--default-spread-bp", type=float, default=700, help="its spread on that day")
    options = parser.parse_args(arguments)
    try:
        history = History.read(options.history, options.rate, options.recovery)
        print_exposures(history, options.every, options.split)
        print_volatilities(history, options.every, options.split)
        print_default(history, options.default, options.default_spread_bp)
    except (OSError, ValueError) as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
