"""The hazard curve that reprices every quote, with a node at each one's maturity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.errors import InputError, inside
from app.engine.market.hazard import HazardCurve, solve_hazard
from app.engine.market.quotes import Dated, dirty_terms, points_upfront
from app.engine.market.rates import Market

_MAX_SWEEPS = 8


class Bootstrap(NamedTuple):
    """The curve through the first quotes: all of them, unless there is a `failure` at the next."""

    curve: HazardCurve
    #: The upfront that each of those quotes stands for.
    points: list[float]
    failure: InputError | None


def bootstrap(quotes: Sequence[Dated], field: str, market: Market, loss: float) -> Bootstrap:
    """`quotes` are in time order."""
    hazards = np.zeros((2, len(quotes)))
    hazards[0, 1:] = [dated.years for dated in quotes[:-1]]
    contracts, points, terms, failure = [], [], [], None
    for k, dated in enumerate(quotes):
        contract, coupon = dated.contract(market), dated.quote.spread_bp / 1e4
        try:
            with inside(field, dated.position):
                upfront = points_upfront(dated.quote, contract, loss)
                terms.append(dirty_terms(contract, loss, coupon, upfront))
                known = hazards[:, : k + 1].copy()
                known[1, k] = known[1, k - 1] if k else coupon / loss
                if miss := solve_hazard(contract.pieces, known, k, terms[k]):
                    raise InputError((), _why_unmet(quotes[: k + 1], field, miss, loss))
        except InputError as error:
            failure = error
            break
        hazards[1, k] = known[1, k]
        contracts.append(contract)
        points.append(upfront)

    # A last coupon that is paid after a weekend is earned just past its own node, on the next rate.
    hazards = hazards[:, : len(contracts)].copy()
    straddling = [k for k, contract in enumerate(contracts[:-1]) if contract.end > contract.maturity]
    for _ in range(_MAX_SWEEPS if straddling else 0):
        before = hazards[1].copy()
        for k in range(straddling[0], len(contracts)):
            if solve_hazard(contracts[k].pieces, hazards, k, terms[k]) > 0:
                hazards[1, k] = before[k]
        if np.abs(hazards[1] - before).max() < 1e-8:
            break
    times = tuple(dated.years for dated in quotes[: len(contracts)])
    return Bootstrap(HazardCurve(times, tuple(hazards[1].tolist())), points, failure)


def _why_unmet(quotes: Sequence[Dated], field: str, miss: int, loss: float) -> str:
    term = quotes[-1].quote.term
    if len(quotes) == 1:
        return f"cannot be met: no hazard rate reprices the {term} quote at a recovery of {1 - loss:g}"
    earlier = f"the {quotes[-2].quote.term} quote, {field}[{quotes[-2].position}]"
    if miss < 0:
        return f"the {term} quote is so far below {earlier}, that it needs a negative hazard rate between them"
    return (
        f"cannot be met: the {term} quote is so far above {earlier}, that even a sure default between them "
        f"falls short of it, at a recovery of {1 - loss:g}"
    )
