"""Print the seconds that FinancePy takes to build and price a two-name basket on curves that are already made."""

import timeit

import numpy as np
from financepy.market.curves.cds_curve import CDSCurve
from financepy.market.curves.flat_discount_curve import FlatDiscountCurve
from financepy.products.credit.cds import CDS
from financepy.products.credit.cds_basket import CDSBasket
from financepy.utils.date import Date


def main() -> None:
    today, maturity = Date(18, 12, 2026), Date(20, 12, 2031)
    rates = FlatDiscountCurve(today, 0.03)
    curves = [CDSCurve(today, [CDS(today, maturity, spread)], rates, 0.4) for spread in (0.018, 0.009)]
    loadings = np.full(2, np.sqrt(0.5))

    def price() -> object:
        return CDSBasket(today, maturity).value_1f_gaussian_homo(today, 1, curves, loadings, rates)

    price()
    print(min(timeit.repeat(price, number=50, repeat=5)) / 50)


if __name__ == "__main__":
    main()
