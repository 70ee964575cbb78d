"""The netting set's request, and the engine call that it stands for."""

from typing import Annotated

from pydantic import Field, PlainValidator

from app import engine
from app.api import fields as kind
from app.api.fields import MAX_TEXT, Model
from app.api.names import CreditPoint, Name, engine_points
from app.api.parts import Rates, Trade, WithRates
from app.api.requests import Horizons, engine_name
from app.engine import limits
from app.engine.errors import inside
from app.engine.products.netting.results import NettingSetPrice, NettingSetRisk
from app.runtime.worker import time_limit

_MOST = limits.MOST_IN_A_SET
# Every pair of 200 references and the parties.
_MAX_PAIRS = 202 * 201 // 2


def _id(value: object) -> object:
    if not (type(value) is int or (type(value) is str and len(value) <= MAX_TEXT)):
        raise ValueError(f"must be a whole number, or text of at most {MAX_TEXT} characters")
    return value


_Id = Annotated[str | int, PlainValidator(_id, json_schema_input_type=str | int)]
_Quoted = Annotated[
    kind.Currency | None, Field(description="The currency of its quotes, as text; the request's if left out.")
]
_Paid = Annotated[
    kind.Currency | None, Field(description="The currency of its amount, as text; the request's if left out.")
]


class SetName(Name):
    """A name in a netting set, in exactly one of the four forms."""

    currency: _Quoted = None
    sector: kind.Text | None = Field(None, description="Any text. Names with the same one have `sector_correlation`.")


class Index(Model):
    """Equal parts of many names. Give `size` or `constituents`."""

    label: kind.Text = Field(description="Text that no name has; trades refer to it.")
    recovery_rate: kind.Recovery = Field(description="The recovery that goes with its quotes, a decimal.")
    credit_curve: list[CreditPoint] = Field(
        min_length=1, max_length=limits.MAX_QUOTES, description="Its own quotes, which give a trade's `risk_free`."
    )
    factor: kind.Factor = Field(
        1.0, description="The share of a trade's original notional that is left after past defaults, a decimal."
    )
    size: kind.Size | None = Field(
        None, description="The whole number of names that are left in it. Each follows the index's own curve."
    )
    constituents: list[kind.Text] | None = Field(
        None,
        min_length=1,
        max_length=limits.MAX_REFERENCES,
        description="In place of `size`: the labels of references. The index then nets against trades on them.",
    )
    currency: _Quoted = None
    sector: kind.Text | None = Field(None, description="Any text: the sector of its names that have none of their own.")

    def to_engine(self, *path: str | int) -> engine.Index:
        with inside(*path):
            terms = self.model_dump(exclude={"credit_curve", "currency", "sector"})
            return engine.Index(credit_curve=engine_points("credit_curve", self.credit_curve), **terms)


class Foreign(Rates):
    """Another currency, with its own rates and holidays."""

    currency: kind.Currency = Field(description="Its three letters, as text.")
    fx_rate: kind.FxRate = Field(description="What one unit of it costs today, in money of the request's currency.")


class SetTrade(Trade):
    """A trade in a netting set. On an index, `notional` is the original one."""

    id: _Id = Field(description="Text or a whole number that no other trade has; it is echoed.")
    reference: kind.Text = Field(description="The label of one of `references` or `indices`, as text.")
    currency: _Paid = None


class Payment(Model):
    """A known amount that is still to be paid, such as the protection on a name that has defaulted."""

    id: _Id = Field(description="Text or a whole number that no other payment has; it is echoed.")
    date: kind.Date = Field(description="The day, after `valuation_date`, as year-month-day.")
    amount: kind.Money = Field(description="In money; positive if the caller receives it.")
    currency: _Paid = None


class PairCorrelation(Model):
    """An exception to the set's `correlation`."""

    names: list[kind.Text] = Field(
        min_length=2,
        max_length=2,
        description="The labels of two names, parties included. An index stands for each of its names.",
    )
    correlation: kind.Correlation = Field(description="Correlation of their Brownian motions, a decimal.")


class Collateral(Model):
    """The terms of a credit support annex."""

    margin_period_days: kind.MarginDays = Field(
        description="Calendar days from the last margin call that is met to the close-out."
    )
    threshold: kind.Amount | None = Field(
        0.0, description="What the counterparty may owe before it posts, in money; null if it never posts."
    )
    own_threshold: kind.Amount | None = Field(
        0.0, description="What the caller may owe before it posts, in money; null if it never posts."
    )
    minimum_transfer_amount: kind.Amount = Field(0.0, description="Added to both thresholds, in money.")
    initial_margin_held: kind.Amount = Field(0.0, description="Segregated margin that the caller holds, in money.")
    initial_margin_posted: kind.Amount = Field(
        0.0, description="Segregated margin that the caller has posted, in money."
    )


class NettingSetRequest(WithRates):
    """Trades with one counterparty that close out together. Every name needs a `label` of its own."""

    counterparty: SetName = Field(description="The other party to the trades, who may default.")
    own: SetName | None = Field(None, description="The caller, if its default is to count.")
    references: list[SetName] = Field(
        default_factory=list,
        max_length=_MOST["references"],
        description="The names that the protection is on. With those of the indices, there may be 1,000.",
    )
    trades: list[SetTrade] = Field(
        default_factory=list,
        max_length=_MOST["trades"],
        description="The set's trades: at least one, unless there are payments.",
    )
    correlation: kind.Correlation = Field(description="Correlation of every pair of Brownian motions, a decimal.")
    correlations: list[PairCorrelation] | None = Field(
        None, max_length=_MAX_PAIRS, description="Exceptions. The whole matrix must be positive definite."
    )
    collateral: Collateral | None = Field(None, description="The terms of margin; none is held if left out.")
    relative_error: kind.RelativeError = Field(
        0.01,
        description="The standard error to reach, as a decimal share of each adjustment. An error of 1e-7 of the "
        "gross notional is always enough.",
    )
    seed: kind.Seed = Field(
        0, description="A whole number that picks the paths. The same request gives the same answer."
    )
    horizons_years: Horizons | None = Field(
        None, description="Times for the exposure profile, in years; 20 even steps to the last maturity if left out."
    )
    confidence: kind.Confidence = Field(0.95, description="The quantile that `pfe` is, a decimal.")
    indices: list[Index] | None = Field(
        None, max_length=_MOST["indices"], description="The indices that trades are on."
    )
    payments: list[Payment] | None = Field(
        None, max_length=_MOST["payments"], description="Known amounts, which net with the trades until they are paid."
    )
    currency: kind.Currency | None = Field(
        None, description="The currency of the answer, the collateral terms and the request's own rates, as text."
    )
    foreign: list[Foreign] | None = Field(
        None, max_length=_MOST["foreign"], description="The other currencies. Exchange rates follow their forwards."
    )
    sector_correlation: kind.Correlation | None = Field(
        None, description="That of two names of one sector, in place of `correlation`, a decimal."
    )

    def netting_set(self) -> engine.NettingSet:
        named: list[SetName | Index | None] = [self.counterparty, self.own, *self.references, *(self.indices or ())]
        labelled = {each.label: each for each in named if each and each.label}
        return engine.NettingSet(
            counterparty=engine_name(self.counterparty, "counterparty"),
            own=engine_name(self.own, "own") if self.own else None,
            references=[engine_name(name, "references", k) for k, name in enumerate(self.references)],
            trades=[
                engine.SetTrade(id=t.id, reference=t.reference, currency=t.currency, trade=t.to_engine("trades", k))
                for k, t in enumerate(self.trades)
            ],
            correlation=self.correlation,
            correlations=[
                engine.PairCorrelation(names=(pair.names[0], pair.names[1]), correlation=pair.correlation)
                for pair in self.correlations or ()
            ],
            collateral=engine.Collateral(**vars(self.collateral)) if self.collateral else None,
            market=self.market(),
            indices=[index.to_engine("indices", k) for k, index in enumerate(self.indices or ())],
            payments=[engine.Payment(**vars(payment)) for payment in self.payments or ()],
            currency=self.currency,
            foreign=[
                engine.Foreign(
                    currency=each.currency, fx_rate=each.fx_rate, market=self.other_market(each, "foreign", k)
                )
                for k, each in enumerate(self.foreign or ())
            ],
            currencies={label: each.currency for label, each in labelled.items() if each.currency},
            sectors={label: each.sector.strip() for label, each in labelled.items() if each.sector},
            sector_correlation=self.sector_correlation,
        )

    def price(self) -> NettingSetPrice:
        return engine.price_netting_set(
            self.netting_set(),
            relative_error=self.relative_error,
            seed=self.seed,
            horizons_years=self.horizons_years,
            confidence=self.confidence,
            time_limit=time_limit(),
        )

    def risk(self) -> NettingSetRisk:
        return engine.netting_set_risk(
            self.netting_set(), relative_error=self.relative_error, seed=self.seed, time_limit=time_limit()
        )
