"""The kinds of value that requests hold, and the loose forms that are read as meant."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict, WithJsonSchema

from app.engine import limits
from app.engine.errors import InputError
from app.engine.market import par_rates
from app.engine.market.schedule import rate_tenor, tenor_months
from app.engine.products.netting.terms import CURRENCY

MAX_TEXT = 256

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Exports write a day as its midnight. Any other time, or a zone other than UTC, leaves the day in doubt.
_DATE = re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2})([T ]00:00(:00([.]0{1,9})?)?(Z|[+-]00:?00)?)?")
_SIDES = {"buy": "buyer", "sell": "seller"}


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


def _number(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.strip() if len(value) < 64 else ""
    if _NUMBER.fullmatch(text):
        return float(text)
    if text.endswith("%") and _NUMBER.fullmatch(percent := text[:-1].strip().replace(",", ".")):
        raise ValueError(
            f"must be a plain number in the field's own unit, with no % sign: {percent}% is "
            f"{float(percent) / 100:.10g} as a decimal, or {float(percent) * 100:.10g} in basis points"
        )
    if "," in text:
        pointed = text.replace(",", ".")
        example = pointed if _NUMBER.fullmatch(pointed) and not re.search(r"[1-9][0-9]*,[0-9]{3}$", text) else "1250.5"
        raise ValueError(f"must be a number with a decimal point and no separators, like {example}")
    raise ValueError("must be a plain number, like 0.4")


def _whole(value: object) -> object:
    if isinstance(value, bool) or (isinstance(value, float) and not value.is_integer()):
        raise ValueError("must be a whole number, like 7")
    return value


def _date(value: object) -> date:
    if isinstance(value, str) and (match := _DATE.fullmatch(value.strip())):
        try:
            return date.fromisoformat(match[1])
        except ValueError:
            raise ValueError(f"must be a day of the calendar, as year-month-day; {match[1]} is not") from None
    raise ValueError('must be a date as year-month-day, like "2026-12-18", with no time but midnight')


def _tenor(read: Callable[[str], object]) -> BeforeValidator:
    def checked(value: object) -> str:
        text = value.strip().upper() if isinstance(value, str) else ""
        try:
            read(text)
        except InputError as error:
            raise ValueError(error.message) from None
        return text

    return BeforeValidator(checked)


def _upper(value: object) -> object:
    return value.strip().upper() if isinstance(value, str) else value


def _currency(value: object) -> object:
    if not (isinstance(code := _upper(value), str) and CURRENCY.fullmatch(code)):
        raise ValueError("must be a currency's three letters, like USD")
    return code


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _side(value: object) -> object:
    text = _lower(value)
    return _SIDES.get(text, text) if isinstance(text, str) else text


def within(name: str) -> Any:
    """The engine's range for a field."""
    low, high = limits.RANGES[name]
    return Field(ge=low, le=high)


# These go last in an annotation: constraints placed after a validator run in Python, and slowly.
LOOSELY = BeforeValidator(_number)
# Strict, so that a boolean is not a number.
Number = Annotated[float, Strict()]

Positive = Annotated[Number, Field(gt=0), LOOSELY]
Date = Annotated[date, BeforeValidator(_date)]
Tenor = Annotated[str, _tenor(tenor_months), WithJsonSchema({"type": "string", "pattern": "^([0-9]{1,3}[YyMm]){1,2}$"})]
RateTenor = Annotated[
    str,
    _tenor(rate_tenor),
    WithJsonSchema({"type": "string", "pattern": "^(([0-9]{1,3}[YyMm]){1,2}|[0-9]{1,2}[Ww])$"}),
]
RateConvention = Annotated[par_rates.RateConvention, BeforeValidator(_upper)]
Side = Annotated[Literal["buyer", "seller"], BeforeValidator(_side)]
Roll = Annotated[Literal["semiannual", "quarterly"], BeforeValidator(_lower)]
Text = Annotated[str, Field(max_length=MAX_TEXT)]

Notional = Annotated[Number, within("notional"), LOOSELY]
SpreadBp = Annotated[Number, within("spread_bp"), LOOSELY]
Points = Annotated[Number, within("points_upfront"), LOOSELY]
Price = Annotated[Number, within("price"), LOOSELY]
Maturity = Annotated[Number, within("maturity_years"), LOOSELY]
Horizon = Annotated[Number, within("horizons_years"), LOOSELY]
CurveYears = Annotated[Number, within("years"), LOOSELY]
Hazard = Annotated[Number, within("hazard_rate"), LOOSELY]
Survival = Annotated[Number, within("survival_probability"), LOOSELY]
Confidence = Annotated[Number, within("confidence"), LOOSELY]
Correlation = Annotated[Number, within("correlation"), LOOSELY]
Rate = Annotated[Number, within("interest_rate"), LOOSELY]
Recovery = Annotated[Number, within("recovery_rate"), LOOSELY]
Distance = Annotated[Number, within("distance_to_default"), LOOSELY]
Drift = Annotated[Number, within("drift"), LOOSELY]
Volatility = Annotated[Number, within("volatility"), LOOSELY]
Growth = Annotated[Number, within("payout_ratio"), LOOSELY]
MarginDays = Annotated[Number, within("margin_period_days"), LOOSELY]
Amount = Annotated[Number, within("threshold"), LOOSELY]
Money = Annotated[Number, within("amount"), LOOSELY]
FxRate = Annotated[Number, within("fx_rate"), LOOSELY]
Factor = Annotated[Number, within("factor"), LOOSELY]
Size = Annotated[int, within("size"), BeforeValidator(_whole)]
Currency = Annotated[str, BeforeValidator(_currency), WithJsonSchema({"type": "string", "pattern": "^[A-Za-z]{3}$"})]
RelativeError = Annotated[Number, within("relative_error"), LOOSELY]
Seed = Annotated[int, within("seed"), BeforeValidator(_whole)]
