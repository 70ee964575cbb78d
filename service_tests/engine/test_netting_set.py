"""A netting set against the two-name engine, a plain simulation, and what must hold whatever the paths."""

import math
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import scipy.stats

from app import engine
from app.engine import Collateral, PairCorrelation
from app.engine.paths import streams, timeline
from service_tests.deals import BANK, RISING, codes, curve, hazards, name, quoted
from service_tests.quantlib import default_probability
from service_tests.sets import (
    DISTRESSED,
    OWN,
    PARTY,
    REFERENCES,
    SAFE_PARTY,
    TRADES,
    alone,
    netted,
    other_side,
    price,
    trade,
)


@pytest.mark.parametrize("counterparty", [SAFE_PARTY, DISTRESSED], ids=["safe", "distressed"])
@pytest.mark.parametrize(("correlation", "side"), [(-0.6, "seller"), (0, "buyer"), (0.5, "buyer"), (0.9, "buyer")])
def test_one_trade_agrees_with_the_two_name_engine(counterparty, correlation, side):
    each, references = trade(1, "A", side, spread_bp=100 if side == "buyer" else 200), REFERENCES[:1]
    exact = engine.price_cds(alone(each, counterparty, correlation))
    answer = price(netted([each], counterparty, correlation, references), 0.005)
    assert answer.risk_free == pytest.approx(exact.fair_price.risk_free, abs=1e-6)
    assert answer.cva == pytest.approx(exact.cva, abs=3 * answer.standard_error.cva + 0.003 * exact.cva)
    assert (answer.trades[0].allocated_cva, answer.trades[0].incremental_cva) == pytest.approx([answer.cva] * 2)


@pytest.mark.parametrize(
    "reference", [*REFERENCES[1:], quoted({"3Y": 200}, label="Q")], ids=["hazard rates", "distance", "quotes"]
)
def test_every_form_has_the_two_name_engines_profile(reference):
    each, years = trade(1, reference.label, maturity_years=3), [2.5, 0.4, 1.2, 3]
    party = replace(name(2, 0.1), label="Party")
    exact = engine.cds_exposure(alone(each, party, references=[reference]), horizons_years=years)
    answer = price(netted([each], party, references=[reference]), 0.01, horizons_years=years)
    for found, expected in zip(answer.horizons, exact.horizons, strict=True):
        for field in ("epe", "pfe", "cumulative_cva"):
            noise = 3.5 * getattr(found.standard_error, field) + 0.003 * getattr(expected, field)
            assert getattr(found, field) == pytest.approx(getattr(expected, field), abs=noise), field


def test_margin_and_both_defaults_against_a_plain_simulation():
    """Straight lines, no rates and no premium: a trade is worth its loss times the chance of default by maturity."""
    lines, amounts, paths, days = [(1.0, 0.1), (1.3, 0.0), (1.1, 0.05), (1.6, -0.1)], np.array([1e7, -8e6]), 60_000, 5
    random, (distance, drift) = np.random.default_rng(5), np.array(lines).T[:, :, None]
    mixing = np.linalg.cholesky(np.full((4, 4), 0.3) + 0.7 * np.eye(4)) * math.sqrt(days / 365)
    distance, alive, history = distance.repeat(paths, axis=1), np.ones((4, paths), bool), []
    losses, steps, before = np.zeros((2, paths)), 365 // days, alive
    for step in range(steps + 1):
        chance = default_probability(np.maximum(distance[2:], 0), drift[2:], (steps - step) * days / 365)
        history.append((0.6 * amounts @ np.where(alive[2:], chance, 1), 0.6 * amounts @ (alive[2:] * chance)))
        if step:
            # The default is taken at the step's end, and the last margin call 90 days before.
            (gained, _), (then, value) = history[-1], history[max(step - 90 // days, 0)]
            claim = gained - then + value - (np.maximum(value - 5e5, 0) - np.maximum(-value - 2e5, 0))
            first = (before[:2].all(axis=0) & ~alive[:2]) * np.where(alive[1::-1], 1, 0.5)
            losses += 0.6 * first * np.maximum((claim - 1e5, -claim), 0)
        after, before = distance + drift * days / 365 + mixing @ random.standard_normal((4, paths)), alive
        distance, alive = after, alive & (2 * distance * after > days / 365 * random.standard_exponential((4, paths)))

    party, own, *references = (replace(name(*line), label=label) for line, label in zip(lines, "POAB", strict=True))
    trades = [trade(1, "A", spread_bp=0, maturity_years=1), trade(2, "B", "seller", 8e6, 0, maturity_years=1)]
    margin = Collateral(
        margin_period_days=90, threshold=4e5, own_threshold=1e5, minimum_transfer_amount=1e5, initial_margin_held=1e5
    )
    answer = price(
        replace(
            netted(trades, party, 0.3, references, own=own, collateral=margin),
            market=engine.Market(engine.Curve.flat(0)),
        ),
        0.01,
    )
    for field, samples in zip(("cva", "dva"), losses, strict=True):
        noise = math.hypot(getattr(answer.standard_error, field), samples.std() / math.sqrt(paths))
        assert getattr(answer, field) == pytest.approx(samples.mean(), abs=3 * noise + 0.01 * samples.mean())


def test_offsetting_trades_cost_nothing_and_netting_never_costs_more():
    offset = price(netted([trade(1, "A"), trade(2, "A", "seller")], own=OWN), horizons_years=[1])
    assert (offset.risk_free, offset.cva, offset.dva, offset.standard_error.cva, offset.horizons[0].pfe) == (0,) * 5
    hedge = price(netted([trade(1, "A"), trade(2, "A", "seller")])).trades[1]
    noise = 3 * hedge.standard_error.incremental_cva
    assert hedge.incremental_cva == pytest.approx(-engine.price_cds(alone(TRADES[0])).cva, abs=noise)
    answer = price(netted())
    assert 0 < answer.cva < sum(engine.price_cds(alone(each)).cva for each in TRADES)
    assert answer.close_out == answer.risk_free - answer.cva


@pytest.mark.parametrize(
    "collateral", [None, Collateral(margin_period_days=14, threshold=1e5, initial_margin_held=2e4)]
)
def test_allocations_add_up_and_an_increment_is_the_change_without_the_trade(collateral):
    whole, without = (
        price(netted(trades, collateral=collateral), 0.01) for trades in (TRADES, TRADES[:2] + TRADES[3:])
    )
    assert sum(each.allocated_cva for each in whole.trades) == pytest.approx(whole.cva, rel=1e-12)
    errors = whole.standard_error.cva, without.standard_error.cva, whole.trades[2].standard_error.incremental_cva
    assert whole.trades[2].incremental_cva == pytest.approx(whole.cva - without.cva, abs=3 * math.hypot(*errors))


def test_swapping_the_parties_and_sides_swaps_the_adjustments():
    ours = Collateral(margin_period_days=10, threshold=2e5, own_threshold=None, initial_margin_posted=1e4)
    theirs = Collateral(margin_period_days=10, threshold=None, own_threshold=2e5, initial_margin_held=1e4)
    pairs = [PairCorrelation(names=("Own", "B"), correlation=0.1)]
    first = price(netted(own=OWN, collateral=ours, correlations=pairs), 0.05)
    second = price(netted(other_side(TRADES), OWN, own=DISTRESSED, collateral=theirs, correlations=pairs), 0.05)
    assert (first.cva, first.dva, first.close_out) == pytest.approx(
        (second.dva, second.cva, -second.close_out), rel=1e-9
    )
    assert first.dva > 0


def test_the_limits_of_collateral():
    perfect = price(netted(own=OWN, collateral=Collateral(margin_period_days=0)), horizons_years=[1])
    assert (perfect.cva, perfect.dva, perfect.horizons[0].epe, perfect.horizons[0].ene, codes(perfect)) == (
        0,
        0,
        0,
        0,
        [],
    )
    never = Collateral(margin_period_days=0, threshold=None, own_threshold=None)
    assert price(netted(collateral=never), horizons_years=[1]) == price(netted(), horizons_years=[1])


@pytest.mark.parametrize("counterparty", [SAFE_PARTY, DISTRESSED], ids=["safe", "distressed"])
def test_the_standard_error_is_honest(counterparty):
    answers = [price(netted(TRADES[:2], counterparty), 0.1, seed=seed) for seed in range(200)]
    values, errors = np.array([(answer.cva, answer.standard_error.cva) for answer in answers]).T
    assert 0.91 <= np.mean(np.abs(values - values.mean()) < 2 * errors) <= 0.99
    assert errors.max() < 0.04 * values.mean()


@pytest.mark.parametrize(("collateral", "bias"), [(None, 0.003), (Collateral(margin_period_days=14), 0.01)])
def test_halving_the_steps_moves_little(monkeypatch, collateral, bias):
    usual = price(netted(correlation=0.6, collateral=collateral), 0.004)
    monkeypatch.setattr(timeline, "REFINEMENT", 2.0)
    finer = price(netted(correlation=0.6, collateral=collateral), 0.004, seed=1)
    assert usual.cva == pytest.approx(finer.cva, abs=bias * finer.cva + 3 * math.sqrt(2) * finer.standard_error.cva)


def test_a_short_trade_is_not_lost_in_a_long_set():
    short = trade(1, "A", notional=1e8, maturity_date=date(2026, 6, 20))
    answer = price(netted([short, trade(2, "B", notional=1, tenor="10Y")], PARTY), 0.02)
    assert answer.cva == pytest.approx(engine.price_cds(alone(short, PARTY)).cva, abs=3.5 * answer.standard_error.cva)
    assert codes(answer) == []


def test_a_loss_that_is_too_rare_to_be_seen_is_not_called_certain():
    answer = price(netted(collateral=Collateral(margin_period_days=10, initial_margin_held=1e9)))
    assert (answer.cva, codes(answer)) == (0, [])
    assert 0 < answer.standard_error.cva <= 1e-7 * 3e7


@pytest.mark.parametrize("seed", range(3))
def test_nor_is_one_that_another_default_nearly_always_forestalls(seed):
    party, references = replace(name(3.3, 0), label="Party"), [replace(name(3, 0), label="A")]
    each = trade(1, "A", tenor="5Y")
    answer = price(netted([each], party, 0.999, references), 0.1, seed=seed)
    assert abs(answer.cva - engine.price_cds(alone(each, party, 0.999, references)).cva) < 3 * answer.standard_error.cva


def test_work_that_ends_first_gives_the_error_reached_and_a_warning():
    answer = price(netted(), 0.001, time_limit=0.2)
    assert [(notice.code, notice.field) for notice in answer.warnings] == [
        ("accuracy_not_reached", "standard_error.cva")
    ]
    assert answer.cva == pytest.approx(price(netted(), 0.01).cva, abs=5 * answer.standard_error.cva + 0.03 * answer.cva)


@pytest.mark.parametrize(
    ("days", "years"), [(10, [1 / 365, 0.25, 1.2, 3.2, 1162 / 365, 1172 / 365]), (1, [431 / 365, 432 / 365])]
)
def test_under_daily_margin_exposure_is_a_fair_game_at_every_time(days, years):
    """Also on the first day and just after a quote's maturity, where a barrier is far from a straight line."""
    margined = netted([trade(1, "A", tenor="10Y")], PARTY, collateral=Collateral(margin_period_days=days))
    for horizon in price(margined, 0.01, horizons_years=years).horizons:
        noise = math.hypot(horizon.standard_error.epe, horizon.standard_error.ene)
        assert horizon.epe == pytest.approx(horizon.ene, abs=4 * noise + 0.01 * horizon.ene)
        assert horizon.epe > 10_000 * math.sqrt(days / 10)


def test_a_hazard_rate_that_falls_to_nothing_is_followed():
    each, references, years = trade(1, "A", "seller", tenor="5Y"), [hazards({3: 0.02, 5: 0}, label="A")], [2.9, 3.01, 9]
    exact = engine.cds_exposure(alone(each, OWN, references=references), horizons_years=years)
    answer = price(netted([each], OWN, references=references), 0.004, horizons_years=years)
    assert answer.cva == pytest.approx(
        exact.horizons[2].cumulative_cva, abs=3 * answer.standard_error.cva + 0.003 * answer.cva
    )
    assert [h.pfe for h in answer.horizons] == pytest.approx([h.pfe for h in exact.horizons], rel=0.01)


@pytest.mark.parametrize(
    ("party", "reference", "correlation"),
    [
        (name(3), name(3.05), 0.999),
        (name(0.3, 0.5), name(0.2, 1), 0.5),
        (hazards({1: 0, 2: 0.05, 3: 0, 5: 0.03}), curve(RISING), 0.6),
        (curve(BANK), hazards({1: 0, 2: 0.1, 3: 0, 5: 0.08}), 0.4),
    ],
    ids=["names that move as one", "names at their barriers", "a jagged party", "a jagged reference"],
)
def test_hard_pairs_agree_with_the_two_name_engine(party, reference, correlation):
    each, party, references = trade(1, "A", tenor="5Y"), replace(party, label="Party"), [replace(reference, label="A")]
    exact = engine.price_cds(alone(each, party, correlation, references)).cva
    answer = price(netted([each], party, correlation, references), 0.006)
    assert answer.cva == pytest.approx(exact, abs=3 * answer.standard_error.cva + 0.003 * exact)


@pytest.mark.parametrize(("correlation", "warned"), [(0.95, []), (0.99, ["references[0]"]), (0.999, ["references[0]"])])
def test_references_too_close_to_be_told_apart_are_warned_of(correlation, warned):
    twins, pair = (
        [curve(RISING, label=label) for label in "AB"],
        PairCorrelation(names=("A", "B"), correlation=correlation),
    )
    answer = price(netted([trade(1, "A"), trade(2, "B", "seller")], PARTY, references=twins, correlations=[pair]), 0.1)
    assert [notice.field for notice in answer.warnings if notice.code == "accuracy_not_reached"] == warned


@pytest.mark.parametrize(("confidence", "warned"), [(0.999, []), (0.999999, ["confidence"])])
def test_a_quantile_with_too_few_paths_beyond_it_is_warned_of(confidence, warned):
    answer = price(netted(TRADES[:1]), 0.01, horizons_years=[1], confidence=confidence)
    assert [notice.field for notice in answer.warnings] == warned
    assert answer.horizons[0].standard_error.pfe > 0


def test_the_streams_are_normal_and_independent():
    keys = [streams.key_of(0, "name", label) for label in "AB"]
    drawn = np.array([[streams.normal(key, place) for place in range(20_000)] for key in keys])
    assert scipy.stats.kstest(drawn.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef([drawn[0, 1:], drawn[0, :-1], drawn[1, 1:]]) - np.eye(3)).max() < 0.025
    chances = np.geomspace(1e-10, 0.5, 200)
    assert list(map(streams.quantile, chances)) == pytest.approx(scipy.stats.norm.ppf(chances), abs=3e-5)
