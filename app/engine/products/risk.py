"""Sensitivities, each the difference of two full valuations.

The valuations are far more accurate than their tolerance, so the differences carry no visible grid noise.
They are cheap because all the moves are valued in one pass, without fair spreads.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine import notices
from app.engine.errors import InputError, field_name, inside
from app.engine.market.quotes import Quoted, widened
from app.engine.names.forms import Name
from app.engine.names.implied_distance import Target, implied_distance
from app.engine.names.line_values import LineValues
from app.engine.notices import Notice
from app.engine.products.deals import Basket, Cds, Resolved, resolve
from app.engine.products.results import Change, Risk
from app.engine.wedge.cds_legs import value_cds
from app.engine.wedge.first_default import value_baskets

_BASIS_POINT = 1e-4
_PERCENT = 0.01


class _Move(NamedTuple):
    deal: Resolved
    #: 1 for an upward move, −1 where only the downward one is allowed, 0 where there is none.
    direction: float


def cds_risk(cds: Cds) -> Risk:
    """The close-out price's and the CVA's sensitivities. Raises InputError."""
    base, moves = _moves(cds)
    deals = [base, *(move.deal for move in moves)]
    values = value_cds(deals)
    notional = base.trade.notional
    risk_free = [notional * d.sign * (v.protection - d.spread * v.annuity) for d, v in zip(deals, values, strict=True)]
    cva = [notional * value.cva for value in values]
    changes = [
        Change(
            move.direction * ((free - loss) - (risk_free[0] - cva[0])) + 0.0,
            move.direction * (loss - cva[0]) + 0.0,
        )
        for move, free, loss in zip(moves, risk_free[1:], cva[1:], strict=True)
    ]
    owed = risk_free[0] - notional * base.sign * base.spread * base.contract.rebate
    lost = base.losses[1] * max(owed, 0)
    jumps = (
        Change(notional * base.sign * base.losses[0] - (risk_free[0] - cva[0]), 0.0 - cva[0]),
        Change(cva[0] - lost, lost - cva[0]),
    )
    return _report(cds, base, moves, changes, jumps, [value.error for value in values])


def basket_risk(basket: Basket) -> Risk:
    """The first-to-default price's sensitivities. Raises InputError."""
    base, moves = _moves(basket)
    values = value_baskets([base, *(move.deal for move in moves)])
    signed_notional = base.trade.notional * base.sign
    prices = [signed_notional * (value.default - base.spread * value.annuity) for value in values]
    changes = [
        Change(move.direction * (price - prices[0]) + 0.0) for move, price in zip(moves, prices[1:], strict=True)
    ]
    first, second = (Change(signed_notional * loss - prices[0]) for loss in base.losses)
    return _report(basket, base, moves, changes, (first, second), [value.error for value in values])


def _report(
    deal: Cds | Basket,
    base: Resolved,
    moves: list[_Move],
    changes: list[Change],
    jumps: tuple[Change, Change],
    errors: list[float],
) -> Risk:
    message = "no distance to default raises this name's par spread by 1 bp, so its cs01 is given as 0"
    unmoved = [
        Notice("no_cs01", field_name(path), message)
        for path, move in zip(deal.name_paths, moves[:2], strict=True)
        if not move.direction
    ]
    return Risk(
        cs01=(changes[0], changes[1]),
        recovery01=(changes[2], changes[3]),
        jump_to_default=jumps,
        ir01=changes[4],
        correlation01=changes[5],
        error_estimate=base.trade.notional * (errors[0] + max(errors[1:])),
        names=base.names,
        warnings=(*base.warnings, *unmoved, *notices.about_accuracy(max(errors), base.contract.tolerance)),
    )


def _moves(deal: Cds | Basket) -> tuple[Resolved, list[_Move]]:
    """The deal, then moved in each name's spread, each name's recovery, the rates and the correlation."""
    base = resolve(deal)

    def rates(direction: float) -> Cds | Basket:
        return replace(deal, market=replace(deal.market, curve=deal.market.curve.shifted(direction * _BASIS_POINT)))

    def correlation(direction: float) -> Cds | Basket:
        return replace(deal, correlation=_stepped(deal.correlation, direction))

    spreads = (_spread_move(deal, base, 0), _spread_move(deal, base, 1))
    recoveries = (_recovery_move(deal, 0), _recovery_move(deal, 1))
    return base, [*spreads, *recoveries, _up_or_else_down(rates), _up_or_else_down(correlation)]


def _stepped(value: float, direction: float) -> float:
    # Rounded, so that 0.989 + 0.01 is the limit 0.999 and not just over it.
    return round(value + direction * _PERCENT, 15)


def _up_or_else_down(moved: Callable[[float], Cds | Basket]) -> _Move:
    with suppress(InputError):
        return _Move(resolve(moved(1.0)), 1.0)
    return _Move(resolve(moved(-1.0)), -1.0)


def _with_name(deal: Cds | Basket, k: int, change: Callable[[], Name]) -> Cds | Basket:
    with inside(*deal.name_paths[k]):
        name = change()
    return deal.with_names((name, deal.names[1]) if k == 0 else (deal.names[0], name))


def _recovery_move(deal: Cds | Basket, k: int) -> _Move:
    name = deal.names[k]
    return _up_or_else_down(
        lambda direction: _with_name(
            deal, k, lambda: replace(name, recovery_rate=_stepped(name.recovery_rate, direction))
        )
    )


def _spread_move(deal: Cds | Basket, base: Resolved, k: int) -> _Move:
    name = deal.names[k]
    if isinstance(name, Quoted):
        return _up_or_else_down(lambda direction: _with_name(deal, k, lambda: widened(name, deal.market, direction)))
    priced, lines = base.names[k], LineValues([base.contract])
    distance, drift = np.array([priced.distance_to_default]), np.array([priced.drift])
    with np.errstate(all="ignore"):
        protection, annuity = lines.today(np.array([0]), distance, drift)
        target = Target(0, base.losses[k], float(base.losses[k] * protection[0] / annuity[0]) + _BASIS_POINT)
        bounds = (1e-6 * min(priced.distance_to_default, 1), priced.distance_to_default)
        moved = float(implied_distance(lines, target, drift, distance, bounds=bounds)[0])
    if not (moved > 0 and annuity[0] > 0):
        return _Move(base, 0.0)
    nearer = base.laws[k]._replace(distance=moved)
    return _Move(replace(base, laws=(nearer, base.laws[1]) if k == 0 else (base.laws[0], nearer)), 1.0)
