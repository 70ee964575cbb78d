"""The names that are simulated together, and their correlations."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from app.books.errors import quoted
from app.books.model import Book, BookWarning, Curve, Json, Trade

MAX_NAMES, MAX_TRADES = 1000, 2000
#: Between two curves of one name, which the model takes for two names.
SAME_NAME = 0.95


def with_counterparty(book: Book, trade: Trade) -> float | None:
    """The correlation of a trade's reference with its counterparty: its own, their sector's, or else the book's."""
    if trade.correlation is not None:
        return trade.correlation
    first, second = (book.curves.get(label) for label in (trade.counterparty, trade.reference))
    shared = first and second and first.sector and first.sector == second.sector
    if shared and book.options.sector_correlation is not None:
        return book.options.sector_correlation
    return book.options.correlation


class SetNames:
    """Those of some trades with one counterparty. All is sorted, so that no order of the rows changes a request."""

    def __init__(self, book: Book, trades: Sequence[Trade], own: Curve | None) -> None:
        self._book, self._count = book, len(trades)
        self.counterparty, self.own = book.curves[trades[0].counterparty], own
        self.parties = [self.counterparty, *([own] if own else [])]
        ordered = sorted(trades, key=lambda trade: (trade.reference, trade.id))
        self.trades = [trade for trade in ordered if not book.curves[trade.reference].defaulted]
        #: The trades on names that have defaulted.
        self.payments = [trade for trade in ordered if book.curves[trade.reference].defaulted]
        traded = [book.curves[label] for label in dict.fromkeys(trade.reference for trade in self.trades)]
        self.indices = [curve for curve in traded if curve.index]
        labels = {label for curve in traded for label in (curve.index.constituents if curve.index else [curve.name])}
        #: The book's label of each reference, by its label in the request.
        self.in_book = {self.label(label): label for label in sorted(labels)}
        self.references = [self._reference(label, book.curves[known]) for label, known in self.in_book.items()]

    def label(self, constituent: str) -> str:
        """A party cannot be a reference, so its part in an index is a second curve of the same name."""
        is_party = any(constituent == party.name for party in self.parties)
        return f"{constituent[:240]} (in an index)" if is_party else constituent

    @staticmethod
    def _reference(label: str, curve: Curve) -> Curve:
        return curve if label == curve.name else replace(curve, name=label, firm=curve.firm or curve.name)

    @property
    def curves(self) -> list[Curve]:
        return [*self.parties, *self.references, *self.indices]

    @property
    def size(self) -> int:
        """How many references there are, with those of the indices."""
        return len(self.references) + sum(curve.index.size or 0 for curve in self.indices if curve.index)

    def obstacle(self) -> str | None:
        """Why they cannot be sent."""
        error = next((curve.error for curve in self.curves if curve.error), None)
        if error or self.counterparty.defaulted:
            return error
        for count, most, noun in ((self.size, MAX_NAMES, "names"), (self._count, MAX_TRADES, "trades")):
            if count > most:
                return (
                    f"has {count:,} {noun}, and a netting set may have {most:,}. To net its trades in parts, "
                    "add a netting set column"
                )
        first: dict[str, Trade] = {}
        for trade in self.trades:
            other = first.setdefault(trade.reference, trade)
            if (before := with_counterparty(self._book, other)) != (now := with_counterparty(self._book, trade)):
                return (
                    f"{quoted(trade.reference)} has the correlation {before} in {other.place} and {now} in "
                    f"{trade.place}; two names have one correlation"
                )
        if self._book.options.correlation is None and self.size + len(self.parties) > 2:
            return "give --correlation too: a trade's own is with the counterparty, and all other pairs need one"
        return None

    def correlations(self) -> Json:
        """The request's fields for them."""
        options = self._book.options
        given = {trade.reference: trade.correlation for trade in self.trades if trade.correlation is not None}
        usual = next(iter(given.values()), 0.0) if options.correlation is None else options.correlation
        by_sector = options.sector_correlation is not None
        pairs = {(self.counterparty.name, label): rho for label, rho in given.items() if rho != usual or by_sector}
        pairs |= {(a.name, b.name): SAME_NAME for curves in self._of_one_name() for a, b in combinations(curves, 2)}
        fields: Json = {"correlation": usual}
        if by_sector:
            fields["sector_correlation"] = options.sector_correlation
        if pairs:
            fields["correlations"] = [{"names": pair, "correlation": rho} for pair, rho in sorted(pairs.items())]
        return fields

    def warnings(self) -> list[BookWarning]:
        return [
            BookWarning(
                "two_curves",
                f"{' and '.join(curve.name for curve in curves)} are curves of one name ({curves[-1].place}). They "
                f"are priced as separate names with a correlation of {SAME_NAME}, so one may default alone",
            )
            for curves in self._of_one_name()
        ]

    def _of_one_name(self) -> list[list[Curve]]:
        by_firm: dict[str, list[Curve]] = defaultdict(list)
        for curve in (*self.parties, *self.references):
            by_firm[curve.firm or curve.name].append(curve)
        return [curves for curves in by_firm.values() if len(curves) > 1]
