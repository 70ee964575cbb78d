"""Which trades net together, and under which agreement."""

from collections import Counter, defaultdict
from difflib import get_close_matches

from app.books.errors import listed, quoted
from app.books.model import Agreement, BookWarning, NettingSet, Trade
from app.books.reading.cells import name_key
from app.books.reading.names import Names
from app.books.reading.units import distinct_currencies

_MOST_COMPARED = 200


def group(
    trades: list[Trade], agreements: list[Agreement], names: Names, currency: str, notes: list[str]
) -> list[NettingSet]:
    """Each counterparty's trades are one set, unless the tables say otherwise. Sets follow their first trades."""
    by_key: dict[tuple[str, str], list[Agreement]] = defaultdict(list)
    for agreement in agreements:
        by_key[_key(names.spelling(agreement.counterparty), agreement.netting_set)].append(agreement)
    # Where only the agreements name a counterparty's one set, its trades fall under it.
    traded = {_key(trade.counterparty, trade.netting_set) for trade in trades}
    counts = Counter(party for party, _ in {*by_key, *traded})
    bare = traded - by_key.keys()
    for party, name in list(by_key):
        if name and counts[party] == 2 and (party, "") in bare and (party, name) not in traded:
            by_key[party, ""] = by_key.pop((party, name))
    sets: dict[tuple[str, str, int], NettingSet] = {}
    used = set()
    for index, trade in enumerate(trades):
        party, name = _key(trade.counterparty, trade.netting_set)
        # A set's own row comes before its counterparty's.
        key = next((key for key in ((party, name), ("", name or party), (party, "")) if key in by_key), None)
        used.add(key)
        rows = by_key[key] if key else []
        alone = not trade.nets or any(not row.nets and not row.error for row in rows)
        if (party, name, index if alone else -1) not in sets:
            label = f"{trade.id} alone" if alone else trade.netting_set or trade.counterparty
            sets[party, name, index if alone else -1] = _new_set(trade, label, rows, currency, alone=alone)
        found = sets[party, name, index if alone else -1]
        found.members.append(index)
        trade.netting_set = found.name

    idle = [rows[0] for key, rows in by_key.items() if key not in used]
    _warn_of_stray_rows(list(sets.values()), trades)
    for found in sets.values():
        _warn_of_unused_columns(found, [trades[index] for index in found.members])
    _warn_of_stray_agreements(list(sets.values()), idle, names)
    if idle:
        unused = [" ".join(filter(None, (row.counterparty, row.netting_set))) for row in idle]
        notes.append(f"Agreements that no trade falls under are not used: {listed(unused)}.")
    return list(sets.values())


def _key(counterparty: str, netting_set: str) -> tuple[str, str]:
    """A counterparty's usual set has no name, or the counterparty's."""
    party, name = name_key(counterparty), name_key(netting_set)
    return party, "" if name == party else name


def _new_set(trade: Trade, name: str, rows: list[Agreement], currency: str, *, alone: bool) -> NettingSet:
    found = NettingSet(counterparty=trade.counterparty, name=name, members=[])
    if not rows:
        return found
    found.agreement = first = rows[0]
    found.warnings += first.warnings
    found.error = next((row.error for row in rows if row.error), None)
    if rival := next((row for row in rows if (row.nets, row.collateral) != (first.nets, first.collateral)), None):
        found.error = found.error or f"{first.place} and {rival.place} give it different terms; keep one"
    if len(distinct_currencies([currency, first.currency])) > 1:
        found.error = f"{first.place}: the amounts are in {first.currency}, and the trades in {currency}; convert them"
    if alone and first.collateral:
        found.error = f"{trade.place}: the trade does not net, but falls under the collateral of {first.place}"
    return found


def _warn_of_unused_columns(found: NettingSet, members: list[Trade]) -> None:
    """The trades' own table may say that they fall under different agreements, or give an agreement's terms."""
    seen: dict[str, str] = {}
    doubts: dict[str, str] = {}
    for trade in members:
        for kind, text, column in trade.remarks_on("agreement", "term"):
            if kind == "agreement" and name_key(seen.setdefault(column, text)) != name_key(text):
                fix = "if they do not net, give each a netting set"
                message = f"its trades differ here ({quoted(seen[column])}, {quoted(text)}) but are netted; {fix}"
            elif kind == "term" and not found.agreement:
                message = "is not used, so the set has no collateral; give its terms in a table of agreements"
            else:
                continue
            doubts.setdefault(column, f"{trade.place}, {column}: {message}")
    found.warnings += [BookWarning("unused_column", message) for message in doubts.values()]


def _warn_of_stray_rows(sets: list[NettingSet], trades: list[Trade]) -> None:
    """A trade that was meant for a set, but does not name it rightly, would be missing from its total."""
    strays = [trade for trade in trades if trade.stray]
    good = {trade.counterparty for trade in trades if not trade.error}
    lost = {name_key(trade.counterparty)[:60]: trade for trade in trades if trade.counterparty not in good}
    suspects = dict.fromkeys(good, strays[0]) if strays else {}
    for party in sorted(good)[:_MOST_COMPARED] if lost and not strays else ():
        for key in get_close_matches(name_key(party)[:60], list(lost)[:_MOST_COMPARED], n=1, cutoff=0.75):
            suspects[party] = lost[key]
    for found in sets:
        if trade := suspects.get(found.counterparty):
            found.warnings.append(BookWarning("stray_row", f"{trade.place} failed, and may belong to this set"))


def _warn_of_stray_agreements(sets: list[NettingSet], idle: list[Agreement], names: Names) -> None:
    """An agreement whose name is misspelt would leave its set without collateral."""
    unknown = next((row for row in idle if not names.knows(row.counterparty)), None)
    by_party = {name_key(names.spelling(row.counterparty)): row for row in idle}
    for found in sets:
        if not found.agreement and (row := by_party.get(name_key(found.counterparty), unknown)):
            name = quoted(row.netting_set or row.counterparty)
            message = f"is priced with no agreement, while {name} in {row.place} matches no trade"
            found.warnings.append(BookWarning("stray_agreement", message))
