"""From a name in any form to its law, and to what is reported of it."""

import math
from typing import NamedTuple

from app.engine.errors import InputError, Path, inside
from app.engine.market.contracts import Contract
from app.engine.market.rates import Market
from app.engine.names import curve_fit, fit_notices, line_fit
from app.engine.names.curve_law import CurveLaw
from app.engine.names.forms import CurveName, Firm, Name, Quoted, Reduced
from app.engine.names.line_law import Line
from app.engine.names.pair import Law
from app.engine.names.results import PricedCurve, PricedName
from app.engine.notices import Notices


class ResolvedName(NamedTuple):
    law: Law
    priced: PricedName
    warnings: Notices


def law_of(name: Name, market: Market, years: float, anchor: int | None = None) -> Law:
    """The name's law up to `years`. `anchor` picks the quote that a straight line reprices, else the nearest."""
    if isinstance(name, Reduced):
        return Line(float(name.distance_to_default), float(name.drift))
    if isinstance(name, Firm):
        cushion = (name.firm_value - name.barrier) / name.barrier
        log_ratio = math.log1p(cushion) if cushion < 1e300 else math.log(name.firm_value) - math.log(name.barrier)
        growth = market.curve.zero_rate(years) - name.payout_ratio - name.barrier_growth
        return Line(log_ratio / name.volatility, growth / name.volatility - name.volatility / 2)
    if isinstance(name, CurveName):
        return CurveLaw(curve_fit.fit_curve(name, market).until(years))
    return line_fit.fit_quotes(name, market, years, anchor).line


def resolve_name(name: Name, path: Path, market: Market, years: float, anchor: int | None = None) -> ResolvedName:
    """Raises InputError."""
    check_rates(name, market)
    with inside(*path):
        if isinstance(name, Quoted):
            fit = line_fit.fit_quotes(name, market, years, anchor)
            warnings = line_fit.quote_notices(name, fit, path)
            return ResolvedName(fit.line, PricedName(name.label, *fit.line, fit.quotes), warnings)
        law = law_of(name, market, years)
        if isinstance(name, CurveName):
            priced = PricedCurve(name.label, None, None, *curve_fit.report(name, market))
            return ResolvedName(law, priced, curve_fit.curve_notices(name, curve_fit.fit_curve(name, market), path))
    assert isinstance(law, Line)
    return ResolvedName(law, PricedName(name.label, *law), ())


def check_rates(name: Name, market: Market) -> None:
    """The discount curve must hold out to the name's last quote, and the fault is not the name's."""
    if isinstance(name, Quoted | CurveName) and name.quotes:
        market.curve.check_until(max(quote.rough_years(market) for quote in name.quotes))


def has_tenors(name: Name) -> bool:
    return isinstance(name, Quoted | CurveName) and any(quote.tenor for quote in name.quotes)


def about_off_curve(
    name: Name, law: Law, path: Path, market: Market, contract: Contract, spread: float, signed_notional: float
) -> Notices:
    """Whether a straight line values this protection as the same quotes do when they are a curve."""
    if not isinstance(name, Quoted):
        return ()

    def value(law: Law) -> float:
        protection, annuity = law.legs(contract)
        return signed_notional * ((1 - name.recovery_rate) * protection - spread * annuity)

    whole = CurveName(credit_curve=name.quotes, recovery_rate=name.recovery_rate)
    try:
        curve = curve_fit.fit_curve(whole, market, "quotes").until(contract.maturity)
    except InputError as error:
        return fit_notices.about_no_curve(path, error)
    return fit_notices.about_off_curve(path, value(law), value(CurveLaw(curve)), abs(signed_notional))
