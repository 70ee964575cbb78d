"""Sensitivities, each the difference of two full valuations. They are cheap because they need no fair spreads."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from app.engine import notices
from app.engine.errors import field_name
from app.engine.notices import Notice
from app.engine.products.deals import Basket, Cds, Resolved, resolve
from app.engine.products.methods import method_for
from app.engine.products.moves import Move, Moves
from app.engine.products.name_moves import NO_CS01
from app.engine.products.results import Change, QuoteChange, Risk


class _Value(NamedTuple):
    """In money, but for the error."""

    price: float
    cva: float | None
    error: float


def cds_risk(cds: Cds) -> Risk:
    """The close-out price's and the CVA's sensitivities. Raises InputError."""
    base = resolve(cds)
    notional = base.trade.notional

    def values(positions: Sequence[Resolved]) -> list[_Value]:
        found = []
        for position, lost in zip(positions, method_for(base.laws).close_outs(positions), strict=True):
            protection, annuity = position.laws[0].legs(position.contract)
            risk_free = notional * base.sign * (position.losses[0] * protection - base.spread * annuity)
            cva = notional * position.losses[1] * max(lost.exposure, 0.0)
            found.append(_Value(risk_free - cva, cva, lost.error))
        return found

    def jumps(now: _Value) -> tuple[Change, Change]:
        cva = now.cva or 0.0
        lost = base.losses[1] * max(now.price + cva - notional * base.sign * base.spread * base.contract.rebate, 0)
        return Change(notional * base.sign * base.losses[0] - now.price, 0.0 - cva), Change(cva - lost, lost - cva)

    return _risk(cds, base, values, jumps)


def basket_risk(basket: Basket) -> Risk:
    """The first-to-default price's sensitivities. Raises InputError."""
    base = resolve(basket)
    signed_notional = base.trade.notional * base.sign

    def values(positions: Sequence[Resolved]) -> list[_Value]:
        legs = method_for(base.laws).first_defaults(positions)
        return [_Value(signed_notional * (leg.default - base.spread * leg.annuity), None, leg.error) for leg in legs]

    def jumps(now: _Value) -> tuple[Change, Change]:
        first, second = (Change(signed_notional * loss - now.price) for loss in base.losses)
        return first, second

    return _risk(basket, base, values, jumps)


def _risk(
    deal: Cds | Basket,
    base: Resolved,
    values: Callable[[Sequence[Resolved]], list[_Value]],
    jumps: Callable[[_Value], tuple[Change, Change]],
) -> Risk:
    moves = Moves(deal, base)
    spreads, recoveries = (moves.spread(0), moves.spread(1)), (moves.recovery(0), moves.recovery(1))
    rates, correlation, by_quote = moves.rates(), moves.correlation(), (moves.by_quote(0), moves.by_quote(1))
    every = [*spreads, *recoveries, rates, correlation, *(move for rows in by_quote for _, move in rows)]
    positions = [base, *(move.position for move in every if move.position is not base)]
    valued = dict(zip(map(id, positions), values(positions), strict=True))
    now, errors = valued[id(base)], [value.error for value in valued.values()]

    def change(move: Move) -> Change:
        moved = valued[id(move.position)]
        cva = None if moved.cva is None or now.cva is None else move.direction * (moved.cva - now.cva) + 0.0
        return Change(move.direction * (moved.price - now.price) + 0.0, cva)

    unmoved = [path for path, move in zip(deal.name_paths, spreads, strict=True) if not move.direction]
    tables: list[tuple[QuoteChange, ...] | None] = []
    for path, rows in zip(deal.name_paths, by_quote, strict=True):
        unmoved += [(*path, "credit_curve", dated.position) for dated, move in rows if not move.direction]
        changes = (QuoteChange(d.tenor, d.maturity_date, **vars(change(move))) for d, move in rows)
        tables.append(tuple(changes) or None)
    return Risk(
        cs01=(change(spreads[0]), change(spreads[1])),
        recovery01=(change(recoveries[0]), change(recoveries[1])),
        jump_to_default=jumps(now),
        ir01=change(rates),
        correlation01=change(correlation),
        error_estimate=base.trade.notional * (errors[0] + max(errors[1:])),
        names=base.names,
        warnings=(
            *base.warnings,
            *(Notice("no_cs01", field_name(path), NO_CS01) for path in unmoved),
            *notices.about_accuracy(max(errors), base.tolerance),
        ),
        cs01_by_quote=(tables[0], tables[1]),
    )
