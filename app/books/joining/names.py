"""Finding each name's one curve among all the quotes: by its day, by what a trade says of it, and through proxies."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from typing import NamedTuple

from app.books import limits
from app.books.errors import BookError, quoted
from app.books.files.cells import name_key
from app.books.model import BookWarning, Curve, Point, Proxy
from app.books.tables.quotes import Quoted, are_alike, several_curves
from app.books.values.vocabularies import SENIOR

# Each suggestion compares a name with every other.
_MOST_SUGGESTIONS, _MOST_CANDIDATES = 50, 5000
_TO_SETTLEMENT = timedelta(days=30)
_MULTIPLES = (0.01, 100)


class Wish(NamedTuple):
    """What picks among a name's curves. Each part may be empty."""

    code: str = ""
    tier: str = ""
    currency: str = ""
    clause: str = ""


def offer(entry: Quoted) -> Wish:
    return Wish(entry.code, entry.tier, entry.curve.currency, entry.qualifiers.get("clause", ""))


def comparable(wish: Wish) -> Wish:
    """A RED code's first six characters are the firm's, and the rest an obligation's."""
    return wish._replace(code=name_key(wish.code)[:6], clause=name_key(wish.clause))


def by_name(entries: Iterable[Quoted]) -> dict[str, list[Quoted]]:
    found: dict[str, list[Quoted]] = defaultdict(list)
    for entry in entries:
        for key in {name_key(name) for name in entry.names}:
            found[key].append(entry)
    return dict(found)


class Names:
    def __init__(self, entries: dict[str, list[Quoted]], today: date, usual: Wish) -> None:
        """`usual` picks for a party, a proxy's source or a constituent, of which no trade says anything."""
        self._entries, self._today, self._usual = entries, today, usual._replace(tier=SENIOR)
        self._found: dict[tuple[str, Wish], Quoted | str] = {}
        #: Each curve that has been completed, by its label.
        self._labelled: dict[str, Quoted] = {}
        self._twins: dict[Quoted, Quoted] = {}
        self._current: dict[str, list[Quoted]] = {}
        self._offers: dict[Quoted, Wish] = {}
        self._trail: list[Quoted] = []
        self._suggestions = 0
        #: The curves asked for, by their labels.
        self.used: dict[str, Quoted] = {}

    @property
    def read(self) -> list[Quoted]:
        """Those, and the sources of their proxies."""
        sources = {link.source.name for entry in self.used.values() for link in entry.curve.chain}
        return [entry for label, entry in self._labelled.items() if label in self.used or label in sources]

    def knows(self, name: str) -> bool:
        return name_key(name) in self._entries or bool(self._of_the_day(name))

    def label(self, name: str, wish: Wish | None = None) -> str:
        """One spelling for all that stand for one curve. A name with no curve stays as it is."""
        found = self._look_up(name, wish or self._usual)
        return name if isinstance(found, str) else self._completed(found, name).curve.name

    def entry(self, name: str, place: str, wish: Wish | None = None) -> Quoted:
        """As it stands in the quotes. Raises BookError at `place` if there is not just one."""
        found = self._look_up(name, wish or self._usual)
        if isinstance(found, str):
            raise BookError(place, found)
        return found

    def usable(self, name: str, place: str, wish: Wish | None = None) -> Quoted:
        """Raises BookError at `place` if the name has no usable curve."""
        entry = self._completed(self.entry(name, place, wish), name)
        if entry.curve.error:
            raise BookError(place, f"the curve of {quoted(name)} cannot be used: {entry.curve.error}")
        return entry

    def curve(self, name: str, place: str, wish: Wish | None = None) -> Curve:
        """As `usable`, and the curve joins the book."""
        entry = self.usable(name, place, wish)
        return self.used.setdefault(entry.curve.name, entry).curve

    def _look_up(self, name: str, wish: Wish) -> Quoted | str:
        if (name, wish) not in self._found:
            self._found[name, wish] = self._pick(name, comparable(wish))
        return self._found[name, wish]

    def _of_the_day(self, name: str) -> list[Quoted]:
        if (key := name_key(name)) not in self._current:
            self._current[key] = self._latest(self._entries[key]) if key in self._entries else self._by_label(key)
        return self._current[key]

    def _by_label(self, key: str) -> list[Quoted]:
        """The results call one of a name's several curves like Miner (SUBLT2), and so may a table."""
        name, _, telling = key.removesuffix(")").rpartition(" (")
        words = set(telling.split())
        entries = self._of_the_day(name)[: limits.MAX_CURVES_OF_NAME] if name in self._entries and words else []
        return [e for e in entries if words <= set(name_key(" ".join([e.code, *e.qualifiers.values()])).split())]

    def _latest(self, entries: list[Quoted]) -> list[Quoted]:
        """Of a history, the curves of the last day up to the valuation date."""
        days = {entry.as_of for entry in entries if isinstance(entry.as_of, date)}
        last = max((day for day in days if day <= self._today), default=None)
        return [entry for entry in entries if len(days) < 2 or entry.as_of == last or entry.as_of not in days]

    def _pick(self, name: str, wish: Wish) -> Quoted | str:
        if not self.knows(name):
            return f"{quoted(name)} is not among the quotes{self._nearest(name_key(name))}"
        entries = self._of_the_day(name)
        if not entries:
            return f"{quoted(name)} has no quotes on or before the valuation date, {self._today}"
        if len(entries) > limits.MAX_CURVES_OF_NAME:
            return f"{quoted(name)} has {len(entries):,} curves, from {entries[0].place()} on; give each its date"
        self._offers |= {entry: comparable(offer(entry)) for entry in entries if entry not in self._offers}
        for part, wanted in enumerate(wish):
            offers = [self._offers[entry][part] for entry in entries]
            if wanted and wanted in offers:
                entries = [entry for entry, given in zip(entries, offers, strict=True) if given in (wanted, "")]
            elif len(set(offers)) > 1 and Wish._fields[part] == "tier":
                # A currency or a clause must not choose the tier.
                break
        # A vendor goes on quoting a name for a while after a desk's own table says that it has defaulted.
        entries = [entry for entry in entries if entry.facts.get("defaulted") == "yes"] or entries
        return several_curves(quoted(name), entries) or entries[0]

    def _nearest(self, key: str) -> str:
        self._suggestions += 1
        if self._suggestions > _MOST_SUGGESTIONS or len(self._entries) > _MOST_CANDIDATES:
            return ""
        near = get_close_matches(key[:60], [other[:60] for other in self._entries], n=1, cutoff=0.75)
        return "".join(f"; the nearest is {quoted(self._entries[k][0].names[0])}" for k in near if k in self._entries)

    def _completed(self, entry: Quoted, asked: str) -> Quoted:
        """The entry whose curve stands for this one: with its label, and with what it takes from elsewhere."""
        if entry not in self._twins:
            label = self._label(entry, asked)
            while label in self._labelled and not are_alike([entry, self._labelled[label]]):
                label += "'"
            self._twins[entry] = self._labelled.setdefault(label, entry)
            if self._twins[entry] is entry:
                entry.curve.name, entry.curve.firm = label, name_key(entry.names[0])
                self._complete(entry)
        return self._twins[entry]

    def _label(self, entry: Quoted, asked: str) -> str:
        name = entry.names[0]
        siblings = self._of_the_day(name)
        if are_alike([entry, *siblings]):
            return siblings[0].names[0] if siblings else name
        # Two tiers may share a name, and be told apart only by their tickers.
        if name_key(asked) in self._entries and are_alike(self._of_the_day(asked)):
            return asked
        if self._look_up(name, self._usual) is entry:
            return name
        own = {"code": entry.code} | entry.qualifiers
        others = [{"code": other.code} | other.qualifiers for other in siblings]
        telling = (text for part, text in own.items() if any(other.get(part) != text for other in others))
        return f"{name[:150]} ({' '.join(telling)[:80]})"

    def _complete(self, entry: Quoted) -> None:
        curve, facts = entry.curve, entry.facts
        try:
            if curve.error:
                return
            # Some exports write 0 where there is no quote.
            zeros = [point for point in curve.points if len(point.values) == 2 and not point.values["spread_bp"]]
            if "proxy" in facts and zeros == curve.points:
                curve.points = []
            elif zeros:
                message = f"a spread of 0 means that {curve.name} cannot default; leave a missing quote empty"
                curve.warnings.append(BookWarning("guess", f"{zeros[0].place}: {message}"))
            if facts.get("defaulted") == "yes":
                curve.settlement_date = entry.fact("settlement date") or self._today + _TO_SETTLEMENT
            elif not curve.points and "proxy" in facts:
                self._take_proxy(entry)
            elif not curve.points:
                raise BookError(curve.place, "has no quote; give some, or a name under Proxy")
            elif "proxy" in facts:
                entry.reader.table.notes.append(f"{curve.name} has quotes of its own, so its proxy is not used.")
            if curve.recovery_rate is None:
                raise BookError(entry.place("recovery"), "has no value; a curve needs its recovery, like 40%")
            if not 0 <= curve.recovery_rate <= 1 and curve.defaulted:
                raise BookError(entry.place("recovery"), f"must be from 0 to 100%; found {curve.recovery_rate:.0%}")
        except BookError as error:
            curve.error = str(error)

    def _take_proxy(self, entry: Quoted) -> None:
        curve, place, name = entry.curve, entry.place("proxy"), entry.facts["proxy"]
        multiple = entry.facts.get("proxy multiple", 1.0)
        if not _MULTIPLES[0] <= multiple <= _MULTIPLES[1]:
            message = f"must be from {_MULTIPLES[0]} to {_MULTIPLES[1]}, like 1.5; found {multiple:g}"
            raise BookError(entry.place("proxy multiple"), message)
        self._trail.append(entry)
        try:
            found = self.entry(name, place, self._usual._replace(currency=curve.currency or self._usual.currency))
            if len(self._trail) > limits.MAX_PROXY_CHAIN:
                raise BookError(place, f"starts a chain of more than {limits.MAX_PROXY_CHAIN} proxies")
            found = self._completed(found, name)
            if found in self._trail:
                loop = " to ".join(each.curve.name for each in (*self._trail[self._trail.index(found) :], found))
                raise BookError(place, f"the proxy leads back to itself: {loop}")
        finally:
            self._trail.pop()
        source = found.curve
        if source.error or source.defaulted:
            raise BookError(place, f"{quoted(name)} cannot be a proxy: {source.error or 'it has defaulted'}")
        curve.recovery_rate = source.recovery_rate if curve.recovery_rate is None else curve.recovery_rate
        curve.currency, curve.left_out = curve.currency or source.currency, []
        curve.points = _scaled(source.points, multiple)
        curve.proxy = Proxy(source, multiple)

    def labels_of(self, name: str) -> set[str]:
        """Those of the name's curves that have been read."""
        entries = self._of_the_day(name)[: limits.MAX_CURVES_OF_NAME]
        return {self._twins[entry].curve.name for entry in entries if entry in self._twins}

    def sectors(self) -> set[str]:
        """The keys of all that the quotes name, traded or not."""
        tables = {entries[0].reader.table for entries in self._entries.values()}
        return {name_key(str(cell)) for table in tables for cell in table.cells("sector")}


def _scaled(points: Sequence[Point], multiple: float) -> list[Point]:
    """There are none if one is an upfront: only pricing can find the spread that it stands for."""
    if any("points_upfront" in point.values for point in points):
        return []
    scaled = []
    for point in points:
        field = "quoted_spread_bp" if "quoted_spread_bp" in point.values else "spread_bp"
        scaled.append(point._replace(values=point.values | {field: round(point.values[field] * multiple, 10)}))
    return scaled
