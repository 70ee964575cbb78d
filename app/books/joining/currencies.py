"""The book's currency, each trade's own, and the exchange rates between them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from app.books.errors import BookError, Fault, listed, quoted
from app.books.files.units import SHARED_SIGNS, distinct_currencies
from app.books.model import BookWarning, Trade
from app.books.tables.lists import ExchangeRate

# Two quotes of one pair, one of them the other way round, may be rounded this far apart.
_ROUNDING = 1e-3
_MOST_STEPS = 4


class Currencies(NamedTuple):
    #: That of the results; empty if nothing names one.
    book: str
    #: That of whatever names none.
    usual: str
    #: Those of the trades, the commonest first.
    traded: list[str]

    @property
    def are_several(self) -> bool:
        return len({self.book, *self.traded}) > 1


def stood_for(sign: str, known: Iterable[str]) -> str:
    """A sign like $ is the one known currency that has it; otherwise it stays a currency of its own."""
    fitting = SHARED_SIGNS.get(sign, set()).intersection(known)
    return fitting.pop() if len(fitting) == 1 else sign


def choose_currencies(
    trades: Sequence[Trade],
    given: str | None,
    of_rates: Mapping[str, str],
    pairs: Sequence[ExchangeRate],
    notes: list[str],
    warnings: list[BookWarning],
) -> Currencies:
    """Also gives every trade its currency. `of_rates` holds the place of each currency's rates."""
    good = [trade for trade in trades if not trade.error] or trades
    counts = Counter(trade.currency for trade in good)
    known = {*counts, given or "", *of_rates, *(code for rate in pairs for code in rate.pair)}
    signs = {sign: stood_for(stood_for(sign, counts), known) for sign in SHARED_SIGNS}
    counts = Counter(signs.get(trade.currency, trade.currency) for trade in good if trade.currency)
    traded = [code for code, _ in counts.most_common()]
    named = traded or distinct_currencies(of_rates)
    places = {**of_rates, **{trade.currency: trade.place for trade in reversed(good)}}
    book = given or (_most_quoted(named, places, pairs, notes) if len(named) > 1 else "".join(named))
    usual = named[0] if len(named) == 1 or (traded and book not in traded) else book
    if (bare := [trade for trade in good if not trade.currency]) and (len({book, *named}) > 1 or (given and pairs)):
        message = (
            f"{len(bare):,} of the trades name no currency, and are taken to be in {usual}; give a Currency column, "
            f"or --set currency={usual}"
        )
        warnings.append(BookWarning("guess", f"{bare[0].place}: {message}"))
    for trade in trades:
        trade.currency = signs.get(trade.currency, trade.currency) or usual
    return Currencies(book, usual, list(dict.fromkeys([*traded, *([usual] if bare else [])])))


def _most_quoted(named: list[str], places: Mapping[str, str], pairs: Sequence[ExchangeRate], notes: list[str]) -> str:
    """The one that most exchange rates hold, and of those the one that they are quoted in."""
    if not pairs:
        each = "; ".join(f"{quoted(code)} ({places.get(code, 'by its sign')})" for code in named[:6])
        message = (
            f"the book is in {len(named)} currencies: {each}. Give --currency for that of the results, and a table "
            "headed Pair, Rate with a row like EURUSD, 1.08 for each of the others"
        )
        raise BookError("currency", message, Fault.MISSING_OPTION)
    held, quoted_in = Counter(code for rate in pairs for code in rate.pair), Counter(rate.pair[1] for rate in pairs)
    book = max(sorted(named), key=lambda code: (held[code], quoted_in[code]))
    notes.append(f"The results are in {book}, as the exchange rates are; --currency sets another.")
    return book


class Spot:
    """What each currency costs in the book's, by the fewest crosses."""

    def __init__(self, pairs: Sequence[ExchangeRate], book: str) -> None:
        self._book = book
        links: dict[str, dict[str, ExchangeRate]] = defaultdict(dict)
        for given in pairs:
            first, second = given.pair
            links[first][second] = links[second][first] = _agreed(links[first].get(second, given), given)
        self._found: dict[str, tuple[float | BookError, str]] = {book: (1.0, "")}
        reached = [(book, 0)]
        for code, steps in reached:
            price, place = self._found[code]
            for other_code, link in links[code].items() if steps < _MOST_STEPS else ():
                if other_code not in self._found:
                    reached.append((other_code, steps + 1))
                    places = listed([*filter(None, [place]), link.place], 2)
                    self._found[other_code] = _crossed(price, link, other_code), places

    def rate(self, currency: str) -> tuple[float, str]:
        """With its place. Raises BookError."""
        if currency not in self._found:
            fix = f"give a table headed Pair, Rate with a row for {currency}{self._book}"
            raise BookError("", f"there is no exchange rate between {currency} and {self._book}; {fix}")
        rate, place = self._found[currency]
        if isinstance(rate, BookError):
            raise BookError("", f"the exchange rate of {currency} cannot be used: {rate}")
        return rate, place


def _agreed(first: ExchangeRate, second: ExchangeRate) -> ExchangeRate:
    if isinstance(first.rate, BookError) or isinstance(second.rate, BookError):
        return first if isinstance(first.rate, BookError) else second
    if math.isclose(first.rate, second.rate if first.pair == second.pair else 1 / second.rate, rel_tol=_ROUNDING):
        return first
    return second._replace(rate=BookError(second.place, f"does not agree with {first.place}; keep one"))


def _crossed(price: float | BookError, link: ExchangeRate, code: str) -> float | BookError:
    if isinstance(price, BookError) or isinstance(link.rate, BookError):
        return price if isinstance(price, BookError) else link.rate
    return price * link.rate if link.pair[0] == code else price / link.rate
