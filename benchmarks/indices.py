"""Netting sets on indices: CDX on its real curves, where those are at hand, and indices of names alike."""

import csv
from pathlib import Path

from benchmarks.mix import Json

DATA = Path(__file__).resolve().parents[2] / "shared/data"
#: Each index's file, its own 5Y spread on 2021-04-22, its recovery and its coupon.
CDX = {"IG": ("cdx_ig36.csv", 52.04, 0.4, 100), "HY": ("cdx_hy36.csv", 296.45, 0.3, 500)}
HAS_CDX = all((DATA / file).exists() for file, *_ in CDX.values())


def _name(label: str, recovery: float, spreads: dict[str, float]) -> Json:
    quotes = [{"tenor": tenor, "spread_bp": spread} for tenor, spread in spreads.items()]
    return {"label": label, "recovery_rate": recovery, "credit_curve": quotes}


def _bought(indices: list[Json], references: list[Json]) -> Json:
    trade = {"notional": 1e8, "tenor": "5Y"}
    labels = [index["label"] for index in indices]
    return {
        "valuation_date": "2021-04-22",
        "interest_rate": 0.01,
        "correlation": 0.4,
        "counterparty": _name("Dealer", 0.4, {"1Y": 32, "3Y": 60, "5Y": 90, "10Y": 125}),
        "references": references,
        "indices": indices,
        "trades": [trade | {"id": label, "reference": label, "spread_bp": CDX[label][3]} for label in labels],
    }


def _index(label: str, scale: float = 1.0) -> Json:
    _, spread, recovery, _ = CDX[label]
    return _name(label, recovery, {"5Y": spread * scale})


def alike(size: int, scale: float = 1.0) -> Json:
    """`scale` multiplies the spreads, so that no fit is found in a cache."""
    return _bought([_index("IG", scale) | {"size": size}], [])


def on_real_curves(*labels: str, scale: float = 1.0, copies: int = 1) -> Json:
    """With `copies`, each constituent stands that many times, on slightly different curves."""
    indices, references = [], []
    for label in labels:
        with (DATA / CDX[label][0]).open(newline="") as file:
            rows = [(row.pop("Name"), float(row.pop("Recovery")), row) for row in csv.DictReader(file)]
        names = [
            _name(f"{label} {name} {k}", recovery, {t: float(bp) * (scale + k / 100) for t, bp in row.items() if bp})
            for name, recovery, row in rows
            for k in range(copies)
        ]
        indices.append(_index(label, scale) | {"constituents": [name["label"] for name in names]})
        references += names
    return _bought(indices, references)
