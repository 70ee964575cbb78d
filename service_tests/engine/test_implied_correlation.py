from datetime import date

import pytest

from app.engine import InputError, implied_correlation, price_basket
from service_tests.deals import SAFE, basket, codes, name


def implied(*names, **terms):
    deal = basket(*names, **terms)
    return implied_correlation(deal.trade, deal.names, deal.market)


def fair_spread(*names, **terms):
    return price_basket(basket(*names, **terms)).fair_spread_bp


@pytest.mark.parametrize("contract", [{}, {"today": date(2026, 12, 18), "side": "seller"}])
@pytest.mark.parametrize("correlation", [-0.999, -0.6, 0, 0.45, 0.999])
def test_round_trip(contract, correlation):
    names = name(1.5), name(1.5, 0.01)
    answer = implied(*names, spread_bp=fair_spread(*names, correlation=correlation, **contract), **contract)
    assert answer.correlation == pytest.approx(correlation, abs=1e-6)
    assert codes(answer) == []


@pytest.mark.parametrize("spread_bp", [100, 400])
def test_an_unattainable_spread_is_told_the_range(spread_bp):
    expected = f"{fair_spread(correlation=0.999):.4f} to {fair_spread(correlation=-0.999):.4f} bp"
    with pytest.raises(InputError, match=expected) as caught:
        implied(spread_bp=spread_bp)
    assert caught.value.path == ("trade", "spread_bp")


def test_a_spread_that_is_fair_twice_says_so():
    """The name that loses nothing ends the basket early, which correlation makes first likelier, then not."""
    names = name(2.0, recovery=0), name(2.3, recovery=1)
    spreads = [fair_spread(*names, correlation=rho) for rho in (-0.999, 0.6, 0.999)]
    assert spreads[1] < min(spreads[0], spreads[2])
    target = (spreads[1] + min(spreads[0], spreads[2])) / 2
    answer = implied(*names, spread_bp=target)
    assert codes(answer) == ["several_correlations"]
    assert fair_spread(*names, correlation=answer.correlation) == pytest.approx(target, abs=1e-6)
    assert answer.attainable_spread_bp[0] <= spreads[1]


def test_a_basket_that_ignores_correlation_says_so():
    assert codes(implied(name(3), SAFE, spread_bp=fair_spread(name(3), SAFE))) == ["weak_correlation"]


def test_a_plateau_at_the_ranges_end_counts_as_a_solution():
    names = name(4, recovery=0.9), name(2, recovery=0)
    answer = implied(*names, spread_bp=fair_spread(*names, correlation=0.99))
    assert answer.correlation == pytest.approx(0.27509, abs=1e-5)
    assert codes(answer) == ["several_correlations"]
