"""A netting set's names, indices and currencies, found by their labels and checked."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from app.engine.errors import InputError, Path, field_name
from app.engine.market.rates import Market
from app.engine.names.forms import Name
from app.engine.products.netting.terms import Index, NettingSet, Payment, SetTrade

Role = Literal["counterparty", "own", "reference", "index"]


class Currency(NamedTuple):
    code: str | None
    fx_rate: float
    market: Market


class Entry(NamedTuple):
    """A party, a reference or an index."""

    label: str
    role: Role
    path: Path
    name: Name
    #: That in which its quotes are met.
    market: Market
    sector: str | None
    #: The names that follow its own curve: 1, an index's size, or 0 for an index with constituents.
    size: int
    #: The places of the entries whose names a trade on it is on: its own, or its constituents'.
    members: tuple[int, ...]
    factor: float


def shown(label: object) -> str:
    text = str(label)
    return f'"{text[:40]}{"…" * (len(text) > 40)}"'


class Roster:
    """Raises InputError."""

    def __init__(self, netting_set: NettingSet) -> None:
        self._set, self.parties = netting_set, netting_set.parties
        self.currencies = _currencies(netting_set)
        named = list(_named(netting_set))
        self.places = _places(named, self.parties)
        for field in ("currencies", "sectors"):
            for label in getattr(netting_set, field).keys() - self.places.keys():
                raise InputError((field,), f"{shown(label)} is no name's label")
        self.entries = [self._entry(place, *each) for place, each in enumerate(named)]
        _check_ids(netting_set.trades, "trades")
        _check_ids(netting_set.payments, "payments")
        #: The place of each trade's reference.
        self.traded = [self._place(t.reference, ("trades", k, "reference")) for k, t in enumerate(netting_set.trades)]

    def currency(self, code: str | None, path: Path) -> Currency:
        if (code or self._set.currency) not in self.currencies:
            known = ", ".join(str(each) for each in self.currencies if each)
            mend = f"the set has {known}" if self._set.currency else "if it is the set's own, give that as currency"
            message = f"{shown(code)} has no exchange rate and no rates: add it to foreign; {mend}"
            raise InputError((*path, "currency"), message)
        return self.currencies[code or self._set.currency]

    def _entry(self, place: int, role: Role, path: Path, given: Name | Index) -> Entry:
        label = given.label or ""
        market, sector = self.currency(self._set.currencies.get(label), path).market, self._set.sectors.get(label)
        if not isinstance(given, Index):
            return Entry(label, role, path, given, market, sector or None, 1, (place,), 1.0)
        members: dict[int, int] = {}
        for k, constituent in enumerate(given.constituents or ()):
            member = self._place(constituent, (*path, "constituents", k))
            if member >= self.parties + len(self._set.references):
                raise InputError((*path, "constituents", k), f"{shown(constituent)} is an index, not a reference")
            if (first := members.setdefault(member, k)) != k:
                raise InputError((*path, "constituents", k), f"repeats constituents[{first}], {shown(constituent)}")
        size, places = int(given.size or 0), tuple(members) or (place,)
        return Entry(label, role, path, given.as_name(), market, sector or None, size, places, float(given.factor))

    def _place(self, label: str, path: Path) -> int:
        if label not in self.places:
            where = "references or indices" if self._set.indices and path[0] == "trades" else "references"
            raise InputError(path, f"{shown(label)} is no label in {where}")
        if self.places[label] < self.parties:
            message = f"{shown(label)} is a party to the set, and protection on either party is not supported"
            raise InputError(path, message)
        return self.places[label]


def _named(netting_set: NettingSet) -> Iterator[tuple[Role, Path, Name | Index]]:
    yield "counterparty", ("counterparty",), netting_set.counterparty
    if netting_set.own is not None:
        yield "own", ("own",), netting_set.own
    for k, name in enumerate(netting_set.references):
        yield "reference", ("references", k), name
    for k, index in enumerate(netting_set.indices):
        yield "index", ("indices", k), index


def _places(named: list[tuple[Role, Path, Name | Index]], parties: int) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, (_, path, name) in enumerate(named):
        if not name.label:
            raise InputError((*path, "label"), "is required: trades and correlations find a name by its label")
        if (first := places.setdefault(name.label, place)) != place:
            message = f"repeats the label of {field_name(named[first][1])}, {shown(name.label)}; give each name its own"
            if first < parties <= place:
                message += ". Protection on either party cannot be priced"
            raise InputError((*path, "label"), message)
    return places


def _currencies(netting_set: NettingSet) -> dict[str | None, Currency]:
    found = {netting_set.currency: Currency(netting_set.currency, 1.0, netting_set.market)}
    for k, other in enumerate(netting_set.foreign):
        if other.currency in found:
            earlier = "the set's own currency" if other.currency == netting_set.currency else "an earlier entry"
            raise InputError(("foreign", k, "currency"), f"repeats {earlier}, {other.currency}; give each once")
        if other.market.valuation_date != netting_set.market.valuation_date:
            raise InputError(("foreign", k, "market", "valuation_date"), "must be that of the set's market")
        found[other.currency] = Currency(other.currency, float(other.fx_rate), other.market)
    return found


def _check_ids(items: Sequence[SetTrade | Payment], field: str) -> None:
    seen: dict[str | int, int] = {}
    for k, item in enumerate(items):
        if (first := seen.setdefault(item.id, k)) != k:
            raise InputError((field, k, "id"), f"repeats the id of {field}[{first}], {shown(item.id)}")
