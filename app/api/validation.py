"""Check parsed JSON against a model, and say what is wrong in the caller's terms.

No message quotes more than a few characters of the input.
"""

from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from app.api.json_codec import Repeated
from app.api.problems import FieldError, ProblemError
from app.engine.errors import Path, field_name
from app.engine.limits import RANGES

M = TypeVar("M", bound=BaseModel)

_MAX_ERRORS = 20
_MAX_KEY = 40
_DECIMALS = {"recovery_rate", "volatility", "interest_rate", "correlation", "confidence", "payout_ratio"}
_DECIMALS |= {"zero_rate", "par_rate", "survival_probability", "relative_error", "sector_correlation", "factor"}
_STARTED = "protection runs from valuation_date, and a seasoned trade needs only its maturity_date; none starts later"
_PAID = "a trade's price leaves out what was paid for it; a standard contract's answer gives today's points_upfront"
_UNSUPPORTED = {
    **dict.fromkeys(("effective_date", "start_date", "trade_date", "accrual_start"), _STARTED),
    **dict.fromkeys(("upfront", "upfront_fee", "upfront_amount", "points_upfront"), _PAID),
    **dict.fromkeys(("currency", "ccy"), "amounts are in one currency, except in a netting set; send its rates"),
    "calendar": "send the calendar's dates as holidays",
    **dict.fromkeys(("day_count", "frequency"), "a standard contract pays quarterly, ACT/360"),
}
_SYNONYMS = {
    **dict.fromkeys(("coupon", "coupon_bp", "par_spread"), ("spread_bp",)),
    **dict.fromkeys(("amount", "nominal"), ("notional",)),
    **dict.fromkeys(("swap_rate", "ois_rate"), ("par_rate",)),
    "rho": ("correlation",),
    "name": ("label",),
    "end_date": ("maturity_date",),
}
_JSON_TYPES: dict[type, str] = {
    bool: "a boolean",
    type(None): "null",
    list: "a list",
    dict: "an object",
    str: "text",
    int: "a number",
    float: "a number",
}
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "string_type": "text",
    "list_type": "a list",
    "model_type": "an object",
    "dict_type": "an object",
}


def validate(model: type[M], data: object) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the misspelling is the news.
        faults = sorted(error.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
        errors = [FieldError(_field(fault["loc"]), _message(model, fault)) for fault in faults[:_MAX_ERRORS]]
        raise ProblemError("invalid_request", errors) from None


def _field(path: Path) -> str:
    steps = (step if isinstance(step, int) or len(step) <= _MAX_KEY else f"{step[:_MAX_KEY]}…" for step in path)
    return field_name(tuple(steps)) or "body"


def _message(model: type[BaseModel], fault: ErrorDetails) -> str:
    kind, found, context = fault["type"], fault["input"], fault.get("ctx", {})
    name = next((step for step in reversed(fault["loc"]) if isinstance(step, str)), "")
    allowed = " from {:g} to {:g}".format(*RANGES[name]) if name in RANGES else ""
    if kind == "extra_forbidden":
        return _unknown_key(model, fault["loc"])
    if found is Repeated.KEY:
        return "is a repeated key; give it once"
    if kind == "missing":
        return f"is required, with a value{allowed}" if allowed else "is required"
    if kind == "value_error":
        return str(context["error"])
    if kind == "finite_number":
        return f"must be a finite number{allowed}, not NaN or infinity"
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}{allowed * (kind == 'float_type')}, not {_JSON_TYPES[type(found)]}"
    if kind in ("too_short", "too_long"):
        bound = f"at least {context['min_length']}" if kind == "too_short" else f"at most {context['max_length']}"
        return f"must hold {'exactly 2' if name == 'names' else bound} entries; found {len(found)}"
    if kind in ("greater_than_equal", "less_than_equal") and allowed:
        value = float(found)
        low, high = RANGES[name]
        # Just past the end of its range, a decimal is no percentage.
        percent = name in _DECIMALS and abs(value) > max(0.5, 1.01 * min(high, 1)) and low <= value / 100 <= high
        hint = f". It is a decimal: {value:g}% is {value / 100:g}" if percent else ""
        return f"must be{allowed}; found {value:.10g}{hint}"
    return fault["msg"].replace("Input should", "must").replace("String should", "must")


def _unknown_key(model: type[BaseModel], path: Path) -> str:
    for step in path[:-1]:
        if isinstance(step, str):
            model = _model_in(model.model_fields[step].annotation) or model
    known = list(model.model_fields)
    key = str(path[-1])[:_MAX_KEY].lower()
    if key == "correlation" and len(path) == 1 and "names" in known and key not in known:
        return "is not a known key here, since it is what this route finds; leave it out"
    if key in _UNSUPPORTED and not ("upfront" in key and "points_upfront" in known):
        return f"is not supported: {_UNSUPPORTED[key]}"
    plain = key.replace("_", "").replace(" ", "").replace("-", "")
    nearest = (
        [name for name in known if name.replace("_", "") == plain]
        or get_close_matches(key, known, n=1, cutoff=0.8)
        or [name for name in known if len(key) > 2 and (name.startswith(key) or name.endswith(f"_{key}"))]
        or [name for name in _SYNONYMS.get(key, ()) if name in known]
    )
    if nearest:
        return f"is not a known key; the nearest is {nearest[0]}"
    return f"is not a known key; here they are {', '.join(known)}"


def _model_in(annotation: Any) -> type[BaseModel] | None:
    """The model inside an annotation like `list[Quote] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
