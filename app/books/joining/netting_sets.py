"""Which trades net together, and under which agreement."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from difflib import get_close_matches

from app.books.errors import BookError, listed, quoted
from app.books.files.cells import name_key
from app.books.joining.currencies import Currencies, Spot, stood_for
from app.books.joining.names import Names
from app.books.model import TERMS, Agreement, BookWarning, NettingSet, Trade
from app.books.values.words import words_of

_MOST_COMPARED = 200
# A name that is made of these, of numbers, and of its counterparty's own words, says nothing else.
_PLAIN_WORDS = {"isda", "master", "agreement", "csa", "ns", "set", "netting", "main", "vm", "im", "cds"}
_DENIAL = re.compile(r"\b(no\b(?! [0-9])|not\b|non|un(?!i|[0-9]|\b)|without|gross|stand ?alone)|^(0|-1|n|na)$")

_Key = tuple[str, str]


def _key(counterparty: str, netting_set: str) -> _Key:
    """A counterparty's usual set has no name, or the counterparty's."""
    party, name = name_key(counterparty), name_key(netting_set)
    return party, "" if name == party else name


def _agree(first: Agreement, other: Agreement) -> bool:
    same_currency = first.currency == other.currency or not (first.currency and other.currency)
    return (first.nets, first.collateral) == (other.nets, other.collateral) and same_currency


class Grouping:
    def __init__(self, agreements: list[Agreement], names: Names, currencies: Currencies, spot: Spot) -> None:
        self._names, self._currencies, self._spot = names, currencies, spot
        self._by_key: dict[_Key, list[Agreement]] = defaultdict(list)
        for agreement in agreements:
            # A counterparty's usual set may be named by any of its spellings.
            name = agreement.netting_set if agreement.counterparty else self._spelling(agreement.netting_set)
            self._by_key[_key(self._spelling(agreement.counterparty), agreement.netting_set)].append(agreement)
            if name_key(name) != name_key(agreement.netting_set):
                self._by_key[_key("", name)].append(agreement)
        for rows in self._by_key.values():
            # A key's first row, and the first that has a fault or other terms, settle it.
            rows[1:] = [row for row in rows[1:] if row.error or not _agree(rows[0], row)][:1]
        self._shown = {agreement.currency for agreement in agreements} - {""}
        self.notes: list[str] = []
        self.warnings: list[BookWarning] = []

    def _spelling(self, name: str) -> str:
        return self._names.label(name) if self._names.knows(name) else name

    def group(self, trades: list[Trade]) -> list[NettingSet]:
        """Each counterparty's trades are one set, unless the tables say otherwise. Sets follow their first trades."""
        by_key = self._by_key
        # Where only the agreements name a counterparty's one set, its trades fall under it.
        traded = {_key(trade.counterparty, trade.netting_set) for trade in trades}
        counts = Counter(party for party, _ in {*by_key, *traded})
        bare = traded - by_key.keys()
        for party, name in list(by_key):
            if name and counts[party] == 2 and (party, "") in bare and (party, name) not in traded:
                by_key[party, ""] = by_key.pop((party, name))
        sets: dict[tuple[str, str, int], NettingSet] = {}
        covered: dict[_Key, list[NettingSet]] = defaultdict(list)
        apart = {key for key, rows in by_key.items() if any(not row.nets and not row.error for row in rows)}
        doubtful: list[Trade] = []
        for index, trade in enumerate(trades):
            party, name = _key(trade.counterparty, trade.netting_set)
            # A set's own row comes before its counterparty's.
            key = next((key for key in ((party, name), ("", name or party), (party, "")) if key in by_key), None)
            alone = not trade.nets or key in apart
            if not (found := sets.get((party, name, index if alone else -1))):
                label = f"{trade.id} alone" if alone else trade.netting_set or trade.counterparty
                found = sets[party, name, index if alone else -1] = NettingSet(
                    counterparty=trade.counterparty, name=label, members=[]
                )
                if key:
                    covered[key].append(found)
                    self._cover(found, by_key[key], trade, alone=alone)
                if name and not alone and not (key and key[1]) and not _is_plain_name(trade):
                    doubtful.append(replace(trade))
            found.members.append(index)
            trade.netting_set = found.name

        found_sets, used = list(sets.values()), {id(row) for key in covered for row in by_key[key]}
        idle = [rows[0] for rows in by_key.values() if id(rows[0]) not in used]
        _warn_of_stray_rows(found_sets, trades)
        self._warn_of_stray_agreements(found_sets, idle)
        self._warn_of_names(doubtful)
        self._warn_of_amounts(covered)
        if idle:
            unused = dict.fromkeys(" ".join(filter(None, (row.counterparty, row.netting_set))) for row in idle)
            self.notes.append(f"Agreements that no trade falls under are not used: {listed(list(unused))}.")
        return found_sets

    def _cover(self, found: NettingSet, rows: list[Agreement], trade: Trade, *, alone: bool) -> None:
        found.agreement = first = rows[0]
        found.warnings += first.warnings
        found.error = next((row.error for row in rows if row.error), None)
        for rival in rows[1:]:
            found.error = found.error or f"{first.place} and {rival.place} give it different terms; keep one"
        if alone and first.collateral:
            found.error = f"{trade.place}: the trade does not net, but falls under the collateral of {first.place}"
        try:
            found.agreement = self._converted(first)
        except BookError as error:
            found.error = found.error or f"{first.place}: the amounts are in {first.currency}, but {error.message}"

    def _converted(self, agreement: Agreement) -> Agreement:
        book, _, traded = self._currencies
        currency = stood_for(agreement.currency, [book, *traded]) or book
        if not book and len(self._shown) > 1 and currency:
            raise BookError("", f"others are in {listed(sorted(self._shown - {currency}))}; give --currency")
        if not book or not agreement.collateral or stood_for(book, [currency]) == currency:
            return agreement
        rate, _ = self._spot.rate(currency)
        terms = {
            term: amount * rate if amount and term != TERMS[0] else amount
            for term, amount in agreement.collateral.items()
        }
        return replace(agreement, collateral=terms, currency=book)

    def _warn(self, code: str, place: str, message: str) -> None:
        self.warnings.append(BookWarning(code, f"{place}: {message}"))

    def _warn_of_names(self, doubtful: list[Trade]) -> None:
        """Words in place of a netting set's name may well say that the trades are in none."""
        if doubtful:
            names = listed([quoted(name) for name in dict.fromkeys(trade.netting_set for trade in doubtful)])
            message = (
                f"{names} is taken for the name of a netting set, whose trades net with each other and with no others. "
                "If that is right, give it a row in a table of agreements, with Yes under Netting"
            )
            self._warn("guess", f"{doubtful[0].place}, {doubtful[0].columns['netting set']}", message)

    def _warn_of_amounts(self, covered: dict[_Key, list[NettingSet]]) -> None:
        bare = []
        for key, sets in covered.items():
            row = self._by_key[key][0]
            if any(amount for term, amount in (row.collateral or {}).items() if term != TERMS[0]):
                bare += [] if row.currency else [row]
                if len(sets) > 1:
                    names = listed(
                        [f"{found.counterparty} {found.name}" if not key[0] else found.name for found in sets]
                    )
                    message = f"each of the netting sets {names} gets these amounts in full; give each a row of its own"
                    self._warn("shared_amounts", row.place, message)
        if bare and self._currencies.are_several:
            message = (
                f"the amounts name no currency, and are taken to be in {self._currencies.book}; give a Currency column"
            )
            self._warn("guess", bare[0].place, message)

    def _warn_of_stray_agreements(self, sets: list[NettingSet], idle: list[Agreement]) -> None:
        """An agreement whose name is misspelt would leave its set without collateral."""
        unknown = next((row for row in idle if not self._names.knows(row.counterparty or row.netting_set)), None)
        by_party = {name_key(self._spelling(row.counterparty or row.netting_set)): row for row in idle}
        for found in sets:
            if not found.agreement and (row := by_party.get(name_key(found.counterparty), unknown)):
                name = quoted(row.netting_set or row.counterparty)
                message = f"is priced with no agreement, while {name} in {row.place} matches no trade"
                found.warnings.append(BookWarning("stray_agreement", message))
            elif (
                found.agreement
                and not found.agreement.netting_set
                and (row := by_party.get(name_key(found.counterparty)))
            ):
                message = (
                    f"is priced under {found.agreement.place}, while {quoted(row.netting_set)} in {row.place} matches "
                    "no trade"
                )
                found.warnings.append(BookWarning("stray_agreement", message))


def _is_plain_name(trade: Trade) -> bool:
    party, words = name_key(trade.counterparty), words_of(trade.netting_set)
    others = [word for word in words if word not in _PLAIN_WORDS and word not in words_of(party)]
    if _DENIAL.search(" ".join(word for word in words if word not in words_of(party))):
        return False
    return bool(re.search("[0-9]", trade.netting_set)) or all(
        len(word) < 3 or party.startswith(word) for word in others
    )


def _warn_of_stray_rows(sets: list[NettingSet], trades: list[Trade]) -> None:
    """A trade that was meant for a set, but does not name it rightly, would be missing from its total."""
    strays = [trade for trade in trades if trade.stray]
    good = {trade.counterparty for trade in trades if not trade.error}
    lost = {name_key(trade.counterparty)[:60]: trade for trade in trades if trade.counterparty not in good}
    suspects = dict.fromkeys(good, strays[0]) if strays else {}
    for party in sorted(good)[:_MOST_COMPARED] if lost and not strays else ():
        for key in get_close_matches(name_key(party)[:60], list(lost)[:_MOST_COMPARED], n=1, cutoff=0.75):
            suspects[party] = lost[key]
    # A row whose netting set cannot be read has failed in its counterparty's usual set, but may belong to any.
    unplaced = {trade.counterparty: trade for trade in trades if trade.unplaced}
    for found in sets:
        trade = suspects.get(found.counterparty) or unplaced.get(found.counterparty)
        if trade and not (trade.unplaced and trade.netting_set == found.name):
            found.warnings.append(BookWarning("stray_row", f"{trade.place} failed, and may belong to this set"))
