"""A netting set's price: its adjustments, their parts by trade, and its exposure over time."""

from collections.abc import Sequence

import numpy as np

from app.engine import limits
from app.engine.numerics.arrays import Floats
from app.engine.paths.adjustment import Adjustment, simulate
from app.engine.paths.estimates import Estimate
from app.engine.paths.exposure import LEAST_TAIL, Profile, exposure
from app.engine.paths.losses import ALLOCATED, INCREMENTAL
from app.engine.products.exposure import horizons_to
from app.engine.products.netting.results import (
    HorizonErrors,
    NettedHorizon,
    NettedTrade,
    NettingSetPrice,
    TradeErrors,
)
from app.engine.products.netting.run import Run
from app.engine.products.netting.terms import NettingSet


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
    limits.check("confidence", confidence)
    run = Run(netting_set, relative_error, seed, time_limit)
    maturity = run.set.portfolio.maturity
    horizons = horizons_to(maturity, horizons_years)
    live = np.unique(np.array([years for years in horizons if years < maturity], dtype=np.float64))
    profile = _profile(run, live, confidence)

    detailed = Adjustment(run.samplers[0], run.means[0], live)
    simulate([detailed, *map(Adjustment, run.samplers[1:], run.means[1:])], run.allowance)

    rows = _by_horizon(live, profile, detailed.cumulative())
    matured = 0.0, 0.0, 0.0, run.cva, HorizonErrors(0.0, 0.0, 0.0, run.errors.cva)
    parts = _by_holding(run, detailed.by_trade())
    return NettingSetPrice(
        risk_free=run.risk_free,
        cva=run.cva,
        dva=run.dva,
        close_out=run.risk_free - run.cva + run.dva,
        standard_error=run.errors,
        trades=parts[: len(netting_set.trades)],
        horizons=tuple(rows.get(years) or NettedHorizon(years, *matured) for years in horizons),
        names=tuple(run.set.names),
        warnings=run.warnings(),
        currency=netting_set.currency,
        payments=parts[len(netting_set.trades) :],
    )


def _profile(run: Run, horizons: Floats, confidence: float) -> Profile | None:
    if not len(horizons):
        return None
    profile = exposure(run.model, horizons, confidence, run.relative_error, run.allowance)
    if run.allowance.stopped:
        message = "the clock cut the profile's paths short, so the same request may give other figures another time"
        run.warn("horizons", message)
    if (tail := profile.paths * min(confidence, 1 - confidence)) < LEAST_TAIL:
        run.warn(
            "confidence",
            f"leaves {tail:.2g} of the profile's {profile.paths:,} paths beyond pfe, where {LEAST_TAIL} are needed, so "
            "pfe and its standard error may be far off; lower relative_error, or ask for fewer horizons or a less "
            "extreme confidence",
        )
    return profile


def _by_horizon(horizons: Floats, profile: Profile | None, cva: Estimate) -> dict[float, NettedHorizon]:
    if profile is None:
        return {}
    figures = {"epe": profile.positive, "ene": profile.negative, "pfe": profile.quantile, "cumulative_cva": cva}
    return {
        years: NettedHorizon(
            years=years,
            standard_error=HorizonErrors(**{field: float(found.error[k]) for field, found in figures.items()}),
            **{field: float(found.value[k]) for field, found in figures.items()},
        )
        for k, years in enumerate(horizons.tolist())
    }


def _by_holding(run: Run, parts: Estimate) -> tuple[NettedTrade, ...]:
    """The trades, and then the payments."""
    terms = run.set.terms
    ids = [each.id for each in terms.trades] + [each.id for each in terms.payments]
    rows = zip(ids, run.set.values, (parts.value + 0.0).tolist(), parts.error.tolist(), strict=True)
    return tuple(
        NettedTrade(
            id=key,
            risk_free=risk_free,
            allocated_cva=value[ALLOCATED],
            incremental_cva=value[INCREMENTAL],
            standard_error=TradeErrors(error[ALLOCATED], error[INCREMENTAL]),
            basis_bp=run.set.basis_bp(k) if k < len(terms.trades) else None,
        )
        for k, (key, risk_free, value, error) in enumerate(rows)
    )
