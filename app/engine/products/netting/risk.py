"""A netting set's sensitivities, all from the paths of its price."""

from dataclasses import replace

import numpy as np

from app.engine.errors import field_name
from app.engine.market.quotes import Dated
from app.engine.notices import Notice
from app.engine.paths.adjustment import simulate
from app.engine.paths.estimates import Estimate
from app.engine.paths.sensitivities import Goal, Sensitivities
from app.engine.products.name_moves import NO_CS01, live_quotes
from app.engine.products.netting.plan import Plan, Planned
from app.engine.products.netting.results import (
    AdjustmentErrors,
    CurrencyChange,
    NameRisk,
    NettingSetRisk,
    SetChange,
    SetQuoteChange,
)
from app.engine.products.netting.run import MORE_PATHS, Run
from app.engine.products.netting.terms import NettingSet

# A cs01's standard error, as a share of the largest, is within this many times `relative_error`. It is always enough
# for it to be this share of what is enough for an adjustment.
_CS01_ERROR, _CS01_ENOUGH = 3, 0.01
_NO_CHANGE = SetChange(0.0, 0.0, 0.0, AdjustmentErrors(0.0, 0.0))


def netting_set_risk(
    netting_set: NettingSet, *, relative_error: float = 0.01, seed: int = 0, time_limit: float | None = None
) -> NettingSetRisk:
    """Simulate until each name's cs01 has a standard error within 3 × `relative_error` of the largest of its kind,
    parties or references. Raises InputError.

    The work is bounded, and well within any `time_limit` in seconds. If it ends first, the answer has a warning.
    """
    run = Run(netting_set, relative_error, seed, time_limit)
    plan = Plan(run)
    goal = Goal(plan.kinds(), _CS01_ERROR * relative_error, _CS01_ENOUGH * run.enough)
    bumps, correlated = plan.moves.packed(), plan.correlated.factors if plan.correlated else []
    found = [
        Sensitivities(run.model, sampler, mean, plan.moves, bumps, correlated, goal)
        for sampler, mean in zip(run.samplers, run.means, strict=True)
    ]
    simulate(found, run.allowance)
    return _Findings(run, plan, found).risk()


def _change(risk_free: float, found: list[Estimate], index: int | tuple[()], factor: float) -> SetChange:
    """From one figure of the counterparty's default and, if there is one, of the caller's."""
    cva, dva = [float(factor * each.value[index]) + 0.0 for each in found] + [0.0] * (2 - len(found))
    errors = [float(abs(factor) * each.error[index]) for each in found] + [0.0] * (2 - len(found))
    return SetChange(factor * risk_free + 0.0, cva, dva, AdjustmentErrors(*errors))


def _adding_up(parts: list[SetChange], whole: SetChange | None) -> list[SetChange]:
    """Quotes moved together do a little more or less than each does alone. The rest is shared out by size."""
    for field in ("cva", "dva"):
        values = np.array([getattr(part, field) for part in parts])
        if whole and values.any():
            values += (getattr(whole, field) - values.sum()) * np.abs(values) / np.abs(values).sum()
            parts = [replace(part, **{field: value}) for part, value in zip(parts, values.tolist(), strict=True)]
    return parts


def _of_quote(dated: Dated, change: SetChange, gain: float) -> SetQuoteChange:
    hedge = 0.0 if not change.cva else change.cva / gain if gain > 0 else None
    return SetQuoteChange(**vars(change), tenor=dated.tenor, maturity_date=dated.maturity_date, hedge_notional=hedge)


class _Findings:
    def __init__(self, run: Run, plan: Plan, found: list[Sensitivities]) -> None:
        self._run, self._plan, self._found = run, plan, found
        self._changes, self._jumps = [each.changes() for each in found], [each.jumps() for each in found]

    def risk(self) -> NettingSetRisk:
        run, plan, gaps = self._run, self._plan, [each.gap() for each in self._found]
        by_name = tuple(map(self._of_name, range(len(run.set.roster.entries))))
        scale = plan.correlated.scale if plan.correlated else 0.0
        currencies = zip(run.set.terms.foreign, plan.currencies, strict=True)
        self._warn()
        return NettingSetRisk(
            risk_free=run.risk_free,
            cva=run.cva,
            dva=run.dva,
            close_out=run.risk_free - run.cva + run.dva,
            standard_error=run.errors,
            currency=run.set.terms.currency,
            by_name=by_name,
            correlation01=_change(0.0, gaps, (), scale) if scale else None,
            ir01=plan.rates and self._of(plan.rates),
            fx01=tuple(CurrencyChange(**vars(self._of(move)), currency=each.currency) for each, move in currencies),
            warnings=run.warnings() + self._unmoved(),
        )

    def _of(self, planned: Planned) -> SetChange:
        return _change(planned.move.risk_free, self._changes, planned.number, planned.move.direction)

    def _of_name(self, place: int) -> NameRisk:
        plan, entry = self._plan, self._run.set.roster.entries[place]
        if place not in self._run.set.longest:
            rows = tuple(_of_quote(dated, _NO_CHANGE, 0.0) for dated in live_quotes(entry.name, entry.market))
            jump = None if entry.role == "index" else _NO_CHANGE
            return NameRisk(entry.label, entry.role, _NO_CHANGE, rows or None, _NO_CHANGE, jump)
        cs01, quotes = self._of(plan.spreads[place]) if place in plan.spreads else None, plan.quotes.get(place, [])
        changes = _adding_up([self._of(each.planned) for each in quotes], cs01)
        rows = tuple(_of_quote(each.dated, change, each.gain) for each, change in zip(quotes, changes, strict=True))
        return NameRisk(
            label=entry.label,
            role=entry.role,
            cs01=cs01,
            cs01_by_quote=rows or None,
            recovery01=self._of(plan.recoveries[place]) if place in plan.recoveries else None,
            jump_to_default=None if entry.role == "index" else self._jump(place),
        )

    def _jump(self, place: int) -> SetChange:
        run, resolved = self._run, self._run.set
        if place >= resolved.roster.parties:
            risk_free = self._plan.set_moves.settled(place)
            return _change(risk_free, self._jumps, resolved.credits[place], 1.0)
        accrued = sum(mark.premium * mark.contract.rebate for mark in resolved.marks)
        sign, margin = run.samplers[place].claims.sign, run.samplers[place].claims.margin
        value = sign * (run.risk_free - accrued)
        lost = run.samplers[place].loss * max(value - float(margin.collateral(value)) - margin.held, 0.0)
        return SetChange(0.0, lost * (place == 0) - run.cva, lost * (place == 1) - run.dva, run.errors)

    def _unmoved(self) -> tuple[Notice, ...]:
        entries, plan = self._run.set.roster.entries, self._plan
        paths = [entries[place].path for place, each in plan.spreads.items() if not each.move.direction]
        for place, quotes in plan.quotes.items():
            stuck = [each.dated.position for each in quotes if not each.planned.move.direction]
            paths += [(*entries[place].path, "credit_curve", position) for position in stuck]
        return tuple(Notice("no_cs01", field_name(path), NO_CS01) for path in paths)

    def _warn(self) -> None:
        run, plan, names = self._run, self._plan, len(self._run.set.longest)
        if missed := self._found[0].missed():
            run.warn(
                "by_name",
                f"the work allowed ended with the standard error of the CVA's cs01 above "
                f"{_CS01_ERROR * run.relative_error:.1%} of the largest for {len(missed):,} of the names; {MORE_PATHS}",
            )
        planned = {"cs01": len(plan.spreads), "recovery01": len(plan.recoveries), "cs01_by_quote": len(plan.quotes)}
        if left_out := [f"{field} of {names - done:,}" for field, done in planned.items() if done < names]:
            message = (
                f"the work and memory allowed left no room for the {', the '.join(left_out)} of the names, the smallest"
            )
            run.warn("by_name", f"{message}, so those are null; a longer time limit allows more")
        if plan.rates is None:
            run.warn("ir01", "the work and memory allowed left no room to fit every name again, so it is null")
        if plan.correlated is None:
            message = "the correlations can neither all rise by 0.01 nor all fall, or the work allowed left no room"
            run.warn("correlation01", f"{message}, so it is null")
        for credit in sorted({credit for each in self._found for credit in each.strained()}):
            run.warn(
                run.set.field_of(credit),
                "1 bp is so large a move for it, by its hazard rates or its correlations, that its sensitivities and "
                "their standard errors may be far off; price the set again with the quote moved",
            )
