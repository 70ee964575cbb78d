"""What the engine answers. These are the HTTP responses too: each docstring is published in the schema."""

from dataclasses import dataclass
from datetime import date

from app.engine.names.results import PricedName
from app.engine.notices import Notice


@dataclass(frozen=True)
class ContractTerms:
    """The dates and cash of a standard contract. Cash is signed as the buyer pays it, for either side."""

    maturity_date: date
    """The last day of protection."""
    accrual_start: date
    """The day on which the current coupon began to accrue."""
    accrued_premium: float
    """Premium accrued to the step-in date, refunded to the buyer, in money."""
    points_upfront: float
    """The risk-free clean upfront, in percent of notional; positive when the buyer pays."""
    cash_settlement: float
    """That upfront less the accrued premium, in money; positive when the buyer pays."""
    settlement_date: date
    """The day on which the cash is paid, three business days after the valuation date."""


@dataclass(frozen=True)
class CdsLegs:
    """Today's values of the legs, all positive."""

    standard_default: float
    """Protection paid when the reference defaults first, in money."""
    counterparty_default: float
    """Expected loss from the counterparty's default (the CVA), in money."""
    total_default: float | None
    """The sum of the two default legs, in money; null for a seller."""
    fee: float
    """Premium paid until either name defaults, clean, in money."""
    risky_annuity: float
    """The fee leg per unit of spread and notional, in years."""


@dataclass(frozen=True)
class CdsPrices:
    """The trade's clean value to its side."""

    close_out: float
    """The risk-free price less the CVA, in money. The one to trade on."""
    risk_free: float
    """The price if the counterparty could not default, in money."""
    blanchet_patras: float | None
    """The paper's price, total default leg less fee leg, in money; null for a seller."""


@dataclass(frozen=True)
class CdsSpreads:
    """The spread that makes each price zero. Null, with a warning, in the rare case that none does."""

    close_out: float | None
    """For the close-out price, in basis points."""
    risk_free: float | None
    """For the risk-free price, in basis points."""
    blanchet_patras: float | None
    """For the paper's price, in basis points; null for a seller."""


@dataclass(frozen=True)
class CdsPrice:
    """A CDS priced with its counterparty's risk."""

    legs: CdsLegs
    """The legs, in money, and the annuity, in years."""
    fair_price: CdsPrices
    """The price under each convention, in money; positive is good for the trade's side."""
    fair_spread_bp: CdsSpreads
    """The fair spread under each convention, in basis points."""
    cva: float
    """Expected loss from the counterparty's default, in money."""
    error_estimate: float
    """Bound on the numerical error of the legs and prices, in money."""
    names: tuple[PricedName, ...]
    """The reference and the counterparty, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    contract: ContractTerms | None = None
    """For a standard contract: its dates and cash."""


@dataclass(frozen=True)
class BasketLegs:
    """Today's values of the legs, all positive."""

    default: float
    """Protection paid at the first default, at that name's own recovery, in money."""
    fee: float
    """Premium paid until the first default, clean, in money."""
    risky_annuity: float
    """The fee leg per unit of spread and notional, in years."""


@dataclass(frozen=True)
class BasketPrice:
    """A first-to-default swap on two names."""

    legs: BasketLegs
    """The legs, in money, and the annuity, in years."""
    fair_price: float
    """The trade's clean value, in money; positive is good for its side."""
    fair_spread_bp: float | None
    """The spread that makes the price zero, in basis points; null, with a warning, if none does."""
    error_estimate: float
    """Bound on the numerical error of the legs and price, in money."""
    names: tuple[PricedName, ...]
    """Both names, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    contract: ContractTerms | None = None
    """For a standard contract: its dates and cash."""


@dataclass(frozen=True)
class ImpliedCorrelation:
    """The correlation at which a first-to-default swap's spread is fair."""

    correlation: float
    """Correlation of the two firms' Brownian motions, a decimal."""
    attainable_spread_bp: tuple[float, float]
    """The lowest and highest fair spread over the correlations searched, in basis points."""
    names: tuple[PricedName, ...]
    """Both names, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    correlations_searched: tuple[float, float] = (-0.999, 0.999)
    """The lowest and highest, as decimals. With a curve name: ±0.9, and further where prices are accurate."""


@dataclass(frozen=True)
class JointHorizon:
    """The joint law of the two defaults up to one horizon. Lists follow the order of the names."""

    years: float
    """The horizon, in years."""
    default_probability: tuple[float, float]
    """Probability that each name has defaulted."""
    defaults_first: tuple[float, float]
    """Probability that each name has defaulted, and before the other."""
    first_default_density: tuple[float, float]
    """Rate at which `defaults_first` grows at the horizon, in probability per year."""
    both_survive: float
    """Probability that neither has defaulted."""
    both_default: float
    """Probability that both have defaulted."""
    default_correlation: float | None
    """Correlation of the two default indicators, a decimal; null if either default probability is 0 or 1."""
    error_estimate: float
    """Bound on the numerical error of these probabilities."""


@dataclass(frozen=True)
class JointDefault:
    """The joint law of two defaults."""

    horizons: tuple[JointHorizon, ...]
    """One entry per horizon, in the order asked."""
    names: tuple[PricedName, ...]
    """Both names, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""


@dataclass(frozen=True)
class ExposureHorizon:
    """Exposure at one time: the positive risk-free value, with accrued premium, undiscounted."""

    years: float
    """The time, in years."""
    epe: float
    """Expected exposure, counting 0 once the reference has defaulted, in money."""
    epe_given_default: float
    """The same, given that the counterparty defaults at this time, in money."""
    pfe: float
    """The `confidence` quantile of the exposure behind `epe`, in money."""
    cumulative_cva: float
    """The part of the CVA that comes from defaults up to this time, discounted, in money."""


@dataclass(frozen=True)
class Exposure:
    """A CDS's exposure to its counterparty over time."""

    horizons: tuple[ExposureHorizon, ...]
    """One entry per horizon, in the order asked."""
    error_estimate: float
    """Bound on the numerical error of the expected exposures and the CVA, in money."""
    names: tuple[PricedName, ...]
    """The reference and the counterparty, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""


@dataclass(frozen=True)
class Change:
    """What a move does to the trade."""

    price: float
    """Change in the price (for a CDS, the close-out price), in money; positive is good for the side."""
    cva: float | None = None
    """For a CDS: change in the CVA, in money."""


@dataclass(frozen=True)
class QuoteChange:
    """What 1 bp on one quote alone does to the trade."""

    tenor: str | None
    """The quote's tenor, in capitals; null if it was given by `maturity_date`."""
    maturity_date: date | None
    """The day on which the quoted contract matures; null without a valuation date."""
    price: float
    """Change in the price (for a CDS, the close-out price), in money; positive is good for the side."""
    cva: float | None = None
    """For a CDS: change in the CVA, in money."""


@dataclass(frozen=True)
class Risk:
    """Changes for upward moves, each with all else held. Lists follow the order of the names."""

    cs01: tuple[Change, Change]
    """For 1 bp on one name, in money. All its quotes rise and it is refitted; an upfront quote moves by
    what 1 bp on its quoted spread is worth. Hazard rates, given or implied by survival probabilities, rise
    by 1 bp / (1 − recovery). Any other name has its distance moved, drift held, so that its par spread at
    the trade's maturity rises 1 bp. Holds the other name, recoveries, rates and correlation."""
    recovery01: tuple[Change, Change]
    """For 0.01 on one name's recovery, in money. Its quotes are held and refitted; a name without quotes
    keeps its inputs. The backward difference where the higher recovery is not allowed."""
    jump_to_default: tuple[Change, Change]
    """For one name defaulting now, in money: what the trade then settles for, less its price. Holds the
    other name."""
    ir01: Change
    """For 1 bp on every zero rate, in money. Quotes are held and refitted; other names keep their inputs,
    so a firm's drift follows the rate."""
    correlation01: Change
    """For 0.01 on the correlation, in money; the backward difference within 0.01 of its upper limit. Holds
    both names."""
    error_estimate: float
    """Bound on the numerical error of each change, in money."""
    names: tuple[PricedName, ...]
    """Both names before any move, as priced."""
    warnings: tuple[Notice, ...]
    """Things to look at; empty if there are none."""
    cs01_by_quote: tuple[tuple[QuoteChange, ...] | None, tuple[QuoteChange, ...] | None] = (None, None)
    """For each name whose `credit_curve` is quotes: 1 bp on each quote alone, in money and in time order. The
    backward difference where the higher quote cannot be met. Null for any other name."""
