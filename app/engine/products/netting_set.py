"""A netting set: many trades, collateral, and both parties' default. This is the one product that simulates."""

import math
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine import limits
from app.engine.errors import InputError, field_name
from app.engine.market import units
from app.engine.market.contracts import Contract
from app.engine.names.forms import CurveName, Quoted
from app.engine.names.resolution import about_off_curve, has_tenors, resolve_name
from app.engine.names.results import PricedName
from app.engine.notices import Notice, Notices
from app.engine.paths import work
from app.engine.paths.adjustment import Adjustment, simulate
from app.engine.paths.exposure import exposure
from app.engine.paths.holdings import Holding, Margin, Portfolio
from app.engine.paths.tables import tabulate
from app.engine.paths.timeline import timeline_of
from app.engine.products import netting_terms
from app.engine.products.exposure import horizons_to
from app.engine.products.netting_results import (
    AdjustmentErrors,
    HorizonErrors,
    NettedHorizon,
    NettedTrade,
    NettingSetPrice,
    TradeErrors,
)
from app.engine.products.netting_terms import Collateral, NettingSet

# A standard error of this share of the gross notional is always enough.
_ENOUGH = 1e-7
# The chance that a name outlives the part of its barrier that was found, above which that matters.
_UNFOLLOWED = 1e-4


class _Resolved(NamedTuple):
    portfolio: Portfolio
    risk_free: list[float]
    names: tuple[PricedName, ...]
    warnings: Notices


def price_netting_set(
    netting_set: NettingSet,
    *,
    relative_error: float = 0.01,
    seed: int = 0,
    horizons_years: Sequence[float] | None = None,
    confidence: float = 0.95,
    time_limit: float | None = None,
) -> NettingSetPrice:
    """Simulate until each adjustment's standard error is `relative_error` of it. Raises InputError.

    The work is bounded, and well within any `time_limit` in seconds. If it ends first, the answer has a warning.
    """
    allowance = work.Allowance(time_limit)
    for field, value in (("relative_error", relative_error), ("seed", seed), ("confidence", confidence)):
        limits.check(field, value)
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(("time_limit",), "must be a number of seconds above 0")
    portfolio, risk_free, names, warnings = _resolve(netting_set)
    horizons = horizons_to(portfolio.maturity, horizons_years)
    times, order = np.unique(np.array(horizons, dtype=np.float64), return_inverse=True)
    timeline = timeline_of(portfolio)
    tables = tabulate(portfolio, float(timeline.times[1]))
    allowance.spend(work.setting_up(len(names), _quoted_pieces(netting_set), len(tables.cells)))
    if not tables.fine:
        message = "so many maturities on such detailed curves leave no room to follow a sharp change in a hazard rate"
        warnings += (Notice("accuracy_not_reached", "trades", f"{message}; near one, values may be some percent off"),)

    # Values and then errors, of the four figures at each time.
    profile, live = np.zeros((2, 4, len(times))), times < portfolio.maturity
    if live.any():
        profile[:, :3, live] = exposure(
            portfolio, timeline, tables, times[live], confidence, relative_error, seed, allowance
        )

    if allowance.stopped:
        message = "the clock cut the profile's paths short, so the same request may give other figures another time"
        warnings += (Notice("accuracy_not_reached", "horizons", message),)

    found = [Adjustment(portfolio, timeline, tables, party, times, seed) for party in range(netting_set.parties)]
    enough = _ENOUGH * sum(each.trade.notional for each in netting_set.trades)
    simulate(found, relative_error, enough, allowance)
    for adjustment, field in zip(found, ("cva", "dva"), strict=False):
        if not adjustment.within(relative_error, enough):
            warnings += _about_error(adjustment, field, relative_error)
    cva, cva_error = found[0].value, found[0].error
    dva, dva_error = (found[1].value, found[1].error) if netting_set.own else (0.0, 0.0)

    profile[:, 3] = found[0].cumulative()
    profile[:, 3, ~live] = [[cva], [cva_error]]
    by_trade = zip(netting_set.trades, risk_free, *np.array(found[0].by_trade()).tolist(), strict=True)
    by_horizon = zip(horizons, *profile[:, :, order].swapaxes(1, 2).tolist(), strict=True)
    total = math.fsum(risk_free)
    return NettingSetPrice(
        risk_free=total,
        cva=cva,
        dva=dva,
        close_out=total - cva + dva,
        standard_error=AdjustmentErrors(cva_error, dva_error),
        trades=tuple(NettedTrade(t.id, free, x[0], x[1], TradeErrors(*errors)) for t, free, x, errors in by_trade),
        horizons=tuple(NettedHorizon(t, x[0], x[1], x[2], x[3], HorizonErrors(*errors)) for t, x, errors in by_horizon),
        names=names,
        warnings=warnings,
    )


def _quoted_pieces(netting_set: NettingSet) -> float:
    """Roughly, the coupon periods and curve points of every quote that was fitted."""
    market, names = (
        netting_set.market,
        [name for _, name in netting_set.named() if isinstance(name, Quoted | CurveName)],
    )
    years = [quote.rough_years(market) for name in names for quote in name.quotes]
    return sum(4 * each + bisect(market.curve.times, each) for each in years)


def _about_error(found: Adjustment, field: str, relative_error: float) -> Notices:
    reached = f"{found.error / found.value:.2%} of it" if found.value else "not yet known well"
    message = (
        f"the work allowed ended with the standard error of {field} {reached}, against the {relative_error:.2%} asked "
        "for; average the answers for several seeds, or raise the time limit"
    )
    return (Notice("accuracy_not_reached", f"standard_error.{field}", message),)


def _margin(collateral: Collateral | None) -> Margin:
    if collateral is None:
        return Margin()
    theirs, ours = (
        math.inf if threshold is None else float(threshold + collateral.minimum_transfer_amount)
        for threshold in (collateral.threshold, collateral.own_threshold)
    )
    held, posted = float(collateral.initial_margin_held), float(collateral.initial_margin_posted)
    return Margin(collateral.margin_period_days / 365, theirs, ours, held, posted)


def _resolve(netting_set: NettingSet) -> _Resolved:
    """A name that is not a curve is fitted for its own longest trade; a party, for the set's."""
    market, parties, named = netting_set.market, netting_set.parties, list(netting_set.named())
    positions = netting_terms.positions_by_label(netting_set)
    traded = netting_terms.traded_positions(netting_set, positions)
    matrix = netting_terms.correlation_matrix(netting_set, positions)

    by_term: dict[object, Contract] = {}
    contracts, longest, warnings = [], dict[int, float](), list[Notice]()
    for index, (each, position) in enumerate(zip(netting_set.trades, traded, strict=True)):
        contract = each.trade.contract(market, ("trades", index))
        contracts.append(by_term.setdefault((contract.maturity, contract.schedule is None), contract))
        longest[position] = max(longest.get(position, 0.0), contract.maturity)
        warnings += each.trade.notices(("trades", index))
    maturity = max(longest.values())
    has_tenor = any(each.trade.tenor for each in netting_set.trades) or any(has_tenors(name) for _, name in named)
    warnings += units.about_rates(market.curve, maturity) + units.about_roll(market, has_tenor)
    resolved = [
        resolve_name(
            name, path, market, longest.get(position, maturity if position < parties else min(longest.values()))
        )
        for position, (path, name) in enumerate(named)
    ]
    warnings += [notice for name in resolved for notice in name.warnings]

    used = {position: k for k, position in enumerate(sorted(longest))}
    holdings, risk_free, doubted = [], [], set()
    for each, position, contract in zip(netting_set.trades, traded, contracts, strict=True):
        (path, name), law = named[position], resolved[position].law
        size, spread = each.trade.sign * each.trade.notional, each.trade.spread_bp / 1e4
        holdings.append(Holding(used[position], contract, size * (1 - name.recovery_rate), size * spread))
        protection, annuity = law.legs(contract)
        risk_free.append(size * ((1 - name.recovery_rate) * protection - spread * annuity) + 0.0)
        if position not in doubted and (off := about_off_curve(name, law, path, market, contract, spread, size)):
            doubted.add(position)
            warnings += off
    for position in (*range(parties), *used):
        if resolved[position].law.barrier_error(longest.get(position, maturity)) > _UNFOLLOWED:
            message = (
                "its hazard rate changes too sharply for its barrier to be found, so the adjustments may be far off"
            )
            warnings.append(Notice("accuracy_not_reached", field_name(named[position][0]), message))
    kept = [*range(parties), *used]
    laws = tuple(resolved[position].law for position in kept)
    margin, correlations = _margin(netting_set.collateral), matrix[np.ix_(kept, kept)]
    losses = tuple(1.0 - name.recovery_rate for _, name in named[:parties])
    portfolio = Portfolio(laws[:parties], losses, laws[parties:], correlations, tuple(holdings), margin, market.curve)
    return _Resolved(portfolio, risk_free, tuple(name.priced for name in resolved), tuple(warnings))
