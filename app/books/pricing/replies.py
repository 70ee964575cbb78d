"""A request's answer in the book's terms: each fault and warning goes by its field's path to a file, row and column."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from app.books.files.cells import tidy
from app.books.model import BookWarning, Curve, Json, Market, Point, Trade
from app.books.pricing.sending import Answers, Call

_STEP = re.compile(r"(\w+)(?:\[([0-9]+)\])?")
_POINT = re.compile(r"(?:credit|discount)_curve\[([0-9]+)\]")
_ROLES = {"spread_bp": "coupon", "maturity_date": "maturity", "tenor": "maturity"}
_OPTIONS = {"valuation_date": "--date", "interest_rate": "--rate"} | {
    field: f"--{field.replace('_', '-')}" for field in ("roll", "rate_convention", "seed", "relative_error")
}
_MOST_FAULTS = 3

Step = tuple[str, int | None]


class Sources(NamedTuple):
    """Where a request's fields came from."""

    #: That of its own rates.
    market: Market
    #: By field; one that is no list has one entry.
    parts: Mapping[str, Sequence[Curve | Trade | Market]]
    #: For a fault of the whole request.
    place: str = ""
    #: The place of its collateral.
    terms: str = ""


class Reply(NamedTuple):
    #: Empty if there is an error.
    result: Json
    error: str | None = None
    warnings: tuple[BookWarning, ...] = ()


class Request(NamedTuple):
    call: Call
    sources: Sources
    #: What its answer's money is multiplied by.
    scale: float = 1.0

    def has_failed(self, answers: Answers) -> bool:
        answer = answers.get(self.call.key())
        return answer is not None and answer.failed

    def reply(self, answers: Answers, *, unused: str | None = None) -> Reply:
        """Warnings about the field `unused` are dropped."""
        answer = answers[self.call.key()]
        found = json.loads(answer.body)
        if answer.failed:
            faults = found["errors"][:_MOST_FAULTS] or [{"field": "", "message": found["detail"]}]
            return Reply({}, "; ".join(_describe(fault, self.sources) for fault in faults))
        notices = [notice for notice in found["warnings"] if notice["field"] != unused]
        return Reply(found, None, tuple(BookWarning(tidy(n["code"]), _describe(n, self.sources)) for n in notices))


def distinct(*groups: Iterable[BookWarning]) -> tuple[BookWarning, ...]:
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def term(point: Point) -> str:
    """Its tenor or its date."""
    return next(str(point.values[key]) for key in ("tenor", "maturity_date", "date", "years") if key in point.values)


def _describe(fault: Json, sources: Sources) -> str:
    steps: list[Step] = [(key, int(index) if index else None) for key, index in _STEP.findall(fault["field"])]
    first, second = [*steps, ("", None), ("", None)][:2]
    (key, index), message = first, str(fault["message"])
    listed = sources.parts.get(key, ())
    whole_list = index is None and key in ("references", "indices", "trades", "payments", "foreign")
    part = listed[index or 0] if (index or 0) < len(listed) and not whole_list else None
    if isinstance(part, Curve):
        place, message = _in_curve(part, second, message)
    elif isinstance(part, Trade):
        column = part.columns.get(_ROLES.get(second[0], second[0]))
        place = f"{part.place}, {column}" if column else part.place
    elif key == "collateral":
        place, message = sources.terms, f"{second[0]} {message}"
    elif key in ("correlation", "correlations", "sector_correlation"):
        place, message = sources.place, _about_correlation(first, message)
    else:
        place, message = _in_market(part, second, message) if part else _in_market(sources.market, first, message)
    place = place or sources.place
    return tidy(f"{place}: {message}" if place else message)


def _in_curve(curve: Curve, step: Step, message: str) -> tuple[str, str]:
    field, index = step
    place = _place(curve.points, index) if field == "credit_curve" else ""
    about = ", recovery" if field == "recovery_rate" else f", {field}" if field in ("size", "factor") else ""
    return place or curve.place, f"{curve.name}{about}: {_by_term(message, curve.points, 'quote')}"


def _in_market(market: Market, step: Step, message: str) -> tuple[str, str]:
    field, index = step
    if field == "discount_curve":
        whole = f"the {market.currency} rates" if market.currency else "the rates"
        return _place(market.rates, index) or whole, _by_term(message, market.rates, "rate")
    return ({"holidays": market.holidays_place, "fx_rate": market.fx_place} | _OPTIONS).get(field, ""), message


def _about_correlation(step: Step, message: str) -> str:
    if step == ("correlations", None):
        return f"--correlation, with those of single pairs (a trade's own, or two curves of a name), {message}"
    return f"{step[0].removesuffix('s').replace('_', ' ')}: {message}"


def _place(points: Sequence[Point], index: int | None) -> str:
    return points[index].place if index is not None and index < len(points) else ""


def _by_term(message: str, points: Sequence[Point], noun: str) -> str:
    """A path like credit_curve[2] means nothing to a reader of tables."""

    def named(found: re.Match[str]) -> str:
        return "".join(f"the {term(point)} {noun}" for point in points[int(found[1]) :][:1])

    # Where the message gives the term beside the path, it would stand twice.
    return re.sub(rf"(the \S+ {noun}), \1,?", r"\1", _POINT.sub(named, message))
