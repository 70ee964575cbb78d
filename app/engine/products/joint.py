"""The joint law of the two defaults: who goes first, both surviving, both defaulting, and their correlation."""

import math
from collections.abc import Sequence

import numpy as np

from app.engine import limits, notices
from app.engine.market import units
from app.engine.market.rates import Market
from app.engine.names.forms import Name, Quoted
from app.engine.names.line_fit import anchor_quote
from app.engine.names.pair import Law
from app.engine.names.resolution import has_tenors, resolve_name
from app.engine.numerics.arrays import Floats
from app.engine.products.deals import Basket
from app.engine.products.methods import method_for
from app.engine.products.results import JointDefault, JointHorizon


def joint_default(
    names: tuple[Name, Name],
    *,
    correlation: float,
    market: Market,
    horizons_years: Sequence[float],
    anchor_tenor: str | None = None,
) -> JointDefault:
    """The law at each horizon. Raises InputError.

    A Quoted is anchored as in `calibrate`. A firm's drift uses the zero rate to the longest horizon.
    """
    limits.check("correlation", correlation)
    limits.check_horizons(tuple(horizons_years))
    longest = max(horizons_years)
    resolved, warnings = [], units.about_rates(market.curve, longest)
    warnings += units.about_roll(market, any(map(has_tenors, names)))
    for name, path in zip(names, Basket.name_paths, strict=True):
        anchor = anchor_quote(name, path, market, anchor_tenor).position if isinstance(name, Quoted) else None
        resolved.append(resolve_name(name, path, market, longest, anchor))
        warnings += resolved[-1].warnings

    laws = resolved[0].law, resolved[1].law
    years, order = np.unique(np.array(horizons_years, dtype=np.float64), return_inverse=True)
    with np.errstate(all="ignore"):
        horizons, correlation_error = _horizons(laws, float(correlation), years)
    tolerance, correlation_tolerance = method_for(laws).JOINT_TOLERANCES
    warnings += notices.about_accuracy(max(h.error_estimate for h in horizons), tolerance, field="horizons")
    warnings += notices.about_accuracy(correlation_error, correlation_tolerance, field="horizons.default_correlation")
    return JointDefault(tuple(horizons[k] for k in order), tuple(name.priced for name in resolved), warnings)


def _horizons(laws: tuple[Law, Law], correlation: float, years: Floats) -> tuple[list[JointHorizon], float]:
    """Arrays here are (horizons, 2), by the name that defaults first."""
    joint = method_for(laws).joint_law(laws, correlation, years)
    default = np.column_stack([law.default_probability(years) for law in laws])
    survival = np.column_stack([law.survival(years) for law in laws])
    density = np.column_stack([law.default_density(years) for law in laws])
    defined = ((default > 0) & (default < 1) & (survival > 0)).all(axis=1)
    deviations = np.where(defined, np.sqrt(default * survival).prod(axis=1), 1)

    first = np.clip(joint.first, 0, default)
    columns = zip(
        years.tolist(),
        map(tuple, default.tolist()),
        map(tuple, first.tolist()),
        map(tuple, (density * np.clip(joint.other_alive, 0, 1)).tolist()),
        np.clip(1 - first.sum(axis=1), 0, survival.min(axis=1)).tolist(),
        np.clip(joint.both, np.maximum(default.sum(axis=1) - 1, 0), default.min(axis=1)).tolist(),
        (
            None if math.isnan(c) else c
            for c in np.where(defined, np.clip(joint.covariance / deviations, -1, 1), np.nan).tolist()
        ),
        joint.error.tolist(),
        strict=True,
    )
    return [JointHorizon(*row) for row in columns], float((defined * joint.covariance_error / deviations).max())
