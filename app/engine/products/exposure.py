"""A CDS's exposure over time: expected, expected given the counterparty's default, a quantile, and the CVA so far."""

from collections.abc import Sequence

import numpy as np

from app.engine import limits, notices
from app.engine.products.cds import price_cds
from app.engine.products.deals import Cds, resolve
from app.engine.products.methods import method_for
from app.engine.products.results import Exposure, ExposureHorizon

_DEFAULT_HORIZONS = 20


def horizons_to(maturity: float, horizons_years: Sequence[float] | None) -> list[float]:
    """The caller's, checked, or else even steps."""
    if horizons_years is None:
        horizons_years = np.linspace(0, maturity, _DEFAULT_HORIZONS + 1)[1:].tolist()
    limits.check_horizons(tuple(horizons_years))
    return list(horizons_years)


def cds_exposure(cds: Cds, *, horizons_years: Sequence[float] | None = None, confidence: float = 0.95) -> Exposure:
    """The profile at the given times, or at 20 even steps to maturity. Raises InputError."""
    limits.check("confidence", confidence)
    deal = resolve(cds)
    maturity, notional, method = deal.contract.maturity, deal.trade.notional, method_for(deal.laws)
    horizons = horizons_to(maturity, horizons_years)

    whole = price_cds(cds)
    times = sorted({float(years) for years in horizons if years < maturity})
    rows: dict[float, list[float]] = {}
    error = judged = whole.error_estimate / notional
    if times:
        profile = method.profile(deal, np.array(times), confidence)
        growth = notional / np.array([cds.market.curve.discount(t) for t in times])
        exposures = np.maximum((profile.expected, profile.given_default, profile.quantile), 0) * growth
        cva = np.minimum(notional * deal.losses[1] * profile.cumulative, whole.cva)
        rows = dict(zip(times, np.vstack((exposures, cva)).T.tolist(), strict=True))
        judged = max(error, profile.error, profile.given_error / profile.given_allowance)
        error = max(error, profile.error, profile.given_error)
    matured = [0.0, 0.0, 0.0, whole.cva]
    return Exposure(
        horizons=tuple(ExposureHorizon(years, *rows.get(years, matured)) for years in horizons),
        error_estimate=notional * error,
        names=deal.names,
        warnings=deal.warnings + notices.about_accuracy(judged, deal.tolerance),
    )
