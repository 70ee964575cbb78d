"""What a netting set's price and its risk share: the set made ready, and what is said of the simulation."""

import math

from app.engine import limits
from app.engine.errors import InputError
from app.engine.notices import Notice
from app.engine.paths import work
from app.engine.paths.adjustment import MeanLoss
from app.engine.paths.sampler import Model, Sampler
from app.engine.paths.timeline import CLOSEST_PAIR, closest_pair
from app.engine.products.netting.resolution import ResolvedSet
from app.engine.products.netting.results import AdjustmentErrors
from app.engine.products.netting.terms import NettingSet

# A standard error of this share of the gross notional is always enough.
_ENOUGH = 1e-7
# The chance that a name outlives the part of its barrier that was found, above which that matters.
_UNFOLLOWED = 1e-4
MORE_PATHS = "average the answers for several seeds, or raise the time limit"


class Run:
    """Raises InputError."""

    def __init__(self, netting_set: NettingSet, relative_error: float, seed: int, time_limit: float | None) -> None:
        limits.check("relative_error", relative_error)
        limits.check("seed", seed)
        if time_limit is not None and not 0 < time_limit < math.inf:
            raise InputError(("time_limit",), "must be a number of seconds above 0")
        self.allowance = work.Allowance(time_limit, "references" if netting_set.references else "indices")
        self.relative_error = relative_error
        self.set = ResolvedSet(netting_set, self.allowance)
        self.model = Model.of(self.set.portfolio, seed, self.allowance)
        self.enough = _ENOUGH * self.set.gross
        #: For the counterparty's default and, with `own`, the caller's.
        self.samplers = [Sampler(self.model, party, self.allowance) for party in range(netting_set.parties)]
        self.means = [MeanLoss(sampler, relative_error, self.enough) for sampler in self.samplers]
        self.risk_free = math.fsum(self.set.values)
        self._warnings = list(self.set.warnings)
        self._about_bias()

    @property
    def cva(self) -> float:
        return self.means[0].value

    @property
    def dva(self) -> float:
        return self.means[1].value if len(self.means) > 1 else 0.0

    @property
    def errors(self) -> AdjustmentErrors:
        return AdjustmentErrors(self.means[0].error, self.means[1].error if len(self.means) > 1 else 0.0)

    def warn(self, field: str, message: str) -> None:
        self._warnings.append(Notice("accuracy_not_reached", field, message))

    def warnings(self) -> tuple[Notice, ...]:
        """All of them, once the simulation has ended."""
        for mean, field in zip(self.means, ("cva", "dva"), strict=False):
            if not mean.reached:
                reached = f"{mean.error / mean.value:.2%} of it" if mean.value else "not yet known well"
                self.warn(
                    f"standard_error.{field}",
                    f"the work allowed ended with the standard error of {field} {reached}, against the "
                    f"{self.relative_error:.2%} asked for; {MORE_PATHS}",
                )
        return tuple(self._warnings)

    def _about_bias(self) -> None:
        resolved, portfolio = self.set, self.set.portfolio
        for place, credit in resolved.credits.items():
            if resolved.fits[place].law.barrier_error(resolved.longest[place].maturity) > _UNFOLLOWED:
                message = "its hazard rate changes too sharply for its barrier to be found"
                self.warn(resolved.field_of(credit), f"{message}, so the adjustments may be far off")
        if not self.model.tables.fine:
            message = (
                "so many maturities on such detailed curves leave no room to follow a sharp change in a hazard rate"
            )
            self.warn("trades", f"{message}; near one, values may be some percent off")
        correlation, first, second = max(closest_pair(portfolio, party) for party in range(portfolio.parties))
        if correlation > CLOSEST_PAIR:
            other = "each other" if first == second else resolved.field_of(second)
            self.warn(
                resolved.field_of(first),
                f"{'its names have' if first == second else 'has'} a correlation of {correlation:g} with {other}. "
                f"Above {CLOSEST_PAIR:g} the steps are too long to tell whether two names default together, and where "
                "one hedges the other the adjustments may be several percent too high; for one firm, use one reference",
            )
