"""The rows of `make bench` for one trade at a time, in the engine."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from app import engine
from app.api.requests import BasketRequest, CalibrateRequest, CdsRequest
from benchmarks.mix import Json, Mix
from benchmarks.report import Report, mean_seconds


def _swaps(make: Callable[[], Json], count: int, tenor: str | None = None) -> list[engine.Cds]:
    swaps = [CdsRequest(**make()).deal() for _ in range(count)]
    return [replace(swap, trade=replace(swap.trade, tenor=tenor)) for swap in swaps] if tenor else swaps


def curves(report: Report) -> None:
    mix = Mix(seed=1)

    def prices(count: int, tenor: str = "5Y", work: Callable[[Any], object] = engine.price_cds) -> float:
        return mean_seconds(work, _swaps(mix.curve_cds, count, tenor))

    report.time("Curves: a full 5Y standard answer, both fits included", lambda: prices(20), 200)
    report.ratio(
        "Curves: its full risk, with 14 `cs01_by_quote`, against the price",
        lambda: prices(8, work=engine.cds_risk) / prices(20),
        10,
    )
    report.ratio("Curves: 30Y against 5Y", lambda: prices(12, "30Y") / prices(20), 6)
    report.time("Curves: an exposure profile at 20 times", lambda: prices(2, work=engine.cds_exposure), 600)


def lines(report: Report) -> None:
    mix = Mix(seed=1)
    standard = partial(mix.cds, standard=True)

    def baskets(count: int) -> list[engine.Basket]:
        return [BasketRequest(**mix.basket()).deal() for _ in range(count)]

    def fits() -> float:
        return mean_seconds(CalibrateRequest.calibration, [CalibrateRequest(**mix.calibration()) for _ in range(20)])

    def risk(price: Callable[[Any], object], risk: Callable[[Any], object], deals: Callable[[], list[Any]]) -> float:
        return mean_seconds(risk, deals()) / mean_seconds(price, deals())

    report.time("Lines: a 5Y standard answer", lambda: mean_seconds(engine.price_cds, _swaps(standard, 20)), 60)
    report.time("Lines: the same at 30Y", lambda: mean_seconds(engine.price_cds, _swaps(standard, 6, "30Y")), 400)
    report.time("Lines: the continuous contract", lambda: mean_seconds(engine.price_cds, _swaps(mix.cds, 100)), 10)
    report.time("Lines: fitting seven quotes", fits, 100)
    for work, functions in (
        ("standard CDS", (engine.price_cds, engine.cds_risk, partial(_swaps, standard, 20))),
        ("continuous basket", (engine.price_basket, engine.basket_risk, partial(baskets, 50))),
    ):
        report.ratio(f"Lines: full risk against the price, {work}", partial(risk, *functions), 8)
