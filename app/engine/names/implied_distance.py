"""The distance to default at which a single-name CDS has a given value."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.market.contracts import Contract
from app.engine.names.line_legs import legs_today
from app.engine.numerics.arrays import Floats
from app.engine.numerics.roots import falling_roots


class Target(NamedTuple):
    """Protection under the `contract`, with this loss and coupon, is worth `value` today, clean."""

    contract: Contract
    loss: float
    coupon: float
    value: float = 0.0


def implied_distance(
    target: Target, drift: Floats, guess: Floats, *, bounds: tuple[float, float], rough: bool = False
) -> Floats:
    """One distance per drift; NaN where none within `bounds` meets the target."""

    def excess(log_distance: Floats) -> Floats:
        protection, annuity = legs_today(target.contract.pieces, np.exp(log_distance), drift).swapaxes(0, 1)
        received = target.loss * protection + max(-target.value, 0)
        paid = target.coupon * (annuity - target.contract.rebate) + max(target.value, 0)
        # In logs, because the protection leg spans hundreds of orders of magnitude.
        log_ratio: Floats = np.log(np.maximum(received, 1e-300) / np.maximum(paid, 1e-200))
        return log_ratio

    # What a Newton step leaves is about its square.
    last_step = 1e-3 if rough else 5e-7
    return np.exp(falling_roots(excess, np.log(guess), math.log(bounds[0]), math.log(bounds[1]), last_step=last_step))
