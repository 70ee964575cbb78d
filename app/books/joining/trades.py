"""Each trade against the rest of the book: the valuation date, its names, and the other trades' ids."""

from collections import defaultdict
from datetime import date, timedelta

from app.books.errors import BookError, listed, quoted
from app.books.files.cells import is_gap
from app.books.joining.indices import Indices
from app.books.joining.names import Names, Wish, comparable, offer
from app.books.model import BookWarning, Curve, Options, Trade
from app.books.tables.trades import TradeRow, dates_on
from app.books.values.dates import may_be_after
from app.books.values.vocabularies import SENIOR

NO_CORRELATION = (
    "give --correlation, or a correlation column in the trades. It is the correlation of two firms' values, for "
    "which that of their share prices is a usual proxy. There is no default: 0.3 to 0.5 is usual between a bank and "
    "a large company, and the CVA depends on it strongly, so try a range"
)
# A new trade takes effect a day or a few after today.
_NEW_TRADE = timedelta(days=7)
_MOST_WARNINGS = 5
_BELOW_SENIOR = ("subordinated", "junior")


def check_dates(row: TradeRow, today: date) -> None:
    """Finds whether the trade has ended, or cannot be priced as of today."""
    trade = row.trade
    if (maturity := trade.terms.get("maturity_date")) and maturity <= today.isoformat():
        trade.ended = (
            trade.ended
            or f"{row.place('maturity' if row.table.cell(row.row, 'maturity') else 'tenor')}: matured on {maturity}"
        )
    if trade.stray and not trade.terms:
        return
    try:
        for column, day in dates_on(row, "unwind date"):
            if isinstance(day, BookError):
                raise day
            if day <= today:
                trade.ended = trade.ended or f"{row.place(column)}: ended on {day}"
        _check_start(row, today)
    except BookError as error:
        trade.error = trade.error or str(error)


def _check_start(row: TradeRow, today: date) -> None:
    has_tenor = "tenor" in row.trade.terms
    for column, day in dates_on(row, "start date"):
        if isinstance(day, BookError):
            if has_tenor:
                raise BookError(
                    day.place, f"{day.message}. A tenor counts from today, so give an older trade's maturity date"
                )
            if may_be_after(column.cell(row.row), today + _NEW_TRADE):
                row.warn(
                    "guess",
                    column,
                    f"{quoted(column.cell(row.row))} is ambiguous, and the trade is taken to have begun",
                )
        elif day > today + _NEW_TRADE:
            raise BookError(
                row.place(column), f"{day} is after the valuation date, {today}; forward starts are not priced"
            )
        elif has_tenor and day < _last_roll(today):
            message = f"the trade began on {day}, but its tenor would count from {today}; give its maturity date"
            raise BookError(row.place(column), message)


def _last_roll(today: date) -> date:
    return max(
        day for year in (today.year - 1, today.year) for month in (3, 9) if (day := date(year, month, 20)) <= today
    )


def check_ids(trades: list[Trade]) -> None:
    by_id: dict[str, list[Trade]] = defaultdict(list)
    for trade in trades:
        by_id[trade.id].append(trade)
    for twins in (twins for id_, twins in by_id.items() if id_ and len(twins) > 1):
        for trade in twins:
            other = twins[trade is twins[0]]
            message = f"the id {quoted(trade.id)} is also that of {other.place}; a trade must appear once"
            trade.error = trade.error or f"{trade.place}, {trade.columns['id']}: {message}"


class Joiner:
    """Gives trades the labels of their curves."""

    def __init__(self, names: Names, indices: Indices, options: Options, today: date) -> None:
        self._names, self._indices, self._options, self._today = names, indices, options, today
        self.own = self._party(options.own, "--own") if options.own else None
        if self.own and self.own.defaulted:
            raise BookError("--own", f"{quoted(self.own.name)} has defaulted ({self.own.place})")

    def _party(self, name: str, place: str) -> Curve:
        if self._indices.is_index(self._names.usable(name, place)):
            raise BookError(
                place, f"{quoted(name)} is an index, and cannot be a party; give it a name of its own, with a Proxy"
            )
        return self._names.curve(name, place)

    def join(self, row: TradeRow) -> None:
        trade, names = row.trade, self._names
        party, name = trade.counterparty, trade.reference
        name = row.code[:6] if row.code and not names.knows(name) and names.knows(row.code[:6]) else name
        wish = Wish(row.code, row.tier, trade.currency, row.clause)
        trade.counterparty, trade.reference = names.label(party), names.label(name, wish)
        if trade.error:
            return
        try:
            curves = self._party(party, row.place("counterparty")), self._reference(row, name, wish)
            self._check_parties(row, *curves)
        except BookError as error:
            trade.error = str(error)
            return
        if (settled := curves[1].settlement_date) and settled <= self._today:
            trade.ended = f"{row.place('reference')}: {trade.reference} defaulted, and was settled on {settled}"
        for role, curve in zip(("counterparty", "reference"), curves, strict=True):
            trade.warnings += curve.warnings[:_MOST_WARNINGS]
            if curve.left_out:
                message = f"{curve.name} has no quote at {listed(curve.left_out)}, which is left out ({curve.place})"
                trade.warnings.append(BookWarning("tenor_left_out", message))
            # NA is a bank's ticker.
            if curve.name != "NA" and is_gap(curve.name):
                row.warn("guess", role, f"{quoted(curve.name)} looks like a missing value, but is taken for a name")

    def _reference(self, row: TradeRow, name: str, wish: Wish) -> Curve:
        place = row.place("reference")
        entry = self._names.usable(name, place, wish)
        if self._indices.is_index(entry):
            self._indices.settle(entry, place)
        elif entry.fact("factor") not in (None, 1):
            message = (
                f"{entry.curve.name} has a factor ({entry.place('factor')}), which is not used, since it is no index"
            )
            row.warn("unused_column", "reference", message)
        elif self._indices.may_be_index(entry):
            message = "looks like an index, but is priced as one firm; give its size under Names in the quotes, or 1"
            row.warn("guess", "reference", f"{quoted(name)} {message}")
        factor = entry.curve.index.factor if entry.curve.index else 1.0
        if row.factor not in (None, factor):
            raise BookError(
                row.place("factor"), f"is {row.factor:g}, but the factor of {entry.curve.name} is {factor:g}"
            )
        if factor != 1 and row.table["notional"].heading.key.startswith(("current", "remaining", "outstanding")):
            row.warn(
                "guess", "notional", f"is taken for the original notional, and multiplied by the factor {factor:g}"
            )
        if wish.tier or wish.code:
            self._check_curve(
                row, self._names.entry(name, place, wish).curve, offer(self._names.entry(name, place, wish))
            )
        return self._names.curve(name, place, wish)

    def _check_curve(self, row: TradeRow, curve: Curve, offered: Wish) -> None:
        """The name's only curve may not be the one that the trade asks for."""
        wanted, offered = comparable(Wish(row.code, row.tier)), comparable(offered)
        if wanted.tier and wanted.tier != (offered.tier or SENIOR):
            cell = quoted(row.table.cell(row.row, "tier") or row.tier)
            message = f"is {cell}, but the curve in {curve.place} " + (
                f"is {quoted(curve.tier)}" if curve.tier else "gives no tier"
            )
            tiers = {wanted.tier, offered.tier}
            if any(tier.startswith(SENIOR) for tier in tiers) and not tiers.isdisjoint(_BELOW_SENIOR):
                raise BookError(row.place("tier"), message)
            row.warn("guess", "tier", f"{message}, and is used all the same")
        if wanted.code and offered.code and wanted.code != offered.code:
            row.warn("guess", "RED code", f"is not that of the curve in {curve.place}, which is used all the same")

    def _check_parties(self, row: TradeRow, counterparty: Curve, reference: Curve) -> None:
        firms = [counterparty.firm, *([self.own.firm] if self.own else [])]
        if reference.firm in firms:
            raise BookError(row.place("reference"), f"{quoted(reference.name)} is a party to the trade")
        if self.own and counterparty.firm == self.own.firm:
            raise BookError(row.place("counterparty"), f"{quoted(self.own.name)} is the own name")
        for column in row.rivals:
            rival = str(column.cell(row.row))
            ours = {counterparty.name, reference.name, self.own and self.own.name}
            if self._names.knows(rival) and ours.isdisjoint({self._names.label(rival), *self._names.labels_of(rival)}):
                fix = f'give --column "{column.title}=reference" if it is, or --column "{column.title}=ignore"'
                raise BookError(row.place("reference"), f"{column.label} could be the reference too; {fix}")
        if row.trade.correlation is None and self._options.correlation is None:
            raise BookError(row.place("correlation"), NO_CORRELATION)
