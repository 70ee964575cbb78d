"""Which calls a book needs, and in what order."""

from collections.abc import Iterator, Sequence

from app.books.model import Book, NettingSet, Trade
from app.books.pricing import scenarios, spreads
from app.books.pricing.replies import Request
from app.books.pricing.requests import SET_RISK, Requests
from app.books.pricing.sending import Answers, Call, Plan
from app.books.pricing.set_rows import set_obstacle
from app.books.pricing.trade_rows import trade_obstacle

_CALLS_PER_CHUNK = 32
# A call that costs more than this many prices goes out by itself.
_HEAVY = 10


def make_plan(book: Book, answers: Answers | None = None) -> Plan:
    """The calls that `answers` lacks.

    A trade is taken to be good until its answer says otherwise, and its set is then asked for again without it.
    The largest calls go first, so that the workers finish together. Trades follow by reference: a worker then fits
    each reference for a run of trades, and keeps the few counterparties.
    """
    known = answers or {}
    calls: dict[bytes, Call] = {}
    for request in _needed(book, known):
        if (key := request.call.key()) not in known:
            calls.setdefault(key, request.call)
    heavy = sorted((call for call in calls.values() if call.weight >= _HEAVY), key=lambda call: -call.weight)
    light = [call for call in calls.values() if call.weight < _HEAVY]
    batches = [light[start : start + _CALLS_PER_CHUNK] for start in range(0, len(light), _CALLS_PER_CHUNK)]
    chunks = [*([call] for call in heavy), *batches]
    to_come = len(book.netting_sets) * (1 + len(book.scenarios)) + len(book.trades) // _CALLS_PER_CHUNK
    return Plan(chunks, max(len(chunks), to_come) if chunks else 0)


def _needed(book: Book, answers: Answers) -> Iterator[Request]:
    upfronts = spreads.proxy_requests(Requests(book))
    yield from upfronts
    if _are_answered(upfronts, answers):
        yield from _for_book(spreads.with_proxies(Requests(book), answers), answers)


def _are_answered(requests: Sequence[Request], answers: Answers) -> bool:
    return all(request.call.key() in answers for request in requests)


def _for_book(requests: Requests, answers: Answers) -> Iterator[Request]:
    book, good = requests.book, set()
    for index, trade in sorted(enumerate(book.trades), key=lambda row: (row[1].reference, row[1].counterparty)):
        if trade_obstacle(requests, trade):
            continue
        alone = requests.for_trade(trade).values()
        yield from alone
        if book.options.risk and not requests.is_defaulted(trade):
            yield requests.for_trade_risk(trade)
        if not any(request.has_failed(answers) for request in alone):
            good.add(index)

    whole = []
    for found in book.netting_sets:
        trades = [book.trades[index] for index in found.members if index in good]
        if not trades or set_obstacle(requests, found, trades):
            continue
        yield from _for_figures(requests, found, trades)
        if len(trades) < len(found.members):
            continue
        whole.append(found)
        if not requests.is_defaulted(trades[0]):
            yield requests.for_set(found, trades)
            yield from [requests.for_set(found, trades, SET_RISK)] if book.options.risk else []

    for scenario in (scenario for scenario in scenarios.within_limit(book) if not scenario.error):
        upfronts = spreads.upfront_requests(requests, scenarios.moving_curves(book, scenario))
        yield from upfronts
        if _are_answered(upfronts, answers):
            moved = Requests(scenarios.moved_book(requests, scenario, answers))
            for found in whole:
                trades = [moved.book.trades[index] for index in found.members]
                yield from [] if set_obstacle(moved, found, trades) else _for_figures(moved, found, trades)


def _for_figures(requests: Requests, found: NettingSet, trades: Sequence[Trade]) -> list[Request]:
    """What `set_figures` reads."""
    if requests.is_netted(found, trades):
        return [requests.for_set(found, trades)]
    return [request for trade in trades for request in requests.for_trade(trade).values()]
