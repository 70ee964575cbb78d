"""The short tables that a terminal shows: CVA by counterparty and by trade, the largest hedges, and the scenarios."""

from collections.abc import Sequence

from app.books.pricing.totals import add_up
from app.books.results import BookResults, BookTotal
from app.books.risk_results import BookNameHedge
from app.books.writing.columns import hedges_by_counterparty, hedges_in_words
from app.books.writing.listing import Listing, Row

_MOST_COUNTERPARTIES, _MOST_TRADES, _MOST_SCENARIOS = 40, 20, 20
_MOST_HEDGED_COUNTERPARTIES, _MOST_HEDGES_EACH, _MOST_HEDGED_NAMES = 6, 3, 8
_TOTALS = {
    "risk_free": "Risk-free",
    "standalone_cva": "Standalone",
    "cva": "CVA",
    "standard_error": "Std err",
    "dva": "DVA",
    "pfe": "Peak PFE",
}
_PROTECTION = "Protection to trade"


class Listings:
    def __init__(self, results: BookResults) -> None:
        self._results = results
        self._currency = f", in {results.currency}" if results.currency else ""
        largest = max((trade.notional or 0 for trade in results.trades), default=0)
        self._digits = 0 if largest >= 1e5 or not largest else 2 if largest >= 1e3 else 6

    def _money(self, value: float | None, sign: str = "", more_digits: int = 0) -> str:
        return "" if value is None else f"{value:{sign}z,.{self._digits + more_digits}f}"

    def counterparties(self, *, with_dva: bool) -> Listing:
        results = self._results
        columns = {key: title for key, title in _TOTALS.items() if key != "dva" or with_dva}

        def row(total: BookTotal, style: str = "") -> Row:
            cells = {key: self._money(getattr(total, key)) for key in columns}
            if total.error:
                cells |= {"risk_free": "incomplete", "standalone_cva": f"{total.missing_trades:,} missing"}
                cells["cva"] = "" if total.partial_cva is None else f"*{self._money(total.partial_cva)}"
            elif total.defaulted:
                cells["standalone_cva"] = "defaulted"
            name = total.counterparty or "(no name)"
            return Row((name, f"{total.trades:,}", *cells.values()), "red" if total.error else style)

        ranked = sorted(results.counterparties, key=lambda total: (not total.error, -(total.cva or 0)))
        rows = [row(total) for total in ranked[:_MOST_COUNTERPARTIES]]
        if others := ranked[_MOST_COUNTERPARTIES:]:
            rows.append(row(add_up(f"{len(others):,} more", others)))
        rows += [row(results.total, "bold")] if len(ranked) > 1 else []
        notes = ["CVA is after netting and collateral; Standalone is the sum of the trades' own."]
        if results.total.partial_cva is not None:
            notes.append("* Without the missing trades. The whole CVA may be larger or smaller.")
        headings = ("Counterparty", "Trades", *columns.values())
        return Listing(f"CVA by counterparty{self._currency}", headings, rows, notes, optional=("Peak PFE", "Trades"))

    def trades(self) -> Listing:
        """The last ones, since a trade that is being tried is added at the end."""
        trades = self._results.trades
        rows = [
            Row((t.id, *map(self._money, (t.risk_free, t.cva, t.allocated_cva)), self._money(t.incremental_cva, "+")))
            for t in trades[-_MOST_TRADES:]
        ]
        notes = ["Allocated CVAs add up to their set's. Incremental is what a trade adds to it."]
        if len(trades) > len(rows):
            notes.append(f"These are the last {len(rows)} of {len(trades):,}, which --out lists.")
        headings = ("Trade", "Risk-free", "Standalone", "Allocated", "Incremental")
        return Listing(f"CVA by trade{self._currency}", headings, rows, notes, optional=("Risk-free",))

    def hedges_by_counterparty(self) -> Listing:
        rows = []
        for party, hedges in hedges_by_counterparty(self._results.hedges)[:_MOST_HEDGED_COUNTERPARTIES]:
            rows.append(Row((party, "", "", ""), "bold"))
            rows += [
                Row((f"  {curve.name}", *self._cs01(curve), hedges_in_words(curve, hedges)))
                for curve in _curves(hedges)[:_MOST_HEDGES_EACH]
            ]
        headings = ("Counterparty, name", "CVA CS01", "Std err", _PROTECTION)
        return Listing(f"Largest hedges by counterparty{self._currency}", headings, rows, ends_in_words=True)

    def hedges_by_name(self, *, only: str | None) -> Listing:
        hedges = self._results.hedges_by_name
        rows = [
            Row(
                (
                    curve.name,
                    *self._cs01(curve),
                    self._money(curve.cva_jump_to_default, "+"),
                    hedges_in_words(curve, hedges),
                )
            )
            for curve in _curves(hedges)[:_MOST_HEDGED_NAMES]
        ]
        notes = (
            "CVA CS01 is the CVA's change, after netting and collateral, for 1 bp on all of",
            "a name's quotes. On default is its change if the name fails now. The trades",
            "hedge the quotes that matter most, and work together; --out lists them all.",
        )
        title = f"Largest hedges by name, {f'with {only}' if only else 'over the whole book'}{self._currency}"
        headings = ("Name", "CVA CS01", "Std err", "On default", _PROTECTION)
        return Listing(title, headings, rows, notes, ends_in_words=True)

    def _cs01(self, curve: BookNameHedge) -> tuple[str, str]:
        return self._money(curve.cva_cs01, "+", 1), self._money(curve.standard_error, "", 1)

    def scenarios(self) -> Listing:
        today, totals = self._results.total, self._results.scenario_totals
        rows = [Row(("Today", self._money(today.risk_free), self._money(today.cva), "", ""))] if not today.error else []
        for total in totals[:_MOST_SCENARIOS]:
            if total.error:
                change = "" if total.partial_cva_change is None else f"*{self._money(total.partial_cva_change, '+')}"
                sets = "set" if total.missing_sets == 1 else "sets"
                rows.append(
                    Row((total.scenario, "incomplete", f"{total.missing_sets:,} {sets} missing", change, ""), "red")
                )
            else:
                share = f"{(total.cva_change or 0) / today.cva:+z,.1%}" if today.cva else ""
                figures = self._money(total.risk_free), self._money(total.cva), self._money(total.cva_change, "+")
                rows.append(Row((total.scenario, *figures, share)))
        notes = ["* Without the missing netting sets."] * any(each.partial_cva_change is not None for each in totals)
        if len(totals) > _MOST_SCENARIOS:
            notes.append(f"There are {len(totals) - _MOST_SCENARIOS:,} more, which --out lists.")
        return Listing(
            f"Scenarios{self._currency}", ("Scenario", "Risk-free", "CVA", "CVA change", "In %"), rows, notes
        )


def _curves(hedges: Sequence[BookNameHedge]) -> list[BookNameHedge]:
    return [hedge for hedge in hedges if hedge.quote is None]
