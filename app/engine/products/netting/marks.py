"""Today's risk-free value of a netting set's positions, in the set's currency.

A trade on an index is worth what the index's own curve says. Its constituents' parts pay the trade's coupon plus the
basis: the one running spread that makes them add up to that.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from app.engine.market.contracts import Contract
from app.engine.names.pair import Law
from app.engine.products.netting.roster import Currency


class Fit(NamedTuple):
    law: Law
    #: One less the recovery.
    loss: float

    def legs(self, contract: Contract) -> "Legs":
        protection, annuity = self.law.legs(contract)
        return Legs(self.loss * protection, annuity)


class Legs(NamedTuple):
    """Per unit of notional: the protection leg, and the clean annuity."""

    protection: float
    annuity: float

    def value(self, notional: float, premium: float) -> float:
        return notional * self.protection - premium * self.annuity + 0.0


class Mark(NamedTuple):
    """All the trades on one contract and one reference or index."""

    #: In the roster: the reference's or the index's place, and those of its constituents.
    place: int
    constituents: tuple[int, ...]
    contract: Contract
    currency: Currency
    #: The net notional, positive for a buyer; and that times the coupons.
    notional: float
    coupons: float
    #: On its own curve, and the mean over the constituents.
    legs: Legs
    parts: Legs

    @property
    def value(self) -> float:
        return self.legs.value(self.notional, self.coupons)

    def basis(self, notional: float, coupons: float) -> float:
        """The yearly amount that the parts of such a trade pay on top of its coupons."""
        if not self.constituents:
            return 0.0
        return (self.parts.value(notional, coupons) - self.legs.value(notional, coupons)) / self.parts.annuity

    @property
    def premium(self) -> float:
        """The yearly amount that the parts pay."""
        return self.coupons + self.basis(self.notional, self.coupons)

    def refitted(self, fits: Sequence[Fit], moved: Mapping[int, Fit], contract: Contract) -> "Mark":
        """With some names' fits replaced. If the contract is not its own, `moved` must have all of its names."""
        protection, annuity = self.parts
        for place in moved.keys() & self.constituents:
            before, after = fits[place].legs(self.contract), moved[place].legs(contract)
            protection += (after.protection - before.protection) / len(self.constituents)
            annuity += (after.annuity - before.annuity) / len(self.constituents)
        legs = moved[self.place].legs(contract) if self.place in moved else self.legs
        return self._replace(legs=legs, parts=Legs(protection, annuity))


def mean_legs(fits: Sequence[Fit], contract: Contract) -> Legs:
    legs = [fit.legs(contract) for fit in fits]
    return Legs(sum(each.protection for each in legs) / len(legs), sum(each.annuity for each in legs) / len(legs))
