"""The contract's error table, and the loose forms that it says are read as meant."""

import copy
import json

import pytest

from app.api import examples
from service_tests.api.problems import problem

PRICE = "/v1/cds/price"
ON_CURVES, HAZARDS, PAPER, QUOTED, CURVED = (
    examples.CDS[name]
    for name in (
        "Standard contract on credit curves",
        "Hazard rates, survival and zero rates",
        "The paper's contract and firms",
        "The paper's two parameters, fitted to quotes",
        "Seller, upfront quotes and a discount curve",
    )
)
FOR_EVER = CURVED | {"discount_curve": [{"date": "2099-12-31", "zero_rate": 0.03}]}
JSON = {"content-type": "application/json"}
ABSENT = ...


def changed(request, path, value):
    request = holder = copy.deepcopy(request)
    *parents, last = (
        int(step) if step.isdigit() else step for step in path.replace("[", ".").replace("]", "").split(".")
    )
    for step in parents:
        holder = holder[step]
    if value is ABSENT:
        del holder[last]
    else:
        holder[last] = value
    return request


def send(server, body, route=PRICE, headers=JSON):
    return server.client.post(route, content=json.dumps(body) if isinstance(body, dict) else body, headers=headers)


@pytest.mark.parametrize(
    ("base", "path", "value", "says"),
    [
        (PAPER, "reference.volatility", 22, "from 0.001 to 5; found 22. It is a decimal: 22% is 0.22"),
        (PAPER, "interest_rate", 3, "3% is 0.03"),
        (PAPER, "correlation", 1, "from -0.999 to 0.999"),
        (PAPER, "correlation", float("nan"), "finite"),
        (PAPER, "trade.notional", float("inf"), "finite"),
        (PAPER, "trade.notional", 10**400, "finite"),
        (PAPER, "trade.notional", 0, "must be from"),
        (PAPER, "trade.notional", "10,000,000", "no separators"),
        (PAPER, "trade.notional", "NaN", "plain number"),
        (PAPER, "trade.spread_bp", "1,000", "no separators, like 1250.5"),
        (PAPER, "trade.spread_bp", True, "not a boolean"),
        (PAPER, "trade.spread_bp", None, "not null"),
        (PAPER, "trade.side", "long", "'buyer' or 'seller'"),
        (PAPER, "trade.maturity_years", ABSENT, "exactly one of"),
        (PAPER, "trade.tenor", "5Y", "exactly one of"),
        (PAPER, "trade", [], "must be an object"),
        (PAPER, "reference.recovery_rate", "40%", "40% is 0.4"),
        (PAPER, "reference.recovery_rate", "0,4", "like 0.4"),
        (PAPER, "reference.recovery_rate", ABSENT, "is required"),
        (PAPER, "reference.volatilty", 0.2, "the nearest is volatility"),
        (PAPER, "reference.recovery", 0.2, "the nearest is recovery_rate"),
        (PAPER, "rho", 0.2, "not a known key"),
        (PAPER, "reference.distance_to_default", 3, "cannot be mixed with firm_value"),
        (PAPER, "reference.drift", 0.1, "cannot be mixed"),
        (PAPER, "reference.barrier", ABSENT, "is required"),
        (PAPER, "counterparty.firm_value", 55, "above the barrier"),
        (PAPER, "counterparty", {"recovery_rate": 0.4}, "has no form"),
        (PAPER, "counterparty.label", "x" * 100_000, "at most 256"),
        (PAPER, "counterparty.label", "\ud800", "string"),
        (PAPER, "interest_rate", ABSENT, "or give discount_curve"),
        (PAPER, "discount_curve", [{"years": 1, "discount_factor": 0.9}], "not both"),
        (QUOTED, "valuation_date", ABSENT, "is required with a tenor"),
        (QUOTED, "valuation_date", "18/12/2026", "year-month-day"),
        (QUOTED, "valuation_date", "2026-02-30", "day of the calendar"),
        (QUOTED, "valuation_date", 20261218, "year-month-day"),
        (QUOTED, "valuation_date", "9999-12-31", "must be from"),
        (QUOTED, "trade.tenor", "4M", "multiple of 3 months"),
        (QUOTED, "trade.tenor", "51Y", "0M to 50Y"),
        (QUOTED, "trade.tenor", 5, "like 6M or 5Y"),
        (QUOTED, "reference.quotes", [], "at least 1"),
        (QUOTED, "reference.quotes", [{"tenor": "1Y", "spread_bp": 1}] * 31, "at most 30"),
        (QUOTED, "reference.quotes[2].tenor", "36M", "repeats the tenor of quotes[0]"),
        (QUOTED, "reference.quotes[2].tenor", "1M", "multiple of 3 months"),
        (QUOTED, "reference.quotes[1].spread", 1, "the nearest is spread_bp"),
        (QUOTED, "reference.quotes[1].points_upfront", 75, "cannot be met"),
        (QUOTED, "reference.recovery_rate", 1, "a default costs nothing"),
        (CURVED, "reference.credit_curve[0].quoted_spread_bp", 600, "not both"),
        (CURVED, "trade.maturity_date", "2026-12-18", "has matured"),
        (CURVED, "trade.maturity_date", "2080-12-20", "within 50 years"),
        (CURVED, "discount_curve[0].discount_factor", 97.2, "like 0.97"),
        (CURVED, "discount_curve[0].discount_factor", 0, "greater than 0"),
        (CURVED, "discount_curve[1]", {"date": "2027-12-20", "discount_factor": 0.9}, "repeats the time"),
        (CURVED, "discount_curve[1]", {"date": "2020-01-01", "discount_factor": 0.9}, "after today"),
        (CURVED, "discount_curve[1]", {"discount_factor": 0.9}, "exactly one of date and years"),
        (CURVED, "discount_curve[1].zero_rate", 0.03, "not both"),
        (CURVED, "discount_curve[1].discount_factor", ABSENT, "or give zero_rate"),
        (FOR_EVER, "discount_curve[0].date", "9999-12-31", "within 1,000 years"),
        (HAZARDS, "discount_curve[1].zero_rate", 3.1, "3.1% is 0.031"),
        (HAZARDS, "discount_curve[1]", {"tenor": "1Y", "zero_rate": 0.03}, "repeats the time"),
        (HAZARDS, "reference.credit_curve[1].hazard_rate", -0.01, "must be from 0"),
        (HAZARDS, "reference.credit_curve[1].hazard_rate", ABSENT, "is required"),
        (HAZARDS, "reference.credit_curve[1].tenor", "5Y", "cannot be mixed with hazard_rate"),
        (HAZARDS, "reference.credit_curve[1]", {"years": 1, "hazard_rate": 0.1}, "repeats the time of credit_curve[0]"),
        (HAZARDS, "reference.credit_curve[1]", {"hazard_rate": 0.1}, "exactly one of years and date"),
        (HAZARDS, "reference.credit_curve[1]", {"years": 2, "survival_probability": 0.9}, "of one kind"),
        (HAZARDS, "counterparty.credit_curve[0].survival_probability", 93, "93% is 0.93"),
        (HAZARDS, "counterparty.credit_curve[0].survival_probability", 0, "must be from"),
        (ON_CURVES, "reference.credit_curve", [], "at least 1"),
        (ON_CURVES, "reference.credit_curve", [{"tenor": "1Y", "spread_bp": 1}] * 31, "at most 30"),
        (ON_CURVES, "reference.credit_curve[2]", {"tenor": "5Y", "spread_bp": 20}, "3Y quote, credit_curve[1]"),
        (ON_CURVES, "reference.credit_curve[2]", {"tenor": "5Y", "spread_bp": 9000}, "cannot be met"),
        (ON_CURVES, "reference.credit_curve[2].tenor", "36M", "repeats the tenor of credit_curve[1]"),
        (ON_CURVES, "reference.credit_curve[2].tenor", ABSENT, "or give maturity_date"),
        (ON_CURVES, "reference.credit_curve[2].maturity_date", "2031-12-20", "not both"),
        (ON_CURVES, "reference.drift", 0.1, "cannot be mixed with credit_curve"),
        (ON_CURVES, "reference.recovery_rate", 1, "a default costs nothing"),
        (ON_CURVES, "trade.effective_date", "2026-12-21", "is not supported"),
        (ON_CURVES, "trade.upfront", 35_000, "is not supported"),
        (ON_CURVES, "trade.currency", "USD", "is not supported"),
        (ON_CURVES, "currency", "USD", "one currency"),
        (ON_CURVES, "trade.book", "Flow", "here they are notional, spread_bp"),
        (ON_CURVES, "trade.coupon", 100, "the nearest is spread_bp"),
        (ON_CURVES, "reference.credit_curve[0].upfront", 1, "the nearest is points_upfront"),
        (ON_CURVES, "valuation_date", "2026-12-18T23:00:00", "no time but midnight"),
        (ON_CURVES, "roll", "monthly", "'semiannual' or 'quarterly'"),
        (ON_CURVES, "holidays", [f"2027-01-{day:02}" for day in range(1, 32)], "no business day"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else ascii(value)[:30],
)
def test_bad_input_names_its_field(server, base, path, value, says):
    faults = problem(send(server, changed(base, path, value)), 422, "invalid_request")
    assert says in faults[path]


@pytest.mark.parametrize(
    ("route", "named", "path", "value", "field"),
    [
        ("/v1/first-to-default/price", examples.BASKET, "names[1].recovery_rate", 2, None),
        ("/v1/first-to-default/price", examples.BASKET, "names", [PAPER["reference"]] * 3, None),
        ("/v1/first-to-default/implied-correlation", examples.IMPLIED_CORRELATION, "trade.spread_bp", 1, None),
        ("/v1/joint-default", examples.JOINT_DEFAULT, "horizons_years[1]", -1, None),
        ("/v1/joint-default", examples.JOINT_DEFAULT, "horizons_years", [1] * 201, None),
        (
            "/v1/joint-default",
            examples.JOINT_DEFAULT,
            "names[0]",
            {"quotes": [{"tenor": "5Y", "spread_bp": 9}]},
            "names[0].recovery_rate",
        ),
        ("/v1/cds/exposure", examples.EXPOSURE, "confidence", 95, None),
        ("/v1/calibrate", {"": [*examples.CALIBRATE.values()][1]}, "anchor_tenor", "6Y", None),
        ("/v1/calibrate", examples.CALIBRATE, "name", PAPER["reference"], "name.quotes"),
    ],
)
def test_bad_input_on_the_other_routes(server, route, named, path, value, field):
    request = changed(next(iter(named.values())), path, value)
    assert list(problem(send(server, request, route), 422, "invalid_request")) == [field or path]


def test_a_repeated_key(server):
    body = json.dumps(PAPER).replace('"barrier": 55', '"barrier": 55, "barrier": 55')
    assert "repeated key" in problem(send(server, body), 422, "invalid_request")["counterparty.barrier"]


@pytest.mark.parametrize(
    ("body", "says"),
    [
        (b"", "line 1 column 1"),
        (b'{"trade": {\n"notional": 1,}}', "line 2 column"),
        (b'{"a": 1} x', "position 9"),
        ('{"label": "Société"}'.encode("cp1252"), "byte position 15"),
    ],
)
def test_not_json(server, body, says):
    assert says in problem(send(server, body), 400, "invalid_json")["body"]


@pytest.mark.parametrize(
    "headers", [{"content-type": "application/x-www-form-urlencoded"}, JSON | {"content-encoding": "gzip"}]
)
def test_a_wrong_content_type(server, headers):
    response = send(server, PAPER, headers=headers)
    problem(response, 415, "unsupported_media_type")
    assert "Content-Type: application/json" in response.text


@pytest.mark.parametrize("route", [PRICE, "/v1/batch"])
def test_oversized_bodies(server, route):
    megabyte = b" " * 2**20
    problem(send(server, megabyte * 32 + b" ", route), 413, "body_too_large")
    problem(send(server, (megabyte for _ in range(40)), route), 413, "body_too_large")


def test_a_body_just_under_the_limit(server):
    assert send(server, json.dumps(PAPER).encode().ljust(32 * 2**20)).status_code == 200


@pytest.mark.parametrize("route", [PRICE, "/v1/batch"])
@pytest.mark.parametrize(
    "body",
    [b"[" * 100_000 + b"]" * 100_000, b'{"a":' * 5_000_000, b"[" + b"[]," * 9_000_000 + b"[]]", b"[1]", b"null"],
    ids=["deep", "deeper", "wide", "list", "null"],
)
def test_monstrous_shapes(server, route, body):
    assert list(problem(send(server, body, route), 422, "invalid_request")) == ["body"]


def test_errors_do_not_echo_large_input(server):
    request = PAPER | {"k" * 50_000: 1, "correlation": "9" * 50_000} | {f"key{k}": k for k in range(5000)}
    assert len(problem(send(server, request), 422, "invalid_request")) == 20


def test_unknown_paths_and_methods(server):
    for path in ("/v1/nothing", "/assets/nothing.js", "/metrics%0A", "/assets/%00"):
        problem(server.client.get(path), 404, "not_found")
    response = server.client.get(PRICE)
    problem(response, 405, "method_not_allowed")
    assert response.headers["allow"] == "POST"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_are_read_as_meant(server, encoding):
    request = changed(PAPER, "reference.label", "Société <b>\n")
    answer = send(
        server, json.dumps(request, ensure_ascii=False, indent=2).replace("\n", "\r\n").encode(encoding)
    ).json()
    assert answer == server.answer(PRICE, request)
    assert answer["names"][0]["label"] == "Société <b>\n"


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("reference.recovery_rate", "0.4"),
        ("trade.notional", " 1e7 "),
        ("trade.tenor", "5y"),
        ("trade.tenor", "60M"),
        ("trade.side", "Buyer"),
        ("trade.side", "Buy"),
        ("valuation_date", "2026-12-18T00:00:00"),
        ("valuation_date", "2026-12-18 00:00:00.000Z"),
        ("roll", "Semiannual"),
        ("holidays", []),
        ("reference.quotes[0].tenor", "3y"),
        ("reference.quotes", QUOTED["reference"]["quotes"][::-1]),
        ("reference.drift", None),
    ],
)
def test_loose_forms_are_read_as_meant(server, path, value):
    assert server.answer(PRICE, changed(QUOTED, path, value)) == server.answer(PRICE, QUOTED)


def test_curve_points_in_any_order(server):
    shuffled = changed(CURVED, "discount_curve", [CURVED["discount_curve"][k] for k in (2, 0, 1)])
    assert server.answer(PRICE, shuffled) == server.answer(PRICE, CURVED)


@pytest.mark.parametrize(
    ("base", "path", "value", "code"),
    [
        (PAPER, "trade.spread_bp", 0.01, "spread_looks_decimal"),
        (QUOTED, "counterparty.quotes[0].spread_bp", 0.009, "spread_looks_decimal"),
        (QUOTED, "counterparty.quotes[0].spread_bp", 1.2, "spread_looks_percentage"),
        (ON_CURVES, "trade.spread_bp", 5, "spread_looks_percentage"),
        (HAZARDS, "reference.credit_curve[1].hazard_rate", 3, "rate_looks_percentage"),
        (PAPER, "interest_rate", 0.45, "rate_looks_percentage"),
    ],
)
def test_likely_slips_are_priced_with_a_warning(server, base, path, value, code):
    (warning,) = (w for w in server.answer(PRICE, changed(base, path, value))["warnings"] if w["code"] != "off_curve")
    assert (warning["code"], warning["field"]) == (code, path)


def test_a_correlation_sent_to_be_implied_is_told_to_leave(server):
    request = next(iter(examples.IMPLIED_CORRELATION.values())) | {"correlation": 0.5}
    faults = problem(send(server, request, "/v1/first-to-default/implied-correlation"), 422, "invalid_request")
    assert "leave it out" in faults["correlation"]
