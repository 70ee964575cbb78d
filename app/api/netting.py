"""The netting set's request, and the engine call that it stands for."""

from typing import Annotated

from pydantic import Field, PlainValidator

from app import engine
from app.api import fields as kind
from app.api.fields import MAX_TEXT, Model
from app.api.names import Name
from app.api.parts import Trade, WithRates
from app.api.requests import Horizons, engine_name
from app.engine import limits
from app.engine.products.netting_results import NettingSetPrice
from app.runtime.worker import time_limit

_MAX_PAIRS = (limits.MAX_REFERENCES + 2) * (limits.MAX_REFERENCES + 1) // 2


def _id(value: object) -> object:
    if not (type(value) is int or (type(value) is str and len(value) <= MAX_TEXT)):
        raise ValueError(f"must be a whole number, or text of at most {MAX_TEXT} characters")
    return value


class SetTrade(Trade):
    """A trade in a netting set."""

    id: Annotated[str | int, PlainValidator(_id, json_schema_input_type=str | int)] = Field(
        description="Text or a whole number that no other trade has; it is echoed."
    )
    reference: kind.Text = Field(description="The label of one of `references`, as text.")


class PairCorrelation(Model):
    """An exception to the set's `correlation`."""

    names: list[kind.Text] = Field(min_length=2, max_length=2, description="The labels of two names, parties included.")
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

    counterparty: Name = Field(description="The other party to the trades, who may default.")
    own: Name | None = Field(None, description="The caller, if its default is to count.")
    references: list[Name] = Field(
        min_length=1, max_length=limits.MAX_REFERENCES, description="The names that the protection is on."
    )
    trades: list[SetTrade] = Field(min_length=1, max_length=limits.MAX_TRADES, description="The set's trades.")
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

    def netting_set(self) -> engine.NettingSet:
        return engine.NettingSet(
            counterparty=engine_name(self.counterparty, "counterparty"),
            own=engine_name(self.own, "own") if self.own else None,
            references=[engine_name(name, "references", k) for k, name in enumerate(self.references)],
            trades=[
                engine.SetTrade(id=trade.id, reference=trade.reference, trade=trade.to_engine("trades", k))
                for k, trade in enumerate(self.trades)
            ],
            correlation=self.correlation,
            correlations=[
                engine.PairCorrelation(names=(pair.names[0], pair.names[1]), correlation=pair.correlation)
                for pair in self.correlations or ()
            ],
            collateral=engine.Collateral(**vars(self.collateral)) if self.collateral else None,
            market=self.market(),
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
