"""A set's exposure is measured while each of its trades is alive, and to its end."""

from datetime import date

import pytest

from app.books.pricing.horizons import horizons
from app.engine import limits

TODAY = date(2026, 4, 15)


def days(*terms, today=TODAY):
    return [years * 365 for years in horizons(today, terms)]


def test_they_lie_midway_between_coupon_dates():
    assert days({"maturity_date": "2026-12-20"}) == pytest.approx([33, 112, 203.5, 249])
    assert days({"maturity_date": "2026-09-20"}, today=date(2026, 6, 20)) == pytest.approx([46, 92])


@pytest.mark.parametrize(("maturity", "left"), [("2026-06-20", 66), ("2026-04-25", 10)])
def test_a_short_trade_in_a_long_set_is_not_stepped_over(maturity, left):
    assert days({"maturity_date": maturity}, {"tenor": "30Y"})[0] == pytest.approx(left / 2)


def test_they_pass_a_tenors_latest_maturity():
    # On the day of the roll, 1Y6M ends a year and three quarters on.
    today = date(2026, 3, 20)
    assert days({"tenor": "1Y6M"}, today=today)[-1] >= (date(2027, 12, 20) - today).days


@pytest.mark.parametrize("terms", [{"tenor": "999Y"}, {"tenor": "0M"}, {"maturity_date": "2020-06-20"}])
def test_they_are_never_the_fault_in_a_request(terms):
    limits.check_horizons(tuple(horizons(TODAY, [terms])))
