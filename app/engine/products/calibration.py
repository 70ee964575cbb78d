"""One name fitted to its market data, with no trade."""

import math

import numpy as np
from scipy.special import erfinv

from app.engine import grid
from app.engine.errors import InputError
from app.engine.market import units
from app.engine.market.contracts import continuous_contract
from app.engine.market.rates import Curve, Market
from app.engine.names import curve_fit, line_fit
from app.engine.names.forms import CurveName, Quoted
from app.engine.names.pair import Law, Position
from app.engine.names.resolution import has_tenors, resolve_name
from app.engine.names.results import Calibration

_EXPIRY, _MATURITY = 0.25, 5.0
# A volatility that may be further off than this is not reported.
_TOLERANCE = 0.005


def calibrate(name: Quoted | CurveName, market: Market, *, anchor_tenor: str | None = None) -> Calibration:
    """Fit one name. A Quoted's anchor is the quote of `anchor_tenor`, or else the one nearest 5Y."""
    path, warnings = ("name",), units.about_roll(market, has_tenors(name))
    if isinstance(name, CurveName):
        law, priced, found = resolve_name(name, path, market, math.inf)
        years = curve_fit.fit_curve(name, market).curve.times[-1]
        warnings += units.about_rates(market.curve, years) + found
        volatility = _spread_volatility(law, market.curve)
        return Calibration(None, None, None, priced.fit, warnings, priced.credit_curve, volatility)
    anchor = line_fit.anchor_quote(name, path, market, anchor_tenor)
    _, priced, found = resolve_name(name, path, market, anchor.years, anchor.position)
    warnings += units.about_rates(market.curve, anchor.years) + found
    return Calibration(priced.distance_to_default, priced.drift, anchor.tenor, priced.fit, warnings)


def _spread_volatility(law: Law, rates: Curve) -> float | None:
    """Black's σ, at which an option at the forward spread is worth the forward protection leg times erf(σ·√(t/8)).

    The option is void on default, so it is the expected exposure of a buyer at that spread. The recovery cancels.
    """
    try:
        rates.check_until(_MATURITY)
    except InputError:
        return None
    contract = continuous_contract(_MATURITY, rates)
    protection, annuity = np.subtract(law.legs(contract), law.legs(continuous_contract(_EXPIRY, rates))).tolist()
    if min(protection, annuity) < grid.tolerance(contract):
        return None
    position = Position(contract, (law, law), (1.0, 1.0), 0.0, protection / annuity, 1.0, grid.tolerance(contract))
    option, error = grid.expected_exposure(position, _EXPIRY)
    volatility, highest = (math.sqrt(8 / _EXPIRY) * erfinv(np.array((option, option + error)) / protection)).tolist()
    return float(volatility) if highest - volatility < _TOLERANCE else None
