"""The joint law of the two defaults: who goes first, both surviving, both defaulting, and their correlation."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from app.engine import limits, notices
from app.engine.market import units
from app.engine.market.quotes import Quoted
from app.engine.market.rates import Market
from app.engine.names import line_law
from app.engine.names.forms import Name, resolve_name
from app.engine.names.line_fit import anchor_quote
from app.engine.names.pair import Line
from app.engine.names.results import PricedName
from app.engine.numerics.arrays import Floats, Ints
from app.engine.numerics.lobatto import integral_and_error
from app.engine.products.deals import Basket
from app.engine.products.results import JointDefault, JointHorizon
from app.engine.wedge.cells import GIVEN_DEFAULT, TO_LAYER, Layout, Mesh, Nodes, Region, Span, passage
from app.engine.wedge.quadrature import Rows, integrate

_TOLERANCE, _CORRELATION_TOLERANCE = 1e-9, 1e-5
_GOAL = _TOLERANCE / 4
_LAYOUT = Layout(32, 56, 4.0, TO_LAYER)
_FIRST, _BOTH, _ONLY = range(3)


class _Afterwards:
    """After a first default: 1, the survivor's default by the horizon, and its survival to it."""

    functions = 3

    def __init__(self, layout: Layout, horizon: Floats, drift: Floats, cost: Floats) -> None:
        self._layout, self._horizon, self._drift, self._cost = layout, horizon, drift, cost

    def sample(self, nodes: Nodes) -> tuple[Floats, ...]:
        left = np.maximum(self._horizon[nodes.region, None] - nodes.t, 1e-30)[:, :, None]
        drift, cost = self._drift[nodes.region, None, None], self._cost[nodes.region]
        payoffs = (
            np.ones_like(nodes.y),
            line_law.default_probability(nodes.y, drift, left),
            line_law.survival_beyond(np.zeros(1), nodes.y, drift, left),
        )
        values, errors = integral_and_error(np.stack(payoffs, axis=1) * nodes.weight[:, None], self._layout.distance)
        return values, cost, (errors * cost[:, :, None]).sum(axis=1)

    def across(self, region: Ints, samples: Sequence[Floats]) -> Rows:
        return Rows(*samples)


def joint_default(
    names: tuple[Name, Name],
    *,
    correlation: float,
    market: Market,
    horizons_years: Sequence[float],
    anchor_tenor: str | None = None,
) -> JointDefault:
    """The law at each horizon. Raises InputError.

    Quotes are anchored as in `calibrate`. A firm's drift uses the zero rate to the longest horizon.
    """
    limits.check("correlation", correlation)
    limits.check_horizons(tuple(horizons_years))
    longest = max(horizons_years)
    priced, warnings = [], units.about_rates(market.curve, longest)
    for name, path in zip(names, Basket.name_paths, strict=True):
        anchor = anchor_quote(name, path, market, anchor_tenor) if isinstance(name, Quoted) else None
        resolved, found = resolve_name(name, path, market, years=longest, anchor=anchor)
        priced.append(resolved)
        warnings += found
    with np.errstate(all="ignore"):
        horizons, correlation_error = _law(priced, correlation, np.array(horizons_years, dtype=np.float64))
    warnings += notices.about_accuracy(max(h.error_estimate for h in horizons), _TOLERANCE, field="horizons")
    warnings += notices.about_accuracy(correlation_error, _CORRELATION_TOLERANCE, field="horizons.default_correlation")
    return JointDefault(tuple(horizons), tuple(priced), warnings)


def _law(names: Sequence[PricedName], correlation: float, years: Floats) -> tuple[list[JointHorizon], float]:
    """Arrays here are (horizons, 2), by the name that defaults first."""
    x, m = np.array([(name.distance_to_default, name.drift) for name in names]).T
    t = years[:, None]
    default = np.minimum(line_law.default_probability(x, m, t), 1)
    survival = line_law.survival_beyond(np.zeros(1), x, m, t)
    defined = ((default > 0) & (default < 1) & (survival > 0)).all(axis=1)
    deviations = np.where(defined, np.sqrt(default * survival).prod(axis=1), 1)[:, None]

    # The covariance must be right relative to the deviations, however small they are. It is
    # P(both) − p1·p2 while defaults are rare. Once one name is doomed that cancels, and it is found from
    # the chance that the doomed one is the only survivor.
    doomed = (survival < 0.5) & (np.arange(2) == survival.argmin(axis=1)[:, None])
    rare = ~doomed.any(axis=1, keepdims=True)
    covariance_cost = np.clip(_TOLERANCE / _CORRELATION_TOLERANCE / deviations, 1, 1e290)
    costs = (
        np.clip(1e-3 / default, 1, 1e290),
        np.where(rare, covariance_cost, 1),
        np.where(doomed[:, ::-1], covariance_cost, 0),
    )
    cost = np.stack(np.broadcast_arrays(*costs), axis=2).reshape(-1, 3)
    left_out = _GOAL / 50 / cost.max(axis=1)

    laws = [Line(name.distance_to_default, name.drift) for name in names]
    sides = (passage(laws, correlation, 0), passage(laws, correlation, 1))
    horizon, survivor_drift = years.repeat(2), np.tile(m[::-1], len(years))
    regions = [
        Region(sides[k % 2], [Span(0, end, expires=True)], left_out[k]) for k, end in enumerate(horizon.tolist())
    ]
    goal = np.full(len(regions), _GOAL)
    mesh = Mesh(regions, _LAYOUT)
    integrals = integrate(mesh, _Afterwards(_LAYOUT, horizon, survivor_drift, cost), goal)
    first, both, only = np.maximum(integrals.values, 0).T.reshape(3, -1, 2)
    rule_error, kernel_error = (integrals.error + _GOAL / 25).reshape(-1, 2), mesh.kernel_error.reshape(-1, 2)

    density = line_law.default_density(x, m, t)
    density_cost = np.maximum(density, 1).reshape(-1, 1) * (1, 0, 0)
    afterwards = _Afterwards(GIVEN_DEFAULT, horizon, survivor_drift, density_cost)
    alive = integrate(Mesh(regions, GIVEN_DEFAULT), afterwards, goal)
    density *= np.clip(alive.values[:, _FIRST], 0, 1).reshape(-1, 2)

    covariance = np.where(
        rare[:, 0],
        both.sum(axis=1) - default.prod(axis=1),
        (doomed[:, ::-1] * (default * survival[:, ::-1] - only)).sum(axis=1),
    )
    # An error in the kernel counts only on paths that could enter the covariance.
    ends_above = ndtr((x + m * t) / np.sqrt(t))
    reach = np.minimum(default, np.where(rare, default, doomed * ends_above)[:, ::-1])
    covariance_error = (rule_error * (rare | doomed[:, ::-1]) / covariance_cost + kernel_error * reach).sum(axis=1)
    correlations = np.clip(covariance / deviations[:, 0], -1, 1)

    first = np.minimum(first, default)
    columns = zip(
        years.tolist(),
        default.tolist(),
        first.tolist(),
        density.tolist(),
        np.clip(1 - first.sum(axis=1), 0, np.minimum(survival.min(axis=1), 1)).tolist(),
        np.clip(both.sum(axis=1), np.maximum(default.sum(axis=1) - 1, 0), default.min(axis=1)).tolist(),
        np.where(defined, correlations, np.nan).tolist(),
        (rule_error + kernel_error * default).sum(axis=1).tolist(),
        strict=True,
    )
    horizons = [
        JointHorizon(
            end,
            tuple(p),
            tuple(firsts),
            tuple(rates),
            neither,
            joint,
            None if math.isnan(linked) else linked,
            error,
        )
        for end, p, firsts, rates, neither, joint, linked, error in columns
    ]
    return horizons, float((defined * covariance_error / deviations[:, 0]).max())
