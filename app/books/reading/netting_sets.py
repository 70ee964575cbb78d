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
    _warn_of_strays(list(sets.values()), trades, idle)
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
    found.error = next((row.error for row in rows if row.error), None)
    if rival := next((row for row in rows if (row.nets, row.collateral) != (first.nets, first.collateral)), None):
        found.error = found.error or f"{first.place} and {rival.place} give it different terms; keep one"
    if len(distinct_currencies([currency, first.currency])) > 1:
        found.error = f"{first.place}: the amounts are in {first.currency}, and the trades in {currency}; convert them"
    if alone and first.collateral:
        found.error = f"{trade.place}: the trade does not net, but falls under the collateral of {first.place}"
    return found


def _warn_of_strays(sets: list[NettingSet], trades: list[Trade], idle: list[Agreement]) -> None:
    """A row that was meant for a set, but does not name it rightly, would change its total unseen."""
    strays = [trade for trade in trades if trade.stray]
    priced = {trade.counterparty for trade in trades if not trade.error}
    unpriced = {name_key(trade.counterparty): trade for trade in trades if trade.counterparty not in priced}
    lost = {name_key(name): row for row in idle for name in (row.netting_set, row.counterparty) if name}
    for position, found in enumerate(sets):
        near = _near(found.counterparty, list(unpriced), 0.8) if position < _MOST_COMPARED else []
        for trade in [*strays, *(unpriced[key] for key in near)][:1]:
            if found.counterparty in priced:
                message = f"{trade.place} failed, and may belong to this set"
                found.warnings.append(BookWarning("stray_row", message))
        if not found.agreement and position < _MOST_COMPARED:
            for key in (_near(found.name, list(lost), 0.6) or _near(found.counterparty, list(lost), 0.6))[:1]:
                row = lost[key]
                message = f"has no agreement, while {row.place} ({quoted(row.netting_set or row.counterparty)})"
                found.warnings.append(BookWarning("stray_agreement", f"this set {message} matches no trade"))


def _near(name: str, keys: list[str], cutoff: float) -> list[str]:
    return get_close_matches(name_key(name), [key for key in keys[:_MOST_COMPARED] if len(key) < 80], 1, cutoff)
