"""A user's program, written against the generated client. check.py runs it in the generator's environment."""

import json
import sys
from datetime import date
from pathlib import Path
from typing import get_args, get_type_hints

from twoname_client import AuthenticatedClient, models
from twoname_client.api.batch import batch
from twoname_client.api.cds import price_cds


def name(spreads_bp):
    curve = [models.CreditPoint(tenor=tenor, spread_bp=spread_bp) for tenor, spread_bp in spreads_bp.items()]
    return models.Name(recovery_rate=0.4, credit_curve=curve)


def price_a_curve_trade(client):
    assert get_type_hints(models.CdsRequest, localns=vars(models))["reference"] is models.Name
    name_types = get_type_hints(models.Name, localns=vars(models))
    assert list[models.CreditPoint] in get_args(name_types["credit_curve"])
    assert list[models.Quote] in get_args(name_types["quotes"])
    request = models.CdsRequest(
        valuation_date=date(2026, 12, 18),
        interest_rate=0.03,
        trade=models.Trade(notional=10_000_000, spread_bp=100, maturity_date=date(2029, 6, 20)),
        reference=name({"1Y": 60, "5Y": 120}),
        counterparty=name({"5Y": 90}),
        correlation=0.5,
    )
    price = price_cds.sync(client=client, body=request)
    # The ISDA model's value.
    assert round(price.fair_price.risk_free) == 12_082 and price.cva > 0, price
    item = models.PriceCdsItem(id="T1", route="/v1/cds/price", request=request)
    assert batch.sync(client=client, body=models.BatchRequest(items=[item])).items == [models.BatchResult("T1", price)]

    request.correlation = 50
    problem = price_cds.sync(client=client, body=request)
    assert (problem.code, problem.errors[0].field) == ("invalid_request", "correlation"), problem


def send_every_example(client):
    """Nothing is lost on the way through the generated types, and each result comes back as its own."""
    examples = json.loads(Path("examples.json").read_text())
    plain = {"items": [{"route": each["route"], "request": each["request"]} for each in examples]}
    typed = models.BatchRequest.from_dict(plain)
    assert typed.to_dict() == plain
    response = batch.sync_detailed(client=client, body=typed)
    assert [type(item.result).__name__ for item in response.parsed.items] == [each["result"] for each in examples]
    assert response.parsed.to_dict() == json.loads(response.content)


if __name__ == "__main__":
    url, key = sys.argv[1:]
    with AuthenticatedClient(
        url, key, prefix="", auth_header_name="X-API-Key", httpx_args={"trust_env": False}
    ) as client:
        price_a_curve_trade(client)
        send_every_example(client)
    print("The generated client priced a curve trade, and sent every example in a batch")
